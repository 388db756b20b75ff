// The network, with a slider that plays its links opening, closing and failing.

import { canvas, COLOURS, count, data, figure, html, INK, label, legend, lineSample, shorten, svg } from "./drawing.js";

const LINK_STYLES = {
  o: ["open", { stroke: COLOURS[0], "stroke-width": 2 }],
  "-": ["closed", { stroke: "#d3d8dd", "stroke-width": 1 }],
  x: ["failed", { stroke: COLOURS[1], "stroke-width": 2, "stroke-dasharray": "5 4" }],
  c: ["cut one way", { stroke: COLOURS[4], "stroke-width": 2.5, "stroke-dasharray": "8 3" }],
  l: ["message lost", { stroke: COLOURS[3], "stroke-width": 2.5, "stroke-dasharray": "1.5 3" }],
  w: ["open, messages withheld", { stroke: COLOURS[5], "stroke-width": 1.5, "stroke-dasharray": "2 4" }],
  d: ["message delayed", { stroke: COLOURS[2], "stroke-width": 2, "stroke-dasharray": "9 3 2 3" }],
};

function hopCounts(size, links) {
  const hops = Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => (i === j ? 0 : Infinity)));
  for (const [a, b] of links) hops[a][b] = hops[b][a] = 1;
  for (let k = 0; k < size; k++) for (const row of hops) row.forEach((known, j) => (row[j] = Math.min(known, row[k] + hops[k][j])));
  const farthest = Math.max(...hops.flat().filter(Number.isFinite));
  return hops.map((row) => row.map((value) => Math.min(value, farthest + 1)));
}

// Places in the unit square whose distances follow the graph's, by stress majorisation from a circle.
export function layOut(size, links) {
  const hops = hopCounts(size, links);
  const radius = Math.max(1, ...hops.flat()) / 2;
  const places = hops.map((_, i) => [radius * Math.sin((2 * Math.PI * i) / size), -radius * Math.cos((2 * Math.PI * i) / size)]);
  // Rings and paths read best on a circle.
  const degrees = hops.map((row) => row.filter((value) => value === 1).length);
  if (Math.max(...degrees) <= 2) return circleAlong(hops);
  for (let sweep = 0; sweep < 150 && size > 2; sweep++) {
    places.forEach((own, i) => {
      let [x, y, total] = [0, 0, 0];
      places.forEach((other, j) => {
        if (i === j) return;
        const [weight, stretch] = [hops[i][j] ** -2, hops[i][j] / (Math.hypot(own[0] - other[0], own[1] - other[1]) || 1)];
        x += weight * (other[0] + stretch * (own[0] - other[0]));
        y += weight * (other[1] + stretch * (own[1] - other[1]));
        total += weight;
      });
      places[i] = [x / total, y / total];
    });
  }
  const bounds = [0, 1].map((axis) => [Math.min, Math.max].map((pick) => pick(...places.map((place) => place[axis]))));
  return places.map((place) => bounds.map(([low, high], axis) => (high - low > 1e-6 ? (place[axis] - low) / (high - low) : 0.5)));
}

// A ring or paths, in their order around a circle.
function circleAlong(hops) {
  const ends = hops.map((row) => row.filter((value) => value === 1).length < 2);
  const order = [];
  while (order.length < hops.length) {
    const unplaced = [...hops.keys()].filter((i) => !order.includes(i));
    order.push(unplaced.find((i) => hops[order.at(-1)]?.[i] === 1) ?? unplaced.find((i) => ends[i]) ?? unplaced[0]);
  }
  const angle = (i) => (2 * Math.PI * order.indexOf(i)) / hops.length;
  return hops.map((_, i) => [0.5 + 0.5 * Math.sin(angle(i)), 0.5 - 0.5 * Math.cos(angle(i))]);
}

const NODE_STYLES = {
  down: ["agent down", { fill: INK }],
  liar: ["liar", { fill: "#f2a58a", stroke: COLOURS[1], "stroke-width": 2.5 }],
  apart: ["cut off", { fill: "#f6d58a" }],
};

