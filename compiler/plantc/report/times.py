"""Times as a reader sees them. Charts run on elapsed minutes, so no clock change bends a bar."""

from bisect import bisect_left
from contextlib import suppress
from datetime import datetime, timedelta
from math import ceil

from plantc.plant.clock import Clock
from plantc.plant.durations import TICKS_PER_MINUTE, nearest_tick
from plantc.plant.week import MINUTES_A_DAY

# The spacings that an axis may have, in minutes. Beyond the last they double.
STEPS = [
    1 / 60,
    1 / 12,
    1 / 4,
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    180,
    360,
    720,
    1440,
    2880,
    4320,
    10080,
]

_EPOCH = datetime(1970, 1, 1)
_MINUTE = timedelta(minutes=1)


def round_step(span: float, most: int) -> float:
    """The shortest round spacing that cuts `span` into no more than `most` parts."""
    step = next((step for step in STEPS if step * most >= span), STEPS[-1])
    while step * most < span:
        step *= 2
    return step


def bucket_edges(end: float, most: int) -> list[float]:
    step = round_step(end, most)
    return [*(i * step for i in range(ceil(end / step - 1e-9))), end]


def duration_text(minutes: float) -> str:
    """Its two largest units, like `2 d 5 h`."""
    for large, small, names in [(MINUTES_A_DAY, 60, ("d", "h")), (60, 1, ("h", "min"))]:
        if minutes >= large:
            whole, rest = divmod(round(minutes / small), large // small)
            return f"{whole:,} {names[0]}" + (f" {rest} {names[1]}" if rest else "")
    return f"{minutes:.3g} min" if minutes >= 1 or not minutes else f"{minutes * 60:.3g} s"


def moment_text(clock: Clock | None, minute: float) -> str:
    """Like `Tue 4 May 07:30`, or `minute 90` without a clock."""
    with suppress(OverflowError):  # beyond the year 9999
        if clock:
            return _wall_text(clock.moment(nearest_tick(minute)), clock.year)
    return stated_time(minute, None)


def stated_time(minute: float, clock_text: str | None) -> str:
    """The same, for a time as a schedule has it."""
    with suppress(ValueError):
        if clock_text:
            moment = datetime.fromisoformat(clock_text)
            return _wall_text(moment, moment.year - (minute > 300 * MINUTES_A_DAY))
    return f"minute {round(minute, 2):,.10g}"


def _wall_text(moment: datetime, usual_year: int) -> str:
    year = f" {moment.year}" * (moment.year != usual_year)
    return f"{moment:%a} {moment.day} {moment:%b}{year} {moment:%H:%M}"


def clock_shifts(clock: Clock, first: float, last: float) -> list[tuple[float, float]]:
    """From which minute on, what to add to a minute to get the wall clock's minutes since 1970.

    So the page shows the plant's clock, whatever zone its reader is in.
    """

    def shift(minute: int) -> float:
        wall = clock.moment(minute * TICKS_PER_MINUTE).replace(tzinfo=None)
        return (wall - minute * _MINUTE - _EPOCH) / _MINUTE

    found: list[tuple[float, float]] = [(first, shift(int(first)))]
    for day in range(int(first), ceil(last), MINUTES_A_DAY):
        if (after := shift(day + MINUTES_A_DAY)) != found[-1][1]:
            minutes = range(day, day + MINUTES_A_DAY + 1)
            changed = bisect_left(minutes, True, key=lambda m: shift(m) != found[-1][1])
            found.append((minutes[changed], after))
    return found


def axis_marks(clock: Clock | None, end: float, most: int) -> list[tuple[float, str]]:
    """Round times from minute 0 to `end`, each with its label."""
    step = round_step(end, most)
    if clock is None:
        return [
            (i * step, duration_text(i * step) if i else "0") for i in range(int(end / step) + 1)
        ]
    step = max(step, 1)
    midnight = datetime.combine(clock.moment(0).date(), datetime.min.time())
    marks: dict[float, str] = {}
    for i in range(int((end + 2 * MINUTES_A_DAY) / step) + 1):
        minute = clock.tick(midnight + i * step * _MINUTE) / TICKS_PER_MINUTE
        if 0 <= minute <= end:
            moment = clock.moment(nearest_tick(minute))
            day, time = f"{moment:%a} {moment.day} {moment:%b}", f"{moment:%H:%M}"
            marks[minute] = day if time == "00:00" else time if marks else f"{day} {time}"
    return list(marks.items())
