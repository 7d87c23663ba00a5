"use strict";
// What a reader does with the Gantt chart: point, zoom, follow an order, save an image.

const MOST_LOADS_LISTED = 12;
const firstUnit = machines.length > MANY_MACHINES ? (data.usage.bottleneck ?? 0) : "";
const view = { range: [0, placeOf(data.end)], unit: data.units[firstUnit] ?? null, followed: null };
const chart = byId("gantt");
let frame;

function showGantt() {
  frame = ganttFrame(view);
  byId("tip").hidden = true;
  drawGantt(frame, view.followed);
}

function zoomTo(from, to) {
  const length = Math.min(Math.max(to - from, 1 / 60), placeOf(data.end));
  const start = Math.min(Math.max(from, 0), placeOf(data.end) - length);
  view.range = [start, start + length];
  showGantt();
}

/** The machine or the crew under the pointer, with what it does there. */
function pointedAt({ clientX, clientY }) {
  const corner = chart.getBoundingClientRect();
  const place = view.range[0] + (clientX - corner.left - frame.left) * frame.minutesAPixel;
  const row = Math.floor((clientY - corner.top - frame.top) / frame.rowHeight);
  const [machine, crew] = [frame.rows[row], crews[row - frame.rows.length]];
  if (!(machine || crew) || place < view.range[0] || place > view.range[1]) return {};
  const distance = ({ start, end }) => Math.max(placeOf(start) - place, place - placeOf(end));
  const nearest = (spans) =>
    spans.filter((span) => distance(span) < 3 * frame.minutesAPixel).sort((a, b) => distance(a) - distance(b))[0];
  if (crew) return { crew, level: nearest(crew.levels) };
  return { machine, run: nearest(machine.runs), down: nearest(machine.down), changeover: nearest(machine.changeovers) };
}

function describe({ machine, run, down, changeover, crew, level }) {
  const line = (...parts) => element("div", {}, ...parts);
  const times = ({ start, end }) => `${timeText(start)} to ${timeText(end)} (${durationText(end - start)})`;
  if (crew) return [line(element("b", {}, `Crew ${crew.name}`)), line(times(level)), line(`${level.busy} of ${level.there} at work`)];
  const mode = run?.mode && machine.unit.hasModes ? `, mode ${run.mode}` : "";
  const lines = [line(element("b", {}, `${machine.unit.name}, machine ${machine.label}${mode}`))];
  if (run?.mode === null) lines.push(line(`Already under way, until ${timeText(run.end)}`));
  else lines.push(line(run ? times(run) : down ? `Down from ${times(down)}` : `Changeover from ${times(changeover)}`));
  const pauses = machine.pauses.filter(({ start }) => run && start >= run.start && start < run.end);
  lines.push(...pauses.slice(0, 3).map((pause) => line(`Paused from ${times(pause)}`)));
  if (!run?.loads.length) return lines;
  lines.push(line(`${percent(run.held / run.capacity)} full: ${number(run.held)} of ${number(run.capacity)}`));
  for (const { order, step, quantity } of run.loads.slice(0, MOST_LOADS_LISTED)) {
    lines.push(line(swatch(order), element("b", {}, order.id), `: ${number(quantity)} at step ${step} of ${order.recipe}`));
  }
  const more = run.loads.length - MOST_LOADS_LISTED;
  return more > 0 ? [...lines, line(`and ${number(more)} more`)] : lines;
}

