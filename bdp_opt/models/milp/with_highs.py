"""Runs HiGHS, reporting each incumbent and bound as it comes."""

from collections.abc import Sequence
from math import inf
from typing import Any

import highspy
import numpy as np

from bdp_opt.core.search import Search
from bdp_opt.models import highs
from bdp_opt.models.milp.attempt import Answer, Attempt, Report
from bdp_opt.models.milp.data import Pair
from bdp_opt.models.milp.matrix import Status, load, solution

_ORDERLY_ENDS = (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt)


def solve(attempt: Attempt, search: Search, report: Report) -> Answer:
    model = attempt.model()
    loaded = load(model, relax=attempt.relax, threads=search.threads)
    solver, pairs = loaded.solver, list(model.used)
    columns = [loaded.columns[id(used)] for used in model.used.values()]
    bound = -inf

    def chosen(values: Sequence[float]) -> list[Pair]:
        in_use = np.asarray(values)[columns] > attempt.least_use
        return [pairs[index] for index in in_use.nonzero()[0]]

    def report_incumbent(event: Any) -> None:
        report(Answer(chosen=chosen(event.data_out.mip_solution)))

    def report_bound(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound:
            bound = event.data_out.mip_dual_bound
            report(Answer(bound=bound))

    if attempt.start:
        start = highspy.HighsSolution()
        start.col_value = [variable.value for variable in loaded.variables]
        solver.setSolution(start)
    solver.cbMipImprovingSolution.subscribe(report_incumbent)
    solver.cbMipInterrupt.subscribe(report_bound)
    status = highs.run(solver, search)

    values, info = solution(solver), solver.getInfo()
    answer = Answer(chosen(values) if values else None, infeasible=status == Status.kInfeasible)
    if not attempt.relax and status in _ORDERLY_ENDS:
        return answer._replace(bound=info.mip_dual_bound)
    if attempt.relax and status == Status.kOptimal:  # An unfinished LP is no bound.
        return answer._replace(bound=info.objective_function_value)
    return answer
