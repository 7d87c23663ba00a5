"""The bundle: a folder with a model and all that is needed to read its solution anywhere."""

import gzip
import hashlib
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, get_args

import polars as pl
from pydantic import ValidationError

from plantc.disk import read_bytes, read_text, writing_together
from plantc.errors import InputError
from plantc.files.lp import lp_chunks
from plantc.files.manifest import BUNDLE_FORMAT, Manifest, ModelFile
from plantc.files.matrix import Matrix
from plantc.files.mps import mps_chunks
from plantc.files.stats import Stats, measure
from plantc.plant.loading import dump, restore
from plantc.plant.schema import Plant
from plantc.version import __version__

MANIFEST = "manifest.json"
INDEX = "index.parquet"
START = "start.mst"


@dataclass(frozen=True)
class Bundle:
    """A compiled model on disk."""

    folder: Path
    _manifest: Manifest

    @property
    def model_file(self) -> Path:
        return self.folder / self._manifest.model

    @property
    def stats(self) -> Stats:
        return self._manifest.stats

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"Bundle({str(self.folder)!r})"


def write_bundle(
    folder: Path,
    plant: Plant,
    matrix: Matrix,
    pools: list[tuple[int, ...]],
    *,
    model_file: ModelFile,
    literal: bool,
    start: Iterable[bytes],
) -> Bundle:
    earlier = _earlier_manifest(folder)
    index = io.BytesIO()
    matrix.index.write_parquet(index, compression="lz4", statistics=False)
    manifest = Manifest(
        plantc=__version__,
        model=model_file,
        literal=literal,
        sign=-1 if matrix.sign < 0 else 1,
        constant=matrix.constant,
        index_sha256=hashlib.sha256(index.getbuffer()).hexdigest(),
        stats=measure(matrix),
        pools=[list(orders) for orders in pools],
        plant=dump(plant),
    )
    with writing_together(folder) as create:
        write_model(create(model_file), matrix, model_file)
        create(START).writelines(start)
        create(INDEX).write(index.getbuffer())
        create(MANIFEST).write(manifest.model_dump_json(indent=1).encode() + b"\n")
    # A model of other inputs, left in another format, could be solved by mistake.
    same_model = ("plantc", "literal", "plant")
    if earlier and any(earlier.get(key) != getattr(manifest, key) for key in same_model):
        for name in set(get_args(ModelFile)) - {model_file}:
            (folder / name).unlink(missing_ok=True)
    return Bundle(folder, manifest)


def write_model(file: BinaryIO, matrix: Matrix, name: str) -> None:
    chunks = mps_chunks(matrix) if ".mps" in name else lp_chunks(matrix)
    if name.endswith(".gz"):
        # No name or time in the header, so that the same input gives the same bytes.
        with gzip.GzipFile("", "wb", compresslevel=2, fileobj=file, mtime=0) as packed:
            packed.writelines(chunks)
    else:
        file.writelines(chunks)


def _earlier_manifest(folder: Path) -> dict[str, object] | None:
    path = folder / MANIFEST
    if not path.is_file():
        return None
    try:
        data = json.loads(read_bytes(path))
    except (ValueError, RecursionError):
        return None  # damaged, and compiling again is the mend
    if isinstance(data, dict) and "plantc" in data:
        return data
    raise InputError(f"{path}: this file is not plantc's and would be lost. Choose another -o.")


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a bundle, as it has no {MANIFEST}. "
            "Give the folder that `plantc compile` wrote."
        )
    try:
        data = json.loads(read_text(path))
        number = data.get("format") if isinstance(data, dict) else None
        if isinstance(number, int) and number > BUNDLE_FORMAT:
            raise InputError(
                f"{path}: format {number} is newer than this release reads ({BUNDLE_FORMAT}). "
                "Upgrade plantc."
            )
        return Manifest.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        cause = str(error)
    raise InputError(f"{path}: this manifest is damaged ({cause}). Compile the plant again.")


def read_plant(folder: Path, manifest: Manifest) -> Plant:
    plant = restore(manifest.plant, str(folder / MANIFEST))
    if any(order >= len(plant.orders) for pool in manifest.pools for order in pool):
        raise InputError(
            f"{folder / MANIFEST}: its pools name orders that its plant lacks. Compile the plant again."
        )
    return plant


def read_index(folder: Path, manifest: Manifest) -> pl.DataFrame:
    data = read_bytes(folder / INDEX)
    if hashlib.sha256(data).hexdigest() != manifest.index_sha256:
        raise InputError(
            f"{folder / INDEX}: this index is damaged, or belongs to another model. "
            "Copy the bundle again, or compile the plant again."
        )
    return pl.read_parquet(data)