// `letters` has a key of LINK_STYLES for each link, and `marks` the agents for some keys of NODE_STYLES. The legend
// explains the `listed` letters and all the marks.
export function drawNetwork(width, { title, agents, links, directed, places, letters, marks, listed, onPick }) {
  const isLarge = agents.length > 45;
  const radius = isLarge ? 4 : agents.length > 20 ? 9 : 13;
  const height = isLarge ? width : Math.min(310, width * 0.85);
  // A large graph needs the whole width; a small one looks better unstretched.
  const span = agents.length > 20 ? width - 80 : Math.min(width - 80, 1.15 * (height - 58));
  const at = places.map(([x, y]) => [width / 2 + (x - 0.5) * span, 34 + y * (height - 58)]);
  const shown = Object.entries(LINK_STYLES).filter(([letter]) => listed.has(letter));
  const entries = shown.map(([, [name, style]]) => ({ name, sample: lineSample(style) }));
  for (const [name, style] of Object.keys(marks).map((mark) => NODE_STYLES[mark])) {
    entries.push({ name, sample: (x, y) => svg("circle", { cx: x + 16, cy: y, r: 6, stroke: INK, ...style }) });
  }
  const key = legend(entries, 10, height, width);
  const drawing = canvas(width, height + key.height, title);
  for (const [letter, [, style]] of shown.sort(([a], [b]) => (b === "-") - (a === "-"))) {
    const d = links.filter((_, index) => letters[index] === letter).map(([a, b]) => linkPath(at[a], at[b], radius, directed));
    drawing.append(svg("path", { d: d.join(""), fill: "none", ...style, ...(isLarge && letter === "o" && { "stroke-width": 1, opacity: 0.6 }) }));
  }
  agents.forEach((id, index) => {
    const [[cx, cy], mark] = [at[index], Object.keys(marks).find((name) => marks[name].includes(index))];
    const fitsInside = !isLarge && id.length <= (radius > 9 ? 3 : 2);
    // Small nodes have their names on the side that faces away from the middle.
    const turn = Math.atan2(cy - height / 2, cx - width / 2);
    const [x, y] = isLarge ? [cx + 13 * Math.cos(turn), cy + 11 * Math.sin(turn) + 3] : [cx, cy + (fitsInside ? 4 : radius + 12)];
    const name = label(x, y, shorten(id, isLarge ? 6 : 12), {
      "text-anchor": "middle", "font-size": isLarge ? 8 : radius > 9 ? 12 : 10, fill: mark === "down" && fitsInside ? "#fff" : INK,
    });
    const disc = svg("circle", { cx, cy, r: radius, fill: "#fff", stroke: INK, "stroke-width": 1.2, ...NODE_STYLES[mark]?.[1] });
    const node = svg("g", onPick ? { cursor: "pointer" } : {}, svg("title", {}, `agent ${id}`), disc, name);
    node.onclick = () => onPick?.(index);
    drawing.append(node);
  });
  drawing.append(key.group);
  return drawing;
}

export function networkFigure(note, onPick) {
  const { agents, links, frames, directed } = data;
  const isMobile = data.places.length > 0;
  const fixed = isMobile ? null : layOut(agents.length, links);
  const listed = new Set(frames.flatMap((frame) => [...new Set(frame.links)]));
  if (isMobile) listed.delete("-");
  // It opens on what the verdict speaks of: the end of a split run, or the longest outage.
  const { jointly_connected: isWhole, longest_outage: outage } = data.summary.connectivity;
  const opening = isWhole ? Math.max(0, frames.findIndex(({ round }) => round >= outage?.from && round <= outage?.until)) : frames.length - 1;
  const slider = html("input", { type: "range", min: 0, max: frames.length - 1, value: opening, "aria-label": "Round" });
  const [play, round] = [html("button", { type: "button" }, "Play"), html("output")];

  function draw(width) {
    const frame = frames[slider.value];
    const marks = frames.some((one) => one.down.length) ? { down: frame.down } : {};
    const liars = data.summary.liars.map((id) => agents.indexOf(id));
    if (liars.length) marks.liar = liars;
    const places = fixed ?? data.places[slider.value];
    round.value = `round ${count(frame.round)}`;
    const title = `The network in ${round.value}`;
    const drawing = drawNetwork(width, { title, agents, links, directed, places, letters: frame.links, marks, listed, onPick });
    drawing.append(label(4, 13, round.value));
    return drawing;
  }

  const skips = frames.length < data.summary.rounds ? ` It samples ${frames.length} of the ${count(data.summary.rounds)} rounds.` : "";
  const caption = `Move the slider to see each round's links.${skips}${note}${onPick ? " Click an agent to see its messages." : ""}`;
  const redraw = figure("Network", caption, draw, { below: html("div", { class: "bar" }, play, slider, round) });
  let timer = null;
  slider.oninput = redraw;
  play.onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => ((slider.value = (+slider.value + 1) % frames.length), redraw()), 220);
    play.textContent = timer ? "Pause" : "Play";
  };
}

function linkPath([x1, y1], [x2, y2], radius, directed) {
  if (!directed) return `M${x1} ${y1}L${x2} ${y2}`;
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
  // Shifted to one side, so that the two directions of a pair do not overlap.
  const point = (back, side) => `${x2 - dx * back - dy * side} ${y2 - dy * back + dx * side}`;
  return `M${point(length, 3)}L${point(radius + 1, 3)}M${point(radius + 9, -1)}L${point(radius + 1, 3)}L${point(radius + 9, 7)}`;
}
