"""Optima of tiny plants by trying every schedule, item by item. It uses no plantc code.

It expects what `plants(tiny=True)` draws: whole minutes, and a uniform grid on every unit.
"""

from functools import cache
from itertools import combinations


def weight(kind, times, k):
    n = len(times)
    return {
        "count": 1,
        "position": k / n,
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
    [(f1, f2)] = front(plant)
    return f1 if "throughput" in plant["objective"] else f2


def _front(plant, points):
    units, length = plant["facility"]["units"], plant["horizon"]["length"]
    throughput, makespan = map(plant["objective"].get, ["throughput", "makespan"])
    orders = [order for order in plant["orders"] if order["release"] < length]
    routes = [[tuple(s.split(":")) for s in plant["recipes"][o["recipe"]]] for o in orders]
    times = [[units[unit]["modes"][mode] for unit, mode in route] for route in routes]
    # At each chance one machine may start one run.
    chances = sorted(
        (t, name, machine)
        for name, unit in units.items()
        for t in points[name]
        for machine in range(unit["machines"])
    )

    def left_over(items):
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
            return [(0, left_over(items))]
        t, name, machine = chances[chance]
        busy = frozenset(entry for entry in busy if entry[2] > t)
        options = list(best(chance + 1, items, busy))
        if any(entry[:2] == (name, machine) for entry in busy):
            return options
        for mode, time in units[name]["modes"].items():
            ready = [
                x for x in items if x[2] <= t and routes[x[0]][x[1] - 1 : x[1]] == [(name, mode)]
            ]
            for size in range(1, units[name]["capacity"] + 1):
                for load in set(combinations(ready, size)):
                    left, earned = list(items), 0
                    for i, k, at in load:
                        left.remove((i, k, at))
                        left.append((i, k + 1, t + time))
                        earned += orders[i]["priority"] * weight(throughput, times[i], k)
                    rest = best(chance + 1, tuple(sorted(left)), busy | {(name, machine, t + time)})
                    options += [(earned + f1, f2) for f1, f2 in rest]
        return unbeaten(options)

    items = [
        (i, o["step"], o["release"]) for i, o in enumerate(orders) for _ in range(o["quantity"])
    ]
    return best(0, tuple(items), frozenset())
