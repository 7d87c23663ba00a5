"""What every page has: its frame, its charting library and its colours."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from plantc.disk import read_text
from plantc.errors import InputError
from plantc.report.rendering import render
from plantc.version import __version__

PAGE_FORMAT = 1

# Paul Tol's "muted" scheme, which stays distinct in the common kinds of colour blindness.
COLOURS = [
    "#88ccee",
    "#cc6677",
    "#ddcc77",
    "#117733",
    "#332288",
    "#44aa99",
    "#aa4499",
    "#999933",
    "#882255",
]
GREY = "#6b717a"
DARK = ["#332288", "#117733", "#aa4499", "#882255", GREY]  # black letters are lost on these


def page(template: str, **values: Any) -> str:
    return render(template, plotly=_plotly_js(), version=__version__, format=PAGE_FORMAT, **values)


def _plotly_js() -> str:
    """From the installed package, which is found but not imported, as that takes time."""
    if not (spec := find_spec("plotly")) or not spec.origin:
        raise InputError("The page needs the package plotly. Run: pip install plotly")
    return read_text(Path(spec.origin).parent / "package_data" / "plotly.min.js")
