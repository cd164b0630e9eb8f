"""Finished runs on disk: a line of JSON each, in one file for each method."""

import json
import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bdp_opt.core.documents import FORMAT, record
from bdp_opt.core.errors import InputError, file_error, in_file, located
from bdp_opt.core.objectives import Objective
from bdp_opt.files.json_files import parse_objective
from bdp_opt.files.json_text import content_of
from bdp_opt.files.schema import record_parser

log = logging.getLogger("bdp_opt")


class _Run(NamedTuple):
    key: str
    instance: str
    method: str
    seed: int
    time_limit: float
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    dispersion: int | None = None
    lower_bound: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    evaluations: int = 0
    found_in: int = 0
    faults: tuple[str, ...] = ()


class Record(_Run):
    """One run of a `method` on an `instance`, with a `seed`, a `time_limit` and `settings`.

    - `key` is a digest of those, and `versions` says which code and libraries ran.
    - `dispersion` and `lower_bound` are the outcome. If the run failed, `faults` say why.
    - It took `seconds`, `cpu_seconds` and `evaluations`. `found_in` is the generation that gave the
      final plan, for methods that have generations.

    It is a tuple of those. Where something else than the dispersion was minimised, that is the
    `objective`, which is read by name only.
    """

    objective: Objective | None = None


def with_objective(run: Record, objective: Objective | None) -> Record:
    judged = Record(*run)
    if objective and objective.name != "dispersion":
        judged.objective = objective
    return judged


_parse_run = record_parser(Record, like=_Run)


def _parse(fields: Mapping[str, Any]) -> Record:
    run = _parse_run({name: value for name, value in fields.items() if name != "objective"})
    with located("objective"):
        return with_objective(run, fields.get("objective") and parse_objective(fields["objective"]))


def read_records(folder: Path) -> dict[str, Record]:
    """The latest record of each key. A line that a kill cut short is passed over."""
    records = {}
    for path in sorted(folder.glob("*.jsonl")):
        try:
            lines = path.read_bytes().splitlines()
        except OSError as error:
            raise file_error(path, f"cannot be read: {error.strerror}.") from None
        for number, line in enumerate(lines, 1):
            try:
                fields = json.loads(line)
            except ValueError:
                if line.strip():
                    log.warning(f"{path}, line {number}: is incomplete, and is left out.")
                continue
            with in_file(path, "bad-value", number):
                found = _parse(content_of(fields))
            records[found.key] = found
    return records


def save_record(folder: Path, run: Record) -> None:
    """Append the record, and see it onto the disk."""
    fields = record({"format": FORMAT, **run._asdict(), "faults": run.faults or None})
    if run.objective:  # As text, which keeps every digit.
        fields["objective"] = {name: str(value) for name, value in vars(run.objective).items()}
    line = json.dumps(fields, separators=(",", ":")).encode() + b"\n"
    path = folder / (re.sub(r"[^\w-]", "-", run.method) + ".jsonl")
    try:
        with path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read() != b"\n":  # A kill cut the last line short.
                    line = b"\n" + line
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
