"""Random small plants, for the property tests."""

import contextlib
import copy

from hypothesis import strategies as st

import plantc

THROUGHPUTS = ["count", "position", "position_squared", "share", "work"]
MAKESPANS = ["waiting_steps", "open_steps", "waiting_quantity"]
BY_FINISH = ["flow_time", "last_finish", "tardiness"]
ON_RUNS_AND_ORDERS = ["late_orders", "changeover_time", "runs"]
_SOMETIMES = st.sampled_from([False, False, True])
GRIDS = ["UD20", "UD30", "UD45", "NUD30", "NUD60"]


@st.composite
def plants(draw, tiny=False, continuous=None, objectives=THROUGHPUTS):
    """A `tiny` plant is small enough for brute force."""
    continuous = not tiny and draw(st.booleans()) if continuous is None else continuous
    amounts = st.integers(1, 2 if tiny else 7)
    if continuous:
        amounts = st.sampled_from([0.1, 0.7, 1, 2.5, 3.3, 6])
    times = st.sampled_from([20, 30, 50] if tiny else [15, 20, 22.5, 30, 45, 70])
    units = {}
    for name in ["mill", "oven", "wash"][: draw(st.integers(1, 2 if tiny else 3))]:
        units[name] = {
            "machines": draw(st.integers(1, 2)),
            "capacity": draw(amounts),
            "modes": {f"m{i}": draw(times) for i in range(draw(st.integers(1, 2)))},
        }
        if tiny or len(units[name]["modes"]) > 1 or draw(st.booleans()):
            units[name]["grid"] = draw(
                st.sampled_from(GRIDS[:3] if tiny else GRIDS[:3] * 2 + GRIDS)
            )
    steps = st.sampled_from([f"{n}:{mode}" for n, unit in units.items() for mode in unit["modes"]])
    recipes = {
        f"r{i}": draw(st.lists(steps, min_size=1, max_size=3 if tiny else 4))
        for i in range(draw(st.integers(1, 2)))
    }
    length = draw(st.sampled_from([50, 60, 75] if tiny else [60, 100, 135]))
    orders = []
    for i in range(draw(st.integers(1, 3 if tiny else 5))):
        recipe = draw(st.sampled_from(list(recipes)))
        orders.append(
            {
                "id": f"o{i}",
                "recipe": recipe,
                "quantity": draw(amounts),
                "step": draw(st.integers(1, len(recipes[recipe]))),
                "release": draw(st.sampled_from([0, 0, 0, 10, 35, 60])),
                "priority": draw(st.sampled_from([1, 1, 3, 0.5])),
            }
        )
    kind = draw(st.sampled_from(objectives))
    return {
        "quantities": "continuous" if continuous else "integer",
        "facility": {"units": units},
        "recipes": recipes,
        "orders": orders,
        "horizon": {"length": length, "grid": draw(st.sampled_from(GRIDS))},
        "objective": {"throughput" if kind in [*THROUGHPUTS, "early"] else "makespan": kind},
        "solver": {"gap": 0},
    }


@st.composite
def plants_with_rules(draw, tiny=False, objectives=None, deadlines=True):
    """With any mix of the operating rules. Deadlines and `last_finish` may leave no schedule."""
    by_finish = BY_FINISH if deadlines else ["flow_time", "tardiness"]
    data = draw(plants(tiny, objectives=objectives or ["count", "early", "open_steps", *by_finish]))
    data["start"] = "2027-01-04 06:00"
    is_whole, sometimes = data["quantities"] == "integer", st.sampled_from([False, False, True])
    spans = st.sampled_from([("06:00", "06:25"), ("06:10", "06:45"), ("06:40", "06:05")])

    def shifts():
        return [{"from": a, "to": b} for a, b in draw(st.lists(spans, min_size=1, max_size=2))]

    if draw(sometimes):
        data["facility"]["shifts"] = shifts()
    for unit in data["facility"]["units"].values():
        if draw(sometimes):
            unit["shifts"] = shifts()
        if draw(st.booleans()):
            unit["down"] = [
                {"from": begin, "to": begin + draw(st.sampled_from([5, 25, 60]))}
                | ({"machines": 1} if draw(st.booleans()) else {})
                for begin in draw(st.lists(st.sampled_from([0, 15, 35, 70]), max_size=3))
            ]
        for name, time in unit["modes"].items():
            if draw(st.booleans()):
                capacity = draw(st.integers(1, 3 if tiny else 6))
                least = draw(st.integers(0, capacity)) * (1 if is_whole else 0.7)
                unit["modes"][name] = {"time": time, "capacity": capacity, "min_load": least}
    if not tiny and draw(sometimes):
        data["running"] = [
            {"unit": name, "machine": machine + 1, "until": draw(st.sampled_from([15, 40, 150]))}
            for name, unit in data["facility"]["units"].items()
            for machine in range(unit["machines"])
            if draw(st.booleans())
        ]
    for order in data["orders"]:
        if draw(st.booleans()):
            order["due"] = draw(st.sampled_from([-10, 30, 55, 100]))
        if deadlines and draw(sometimes):
            order["deadline"] = order["release"] + draw(st.sampled_from([60, 100, 170, 300]))
    if data["objective"].get("makespan") == "last_finish":
        data["horizon"]["length"] *= 2 if tiny else 4
    return data


