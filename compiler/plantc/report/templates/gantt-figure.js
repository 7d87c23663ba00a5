"use strict";
// Drawing the Gantt chart. All boxes of one colour are one path, which keeps 15,000 runs quick.

const BAR = 0.8; // of a row's height
const CLOSED = "#e3e5e9";
const CLEAR = "rgba(0,0,0,0)";
const FADED = "#cfd3da";
const FOLLOWED = "#d55e00";
const LETTER = 5.8; // about how wide one is on a run, in pixels
const CHANGEOVER = "#1c2330";
const PAUSED = "rgba(227,229,233,0.78)";
const FOLDED = "#c3c8d1";
const CREW = "#66779e";
const MANY_MACHINES = 200; // beyond which the chart begins with one unit, or with those of an order

/** Where things go, for the machines and the time in view. `range` is in places, as folds.js has them. */
function ganttFrame({ unit, range, followed }) {
  const visited = machines.length > MANY_MACHINES && followed?.loads.length && new Set(followed.loads.map(({ run }) => run.machine));
  const rows = machines.filter((machine) => (unit ? machine.unit === unit : !visited || visited.has(machine)));
  const units = [...new Set(rows.map((machine) => machine.unit))];
  const width = byId("gantt").clientWidth;
  const left = 34 + 7.5 * largest([...units, ...crews].map(({ name }) => shortened(name).length));
  const [least, room] = isPrinting() ? [6.4, 500] : [14, 760];
  const rowHeight = Math.max(least, Math.min(30, room / (rows.length + crews.length)));
  const right = 30;
  const minutesAPixel = (range[1] - range[0]) / (width - left - right);
  const top = 50 + 20 * legendLines(width - left - right);
  const [first, last] = range.map(minuteAt);
  const shows = ({ start, end }) => end > first && start < last;
  return { rows, units, lines: rows.length + crews.length, shows, range, width, left, right, top, bottom: 42, rowHeight, minutesAPixel };
}

/** An estimate. A legend that is too long for one line is set in columns of equal width. */
function legendLines(width) {
  const names = [...data.legend.map(([name]) => shortened(name)), "unused capacity", "end of horizon"];
  if (data.closed.some((spans) => spans.length)) names.push("no starts");
  if (data.down.length) names.push("down");
  names.push(...furtherKeys().map(([name]) => name));
  const widths = names.map((name) => 45 + (isPrinting() ? 5.8 : 7) * name.length);
  if (widths.reduce((a, b) => a + b) <= width) return 1;
  return Math.ceil(names.length / Math.max(1, Math.floor(width / largest(widths))));
}

function furtherKeys() {
  const keys = [["changeover", CHANGEOVER, data.changeovers], ["paused", PAUSED, data.pauses], ["crew at work", CREW, crews], ["folded hours", FOLDED, folds]];
  return keys.filter(([, , things]) => things.length);
}

