// Who heard whom, and one agent's messages.

import { canvas, COLOURS, count, data, figure, figures, html, INK, label, menu, number, shorten, svg } from "./drawing.js";

export function heardFigure(note, onPick) {
  const { agents, heard, summary } = data;
  // One hue from light to dark, which also reads in grey.
  const shade = (share) => `rgb(${[[198, 8], [219, 48], [239, 107]].map(([light, dark]) => Math.round(light + share * (dark - light)))})`;
  const most = Math.max(1, ...heard.map(([, , delivered]) => delivered));

  function draw(width) {
    const left = 26 + 6.5 * Math.min(8, Math.max(...agents.map((id) => id.length)));
    const side = Math.min(310, width - left - 76);
    const [cell, top] = [side / agents.length, left];
    const [stride, longest] = [Math.ceil(15 / cell), Math.min(8, Math.max(...agents.map((id) => id.length)))];
    const drawing = canvas(width, top + side + 8, "Messages delivered, by sender and receiver");
    const square = (from, to, style) => svg("rect", { x: left + from * cell, y: top + to * cell, width: cell, height: cell, ...style });
    for (const [from, to, delivered] of heard) {
      const share = delivered / Math.max(1, summary.rounds);
      const box = square(from, to, delivered ? { fill: shade(delivered / most) } : { fill: "#fff", stroke: COLOURS[1] });
      box.append(svg("title", {}, `${agents[to]} heard ${agents[from]} ${count(delivered)} times`));
      box.onclick = () => onPick?.(to);
      drawing.append(box);
      const ink = { fill: delivered > most / 2 ? "#fff" : INK, "text-anchor": "middle", "font-size": 11, "pointer-events": "none" };
      if (cell > 34) drawing.append(label(left + (from + 0.5) * cell, top + (to + 0.5) * cell + 4, `${number(100 * share, 2)}%`, ink));
    }
    agents.forEach((id, index) => {
      if (index % stride) return;
      const [middle, name] = [(index + 0.5) * cell, shorten(id, 8)];
      const upright = longest * 7 + 6 < cell * stride;
      const turn = upright ? { "text-anchor": "middle" } : { transform: `rotate(-90 ${left + middle} ${top - 5})`, dy: 4 };
      drawing.append(label(left - 5, top + middle + 4, name, { "text-anchor": "end", "font-size": 11 }));
      drawing.append(label(left + middle, top - 5, name, { "font-size": 11, ...turn }));
    });
    for (let step = 0; step < 10; step++) {
      drawing.append(svg("rect", { x: left + side + 14, y: top + step * 12, width: 12, height: 12.5, fill: shade(1 - step / 9) }));
    }
    drawing.append(
      label(left + side + 30, top + 9, `${number((100 * most) / Math.max(1, summary.rounds), 2)}%`),
      label(left + side + 30, top + 120, "0%"),
      svg("rect", { x: left, y: top, width: side, height: side, fill: "none", stroke: "#8c949d" }),
      label(left + side / 2, 12, "sender", { "text-anchor": "middle" }),
      label(12, top + side / 2, "receiver", { "text-anchor": "middle", transform: `rotate(-90 12 ${top + side / 2})` }),
    );
    return drawing;
  }

  const silent = heard.some(([, , delivered]) => !delivered) ? " An outlined cell is a link that never delivered." : "";
  figure("Who heard whom", `The share of rounds in which a message arrived.${silent}${note}`, draw);
}

// Returns a function that shows an agent's messages and scrolls to them.
export function messagesPanel() {
  const MOST_ROWS = 1000;
  const { rows, last_round: lastRound, is_whole: isWhole } = data.messages;
  const [body, caption] = [html("tbody"), html("figcaption")];
  const show = () => {
    const id = data.agents[select.selectedIndex];
    const own = rows.filter(([, [from, to]]) => from === id || to === id);
    const cells = ([round, [from, to, ...rest]]) => [count(round), from === id ? `to ${to}` : `from ${from}`, ...rest];
    body.replaceChildren(...own.slice(0, MOST_ROWS).map((row) => html("tr", {}, cells(row).map((cell) => html("td", {}, cell)))));
    const isAll = isWhole && own.length <= MOST_ROWS;
    const sampled = `A sample: its first ${count(Math.min(own.length, MOST_ROWS))} messages, up to round ${count(own[MOST_ROWS - 1]?.[0] ?? lastRound)}. zoswarm trace shows them all.`;
    caption.textContent = isAll ? `All its ${count(own.length)} traced messages.` : sampled;
  };
  const select = menu("Agent", data.agents.map((id) => `agent ${id}`), show);
  const head = html("thead", {}, html("tr", {}, ["round", "message", "weight", "value", "fate"].map((name) => html("th", {}, name))));
  const bar = html("div", { class: "bar" }, html("h2", {}, "One agent's messages"), select);
  const panel = html("figure", { class: "wide", id: "messages" }, bar, html("div", { class: "scroll" }, html("table", {}, head, body)), caption);
  queueMicrotask(() => figures.append(panel));
  // A traced agent has all its messages there, and its neighbours have only some.
  const counts = data.agents.map((id) => rows.filter(([, [from, to]]) => from === id || to === id).length);
  select.selectedIndex = counts.indexOf(Math.max(...counts));
  show();
  return (index) => {
    select.selectedIndex = index;
    show();
    panel.scrollIntoView({ behavior: "smooth", block: "nearest" });
  };
}
