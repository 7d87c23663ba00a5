"""Small schedules with awkward names and times, for the report to show."""

from collections import defaultdict

from helpers import plant

import plantc
from plantc.plant.durations import TICKS_PER_MINUTE
from plantc.schedule.schema import Load, Run, Schedule
from plantc.verifier import figures

NASTY = "</script><b>"
LINK = "<a href=x>&amp;%{x}"


def scheduled(data, starts, forecast=()):
    """The plant, and its schedule from (minute, order from 0, step, quantity).

    What starts together on a unit is one run, on its first machine. `forecast` has the minutes at
    which open orders end.
    """
    loaded = plantc.load(data)
    loads = defaultdict(list)
    for minute, order, step, quantity in sorted(starts, key=lambda start: start[0]):
        [place] = loaded.recipes[loaded.orders[order].recipe][step - 1].places
        loads[minute, *place].append(
            Load(order=loaded.orders[order].id, step=step, quantity=quantity)
        )
    runs = []
    for (start, unit, mode), held in loads.items():
        end = start + float(loaded.units[unit].mode_times[mode])
        runs.append(Run(unit=unit, machine=1, mode=mode, start=start, end=end, loads=held))
    ticks = {order: minute * TICKS_PER_MINUTE for order, minute in dict(forecast).items()}
    orders = figures.order_finishes(loaded, runs, ticks, {})
    objectives = figures.objectives(loaded, runs, orders)
    return loaded, Schedule(
        status="feasible",
        objective=next(iter(objectives.values())),
        bound=None,
        gap=None,
        objectives=objectives,
        kpis=figures.kpis(loaded, runs, orders),
        orders=orders,
        lateness=figures.lateness(loaded, orders) or None,
        periods=figures.by_period(loaded, runs) if loaded.rolling else None,
        runs=runs,
    )


def bakery(**more):
    """The oven runs from 0 to 30 with 3 + 1 items, and to 60 with 2. The rack follows it."""
    data = plant(
        {LINK: {"capacity": 4, "time": 30}, "rack": {"machines": 2, "capacity": 10, "time": 20}},
        {f"r{NASTY}": [LINK, "rack"]},
        [{"id": NASTY, "quantity": 3, "due": 40}, {"id": "buns", "quantity": 3, "due": 90}],
        name=f"</title>{NASTY}",
        **more,
    )
    starts = [(0, 0, 1, 3), (0, 1, 1, 1), (30, 1, 1, 2), (30, 0, 2, 3), (60, 1, 2, 3)]
    return scheduled(data, starts)


def night_of_the_clock_change():
    """Clocks go from 02:00 to 03:00, two hours after the start. The shift ends at 05:00."""
    oven = {
        "machines": 2,
        "capacity": 2.5,
        "time": "3h",
        "shifts": [{"from": "00:00", "to": "05:00"}],
    }
    data = plant(
        {"oven": oven | {"down": [{"from": "1h", "to": "2h", "machines": 1}]}},
        orders=[{"quantity": 3.25}, {"quantity": 1, "release": "5h"}],
        length="6h",
        start="2027-03-28 00:00",
        timezone="Europe/Berlin",
        quantities="continuous",
        running=[
            {
                "unit": "oven",
                "machine": 2,
                "until": 30,
                "loads": [{"order": "o1", "step": 1, "quantity": 2}],
            }
        ],
    )
    return scheduled(data, [(0, 0, 1, 1.25)], forecast={1: 1560})
