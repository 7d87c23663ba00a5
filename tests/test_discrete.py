"""Tiny plants whose optimum can be seen by reasoning. Each runs reduced and literal."""

import pytest
from helpers import column_names, file_optimum, loads_of, matrix_of, plant

import plantc
from plantc.core.window import Busy, Window
from plantc.files.bundle import write_model
from plantc.plant.durations import TICKS_PER_MINUTE as MINUTE
from plantc.plant.work import Portion


@pytest.fixture(params=[False, True], ids=["reduced", "literal"])
def literal(request):
    return request.param


@pytest.fixture
def optimum(literal):
    """The optimum of `solve`, once plain HiGHS has found the same in the model file."""

    def solve(data):
        schedule = plantc.solve(data, "out", literal=literal)
        assert schedule.status == "optimal"
        assert -file_optimum("out/model.mps") == pytest.approx(schedule.objective)
        return schedule.objective

    return solve


def test_flow_makes_no_items(optimum):
    # Three runs could hold 15, but there are only 7.
    assert optimum(plant(orders=[{"quantity": 7}])) == 7


def test_flow_waits_for_the_step_before(optimum):
    # The oven is done at 31, so the press can start at 60 only: 2 baked and 1 pressed.
    units = {"oven": {"capacity": 2, "time": 31}, "press": {"capacity": 1, "time": 1}}
    assert optimum(plant(units, {"r": ["oven", "press"]}, [{"quantity": 2}])) == 3


def test_flow_uses_the_mode_time_of_the_step_before(optimum):
    # `slow` ends after the horizon, so `quick` is never reached; the other way round both start.
    units = {"oven": {"capacity": 1, "modes": {"quick": 10, "slow": 100}}}
    assert optimum(plant(units, {"r": ["oven:slow", "oven:quick"]}, [{"quantity": 1}])) == 1
    assert optimum(plant(units, {"r": ["oven:quick", "oven:slow"]}, [{"quantity": 1}])) == 2


def test_load_is_at_most_capacity(optimum):
    # Runs start at 0, 30 and the horizon's end, 60, with 5 each.
    assert optimum(plant(orders=[{"quantity": 99}])) == 15


def test_load_is_shared_by_orders_and_steps(optimum):
    # Two recipes, one at its second step, fill the only run that fits.
    units = {"oven": {"capacity": 5, "time": 100}}
    orders = [{"quantity": 2}, {"quantity": 3, "recipe": "b", "step": 2}]
    assert optimum(plant(units, {"a": ["oven"], "b": ["oven", "oven"]}, orders)) == 5


def test_load_is_not_shared_by_modes(optimum):
    units = {"oven": {"capacity": 5, "modes": {"x": 100, "y": 100}}}
    orders = [{"quantity": 2}, {"quantity": 3, "recipe": "b"}]
    assert optimum(plant(units, {"a": ["oven:x"], "b": ["oven:y"]}, orders)) == 3


def test_busy_machines_start_nothing(optimum):
    # A run of 31 minutes blocks the point at 30, so each of two machines runs at 0 and 60.
    units = {"oven": {"machines": 2, "capacity": 1, "time": 31}}
    assert optimum(plant(units, orders=[{"quantity": 99}])) == 4


def test_busy_machines_and_material_from_an_earlier_window(literal):
    # The points are 100, 130 and 160. One machine is held until 131, so runs are 1 + 1 + 2.
    data = plant({"oven": {"machines": 2, "capacity": 1, "time": 30}})
    window = Window(
        100 * MINUTE, 160 * MINUTE, (Portion(0, 0, 1, 5),), (Busy(0, 1, 0, 0, 131 * MINUTE),)
    )
    with open("model.mps", "wb") as file:  # noqa: PTH123
        write_model(file, matrix_of(data, literal, window), "model.mps")
    assert file_optimum("model.mps") == -4


@pytest.mark.parametrize(("release", "started"), [(0, 15), (1, 10), (30, 10), (59, 5), (60, 0)])
def test_release(optimum, release, started):
    # The order has the points from its release on, and none if it comes at the horizon's end.
    assert optimum(plant(orders=[{"quantity": 99, "release": release}])) == started


def test_it_pays_to_wait_for_a_priority_order(optimum):
    # Only one run fits. At 0 it earns 1; at 30 it holds the urgent order too and earns 1 + 4 * 3.
    units = {"oven": {"capacity": 5, "time": 100}}
    orders = [{"quantity": 1}, {"quantity": 4, "release": 10, "priority": 3}]
    assert optimum(plant(units, orders=orders)) == 13


