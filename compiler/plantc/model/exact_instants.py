"""Exact times for the instants that a solver placed in floating point."""

from plantc.core.window import Window, time_step
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.plant.schema import Plant


def exact_instants(
    plant: Plant, window: Window, minutes: list[float], used: set[tuple[int, int]], keep_late: bool
) -> list[int]:
    """The earliest ticks at which all that was over by an instant still is.

    `used` has the instant and the duration of each run. With `keep_late`, runs that outlast the
    window still do, so that the same items wait at its end.
    """
    step = time_step(plant, window)
    # All true distances are multiples of `step`, so an error this small, even summed over every
    # instant, cannot change what fits.
    blur = max(step / (2 * len(minutes) + 2), 60)
    placed = [window.start + minute * TICKS_PER_MINUTE for minute in minutes]
    marks = {arrival.tick for arrival in window.arrivals} | {busy.until for busy in window.busy}
    exact: list[int] = []
    for now, time in enumerate(placed[:-1]):
        floors = [window.start, *exact[-1:], *(mark for mark in marks if mark <= time + blur)]
        for begun, duration in used:
            if begun < now and placed[begun] + duration <= time + blur:
                floors.append(exact[begun] + duration)
            if begun == now and keep_late and time + duration > window.end + blur:
                floors.append(window.end - duration + step)
        exact.append(min(max(floors), window.end))
    return [*exact, window.end]
