import json
from pathlib import Path

import pytest
from brute_force import front as front_by_brute_force
from helpers import CASES, EXPECTED, by_hand, highs_solution, plant, sampled, save
from hypothesis import given, settings
from hypothesis import strategies as st
from random_plants import MAKESPANS, plants

import plantc

FRONTS = {
    name: [tuple(p) for p in case["front"]] for name, case in EXPECTED.items() if "front" in case
}
FIRST = CASES / "fronts/front-114.yaml"


def pair(schedule):
    return tuple(round(schedule.objectives[side], 5) for side in ["throughput", "makespan"])


def picked(front, method, favour, preference=0.4):
    """The points that the method's definition allows: more than one only on a tie."""
    (l1, l2), (u1, u2) = front[0], front[-1]

    def distance(point):
        return (u1 - point[0]) / (u1 - l1) + (point[1] - l2) / (u2 - l2)

    def nearest(points):
        return {p for p in points if distance(p) < min(map(distance, points)) + 1e-9}

    if method == "lexicographic":
        return {front[-1] if favour == "throughput" else front[0]}
    if method == "compromise":
        return nearest(front)
    allowed = set()
    for c1, c2 in nearest(front):
        within = [p for p in front if p[0] >= c1 + preference * (u1 - c1)]
        if favour == "makespan":
            within = [p for p in front if p[1] <= c2 - preference * (c2 - l2)][::-1]
        allowed |= {within[0]} if method == "mod_epsilon" else nearest(within)
    return allowed


@pytest.mark.parametrize("name", sampled(FRONTS, 3))
def test_the_whole_front(name):
    assert [pair(schedule) for schedule in plantc.pareto(CASES / name)] == FRONTS[name]


@pytest.mark.parametrize(
    ("name", "method", "favour"),
    [(name, "compromise", "throughput") for name in FRONTS]
    + [
        ([*FRONTS][(i + j) % len(FRONTS)], method, favour)
        for i, method in enumerate(["mod_epsilon", "compromise_epsilon", "lexicographic"])
        for j, favour in enumerate(["throughput", "makespan"])
    ],
)
def test_each_method_picks_its_point(name, method, favour):
    data = plantc.load(
        CASES / name, overrides={"objective.method": method, "objective.favour": favour}
    )
    schedule = plantc.solve(data)
    assert pair(schedule) in picked(FRONTS[name], method, favour)
    assert schedule.status == "optimal"


@pytest.mark.parametrize("preference", [0, 1])
def test_the_ends_of_the_preference(preference):
    data = plantc.load(
        FIRST, overrides=["objective.method=mod_epsilon", f"objective.preference={preference}"]
    )
    allowed = picked(FRONTS["fronts/front-114.yaml"], "mod_epsilon", "throughput", preference)
    assert pair(plantc.solve(data)) in allowed


@settings(max_examples=settings().max_examples // 2)
@given(plants(tiny=True), st.sampled_from(MAKESPANS))
def test_the_front_is_that_of_brute_force(data, makespan):
    data["objective"]["makespan"] = makespan
    found = [value for schedule in plantc.pareto(data) for value in pair(schedule)]
    assert found == pytest.approx(
        [v for point in front_by_brute_force(data) for v in point], abs=1e-4
    )


def test_some_points_of_the_front(cli):
    ran = cli("pareto", CASES / "fronts/front-137.yaml", "--points", 4, "--json", "-o", "out")
    listing = json.loads(ran.out)
    assert listing == json.loads(Path("out/front.json").read_text())
    found = [tuple(point["objectives"].values()) for point in listing["points"]]
    front = FRONTS["fronts/front-137.yaml"]
    assert len(found) == 4
    assert {front[0], front[-1]} < set(found) < set(front)
    for point in listing["points"]:
        assert plantc.verify(CASES / "fronts/front-137.yaml", Path("out", point["schedule"])) == []


@pytest.mark.parametrize("method", ["compromise", "mod_epsilon", "compromise_epsilon"])
def test_a_zero_range(method):
    # All five items start at once, which is best in both.
    data = plant(objective={"throughput": "count", "makespan": "waiting_steps", "method": method})
    assert pair(plantc.solve(data)) == (5, 0)
    assert list(map(pair, plantc.pareto(data))) == [(5, 0)]


def test_given_ranges_make_a_compromise_one_model():
    ranges = {"throughput": [19, 36], "makespan": [2910, 4210]}
    data = plantc.load(CASES / "fronts/front-137.yaml", overrides={"objective.ranges": ranges})
    schedule, solves = by_hand(plantc.compile(data), highs_solution)
    assert (solves, pair(schedule)) == (1, (30, 3400))
    assert schedule.objective == pytest.approx(6 / 17 + 490 / 1300)


def test_by_hand_each_read_says_what_is_next(cli):
    bundle = plantc.compile(FIRST, "out")
    ran = cli("read", "out", highs_solution(bundle))
    assert "wrote the next model to out/model.mps (least makespan)" in ran.out
    assert not Path("out/schedule.json").exists()
    schedule, solves = by_hand(bundle, highs_solution)
    assert solves == 4
    assert pair(schedule) in picked(FRONTS["fronts/front-114.yaml"], "compromise", None)


def test_the_front_by_hand():
    by_hand(plantc.compile(FIRST, "out", pareto="all"), highs_solution)
    points = json.loads(Path("out/front.json").read_text())["points"]
    assert [tuple(point["objectives"].values()) for point in points] == FRONTS[
        "fronts/front-114.yaml"
    ]


@pytest.mark.parametrize("solves", [1, 2, 3, 4])
def test_a_solution_is_not_taken_for_the_next_models(solves):
    bundle = plantc.compile(FIRST)
    for _ in range(solves):
        plantc.read(bundle, highs_solution(bundle))
    with pytest.raises(plantc.InputError, match="read already"):
        plantc.read(bundle, "model.sol")


def test_every_solve_has_a_start_so_no_limit_is_too_short():
    data = plantc.load(FIRST, overrides=["objective.method=compromise_epsilon"])
    assert plantc.solve(data, time_limit=1e-5).runs


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"objective": {"throughput": "count"}}, "needs two objectives"),
        ({"rolling": {"periods": 2}}, "for one window"),
        ({"quantities": "continuous"}, "is a curve"),
    ],
)
def test_plants_that_have_no_front_to_list(cli, more, words):
    both = {"throughput": "count", "makespan": "waiting_quantity"}
    ran = cli("pareto", save(plant(objective=both) | more))
    assert ran.code == 2
    assert words in ran.err


def test_a_small_share_left_waiting_still_counts():
    # One run fits, and leaves 0.5 behind.
    both = {"throughput": "count", "makespan": "waiting_steps", "method": "lexicographic"}
    units, orders = {"oven": {"capacity": 100_000, "time": 100}}, [{"quantity": 100_000.5}]
    data = plant(
        units, orders=orders, quantities="continuous", objective=both | {"favour": "makespan"}
    )
    assert pair(plantc.solve(data)) == (100_000, 100)
