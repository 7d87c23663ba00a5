"""Write the unreduced laboratory model with plantc, Pyomo, PuLP and plain linopy."""

import argparse
import sys
import tempfile
from pathlib import Path

import yaml
from measure import CASES, PLANTC, Command, compare, fingerprint, report

PLANT = CASES / "thesis/lab-200-ud10.yaml"
PEERS = ["pyomo", "pulp", "linopy", "linopy sparse"]
TENFOLD = "plantc, ten times the orders"


def main(rounds: int, folder: Path) -> bool:
    plant = yaml.safe_load(PLANT.read_text())
    plant["orders"] = [o | {"id": f"{o['id']}_{i}"} for i in range(10) for o in plant["orders"]]
    (folder / "tenfold.yaml").write_text(yaml.safe_dump(plant))

    commands: dict[str, Command] = {
        "plantc": [*PLANTC, "compile", PLANT, "--literal", "-o", folder],
        TENFOLD: [*PLANTC, "compile", folder / "tenfold.yaml", "--literal", "-o", folder / "ten"],
    }
    for peer in PEERS:
        library, *mode = peer.split()
        script = Path(__file__).parent / f"peers/with_{library}.py"
        commands[peer] = [sys.executable, script, PLANT, folder / f"{peer}.mps", *mode]
    costs = compare(commands, rounds)
    ours = costs["plantc"]
    for name, cost in costs.items():
        ratio = cost.seconds / ours.seconds
        print(f"{name:<30}{cost.seconds:7.2f} s{ratio:7.1f} x{cost.megabytes:8,.0f} MB")

    expected = fingerprint(folder / "model.mps")
    for peer in PEERS:
        if (found := fingerprint(folder / f"{peer}.mps")) != expected:
            sys.exit(f"{peer} wrote another model: {found}, not {expected}")
    print(
        "All are one model: {:,} columns, {:,} integers, {:,} rows, {:,} non-zeros".format(
            *expected
        )
    )
    return report(
        [
            ("Times faster than Pyomo", costs["pyomo"].seconds / ours.seconds, ">=", 12),
            ("Share of Pyomo's memory", ours.megabytes / costs["pyomo"].megabytes, "<=", 0.5),
            ("Times faster than plain linopy", costs["linopy"].seconds / ours.seconds, ">=", 3),
            (
                "Ten times the orders, times as long",
                costs[TENFOLD].seconds / ours.seconds,
                "<=",
                10,
            ),
            ("Ten times the orders, GB", costs[TENFOLD].megabytes / 1000, "<=", 2),
        ]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(parser.parse_args().rounds, Path(scratch)))
