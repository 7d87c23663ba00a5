"""For each operating rule, a plant that some runs only just keep to, and one that they break."""

import json
from pathlib import Path

import pytest
import yaml

import plantc
from plantc.schedule.schema import Run
from plantc.verifier import figures
from plantc.verifier.replay import violations

CASES = Path(__file__).parent / "cases"
LISTED = json.loads((CASES / "rules/expected.json").read_text())

PLANT = yaml.safe_load("""
start: "2027-01-04 06:00"  # a Monday
facility:
  crews: {hands: 1}
  units:
    oven: {machines: 2, capacity: 5, modes: {bake: 30, dry: 30}}
    press: {capacity: 9, time: 10}
recipes: {r: ["oven:bake", press, "oven:dry"]}
orders: [{id: a, recipe: r, quantity: 6}, {id: b, recipe: r, quantity: 2, step: 3}]
horizon: {length: 200}
""")


def run(place, start, end, *loads, machine=1):
    unit, _, mode = place.partition(":")
    loads = [dict(zip(["order", "step", "quantity"], load, strict=True)) for load in loads]
    return Run(
        unit=unit, machine=machine, mode=mode or "default", start=start, end=end, loads=loads
    )


RUNS = [
    run("oven:bake", 0, 30, ("a", 1, 5)),
    run("oven:bake", 10, 40, ("a", 1, 1), machine=2),
    run("press", 45, 55, ("a", 2, 6)),
    run("oven:dry", 60, 90, ("a", 3, 5)),
    run("oven:dry", 90, 120, ("a", 3, 1)),
    run("oven:dry", 120, 150, ("b", 3, 2)),
]


def load(settings):
    return plantc.load(PLANT, overrides=settings.split("; ") if settings else [])


def broken(settings, runs=RUNS, **how):
    return {violation.rule for violation in violations(load(settings), runs, **how)}


OVEN, PRESS = "facility.units.oven.", "facility.units.press."
CHANGE = OVEN + "changeovers="
LOADING = OVEN + "needs={hands: {time: %s}}"
AT_THE_PRESS = PRESS + "needs={hands: 1}; "
# The rule; settings with a gap; what fills it so that the runs keep the rule; and what so that not.
EDGES = [
    ("changeover", CHANGE + "[{time: %s}]", 30, 31),
    ("changeover", CHANGE + "[{time: 99}, {to: dry, time: %s}]", 30, 31),
    ("changeover", CHANGE + "[{from: dry, to: dry, time: %s}]", 0, 1),
    (
        "changeover",
        CHANGE + "[{time: 31}]; " + OVEN + "modes.dry={time: 30, family: %s}",
        "bake",
        "x",
    ),
    (
        "changeover",
        CHANGE + "[{time: 11}]; running=[{unit: oven, machine: 2, until: 0%s}]",
        "",
        ", mode: dry",
    ),
    ("shift", "facility.shifts=[{}]; facility.holidays=[%s]", "2027-01-05", "2027-01-04"),
    (
        "shift",
        'facility.shifts=[{from: "22:00", to: "09:00"}]; facility.holidays=[%s]',
        "2027-01-04",
        "2027-01-03",
    ),
    ("shift_end", 'facility.at_shift_end=finish; facility.shifts=[{to: "%s"}]', "08:30", "08:29"),
    (
        "shift_end",
        PRESS + "at_shift_end=finish; " + PRESS + 'shifts=[{to: "06:50"}, {from: "%s"}]',
        "06:50",
        "06:51",
    ),
    (
        "duration",
        PRESS
        + "at_shift_end=pause; "
        + PRESS
        + "time=7; "
        + PRESS
        + 'shifts=[{to: "06:50"}, {from: "%s"}]',
        "06:53",
        "06:52",
    ),
    ("duration", PRESS + "time=4; " + PRESS + "time_per_item=%s", 1, 2),
    ("crew", LOADING, 10, 11),
    ("crew", OVEN + "needs={hands: 1}; facility.crews.hands=%s", 2, 1),
    (
        "crew",
        AT_THE_PRESS + 'facility.crews.hands={size: 1, shifts: [{to: "%s"}]}',
        "06:55",
        "06:54",
    ),
    ("crew", LOADING % 10 + "; " + AT_THE_PRESS + "running=[{unit: press, until: %s}]", 0, 1),
    (
        "crew",
        LOADING % 10 + "; running=[{unit: oven, machine: 2, mode: dry, until: 9, since: %s}]",
        -10,
        -9,
    ),
    ("route", "recipes.r[0]={any: [press, %s]}", "oven:bake", "oven:dry"),
    ("min_wait", "recipes.r[1]={unit: press, min_wait: %s}", 5, 6),
    ("min_wait", "orders.b.ready=[{step: 3, quantity: 1, at: %s}]", 120, 121),
    ("max_wait", "recipes.r[1]={unit: press, max_wait: %s}", 15, 14),
    ("max_wait", "recipes.r[2]={unit: oven, mode: dry, max_wait: {time: %s, since: 1}}", 50, 49),
    ("after", "orders.%s", "b.after=[a]", "a.after=[b]"),
    ("together", OVEN + "capacity=6; orders.%s.together=true", "b", "a"),
    ("deadline", "objective=last_finish; horizon.length=%s", 150, 149),
    ("unfinished", "rolling={periods: all}; orders.b.quantity=%s", 2, 3),
]


