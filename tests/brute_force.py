"""Optima of tiny plants by trying every schedule, item by item. It uses no plantc code.

It expects what `plants(tiny=True)` draws: whole minutes, and a uniform grid on every unit.
"""

from functools import cache
from itertools import combinations
from math import inf


def weight(kind, times, k):
    n = len(times)
    return {
        "count": 1,
        "position": k / n,
        "early": k / n,
        "position_squared": (k / n) ** 2,
        "share": k / sum(range(1, n + 1)),
        "work": sum(times[:k]) / sum(times),
        None: 0,
    }[kind]


def unbeaten(points):
    """The (throughput, makespan) pairs that no other beats, in rising order."""
    kept = []
    for f1, f2 in sorted(
        {(round(a, 7), round(b, 7)) for a, b in points}, key=lambda p: (p[1], -p[0])
    ):
        if not kept or f1 > kept[-1][0] + 1e-6:
            kept.append((f1, f2))
    return kept


def front(plant):
    """In continuous time, every choice of instants on a 5-minute lattice is tried."""
    horizon, units = plant["horizon"], plant["facility"]["units"]
    length = horizon["length"]
    if horizon.get("time") != "continuous":
        return _front(
            plant, {n: {*range(0, length, int(u["grid"][2:])), length} for n, u in units.items()}
        )
    choices = combinations(range(0, length, 5), horizon["events"] - 1)
    return unbeaten(
        p for some in choices for p in _front(plant, dict.fromkeys(units, (*some, length)))
    )


def optimum(plant):
    """None if there is no schedule."""
    if not (points := front(plant)):
        return None
    [(f1, f2)] = points
    return f1 if "throughput" in plant["objective"] else f2


def _modes(unit):
    """Each mode's name, time, least load and capacity."""
    for name, mode in unit["modes"].items():
        mode = mode if isinstance(mode, dict) else {"time": mode}
        yield name, mode["time"], mode.get("min_load", 0), mode.get("capacity", unit["capacity"])


def _in_shift(plant, unit, t):
    """Minute 0 is 06:00, and shifts are daily."""

    def minute(text):
        return 60 * int(text[:2]) + int(text[3:]) - 360

    t %= 1440

    shifts = unit.get("shifts") or plant["facility"].get("shifts", [])
    spans = [(minute(shift["from"]), minute(shift["to"])) for shift in shifts]
    return not spans or any(a <= t < b if a < b else t >= a or t < b for a, b in spans)


def _has_a_machine(unit, others_until, start, end):
    """At every minute of the run."""
    for t in range(start, end, 5):
        down = sum(
            d.get("machines", unit["machines"])
            for d in unit.get("down", [])
            if d["from"] <= t < d["to"]
        )
        if down + sum(until > t for until in others_until) >= unit["machines"]:
            return False
    return True


def _front(plant, points):
    units, length = plant["facility"]["units"], plant["horizon"]["length"]
    throughput, makespan = map(plant["objective"].get, ["throughput", "makespan"])
    orders = [order for order in plant["orders"] if order["release"] < length]
    routes = [[tuple(s.split(":")) for s in plant["recipes"][o["recipe"]]] for o in orders]
    time_of = {(n, mode): time for n, unit in units.items() for mode, time, *_ in _modes(unit)}
    times = [[time_of[step] for step in route] for route in routes]

    def deadline(order):
        return min(order.get("deadline", inf), length if makespan == "last_finish" else inf)

    @cache
    def alone(steps, t):
        """When an item is through these steps, if only shifts and whole units down hold it up."""
        for step in steps:
            unit, time = units[step[0]], time_of[step]
            closed = [d for d in unit.get("down", []) if d.get("machines", 2) >= unit["machines"]]
            while not _in_shift(plant, unit, t) or any(
                d["from"] - time < t < d["to"] for d in closed
            ):
                t += 5
            t += time
        return t

    for order in plant["orders"]:
        steps = plant["recipes"][order["recipe"]][order["step"] - 1 :]
        if alone(tuple(tuple(s.split(":")) for s in steps), order["release"]) > deadline(order):
            return []
    # At each chance one machine may start one run.
    chances = sorted(
        (t, name, machine)
        for name, unit in units.items()
        for t in points[name]
        if _in_shift(plant, unit, t)
        for machine in range(unit["machines"])
    )

    def finishes(items):
        finish = [0] * len(orders)
        for i, k, ready in items:
            to_come = tuple(routes[i][k - 1 :])
            finish[i] = max(finish[i], alone(to_come, max(ready, length)) if to_come else ready)
        return list(zip(orders, finish, strict=True))

    def left_over(items):
        ends = finishes(items)
        match makespan:
            case "flow_time":
                return sum(o["priority"] * (end - o["release"]) for o, end in ends)
            case "tardiness":
                return sum(o["priority"] * max(0, end - o.get("due", inf)) for o, end in ends)
            case "last_finish":
                return max((end for _, end in ends), default=0)
        places = [(i, k) for i, k, ready in items if ready <= length]
        if makespan == "open_steps":
            places += [(i, k - 1) for i, k, ready in items if ready > length]
        counted = places if makespan == "waiting_quantity" else set(places)
        return (
            sum(orders[i]["priority"] * sum(times[i][k - 1 :]) for i, k in counted)
            if makespan
            else 0
        )

    @cache
    def best(chance, items, busy):
        """`items` holds (order, next step, ready at); `busy` holds (unit, machine, until)."""
        if chance == len(chances):
            is_late = any(end > deadline(order) for order, end in finishes(items))
            return [] if is_late else [(0, left_over(items))]
        t, name, machine = chances[chance]
        busy = frozenset(entry for entry in busy if entry[2] > t)
        options = list(best(chance + 1, items, busy))
        if any(entry[:2] == (name, machine) for entry in busy):
            return options
        others = [until for unit, _, until in busy if unit == name]
        fade = 1 - t / (2 * length) if throughput == "early" else 1
        for mode, time, least, capacity in _modes(units[name]):
            if not _has_a_machine(units[name], others, t, t + time):
                continue
            ready = [
                x for x in items if x[2] <= t and routes[x[0]][x[1] - 1 : x[1]] == [(name, mode)]
            ]
            for size in range(max(1, least), capacity + 1):
                for load in set(combinations(ready, size)):
                    left, earned = list(items), 0
                    for i, k, at in load:
                        left.remove((i, k, at))
                        left.append((i, k + 1, t + time))
                        earned += orders[i]["priority"] * weight(throughput, times[i], k) * fade
                    rest = best(chance + 1, tuple(sorted(left)), busy | {(name, machine, t + time)})
                    options += [(earned + f1, f2) for f1, f2 in rest]
        return unbeaten(options)

    items = [
        (i, o["step"], o["release"]) for i, o in enumerate(orders) for _ in range(o["quantity"])
    ]
    return best(0, tuple(items), frozenset())
