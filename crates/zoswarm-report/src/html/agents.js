// How each agent fared: how long it was down, how long it heard nobody, and how far out it ends.

import { canvas, COLOURS, count, data, FAINT, figure, INK, label, number, shorten, svg } from "./drawing.js";
import { scale, suitsLog } from "./plot.js";

const PANEL_HEIGHT = 70;
const PANEL_PITCH = 104;
const MOST_NAMED_BARS = 12;

// Draws one panel's bars, and names the agent that has the most.
function barPanel({ name, bars, colour, log, show }, top, left, right) {
  const values = bars.map(([, value]) => value);
  const [most, bottom] = [Math.max(...values), top + PANEL_HEIGHT];
  const least = Math.min(...values.filter((value) => value > 0));
  const up = scale({ log, whole: !log && values.every(Number.isInteger) }, [log ? least / 3 : 0, most], bottom, top);
  const pitch = (right - left) / bars.length;
  const group = svg("g", {}, label(left, top - 8, name, { "font-weight": "bold" }));
  for (const [value, tick] of up.ticks) {
    group.append(svg("path", { d: `M${left} ${up.at(value)}H${right}`, stroke: FAINT }));
    group.append(label(left - 6, up.at(value) + 4, tick, { "text-anchor": "end", "font-size": 11 }));
  }
  bars.forEach(([id, value], index) => {
    if (value <= 0) return;
    const [gap, height] = [pitch > 5 ? pitch / 8 : 0, Math.max(1, bottom - up.at(value))];
    const box = { x: left + index * pitch + gap, y: bottom - height, width: pitch - 2 * gap, height, fill: colour, "shape-rendering": "crispEdges" };
    group.append(svg("rect", box, svg("title", {}, `agent ${id}: ${show(value)}`)));
  });
  const [first] = bars[values.indexOf(most)];
  group.append(label(right, top - 8, `most: agent ${shorten(first, 12)}, ${show(most)}`, { "text-anchor": "end", "font-size": 11 }));
  group.append(svg("path", { d: `M${left} ${bottom}H${right}`, stroke: INK }));
  return group;
}

export function agentsFigure() {
  const { bars, summary } = data;
  const distance = summary.solution == null ? "distance from the mean prices" : "distance from the answer";
  const panels = [
    { name: "rounds down", bars: bars.rounds_down, colour: INK, show: count },
    { name: "rounds up and hearing nobody", bars: bars.rounds_unheard, colour: COLOURS[1], show: count },
    { name: distance, bars: bars.distance, colour: COLOURS[0], show: number, log: suitsLog(bars.distance.map(([, value]) => value).filter(Boolean)) },
  ];
  const shown = panels.filter((panel) => panel.bars.some(([, value]) => value > 0));
  if (!shown.length) return;

  function draw(width) {
    const [left, right, bottom] = [62, width - 18, PANEL_PITCH * shown.length - 10];
    const drawing = canvas(width, bottom + 38, "Each agent");
    drawing.append(...shown.map((panel, index) => barPanel(panel, 24 + PANEL_PITCH * index, left, right)));
    const pitch = (right - left) / bars.first.length;
    const room = Math.min(8, Math.max(...bars.first.map((id) => id.length)));
    const stride = Math.ceil(bars.first.length / Math.min(MOST_NAMED_BARS, Math.floor((right - left) / (7 * room + 10))));
    bars.first.forEach((id, index) => {
      if (index % stride === 0) drawing.append(label(left + (index + 0.5) * pitch, bottom + 15, shorten(id, 8), { "text-anchor": "middle" }));
    });
    drawing.append(label((left + right) / 2, bottom + 32, "agent", { "text-anchor": "middle" }));
    return drawing;
  }

  const notes = [
    bars.agents > 1 && `Each bar stands for ${count(bars.agents)} agents in a row, and shows the one with the most.`,
    !shown.includes(panels[0]) && "No agent was ever down.",
    !shown.includes(panels[1]) && "Each agent heard another in every round in which it was up.",
    data.counted < summary.network.agents && "Agents that lie or are absent at the end have no distance here.",
  ];
  figure("Each agent", ["The distance is that of the last round.", ...notes.filter(Boolean)].join(" "), draw);
}
