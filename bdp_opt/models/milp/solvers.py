"""One run of a solver: what goes in, what it claims, and how HiGHS or another is called."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import cache
from math import inf, isfinite
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from bdp_opt.core.errors import InputError
from bdp_opt.core.processes import DiedError, StoppedError, Subprocess
from bdp_opt.core.search import Search
from bdp_opt.core.wording import unknown
from bdp_opt.models import highs
from bdp_opt.models.milp.data import Cut, ModelData, Pair
from bdp_opt.models.milp.formulation import Model, formulate
from bdp_opt.models.milp.matrix import (
    SAFE_OPTIONS,
    Status,
    active_objective,
    linear,
    load,
    solution,
)
from bdp_opt.models.milp.rule_constraints import add_cuts, add_rules

MOST_PAIRS_IN_PROCESS = 1_000  # Up to here, building and each of HiGHS's steps are brief.
SOLVING_SHARE = 0.8  # of the time left; the rest is for Pyomo to pass the model in and out
RETURNING_SECONDS = 0.15  # for a process that is to be used again, to end its run by itself

Ending = pyo.TerminationCondition
_ORDERLY_ENDS = (Status.kOptimal, Status.kTimeLimit, Status.kInterrupt)


class Input(Protocol):
    """What a run needs. It may be pickled, for another process to build the model."""

    @property
    def relax(self) -> bool: ...

    @property
    def solver(self) -> str: ...

    @property
    def is_small(self) -> bool:
        """Whether building the model, and each of HiGHS's steps, is brief."""

    @property
    def least_use(self) -> float:
        """A key of the model's `choices` is chosen if its variable is above this."""

    @property
    def highs_options(self) -> Mapping[str, Any]: ...

    def model(self) -> Model:
        """Any values in its variables are a start."""


class SolverInput(NamedTuple):
    """Of one piece."""

    data: ModelData
    cuts: Mapping[Cut, int]  # with how many of its pairs every plan uses
    start: Mapping[Pair, float]  # a known plan, by lot and line; empty for a cold start
    relax: bool
    solver: str

    @property
    def least_use(self) -> float:
        return 0 if self.relax else 0.5

    @property
    def is_small(self) -> bool:
        return len(self.data.pairs) <= MOST_PAIRS_IN_PROCESS

    @property
    def highs_options(self) -> Mapping[str, Any]:
        return {}

    def model(self) -> Model:
        model = formulate(pyo.ConcreteModel(), self.data)
        if self.data.rules:
            add_rules(model, self.data.rules)
        else:
            model.drawn, model.serves = model.taken, model.used
        add_cuts(model, self.cuts)
        model.choices = model.serves
        if self.start:
            self._set_start(model)
        return model

    def _set_start(self, model: Model) -> None:
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(0)
        for (lot, line), amount in self.start.items():
            order, need, *_ = self.data.rules.lines[line] if self.data.rules else (line, line)
            model.used[lot, order].value = model.serves[lot, need].value = 1
            model.taken[lot, order].value += amount
            model.drawn[lot, line].value = amount


class Answer(NamedTuple):
    """What a solver claims, which may yet be wrong within its tolerances."""

    chosen: list[Any] | None = None
    bound: float = -inf
    infeasible: bool = False


Report = Callable[[Answer], None]


def run_solver(
    given: Input, search: Search, report: Report, shared: Subprocess | None = None
) -> Answer:
    """Report each answer as it comes, and return the last.

    All but a small model for HiGHS goes to a process that can be ended at any moment. Pyomo cannot
    be interrupted while it builds, HiGHS goes for seconds without looking at the clock in a large
    model, and other solvers take over the process's output. Runs that have a `shared` process
    need not each load Pyomo.
    """
    if given.solver == "highs" and given.is_small:
        return _run_highs(given, search, report)
    end = time.time() + search.seconds_left  # on the one clock that both processes share
    end -= RETURNING_SECONDS if shared else 0
    try:
        with nullcontext(shared) if shared else Subprocess() as child:
            return child.call(
                _run_in_child, given, end, search.threads, report=report, stop=lambda: search.over
            )
    except StoppedError:
        return Answer()
    except DiedError as death:
        cause = death.output.rpartition("\n")[2] or f"{death}. It may be out of memory."
        raise InputError(f'The solver "{given.solver}" failed: {cause}') from None


