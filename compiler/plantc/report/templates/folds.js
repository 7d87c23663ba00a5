"use strict";
// Folding away long closed stretches. Along the Gantt chart's axis, a place is a minute less what is folded before it.

const openMinutes = data.folds.reduce((left, [start, end]) => left - (end - start), data.end);
const FOLD_WIDTH = Math.min(60, Math.max(1, (0.05 * openMinutes) / Math.max(3, data.folds.length)));
const FOLDS = [];
for (const [start, end] of data.folds) {
  const last = FOLDS.at(-1);
  const from = last ? last.to + start - last.end : start;
  FOLDS.push({ start, end, from, to: from + FOLD_WIDTH });
}
let folds = FOLDS;

/** From one scale to the other, given the names of a fold's two ends on each. */
function rescaled(value, [begin, end], [newBegin, newEnd]) {
  const fold = folds.findLast((each) => each[begin] <= value);
  if (!fold) return value;
  if (value >= fold[end]) return fold[newEnd] + value - fold[end];
  return fold[newBegin] + ((value - fold[begin]) * (fold[newEnd] - fold[newBegin])) / (fold[end] - fold[begin]);
}

const placeOf = (minute) => rescaled(minute, ["start", "end"], ["from", "to"]);
const minuteAt = (place) => rescaled(place, ["from", "to"], ["start", "end"]);

/** A mark where each fold ends, and round times between the folds, as far as their labels have room. */
function foldedAxis(range, pixels) {
  const inView = folds.filter(({ from, to }) => to > range[0] && from < range[1]);
  const [first, last] = range.map(minuteAt);
  const stretch = (last - first) / (range[1] - range[0]);
  const even = timeAxis([first, last], pixels * stretch);
  const round = even.tickvals.filter((minute) => !inView.some(({ start, end }) => start <= minute && minute < end));
  const room = ((range[1] - range[0]) / pixels) * (isPrinting() ? 56 : 70);
  const marks = [];
  for (const minute of inView.length ? [...inView.map(({ end }) => end).filter((end) => end < last), first, ...round] : round) {
    if (!inView.length || marks.every((other) => Math.abs(placeOf(other) - placeOf(minute)) >= room)) marks.push(minute);
  }
  marks.sort((a, b) => a - b);
  return { ...even, range, tickvals: marks.map(placeOf), ticktext: inView.length ? markTexts(marks) : even.ticktext };
}
