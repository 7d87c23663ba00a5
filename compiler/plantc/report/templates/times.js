"use strict";
// Times as text. Axes run on elapsed minutes, and only their labels follow the plant's clock.

const DAY = 1440;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** Like `2 d 5 h 10 min`. */
function durationText(minutes) {
  if (minutes && minutes < 1) return `${number(60 * minutes)} s`;
  const seconds = Math.round(60 * minutes);
  const parts = [[seconds / 86400, "d"], [(seconds % 86400) / 3600, "h"], [(seconds % 3600) / 60, "min"], [seconds % 60, "s"]];
  const shown = parts.filter(([amount]) => amount >= 1).map(([amount, unit]) => `${Math.floor(amount)} ${unit}`);
  return shown.join(" ") || "0 min";
}

/** Without a clock, days count from 1 and begin at 00:00. */
function dayAndTime(minute) {
  const shift = data.clock ? (data.clock.findLast(([from]) => from <= minute) ?? data.clock[0])[1] : 0;
  const wall = new Date(1000 * Math.round(60 * (minute + shift)));
  const day = data.clock
    ? `${WEEKDAYS[wall.getUTCDay()]} ${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`
    : `day ${Math.floor(wall / 60000 / DAY) + 1}`;
  return [day, wall.toISOString().split("T")[1].slice(0, wall.getUTCSeconds() ? 8 : 5)];
}

const countsDays = Boolean(data.clock) || data.end > DAY;

function timeText(minute) {
  if (!data.clock && minute < 0) return `${durationText(-minute)} before`;
  const [day, time] = dayAndTime(minute);
  return countsDays || minute >= DAY ? `${day} ${time}` : time;
}

/** Each mark's time, and its day if that is a new one. */
function markTexts(minutes) {
  return minutes.map(dayAndTime).map(([day, time], i, all) => (countsDays && day !== all[i - 1]?.[0] ? `${time}<br>${day}` : time));
}

/** An axis with round times, as close as their labels allow. */
function timeAxis([from, to], pixels) {
  const least = (to - from) / Math.max(2, pixels / ((data.clock ? 85 : 55) * (isPrinting() ? 0.8 : 1)));
  let step = data.steps.find((step) => step >= least) ?? data.steps.at(-1);
  while (step < least) step *= 2;
  const shifts = data.clock ?? [[0, 0]];
  // Weeks begin on a Monday, which 1970 did not.
  const origin = data.clock ? 4 * DAY : 0;
  const tickvals = [];
  shifts.forEach(([since, shift], i) => {
    const until = Math.min(to + 1e-9, shifts[i + 1]?.[0] ?? Infinity);
    const offset = (shift - origin) % step;
    const first = Math.ceil((Math.max(from, since) + offset) / step - 1e-9);
    for (let n = first; n * step - offset < until; n++) tickvals.push(n * step - offset);
  });
  const ticktext = step >= DAY ? tickvals.map((minute) => dayAndTime(minute)[0]) : markTexts(tickvals);
  return axis("", { type: "linear", range: [from, to], tickvals, ticktext, tickangle: 0, ticks: "outside", tickcolor: LINE });
}