def test_a_recipe_may_return_to_its_unit(optimum):
    assert optimum(plant(recipes={"r": ["oven"] * 4}, orders=[{"quantity": 1}])) == 3


def test_continuous_quantities(optimum):
    units = {"oven": {"capacity": 0.7, "time": 30}}
    data = plant(units, orders=[{"quantity": 2.5}], quantities="continuous")
    assert optimum(data) == pytest.approx(2.1)


def test_a_huge_capacity_needs_a_run_all_the_same():
    units = {"oven": {"capacity": 10**9, "modes": {"x": 100, "y": 100}}}
    orders = [{"quantity": 2}, {"quantity": 3, "recipe": "b"}]
    bundle = plantc.compile(plant(units, {"a": ["oven:x"], "b": ["oven:y"]}, orders))
    assert " runs(oven,x,0) load(oven,x,0) -2\n" in bundle.model_file.read_text()


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        ("count", 1 + 1),
        ("position", 1 / 3 + 2 / 3),
        ("position_squared", 1 / 9 + 4 / 9),
        ("share", 1 / 6 + 2 / 6),
        ("work", 10 / 100 + 80 / 100),
    ],
)
def test_objectives(optimum, kind, value):
    # One item begins the first two of its three steps.
    units = {"oven": {"capacity": 1, "modes": {"a": 10, "b": 70, "c": 20}}}
    recipes = {"r": ["oven:a", "oven:b", "oven:c"]}
    data = plant(units, recipes, [{"quantity": 1}], objective={"throughput": kind})
    assert optimum(data) == pytest.approx(value)


def test_time_is_exact(optimum):
    # 0.1 + 0.2 meets the horizon's end at 0.3, where the third step begins.
    units = {"a": {"capacity": 1, "time": 0.1}, "b": {"capacity": 1, "time": 0.2}}
    assert optimum(plant(units, {"r": ["a", "b", "a"]}, [{"quantity": 1}], 0.3, "UD0.1")) == 3


@pytest.mark.parametrize(
    ("unit", "grid", "points"),
    [
        ({"time": 20}, "UD45", "0 45 90 100"),
        ({"time": 40}, "NUD60", "0 40 80 100"),
        ({"time": 70}, "NUD60", "0 60 100"),
        ({"modes": {"a": 50, "b": 75}}, "NUD60", "0 25 50 75 100"),
        ({"time": 20, "grid": "UD37.5"}, "UD10", "0 37.5 75 100"),
        ({"time": 20}, "UD500", "0 100"),
    ],
)
def test_grid_points(unit, grid, points):
    step = "oven:a" if "modes" in unit else "oven"
    data = plant({"oven": {"capacity": 1, **unit}}, {"r": [step]}, length=100, grid=grid)
    starts = [name for name in column_names(plantc.compile(data)) if name.startswith("start")]
    assert starts == [f"start(r,1,{point})" for point in points.split()]


def test_slots_that_nothing_can_reach_are_dropped():
    units = {name: {"capacity": 5, "time": 40} for name in ["oven", "press", "saw", "spare"]}
    bundle = plantc.compile(plant(units, {"r": ["oven", "press", "saw"]}))
    slots = ["r,1,0", "r,1,30", "r,1,60", "r,2,60"]
    runs = ["oven,default,0", "oven,default,30", "oven,default,60", "press,default,60"]
    assert column_names(bundle) == [
        *(f"{family}({slot})" for family in ["start", "wait"] for slot in slots),
        *(f"runs({slot})" for slot in runs),
    ]


def test_pooled_items_go_to_one_order_before_the_next():
    # The older orders go first, and the late one gets nothing before its release.
    orders = [{"quantity": 6, "release": 10}, {"quantity": 3}, {"quantity": 3}]
    schedule = plantc.solve(plant({"oven": {"capacity": 4, "time": 30}}, orders=orders))
    assert loads_of(schedule) == [
        (0, "o2", 1, 3),
        (0, "o3", 1, 1),
        (30, "o3", 1, 2),
        (30, "o1", 1, 2),
        (60, "o1", 1, 4),
    ]
    # They end at 90, 30 and 60.
    assert schedule.kpis.model_dump() == {
        "throughput": 12,
        "average_makespan": pytest.approx((80 + 30 + 60) / 3),
        "completed_orders": 3,
    }


@pytest.mark.parametrize("orders", [[], [{"quantity": 1, "release": 60}]])
def test_no_work_gives_an_empty_schedule(orders, literal):
    schedule = plantc.solve(plant(orders=orders), literal=literal)
    assert (schedule.status, schedule.objective, schedule.runs) == ("optimal", 0, ())
    assert schedule.kpis.average_makespan is None


