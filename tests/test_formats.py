"""The solution samples: files that real solvers wrote for one small model, and a harder one."""

import gzip
from pathlib import Path

import pytest
from helpers import SAMPLES, save

import plantc
from plantc.solvers.formats import read_solution

FILES = sorted(SAMPLES.glob("*/*"))
OPTIMUM = {
    "B(t1,1,30)": 1,
    "B(t1,1,60)": 1,
    "B(t2,1,0)": 1,
    "B(a_long_task_name_for_wrapping,reactor_2,60)": 1,
    "S(p1,60)": 3700 / 3,
}
POSITIONS = dict(zip([1, 2, 6, 11, 12], OPTIMUM, strict=True))


def refusal(file):
    """The words by which a file that holds no usable solution is refused."""
    if not file.stat().st_size:
        return "is empty"
    if "special" in file.name and file.name.startswith(
        ("optimal", "relaxation", "limit_incumbent")
    ):
        return "printingOptions special"
    return {".hdr": "Xpress's .hdr", ".prt": "Xpress's .prt"}.get(file.suffix) or (
        "old raw style" if "oldraw" in file.name else None
    )


def status(file):
    """What the file can be known to say, from how it was made and what its format holds."""
    solver, case = file.parent.name, file.name.split(".")[0]
    states_nothing = (
        solver in ("xpress", "cpsat")
        or "csv" in file.name
        or file.suffix == ".mst"
        or (solver in ("gurobi", "copt") and file.suffix == ".sol")
        or (solver == "scip" and "shell" not in file.name)
    )
    if case.startswith("infeasible") or case == "limit_no_incumbent":
        if states_nothing:  # either no values at all, or a fractional point for `read` to refuse
            return "none" if solver == "scip" or file.stat().st_size < 10 else "feasible"
        return "none" if case == "limit_no_incumbent" else "infeasible"
    return "feasible" if states_nothing or case in ("limit_incumbent", "pool") else "optimal"


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_each_sample(file):
    if words := refusal(file):
        with pytest.raises(plantc.InputError, match=words):
            read_solution(file)
        return
    solution = read_solution(file)
    assert solution.status == status(file)
    if file.name.startswith(("optimal", "pool")):
        found = {
            row.get("name") or POSITIONS[row["position"]]: row["value"]
            for row in solution.values.to_dicts()
            if abs(row["value"]) > 1e-9
        }
        integers_only = "integer" in file.name or file.parent.name + file.suffix in (
            "gurobi.mst",
            "cplex.mst",
        )
        expected = {n: v for n, v in OPTIMUM.items() if not (integers_only and n.startswith("S"))}
        assert found == pytest.approx(expected, rel=1e-5)
        assert solution.objective in (None, pytest.approx(-99.2333333))


@pytest.mark.parametrize("name", ["cbc/optimal.sol", "cplex/pool.sol", "glpk/optimal.txt"])
def test_packed_and_resaved_files(name):
    text, plain = (SAMPLES / name).read_text(), read_solution(SAMPLES / name)
    for data in [gzip.compress(text.encode()), text.replace("\n", "\r\n").encode("utf-16")]:
        Path("any name").write_bytes(data)
        assert read_solution(Path("any name")).values.equals(plain.values)


@pytest.mark.parametrize("entity", ['"boom"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_never_expanded(entity):
    save("7", "secret.txt")
    text = f"<!DOCTYPE a [<!ENTITY x {entity}>]>"
    text += '<CPLEXSolution><variable name="&x;" value="1"/></CPLEXSolution>'
    with pytest.raises(plantc.InputError, match="no DOCTYPE"):
        read_solution(save(text, "s.sol"))


def test_copts_packed_values_are_those_of_its_text_file():
    packed, plain = (
        read_solution(SAMPLES / f"copt/limit_incumbent.{end}") for end in ["json", "sol"]
    )
    assert packed.values["value"].to_list() == pytest.approx(plain.values["value"].to_list())
