"""The bundle: a folder with a model and all that is needed to read its solution anywhere."""

import gzip
import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, get_args

import polars as pl
from pydantic import ValidationError

from plantc.disk import read_bytes, read_text, writing_together
from plantc.errors import InputError
from plantc.files.lp import lp_chunks
from plantc.files.manifest import BUNDLE_FORMAT, Manifest, ModelFile
from plantc.files.matrix import Matrix
from plantc.files.mps import mps_chunks
from plantc.files.stats import Stats, measure
from plantc.loading.loader import restore
from plantc.plant.schema import Plant
from plantc.version import __version__

MANIFEST = "manifest.json"
INDEX = "index.parquet"


@dataclass(frozen=True)
class Bundle:
    """A compiled model on disk."""

    folder: Path
    commands: tuple[
        str, ...
    ]  # for a shell: the one that solves it, and the one that reads the answer
    _manifest: Manifest

    @property
    def model_file(self) -> Path:
        return self.folder / self._manifest.model

    @property
    def stats(self) -> Stats:
        return self._manifest.stats

    @property
    def goal(self) -> str:
        """What the model is for, in words."""
        return self._manifest.goal

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"Bundle({str(self.folder)!r})"


def write_bundle(
    folder: Path,
    matrix: Matrix,
    beside: Mapping[str, Iterable[bytes]],
    outdated: Iterable[str],
    **described: Any,
) -> Manifest:
    """Write the model, the files `beside` it and its manifest, which has the keys `described`.

    Files named in `outdated` are removed if they were written for another model.
    """
    earlier = refuse_others_manifest(folder)
    index = io.BytesIO()
    matrix.index.write_parquet(index, compression="lz4", statistics=False)
    checksum = hashlib.sha256(index.getbuffer()).hexdigest()
    manifest = Manifest(
        plantc=__version__, index_sha256=checksum, stats=measure(matrix), **described
    )
    with writing_together(folder) as create:
        write_model(create(manifest.model), matrix, manifest.model)
        for name, chunks in beside.items():
            create(name).writelines(chunks)
        create(INDEX).write(index.getbuffer())
        create(MANIFEST).write(text := _as_json(manifest))
    # A model of other inputs, left in another format, could be solved by mistake.
    if earlier and earlier | {"model": manifest.model} != json.loads(text):
        for name in {*get_args(ModelFile), *outdated} - {manifest.model, *beside}:
            (folder / name).unlink(missing_ok=True)
    return manifest


def write_manifest(folder: Path, manifest: Manifest) -> None:
    with writing_together(folder) as create:
        create(MANIFEST).write(_as_json(manifest))


def _as_json(manifest: Manifest) -> bytes:
    """One key a line: the figures stay readable, and a long order book stays small."""
    lines = (manifest.model_dump_json(include={key})[1:-1] for key in Manifest.model_fields)
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def write_model(file: BinaryIO, matrix: Matrix, name: str) -> None:
    chunks = mps_chunks(matrix) if ".mps" in name else lp_chunks(matrix)
    if name.endswith(".gz"):
        # No name or time in the header, so that the same input gives the same bytes.
        with gzip.GzipFile("", "wb", compresslevel=2, fileobj=file, mtime=0) as packed:
            packed.writelines(chunks)
    else:
        file.writelines(chunks)


def remove_model(folder: Path, beside: Iterable[str]) -> None:
    for name in [MANIFEST, INDEX, *get_args(ModelFile), *beside]:
        (folder / name).unlink(missing_ok=True)


def refuse_others_manifest(folder: Path) -> dict[str, object] | None:
    """Returns plantc's own, if the folder has one."""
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
        raise damaged(folder, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    except (ValueError, RecursionError) as error:
        raise damaged(folder, str(error)) from None


def fingerprint(manifest: Manifest) -> str:
    """Tells a model from its job's others, and from another plant's."""
    described = manifest.model_dump_json(exclude={"job": {"finished"}})
    return hashlib.sha256(described.encode()).hexdigest()


def damaged(folder: Path, cause: str) -> InputError:
    return InputError(f"{folder / MANIFEST}: it is damaged ({cause}). Compile the plant again.")


def read_plant(folder: Path, manifest: Manifest) -> Plant:
    return restore(manifest.plant, str(folder / MANIFEST))


def read_index(folder: Path, manifest: Manifest) -> pl.DataFrame:
    data = read_bytes(folder / INDEX)
    if hashlib.sha256(data).hexdigest() != manifest.index_sha256:
        raise InputError(
            f"{folder / INDEX}: this index is damaged, or belongs to another model. "
            "Copy the bundle again, or compile the plant again."
        )
    return pl.read_parquet(data)
