"""The Gantt chart as an SVG image, made without a browser."""

from collections import defaultdict
from dataclasses import dataclass

from plantc.plant.schema import Plant
from plantc.report.pages import DARK, PAGE_FORMAT
from plantc.report.rendering import render
from plantc.report.timeline import Bar, Timeline, make_timeline
from plantc.report.times import axis_marks
from plantc.schedule.schema import Schedule

_WIDTH, _TOP, _RIGHT = 960, 46, 30
_LETTER = 6.6  # about how wide one is, in pixels
_LONGEST_NAME = 28
_BAR = 0.8  # of a row's height


@dataclass(frozen=True)
class _Frame:
    """From minutes and rows to pixels."""

    left: float
    end: float
    row_height: float

    def x(self, minute: float) -> float:
        return round(self.left + min(minute / self.end, 1) * (_WIDTH - _RIGHT - self.left), 2)

    def y(self, row: float) -> float:
        return round(_TOP + row * self.row_height, 2)

    def box(self, begin: float, end: float, top: float, bottom: float) -> str:
        left = self.x(begin)
        right = round(max(self.x(end), left + 0.6), 2)  # or a short run could not be seen
        return f"M{left},{self.y(top)}H{right}V{self.y(bottom)}H{left}Z"


def gantt_svg(plant: Plant, schedule: Schedule) -> str:
    timeline = make_timeline(plant, schedule)
    rows = sum(len(band.machines) for band in timeline.bands)
    names = [_shortened(band.name) for band in timeline.bands]
    frame = _Frame(
        left=40 + _LETTER * max(map(len, names)),
        end=timeline.end,
        row_height=min(28, max(12, 640 // rows)),
    )
    closed = [
        frame.box(*span, band.first_row, band.first_row + len(band.machines))
        for band in timeline.bands
        for span in timeline.closed[band.calendar]
    ]
    down = [frame.box(begin, end, row, row + 1) for row, begin, end in timeline.down]
    keys = [*timeline.legend, ("unused capacity", "#fff")]
    keys += [("no starts", "#e3e5e9")] * bool(closed) + [("down", "url(#hatch)")] * bool(down)
    changeovers = [frame.box(a, b, row + 0.39, row + 0.61) for row, a, b in timeline.changeovers]
    pauses = [frame.box(a, b, row + 0.1, row + 0.9) for row, a, b in timeline.pauses]
    keys += [("changeover", "#1c2330")] * bool(changeovers)
    legend = _lay_out(keys, frame.left, frame.y(rows) + 22)
    return render(
        "gantt.svg.j2",
        title=plant.name,
        format=PAGE_FORMAT,
        width=_WIDTH,
        height=legend[-1][1] + 16,
        frame=frame,
        rows=rows,
        bands=list(zip(names, timeline.bands, strict=True)),
        marks=axis_marks(plant.clock, timeline.end, 10),
        horizon=timeline.horizon_end if timeline.horizon_end < timeline.end else None,
        closed="".join(closed),
        down="".join(down),
        changeovers="".join(changeovers),
        pauses="".join(pauses),
        outlines="".join(_slice(frame, bar, 0, bar.capacity) for bar in timeline.bars),
        fills=_fills(plant, timeline, frame),
        labels=_labels(plant, timeline, frame),
        legend=legend,
    )


def _slice(frame: _Frame, bar: Bar, low: float, high: float) -> str:
    """The part of a run between two amounts, counted from its floor."""
    top, bottom = (bar.row + 0.5 + _BAR * (0.5 - amount / bar.capacity) for amount in (high, low))
    pixel = frame.end / (_WIDTH - _RIGHT - frame.left)
    gap = pixel if bar.end - bar.start > 5 * pixel else 0  # so that runs can be told apart
    return frame.box(bar.start, bar.end - gap, top, bottom)


def _fills(plant: Plant, timeline: Timeline, frame: _Frame) -> dict[str, str]:
    """A path for each colour."""
    slices: dict[str, list[str]] = defaultdict(list)
    for bar in timeline.bars:
        level = 0.0
        for order, _, quantity in bar.loads:
            colour = timeline.colour(plant.orders[order].recipe)
            slices[colour].append(_slice(frame, bar, level, level + quantity))
            level += quantity
    return {colour: "".join(parts) for colour, parts in slices.items()}


def _labels(plant: Plant, timeline: Timeline, frame: _Frame) -> list[tuple[float, float, str, str]]:
    """The orders of each run that has room for them."""
    labels = []
    for bar in timeline.bars:
        ids = list(dict.fromkeys(plant.orders[order].id for order, _, _ in bar.loads))
        room = (frame.x(bar.end) - frame.x(bar.start) - 3) / (0.85 * _LETTER)
        choices = [", ".join(ids), f"{ids[0]} +{len(ids) - 1}"] if ids else []
        if text := next((text for text in choices if len(text) <= room), None):
            middle = frame.x((bar.start + bar.end) / 2), frame.y(bar.row + 0.5)
            labels.append((*middle, text, _lettering(plant, timeline, bar)))
    return labels


def _lettering(plant: Plant, timeline: Timeline, bar: Bar) -> str:
    """White on dark colours and black on light ones. Across both, black with a white edge."""
    dark = sum(
        quantity / bar.capacity
        for order, _, quantity in bar.loads
        if timeline.colour(plant.orders[order].recipe) in DARK
    )
    return "white" if dark > 0.9 else "edged" if dark > 0.1 else "black"


def _lay_out(
    keys: list[tuple[str, str]], left: float, y: float
) -> list[tuple[float, float, str, str]]:
    placed, x = [], left
    for name, fill in keys:
        width = 32 + _LETTER * len(name := _shortened(name))
        if x + width > _WIDTH:
            x, y = left, y + 18
        placed.append((round(x, 1), y, name, fill))
        x += width
    return placed


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