@pytest.mark.parametrize(("rule", "settings", "kept", "not_kept"), EDGES)
def test_each_rule_is_held_to_the_minute(rule, settings, kept, not_kept):
    assert broken(settings % kept) == set()
    assert broken(settings % not_kept) == {rule}


def test_a_paused_run_needs_nobody_and_its_need_counts_working_time():
    # The press works from 45 to 50 and from 100 to 105. The oven has the crew from 60 to 90.
    settings = "; ".join(
        [
            PRESS + 'shifts=[{to: "06:50"}, {from: "07:40"}]',
            PRESS + "at_shift_end=pause",
            OVEN + "modes.dry={time: 30, needs: {hands: 1}}",
            PRESS + "needs={hands: {time: %s}}",
        ]
    )
    runs = [*RUNS[:2], run("press", 45, 105, ("a", 2, 6))]
    assert broken(settings % 10, [*runs, run("oven:dry", 60, 90, ("b", 3, 2))]) == set()
    assert broken(settings % 5, [*runs, run("oven:dry", 80, 110, ("b", 3, 2))]) == set()
    assert broken(settings % 6, [*runs, run("oven:dry", 80, 110, ("b", 3, 2))]) == {"crew"}


def test_a_waiting_limit_binds_only_if_it_runs_out_within_the_schedule():
    limit = "recipes.r[1]={unit: press, max_wait: %s}"
    assert broken(limit % 170, RUNS[:1]) == set()
    assert broken(limit % 169, RUNS[:1]) == {"max_wait"}
    assert broken(limit % 169, RUNS[:1], partial=True) == set()


def test_a_limit_from_the_state_at_minute_0_is_only_warned_of():
    plant = load(
        "recipes.r[2]={unit: oven, mode: dry, max_wait: 99}; "
        "orders.b.start_by=[{step: 3, quantity: 2, by: -5}]"
    )
    with pytest.warns(plantc.PlantcWarning, match="order 'b' step 3"):
        assert plantc.verify(plant, saved(RUNS)) == []


def test_items_that_cannot_go_on_may_be_left():
    # One of b is left, and c follows it. Without a minimum load it could go on.
    settings = (
        "rolling={periods: all}; orders=[{id: b, recipe: r, quantity: 3, step: 3}, "
        "{id: c, recipe: r, quantity: 5, after: [b]}]; "
    )
    assert broken(settings + OVEN + "min_load=2", RUNS[-1:]) == set()
    [violation] = violations(load(settings + OVEN + "min_load=1"), RUNS[-1:])
    assert "order 'b' is not finished" in violation.message


def test_an_empty_schedule_does_not_finish_all_orders():
    [violation] = plantc.verify(CASES / "faults/never-begun.yaml", saved([]))
    assert "order 'a'" in violation.message


