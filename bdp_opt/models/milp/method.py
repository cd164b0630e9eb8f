"""`milp`: solve the paper's model, and believe only what exact arithmetic or its range supports."""

import logging
from dataclasses import dataclass, field, replace
from math import ceil, isfinite

from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.method import Method
from bdp_opt.core.problem import Problem, Restriction
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import offer_rules
from bdp_opt.models.milp.data import LARGEST_TRUSTED, ROUNDING, Cut, Scaling, check_model
from bdp_opt.models.milp.flow import MaxFlow
from bdp_opt.models.milp.joint_method import JointMilp
from bdp_opt.models.milp.rule_data import lot_covers
from bdp_opt.models.milp.settings import MilpSettings
from bdp_opt.models.milp.solvers import Answer, SolverInput, require_solver, run_solver

log = logging.getLogger("bdp_opt")


class Milp(Method[MilpSettings]):
    settings = MilpSettings
    supports = frozenset(Restriction)
    exact = for_planning = plans_jointly = True

    def prepare(self, settings: MilpSettings) -> None:
        if settings.solver != "highs":
            require_solver(settings.solver)

    def check(self, problem: Problem, settings: MilpSettings) -> None:
        check_model(problem, settings)

    def run(self, problem: Problem, search: Search, settings: MilpSettings) -> None:
        scaling = Scaling.fitting(problem)
        invalid = _why_bound_is_invalid(scaling, settings)
        if invalid and not search.turns:
            log.warning(f"{invalid}, so no bound is taken from that model.")
        if _starts_warm(problem, settings):
            offer_rules(problem, search)
        solve_with_cuts(scaling, search, settings)
        tight = replace(settings, vhv=None)
        if invalid and not _why_bound_is_invalid(scaling, tight) and not settings.relax:
            solve_with_cuts(scaling, search, tight)  # for a bound, in the time that is left
        if search.plan is None:
            offer_rules(problem, search)

    def run_jointly(self, joint: JointProblem, search: Search, settings: MilpSettings) -> None:
        def is_valid(settings: MilpSettings) -> bool:
            scalings = (Scaling.fitting(piece.problem) for piece in joint.pieces)
            return not any(_why_bound_is_invalid(scaling, settings) for scaling in scalings)

        JointMilp(joint, search, settings, trusts_bounds=is_valid(settings)).run({})
        tight = replace(settings, vhv=None)
        if not is_valid(settings) and is_valid(tight) and not settings.relax:
            JointMilp(joint, search, tight, trusts_bounds=True).run({})


MILP = Milp()


def solve_with_cuts(scaling: Scaling, search: Search, settings: MilpSettings) -> bool:
    """If the chosen pairs cannot really carry the demand, cut them off and solve again.

    Return whether the model turned out to have no solution.
    """
    if search.over:
        return False
    problem, data = scaling.problem, scaling.data(settings)
    checker = AnswerChecker(problem, search, not _why_bound_is_invalid(scaling, settings))
    covers = lot_covers(problem, problem.rules) if problem.rules and not settings.relax else {}
    while not search.over:
        cuts = dict.fromkeys(checker.cuts, 1)
        plan = search.plan if _starts_warm(problem, settings) else None
        start = scaling.takes(plan) if plan else {}
        given = SolverInput(data, cuts | covers, start, settings.relax, settings.solver)
        answer = run_solver(given, search, checker.check)
        checker.check(answer)
        _log_outcome(answer, scaling, settings)
        if answer.infeasible or frozenset() in checker.cuts:
            return True
        if settings.relax or len(checker.cuts) == len(cuts):
            break
    return False


@dataclass
class AnswerChecker:
    """Stands between a solver's claims and the search."""

    problem: Problem
    search: Search
    trusts_bounds: bool
    cuts: set[Cut] = field(default_factory=set)

    def check(self, answer: Answer) -> None:
        if answer.chosen is not None:
            flow = MaxFlow.over(self.problem, answer.chosen)
            self.cuts |= flow.cuts()
            if plan := flow.completed():
                self.search.offer(plan)
        if self.trusts_bounds and isfinite(answer.bound):
            self.search.prove(ceil(answer.bound - ROUNDING))


def _starts_warm(problem: Problem, settings: MilpSettings) -> bool:
    """A rule's plan would hide what the relaxation or the printed form has to show."""
    return settings.warm_start and not settings.relax and not _is_misprinted(problem, settings)


def _is_misprinted(problem: Problem, settings: MilpSettings) -> bool:
    return settings.printed and problem.parts_per_product != 1


def _why_bound_is_invalid(scaling: Scaling, settings: MilpSettings) -> str | None:
    """Why the model's bound may not hold for the problem."""
    if _is_misprinted(scaling.problem, settings):
        return "Unless QD is 1, the printed (3) and (4) state another problem"
    if settings.vhv and settings.vhv / scaling.step > LARGEST_TRUSTED:
        return f"A Vhv of {settings.vhv:g} is beyond a solver's tolerances"
    return None


def _log_outcome(answer: Answer, scaling: Scaling, settings: MilpSettings) -> None:
    if answer.infeasible and _is_misprinted(scaling.problem, settings):
        log.warning("The printed form has no solution. The real problem has: a rule's is given.")
    if settings.relax and isfinite(answer.bound):
        caveat = "" if scaling.exact else ", with the quantities rounded"
        log.warning(f"The LP relaxation's value is {answer.bound:.6g}{caveat}.")
