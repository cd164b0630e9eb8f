"""One run of a study: what identifies it, and how a worker turns it into a record."""

import json
import platform
import sys
import time
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from bdp_opt.comparing.configured_method import configure_method, describe_error
from bdp_opt.core import __version__
from bdp_opt.core.documents import instance_document
from bdp_opt.core.instance import Instance
from bdp_opt.core.sources import code_digest, digest
from bdp_opt.files.json_text import to_json
from bdp_opt.solving.driver import solve
from bdp_opt.solving.kernels import prepare
from bdp_opt.solving.methods import METHODS
from bdp_opt.studies.definition import Definition, Entry
from bdp_opt.studies.records import Record, with_objective


class Code(NamedTuple):
    """A method's code. Another `version` gives other keys; another `digest` makes records stale."""

    version: str  # ours, and for a user's function also a digest of its module
    digest: str  # of all in this package that decides the method's outcome


class Task(NamedTuple):
    key: str
    name: str  # of the instance
    instance: Instance
    entry: Entry
    seed: int
    folder: Path
    code: Code  # as it was where the study was started

    def record(self, versions: Mapping[str, str] | None = None) -> Record:
        """Its record, without an outcome yet."""
        _, method, settings, time_limit, _ = self.entry
        return Record(self.key, self.name, method, self.seed, time_limit, settings, versions or {})

    def failure(self, fault: str) -> Record:
        return self.record()._replace(faults=(fault,))

    def finds_stale(self, run: Record) -> bool:
        """Whether other code made the record. One without a digest may have had any."""
        return not run.faults and run.versions.get("code") != self.code.digest


class Schedule(NamedTuple):
    """The tasks of a study. Those that describe the same run have the same key."""

    bounds: list[Task]
    compared: list[Task]  # seed by seed, so that a study that is cut short is still balanced

    @property
    def distinct(self) -> list[Task]:
        return list({task.key: task for task in (*self.bounds, *self.compared)}.values())


def schedule(study: Definition) -> Schedule:
    contents = {name: _content(instance) for name, instance in study.instances.items()}
    methods = {entry.method for entry in (study.bound, *study.entries)}
    codes = {method: code_of(method) for method in methods}

    def task(name: str, entry: Entry, seed: int) -> Task:
        seed, code = seed if entry.seeded else 0, codes[entry.method]
        run = entry.method, entry.settings, entry.time_limit, seed
        identity = [contents[name], *run, code.version]
        key = digest(json.dumps(identity, sort_keys=True).encode())
        return Task(key, name, study.instances[name], entry, seed, study.folder, code)

    return Schedule(
        bounds=[task(name, study.bound, 0) for name in study.instances],
        compared=[
            task(name, entry, seed)
            for seed in study.seeds
            for name in study.instances
            for entry in study.entries
            if entry.seeded or seed == study.seeds[0]
        ],
    )


def code_of(method: str) -> Code:
    """A user's module must have been imported. What it imports in turn is not followed."""
    if method in METHODS:
        return Code(__version__, code_digest([solve.__module__, METHODS[method].module]))
    source = getattr(sys.modules[method.partition(":")[0]], "__file__", None)
    text = Path(source).read_bytes().replace(b"\r\n", b"\n") if source else b""
    return Code(f"{__version__}+{digest(text)}", code_digest([configure_method.__module__]))


def perform(task: Task) -> Record:
    """Run on one thread. Whatever goes wrong goes into the record."""
    try:
        return _perform(task)
    except Exception as error:
        return task.failure(describe_error(error))


def _perform(task: Task) -> Record:
    entry = task.entry
    configured = configure_method(entry.method, entry.settings, task.folder)
    if _loaded_code(entry.method) != task.code:
        return task.failure(
            f"This worker has another version of {entry.method} than the study. Restart it."
        )
    if entry.method in METHODS:
        prepare(entry.method, configured.settings, instance=task.instance)
    started = time.process_time()
    result, seconds, faults, _ = configured.run(
        task.instance, seed=task.seed, time_limit=entry.time_limit, threads=1
    )
    cpu_seconds = round(time.process_time() - started, 4)
    versions = {"bdp-opt": task.code.version, "code": task.code.digest, **_library_versions()}
    run = task.record(versions)._replace(
        seconds=round(seconds, 4), cpu_seconds=cpu_seconds, faults=faults
    )
    if result is None:
        return run
    final = (moment for moment in result.history if moment.dispersion == result.dispersion)
    run = run._replace(
        dispersion=result.dispersion,
        lower_bound=result.lower_bound,
        evaluations=result.evaluations,
        found_in=next((moment.iteration for moment in final), 0),
    )
    return with_objective(run, result.objective)


# A worker imports a module once, so what it runs is what the file held at that time.
_loaded_code = cache(code_of)


@cache
def _library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "highspy")}
    return {"python": platform.python_version(), **libraries}


def _content(instance: Instance) -> str:
    return digest(to_json(instance_document(instance) | {"name": None}).encode())
