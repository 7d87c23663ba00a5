import plantc
from plantc.commands.options import Json
from plantc.commands.output import print_tables, tell
from plantc.report.tables import Table


def solvers(as_json: Json = False) -> None:
    """List the solvers that are installed here."""
    found = plantc.installed_solvers()
    rows = [[name, how or "not found"] for name, how in found.items()]
    print_tables([Table(["Solver", "Runs as"], rows, text_columns=2)], found, as_json, False)
    if not as_json:
        tell("\n`--solver dispatch` needs none of these: it schedules by simple rules.")
