"""`objective: balanced` on the thesis's two fabs until all is done, beside the best rule."""

import argparse
import sys
import time

from measure import (
    FABS,
    average_makespan,
    best_rule,
    fab,
    print_header,
    print_row,
    report,
    solved,
    warm_up,
)

import plantc

# The longest average makespan that will do, by the seconds for each day.
MAKESPAN = {
    "semiconductor-1": {1.0: 3760, 10.0: 3730},
    "semiconductor-2": {1.0: 3050, 10.0: 3010},
}
LOTS = {"semiconductor-1": 83, "semiconductor-2": 880}  # the fewest by day 15


def lots_by_day_15(schedule: plantc.Schedule) -> float:
    return sum(period.throughput for period in (schedule.periods or ())[:15])


def main(plants: list[str], seconds: list[float]) -> bool:
    warm_up()
    print_header("Plant", "Method", "Average makespan", "Lots by day 15", "Days", "Seconds a day")
    targets: list[tuple[str, float, str, float]] = []
    for name in plants:
        plant = fab(name)
        rule, schedule = best_rule(plant)
        makespan, lots = average_makespan(plant, schedule), lots_by_day_15(schedule)
        days = len(schedule.periods or ())
        print_row(name, f"The best rule, `{rule}`", f"{makespan:,.0f}", lots, days, "")
        for limit in seconds:
            began = time.perf_counter()
            schedule = solved(plant, time_limit=limit)
            taken, days = time.perf_counter() - began, len(schedule.periods or ())
            makespan, lots = average_makespan(plant, schedule), lots_by_day_15(schedule)
            method = f"`balanced`, {limit:g} s a day"
            print_row(name, method, f"{makespan:,.0f}", lots, days, f"{taken / days:.1f}")
            if most := MAKESPAN[name].get(limit):
                targets += [(f"{name}, {limit:g} s, average makespan", makespan, "<=", most)]
            targets += [(f"{name}, {limit:g} s, lots by day 15", lots, ">=", LOTS[name])]
    return report(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", nargs="+", choices=FABS, default=FABS)
    parser.add_argument("--seconds", type=float, nargs="+", default=[1, 10], help="for each day")
    sys.exit(not main(**vars(parser.parse_args())))
