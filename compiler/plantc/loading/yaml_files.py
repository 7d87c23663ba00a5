"""A YAML file as people save it, read into a tree."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from plantc.disk import read_bytes
from plantc.loading import document
from plantc.loading.code_pages import check_guess, decode
from plantc.plant.diagnostics import Problem

LARGEST_FILE = 100_000_000  # bytes, of a plant file or any part of it

# Text copied from a web page has no-break spaces where YAML needs plain ones.
_LAYOUT = r"(?m)^[ \xa0]*(?:-[ \xa0]+)?(?:[\w-]+:[ \xa0]+)?"


def read_yaml(path: Path, encoding: str | None = None) -> tuple[Any, list[Problem]]:
    data = read_bytes(path, LARGEST_FILE)
    text, is_guess = decode(data, path, encoding)
    if "\xa0" in text:
        text = re.sub(_LAYOUT, lambda match: match[0].replace("\xa0", " "), text)
    tree, problems = document.parse(text, str(path))
    if is_guess:
        check_guess(_scalars(text, path), "Save the file as UTF-8.")
    return tree, problems


def _scalars(text: str, path: Path) -> Iterator[tuple[str, str]]:
    """Comments are left out: it does not matter which code page they are in."""
    for token in yaml.scan(text, Loader=document.Loader):
        if isinstance(token, yaml.ScalarToken):
            yield f"{path}:{token.start_mark.line + 1}", token.value
