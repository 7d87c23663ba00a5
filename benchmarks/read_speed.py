"""Read a solution of 500,000 columns, beside compiling its model."""

import sys
import tempfile
from pathlib import Path

from measure import CASES, PLANTC, Command, compare, report

import plantc

PLANT = CASES / "thesis/lab-200-ud10.yaml"


def main(folder: Path) -> bool:
    # The optimum, as the unreduced model's start, gives a value for every column.
    best = plantc.solve(PLANT, folder / "reduced")
    bundle = plantc.compile(PLANT, folder / "literal", literal=True, start=best).folder
    first, *pairs = (bundle / "start.mst").read_text().splitlines(keepends=True)
    head = f"Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective {first[6:]}"
    (bundle / "highs.sol").write_text(f"{head}# Columns {len(pairs)}\n{''.join(pairs)}")
    (bundle / "reversed.sol").write_text("".join(reversed(pairs)))

    files = {
        "HiGHS": "highs.sol",
        "CBC, with zeros": "start.cbc",
        "GLPK": "start.glpk",
        "Xpress": "start.slx",
        "CPLEX": "start.cplex.mst",
        "a list in reverse order": "reversed.sol",
    }
    commands: dict[str, Command] = {
        name: [*PLANTC, "read", bundle, bundle / file] for name, file in files.items()
    }
    commands["compile"] = [*PLANTC, "compile", PLANT, "--literal", "-o", folder / "again"]
    costs = compare(commands, rounds=3)
    compiling = costs["compile"].seconds
    print(f"Compiling takes {compiling:.2f} s. As a share of that, reading takes:")
    return report([(name, costs[name].seconds / compiling, "<=", 1) for name in files])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
