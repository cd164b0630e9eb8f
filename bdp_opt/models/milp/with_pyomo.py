"""Runs any other solver that Pyomo knows. It reports once, at the end."""

import logging
from functools import cache
from math import inf, isfinite
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from bdp_opt.core.errors import InputError
from bdp_opt.core.search import Search
from bdp_opt.core.wording import unknown
from bdp_opt.models.milp.attempt import Answer, Attempt
from bdp_opt.models.milp.matrix import SAFE_OPTIONS

Ending = pyo.TerminationCondition

SOLVING_SHARE = 0.8  # of the time left; the rest is for Pyomo to pass the model in and out


@cache
def require_solver(name: str) -> None:
    known = sorted(each for each in pyo.SolverFactory if not each.startswith("_"))
    if name not in known:
        raise InputError(unknown("solver", name, known))
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        if not pyo.SolverFactory(name).available(exception_flag=False):
            raise InputError(f'The solver "{name}" is not installed. Install it, or use highs.')


def solve(attempt: Attempt, search: Search) -> Answer:
    model = attempt.model()
    if attempt.relax:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    solver = pyo.SolverFactory(attempt.solver)
    options: dict[str, Any] = {"load_solutions": False}
    if isfinite(seconds := SOLVING_SHARE * search.seconds_left):
        options["timelimit"] = int(seconds) or seconds  # Some solvers take only whole seconds.
    if attempt.start and getattr(solver, "warm_start_capable", lambda: False)():
        options["warmstart"] = True
    if "highs" in attempt.solver:
        options["options"] = SAFE_OPTIONS
    results = solver.solve(model, **options)

    ending = results.solver.termination_condition
    if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):
        return Answer(infeasible=True)
    if not len(results.solution):
        return Answer()
    model.solutions.load_from(results)
    uses = {pair: used.value or 0 for pair, used in model.used.items()}
    chosen = [pair for pair, use in uses.items() if use > attempt.least_use]
    return Answer(chosen, _bound(ending, results.problem.lower_bound, sum(uses.values())))


def _bound(ending: object, claimed: object, value: float) -> float:
    bound = claimed if isinstance(claimed, int | float) else -inf
    if ending == Ending.optimal:
        return min(bound, value) if isfinite(bound) else value
    # Some interfaces give the incumbent's value as the bound, so only one below it is believed.
    return bound if ending == Ending.maxTimeLimit and bound < value - 0.5 else -inf