def test_no_run_starts_in_a_shift_whose_end_the_clocks_have_jumped_over():
    plant = plantc.load(CASES / "faults/missing-hour.yaml")
    assert violations(plant, [run("oven", 59, 79, ("a", 1, 1))]) == []
    assert [v.rule for v in violations(plant, [run("oven", 60, 80, ("a", 1, 1))])] == ["shift"]


def test_a_forecast_may_go_on_in_the_pattern_of_the_periods():
    settings = "horizon.length=60; rolling={periods: 1, every: %s}"
    assert broken(settings % 60) == {"horizon"}
    assert broken(settings % 60, endless=True) == set()
    assert broken(settings % 100, endless=True) == {"horizon"}


@pytest.mark.parametrize("name", LISTED)
def test_the_listed_schedules_pass_and_have_their_objective(name):
    plant = plantc.load(CASES / f"rules/{name}.yaml")
    runs = [Run(**run) for run in LISTED[name]["runs"]]
    assert violations(plant, runs) == []
    orders = figures.order_finishes(plant, runs, {}, {})
    assert figures.objectives(plant, runs, orders) == {"makespan": LISTED[name]["objective"]}


def test_the_figures_of_an_order_without_a_finish():
    plant = load(
        "orders.a.due=100; orders.a.priority=3; orders.b.due=999; orders.b.priority=2; "
        f"{CHANGE}[{{time: 7}}]; "
        "objective={in_order: [late_orders, tardiness, flow_time, runs, changeover_time]}"
    )
    runs, minute = RUNS[:4], 60_000_000
    orders = figures.order_finishes(plant, runs, {0: 230 * minute}, {1: (240 * minute, "why")})
    assert [(order.finish, order.complete) for order in orders] == [(230, False), (None, False)]
    assert list(figures.objectives(plant, runs, orders).values()) == [5, 390, 1170, 4, 7]
    kpis = figures.kpis(plant, runs, orders)
    assert (kpis.late_orders, kpis.tardiness, kpis.changeover_time) == (2, 130, 7)
    assert [late.lateness for late in figures.lateness(plant, orders)] == [130, None]


def saved(runs, **stated):
    path = Path("schedule.json")
    path.write_text(json.dumps({"runs": [run.model_dump() for run in runs]} | stated))
    return path


def finishes(a=120, b=230, **more):
    """Order b is open, and cannot end before 230."""
    return [
        {"order": "a", "finish": a, "complete": True} | more,
        {"order": "b", "finish": b, "complete": False},
    ]


DUE = "orders.a.due=100; orders.b.due=100; objective=tardiness"


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"orders": finishes(a=119)}, "order 'a' finish 119, but its runs give 120"),
        ({"orders": finishes(b=229)}, "cannot end before 230"),
        ({"orders": finishes(complete=False)}, "complete False"),
        ({"orders": finishes(finish_clock="2027-01-04 09:00")}, "that minute is 2027-01-04 08:00"),
        ({"orders": finishes()[:1]}, "leaves out order 'b'"),
        ({"orders": finishes(b=300), "objective": 150}, "objective 150, but its runs give 220"),
        ({"lateness": finishes(lateness=0)}, "lateness 0, but its runs give 20"),
    ],
)
def test_false_finishes_get_a_warning(stated, words):
    with pytest.warns(plantc.PlantcWarning, match=words):
        assert plantc.verify(load(DUE), saved(RUNS[:-1], **stated)) == []


@pytest.mark.parametrize("stated", [{"orders": finishes(b=300)}, {"kpis": {"tardiness": 1}}])
def test_a_forecast_is_believed(stated, recwarn):
    assert plantc.verify(load(DUE), saved(RUNS[:-1], objective=220, **stated)) == []
    assert not recwarn.list


@pytest.mark.parametrize("key", ["start_clock", "end_clock"])
def test_a_false_clock_time_gets_a_warning(key):
    runs = [RUNS[0].model_copy(update={key: "2027-01-04 07:00"})]
    with pytest.warns(plantc.PlantcWarning, match=f"has the {key} 2027-01-04 07:00"):
        assert plantc.verify(PLANT, saved(runs)) == []
