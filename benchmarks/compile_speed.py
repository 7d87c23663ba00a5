"""Write the unreduced laboratory model with plantc, Pyomo, PuLP and plain linopy."""

import argparse
import sys
import tempfile
from pathlib import Path

import yaml
from measure import CASES, PLANTC, Command, compare, fingerprint, print_header, print_row, report

PLANT = CASES / "thesis/lab-200-ud10.yaml"
PEERS = ["pyomo", "pulp", "linopy", "linopy sparse"]
TENFOLD = "plantc, ten times the orders"


def main(rounds: int, peers: list[str], folder: Path) -> bool:
    plant = yaml.safe_load(PLANT.read_text())
    plant["orders"] = [o | {"id": f"{o['id']}_{i}"} for i in range(10) for o in plant["orders"]]
    (folder / "tenfold.yaml").write_text(yaml.safe_dump(plant))

    commands: dict[str, Command] = {
        "plantc": [*PLANTC, "compile", PLANT, "--literal", "-o", folder],
        TENFOLD: [*PLANTC, "compile", folder / "tenfold.yaml", "--literal", "-o", folder / "ten"],
    }
    for peer in peers:
        library, *mode = peer.split()
        script = Path(__file__).parent / f"peers/with_{library}.py"
        commands[peer] = [sys.executable, script, PLANT, folder / f"{peer}.mps", *mode]
    costs = compare(commands, rounds)
    ours = costs["plantc"]
    print_header("Route", "Time", "Times plantc's", "Memory")
    for name, cost in costs.items():
        ratio = cost.seconds / ours.seconds
        print_row(name, f"{cost.seconds:.1f} s", f"{ratio:.1f}", f"{cost.megabytes:,.0f} MB")

    expected = fingerprint(folder / "model.mps")
    for peer in peers:
        if (found := fingerprint(folder / f"{peer}.mps")) != expected:
            sys.exit(f"{peer} wrote another model: {found}, not {expected}")
    print(
        "All are one model: {:,} columns, {:,} integers, {:,} rows, {:,} non-zeros".format(
            *expected
        )
    )
    targets = []
    if pyomo := costs.get("pyomo"):
        targets += [
            ("Times faster than Pyomo", pyomo.seconds / ours.seconds, ">=", 12.0),
            ("Share of Pyomo's memory", ours.megabytes / pyomo.megabytes, "<=", 0.5),
        ]
    if linopy := costs.get("linopy"):
        targets += [("Times faster than plain linopy", linopy.seconds / ours.seconds, ">=", 3)]
    targets += [
        ("Ten times the orders, times as long", costs[TENFOLD].seconds / ours.seconds, "<=", 10),
        ("Ten times the orders, GB", costs[TENFOLD].megabytes / 1000, "<=", 2),
    ]
    return report(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(**vars(parser.parse_args()), folder=Path(scratch)))
