"""The planner's calendar and the verifier's are written differently, and must agree."""

from bisect import bisect_right

from hypothesis import given
from hypothesis import strategies as st
from random_plants import plants_with_all_rules

import plantc
from plantc.plant.calendar import crew_sizes, shifts_by_unit
from plantc.plant.durations import TICKS_PER_MINUTE as MINUTE
from plantc.plant.earliest import Earliest
from plantc.verifier.calendar import Calendar
from plantc.verifier.progress import Progress

# The eves of clock changes: by an hour either way, at midnight, by half an hour, and by a day.
STARTS = [
    "2027-03-27 06:00 Europe/Berlin",
    "2027-10-30 23:00 Europe/Berlin",
    "2027-09-04 12:00 America/Santiago",
    "2027-10-02 00:00 Australia/Lord_Howe",
    "2011-12-28 12:00 Pacific/Apia",
    "2027-03-27 02:15",
]
TIMES = st.sampled_from(["00:00", "00:30", "02:00", "02:15", "02:45", "03:00", "14:00", "24:00"])
DAYS = st.sampled_from(["daily", "sat", "sun", "mon-fri"])
SHIFTS = st.fixed_dictionaries({"from": TIMES, "to": TIMES, "days": DAYS}).filter(
    lambda shift: (shift["from"], shift["to"]) != ("24:00", "00:00")
)
HOLIDAYS = st.lists(st.sampled_from(["2027-03-26", "2027-03-28", "2027-10-31"]), max_size=2)


@given(st.sampled_from(STARTS), st.lists(SHIFTS, min_size=1, max_size=3), HOLIDAYS)
def test_shifts_pauses_and_crews(start, shifts, holidays):
    unit = {"capacity": 1, "time": 1, "at_shift_end": "pause"}
    crews = {"c": {"shifts": [shift | {"size": 2**i} for i, shift in enumerate(shifts)]}}
    facility = {"shifts": shifts, "holidays": holidays, "crews": crews, "units": {"u": unit}}
    plant = plantc.load(
        {"start": start, "facility": facility, "recipes": {"r": ["u"]}, "horizon": {"length": 1}}
    )
    ours, theirs = shifts_by_unit(plant)["u"], Calendar(plant)
    changes, sizes = crew_sizes(plant, "c", 5000 * MINUTE)
    for tick in range(0, 5000 * MINUTE, 15 * MINUTE):
        assert ours.next_open(tick) == theirs.units["u"].next_open(tick)
        assert ours.worked_until(tick, 45 * MINUTE) == theirs.work("u", tick, 45 * MINUTE)[-1][1]
        assert sizes[bisect_right(changes, tick) - 1] == theirs.crews["c"].size_at(tick)


@given(plants_with_all_rules(), st.sampled_from([0, 25, 170]))
def test_the_next_start_and_end_of_a_step(data, minute):
    plant = plantc.load(data)
    ours, theirs = Earliest(plant), Progress(plant, [])
    for recipe, steps in plant.recipes.items():
        found = [theirs.next_run(*place, minute * MINUTE) for place in steps[-1].places]
        assert ours.start(steps[-1], minute * MINUTE) == min(start for start, _, _ in found)
        assert ours.finish(recipe, len(steps), minute * MINUTE) == min(end for _, end, _ in found)
