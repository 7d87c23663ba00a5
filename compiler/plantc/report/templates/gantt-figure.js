"use strict";
// Drawing the Gantt chart. All boxes of one colour are one path, which keeps 15,000 runs quick.

const BAR = 0.8; // of a row's height
const CLOSED = "#e3e5e9";
const CLEAR = "rgba(0,0,0,0)";
const FADED = "#cfd3da";
const FOLLOWED = "#d55e00";
const LETTER = 5.8; // about how wide one is on a run, in pixels

/** Where things go, for the machines and the time in view. */
function ganttFrame({ unit, range }) {
  const rows = unit ? machines.filter((machine) => machine.unit === unit) : machines;
  const units = unit ? [unit] : data.units;
  const width = byId("gantt").clientWidth;
  const left = 34 + 7.5 * largest(units.map(({ name }) => shortened(name).length));
  const [least, room] = isPrinting() ? [6.4, 500] : [14, 760];
  const rowHeight = Math.max(least, Math.min(30, room / rows.length));
  const right = 30;
  const minutesAPixel = (range[1] - range[0]) / (width - left - right);
  const top = 50 + 20 * legendLines(width - left - right);
  return { rows, units, range, width, left, right, top, bottom: 42, rowHeight, minutesAPixel };
}

/** An estimate. A legend that is too long for one line is set in columns of equal width. */
function legendLines(width) {
  const names = [...data.legend.map(([name]) => shortened(name)), "unused capacity", "end of horizon"];
  if (data.closed.some((spans) => spans.length)) names.push("no starts");
  if (data.down.length) names.push("down");
  const widths = names.map((name) => 45 + (isPrinting() ? 5.8 : 7) * name.length);
  if (widths.reduce((a, b) => a + b) <= width) return 1;
  return Math.ceil(names.length / Math.max(1, Math.floor(width / largest(widths))));
}

function drawGantt(frame, followed) {
  const { rows, range, left, right, top, bottom, rowHeight } = frame;
  const inView = rows.flatMap((machine, row) =>
    machine.runs.filter((run) => run.end > range[0] && run.start < range[1]).map((run) => ({ run, row })),
  );
  const height = top + bottom + rows.length * rowHeight;
  const time = timeAxis(range, frame.width - left - right);
  const numbered = rows.map((_, row) => row).filter((row) => rows[row].unit.machines.length > 1);
  const layout = {
    height,
    // Fixed margins let gantt.js tell what the pointer is on.
    margin: { l: left, r: right, t: top, b: bottom, autoexpand: false },
    xaxis: { ...time, automargin: false, showgrid: false },
    xaxis2: { ...time, automargin: false, overlaying: "x", matches: "x", side: "top", showgrid: false },
    yaxis: {
      range: [rows.length, 0],
      fixedrange: true,
      showgrid: false,
      zeroline: false,
      tickvals: numbered.map((row) => row + 0.5),
      ticktext: numbered.map((row) => `${rows[row].label} `),
      tickfont: { size: Math.min(10, rowHeight - 0.5), color: FAINT },
    },
    shapes: [...backdrop(frame, time.tickvals), ...runShapes(frame, inView, followed)],
    annotations: frame.units.map((unit) => ({
      text: `<b>${plain(shortened(unit.name))}</b>`,
      font: { size: Math.min(12, rowHeight + 2) },
      xref: "paper", x: 0, xanchor: "left", xshift: -left,
      y: firstRow(frame, unit) + 0.5,
      showarrow: false,
    })),
    showlegend: true,
    legend: { orientation: "h", x: 0, yref: "container", y: 1, yanchor: "top", itemclick: false, itemdoubleclick: false },
    hovermode: false,
  };
  const traces = [...labels(frame, inView, followed), ...legendKeys(frame, followed), downtime(frame)];
  if (followed) traces.push(routeLine(frame, followed));
  return draw("gantt", traces, layout, { doubleClick: false, showAxisDragHandles: false });
}

