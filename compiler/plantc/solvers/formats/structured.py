"""JSON from Gurobi and COPT, and XML from CPLEX."""

import base64
import json
import zlib
from typing import Any
from xml.parsers import expat

import numpy as np
import polars as pl

from plantc.solvers.solution import Solution, Status, Text, finite


def _json(text: Text) -> dict[str, Any]:
    try:
        data = json.loads(text.body)
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, "the JSON is damaged or cut short. Copy it again.") from None
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or not isinstance(data.get("SolutionInfo"), dict):
        raise text.error(0, "this JSON has no SolutionInfo, so it is not Gurobi's or COPT's.")
    return data


def _values(
    text: Text, values: list[Any], lines: list[int] | None = None, **key: Any
) -> pl.DataFrame:
    numbers = _texts(values).cast(pl.Float64, strict=False)
    if (bad := ~numbers.is_finite().fill_null(False)).any():
        at = bad.arg_true()[0]
        message = f"value {at + 1}, {values[at]!r:.40}, is not a number. The file is damaged."
        raise text.error(lines[at] if lines else 0, message)
    return pl.DataFrame({"line": lines or [0] * len(numbers), "value": numbers} | key)


def _texts(values: list[Any]) -> pl.Series:
    try:
        return pl.Series(list(map(str, values)), dtype=pl.String)
    except (UnicodeError, TypeError):  # JSON can spell half a character
        return pl.Series(list(map(ascii, values)), dtype=pl.String)


def _unpacked(text: Text, packed: Any) -> list[float]:
    """COPT packs all but short arrays. The layout is not documented: this is what 8.0 writes."""
    try:
        outer = base64.b64decode(packed, validate=True)
        data = zlib.decompress(outer[1 + outer[0] :])
        # A header holds the count plus one. It is followed by a tag and a double for each column.
        count = (data[5] if data[5] < 0x80 else int.from_bytes(data[5:9]) & 0x7FFFFFFF) - 1
        entries = np.frombuffer(data[-9 * count :], [("tag", "u1"), ("value", ">f8")])
        if len(entries) == count and (entries["tag"] == 0x82).all():
            return list(entries["value"].tolist())
    except (TypeError, ValueError, IndexError, zlib.error):
        pass
    raise text.error(0, "COPT's packed values cannot be read. Have it write a .sol file instead.")


def copt_json(text: Text) -> Solution | None:
    """It has no names: values are in the model file's order."""
    if not (text.head.startswith("{") and '"CoptVersion"' in text.head):
        return None
    data = _json(text)
    info, found = data["SolutionInfo"], data.get("MIPSolution") or data.get("LPSolution")
    code = info.get("Status")
    if code == 2:
        return Solution("infeasible", "status 2")
    if not isinstance(found, dict):
        return Solution("none", f"status {code}")
    if not isinstance(values := found.get("ColValue"), list):
        values = _unpacked(text, values)
    return Solution(
        "optimal" if code == 1 else "feasible",
        f"status {code}",
        _values(text, values, position=pl.int_range(len(values), eager=True)),
        objective=finite(info.get("ObjVal")),
        bound=finite(info.get("ObjBound")) if "MIPSolution" in data else None,
    )


def gurobi_json(text: Text) -> Solution | None:
    if not text.head.startswith("{"):
        return None
    data = _json(text)
    info, columns = data["SolutionInfo"], data.get("Vars")
    code = info.get("Status")
    if code in (3, 4):
        return Solution("infeasible", f"status {code}")
    if columns is None and code != 2:
        return Solution("none", f"status {code}")
    if not isinstance(columns := columns or [], list) or not all(
        isinstance(c, dict) for c in columns
    ):
        raise text.error(0, "its Vars are not a list of columns. The file is damaged.")
    names = _texts([column.get("VarName") for column in columns])
    return Solution(
        "optimal" if code == 2 else "feasible",
        f"status {code}",
        _values(text, [column.get("X") for column in columns], name=names),
        "zeros",
        finite(info.get("ObjVal")),
        finite(info.get("ObjBound")),
    )


def cplex_xml(text: Text) -> Solution | None:
    """A solution, a start, or a pool, of which the incumbent or else the best is taken."""
    if not text.head.startswith("<"):
        return None
    found: list[tuple[dict[str, str], list[tuple[int, Any, Any]]]] = []
    parser = expat.ParserCreate()

    def begin(tag: str, attributes: dict[str, str]) -> None:
        if tag == "variable" and found:
            found[-1][1].append(
                (parser.CurrentLineNumber, attributes.get("name"), attributes.get("value"))
            )
        elif tag == "header" and found:
            found[-1][0].update(attributes)
        elif tag == "CPLEXSolution":
            found.append(({}, []))

    def refuse(*_: Any) -> None:
        # Entities can only be declared in a DOCTYPE, so none is ever expanded or fetched.
        raise text.error(parser.CurrentLineNumber, "a solution file has no DOCTYPE. Remove it.")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = begin, refuse
    try:
        parser.Parse(text.body.lstrip(), True)
    except expat.ExpatError as error:
        raise text.error(error.lineno, "the XML is damaged or cut short. Copy it again.") from None
    if not found:
        raise text.error(0, "this XML has no CPLEXSolution, so it is not CPLEX's.")

    def rank(header: dict[str, str]) -> tuple[bool, float]:
        return header.get("solutionIndex") != "-1", finite(header.get("objectiveValue")) or 0

    header, columns = min(found, key=lambda solution: rank(solution[0]))
    code, said = header.get("solutionStatusValue"), header.get("solutionStatusString", "")
    if code in ("3", "4", "103", "119"):
        return Solution("infeasible", said)
    if header.get("primalFeasible") == "0":
        return Solution("none", said)
    status: Status = "optimal" if code in ("1", "101", "102", "129", "130") else "feasible"
    lines, names, values = ([column[i] for column in columns] for i in range(3))
    return Solution(
        status,
        said,
        _values(text, values, lines, name=_texts(names)),
        "nothing" if header.get("writeLevel") == "1" else "continuous",
        finite(header.get("objectiveValue")),
    )