function showTip(event) {
  const tip = byId("tip");
  const found = pointedAt(event);
  tip.hidden = !(found.run || found.down || found.changeover || found.level);
  if (tip.hidden) return;
  tip.replaceChildren(...describe(found));
  // Beside the pointer, on whichever side has room.
  const place = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`;
  tip.style.left = "0";
  tip.style.left = place(event.clientX, tip.offsetWidth, document.documentElement.clientWidth);
  tip.style.top = place(event.clientY, tip.offsetHeight, innerHeight);
}

const ROUTE_COLUMNS = [
  { name: "Step", text: true, cell: ([first]) => first.step },
  { name: "Unit", text: true, cell: ([first]) => first.run.machine.unit.name },
  { name: "Runs", cell: (loads) => number(loads.length) },
  { name: "Quantity", cell: (loads) => number(loads.reduce((sum, load) => sum + load.quantity, 0)) },
  { name: "First start", cell: ([first]) => (first.run.mode === null ? "under way" : timeText(first.run.start)) },
  { name: "Last end", cell: (loads) => timeText(largest(loads.map((load) => load.run.end))) },
];

function follow(order, zoom = true) {
  view.followed = order;
  byId("follow").value = order?.id ?? "";
  byId("unfollow").hidden = byId("following").hidden = !order;
  byId("hint").hidden = Boolean(order);
  byId("route").replaceChildren(order?.loads.length ? tableOf(ROUTE_COLUMNS, routeOf(order)) : "");
  if (order) {
    const runs = new Set(order.loads.map((load) => load.run)).size;
    const state = `${order.complete ? "" : `${number(order.done)} done, `}${order.finish === null ? "" : "finishes "}${finishText(order)}`;
    const facts = [`${number(order.quantity)} of ${order.recipe}`, `${number(runs)} ${runs === 1 ? "run" : "runs"}`, state, latenessText(order)];
    byId("following").replaceChildren("Following ", element("b", {}, order.id), `: ${facts.filter(Boolean).join(", ")}.`);
  }
  if (!order?.loads.length || !zoom) return showGantt();
  view.unit = null;
  byId("unit").value = "";
  const from = placeOf(smallest(order.loads.map((load) => load.run.start)));
  const to = placeOf(largest(order.loads.map((load) => load.run.end)));
  zoomTo(from - 0.05 * (to - from), to + 0.05 * (to - from));
}

keepDrawn(showGantt);

chart.addEventListener("mousemove", showTip);
chart.addEventListener("mouseleave", () => (byId("tip").hidden = true));

// Plotly sends a `click` of its own beside the browser's, so a click is told by the pointer alone.
let pressed = null;
chart.addEventListener("pointerdown", (event) => (pressed = event.button === 0 ? event : null));
addEventListener("pointerup", (event) => {
  const isClick = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 5;
  pressed = null;
  if (!isClick) return;
  // Each click on a run moves on to its next order, and after the last one to none.
  const held = ordersIn(pointedAt(event).run ?? { loads: [] });
  if (held.length) follow(held[held.indexOf(view.followed) + 1] ?? null, false);
  showTip(event); // a finger cannot hover
});
chart.on("plotly_relayout", () => zoomTo(...chart.layout.xaxis.range));

// Each button moves the two ends of the view, by shares of its length.
const MOVES = { earlier: [-0.5, -0.5], later: [0.5, 0.5], "zoom-in": [0.25, -0.25], "zoom-out": [-0.5, 0.5] };
for (const [id, shares] of Object.entries(MOVES)) {
  byId(id).onclick = () => zoomTo(...view.range.map((end, i) => end + shares[i] * (view.range[1] - view.range[0])));
}
byId("whole").onclick = () => zoomTo(0, placeOf(data.end));
byId("fold").checked = true; // a browser may remember it from before
byId("fold").onchange = ({ target }) => {
  const minutes = view.range.map(minuteAt);
  folds = target.checked ? FOLDS : [];
  zoomTo(...minutes.map(placeOf));
};
for (const format of ["png", "svg"]) {
  const size = () => ({ width: chart.layout.width, height: chart.layout.height, scale: format === "png" ? 2 : 1 });
  byId(`save-${format}`).onclick = () => Plotly.downloadImage(chart, { format, filename: "gantt", ...size() });
}

data.units.forEach((unit, i) => byId("unit").append(new Option(unit.name, i)));
byId("unit").value = firstUnit;
byId("unit").onchange = ({ target }) => {
  view.unit = data.units[target.value] ?? null;
  showGantt();
};

byId("unfollow").onclick = () => follow(null);
byId("follow").oninput = byId("follow").onfocus = ({ target: { value }, type }) => {
  const like = orders.filter((order) => order.id.toLowerCase().includes(value.toLowerCase()));
  byId("order-ids").replaceChildren(...like.slice(0, 50).map((order) => element("option", { value: order.id })));
  const order = like.find((order) => order.id === value);
  if (type === "input" && (order || !value)) follow(order ?? null);
};
