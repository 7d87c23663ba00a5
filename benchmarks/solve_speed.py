"""The laboratory with 200 orders to a 0.1% gap: plantc, and the thesis's model in plain HiGHS."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import CASES, PLANTC, Command, compare, report, run

import plantc

PLAIN = """
import sys, highspy
highs = highspy.Highs()
highs.readModel(sys.argv[1])
highs.setOptionValue("mip_rel_gap", 0.001)
highs.run()
"""


def main(limit: int, folder: Path) -> bool:
    plant = CASES / "thesis/lab-200.yaml"
    solve: Command = [*PLANTC, "solve", plant, "-o", folder / "ours", "--gap", "0.001"]
    ours = compare({"plantc": solve}, 3)["plantc"].seconds
    schedule = json.loads((folder / "ours/schedule.json").read_text())
    if schedule["status"] != "optimal" or plantc.verify(plant, folder / "ours/schedule.json"):
        sys.exit("plantc did not reach the gap with a valid schedule.")
    print(f"plantc: {ours:.1f} s to {schedule['objective']:,.1f}, gap {schedule['gap']:.3%}")

    # Writing the thesis's model is not counted against HiGHS.
    run([*PLANTC, "compile", plant, "-o", folder, "--literal"])
    began, log = time.perf_counter(), folder / "highs.log"
    try:
        with log.open("wb") as output:
            plain = [sys.executable, "-c", PLAIN, str(folder / "model.mps")]
            subprocess.run(plain, stdout=output, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        print(f"Plain HiGHS was stopped at {limit} s, so the ratio is a lower bound.")
    theirs = time.perf_counter() - began
    gaps = [line for line in log.read_text().splitlines() if "%" in line]
    print(f"Plain HiGHS: {theirs:.1f} s. Its last line of progress:\n{''.join(gaps[-1:])}")
    return report([("Times faster", theirs / ours, ">=", 20)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=int, default=180, help="seconds for plain HiGHS")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(parser.parse_args().limit, Path(scratch)))
