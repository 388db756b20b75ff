// The figures of a sweep.

import { count, data, figure, menu } from "./drawing.js";
import { plot, suitsLog } from "./plot.js";

const { variants } = data;
const drawn = variants.filter((variant) => variant.curve.length);
const measure = new Set(variants.map((variant) => variant.measure)).size > 1 ? "error" : variants[0].measure;
const fewer = drawn.length < data.total ? ` A sample of ${drawn.length} of the ${count(data.total)} variants.` : "";
const withBounds = (estimate) => [estimate?.mean, estimate?.low, estimate?.high];
const subject = ["disagreement", "objective"].includes(measure) ? measure : "error";
const heading = `${subject[0].toUpperCase()}${subject.slice(1)}`;
const keys = Object.keys(variants[0].values);
const isLog = measure !== "objective" || variants.every((variant) => variant.error?.mean > 0);
const text = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));

// More curves than this in one plot cannot be told apart, so each plot then varies only one key.
const MOST_TOGETHER = 6;
const distinct = (key) => new Set(drawn.map((variant) => text(variant.values[key]))).size;
const inLegend = drawn.length > MOST_TOGETHER && keys.length > 1 ? [keys.reduce((a, b) => (distinct(b) >= distinct(a) ? b : a))] : keys;
const assignments = (variant, some) => some.map((key) => (key === "variant" ? "" : `${key} = `) + text(variant.values[key])).join(", ");
const shortName = (variant) => inLegend.map((key) => text(variant.values[key])).join(", ") || variant.name;
const panels = new Map();
for (const variant of drawn) {
  const name = assignments(variant, keys.filter((key) => !inLegend.includes(key)));
  panels.set(name, [...(panels.get(name) ?? []), variant]);
}

// A sweep of an earlier version lacks some of these costs, and a lone agent sends nothing.
const COSTS = { rounds: "round", samples: "evaluations", messages: "messages", "numbers sent": "numbers" };
const AXES = Object.fromEntries(Object.entries(COSTS).filter(([, key]) => drawn.some((variant) => variant.curve.at(-1)[key] > 0)));
const CURVES = {
  "mean, 95% interval": [measure, (point) => withBounds(point.error)],
  "median, quartiles": [measure, ({ quantiles }) => [quantiles[2], quantiles[1], quantiles[3]]],
  "median, 5% to 95%": [measure, ({ quantiles }) => [quantiles[2], quantiles[0], quantiles[4]]],
  ...(drawn.some((variant) => variant.curve[0].mean_state_error) && {
    "of the mean state": ["distance of the mean state", (point) => withBounds(point.mean_state_error)],
  }),
};

// It starts against `firstAxis`, and the reader can choose any other.
function curveFigure(what, caption, members, firstAxis, choices, log) {
  const choice = menu("Curve", Object.keys(choices), () => redraw());
  const against = menu("Against", Object.keys(AXES), () => redraw());
  against.value = firstAxis;
  const scaling = menu("Axis", ["log", "linear"], () => redraw());
  const title = () => (against.value !== "rounds" ? `${what} by ${against.value}` : what === "R(k)" ? what : `${what} by round`);
  const draw = (width) => {
    const [label, pointOf] = Object.values(choices)[choice.selectedIndex];
    const points = (variant) => variant.curve.map((point) => [point[AXES[against.value]], ...pointOf(point)]);
    const series = members.map((variant) => ({ name: shortName(variant), points: points(variant) }));
    // All panels have one range, so that they can be compared.
    const y = { label, log, include: drawn.flatMap((variant) => variant.curve.map((point) => pointOf(point)[0])) };
    return plot(width, { title: title(), x: { label: against.value, log: scaling.selectedIndex === 0 }, y, series });
  };
  const controls = [...(Object.keys(choices).length > 1 ? [choice] : []), against, scaling];
  const redraw = figure(title, caption + fewer, draw, { controls });
}

const byKey = inLegend.some((key) => key !== "variant") ? `, for each ${inLegend.join(" and ")}` : "";
// Rules and estimators differ in what a round costs, so rounds alone are no fair measure.
const differs = (field) => drawn.some(({ curve }) => Math.abs(curve.at(-1)[field] / drawn[0].curve.at(-1)[field] - 1) > 0.01);
const comparesRules = keys.includes("algorithm.rule");
const axes = Object.keys(AXES).filter((axis) => axis === "rounds" || comparesRules || (panels.size === 1 && differs(AXES[axis])));
for (const [name, members] of panels) {
  for (const axis of axes) {
    curveFigure(heading, `${name && `With ${name}. `}Over the trials that did not fail${byKey}.`, members, axis, CURVES, isLog);
  }
}

if (panels.size === 1 && drawn.some((variant) => variant.curve[0].squared_error)) {
  const caption = "The sum over agents of the squared distance from the optimum: its mean and 95% interval.";
  curveFigure("R(k)", caption, drawn, "rounds", { mean: ["R(k)", (point) => withBounds(point.squared_error)] }, isLog);
}

for (const name of data.measures) {
  const log = suitsLog(drawn.flatMap((variant) => variant.curve.map((point) => point.measures[name]?.mean)));
  for (const [panel, members] of panels) {
    const caption = `${panel && `With ${panel}. `}A measure of your own: its mean and 95% interval.`;
    curveFigure(name, caption, members, "rounds", { mean: [name, (point) => withBounds(point.measures[name])] }, log);
  }
}

// Against the last key whose values are numbers, with a curve for each combination of the other keys.
function againstKey(title, caption, y, valueOf) {
  const isNumeric = (key) => variants.every((variant) => typeof variant.values[key] === "number");
  const key = keys.findLast(isNumeric) ?? keys.at(-1);
  const values = variants.map((variant) => variant.values[key]);
  const names = isNumeric(key) ? null : [...new Set(values.map(text))];
  const groups = new Map();
  for (const variant of variants) {
    const name = keys.filter((other) => other !== key).map((other) => text(variant.values[other])).join(", ");
    const at = names ? names.indexOf(text(variant.values[key])) : variant.values[key];
    groups.set(name, [...(groups.get(name) ?? []), [at, ...valueOf(variant)]]);
  }
  const series = [...groups].map(([name, points]) => ({ name, points: points.sort((a, b) => a[0] - b[0]), marks: true, joined: !names }));
  const log = !names && Math.min(...values) > 0 && Math.max(...values) >= 50 * Math.min(...values);
  const x = { label: key, log, names, pad: names ? 0.5 / Math.max(1, names.length - 1) : 0.04 };
  figure(title, caption, (width) => plot(width, { title, x, y, series }));
}

if (keys.length) {
  againstKey(`Final ${subject}`, "The mean over the trials, with its 95% interval.", { label: measure, log: isLog }, (variant) => withBounds(variant.error));
}
if (keys.length && variants.some((variant) => variant.connected < 1)) {
  againstKey("Joint connectivity", "The share of trials that ended jointly connected.", { label: "% of trials" }, (variant) => [100 * variant.connected]);
}
