"""Scripts that take the place of a solver or of a Slurm command."""

import os
from pathlib import Path

from helpers import save

from plantc.solvers import embedded


def on_path(monkeypatch, name, text):
    Path("bin").mkdir(exist_ok=True)
    save(text, f"bin/{name}").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")


def script(text, start="{start}"):
    """The template of a solver that runs `text`: $1 is the model, $2 the solution, $3 the start."""
    save(f"#!/bin/sh\n{text}\n", "solver").chmod(0o755)
    return f"./solver {{model}} {{solution}} {start}"


def worker(monkeypatch, script):
    """Put a script in the place of the HiGHS worker. It has `request` and `reply`."""
    Path("worker.py").write_text(
        "import os, pickle, sys, time\n"
        "def reply(*message):\n"
        "    pickle.dump(message, sys.stdout.buffer)\n"
        "    sys.stdout.flush()\n"
        f"request = pickle.load(sys.stdin.buffer)\n{script}"
    )
    monkeypatch.setattr(embedded, "WORKER", Path("worker.py").resolve())