const firstRow = (frame, unit) => (frame.units.length > 1 ? unit.first_row : 0);

function box({ range, minutesAPixel }, start, end, top, bottom) {
  const from = Math.max(start, range[0] - 2 * minutesAPixel);
  // A short run is widened until it can be seen.
  const to = Math.max(Math.min(end, range[1] + 2 * minutesAPixel), from + 0.8 * minutesAPixel);
  return `M${from.toFixed(6)},${top.toFixed(3)}H${to.toFixed(6)}V${bottom.toFixed(3)}H${from.toFixed(6)}Z`;
}

/** Plotly never clears its layer "between", so all lie "below", in the order in which they are given. */
function pathShape(name, boxes, fillcolor, more) {
  const shape = { name, type: "path", path: boxes.join(""), fillcolor, fillrule: "nonzero", line: { width: 0 }, layer: "below" };
  return boxes.length ? [{ ...shape, ...more }] : [];
}

/** The times without starts, the grid, the lines between units, and the end of the horizon. */
function backdrop(frame, marks) {
  const { range, units, rows } = frame;
  const closed = units.flatMap((unit) =>
    data.closed[unit.calendar]
      .filter(([start, end]) => end > range[0] && start < range[1])
      .map(([start, end]) => box(frame, start, end, firstRow(frame, unit), firstRow(frame, unit) + unit.machines.length)),
  );
  const margin = frame.left / (frame.width - frame.left - frame.right);
  const rules = units.map((unit) => `M${-margin},${firstRow(frame, unit)}H1`);
  const horizon = data.horizon < data.end ? [`M${data.horizon},0V${rows.length}`] : [];
  return [
    ...pathShape("closed", closed, CLOSED),
    ...pathShape("grid", marks.map((minute) => `M${minute.toFixed(6)},0V${rows.length}`), CLEAR, { line: { width: 0.7, color: LINE } }),
    ...pathShape("units", rules, CLEAR, { xref: "paper", line: { width: 0.6, color: "#b4bac4" }, layer: "above" }),
    ...pathShape("horizon", horizon, CLEAR, { line: { width: 1.2, color: INK, dash: "dash" }, layer: "above" }),
  ];
}

function runShapes(frame, inView, followed) {
  const outlines = [];
  const wide = [];
  const fills = new Map([FADED, ...data.legend.map(([, colour]) => colour), FOLLOWED].map((colour) => [colour, []]));
  for (const { run, row } of inView) {
    const level = (amount) => row + 0.5 + BAR * (0.5 - amount / run.capacity);
    // An edge, and a gap before the next run, would hide all the colour of a narrow one.
    const isWide = run.end - run.start > 5 * frame.minutesAPixel;
    const end = isWide ? run.end - 1.2 * frame.minutesAPixel : run.end;
    const outline = box(frame, run.start, end, level(run.capacity), level(0));
    outlines.push(outline);
    if (isWide) wide.push(outline);
    for (const { order, below, quantity } of run.loads) {
      fills.get(colourOf(order, followed)).push(box(frame, run.start, end, level(below + quantity), level(below)));
    }
  }
  const edge = (color, width) => ({ line: { color, width } });
  const route = inView
    .filter(({ run }) => followed && run.loads.some((load) => load.order === followed))
    .map(({ run, row }) => box(frame, run.start, run.end, row + 0.5 - BAR / 2, row + 0.5 + BAR / 2));
  return [
    ...pathShape("runs", outlines, "#fff"),
    ...[...fills].flatMap(([colour, boxes]) => pathShape("loads", boxes, colour)),
    ...pathShape("edges", wide, CLEAR, edge(followed ? "#b4bac4" : "rgba(28,35,48,0.65)", 0.6)),
    ...pathShape("followed", route, CLEAR, edge(FOLLOWED, 1.2)),
  ];
}

const HALO = ["1px 0", "-1px 0", "0 1px", "0 -1px", "1px 1px", "-1px -1px", "1px -1px", "-1px 1px"]
  .map((side) => `${side} 0 #fff`)
  .join(", ");

