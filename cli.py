"""The `plantc` command, run from a checkout: `python cli.py compile plant.yaml`."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

if __name__ == "__main__":
    here = Path(__file__).resolve().parent
    venv = here / ".venv"
    if not find_spec("linopy") and venv.is_dir() and Path(sys.prefix).resolve() != venv.resolve():
        os.execv(venv / "bin/python", [str(venv / "bin/python"), *sys.argv])  # made by `make`
    sys.path.insert(0, str(here / "compiler"))
    from plantc.commands.main import main

    main()
