"""One contestant on one case: run in a process of its own, checked here, and kept as a line."""

import json
import time
from collections.abc import Callable
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import peer_solvers
from peer_model import PeerModel, Start
from peer_solvers import PEERS, Timing

import bdp_opt
from bdp_opt.core.checker import Inspection
from bdp_opt.core.documents import instance_document
from bdp_opt.core.processes import DiedError, StoppedError, Subprocess
from bdp_opt.core.sources import digest
from bdp_opt.files.json_text import to_json

CONTESTANTS = ("auto", *PEERS)
PATIENCE = 300  # seconds past the limit, for compiling, for loading a model and for an overrun


class Key(NamedTuple):
    case: str
    digest: str  # of the instance
    contestant: str
    limit: float
    threads: int


class Run(NamedTuple):
    version: str
    value: int  # of a plan that the checker has passed
    bound: int
    seconds: float
    cpu_seconds: float
    mishap: str = ""


class Contest:
    """A case, with the limit and the threads that every contestant has for it."""

    def __init__(self, name: str, start: Start, limit: float, threads: int) -> None:
        self.name, self.start, self.limit, self.threads = name, start, limit, threads
        self._digest = digest(to_json(instance_document(start.instance)).encode())

    def key(self, contestant: str) -> Key:
        return Key(self.name, self._digest, contestant, self.limit, self.threads)

    def run(self, contestant: str) -> Run:
        return self._run_auto() if contestant == "auto" else self._run_peer(contestant)

    @cached_property
    def _model(self) -> PeerModel:
        return PeerModel.of(self.start)

    def _run_auto(self) -> Run:
        """A failure of ours is a bug, and ends the benchmark."""
        allocations, bound, timing = self._apart(peer_solvers.auto, self.start.instance)
        plan = Inspection(self.start.instance, allocations)
        if faults := plan.broken_rules():
            raise RuntimeError(f"auto made a bad plan for {self.name}. {faults[0]}")
        return Run(version_of("auto"), int(plan.value), bound, *timing)

    def _run_peer(self, peer: str) -> Run:
        """Whatever befalls it, a peer keeps the plan and the bound that it was given."""
        model = self._model
        given = map(model.in_objective, (self.start.search.dispersion, model.milp.least))
        run = Run(version_of(peer), *given, *Timing(self.limit, 0))
        try:
            values, bound, timing = self._apart(PEERS[peer].solve, model.milp)
        except StoppedError:
            return run._replace(mishap=f"It had not stopped {PATIENCE} s after the limit.")
        except DiedError as death:
            cause = death.output.rpartition("\n")[2] or death
            return run._replace(mishap=f"It failed: {cause}")
        run = run._replace(bound=model.in_objective(bound), **timing._asdict())
        if values is None:
            return run
        plan = Inspection(self.start.instance, model.allocations(values))
        if faults := plan.broken_rules():
            return run._replace(mishap=f"Its plan is not valid. {faults[0]}")
        run = run._replace(value=min(run.value, int(plan.value)))
        if run.value > (claimed := model.in_objective(model.milp.costs @ values)):
            return run._replace(mishap=f"It claims {claimed}, which exact quantities do not allow.")
        if run.bound < run.value and run.seconds < self.limit / 2:
            return run._replace(mishap="It stopped early, without a proof.")
        return run

    def _apart(self, contestant: Callable[..., Any], given: object) -> Any:
        """Not by `multiprocessing`, whose child would import highspy along with the script."""
        end = time.monotonic() + self.limit + PATIENCE
        with Subprocess() as child:
            arguments = given, self.limit, self.threads
            return child.call(contestant, *arguments, stop=lambda: time.monotonic() > end)


@cache
def version_of(contestant: str) -> str:
    """Ours has a digest of the code, so that `auto` is run again after any edit."""
    if contestant in PEERS:
        return f"{PEERS[contestant].package} {version(PEERS[contestant].package)}"
    files = sorted(Path(bdp_opt.__file__).parent.rglob("*.py"))
    return f"bdp-opt {bdp_opt.__version__}, code {digest(b''.join(map(Path.read_bytes, files)))}"


def read_runs(path: Path) -> dict[Key, Run]:
    """The last line for each key. One that a kill has cut short is passed over."""
    runs = {}
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        try:
            fields = json.loads(line)
        except json.JSONDecodeError:
            continue
        runs[Key(*map(fields.get, Key._fields))] = Run(*map(fields.get, Run._fields))
    return runs


def store_run(path: Path, key: Key, run: Run) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    is_cut_short = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
    with path.open("a", encoding="utf-8") as file:
        file.write("\n" * is_cut_short + json.dumps(key._asdict() | run._asdict()) + "\n")
