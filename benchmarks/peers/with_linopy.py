"""The unreduced model in linopy, without names: `python with_linopy.py PLANT OUT.mps [sparse]`.

It is vectorised. With `sparse` it uses linopy's optional sparse mode, as plantc does.
"""

import sys

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from instance import read_instance


def main(plant: str, out: str, mode: str = "plain") -> None:
    data = read_instance(plant)
    stages = pd.DataFrame(data.stages).rename_axis("stage")
    units = pd.DataFrame({"machines": data.machines, "capacity": data.capacity, "span": data.span})
    units = units.sort_index().rename_axis("unit")
    points = pd.RangeIndex(len(data.times), name="point")
    point = xr.DataArray(np.asarray(points), coords=[points])
    stage, unit = stages.to_xarray(), units.to_xarray()

    linopy.options["semantics"] = "v1"
    m = linopy.Model(sparse=mode == "sparse")
    start = m.add_variables(0, coords=[stages.index, points], name="start", integer=True)
    wait = m.add_variables(0, coords=[stages.index, points], name="wait", integer=True)
    runs = m.add_variables(0, coords=[units.index, points], name="runs", integer=True)

    def term(labels: xr.DataArray, present: xr.DataArray) -> linopy.LinearExpression:
        cells = xr.Dataset({"vars": labels.where(present, -1), "coeffs": 1.0 * present})
        return linopy.LinearExpression(cells.expand_dims("_term", -1), m)

    source = point - stage.lag
    earlier = start.labels.roll(stage=1).drop_vars("point").isel(point=source.clip(0))
    finished = term(earlier, (stage.step > 1) & (source >= 0))
    before = wait.shift(point=1).to_linexpr().fillna(0)
    m.add_constraints(start + wait - before - finished == stage.entering * (point == 0))
    m.add_constraints(start.groupby(stages.unit).sum() - unit.capacity * runs <= 0)
    age = point - point.rename(point="begun")
    running = term(runs.labels.rename(point="begun"), (unit.span > age) & (age >= 0))
    m.add_constraints(running.sum("begun") <= unit.machines)
    m.add_objective((-stage.weight * start).sum())
    m.to_file(out, progress=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