def test_work_that_earns_nothing(optimum):
    assert optimum(plant(orders=[{"quantity": 5, "priority": 0}])) == 0


def test_one_item_in_a_million_counts():
    # The long order never fits in its one run. The short one needs all six of its points.
    units = {"oven": {"capacity": 10**6, "modes": {"long": 100, "short": 10}}}
    orders = [{"quantity": 10**6 + 1}, {"quantity": 5 * 10**6 + 1, "recipe": "b", "release": 10}]
    data = plant(units, {"a": ["oven:long"], "b": ["oven:short"]}, orders, grid="UD10")
    schedule = plantc.solve(data | {"objective": {"makespan": "waiting_steps"}})
    assert (schedule.status, schedule.objective) == ("optimal", 100)


def oven(**keys):
    return {"oven": {"capacity": 5, "time": 30} | keys}


def test_min_load_leaves_too_few_items_waiting(optimum):
    # 7 items make no two runs of at least 4.
    with pytest.warns(plantc.errors.PlantcWarning, match="can never finish"):
        assert optimum(plant(oven(min_load=4), orders=[{"quantity": 7}])) == 5


def test_min_load_shares_items_between_machines(optimum):
    # Only 3 + 4 will do, where filling the first machine would leave 2. The one point is 0.
    units = oven(machines=2, min_load=3, down=[{"from": 30, "to": 99}])
    assert optimum(plant(units, orders=[{"quantity": 7}])) == 7


def test_a_mode_has_its_own_capacity_and_minimum(optimum):
    # Three runs: two of 2 in the small mode, and one of the 3, which its own minimum allows.
    modes = {
        "small": {"time": 30, "capacity": 2, "min_load": 0},
        "large": {"time": 30, "min_load": 3},
    }
    units = {"oven": {"capacity": 5, "min_load": 5, "modes": modes}}
    recipes = {"a": ["oven:small"], "b": ["oven:large"]}
    assert optimum(plant(units, recipes, [{"quantity": 20}, {"recipe": "b", "quantity": 3}])) == 7


@pytest.mark.filterwarnings("ignore:out held the schedule")  # it is solved for several starts
def test_shift_holds_its_beginning_but_not_its_end(optimum):
    # Of the points 06:00, 06:30, 07:00 and 07:30, only the second and third are in shift.
    data = plant(orders=[{"quantity": 99}], length=90, start="2027-01-04 06:00")
    data["facility"]["shifts"] = [{"days": "mon-fri", "from": "06:30", "to": "07:30"}]
    assert optimum(data) == 10
    assert optimum(data | {"start": "2027-01-09 06:00"}) == 0  # a Saturday
    data["facility"]["units"]["oven"]["shifts"] = []
    assert optimum(data) == 20


def test_shift_through_the_night_that_the_clocks_go_forward(optimum):
    # From 22:00 to 06:00 is seven hours that night, so there are seven hourly runs.
    shifts = [{"days": "sat", "from": "22:00", "to": "06:00"}]
    clock = {"start": "2027-03-27 20:00", "timezone": "Europe/Berlin"}
    assert (
        optimum(plant(oven(shifts=shifts), None, [{"quantity": 99}], "12h", "UD60", **clock)) == 35
    )


def test_down_between_two_points_stops_the_run_that_would_span_it(optimum):
    # The run at 30 would be on from 40 to 45. Those at 0 and 60 are left.
    assert optimum(plant(oven(down=[{"from": 40, "to": 45}]), orders=[{"quantity": 99}])) == 10


def test_down_takes_only_its_machines(optimum):
    # Two machines at three points, less one at 0 and one at 30.
    units = oven(machines=2, down=[{"from": 0, "to": 60, "machines": 1}])
    assert optimum(plant(units, orders=[{"quantity": 99}])) == 20


def test_deadline_puts_a_poor_order_first(optimum):
    # The one item must have the run at 0, in its own mode. That leaves two runs of 5.
    units = {"oven": {"capacity": 5, "modes": {"a": 30, "b": 30}}}
    orders = [{"quantity": 99}, {"recipe": "b", "quantity": 1, "deadline": 30}]
    assert optimum(plant(units, {"a": ["oven:a"], "b": ["oven:b"]}, orders)) == 11


def test_deadline_keeps_like_orders_out_of_one_pool(optimum):
    data = plant(orders=[{"quantity": 10}, {"quantity": 5, "deadline": 30}])
    assert optimum(data) == 15
    assert loads_of(plantc.solve(data))[0] == (0, "o2", 1, 5)
