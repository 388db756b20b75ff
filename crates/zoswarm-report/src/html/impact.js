// What each fault costs.

import { canvas, COLOURS, count, data, FAINT, figure, INK, label, legend, OUTAGE, svg } from "./drawing.js";
import { scale, suitsLog } from "./plot.js";

const MOST_IMPACT_ROWS = 40;

// A row for each fault against one axis. `marks(row, at, y)` draws a row, and a dotted line stands at `mark`.
function faultRows(width, { title, rows, axis, values, mark, marks, entries = [] }) {
  const [left, pitch] = [14 + 6.6 * Math.max(...rows.map((row) => row.name.length)), 24];
  const bottom = 8 + pitch * rows.length;
  const along = scale({ pad: 0.05, ...axis }, [...values, mark], left, width - 26);
  const key = legend(entries, left, bottom + 40, width);
  const drawing = canvas(width, bottom + 42 + key.height, title);
  for (const [value, name] of along.ticks) {
    drawing.append(svg("path", { d: `M${along.at(value)} 4V${bottom + 4}`, stroke: FAINT }));
    drawing.append(label(along.at(value), bottom + 17, name, { "text-anchor": "middle" }));
  }
  drawing.append(svg("path", { d: `M${along.at(mark)} 4V${bottom + 4}`, stroke: INK, "stroke-dasharray": "2 3" }));
  rows.forEach((row, index) => {
    const y = 8 + pitch * (index + 0.5);
    drawing.append(label(left - 8, y + 4, row.name, { "text-anchor": "end" }));
    drawing.append(svg("g", {}, svg("title", {}, row.words), ...marks(row, along.at, y)));
  });
  drawing.append(label((left + width) / 2, bottom + 34, axis.label, { "text-anchor": "middle" }), key.group);
  return drawing;
}

const dot = (cx, cy, colour, isFilled = true) => svg("circle", { cx, cy, r: 4, fill: isFilled ? colour : "#fff", stroke: colour, "stroke-width": 1.6 });

function costMarks({ cost, interval }, at, y) {
  const isClear = interval != null && (interval[0] > 0 || interval[1] < 0);
  const colour = isClear ? COLOURS[1] : OUTAGE;
  const [low, high] = (interval ?? [cost, cost]).map(at);
  return [svg("path", { d: `M${low} ${y - 4}v8m0 -4H${high}m0 -4v8`, stroke: colour, fill: "none", "stroke-width": 1.6 }), dot(at(cost), y, colour, isClear)];
}

function errorMarks({ error_with: faulty, error_without: sound }, at, y) {
  return [svg("path", { d: `M${at(faulty)} ${y}H${at(sound)}`, stroke: OUTAGE }), dot(at(faulty), y, COLOURS[1]), dot(at(sound), y, COLOURS[0], false)];
}

export function impactFigures() {
  const measured = data.impact.filter(({ cost }) => cost != null).map((row) => ({ ...row, name: `${row.fault}. ${row.kind}` }));
  const rows = measured.sort((a, b) => b.cost - a.cost).slice(0, MOST_IMPACT_ROWS);
  if (data.all_faults?.cost != null) rows.push({ ...data.all_faults, name: "all faults", words: "all faults together" });
  if (!rows.length) return;
  const error = data.measure === "gap" ? "gap to the optimal value" : "RMS distance from the optimum";
  const fewer = measured.length > MOST_IMPACT_ROWS ? ` These are the ${MOST_IMPACT_ROWS} faults that cost most.` : "";

  const costs = { title: "What each fault costs", rows, mark: 0, marks: costMarks, axis: { label: `added ${error}` } };
  costs.values = rows.flatMap(({ cost, interval }) => [cost, ...(interval ?? [])]);
  const caption = `The mean over ${count(data.trials)} paired seeds, with its 95% interval. A hollow mark may be chance.${fewer}`;
  figure(costs.title, caption, (width) => faultRows(width, costs));

  const values = rows.flatMap((row) => [row.error_with, row.error_without]);
  const log = values.every((value) => value > 0) && suitsLog(values);
  const entries = [["with", COLOURS[1], true], ["without", COLOURS[0], false]].map(([name, colour, isFilled]) => ({ name, sample: (x, y) => dot(x + 18, y, colour, isFilled) }));
  const errors = { title: "The error without each fault", rows, values, mark: rows[0].error_with, marks: errorMarks, axis: { label: error, log }, entries };
  figure(errors.title, "One fault can hide the cost of another, so the costs need not add up.", (width) => faultRows(width, errors));
}
