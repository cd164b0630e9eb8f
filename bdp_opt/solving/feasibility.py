"""Whether a problem has a plan within its caps. That is NP-hard, so there are three answers."""

import threading
import time
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from typing import NamedTuple

from bdp_opt.core.bounds import counting_bound, most_pairs
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps, side_by_side
from bdp_opt.heuristics.rules import serve_by_expiry
from bdp_opt.solving.last_resort import has_time_for_milp
from bdp_opt.solving.scheduler import Stop, is_set

BRIEF_SLICES = 24  # of ruin and recreate: its first few coolings

TINY, TINY_SECONDS = 100, 2.0
"""A problem with no more possible picks gets this long for a proof, whatever the clock says."""


class Decision(NamedTuple):
    plan: Plan | None = None
    is_impossible: bool = False  # With no plan either, the question is open.


IMPOSSIBLE = Decision(is_impossible=True)


@dataclass(frozen=True)
class Budget:
    deadline: float  # on the clock of `time.perf_counter`
    seed: int = 0
    stop: Stop | None = None

    @property
    def is_spent(self) -> bool:
        return time.perf_counter() >= self.deadline or is_set(self.stop)

    def share(self, count: float) -> "Budget":
        """One of so many even shares of the time left."""
        now = time.perf_counter()
        return Budget(now + max(0.0, self.deadline - now) / count, self.seed, self.stop)

    def for_proof_of(self, problem: Problem) -> "Budget":
        if not is_tiny(problem):
            return self
        return Budget(max(self.deadline, time.perf_counter() + TINY_SECONDS), self.seed, self.stop)


def is_capped(problem: Problem) -> bool:
    """If not, a flow tells whether there is a plan."""
    return bool(problem.rules and (problem.rules.caps_lots or problem.rules.caps_orders))


def is_tiny(problem: Problem) -> bool:
    return problem.lot_count * problem.order_count <= TINY


def decide(problem: Problem, budget: Budget | None, outline: Plan | None = None) -> Decision:
    """First what is quick, and gives the same answer every time. Then more, within any `budget`.

    The `outline` is a plan for some of the orders, to start from.
    """
    if not is_capped(problem):
        plan, unmet = serve_by_expiry(problem)
        if unmet.any() or problem.is_within_limits(plan):
            return IMPOSSIBLE if unmet.any() else Decision(plan)

    from bdp_opt.heuristics.lns.annealing import RuinAndRecreate
    from bdp_opt.heuristics.lns.search import improve

    if not problem.lot_count:
        return IMPOSSIBLE
    if first := RuinAndRecreate(problem, 0).start_from(outline).best:
        return Decision(first)
    flow, unmet = serve_by_expiry(problem)
    if unmet.any() or counting_bound(problem) > most_pairs(problem):
        return IMPOSSIBLE
    # With this bound, the search is over as soon as it has any plan.
    search = Search(bound=problem.lot_count * problem.order_count, pairs_in=problem.pairs_in)
    run_steps(islice(improve(problem, search, 0, outline or flow), BRIEF_SLICES), search)
    if search.plan or budget is None:
        return Decision(search.plan)
    if is_tiny(problem):
        import_module("bdp_opt.models.milp.feasibility")  # Loading Pyomo could take all its time.
    search.deadline = budget.for_proof_of(problem).deadline
    return _search_and_refute(problem, search, budget, flow)


def _search_and_refute(problem: Problem, search: Search, budget: Budget, flow: Plan) -> Decision:
    """Look for a plan on one thread, and on another for a proof that there is none."""
    from bdp_opt.heuristics.lns.search import improve

    refuted = threading.Event()

    def look() -> None:
        for _ in improve(problem, search, budget.seed + 1, flow):
            if is_set(budget.stop):
                search.stop.set()
            if search.over:
                return

    def refute() -> None:
        if any(not search.over and proof(problem, search) for proof in _PROOFS):
            refuted.set()
            search.stop.set()

    try:
        side_by_side([look, refute], search)
    finally:
        search.stop.set()
    return Decision(search.plan, refuted.is_set() and not search.plan)


def _bound_exceeds_caps(problem: Problem, search: Search) -> bool:
    """Whether a plan would need more pairs than the caps allow. With a cap of 1 it often would."""
    from bdp_opt.models.partition.method import steps

    if is_tiny(problem):
        return False
    deadline = search.deadline - search.seconds_left / 2
    bounding = Search(deadline, stop=search.stop, pairs_in=problem.pairs_in)
    most = most_pairs(problem)
    for _ in steps(problem, bounding):
        if bounding.plan:  # Packing its groups has made one.
            search.offer(bounding.plan)
        if bounding.bound > most or bounding.over or search.over:
            break
    return bounding.bound > most


def _model_is_infeasible(problem: Problem, search: Search) -> bool:
    if not has_time_for_milp(search):
        return False
    from bdp_opt.models.milp.feasibility import prove_no_plan

    return prove_no_plan(problem, search)


_PROOFS = _bound_exceeds_caps, _model_is_infeasible
