// Plots against the rounds of a run, in which its faults are shaded.

import { count, data, FAULT_COLOURS, figure, menu, OUTAGE } from "./drawing.js";
import { plot } from "./plot.js";

export const { summary, metrics } = data;
export const roundAxis = (redraw) => menu("Round axis", ["log rounds", "linear rounds"], redraw);
export const along = (axis) => ({ label: "round", log: axis.selectedIndex === 0 });
const thinned = metrics.length <= summary.rounds ? ` The curve samples ${count(metrics.length - 1)} of the ${count(summary.rounds)} rounds.` : "";

// Older runs stored no more than the kind and the rounds of their faults.
const allFaults = data.faults.length ? data.faults : data.timed_faults.map(([kind, from, until]) => ({ kind, from, until, cut_off: [] }));
export const faults = allFaults
  .map((fault, index) => ({ ...fault, name: (allFaults.length > 1 ? `${index + 1}. ` : "") + (fault.kind === "join" ? "before join" : fault.kind) }))
  .filter(({ from, until, cut_off: ids }) => from <= Math.min(until, summary.rounds) && (from > 1 || until < summary.rounds || ids.length))
  .map((fault, index) => ({ ...fault, colour: FAULT_COLOURS[index % FAULT_COLOURS.length] }));
export const shades = faults.filter(({ from, until }) => from > 1 || until < summary.rounds);
const outage = summary.connectivity.longest_outage;
// The gaps of an ordinary schedule are no event, and a fault's own stretch needs no second shade.
if (outage && outage.rounds >= Math.max(5, summary.rounds / 100) && !shades.some((shade) => shade.from <= outage.until && shade.until >= outage.from)) {
  shades.push({ name: "longest outage", colour: OUTAGE, ...outage });
}

export function curveFigure(title, caption, y, series) {
  const axis = roundAxis(() => redraw());
  const redraw = figure(title, caption + thinned, (width) => plot(width, { title, x: along(axis), y, series, shades }), { controls: [axis] });
}
