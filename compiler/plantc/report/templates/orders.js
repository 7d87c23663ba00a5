"use strict";
// The table of orders. It shows a part at a time, as there may be very many.

const ORDERS_AT_FIRST = 100;
const hasDueTimes = orders.some((order) => order.due !== null);
const makespanOf = (order) => (order.complete ? order.finish - order.since : null);

function followButton(order) {
  const onclick = () => {
    follow(order);
    byId("follow").scrollIntoView();
  };
  return element("button", { onclick }, order.id);
}

const ORDER_COLUMNS = [
  { name: "Order", text: true, key: (o) => o.id, cell: followButton },
  { name: "Recipe", text: true, key: (o) => o.recipe, cell: (o) => element("span", {}, swatch(o), o.recipe) },
  { name: "Quantity", key: (o) => o.quantity, cell: (o) => number(o.quantity) },
  { name: "Done", key: (o) => o.done / o.quantity, cell: (o) => (o.complete ? "all" : number(o.done)) },
  { name: "Released", key: (o) => o.since, cell: (o) => timeText(o.since) },
  { name: "Finish", key: (o) => o.finish, cell: finishText },
  { name: "Makespan", key: makespanOf, cell: (o) => (o.complete ? durationText(makespanOf(o)) : "") },
];
if (hasDueTimes) {
  const lateness = (o) => element("span", { className: isLate(o) ? "late" : "" }, latenessText(o));
  ORDER_COLUMNS.push(
    { name: "Due", key: (o) => o.due, cell: (o) => (o.due === null ? "" : timeText(o.due)) },
    { name: "Lateness", key: (o) => o.lateness ?? (isLate(o) ? Number.MAX_VALUE : null), cell: lateness },
  );
}

const FILTERS = { all: () => true, open: (o) => !o.complete, complete: (o) => o.complete, late: isLate };
const alphabet = new Intl.Collator("en", { numeric: true });
// With due times, the latest orders come first.
const listing = { column: hasDueTimes ? ORDER_COLUMNS.at(-1) : null, sign: -1, most: ORDERS_AT_FIRST };

/** Orders with no value come last, whichever way the rest are sorted. */
function inListingOrder(first, second) {
  const [a, b] = [first, second].map(listing.column.key);
  if (a === null || b === null) return (a === null) - (b === null);
  return listing.sign * (listing.column.text ? alphabet.compare(a, b) : a - b);
}

function sortingHeading(column) {
  const onclick = () => {
    Object.assign(listing, { column, sign: column === listing.column ? -listing.sign : 1 });
    showOrders();
  };
  const heading = element("th", {}, element("button", { onclick }, column.name));
  if (column === listing.column) heading.setAttribute("aria-sort", listing.sign > 0 ? "ascending" : "descending");
  return heading;
}

function showOrders() {
  const sought = byId("find").value.toLowerCase();
  const found = orders.filter(FILTERS[byId("which").value]).filter((o) => `${o.id}\n${o.recipe}`.toLowerCase().includes(sought));
  if (listing.column) found.sort(inListingOrder);
  const shown = found.slice(0, listing.most);
  byId("orders").replaceChildren(tableOf(ORDER_COLUMNS, shown, sortingHeading));
  byId("order-count").textContent = `Showing ${number(shown.length)} of ${number(orders.length)}. An item is done once it has begun its last step.`;
  byId("more").hidden = shown.length === found.length;
}

byId("find").oninput = byId("which").onchange = showOrders;
byId("more").onclick = () => {
  listing.most *= 4;
  showOrders();
};
showOrders();
