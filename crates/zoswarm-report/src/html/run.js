// The figures of one run.

import { count, data, figure, menu } from "./drawing.js";
import { plot, suitsLog } from "./plot.js";
import { along, curveFigure, faults, metrics, roundAxis, shades, summary } from "./curves.js";
import { networkFigure } from "./network.js";
import { heardFigure, messagesPanel } from "./heard.js";
import { timelineFigure } from "./timeline.js";
import { agentsFigure } from "./agents.js";
import { limitFigures } from "./limits.js";

const has = (key) => metrics.some((row) => row[key] != null);
const column = (key) => metrics.map((row) => [row.round, row[key]]);

const isOwn = summary.solution == null;
const answer = isOwn ? "at the agents' choices" : "at the mean state";
if (isOwn) limitFigures();

if (has("error")) {
  const rms = column("squared_error").map(([round, sum]) => [round, Math.sqrt(sum / (data.counted ?? summary.network.agents - summary.liars.length))]);
  const both = [{ name: "agents, as a root mean square", points: rms }, { name: "their mean state", points: column("error") }];
  const caption = "The mean state can be near the optimum while the agents are far apart, as in a partition.";
  const isAlone = summary.network.agents === 1;
  curveFigure("Error", isAlone ? "The distance from the optimum." : caption, { label: "distance from the optimum", log: true }, isAlone ? [{ points: rms }] : both);
} else if (has("gap")) {
  const points = column("gap").map(([round, gap]) => [round, gap && Math.abs(gap)]);
  curveFigure("Error", `The objective ${answer}, as a distance from the optimal value.`, { label: "gap to the optimal value", log: true }, [{ points }]);
} else if (has("objective")) {
  const log = metrics.every((row) => row.objective > 0);
  curveFigure("Objective", `The objective ${answer}. The optimum is not known.`, { label: "objective", log }, [{ points: column("objective") }]);
}

if (has("sampled")) {
  const log = metrics.every((row) => row.sampled == null || row.sampled > 0);
  const caption = "What the black box answered: the mean of each agent's samples of a round, summed over the agents. Samples are noisy, and lie around the states.";
  curveFigure("Sampled values", caption, { label: "sampled objective", log }, [{ points: column("sampled") }]);
}

data.measures.forEach((name, index) => {
  const points = metrics.map((row) => [row.round, row.measures[index]]);
  curveFigure(name, "A measure of your own.", { label: name, log: suitsLog(points.map(([, value]) => value)) }, [{ points }]);
});

const spread = [{ name: "disagreement", points: column("disagreement") }, { name: "constraint violation", points: column("violation") }];
const violates = metrics.some((row) => row.violation > 1e-9 * row.disagreement && row.violation > 1e-12);
if (isOwn && data.couplings.length) {
  curveFigure("Violation", "The most by which a total misses its limit.", { label: "violation", log: true }, [{ points: column("violation") }]);
  const caption = "The greatest distance of an agent's prices from their mean.";
  if (summary.network.agents > 1) curveFigure("Disagreement", caption, { label: "distance", log: true }, [{ points: spread[0].points }]);
} else if (!isOwn && summary.network.agents > 1) {
  curveFigure("Disagreement", "The greatest distance of an agent from the mean state.", { label: "distance", log: true }, violates ? spread : [{ points: spread[0].points }]);
}

function trajectoryFigure() {
  const coordinates = data.paths[0][1][0].map((_, index) => data.parameters[index]?.[0] ?? `x${index + 1}`);
  const coordinate = menu("Coordinate", coordinates, () => redraw());
  const axis = roundAxis(() => redraw());
  const draw = (width) => {
    const index = coordinate.selectedIndex;
    const series = data.followed.map((id, agent) => ({ name: `${summary.liars.includes(id) ? "liar" : "agent"} ${id}${summary.absent.includes(id) ? ", absent" : ""}`, points: data.paths.map(([round, states]) => [round, states[agent][index]]) }));
    const optimum = summary.reference.optimum?.[index];
    const style = { stroke: "#555d66", "stroke-dasharray": "1 3", "stroke-width": 1.4 };
    if (optimum != null) series.push({ name: "optimum", style, points: [0, 1, summary.rounds].map((round) => [round, optimum]) });
    return plot(width, { title: "Trajectories", x: along(axis), y: { label: coordinates[index], log: data.parameters[index]?.[1] }, series, shades });
  };
  const sampled = [
    data.followed.length < summary.network.agents && `${data.followed.length} of the ${count(summary.network.agents)} agents`,
    coordinates.length < summary.dimension && `the first ${coordinates.length} coordinates`,
    data.paths.length <= summary.rounds && `${data.paths.length - 1} rounds`,
  ].filter(Boolean);
  const caption = `Each agent's state.${sampled.length ? ` A sample of ${sampled.join(", ")}.` : ""}`;
  const redraw = figure("Trajectories", caption, draw, { controls: coordinates.length > 1 ? [coordinate, axis] : [axis] });
}

timelineFigure(faults);
if (summary.network.agents > 1) agentsFigure();
if (data.paths.length) trajectoryFigure();

// A self-tuning step ends near zero, and the decades of its last rounds would flatten the rest.
const cools = summary.algorithm.step === "auto" && !summary.varying;
const isShown = ([round]) => !cools || summary.status !== "completed" || round <= Math.max(20, 0.95 * summary.rounds);
const gains = ["step", "probe"].filter(has).map((name) => ({ name, points: column(name).filter(isShown) }));
const tuning = cools ? " A self-tuning step cools to zero towards the end." : "";
const lengths = (summary.algorithm.metric ?? "none") === "none" ? "" : " Lengths are those of the learned metric.";
if (gains.length) curveFigure("Gains", `The step and the probe that the agents used, on average.${tuning}${lengths}`, { label: "gain", log: true }, gains);

const fewer = data.agents.length < summary.network.agents ? ` A sample of ${data.agents.length} of the ${count(summary.network.agents)} agents.` : "";
const pick = data.messages ? messagesPanel() : null;
if (data.frames.length && summary.network.agents > 1) networkFigure(fewer, pick);
if (data.heard.length) heardFigure(fewer, pick);
