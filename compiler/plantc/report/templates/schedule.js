"use strict";
// The schedule, unpacked from the lists that schedule_page.py writes.

const orders = data.orders.map(([id, recipe, legend, quantity, done, complete, since, finish, due, lateness, cause]) => (
  { id, recipe, legend, quantity, done, complete, since, finish, due, lateness, cause, loads: [] }
));

// A row of the Gantt chart each.
const machines = data.units.flatMap((unit) => unit.machines.map((label) => ({ unit, label, runs: [], down: [], changeovers: [], pauses: [] })));

for (const [row, start, end, mode, capacity, loads] of data.runs) {
  const run = { machine: machines[row], start, end, mode, capacity, held: 0 };
  run.loads = loads.map(([position, step, quantity]) => {
    const load = { run, order: orders[position], step, quantity, below: run.held };
    run.held += quantity;
    load.order.loads.push(load);
    return load;
  });
  machines[row].runs.push(run);
}
for (const kind of ["down", "changeovers", "pauses"]) {
  for (const [row, start, end] of data[kind]) machines[row][kind].push({ start, end });
}

// Each has a row below the machines.
const crews = data.crews.map(({ name, levels }) => ({
  name,
  most: Math.max(1, largest(levels.map(([, there]) => there))),
  levels: levels.map(([start, there, busy], i) => ({ start, end: levels[i + 1]?.[0] ?? data.end, there, busy })),
}));

const ordersIn = (run) => [...new Set(run.loads.map((load) => load.order))];

const swatch = (order) => element("span", { className: "swatch", style: `background: ${data.legend[order.legend][1]}` });

/** For each step of which an order has runs, its loads in order of start. */
function routeOf(order) {
  const steps = new Map();
  for (const load of [...order.loads].sort((a, b) => a.step - b.step || a.run.start - b.run.start)) {
    if (!steps.has(load.step)) steps.set(load.step, []);
    steps.get(load.step).push(load);
  }
  return [...steps.values()];
}

/** An order that has a due time but no finish is late. */
const isLate = ({ due, finish, lateness }) => due !== null && (finish === null || lateness > 0);

/** The finish of an open order is a forecast. */
function finishText({ finish, complete, cause }) {
  if (finish === null) return `no finish: ${cause}`;
  return complete ? timeText(finish) : `${timeText(finish)} (forecast)`;
}

function latenessText({ due, lateness }) {
  if (lateness === null) return due === null ? "" : "late";
  if (lateness > 0) return `${durationText(lateness)} late`;
  return lateness ? `${durationText(-lateness)} early` : "on time";
}

/** Each column has a `name`, a `cell` function, and `text` if it holds no numbers. */
function tableOf(columns, rows, heading = (column) => element("th", {}, column.name)) {
  const aligned = (cell, column) => Object.assign(cell, { className: column.text ? "text" : "" });
  const body = element("tbody");
  for (const row of rows) {
    body.append(element("tr", {}, ...columns.map((column) => aligned(element("td", {}, column.cell(row)), column))));
  }
  const head = element("tr", {}, ...columns.map((column) => aligned(heading(column), column)));
  return element("table", {}, element("thead", {}, head), body);
}
