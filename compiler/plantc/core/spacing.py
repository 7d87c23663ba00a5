"""The grids that a plant names."""

from plantc.plant.schema import Plant


def spacings(plant: Plant) -> list[int]:
    """For each unit, the spacing of the grid that holds its runs. It is 0 if that is adaptive."""
    return [
        0 if plant.objective.preset else unit.spacing(unit.grid or plant.horizon.grid)
        for unit in plant.units.values()
    ]
