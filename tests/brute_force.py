"""The optimum of a tiny plant by trying every schedule, item by item. It uses no plantc code.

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
    }[kind]


def best_throughput(plant):
    units, length = plant["facility"]["units"], plant["horizon"]["length"]
    orders = [order for order in plant["orders"] if order["release"] < length]
    routes = [[tuple(s.split(":")) for s in plant["recipes"][o["recipe"]]] for o in orders]
    times = [[units[unit]["modes"][mode] for unit, mode in route] for route in routes]
    # At each chance one machine may start one run.
    chances = sorted(
        (t, name, machine)
        for name, unit in units.items()
        for t in {*range(0, length, int(unit["grid"][2:])), length}
        for machine in range(unit["machines"])
    )

    @cache
    def best(chance, items, busy):
        """`items` holds (order, step, ready at); `busy` holds (unit, machine, until)."""
        if chance == len(chances):
            return 0
        t, name, machine = chances[chance]
        busy = frozenset(entry for entry in busy if entry[2] > t)
        options = [best(chance + 1, items, busy)]
        if any(entry[:2] == (name, machine) for entry in busy):
            return options[0]
        for mode, time in units[name]["modes"].items():
            ready = [x for x in items if x[2] <= t and routes[x[0]][x[1] - 1] == (name, mode)]
            for size in range(1, units[name]["capacity"] + 1):
                for load in set(combinations(ready, size)):
                    left, earned = list(items), 0
                    for i, k, at in load:
                        left.remove((i, k, at))
                        kind = plant["objective"]["throughput"]
                        earned += orders[i]["priority"] * weight(kind, times[i], k)
                        if k < len(routes[i]):
                            left.append((i, k + 1, t + time))
                    held = busy | {(name, machine, t + time)}
                    options.append(earned + best(chance + 1, tuple(sorted(left)), held))
        return max(options)

    items = [
        (i, o["step"], o["release"]) for i, o in enumerate(orders) for _ in range(o["quantity"])
    ]
    return best(0, tuple(items), frozenset())
