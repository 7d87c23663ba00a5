"""`init`: a first plant file."""

from pathlib import Path

from plantc.disk import PathLike, writing_together
from plantc.errors import InputError
from plantc.report.rendering import render
from plantc.report.schemas import json_schemas

SCHEMA_FILE = "plant.schema.json"


def init(file: PathLike = "plant.yaml") -> Path:
    """Write a commented plant that solves as it is, and beside it the schema that editors use."""
    path = Path(file)
    if path.exists() or path.is_symlink():
        raise InputError(f"{path}: this exists already, and is left alone. Give another file name.")
    with writing_together(path.parent) as create:
        create(SCHEMA_FILE).write(json_schemas()[SCHEMA_FILE].encode())
        create(path.name).write(render("plant.yaml.j2", schema=SCHEMA_FILE).encode())
    return path
