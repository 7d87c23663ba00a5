"use strict";
// Progress by period for a rolling horizon, and the front for `pareto`.

function drawPeriods() {
  const x = data.periods.map(({ period }) => period);
  const xaxis = () => axis("Period", { showgrid: false, range: [0.4, x.length + 0.6], dtick: x.length <= 20 ? 1 : undefined, tickangle: 0 });
  const heading = ({ period, start }) => `Period ${period}, from ${timeText(start)}`;
  const throughput = {
    type: "bar",
    x,
    y: data.periods.map((period) => period.throughput),
    hovertext: data.periods.map((p) => `${heading(p)}<br>${number(p.throughput)}, and ${number(p.kpis.throughput)} so far`),
    hoverinfo: "text",
    marker: { color: ACCENT },
  };
  draw("period-throughput", [throughput], { title: "Throughput in each period", height: 260, xaxis: xaxis(), yaxis: axis("", { rangemode: "tozero" }) });

  const makespan = ({ average_makespan: minutes }) => (minutes === null ? "" : `<br>Average makespan ${durationText(Math.round(minutes))}`);
  const completed = {
    type: "scatter",
    mode: x.length <= 60 ? "lines+markers" : "lines",
    x,
    y: data.periods.map(({ kpis }) => kpis.completed_orders),
    hovertext: data.periods.map((p) => `${heading(p)}<br>${number(p.kpis.completed_orders)} complete${makespan(p.kpis)}`),
    hoverinfo: "text",
    line: { color: ACCENT },
  };
  draw("period-orders", [completed], { title: "Orders completed so far", height: 260, xaxis: xaxis(), yaxis: axis("", { rangemode: "tozero" }) });
}

function drawFront() {
  const points = {
    type: "scatter",
    mode: data.front.length <= 30 ? "lines+markers+text" : "lines+markers",
    x: data.front.map((point) => point.makespan),
    y: data.front.map((point) => point.throughput),
    text: data.front.map((_, i) => String(i + 1)),
    textposition: "top left",
    hovertemplate: "Point %{text}<br>Throughput objective %{y:,}<br>Makespan objective %{x:,}<extra></extra>",
    line: { shape: "hv", color: "#b4bac4", width: 1 },
    marker: {
      color: ACCENT,
      opacity: 1,
      symbol: data.front.map((point) => (point.shown ? "star" : "circle")),
      size: data.front.map((point) => (point.shown ? 18 : 9)),
    },
    cliponaxis: false,
  };
  draw("front", [points], {
    height: 320,
    xaxis: axis("Makespan objective"),
    yaxis: axis("Throughput objective"),
  });
}

if (data.periods.length) keepDrawn(drawPeriods);
if (data.front.length) keepDrawn(drawFront);
