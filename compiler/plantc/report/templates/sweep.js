"use strict";
// A sweep's plots. Each variant has its own shape as well as its own colour.

// Seven shapes and nine colours give 63 different pairs.
const SHAPES = { circle: "●", square: "■", diamond: "◆", "triangle-up": "▲", "triangle-down": "▼", cross: "✚", star: "★" };
const variants = data.variants.map((variant, i) => ({
  ...variant,
  color: data.colours[i % data.colours.length],
  symbol: Object.keys(SHAPES)[i % 7],
}));

const signedPercent = (share) => `${share > 0 ? "+" : ""}${number(Number((100 * share).toFixed(2)))}%`;
const relative = (figure, title) => ({ figure, title, text: signedPercent, look: { tickformat: "+.3~%", zeroline: true, zerolinecolor: FAINT } });
const absolute = (figure, title) => ({ figure, title, text: number, look: { tickformat: ",~f" } });

/** The relative figure, where there is anything to compare. Otherwise the plain one. */
const either = (against, alone) => (variants.some((v) => !v.isBaseline && v.means[against.figure]) ? against : alone);

// Times differ by factors, so their axis is logarithmic, and shows 1 + the relative time.
const TIME = either(
  { figure: "relative_time", title: "Computing time, as a multiple of the baseline's", offset: 1, text: (v) => `${number(1 + v)}×`, look: { type: "log", ticksuffix: "×" } },
  { figure: "seconds", title: "Seconds of computing", text: number, look: { type: "log" } },
);
TIME.look.tickformat = ",.2~f"; // in full, where plotly would write 2 for 20

function drawTradeOff(id, title, across, up) {
  const place = (measure, value) => value + (measure.offset ?? 0);
  const label = (name, x, y) => `${plain(name)}<br>${across.title}: ${across.text(x)}<br>${up.title}: ${up.text(y)}`;
  const shown = variants.filter(({ means }) => means[across.figure] && means[up.figure]);
  const cases = shown.filter((variant) => variant.cases.length > 1).map(({ name, cases, color, symbol }) => {
    const known = cases.filter((c) => c[across.figure] !== null && c[up.figure] !== null);
    return {
      x: known.map((c) => place(across, c[across.figure])),
      y: known.map((c) => place(up, c[up.figure])),
      hovertext: known.map((c) => label(`${name}, seed ${c.seed}`, c[across.figure], c[up.figure])),
      marker: { color, symbol, size: 7, opacity: 0.7, line: { color: FAINT, width: 0.5 } },
    };
  });
  const means = shown.map(({ name, means, color, symbol }) => {
    const [[x, xError], [y, yError]] = [means[across.figure], means[up.figure]];
    const bar = (error) => ({ array: [error ?? 0], visible: Boolean(error), color, thickness: 1.6, width: 3 });
    return {
      x: [place(across, x)],
      y: [place(up, y)],
      error_x: bar(xError),
      error_y: bar(yError),
      hovertext: [label(name, x, y)],
      marker: { color, symbol, size: 13, line: { color: INK, width: 1 } },
    };
  });
  const traces = [...cases, ...means].map((trace) => ({ type: "scatter", mode: "markers", hoverinfo: "text", ...trace }));
  const annotations = shown.length ? [] : [{ text: "No case has both figures.", showarrow: false, xref: "paper", yref: "paper" }];
  draw(id, traces, { title, height: isPrinting() ? 320 : 420, annotations, xaxis: axis(across.title, across.look), yaxis: axis(up.title, up.look) });
}

function drawTradeOffs() {
  drawTradeOff("quality", "Quality against computing time", TIME, either(relative("objective_benefit", "Objective benefit"), absolute("throughput", "Throughput")));
  drawTradeOff(
    "balance",
    "Throughput against makespan",
    either(relative("relative_makespan", "Average makespan, against the baseline"), absolute("average_makespan", "Average makespan, in minutes")),
    either(relative("relative_throughput", "Throughput, against the baseline"), absolute("throughput", "Throughput")),
  );
}

function drawSizes() {
  const bars = Object.entries({ columns: "Columns", rows: "Rows", nonzeros: "Non-zeros" }).map(([figure, name], i) => ({
    type: "bar",
    orientation: "h",
    name,
    x: variants.map(({ means }) => means[figure]?.[0] ?? null),
    y: variants.map((_, row) => row),
    hovertemplate: "%{x:,.0f}",
    marker: { color: data.colours[i] },
  }));
  const names = { tickvals: variants.map((_, row) => row), ticktext: variants.map(({ name }) => plain(shortened(name, 50))) };
  draw("sizes", bars, {
    height: 110 + 40 * variants.length,
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: axis("", { tickformat: "," }),
    yaxis: axis("", { ...names, autorange: "reversed", showgrid: false, ticklabelstandoff: 6 }),
  });
}

if (!data.compileOnly) {
  for (const { name, color, symbol } of variants.filter((variant) => variant.cases.length)) {
    byId("key").append(element("span", { className: "key" }, element("span", { style: `color: ${color}` }, SHAPES[symbol]), ` ${name}`));
  }
}
keepDrawn(data.compileOnly ? drawSizes : drawTradeOffs);
