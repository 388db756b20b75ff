// The figures of a search for failures.

import { count, data, figure } from "./drawing.js";
import { plot } from "./plot.js";
import { drawNetwork, layOut } from "./network.js";
import { impactFigures } from "./impact.js";

function againstValue(title, field, y) {
  const { points, key, is_logarithmic: log, range, sure_interval: sure, target } = data;
  if (!points.some((point) => point[field] != null)) return;
  const series = [{ name: "median trial", points: points.map((point) => [point.value, point[field]]), marks: true }];
  const style = { stroke: "#555d66", "stroke-dasharray": "1 3" };
  if (target[field] != null) series.push({ name: "target", style, points: range.map((value) => [value, target[field]]) });
  const shades = sure ? [{ name: "where the target is first missed", from: sure[0], to: sure[1] }] : [];
  const gaps = points.some((point) => point[field] == null) ? " There is no mark where the median trial failed or ended split." : "";
  const draw = (width) => plot(width, { title, x: { label: key, log, pad: 0.03 }, y: { label: y, log: true }, series, shades });
  figure(title, `At each value that was tried.${gaps}`, draw);
}

if (data.question === "raise") {
  againstValue("Error", "error", data.measure === "gap" ? "gap to the optimal value" : "RMS distance from the optimum");
  againstValue("Window", "window", "rounds");
}

if (data.question === "impact") impactFigures();

const TITLES = { cut: ["Least cut", "Least crash"], raise: ["The first trial that misses"], shrink: ["The faults that are left"] };
data.drawings.forEach(({ agents, links, directed, crashed, cut_off: apart }, index) => {
  const title = TITLES[data.question][index];
  const letters = links.map(([, , isListed]) => (isListed ? "x" : "o"));
  const marks = Object.fromEntries(Object.entries({ down: crashed, apart }).filter(([, marked]) => marked.length));
  const network = { title, agents, links, directed, letters, marks, listed: new Set(letters), places: layOut(agents.length, links) };
  const fewer = agents.length < data.network.agents ? ` It shows the nearest ${agents.length} of the ${count(data.network.agents)} agents.` : "";
  figure(title, `${data.scenarios[index]} reproduces this. The longest outage says who is cut off.${fewer}`, (width) => drawNetwork(width, network));
});