def _run_in_child(given: Input, end: float, threads: int, report: Report) -> Answer:
    search = Search(deadline=time.perf_counter() + end - time.time(), threads=threads)
    if given.solver == "highs":
        return _run_highs(given, search, report)
    return _run_through_pyomo(given, search)


def _run_highs(given: Input, search: Search, report: Report) -> Answer:
    """It reports each incumbent and bound as it comes."""
    model = given.model()
    loaded = load(model, relax=given.relax, threads=search.threads, **given.highs_options)
    solver, keys = loaded.solver, list(model.choices)
    columns = [loaded.columns[id(used)] for used in model.choices.values()]
    bound = -inf

    def chosen(values: Sequence[float]) -> list[Any]:
        in_use = np.asarray(values)[columns] > given.least_use
        return [keys[index] for index in in_use.nonzero()[0]]

    def report_incumbent(event: Any) -> None:
        report(Answer(chosen=chosen(event.data_out.mip_solution)))

    def report_bound(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound:
            bound = event.data_out.mip_dual_bound
            report(Answer(bound=bound))

    start = {n: each.value for n, each in enumerate(loaded.variables) if each.value is not None}
    if start:
        solver.setSolution(
            len(start), np.fromiter(start, np.int32), np.fromiter(start.values(), float)
        )
    solver.cbMipImprovingSolution.subscribe(report_incumbent)
    solver.cbMipInterrupt.subscribe(report_bound)
    status = highs.run(solver, search)

    values, info = solution(solver), solver.getInfo()
    answer = Answer(chosen(values) if values else None, infeasible=status == Status.kInfeasible)
    if not given.relax and status in _ORDERLY_ENDS:
        return answer._replace(bound=info.mip_dual_bound)
    if given.relax and status == Status.kOptimal:  # An unfinished LP is no bound.
        return answer._replace(bound=info.objective_function_value)
    return answer


@cache
def require_solver(name: str) -> None:
    known = sorted(each for each in pyo.SolverFactory if not each.startswith("_"))
    if name not in known:
        raise InputError(unknown("solver", name, known))
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        if not pyo.SolverFactory(name).available(exception_flag=False):
            raise InputError(f'The solver "{name}" is not installed. Install it, or use highs.')


def _run_through_pyomo(given: Input, search: Search) -> Answer:
    """Any other solver that Pyomo knows. It reports once, at the end."""
    model = given.model()
    if given.relax:
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    solver = pyo.SolverFactory(given.solver)
    options: dict[str, Any] = {"load_solutions": False}
    if isfinite(seconds := SOLVING_SHARE * search.seconds_left):
        options["timelimit"] = int(seconds) or seconds  # Some solvers take only whole seconds.
    is_warm = any(each.value is not None for each in model.choices.values())
    if is_warm and getattr(solver, "warm_start_capable", lambda: False)():
        options["warmstart"] = True
    if "highs" in given.solver:
        options["options"] = SAFE_OPTIONS
    results = solver.solve(model, **options)

    ending = results.solver.termination_condition
    if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):
        return Answer(infeasible=True)
    if not len(results.solution):
        return Answer()
    model.solutions.load_from(results)
    uses = {pair: used.value or 0 for pair, used in model.choices.items()}
    chosen = [pair for pair, use in uses.items() if use > given.least_use]
    terms = linear(active_objective(model).expr)
    costs = zip(terms.linear_coefs, terms.linear_vars, strict=True)
    value = sum(cost * (variable.value or 0) for cost, variable in costs)
    return Answer(chosen, _bound(ending, results.problem.lower_bound, value))


def _bound(ending: object, claimed: object, value: float) -> float:
    bound = claimed if isinstance(claimed, int | float) else -inf
    if ending == Ending.optimal:
        return min(bound, value) if isfinite(bound) else value
    # Some interfaces give the incumbent's value as the bound, so only one below it is believed.
    return bound if ending == Ending.maxTimeLimit and bound < value - 0.5 else -inf
