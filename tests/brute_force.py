"""Optima of tiny plants by trying every schedule, item by item. It uses no plantc code.

It expects what the tiny random plants have: times that are multiples of five minutes, a uniform
grid on every unit, daily shifts, and minute 0 at 06:00 on 2027-01-04.
"""

from collections import Counter
from datetime import date, timedelta
from functools import cache
from itertools import combinations
from math import ceil, inf
from typing import NamedTuple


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


def _front(plant, points):
    return _Search(plant, points).front()


class _Facility:
    """The rules that hold for one run, minute by minute."""

    def __init__(self, plant):
        self.given, self.units = plant["facility"], plant["facility"]["units"]
        self.is_open, self.end, self.alone = map(cache, (self.is_open, self.end, self.alone))

    def mode(self, place):
        unit = self.units[place[0]]
        own = unit["modes"][place[1]]
        defaults = {"time": 0, "min_load": 0, "time_per_item": 0, "needs": {}, "family": place[1]}
        return defaults | unit | (own if isinstance(own, dict) else {"time": own})

    def length(self, place, load=None):
        """Without a load, that of the quickest run."""
        mode = self.mode(place)
        return mode["time"] + mode["time_per_item"] * (load or max(1, mode["min_load"]))

    def shifts_at(self, shifts, t):
        def minute(text):
            return 60 * int(text[:2]) + int(text[3:])

        today = (t + 360) // 1440
        for day in (today - 1, today):
            if str(date(2027, 1, 4) + timedelta(day)) not in self.given.get("holidays", ()):
                for shift in shifts:
                    a, b = minute(shift["from"]), minute(shift["to"])
                    if a <= t + 360 - 1440 * day < b + 1440 * (b <= a):
                        yield shift

    def is_open(self, name, t):
        shifts = self.units[name].get("shifts", self.given.get("shifts"))
        return not shifts or any(self.shifts_at(shifts, t))

    def at_work(self, name, start, length):
        """The five minutes, one after another, in which a run works."""
        pauses = self.units[name].get("at_shift_end") == "pause"
        while length > 0:
            if self.is_open(name, start) or not pauses:
                yield start
                length -= 5
            start += 5

    def end(self, name, start, length):
        """None if the shifts forbid the run."""
        minutes = list(self.at_work(name, start, length))
        must_be_open = minutes if self.units[name].get("at_shift_end") == "finish" else [start]
        return minutes[-1] + 5 if all(self.is_open(name, t) for t in must_be_open) else None

    def downs(self, name):
        unit = self.units[name]
        return [
            (d["from"], d["to"], d.get("machines", unit["machines"])) for d in unit.get("down", [])
        ]

    def machines(self, name, t):
        return self.units[name]["machines"] - sum(n for a, b, n in self.downs(name) if a <= t < b)

    def changeover(self, name, before, after):
        entries = self.units[name].get("changeovers", []) if before else []
        times = {(entry.get("from"), entry.get("to")): entry["time"] for entry in entries}
        if (before, after) in times or before == after:
            return times.get((before, after), 0)
        return times.get((None, after), times.get((before, None), times.get((None, None), 0)))

    def hands(self, place, start, length, worked=0):
        """A (crew, minute) for each person that a run takes."""
        for crew, need in self.mode(place)["needs"].items():
            need = need if isinstance(need, dict) else {"count": need}
            for t in self.at_work(place[0], start, min(length, need.get("time", inf) - worked)):
                yield from [(crew, t)] * need.get("count", 1)

    def crew_size(self, name, t):
        crew = self.given["crews"][name]
        if "shifts" not in crew:
            return crew["size"]
        return sum(s.get("size", crew.get("size")) for s in self.shifts_at(crew["shifts"], t))

    def alone(self, steps, t):
        """When an item that may begin these steps at t is through, if it never queues."""
        for number, step in enumerate(steps):
            t += step.min_wait * bool(number)
            t = min(self._soonest_end(place, t) for place in step.places)
        return t

    def _soonest_end(self, place, t):
        closed = [d for d in self.downs(place[0]) if d[2] >= self.units[place[0]]["machines"]]
        while True:
            end = self.end(place[0], t, self.length(place))
            if end and not any(a < end and t < b for a, b, _ in closed):
                return end
            t += 5


class _Step(NamedTuple):
    places: tuple
    min_wait: int
    max_wait: float
    since: int

    @classmethod
    def of(cls, given, number):
        given = given if isinstance(given, dict) else {"any": [given]}
        limit = given.get("max_wait", {"time": inf, "since": 0})
        limit = limit if isinstance(limit, dict) else {"time": limit, "since": number - 1}
        places = tuple(tuple(place.split(":")) for place in given["any"])
        return cls(places, given.get("min_wait", 0), limit["time"], limit["since"])


