"""How the source hangs together."""

import ast
from graphlib import TopologicalSorter

from helpers import ROOT

SOURCE = ROOT / "compiler"


def test_no_files_import_each_other():
    """Not in a longer circle either, nor inside a function, nor only for types."""
    files = {
        ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in SOURCE.rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in files else node.module for name in names)

    graph = {name: {*imported(path)} & files.keys() for name, path in files.items()}
    assert "plantc.core.plan" in graph["plantc.engine.shop"]
    TopologicalSorter(graph).prepare()  # names the circle, if there is one
