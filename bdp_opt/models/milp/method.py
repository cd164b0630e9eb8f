"""`milp`: solve the paper's model, and believe only what exact arithmetic or its range supports."""

import logging
from dataclasses import dataclass, field
from math import ceil, isfinite

from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import offer_rules
from bdp_opt.models.milp import with_highs, with_pyomo
from bdp_opt.models.milp.attempt import Answer, Attempt
from bdp_opt.models.milp.data import check
from bdp_opt.models.milp.flow import Cut, Flow
from bdp_opt.models.milp.grid import LARGEST_TRUSTED_VHV, Grid
from bdp_opt.models.milp.settings import MilpSettings

__all__ = ["check", "prepare", "run"]

log = logging.getLogger("bdp_opt")

ROUNDING = 0.01  # A solver's bound of 7.01 proves only 7.


def prepare(settings: MilpSettings) -> None:
    if settings.solver != "highs":
        with_pyomo.require_solver(settings.solver)


def run(problem: Problem, search: Search, settings: MilpSettings) -> None:
    """Solve. If the chosen pairs cannot really carry the demand, cut them off and solve again."""
    grid = Grid.fitting(problem)
    doubt = _doubt(grid, settings)
    if doubt and search.plan is None:
        log.warning(f"{doubt}, so the solver's bound is not used.")
    referee = Referee(problem, search, trusts_bounds=not doubt)
    warm = settings.warm_start and not settings.relax and not _is_misprinted(problem, settings)
    if warm:
        offer_rules(problem, search)
    while not search.over:
        cuts = sorted(referee.cuts, key=sorted)
        start = grid.takes(search.plan) if warm and search.plan else {}
        attempt = Attempt(grid.data(settings), cuts, start, settings.relax)
        if settings.solver == "highs":
            answer = with_highs.solve(attempt, search, referee.judge)
        else:
            answer = with_pyomo.solve(attempt, search, settings.solver)
        referee.judge(answer)
        _comment(answer, grid, settings)
        if settings.relax or len(referee.cuts) == len(cuts):
            break
    if search.plan is None:
        offer_rules(problem, search)


@dataclass
class Referee:
    """Stands between a solver's claims and the search."""

    problem: Problem
    search: Search
    trusts_bounds: bool
    cuts: set[Cut] = field(default_factory=set)

    def judge(self, answer: Answer) -> None:
        if answer.chosen is not None:
            flow = Flow.over(self.problem, answer.chosen)
            self.cuts |= flow.cuts()
            if plan := flow.completed():
                self.search.offer(plan)
        if self.trusts_bounds and isfinite(answer.bound):
            self.search.prove(ceil(answer.bound - ROUNDING))


def _is_misprinted(problem: Problem, settings: MilpSettings) -> bool:
    return settings.printed and problem.parts_per_product != 1


def _doubt(grid: Grid, settings: MilpSettings) -> str | None:
    """Why the model's bound may not hold for the problem."""
    if _is_misprinted(grid.problem, settings):
        return "Unless QD is 1, the printed (3) and (4) state another problem"
    if settings.vhv and settings.vhv / grid.step > LARGEST_TRUSTED_VHV:
        return f"A Vhv of {settings.vhv:g} is beyond a solver's tolerances"
    return None


def _comment(answer: Answer, grid: Grid, settings: MilpSettings) -> None:
    if answer.infeasible and _is_misprinted(grid.problem, settings):
        log.warning("The printed form has no solution. The real problem has: a rule's is given.")
    if settings.relax and isfinite(answer.bound):
        caveat = "" if grid.exact else ", with the quantities rounded"
        log.warning(f"The LP relaxation's value is {answer.bound:.6g}{caveat}.")
