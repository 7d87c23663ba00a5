"""A finished case on disk. Its `case.json` is how a later sweep knows not to run it again."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from plantc.api.solved import CASE_RECORD
from plantc.api.sweeps.running import Answer, Task
from plantc.disk import writing_together
from plantc.report.comparison import Outcome
from plantc.schedule.storage import SCHEDULE_CSV


class _Record(BaseModel):
    format: Literal[1] = 1
    inputs: str  # the task's checksum
    files: list[str]
    outcome: Outcome


def store(folder: Path, task: Task, answer: Answer) -> None:
    """A case without a result leaves the files of an earlier one alone."""
    earlier = _read(folder)
    if not answer.outcome.has_result and earlier and earlier.outcome.has_result:
        return
    names = {Path(name).name: content for name, content in answer.files.items()}
    record = _Record(inputs=task.checksum, files=list(names), outcome=answer.outcome)
    with writing_together(folder, may_be_open=[SCHEDULE_CSV]) as create:
        for name, content in names.items():
            create(name).write(content)
        create(CASE_RECORD).write(record.model_dump_json(indent=1).encode() + b"\n")


def stored_outcome(folder: Path, task: Task) -> Outcome | None:
    record = _read(folder)
    if not record or record.inputs != task.checksum:
        return None
    return record.outcome if all((folder / name).is_file() for name in record.files) else None


def _read(folder: Path) -> _Record | None:
    try:
        return _Record.model_validate_json((folder / CASE_RECORD).read_bytes())
    except (OSError, ValidationError):
        return None  # running the case again is the mend