const colourOf = (order, followed) => (!followed ? data.legend[order.legend][1] : order === followed ? FOLLOWED : FADED);

/** White on dark colours and black on light ones. Across both, black with a white edge. */
function lettering(run, followed) {
  const behind = run.loads.filter(({ below, quantity }) => below < 0.8 * run.capacity && below + quantity > 0.2 * run.capacity);
  const onDark = behind.filter(({ order }) => data.dark.includes(colourOf(order, followed)));
  if (!onDark.length) return "black";
  return onDark.length === behind.length && run.held >= 0.8 * run.capacity ? "white" : "edged";
}

/** The orders of each run that has room for them. */
function labels({ range, minutesAPixel, rowHeight }, inView, followed) {
  const size = rowHeight > 16 ? 10 : 9;
  const trace = (font) => ({ type: "scatter", mode: "text", x: [], y: [], text: [], textfont: { size, ...font }, showlegend: false });
  const traces = { black: trace({ color: "#000" }), white: trace({ color: "#fff" }), edged: trace({ color: "#000", shadow: HALO }) };
  for (const { run, row } of rowHeight >= 11 ? inView : []) {
    const [start, end] = [Math.max(run.start, range[0]), Math.min(run.end, range[1])];
    const room = ((end - start) / minutesAPixel - 10) / LETTER;
    if (room < 5) continue;
    const ids = ordersIn(run).filter((order) => !followed || order === followed).map((order) => order.id);
    const label = ids.length && [ids.join(", "), `${ids[0]} +${ids.length - 1}`].find((choice) => choice.length <= room);
    if (!label) continue;
    const { x, y, text } = traces[lettering(run, followed)];
    x.push((start + end) / 2);
    y.push(row + 0.5);
    text.push(plain(label));
  }
  return Object.values(traces);
}

/** Traces with no points, so that the legend is part of a saved image. The first draws the top axis. */
function legendKeys(frame, followed) {
  const keys = followed ? [[followed.id, FOLLOWED], ["other orders", FADED]] : [...data.legend];
  keys.push(["unused capacity", "#fff"]);
  if (frame.units.some((unit) => data.closed[unit.calendar].length)) keys.push(["no starts", CLOSED]);
  const empty = { type: "scatter", x: [null], y: [null], xaxis: "x2" };
  const traces = keys.map(([name, color]) => ({
    ...empty,
    name: plain(shortened(name)),
    mode: "markers",
    marker: { symbol: "square", size: 12, color, line: { width: 0.6, color: FAINT } },
  }));
  const horizon = { ...empty, name: "end of horizon", mode: "lines", line: { width: 1.2, color: INK, dash: "dash" } };
  return data.horizon < data.end ? [...traces, horizon] : traces;
}

function downtime({ rows }) {
  const spans = rows.flatMap((machine, row) => machine.down.map((span) => ({ ...span, row })));
  return {
    type: "bar",
    name: "down",
    orientation: "h",
    base: spans.map(({ start }) => start),
    x: spans.map(({ start, end }) => end - start),
    y: spans.map(({ row }) => row + 0.5),
    width: 1,
    marker: { color: INK, pattern: { shape: "/", size: 6, solidity: 0.2, fgcolor: INK, bgcolor: CLEAR } },
  };
}

/** From the first run of each step to the first run of the next. */
function routeLine({ rows }, order) {
  const firsts = routeOf(order).map(([load]) => load.run);
  const hops = firsts.slice(1).map((run, i) => [firsts[i], run]).filter((hop) => hop.every((run) => rows.includes(run.machine)));
  return {
    type: "scatter",
    mode: "lines+markers",
    x: hops.flatMap(([from, to]) => [from.end, to.start, null]),
    y: hops.flatMap((hop) => [...hop.map((run) => rows.indexOf(run.machine) + 0.5), null]),
    line: { color: INK, width: 1 },
    marker: { size: 4 },
    showlegend: false,
  };
}
