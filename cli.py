"""The `plantc` command, run from a checkout: `python cli.py compile plant.yaml`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parent / "compiler"))
    from plantc.commands.main import main

    main()
