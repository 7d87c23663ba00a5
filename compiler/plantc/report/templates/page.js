"use strict";
// What every page's scripts share. A user's name reaches the page only through `element`, which
// makes text nodes, or through `plain`.

const data = JSON.parse(document.getElementById("data").textContent);
const INK = "#1c2330";
const ACCENT = "#332288";
const FAINT = "#5a6372";
const LINE = "#d5d9e0";

const byId = (id) => document.getElementById(id);
const isPrinting = () => document.documentElement.classList.contains("printing");
const smallNumbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const largeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const number = (value) => (Math.abs(value) < 1 ? smallNumbers : largeNumbers).format(value);
const percent = (share) => `${Math.round(100 * share)}%`;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Plotly reads its labels as a kind of HTML. */
const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const shortened = (name, most = 28) => (name.length > most ? `${[...name].slice(0, most - 1).join("")}…` : name);

const axis = (title, more) => ({
  title: { text: title, standoff: 8 },
  gridcolor: "#e9ebef",
  linecolor: LINE,
  zeroline: false,
  automargin: true,
  ...more,
});

function draw(id, traces, { title, ...layout }, config) {
  const look = {
    width: byId(id).clientWidth,
    height: 300,
    margin: { l: 55, r: 20, t: title ? 36 : 12, b: 40 },
    font: { family: "system-ui, Helvetica, Arial, sans-serif", size: isPrinting() ? 10 : 12, color: INK },
    title: { text: title ? `<b>${title}</b>` : "", x: 0, y: 1, yanchor: "top", pad: { t: 10 }, font: { size: 13 } },
    hoverlabel: { bgcolor: "#fff", bordercolor: INK, font: { color: INK }, align: "left" },
    showlegend: false,
  };
  return Plotly.react(id, traces, { ...look, ...layout }, { displayModeBar: false, showTips: false, ...config });
}

const drawings = [];

/** Draw now, and again whenever the page's width changes. */
function keepDrawn(drawing) {
  drawings.push(drawing);
  drawing();
}

let drawnWidth = document.body.clientWidth;

function redrawAll() {
  drawnWidth = document.body.clientWidth;
  drawings.forEach((drawing) => drawing());
}

addEventListener("resize", () => {
  if (document.body.clientWidth !== drawnWidth && !isPrinting()) redrawAll();
});

for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    document.documentElement.classList.toggle("printing", event === "beforeprint");
    redrawAll();
  });
}
