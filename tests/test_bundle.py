import json
import os
import shutil
from pathlib import Path

import pytest
from helpers import PLANTC, ROOT, highs_solution, output_of, plant, save

import plantc
from plantc.files import bundle as bundle_module


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("flags", [[], ["--format", "lp", "--gzip", "--literal"]])
def test_the_same_input_gives_the_same_bytes(flags):
    for run in "12":
        source = shutil.copy(ROOT / "models/laboratory.yaml", f"{run}.yaml")
        env = os.environ | {"PYTHONHASHSEED": run, "POLARS_MAX_THREADS": run}
        output_of(*PLANTC, "compile", source, "-o", run, *flags, env=env)
    assert contents("1") == contents("2")


def test_a_moved_bundle_reads_without_its_plant_file():
    bundle = plantc.compile(save(plant()))
    solution = highs_solution(bundle)
    Path("plant.yaml").unlink()
    shutil.move(bundle.folder, "elsewhere")
    assert plantc.read("elsewhere", solution).objective == 5
    assert Path("elsewhere/schedule.csv").exists()


@pytest.mark.parametrize(
    ("name", "folder"),
    [("assay-lab", "assay-lab"), ("../../etc", "etc"), ("a/b $(c)", "a_b_c"), ("..", "plant")],
)
def test_the_default_folder_is_one_safe_name(name, folder):
    assert plantc.compile(plant(name=name)).folder == Path("out", folder)


def test_a_failed_compile_leaves_the_folder_as_it_was(monkeypatch):
    plantc.solve(plant(), "out")
    before = contents("out")

    def disk_full(matrix):
        yield b"NAME"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(bundle_module, "mps_chunks", disk_full)
    with pytest.raises(plantc.InputError, match="No space left"):
        plantc.compile(plant(length=90), "out")
    assert contents("out") == before


def test_a_model_of_other_inputs_does_not_linger():
    plantc.compile(plant(), "out")
    plantc.compile(plant(), "out", format="lp")
    assert {"model.mps", "model.lp"} < set(contents("out"))
    plantc.compile(plant(length=90), "out", format="lp")
    assert "model.mps" not in contents("out")


def test_another_programs_manifest_is_not_overwritten():
    save('{"name": "my web app"}', "manifest.json")
    with pytest.raises(plantc.InputError, match="not plantc's"):
        plantc.compile(plant(), ".")
    assert list(contents(".")) == ["manifest.json"]


def change_manifest(**changes):
    path = Path("out/manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: change_manifest(format=4), "Upgrade plantc"),
        (lambda: change_manifest(pools=[[7]]), "Compile the plant again"),
        (lambda: change_manifest(pools=[]), "Compile the plant again"),
        (lambda: change_manifest(sign="up"), "damaged"),
        (lambda: change_manifest(plant={}), "'facility' is missing"),
        (lambda: save("{", "out/manifest.json"), "damaged"),
        (lambda: save("junk", "out/index.parquet"), "damaged"),
        (lambda: Path("out/index.parquet").unlink(), "index.parquet: cannot be read"),
        (lambda: Path("out/manifest.json").unlink(), "not a bundle"),
    ],
)
def test_a_damaged_bundle(cli, damage, message):
    solution = highs_solution(plantc.compile(plant(), "out"))
    damage()
    ran = cli("read", "out", solution)
    assert ran.code == 2
    assert message in ran.err


def test_only_the_drafts_of_dead_processes_are_cleared_away():
    Path("out").mkdir()
    dead = output_of("sh", "-c", "echo $$").strip()
    drafts = [save("", f"out/.model.mps.00000000.{pid}.part") for pid in (dead, os.getpid())]
    plantc.compile(plant(), "out")
    assert [draft.exists() for draft in drafts] == [False, True]
