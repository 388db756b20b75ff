// Elements, numbers and figures. Users' text only ever becomes a text node.

const { document, XMLSerializer } = globalThis;
export const figures = document.getElementById("figures");
export const data = JSON.parse(document.getElementById("data").textContent);
// Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Dashes differ too.
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
export const FAULT_COLOURS = ["#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#0072b2"];
export const DASHES = ["none", "7 3", "2 2.5", "9 3 2 3"];
export const INK = "#1b1f24";
export const OUTAGE = "#8c949d";
export const FAINT = "#e3e6ea";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child != null));
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const label = (x, y, text, attributes = {}) => svg("text", { x, y, fill: INK, ...attributes }, text);
export const shorten = (text, most) => ([...text].length > most ? [...text].slice(0, most - 1).join("") + "…" : text);
export const count = (value) => value.toLocaleString("en");

export function number(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e")).replaceAll("-", "−");
}

// A drawing that carries its own fonts and background, so that it looks the same when saved.
export function canvas(width, height, title) {
  const font = { "font-family": "Helvetica, Arial, sans-serif", "font-size": 12 };
  const frame = { viewBox: `0 0 ${width} ${height}`, width, height, role: "img", "aria-label": title };
  return svg("svg", { ...frame, ...font }, svg("rect", { width, height, fill: "#fff" }));
}

// Entries of { name, sample(x, y) } in rows from `top`. Returns the drawing and the height that it takes.
export function legend(entries, left, top, width) {
  const group = svg("g");
  let [x, y] = [left, top + 12];
  for (const entry of entries) {
    const name = shorten(entry.name, Math.floor((width - left - 40) / 6.4));
    const length = 42 + 6.4 * name.length;
    if (x > left && x + length > width) [x, y] = [left, y + 17];
    group.append(entry.sample(x, y - 4), label(x + 29, y, name));
    x += length;
  }
  return { group, height: entries.length ? y - top + 8 : 0 };
}

export const lineSample = (style) => (x, y) => svg("path", { d: `M${x} ${y}h24`, ...style });
export const boxSample = (style) => (x, y) => svg("rect", { x, y: y - 6, width: 24, height: 12, ...style });

export function menu(name, choices, onChange) {
  const select = html("select", { "aria-label": name }, choices.map((choice) => html("option", {}, shorten(choice, 40))));
  select.onchange = onChange;
  return select;
}

// A titled drawing with a button that saves it. `draw(width)` runs again whenever the width changes. `title`
// is a text, or a function that gives it.
export function figure(title, caption, draw, { controls = [], below = [] } = {}) {
  const holder = html("div");
  const save = html("button", { type: "button" }, "Save SVG");
  const titleNow = () => (typeof title === "function" ? title() : title);
  const heading = html("h2", {}, titleNow());
  const bar = html("div", { class: "bar" }, heading, controls, save);
  figures.append(html("figure", {}, bar, holder, below, html("figcaption", {}, caption)));
  let width = 0;
  const redraw = () => {
    width = holder.clientWidth;
    heading.textContent = titleNow();
    holder.replaceChildren(draw(Math.max(280, Math.min(width || 540, 760))));
  };
  save.onclick = () => {
    const file = new Blob([new XMLSerializer().serializeToString(holder.firstChild)], { type: "image/svg+xml" });
    const name = titleNow().toLowerCase().replace(/\W+/g, "-");
    html("a", { href: URL.createObjectURL(file), download: `${name}.svg` }).click();
  };
  addEventListener("resize", () => holder.clientWidth !== width && redraw());
  // Once the other figures are there, and the columns have their final width.
  queueMicrotask(redraw);
  return redraw;
}
