"""The SMT2020 wafer fab as a plant, from its snapshot, with mean times. An item is a lot.

It leaves out breakdowns, maintenance, rework, sampling, the fewest runs after a setup, and
returning to the same tool.
"""

import csv
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from public_plants import Data, as_plant

Row = dict[str, str]

WAFERS = 25  # in a lot
TRANSPORT = 7.5  # minutes between two steps
SNAPSHOT = datetime(2018, 1, 1)
MINUTES = {"sec": 1 / 60, "min": 1, "hr": 60, "day": 1440}


def _table(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def _minutes(row: Row, column: str, unit_column: str) -> float:
    return float(row[column]) * MINUTES[row[unit_column]] if row[column] else 0.0


def _minute_of(text: str) -> float:
    return round((datetime.strptime(text, "%m/%d/%y %H:%M:%S") - SNAPSHOT).total_seconds() / 60, 2)


def _times(step: Row, tool: Row) -> tuple[float, float]:
    """How long a lot holds the tool, and how much longer it is until the lot is through."""
    process = _minutes(step, "PTIME", "PTUNITS")
    if between_wafers := _minutes(step, "PartInterval", "PartIntUnits"):
        held, through = WAFERS * between_wafers, process + (WAFERS - 1) * between_wafers
    else:
        held = through = process * WAFERS if step["PTPER"] == "per_piece" else process
    held = _minutes(step, "BatchInterval", "BatchIntUnits") or held
    handling = _minutes(tool, "LTIME", "LTUNITS") + _minutes(tool, "ULTIME", "ULTUNITS")
    if not tool["STNCAP"]:  # other tools are loaded while they work
        held += handling
    return held, max(0, through + handling - held)


def _changeovers(step: Row, setups: list[Row]) -> Iterator[Data]:
    """Those into the step's setup. A time in the route wins over the table of setups."""
    if step["STIME"]:
        yield {"to": step["SETUP"], "time": _minutes(step, "STIME", "STUNITS")}
        return
    for setup in setups:
        if setup["NEWSETUP"] == step["SETUP"]:
            before = {"from": setup["CURSETUP"]} if setup["CURSETUP"] else {}
            yield before | {"to": step["SETUP"], "time": _minutes(setup, "STIME", "STUNITS")}


def _recipe(route: list[Row], tools: dict[str, Row], setups: list[Row], units: Data) -> list[Data]:
    """Each step also adds a mode of its own to `units`."""
    steps: list[Data] = [{} for _ in route]
    for number, row in enumerate(route, 1):
        name, mode_name = row["STNFAM"], f"{row['ROUTE']}-{number}"
        held, longer = _times(row, tools[name])
        mode: Data = {"time": round(held, 2)}
        if row["PTPER"] == "per_batch":
            mode["min_load"] = int(row["BATCHMN"]) // WAFERS
            mode["capacity"] = int(row["BATCHMX"]) // WAFERS
        machines = int(float(tools[name]["STNQTY"]))
        unit = units.setdefault(name, {"machines": machines, "capacity": 1, "modes": {}})
        unit["modes"][mode_name] = mode
        if row["SETUP"]:
            mode["family"], known = row["SETUP"], unit.setdefault("changeovers", [])
            known.extend(entry for entry in _changeovers(row, setups) if entry not in known)
        steps[number - 1] |= {"unit": name, "mode": mode_name}
        if number < len(route):
            steps[number]["min_wait"] = round(longer + TRANSPORT, 2)
        if row["STEP_CQT"]:
            limit = round(_minutes(row, "CQT", "CQTUNITS") + longer, 2)
            steps[int(row["STEP_CQT"]) - 1]["max_wait"] = {"time": limit, "since": number}
    return steps


def _lot(row: Row, name: str) -> Data:
    return {"id": name, "recipe": row["PART"], "quantity": 1, "priority": int(row["PRIOR"]) // 10}


def _orders(folder: Path, length: int) -> Iterator[Data]:
    for row in _table(folder / "WIP.txt"):
        yield _lot(row, row["LOT"]) | {"step": int(row["CURSTEP"]), "due": _minute_of(row["DUE"])}
    for row in _table(folder / "order.txt"):
        first, due = _minute_of(row["START"]), _minute_of(row["DUE"])
        every = _minutes(row, "REPEAT", "RUNITS")
        for n in range(int((length - first) / every) + 1):
            times = {"release": round(first + n * every, 2), "due": round(due + n * every, 2)}
            yield _lot(row, f"{row['LOT']}-{n}") | times


def whole_fab(folder: Path, days: int = 1) -> Data:
    tools = {row["STNFAM"]: row for row in _table(folder / "tool.txt.1l")}
    setups = _table(folder / "setup.txt")
    units: Data = {}
    recipes = {
        part["PART"]: _recipe(_table(folder / part["ROUTEFILE"]), tools, setups, units)
        for part in _table(folder / "part.txt")
    }
    for unit in units.values():
        # The table of setups also has those that no route of this fab uses.
        used = {None, *(mode.get("family") for mode in unit["modes"].values())}
        if "changeovers" in unit:
            unit["changeovers"] = [c for c in unit["changeovers"] if c.get("from") in used]
    length = days * 1440
    return as_plant(units, recipes, list(_orders(folder, length)), length, "balanced")
