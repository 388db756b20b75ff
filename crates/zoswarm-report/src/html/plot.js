// Line plots with linear, logarithmic or named axes.

import { boxSample, canvas, COLOURS, DASHES, FAINT, FAULT_COLOURS, INK, label, legend, lineSample, number, shorten, svg } from "./drawing.js";

function linearTicks(low, high, most) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((factor) => factor * unit).find((size) => (high - low) / size <= most) ?? 10 * unit;
  const first = Math.ceil(low / step);
  const values = Array.from({ length: most + 1 }, (_, index) => (first + index) * step);
  return values.filter((value) => value <= high).map((value) => [value, number(value, 12)]);
}

function logTicks(low, high, most) {
  if (high - low < 0.7) return linearTicks(10 ** low, 10 ** high, most);
  const ticks = [];
  const stride = Math.ceil((high - low) / most);
  for (let power = Math.floor(low / stride) * stride; power <= high; power += stride) {
    for (const factor of high - low < 2 ? [1, 2, 5] : [1]) ticks.push(factor * 10 ** power);
  }
  const superscript = (power) => [...String(power)].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
  const isPlain = (low > -4 && high < 5) || high - low < 2;
  const name = (value) => (isPlain ? number(value) : "10" + superscript(Math.round(Math.log10(value))));
  const isInside = (value) => Math.log10(value) >= low - 1e-9 && Math.log10(value) <= high + 1e-9;
  return ticks.filter(isInside).map((value) => [value, name(value)]);
}

// Maps `values` onto the pixels from `start` to `end`. `names` label the whole numbers from 0, and a `whole` axis has no other ticks.
export function scale({ log, names, whole, pad = 0 }, values, start, end) {
  const warp = log ? Math.log10 : (value) => value;
  const fits = (value) => value != null && Number.isFinite(warp(value));
  const known = values.filter(fits).map(warp);
  let [low, high] = known.reduce(([a, b], value) => [Math.min(a, value), Math.max(b, value)], [Infinity, -Infinity]);
  if (!known.length) [low, high] = [0, 1];
  const margin = high - low > 1e-11 * Math.abs(high) ? pad * (high - low) : Math.max(0.5, 0.05 * Math.abs(high));
  [low, high] = [low - margin, high + margin];
  const most = Math.max(3, Math.round(Math.abs(end - start) / (end > start ? 70 : 36)));
  const room = Math.max(4, Math.floor(Math.abs(end - start) / 6.6 / (names?.length ?? 1)));
  const ticks = names?.map((name, index) => [index, shorten(name, room)]) ?? (log ? logTicks : linearTicks)(low, high, most).filter(([value]) => !whole || Number.isInteger(value));
  const share = (value) => (fits(value) ? Math.min(1, Math.max(0, (warp(value) - low) / (high - low))) : 0);
  return { fits, ticks, isEmpty: !known.length, at: (value) => +(start + share(value) * (end - start)).toFixed(1) };
}

// A log axis suits values that span decades. It cannot show a negative one, and may leave out a few zeros.
export function suitsLog(values) {
  const known = values.filter((value) => value != null);
  const positive = known.filter((value) => value > 0);
  const [least, greatest] = positive.reduce(([a, b], value) => [Math.min(a, value), Math.max(b, value)], [Infinity, 0]);
  return known.every((value) => value >= 0) && positive.length > 0.9 * known.length && greatest > 30 * least;
}

function lineStyle(index) {
  const dash = DASHES[index % DASHES.length];
  return { stroke: COLOURS[index % COLOURS.length], "stroke-dasharray": dash, "stroke-width": 1.6, fill: "none" };
}

