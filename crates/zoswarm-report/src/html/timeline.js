// Who is cut off when, under the faults that come and go.

import { boxSample, canvas, count, data, FAINT, figure, label, legend, OUTAGE, shorten, svg } from "./drawing.js";
import { scale } from "./plot.js";

const MOST_FAULT_ROWS = 12;
const MOST_GROUP_ROWS = 16;

// `ids` are the first of so many agents.
function groupName(ids, size) {
  if (size === 1) return `agent ${ids[0]}`;
  if (size <= 4) return `agents ${ids.join(", ")}`;
  return `${count(size)} agents: ${ids.slice(0, 3).join(", ")}, …`;
}

// Sorts the bars by whom they cut off. The groups that were apart the longest come first.
function groupsOf(bars) {
  const groups = new Map();
  for (const bar of bars.filter(({ cut_off: ids }) => ids.length)) {
    const size = bar.size || bar.cut_off.length;
    const key = JSON.stringify([size, bar.cut_off]);
    if (!groups.has(key)) groups.set(key, { name: groupName(bar.cut_off, size), bars: [], rounds: 0 });
    const group = groups.get(key);
    group.bars.push({ ...bar, words: `${group.name}: rounds ${count(bar.from)} to ${count(bar.until)}` });
    group.rounds += bar.until + 1 - bar.from;
  }
  return [...groups.values()].sort((a, b) => b.rounds - a.rounds);
}

export function timelineFigure(faults) {
  const { rounds, connectivity } = data.summary;
  // Older runs stored only their longest outages.
  const outages = [data.outages, connectivity.outages, [connectivity.longest_outage].filter(Boolean)].find((list) => list?.length);
  if (!outages) return;
  const groups = groupsOf([...outages.map((outage) => ({ ...outage, colour: OUTAGE })), ...faults]);
  const others = groups.length > MOST_GROUP_ROWS ? groups.splice(MOST_GROUP_ROWS - 1) : [];
  groups.sort((a, b) => Math.min(...a.bars.map((bar) => bar.from)) - Math.min(...b.bars.map((bar) => bar.from)));
  const rows = [...faults.slice(0, MOST_FAULT_ROWS).map((fault) => ({ name: fault.name, bars: [fault] })), ...groups];
  if (others.length) rows.push({ name: `${others.length} other groups`, bars: others.flatMap((group) => group.bars) });

  function draw(width) {
    const longest = Math.min(Math.floor(width / 17), Math.max(...rows.map((row) => row.name.length)));
    const [left, pitch] = [12 + 6.4 * longest, 16];
    const bottom = 8 + pitch * rows.length;
    const along = scale({ whole: true }, [0, rounds], left, width - 22);
    const key = legend([{ name: "cut off in an outage", sample: boxSample({ fill: OUTAGE }) }], left, bottom + 38, width);
    const drawing = canvas(width, bottom + 40 + key.height, "Who is cut off when");
    for (const [value, name] of along.ticks) {
      drawing.append(svg("path", { d: `M${along.at(value)} 4V${bottom + 4}`, stroke: FAINT }));
      drawing.append(label(along.at(value), bottom + 17, name, { "text-anchor": "middle" }));
    }
    rows.forEach((row, index) => {
      const y = 8 + pitch * index;
      drawing.append(label(left - 6, y + 10, shorten(row.name, longest), { "text-anchor": "end" }));
      for (const { from, until, colour, words } of row.bars) {
        const box = { x: along.at(from - 1), y, width: Math.max(1.5, along.at(until) - along.at(from - 1)), height: 12, fill: colour };
        drawing.append(svg("rect", box, svg("title", {}, words ?? `rounds ${from} to ${until}`)));
      }
    });
    drawing.append(label((left + width) / 2, bottom + 33, "round", { "text-anchor": "middle" }), key.group);
    return drawing;
  }

  const sample = data.outages?.length ? "the longest of each part of the run, and the longest of all" : "the longest";
  const listed = connectivity.outages_truncated ? ` There are too many outages to show, so these are ${sample}.` : "";
  figure("Who is cut off when", `Each row is a fault, or a group that is cut off from the largest one. A group's bar has a fault's colour where that fault alone cuts it off.${listed}`, draw);
}
