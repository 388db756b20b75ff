// The figures of a run in which each agent has a variable of its own: usage, prices and choices.

import { COLOURS, count, data, figure, INK, menu, OUTAGE } from "./drawing.js";
import { plot } from "./plot.js";
import { curveFigure } from "./curves.js";

const LIMIT_STYLE = { stroke: INK, "stroke-dasharray": "1 3", "stroke-width": 1.6 };
const MOST_COUPLING_FIGURES = 8;
const MOST_NAMED_LINES = 12;

// Returns each coupling with lists of its figures, and with the place of its first limit in a row of the metrics.
function listCouplings() {
  let first = 0;
  return data.couplings.map(([name, report]) => {
    const [total, limit, price] = [report.total, report.limit, report.price].map((figure) => [figure].flat());
    const names = total.map((_, index) => (Array.isArray(report.total) ? `${name}[${index + 1}]` : name));
    first += total.length;
    return { name, names, total, limit, price, kind: report.kind.replace("_", " "), first: first - total.length };
  });
}

// Returns the curves of those of a coupling's limits that the metrics have.
function limitCurves({ names, first }, key) {
  const known = names.slice(0, Math.max(0, data.metrics[0][key].length - first));
  return known.map((name, index) => ({ name, points: data.metrics.map((row) => [row.round, row[key][first + index]]) }));
}

function usageFigure(coupling) {
  const { name, total, limit, kind } = coupling;
  const title = `Usage of ${name}`;
  if (total.length > 1) {
    const points = (values) => values.map((value, index) => [index + 1, value]);
    const series = [{ name: "final total", points: points(total), marks: true }, { name: `limit (${kind})`, style: LIMIT_STYLE, points: points(limit) }];
    const axes = { x: { label: "number of the limit", pad: 0.03, whole: true }, y: { label: "total", include: [0] } };
    figure(title, "What all agents use together at the end, against each limit.", (width) => plot(width, { title, ...axes, series }));
    return;
  }
  const line = { name: `limit (${kind})`, style: LIMIT_STYLE, points: [0, 1, data.summary.rounds].map((round) => [round, limit[0]]) };
  const curves = limitCurves(coupling, "totals").map((curve) => ({ ...curve, name: "total" }));
  if (curves.length) curveFigure(title, "What all agents use together, against the limit.", { label: "total" }, [...curves, line]);
}

function priceFigure(coupling) {
  const curves = limitCurves(coupling, "prices");
  const title = `Price of ${coupling.name}`;
  const caption = "The agents' mean price: how much the optimal objective rises for each unit that the limit rises.";
  // A limit that is not binding ends at a price of 0, and so needs no name.
  const dearest = [...coupling.price.keys()].sort((a, b) => Math.abs(coupling.price[b]) - Math.abs(coupling.price[a]));
  const named = new Set(dearest.slice(0, MOST_NAMED_LINES).filter((index) => Math.abs(coupling.price[index]) > 1e-6 * Math.abs(coupling.price[dearest[0]])));
  const faint = (curve) => ({ points: curve.points, style: { stroke: OUTAGE, "stroke-dasharray": "none", "stroke-width": 1 } });
  const series = [...curves.filter((_, index) => named.has(index)), ...curves.filter((_, index) => !named.has(index)).map(faint)];
  if (curves.length) curveFigure(title, caption, { label: "price" }, curves.length > 1 ? series : [{ points: curves[0].points }]);
}

function choicesFigure() {
  const { choices, summary } = data;
  const title = "Choices";
  const coordinates = choices[0][1].map((_, index) => data.parameters[index]?.[0] ?? `x${index + 1}`);
  const profiles = "all coordinates";
  const isProfile = coordinates.length > 1 && !data.parameters.length;
  const choice = menu("Coordinate", isProfile ? [profiles, ...coordinates] : coordinates, () => redraw());
  const draw = (width) => {
    const index = choice.selectedIndex - (isProfile ? 1 : 0);
    if (index < 0) {
      const isFew = choices.length <= MOST_NAMED_LINES;
      const style = isFew ? {} : { stroke: COLOURS[0], "stroke-dasharray": "none", opacity: 0.3 };
      const series = choices.map(([id, state]) => ({ name: isFew ? `agent ${id}` : null, style, points: state.map((value, at) => [at + 1, value]) }));
      return plot(width, { title, x: { label: "coordinate", whole: true }, y: { label: "choice" }, series });
    }
    const isNamed = choices.length <= MOST_NAMED_LINES;
    const points = choices.map(([, state], agent) => [isNamed ? agent : 1 + agent * Math.ceil(summary.network.agents / choices.length), state[index]]);
    const x = isNamed ? { label: "agent", names: choices.map(([id]) => id), pad: 0.05 } : { label: "agent, in order of id", pad: 0.02, whole: true };
    return plot(width, { title, x, y: { label: coordinates[index], include: [0] }, series: [{ points, marks: true, joined: false }] });
  };
  const fewer = choices.length < summary.network.agents ? ` A sample of ${choices.length} of the ${count(summary.network.agents)} agents.` : "";
  const redraw = figure(title, `What each agent has chosen at the end.${fewer}`, draw, { controls: coordinates.length > 1 ? [choice] : [] });
}

export function limitFigures() {
  for (const coupling of listCouplings().slice(0, MOST_COUPLING_FIGURES)) {
    usageFigure(coupling);
    priceFigure(coupling);
  }
  choicesFigure();
}
