"""Seeded plants that are small enough for brute force, and so tight that their rules bind."""

import contextlib
import copy
import random

import plantc

_OBJECTIVES = ["count", "early", "work", "open_steps", "waiting_steps", "waiting_quantity"]
_OBJECTIVES += ["flow_time"] * 3 + ["tardiness", "late_orders", "last_finish"]


def crowded_plant(seed, items=4, length=60):
    """With any mixture of the rules, and orders of about `items` in all."""
    draw = random.Random(seed)
    units = {
        name: {
            "machines": draw.choice([1, 1, 2]),
            "capacity": draw.randint(1, items - 1),
            "modes": {
                m: {"time": draw.choice([10, 15, 20, 30])} for m in "xyz"[: draw.randint(1, 3)]
            },
            "grid": draw.choice(["UD10", "UD15", "UD20"]),
        }
        for name in ["mill", "oven"]
    }
    places = [f"{name}:{mode}" for name, unit in units.items() for mode in unit["modes"]]
    recipes = {r: [{"any": [draw.choice(places)]} for _ in range(draw.randint(1, 3))] for r in "ab"}
    orders = []
    while (left := items - sum(order["quantity"] for order in orders)) > 0:
        recipe = draw.choice("aab")
        orders.append(
            {
                "id": f"o{len(orders)}",
                "recipe": recipe,
                "quantity": min(left, draw.choice([1, 2, 2, items - 1])),
                "step": draw.choice([1, 1, 1, len(recipes[recipe])]),
                "release": draw.choice([0, 0, 0, 10, 25]),
                "priority": draw.choice([1, 1, 1, 3]),
                "due": draw.choice([30, 50, 90]),
            }
        )
    kind = draw.choice(_OBJECTIVES)
    objective = {"throughput" if kind in _OBJECTIVES[:3] else "makespan": kind}
    if draw.random() < 0.25:
        makespan = draw.choice(["runs", "changeover_time", "flow_time"])
        objective = {"throughput": "count", "makespan": makespan}
    data = {
        "start": "2027-01-04 06:00",
        "facility": {"units": units},
        "recipes": recipes,
        "orders": orders,
        "horizon": {"length": length + 40 * (objective.get("makespan") == "last_finish")},
        "objective": objective,
    }
    for add in [rule for rule in _RULES if draw.random() < 0.4]:
        # A rule that this plant cannot take, such as a run too long for any shift, is left out.
        add(draw, changed := copy.deepcopy(data))
        with contextlib.suppress(plantc.PlantError):
            plantc.load(changed)
            data = changed
    return data


def _units(draw, data):
    return draw.sample(list(data["facility"]["units"].values()), draw.randint(1, 2))


def _steps(draw, data):
    steps = [pair for recipe in data["recipes"].values() for pair in enumerate(recipe, 1)]
    return [(number, step) for number, step in steps if draw.random() < 0.7]


def _shifts(draw, data):
    for unit in _units(draw, data):
        unit["at_shift_end"] = draw.choice(["continue", "pause", "pause", "finish"])
        spans = [("06:00", "06:25"), ("06:40", draw.choice(["07:10", "08:00"]))]
        unit["shifts"] = [{"from": begin, "to": end} for begin, end in spans]
    if draw.random() < 0.3:
        data["facility"]["holidays"] = ["2027-01-05"]


def _downtime(draw, data):
    for unit in _units(draw, data):
        begin = draw.choice([0, 15, 35, 70])
        unit["down"] = [{"from": begin, "to": begin + draw.choice([5, 20]), "machines": 1}]


def _min_load(draw, data):
    for unit in _units(draw, data):
        draw.choice(list(unit["modes"].values()))["min_load"] = 2


def _deadline(draw, data):
    draw.choice(data["orders"])["deadline"] = draw.choice([60, 85, 120])


def _changeovers(draw, data):
    for unit in _units(draw, data):
        if "z" in unit["modes"] and draw.random() < 0.3:
            unit["modes"]["z"]["family"] = "x"
        names = [None, *(name for name, mode in unit["modes"].items() if "family" not in mode)]
        pairs = {(None, None): 0} | {tuple(draw.choices(names, k=2)): 0 for _ in range(3)}
        unit["changeovers"] = [
            {key: name for key, name in zip(["from", "to"], pair, strict=True) if name}
            | {"time": draw.choice([0, 5, 10, 35])}
            for pair in pairs
        ]


def _running(draw, data):
    name, unit = draw.choice(list(data["facility"]["units"].items()))
    mode = draw.choice(list(unit["modes"]))
    data["running"] = [{"unit": name, "mode": mode, "until": draw.choice([0, 5, 10])}]


def _crews(draw, data):
    crew = {"size": draw.choice([1, 1, 2])}
    if draw.random() < 0.5:
        crew["shifts"] = [{"from": "06:00", "to": "06:35"}, {"from": "06:20", "to": "07:15"}]
    data["facility"]["crews"] = {"hands": crew}
    for unit in data["facility"]["units"].values():
        unit["needs"] = {"hands": draw.choice([1, crew["size"], {"time": 5}, {"time": 25}])}


def _time_per_item(draw, data):
    for unit in _units(draw, data):
        unit["time_per_item"] = draw.choice([5, 5, 10])


def _alternatives(draw, data):
    units = data["facility"]["units"]
    places = [f"{name}:{mode}" for name, unit in units.items() for mode in unit["modes"]]
    for _, step in _steps(draw, data):
        step["any"] = list(dict.fromkeys([*step["any"], draw.choice(places)]))


def _min_wait(draw, data):
    for number, step in _steps(draw, data):
        if number > 1:
            step["min_wait"] = draw.choice([5, 10, 20])


def _max_wait(draw, data):
    for number, step in _steps(draw, data):
        if number > 1:
            since = draw.randint(1, number - 1)
            time = step.get("min_wait", 0) + 30 * (number - 1 - since) + draw.choice([0, 5, 15])
            step["max_wait"] = {"time": time, "since": since}


def _after(draw, data):
    orders = data["orders"]
    orders[-1]["after"] = [order["id"] for order in orders[:-1][: draw.randint(1, 2)]]


def _together(draw, data):
    for order in data["orders"]:
        order["together"] = draw.random() < 0.7


_RULES = [_shifts, _downtime, _min_load, _deadline, _changeovers, _running, _crews]
_RULES += [_time_per_item, _alternatives, _min_wait, _max_wait, _after, _together]
