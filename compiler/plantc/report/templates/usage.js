"use strict";
// Utilisation and queues over time: every unit as a heat map, and one unit as two curves.

const { edges, bottleneck } = data.usage;
const usageRange = [0, edges.at(-1)];
const bucketTexts = edges.slice(1).map((end, i) => `${timeText(edges[i])} to ${timeText(end)}`);
const busyText = (share) => `${percent(share)} busy`;
const queueText = (queue) => `${number(queue)} waiting on average`;

// Of more units than these, the heat maps show those with the longest queues.
const MOST_MAPPED = 40;
const queued = data.usage.queue.map((row, i) => (i === bottleneck ? Infinity : row.reduce((a, b) => a + b, 0)));
const mapped = [...queued.keys()].sort((a, b) => queued[b] - queued[a]).slice(0, MOST_MAPPED).sort((a, b) => a - b);

function drawHeatMap(id, heading, byUnit, text, colours, scale) {
  const title = heading + (mapped.length < queued.length ? `, where the ${MOST_MAPPED} longest queues are` : "");
  const values = mapped.map((i) => byUnit[i]);
  const names = mapped.map((i) => [i, plain(shortened(data.units[i].name, 20))]).map(([i, name]) => (i === bottleneck ? `<b>${name}</b>` : name));
  const rowHeight = Math.max(isPrinting() ? 8 : 13, Math.min(26, 300 / names.length));
  const margins = 90 + 6.5 * largest(data.units.map(({ name }) => shortened(name, 20).length));
  const trace = {
    type: "heatmap",
    x: edges,
    z: values,
    text: values.map((row, i) => row.map((value, at) => `${names[i]}<br>${bucketTexts[at]}<br>${text(value)}`)),
    hoverinfo: "text",
    // From light to dark in one hue, so it reads in any colour vision and in grey.
    colorscale: [[0, "#fbfbfd"], ...colours],
    ygap: 1,
    zmin: 0,
    zmax: scale.most,
    colorbar: { thickness: 10, outlinewidth: 0, lenmode: "pixels", len: Math.min(180, Math.max(60, names.length * rowHeight)), ypad: 0, y: 1, yanchor: "top", tickformat: scale.format },
  };
  draw(id, [trace], {
    title,
    height: 84 + Math.max(60, names.length * rowHeight),
    margin: { l: 20, r: 60, t: 36, b: 48 },
    xaxis: { ...timeAxis(usageRange, byId(id).clientWidth - margins), fixedrange: true, showgrid: false },
    yaxis: axis("", {
      autorange: "reversed",
      tickvals: names.map((_, i) => i),
      ticktext: names,
      ticks: "",
      ticklabelstandoff: 4,
      tickfont: { size: Math.min(11, rowHeight - 1) },
      fixedrange: true,
      showgrid: false,
    }),
  });
}

function drawOneUnit() {
  const unit = Number(byId("one-unit").value);
  const curve = (values, text, color, yaxis) => ({
    type: "scatter",
    mode: "lines",
    x: edges,
    y: [...values, values.at(-1)],
    text: values.map((value, at) => `${bucketTexts[at]}<br>${text(value)}`),
    hoverinfo: "text",
    line: { shape: "hv", color, width: 1.5 },
    fill: "tozeroy",
    fillcolor: `${color}30`,
    yaxis,
  });
  const traces = [curve(data.usage.busy[unit], busyText, ACCENT, "y"), curve(data.usage.queue[unit], queueText, "#882255", "y2")];
  draw("unit-detail", traces, {
    title: plain(data.units[unit].name) + (unit === bottleneck ? ", the bottleneck" : ""),
    height: isPrinting() ? 230 : 300,
    hovermode: "closest",
    hoverdistance: -1,
    xaxis: { ...timeAxis(usageRange, byId("unit-detail").clientWidth - 80), anchor: "y2", fixedrange: true },
    yaxis: axis("Busy", { domain: [0.62, 1], range: [0, 1.05], tickformat: ".0%", dtick: 0.5, fixedrange: true }),
    yaxis2: axis("Queue", { domain: [0, 0.54], rangemode: "tozero", fixedrange: true }),
  });
}

data.units.forEach((unit, i) => byId("one-unit").append(new Option(unit.name, i, false, i === bottleneck)));
byId("one-unit").onchange = drawOneUnit;

keepDrawn(() => {
  const longest = largest(data.usage.queue.map(largest)) || 1;
  drawHeatMap("busy", "Share of machines busy", data.usage.busy, busyText, [[1, ACCENT]], { most: 1, format: ".0%" });
  // The colour deepens early, or one long queue would make all the others look empty.
  const reds = [[0.08, "#ebc3d3"], [0.35, "#c06a92"], [1, "#6b1240"]];
  drawHeatMap("queues", "Quantity waiting", data.usage.queue, queueText, reds, { most: longest, format: "," });
  drawOneUnit();
});