// A series is { name, points: [[x, y, low, high]], style, marks, joined }. A shade is { name, colour, from },
// with its last round as `until` or its end as `to`.
export function plot(width, { title, x, y, series, shades = [] }) {
  const [top, bottom] = [10, Math.round(Math.min(290, width * 0.62))];
  const points = series.flatMap((one) => one.points).filter((point) => !x.log || point[0] > 0);
  const up = scale({ pad: 0.05, ...y }, [...points.flatMap((point) => point.slice(1)), ...(y.include ?? [])], bottom, top);
  const [left, right] = [28 + 6.6 * Math.max(3, ...up.ticks.map(([, name]) => name.length)), width - 18];
  const along = scale(x, points.map((point) => point[0]), left, right);
  const shadeStyle = ({ colour }) => ({ fill: colour ?? FAULT_COLOURS[0], opacity: 0.2 });
  const styles = series.map((one, index) => ({ ...lineStyle(index), ...one.style }));
  const entries = series.flatMap((one, index) => (one.name ? [{ name: one.name, sample: lineSample(styles[index]) }] : []));
  entries.push(...shades.slice(0, FAULT_COLOURS.length).map((shade) => ({ name: shade.name, sample: boxSample(shadeStyle(shade)) })));
  const key = legend(entries, left, bottom + 40, width);
  const drawing = canvas(width, bottom + 42 + key.height, title);

  for (const shade of shades) {
    const [start, end] = [along.at(shade.from), along.at(shade.to ?? shade.until + 1)];
    drawing.append(svg("rect", { x: start, y: top, width: Math.max(1.5, end - start), height: bottom - top, ...shadeStyle(shade) }));
  }
  for (const [value, name] of up.isEmpty ? [] : up.ticks) {
    drawing.append(svg("path", { d: `M${left} ${up.at(value)}H${right}`, stroke: FAINT }));
    drawing.append(label(left - 6, up.at(value) + 4, name, { "text-anchor": "end" }));
  }
  for (const [value, name] of along.ticks) {
    drawing.append(svg("path", { d: `M${along.at(value)} ${bottom}v4`, stroke: INK }));
    drawing.append(label(along.at(value), bottom + 17, name, { "text-anchor": "middle" }));
  }
  const middle = (top + bottom) / 2;
  drawing.append(
    svg("path", { d: `M${left} ${top}V${bottom}H${right}`, stroke: INK, fill: "none" }),
    label((left + right) / 2, bottom + 34, x.label, { "text-anchor": "middle" }),
    label(12, middle, y.label, { "text-anchor": "middle", transform: `rotate(-90 12 ${middle})` }),
    key.group,
  );
  if (up.isEmpty) drawing.append(label((left + right) / 2, middle, "No value above zero to draw", { "text-anchor": "middle" }));
  series.forEach((one, index) => drawing.append(...curve(one, styles[index], along, up)));
  return drawing;
}

function curve({ name, points, marks, joined = true }, style, along, up) {
  const shown = points.filter(([x, y]) => along.fits(x) && up.fits(y));
  const place = (x, y) => `${along.at(x)} ${up.at(y)}`;
  // An interval that reaches zero has no end on a log axis, so it is drawn as far below its mean as above.
  const lowest = ([, y, low, high]) => (up.fits(low) ? low : (y * y) / high);
  const bounded = shown.filter((point) => point[3] != null).map((point) => [point[0], point[1], lowest(point), point[3]]);
  const parts = [];
  if (marks || shown.length === 1) {
    const bars = bounded.map(([x, , low, high]) => `M${place(x, low)}m-4 0h8m-4 0L${place(x, high)}m-4 0h8`);
    parts.push(svg("path", { d: bars.join(""), stroke: style.stroke, fill: "none" }));
    parts.push(...shown.map(([x, y]) => svg("circle", { cx: along.at(x), cy: up.at(y), r: 3.5, fill: style.stroke })));
  } else if (bounded.length) {
    const outline = [...bounded.map(([x, , low]) => place(x, low)), ...bounded.map(([x, , , high]) => place(x, high)).reverse()];
    parts.push(svg("path", { d: `M${outline.join("L")}Z`, fill: style.stroke, opacity: 0.18 }));
  }
  if (joined && shown.length > 1) {
    const d = "M" + shown.map(([x, y]) => place(x, y)).join("L");
    parts.push(svg("path", { d, "stroke-linejoin": "round", ...style }, svg("title", {}, name ?? "")));
  }
  return parts;
}