function drawGantt(frame, followed) {
  const { rows, lines, range, left, right, top, bottom, rowHeight } = frame;
  const inView = rows.flatMap((machine, row) =>
    machine.runs.filter(frame.shows).map((run) => ({ run, row })),
  );
  const height = top + bottom + lines * rowHeight;
  const time = foldedAxis(range, frame.width - left - right);
  const numbered = rows.map((_, row) => row).filter((row) => rows[row].unit.machines.length > 1);
  const names = [
    ...frame.units.map((unit) => [`<b>${plain(shortened(unit.name))}</b>`, firstRow(frame, unit)]),
    ...crews.map((crew, i) => [`<i>${plain(shortened(crew.name))}</i>`, rows.length + i]),
  ];
  const layout = {
    height,
    // Fixed margins let gantt.js tell what the pointer is on.
    margin: { l: left, r: right, t: top, b: bottom, autoexpand: false },
    xaxis: { ...time, automargin: false, showgrid: false },
    xaxis2: { ...time, automargin: false, overlaying: "x", matches: "x", side: "top", showgrid: false },
    yaxis: {
      range: [lines, 0],
      fixedrange: true,
      showgrid: false,
      zeroline: false,
      tickvals: numbered.map((row) => row + 0.5),
      ticktext: numbered.map((row) => `${rows[row].label} `),
      tickfont: { size: Math.min(10, rowHeight - 0.5), color: FAINT },
    },
    shapes: [...backdrop(frame, time.tickvals), ...runShapes(frame, inView, followed), ...gapShapes(frame), ...crewShapes(frame)],
    annotations: names.map(([text, row]) => ({
      text,
      font: { size: Math.min(12, rowHeight + 2) },
      xref: "paper", x: 0, xanchor: "left", xshift: -left,
      y: row + 0.5,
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

const firstRow = (frame, unit) => frame.rows.findIndex((machine) => machine.unit === unit);
const lastRow = (frame, unit) => frame.rows.findLastIndex((machine) => machine.unit === unit);

function box({ range, minutesAPixel }, start, end, top, bottom) {
  const from = Math.max(placeOf(start), range[0] - 2 * minutesAPixel);
  // A short run is widened until it can be seen.
  const to = Math.max(Math.min(placeOf(end), range[1] + 2 * minutesAPixel), from + 0.8 * minutesAPixel);
  return `M${from.toFixed(6)},${top.toFixed(3)}H${to.toFixed(6)}V${bottom.toFixed(3)}H${from.toFixed(6)}Z`;
}

/** Plotly never clears its layer "between", so all lie "below", in the order in which they are given. */
function pathShape(name, boxes, fillcolor, more) {
  const shape = { name, type: "path", path: boxes.join(""), fillcolor, fillrule: "nonzero", line: { width: 0 }, layer: "below" };
  return boxes.length ? [{ ...shape, ...more }] : [];
}

/** The times without starts, the grid, the lines between units, and the end of the horizon. */
function backdrop(frame, marks) {
  const { units, rows, lines } = frame;
  const closed = units.flatMap((unit) => {
    const [top, bottom] = [firstRow(frame, unit), lastRow(frame, unit) + 1];
    const spans = data.closed[unit.calendar].filter(([start, end]) => frame.shows({ start, end }));
    return spans.map(([start, end]) => box(frame, start, end, top, bottom));
  });
  const folded = folds.filter(frame.shows).map(({ start, end }) => box(frame, start, end, 0, lines));
  const margin = frame.left / (frame.width - frame.left - frame.right);
  const rules = [...units.map((unit) => firstRow(frame, unit)), ...crews.map((_, i) => rows.length + i)].map((row) => `M${-margin},${row}H1`);
  const horizon = data.horizon < data.end ? [`M${placeOf(data.horizon)},0V${lines}`] : [];
  return [
    ...pathShape("closed", closed, CLOSED),
    ...pathShape("folds", folded, FOLDED),
    ...pathShape("grid", marks.map((minute) => `M${minute.toFixed(6)},0V${lines}`), CLEAR, { line: { width: 0.7, color: LINE } }),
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
    const isWide = placeOf(run.end) - placeOf(run.start) > 5 * frame.minutesAPixel;
    const end = isWide ? minuteAt(placeOf(run.end) - 1.2 * frame.minutesAPixel) : run.end;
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

/** A changeover is a thin bar before its run. A pause veils its run. */
function gapShapes(frame) {
  const boxes = (kind, height) =>
    frame.rows.flatMap((machine, row) =>
      machine[kind].filter(frame.shows).map(({ start, end }) => box(frame, start, end, row + 0.5 - height / 2, row + 0.5 + height / 2)),
    );
  return [...pathShape("changeovers", boxes("changeovers", 0.22), CHANGEOVER), ...pathShape("pauses", boxes("pauses", BAR), PAUSED)];
}

/** A crew's row is as high as the people who are there, and filled as high as those at work. */
function crewShapes(frame) {
  const boxes = (key) =>
    crews.flatMap(({ levels, most }, i) => {
      const floor = frame.rows.length + i + 0.5 + BAR / 2;
      const shown = levels.filter((level) => level[key] && frame.shows(level));
      return shown.map((level) => box(frame, level.start, level.end, floor - (BAR * level[key]) / most, floor));
    });
  return [...pathShape("crews", boxes("there"), "#e9edf7"), ...pathShape("at work", boxes("busy"), CREW)];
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
    const [start, end] = [Math.max(placeOf(run.start), range[0]), Math.min(placeOf(run.end), range[1])];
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
  keys.push(...furtherKeys());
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
    base: spans.map(({ start }) => placeOf(start)),
    x: spans.map(({ start, end }) => placeOf(end) - placeOf(start)),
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
    x: hops.flatMap(([from, to]) => [placeOf(from.end), placeOf(to.start), null]),
    y: hops.flatMap((hop) => [...hop.map((run) => rows.indexOf(run.machine) + 0.5), null]),
    line: { color: INK, width: 1 },
    marker: { size: 4 },
    showlegend: false,
  };
}