@st.composite
def plants_with_all_rules(draw, tiny=False, objectives=None, deadlines=False):
    """With any mix of all the rules. Each is a valid plant, but some orders may never finish."""
    names = objectives or ["count", "early", "flow_time", "tardiness", *ON_RUNS_AND_ORDERS]
    data = draw(plants_with_rules(tiny, names, deadlines))
    if not objectives and draw(_SOMETIMES):
        data["objective"] = {"in_order": draw(st.permutations(names))[:2]}
    for add in (_shift_ends, _changeovers, _crews, _times_per_item, _alternatives, _waits, _orders):
        # A rule that this plant cannot take, such as a run too long for any shift, is left out.
        if draw(_SOMETIMES if tiny else st.booleans()):
            add(draw, changed := copy.deepcopy(data))
            with contextlib.suppress(plantc.PlantError):
                plantc.load(changed)
                data = changed
    return data


def _some_units(draw, data):
    units = list(data["facility"]["units"].values())
    return [units[i] for i in sorted(draw(st.sets(st.integers(0, len(units) - 1), min_size=1)))]


def _shift_ends(draw, data):
    for unit in _some_units(draw, data):
        unit["at_shift_end"] = draw(st.sampled_from(["pause", "finish"]))
        unit["shifts"] = [{"from": "06:00", "to": "06:50"}, {"from": "07:00", "to": "09:00"}]
    if draw(st.booleans()):
        data["facility"]["holidays"] = [draw(st.sampled_from(["2027-01-03", "2027-01-05"]))]


def _changeovers(draw, data):
    for unit in _some_units(draw, data):
        sides = st.sampled_from([None, *unit["modes"]])
        unit["changeovers"] = [
            {key: family for key, family in zip(("from", "to"), pair, strict=True) if family}
            | {"time": draw(st.sampled_from([0, 10, 10, 40]))}
            for pair in draw(st.lists(st.tuples(sides, sides), min_size=1, max_size=3, unique=True))
        ]
    taken = {run["unit"] for run in data.get("running", ())}
    name, unit = draw(st.sampled_from(list(data["facility"]["units"].items())))
    if name not in taken and draw(st.booleans()):
        idle = {"unit": name, "until": 0, "mode": draw(st.sampled_from(list(unit["modes"])))}
        data["running"] = [*data.get("running", ()), idle]


def _crews(draw, data):
    crew = {"size": draw(st.integers(1, 2))}
    if draw(_SOMETIMES):
        crew["shifts"] = [{"from": "06:00", "to": "06:40"}, {"from": "06:20", "to": "10:00"}]
    data["facility"]["crews"] = {"hands": crew}
    needs = st.sampled_from([1, 1, crew["size"], {"time": 10}, {"time": 25}])
    for unit in _some_units(draw, data):
        unit["needs"] = {"hands": draw(needs)}


def _times_per_item(draw, data):
    for unit in _some_units(draw, data):
        unit["time_per_item"] = draw(st.sampled_from([5, 10]))


def _steps_as_mappings(data):
    """Each step with its number, in a form that takes more keys."""
    for steps in data["recipes"].values():
        steps[:] = [step if isinstance(step, dict) else {"any": [step]} for step in steps]
        yield from enumerate(steps, 1)


def _alternatives(draw, data):
    units = data["facility"]["units"]
    places = st.sampled_from([f"{name}:{mode}" for name in units for mode in units[name]["modes"]])
    for _, step in _steps_as_mappings(data):
        if (other := draw(places)) not in step["any"] and draw(st.booleans()):
            step["any"].append(other)


def _waits(draw, data):
    for number, step in _steps_as_mappings(data):
        if number > 1 and draw(st.booleans()):
            step["min_wait"] = draw(st.sampled_from([10, 25]))
        if number > 1 and draw(st.booleans()):
            since = draw(st.integers(max(1, number - 2), number - 1))
            least = step.get("min_wait", 0) + 70 * (number - 1 - since)
            step["max_wait"] = {"time": least + draw(st.sampled_from([0, 10, 40])), "since": since}


def _orders(draw, data):
    for i, order in enumerate(data["orders"]):
        if i and draw(st.booleans()):
            order["after"] = [data["orders"][draw(st.integers(0, i - 1))]["id"]]
    if draw(st.booleans()):
        draw(st.sampled_from(data["orders"]))["together"] = True
