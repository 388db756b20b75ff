// Who is cut off when, under the faults that come and go.

function timelineFigure(faults) {
  const MOST_ROWS = 30;
  const { rounds, connectivity } = data.summary;
  const outages = connectivity.outages?.length ? connectivity.outages : [connectivity.longest_outage].filter(Boolean);
  if (!outages.length) return;
  const bars = [...outages.map((outage) => ({ ...outage, colour: OUTAGE })), ...faults];
  const roundsApart = new Map();
  for (const { from, until, cut_off: ids } of bars) for (const id of ids) roundsApart.set(id, (roundsApart.get(id) ?? 0) + until + 1 - from);
  const worst = [...roundsApart].sort((a, b) => b[1] - a[1]).slice(0, MOST_ROWS).map(([id]) => id);
  const rows = [
    ...faults.slice(0, MOST_ROWS).map((fault) => ({ name: fault.name, bars: [fault] })),
    ...worst.sort((a, b) => a.localeCompare(b, "en", { numeric: true })).map((id) => ({ name: `agent ${id}`, bars: bars.filter((bar) => bar.cut_off.includes(id)) })),
  ];

  function draw(width) {
    const [left, pitch] = [12 + 6.4 * Math.min(18, Math.max(...rows.map((row) => row.name.length))), 16];
    const bottom = 8 + pitch * rows.length;
    const along = scale({}, [0, rounds], left, width - 22);
    const key = legend([{ name: "cut off in an outage", sample: boxSample({ fill: OUTAGE }) }], left, bottom + 38, width);
    const drawing = canvas(width, bottom + 40 + key.height, "Who is cut off when");
    for (const [value, name] of along.ticks) {
      drawing.append(svg("path", { d: `M${along.at(value)} 4V${bottom + 4}`, stroke: FAINT }));
      drawing.append(label(along.at(value), bottom + 17, name, { "text-anchor": "middle" }));
    }
    rows.forEach((row, index) => {
      const y = 8 + pitch * index;
      drawing.append(label(left - 6, y + 10, shorten(row.name, 18), { "text-anchor": "end" }));
      for (const { from, until, colour, words } of row.bars) {
        const box = { x: along.at(from - 1), y, width: Math.max(1.5, along.at(until) - along.at(from - 1)), height: 12, fill: colour };
        drawing.append(svg("rect", box, svg("title", {}, words ?? `rounds ${from} to ${until}`)));
      }
    });
    drawing.append(label((left + width) / 2, bottom + 33, "round", { "text-anchor": "middle" }), key.group);
    return drawing;
  }

  const listed = connectivity.outages_truncated ? ` It shows the ${outages.length} longest outages.` : "";
  const fewer = roundsApart.size > MOST_ROWS ? ` Its rows are ${MOST_ROWS} of the agents that were cut off the longest.` : "";
  figure("Who is cut off when", `An agent's bar has a fault's colour where that fault alone cuts it off.${listed}${fewer}`, draw);
}
