"""Runs any other solver that Pyomo knows, in a process of its own.

There it may redirect output as it likes, and it can be ended when it ignores the clock or Ctrl-C.
"""

import logging
import os
import pickle
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from math import inf, isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from bdp_opt.core.errors import InputError
from bdp_opt.core.search import Search
from bdp_opt.core.wording import unknown
from bdp_opt.models.milp.attempt import Answer, Attempt

OVERTIME = 0.5  # seconds past the deadline at which the process is ended
SOLVING_SHARE = 0.9  # of the time left; the rest is for Pyomo to pass the model in and out


@cache
def require_solver(name: str) -> None:
    known = sorted(each for each in pyo.SolverFactory if not each.startswith("_"))
    if name not in known:
        raise InputError(unknown("solver", name, known))
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        if not pyo.SolverFactory(name).available(exception_flag=False):
            raise InputError(f'The solver "{name}" is not installed. Install it, or use highs.')


def solve(attempt: Attempt, search: Search, name: str) -> Answer:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        question, answer, log = (Path(folder, file) for file in ("question", "answer", "log"))
        question.write_bytes(pickle.dumps((attempt, name, time.time() + search.seconds_left)))
        with log.open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, question, answer],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
            if not _finishes(process, search):
                return Answer()
        if process.returncode == 0:
            return pickle.loads(answer.read_bytes())
        if search.stop.wait(OVERTIME):  # Ctrl-C reaches that process before it stops the search.
            return Answer()
        last_words = log.read_text("utf-8", "replace").strip().rpartition("\n")[2]
        raise InputError(f'The solver "{name}" failed: {last_words}')


def _finishes(process: subprocess.Popen[bytes], search: Search) -> bool:
    while not search.stop.is_set() and time.perf_counter() < search.deadline + OVERTIME:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.05)
            return True
    process.kill()
    process.wait()
    return False


def _answer(attempt: Attempt, name: str, end: float) -> Answer:
    """What the other process does. `end` is on the clock of `time.time`, which both share."""
    model: Any = attempt.model(Search())
    if attempt.relax:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    solver = pyo.SolverFactory(name)
    options: dict[str, Any] = {"load_solutions": False}
    if isfinite(end):
        seconds = max(0.0, SOLVING_SHARE * (end - time.time()))
        options["timelimit"] = int(seconds) or seconds  # Some solvers take only whole seconds.
    if attempt.start and getattr(solver, "warm_start_capable", lambda: False)():
        options["warmstart"] = True
    results = solver.solve(model, **options)

    ending, endings = results.solver.termination_condition, pyo.TerminationCondition
    if ending in (endings.infeasible, endings.infeasibleOrUnbounded) or not results.solution:
        return Answer(infeasible=ending in (endings.infeasible, endings.infeasibleOrUnbounded))
    model.solutions.load_from(results)
    uses = {pair: used.value or 0 for pair, used in model.used.items()}
    chosen = [pair for pair, use in uses.items() if use > attempt.least_use]
    value, bound = sum(uses.values()), results.problem.lower_bound
    if ending == endings.optimal:
        return Answer(chosen, min(bound, value) if _is_finite(bound) else value)
    # Some interfaces give the incumbent's value as the bound, so only one below it is believed.
    believed = ending == endings.maxTimeLimit and _is_finite(bound) and bound < value - 0.5
    return Answer(chosen, bound if believed and not attempt.relax else -inf)


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and isfinite(value)


if __name__ == "__main__":
    _question, _reply = map(Path, sys.argv[1:])
    _reply.write_bytes(pickle.dumps(_answer(*pickle.loads(_question.read_bytes()))))
