// The figures of a sweep.

const { variants } = data;
const drawn = variants.filter((variant) => variant.curve.length);
const measure = new Set(variants.map((variant) => variant.measure)).size > 1 ? "error" : variants[0].measure;
const fewer = drawn.length < data.total ? ` A sample of ${drawn.length} of the ${count(data.total)} variants.` : "";
const withBounds = (estimate) => [estimate?.mean, estimate?.low, estimate?.high];
const subject = ["disagreement", "objective"].includes(measure) ? measure : "error";
const byRound = `${subject[0].toUpperCase()}${subject.slice(1)} by round`;
const keys = Object.keys(variants[0].values);
const isLog = measure !== "objective" || variants.every((variant) => variant.error?.mean > 0);
// With one key, the legend needs only its values.
const shortName = (variant) => (keys.length === 1 ? String(variant.values[keys[0]]) : variant.name);

function curves(width, title, y, pointOf) {
  const series = drawn.map((variant) => ({ name: shortName(variant), points: variant.curve.map((point) => [point.round, ...pointOf(point)]) }));
  return plot(width, { title, x: { label: "round", log: true }, y, series });
}

const BANDS = {
  "mean, 95% interval": (point) => withBounds(point.error),
  "median, quartiles": ({ quantiles }) => [quantiles[2], quantiles[1], quantiles[3]],
  "median, 5% to 95%": ({ quantiles }) => [quantiles[2], quantiles[0], quantiles[4]],
};
const band = menu("Band", Object.keys(BANDS), () => redrawErrors());
const drawErrors = (width) => curves(width, byRound, { label: measure, log: isLog }, Object.values(BANDS)[band.selectedIndex]);
const byKey = keys.length === 1 && keys[0] !== "variant" ? `, for each ${keys[0]}` : "";
const redrawErrors = figure(byRound, `Over the trials that did not fail${byKey}.${fewer}`, drawErrors, { controls: [band] });

if (drawn.some((variant) => variant.curve[0].squared_error)) {
  const caption = `The sum over agents of the squared distance from the optimum: its mean and 95% interval.${fewer}`;
  figure("R(k)", caption, (width) => curves(width, "R(k)", { label: "R(k)", log: true }, (point) => withBounds(point.squared_error)));
}

// Against the last key whose values are numbers, with a curve for each combination of the other keys.
function againstKey(title, caption, y, valueOf) {
  const isNumeric = (key) => variants.every((variant) => typeof variant.values[key] === "number");
  const key = keys.findLast(isNumeric) ?? keys.at(-1);
  const text = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));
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