class _State(NamedTuple):
    items: tuple  # (order, next step, when it may begin that)
    machines: tuple  # (unit, machine, until, family) of each one's last run
    hands: tuple  # (crew, minute) for each person that is taken
    limits: tuple  # (order, step, by when one more item must have begun it)
    in_use: tuple  # (unit, downtime, machine) for those that have had a run in it


class _Search:
    """At each chance, one machine may start one run."""

    def __init__(self, plant, points):
        self.plant, self.facility = plant, _Facility(plant)
        self.length = plant["horizon"]["length"]
        self.throughput, self.makespan = map(plant["objective"].get, ["throughput", "makespan"])
        self.orders, self.position = [], {}
        for order in plant["orders"]:  # an order follows only earlier ones
            if order["release"] < self.length and {*order.get("after", ())} <= {*self.position}:
                self.position[order["id"]] = len(self.orders)
                self.orders.append(order)
        self.routes = [self.route(order) for order in self.orders]
        self.times = [
            [min(map(self.facility.length, step.places)) for step in route] for route in self.routes
        ]
        self.chances = sorted(
            (t, name, machine + 1)
            for name, unit in self.facility.units.items()
            for t in points[name]
            if self.facility.is_open(name, t)
            for machine in range(unit["machines"])
        )
        self.best = cache(self.best)

    def route(self, order):
        return tuple(
            _Step.of(s, k) for k, s in enumerate(self.plant["recipes"][order["recipe"]], 1)
        )

    def deadline(self, order):
        return min(
            order.get("deadline", inf), self.length if self.makespan == "last_finish" else inf
        )

    def front(self):
        facility = self.facility
        for order in self.plant["orders"]:
            steps = self.route(order)[order["step"] - 1 :]
            if facility.alone(steps, order["release"]) > self.deadline(order):
                return []
        items = [
            (i, order["step"], order["release"])
            for i, order in enumerate(self.orders)
            for _ in range(order["quantity"])
        ]
        machines, hands = [], []
        for run in self.plant.get("running", ()):  # with a mode and no loads
            place = run["unit"], run["mode"]
            family = facility.mode(place)["family"]
            machines.append((run["unit"], run.get("machine", 1), run["until"], family))
            left = sum(t < run["until"] for t in facility.at_work(place[0], 0, run["until"])) * 5
            hands += facility.hands(place, 0, left, max(0, facility.mode(place)["time"] - left))
        return self.best(0, _State(tuple(items), tuple(machines), tuple(hands), (), ()))

    def best(self, chance, state):
        t = self.chances[chance][0] if chance < len(self.chances) else self.length + 1
        # Within an order, the first to end one step is matched with the first to begin the other.
        over = Counter((i, k) for i, k, by in state.limits if by < t)
        if any(
            sum(j == i and n > k for j, n, _ in state.items) < due for (i, k), due in over.items()
        ):
            return []
        if chance == len(self.chances):
            finishes = zip(self.orders, self.no_queue(state.items), strict=True)
            is_late = any(finish > self.deadline(order) for order, finish in finishes)
            return [] if is_late else [(0, self.left_over(state.items))]
        options = list(self.best(chance + 1, self.forgetting(state, t)))
        for after, earned, spent in self.runs(state, *self.chances[chance]):
            rest = self.best(chance + 1, self.forgetting(after, t))
            options += [(earned + f1, spent + f2) for f1, f2 in rest]
        return unbeaten(options)

    def forgetting(self, state, t):
        """What no longer matters, so that more states are the same."""
        items = ((i, k, r if r > t or k > len(self.routes[i]) else 0) for i, k, r in state.items)
        units = self.facility.units
        machines = (m for m in state.machines if m[2] > t or "changeovers" in units[m[0]])
        hands = (hand for hand in state.hands if hand[1] >= t)
        limits = ((i, k, by * (by >= t)) for i, k, by in state.limits if by <= self.length)
        in_use = {use for use in state.in_use if use[1][1] > t and "changeovers" in units[use[0]]}
        return _State(*(tuple(sorted(part)) for part in (items, machines, hands, limits, in_use)))

    def runs(self, state, t, name, machine):
        """Each that the machine can start: the state after it, and what it adds to f1 and f2."""
        facility = self.facility
        others = [m for m in state.machines if m[:2] != (name, machine)]
        _, _, until, was = next((m for m in state.machines if m not in others), (0, 0, 0, None))
        for place in [(name, mode) for mode in facility.units[name]["modes"]]:
            mode = facility.mode(place)
            gap = facility.changeover(name, was, mode["family"])
            for load in self.loads(state.items, place, t) if t >= until + gap else ():
                length = facility.length(place, len(load))
                if not (end := facility.end(name, t, length)) or any(
                    sum(m[0] == name and m[2] > now for m in others) >= facility.machines(name, now)
                    for now in range(t, end, 5)
                ):
                    continue
                downs = [down for down in facility.downs(name) if down[0] < end and t < down[1]]
                in_use = {*state.in_use, *((name, down, machine) for down in downs)}
                if not all(self.leaves_enough(in_use, name, down, t) for down in downs):
                    continue
                taken = list(facility.hands(place, t, length))
                hands = [*state.hands, *taken]
                if any(hands.count(hand) > facility.crew_size(*hand) for hand in taken):
                    continue
                items, limits, earned = list(state.items), list(state.limits), 0
                for i, k, ready in load:
                    route = self.routes[i]
                    items.remove((i, k, ready))
                    items.append((i, k + 1, end + sum(s.min_wait for s in route[k : k + 1])))
                    limits += [
                        (i, n, end + s.max_wait) for n, s in enumerate(route, 1) if s.since == k
                    ]
                    earned += self.orders[i]["priority"] * weight(self.throughput, self.times[i], k)
                fade = 1 - t / (2 * self.length) if self.throughput == "early" else 1
                machines = [*others, (name, machine, end, mode["family"])]
                spent = {"runs": 1, "changeover_time": gap}.get(self.makespan, 0)
                yield _State(items, machines, hands, limits, in_use), earned * fade, spent

    def leaves_enough(self, in_use, name, down, t):
        """The same machines are down throughout, but a run that is under way may go on."""
        used = {machine for unit, during, machine in in_use if (unit, during) == (name, down)}
        for run in self.plant.get("running", ()):
            if run["unit"] == name and run["until"] > max(t, down[0]):
                used.add(run.get("machine", 1))
        return len(used) <= self.facility.units[name]["machines"] - down[2]

    def loads(self, items, place, t):
        def is_over(order):
            own = [x for x in items if x[0] == self.position[order]]
            return all(k > len(self.routes[i]) and end <= t for i, k, end in own)

        there = [
            (i, k, ready)
            for i, k, ready in items
            if ready <= t and k <= len(self.routes[i]) and place in self.routes[i][k - 1].places
            if all(map(is_over, self.orders[i].get("after", ())))
        ]
        mode = self.facility.mode(place)
        for size in range(max(1, mode["min_load"]), mode["capacity"] + 1):
            for load in set(combinations(there, size)):
                counts = Counter(i for i, _, _ in load).items()
                orders = [(self.orders[i], count) for i, count in counts]
                if all(n == order["quantity"] or not order.get("together") for order, n in orders):
                    yield load

    def no_queue(self, items):
        finish = [0] * len(self.orders)
        for i, k, ready in items:
            to_come = self.routes[i][k - 1 :]
            end = self.facility.alone(to_come, max(ready, self.length)) if to_come else ready
            finish[i] = max(finish[i], end)
        return finish

    def time_left(self, i, k):
        return sum(self.times[i][k - 1 :]) + sum(step.min_wait for step in self.routes[i][k:])

    def by_rounds(self, items, i):
        """What has yet to begin step k must pass that and each later step, round after round."""
        for k in range(1, len(self.routes[i]) + 1):
            left = sum(j == i and n <= k for j, n, _ in items)
            for step, time in [*zip(self.routes[i], self.times[i], strict=True)][k - 1 :]:
                holds = {}
                for place in step.places:
                    mode = self.facility.mode(place)
                    holds[place[0]] = max(
                        holds.get(place[0], 0), mode["machines"] * mode["capacity"]
                    )
                if rounds := ceil(left / sum(holds.values())):
                    yield self.length + self.time_left(i, k) + (rounds - 1) * time

    def left_over(self, items):
        ends = [
            (self.orders[i], max([finish, *self.by_rounds(items, i)]))
            for i, finish in enumerate(self.no_queue(items))
        ]
        match self.makespan:
            case "flow_time":
                return sum(o["priority"] * (end - o["release"]) for o, end in ends)
            case "tardiness":
                return sum(o["priority"] * max(0, end - o.get("due", inf)) for o, end in ends)
            case "late_orders":
                return sum(o["priority"] for o, end in ends if end > o.get("due", inf))
            case "last_finish":
                return max((end for _, end in ends), default=0)
            case None | "runs" | "changeover_time":
                return 0
        places = [(i, k) for i, k, ready in items if ready <= self.length]
        if self.makespan == "open_steps":
            places += [(i, k - 1) for i, k, ready in items if ready > self.length]
        counted = places if self.makespan == "waiting_quantity" else set(places)
        return sum(self.orders[i]["priority"] * self.time_left(i, k) for i, k in counted)
