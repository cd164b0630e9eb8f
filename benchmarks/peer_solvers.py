"""The contestants of `peers.py`. Each imports its solver itself, as highspy and ortools clash.

A peer's clock runs only while it solves: not for imports, for building or loading the model, for
the start, or for the check. That of `auto` runs for all of `solve`, once its code is loaded.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bdp_opt import Allocation, Instance, solve
from bdp_opt.core.arrays import Flags, Floats
from bdp_opt.core.settings import NoSettings
from bdp_opt.solving.driver import usable_cores
from bdp_opt.solving.kernels import prepare

WARM_UP_SECONDS = 2
PORTFOLIO = 8  # With fewer workers, CP-SAT leaves out the subsolvers that raise its bound here.
SCIP_TOLERANCE = 1e-7  # Any less, and its LP solver cannot follow when it tightens that further.


class Milp(NamedTuple):
    """Minimise the costs. Every number is whole, or an infinite limit."""

    costs: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    rows: csr_array
    row_lower: Floats
    row_upper: Floats
    start: Floats  # a solution
    least: int  # The counting bound: a solution that costs this ends the search.
    is_delicate: bool  # Its numbers are so large that default tolerances prove wrong optima.

    def each_row(self, variables: Sequence[Any]) -> Iterator[tuple[float, list, list, float]]:
        """The lower limit, the variables, their coefficients and the upper limit."""
        columns, values = self.rows.indices.tolist(), self.rows.data.astype(np.int64).tolist()
        limits = self.row_lower.tolist(), self.row_upper.tolist()
        for low, high, (first, end) in zip(*limits, pairwise(self.rows.indptr), strict=True):
            yield low, [variables[column] for column in columns[first:end]], values[first:end], high


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all threads together


class Claim(NamedTuple):
    values: Floats | None
    bound: float
    timing: Timing


def timed(work: Callable[[], Any]) -> tuple[Any, Timing]:
    started, cpu_started = time.perf_counter(), time.process_time()
    returned = work()
    return returned, Timing(time.perf_counter() - started, time.process_time() - cpu_started)


def auto(instance: Instance, limit: float, threads: int) -> tuple[list[Allocation], int, Timing]:
    """It first solves a copy, which loads or compiles its code and leaves nothing else behind."""
    prepare("auto", NoSettings(), instance=replace(instance))  # even for a small case
    solve(replace(instance, name="warm-up"), time_limit=WARM_UP_SECONDS, threads=threads)
    fresh = replace(instance)  # An instance remembers what has been worked out from it.
    result, timing = timed(lambda: solve(fresh, time_limit=limit, threads=threads))
    return list(result.allocations), int(result.objective.lower_bound), timing


def highs(milp: Milp, limit: float, threads: int) -> Claim:
    import highspy

    from bdp_opt.models.highs import new_solver
    from bdp_opt.models.milp.matrix import SAFE_OPTIONS, solution

    solver = new_solver(
        time_limit=float(limit),
        threads=threads,
        parallel="on" if threads > 1 else "off",
        objective_target=milp.least + 0.5,
        **(SAFE_OPTIONS if milp.is_delicate else {}),
    )
    rows, columns = milp.rows, np.arange(len(milp.costs), dtype=np.int32)
    solver.addVars(len(columns), milp.lower, milp.upper)
    solver.changeColsCost(len(columns), columns, milp.costs)
    solver.changeColsIntegrality(len(columns), columns, milp.is_integer.astype(np.uint8))
    entries = rows.nnz, rows.indptr, rows.indices, rows.data
    solver.addRows(rows.shape[0], milp.row_lower, milp.row_upper, *entries)
    solver.setSolution(len(columns), columns, milp.start)

    status, timing = timed(solver.run)
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS ends with {solver.getModelStatus().name}.")
    values = solution(solver)
    return Claim(values and np.array(values), solver.getInfo().mip_dual_bound, timing)


def cp_sat(milp: Milp, limit: float, threads: int) -> Claim:
    """All its variables are integers. That loses no plan, as the quantities are a flow.

    If `auto` has every core, more workers gain no more CPU time, so it may run its whole portfolio.
    """
    from ortools.sat.python import cp_model

    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    largest = milp.row_upper[np.isfinite(milp.row_upper)].max()  # No pick exceeds its order.
    limits = milp.lower.tolist(), np.where(milp.upper < inf, milp.upper, largest).tolist()
    variables = [model.new_int_var(int(a), int(b), "") for a, b in zip(*limits, strict=True)]
    for low, terms, coefficients, high in milp.each_row(variables):
        ends = int(max(low, cp_model.INT_MIN)), int(min(high, cp_model.INT_MAX))
        model.add_linear_constraint(total(terms, coefficients), *ends)
    for variable, value in zip(variables, milp.start.tolist(), strict=True):
        model.add_hint(variable, int(value))
    cost = total(variables, milp.costs.astype(np.int64).tolist())
    model.add(cost >= milp.least)
    model.minimize(cost)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = max(threads, PORTFOLIO if threads >= usable_cores() else 1)
    status, timing = timed(lambda: solver.solve(model))
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"CP-SAT ends with {solver.status_name(status)}.")
    values = np.array(solver.response_proto.solution, float)
    return Claim(values if len(values) else None, solver.best_objective_bound, timing)


def scip(milp: Milp, limit: float, threads: int) -> Claim:
    """Its tree search has one thread. So copies with different seeds race, and the best counts.

    Its own `solveConcurrent` does much the same, but can lose the best plan at the time limit.
    """
    copies = dict(_scip_model(milp, limit, seed) for seed in range(threads))
    with ThreadPoolExecutor(threads) as pool:

        def race() -> None:
            runs = [pool.submit(model.optimizeNogil) for model in copies]
            next(as_completed(runs)).result()

        _, timing = timed(race)
        for model in copies:
            model.interruptSolve()
    winner = min(copies, key=lambda model: model.getPrimalbound())
    best = winner.getBestSol()
    values = np.array([best[variable] for variable in copies[winner]])
    return Claim(values, max(model.getDualbound() for model in copies), timing)


def _scip_model(milp: Milp, limit: float, seed: int) -> tuple[Any, list[Any]]:
    """With its variables."""
    from pyscipopt import ExprCons, Model, quicksum

    model = Model()
    model.hideOutput()
    columns = zip(milp.is_integer, milp.lower, milp.upper, milp.costs, strict=True)
    variables = [
        model.addVar(vtype="C" if not is_integer else "B" if b == 1 else "I", lb=a, ub=b, obj=cost)
        for is_integer, a, b, cost in columns
    ]
    for low, terms, coefficients, high in milp.each_row(variables):
        body = quicksum(factor * term for factor, term in zip(coefficients, terms, strict=True))
        model.addCons(ExprCons(body, None if low == -inf else low, None if high == inf else high))
    first = model.createSol()
    for variable, value in zip(variables, milp.start.tolist(), strict=True):
        first[variable] = value
    model.addSol(first)

    model.setParams({"limits/time": limit, "limits/primal": milp.least + 0.5})
    model.setParam("randomization/randomseedshift", seed)
    if milp.is_delicate:
        model.setParam("numerics/feastol", SCIP_TOLERANCE)
    return model, variables


class Peer(NamedTuple):
    package: str
    solve: Callable[[Milp, float, int], Claim]


PEERS = {
    "HiGHS": Peer("highspy", highs),
    "CP-SAT": Peer("ortools", cp_sat),
    "SCIP": Peer("pyscipopt", scip),
}
