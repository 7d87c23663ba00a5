"""Random small plants, for the property tests."""

from hypothesis import strategies as st

THROUGHPUTS = ["count", "position", "position_squared", "share", "work"]
MAKESPANS = ["waiting_steps", "open_steps", "waiting_quantity"]
GRIDS = ["UD20", "UD30", "UD45", "NUD30", "NUD60"]


@st.composite
def plants(draw, tiny=False, continuous=None, objectives=THROUGHPUTS):
    """A `tiny` plant is small enough for brute force."""
    continuous = not tiny and draw(st.booleans()) if continuous is None else continuous
    amounts = st.integers(1, 2 if tiny else 7)
    if continuous:
        amounts = st.sampled_from([0.1, 0.7, 1, 2.5, 3.3, 6])
    times = st.sampled_from([20, 30, 50] if tiny else [15, 20, 22.5, 30, 45, 70])
    units = {}
    for name in ["mill", "oven", "wash"][: draw(st.integers(1, 2 if tiny else 3))]:
        units[name] = {
            "machines": draw(st.integers(1, 2)),
            "capacity": draw(amounts),
            "modes": {f"m{i}": draw(times) for i in range(draw(st.integers(1, 2)))},
        }
        if tiny or len(units[name]["modes"]) > 1 or draw(st.booleans()):
            units[name]["grid"] = draw(
                st.sampled_from(GRIDS[:3] if tiny else GRIDS[:3] * 2 + GRIDS)
            )
    steps = st.sampled_from([f"{n}:{mode}" for n, unit in units.items() for mode in unit["modes"]])
    recipes = {
        f"r{i}": draw(st.lists(steps, min_size=1, max_size=3 if tiny else 4))
        for i in range(draw(st.integers(1, 2)))
    }
    length = draw(st.sampled_from([50, 60, 75] if tiny else [60, 100, 135]))
    orders = []
    for i in range(draw(st.integers(1, 3 if tiny else 5))):
        recipe = draw(st.sampled_from(list(recipes)))
        orders.append(
            {
                "id": f"o{i}",
                "recipe": recipe,
                "quantity": draw(amounts),
                "step": draw(st.integers(1, len(recipes[recipe]))),
                "release": draw(st.sampled_from([0, 0, 0, 10, 35, 60])),
                "priority": draw(st.sampled_from([1, 1, 3, 0.5])),
            }
        )
    kind = draw(st.sampled_from(objectives))
    return {
        "quantities": "continuous" if continuous else "integer",
        "facility": {"units": units},
        "recipes": recipes,
        "orders": orders,
        "horizon": {"length": length, "grid": draw(st.sampled_from(GRIDS))},
        "objective": {"throughput" if kind in THROUGHPUTS else "makespan": kind},
        "solver": {"gap": 0},
    }
