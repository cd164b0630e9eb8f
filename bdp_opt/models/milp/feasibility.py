"""Whether a problem has any plan at all, which under caps is NP-hard."""

import time
from collections.abc import Iterator

import numpy as np

from bdp_opt.core.errors import Conflict
from bdp_opt.core.parts import Part, family_name
from bdp_opt.core.problem import Plan, Problem, Restriction
from bdp_opt.core.search import Search
from bdp_opt.models.milp.data import Scaling, is_too_large
from bdp_opt.models.milp.flow import MaxFlow
from bdp_opt.models.milp.method import solve_with_cuts
from bdp_opt.models.milp.settings import MilpSettings
from bdp_opt.models.milp.solvers import MOST_PAIRS_IN_PROCESS

_CAPS = {
    Restriction.MAX_LOTS_PER_ORDER: "max_lots_per_order",
    Restriction.MAX_ORDERS_PER_LOT: "max_orders_per_lot",
}
_KEYWORDS = _CAPS | {Restriction.MAX_WASTE: "max_waste", Restriction.KEPT_PICKS: "keep"}


class _UntilAnyPlan(Search):
    """Over as soon as the caller's search has a plan, whichever thread found it."""

    def __init__(self, whole: Search) -> None:
        super().__init__(whole.deadline, threads=whole.threads, stop=whole.stop)
        self._whole = whole

    @property
    def over(self) -> bool:
        return self._whole.plan is not None or self._whole.over

    def offer(self, plan: Plan) -> None:
        self._whole.offer(plan)


def prove_no_plan(problem: Problem, search: Search) -> bool:
    """Whether it is proven that there is no plan. The first plan found goes to the search.

    The answer is also False if the search ends first, or the model is too large to build.
    """
    if search.plan is not None or is_too_large(problem):
        return False
    allowed = problem.allowed_pairs()
    if not allowed.any(axis=0).all():
        return True
    if allowed.sum() <= MOST_PAIRS_IN_PROCESS:
        rules, (lots, orders) = problem.explicit_rules, np.nonzero(allowed)
        links = zip(rules.lot[lots].tolist(), rules.need[orders].tolist(), strict=True)
        flow = MaxFlow.over(problem, dict.fromkeys(links))
        if flow.unmet.any():
            return True
        if plan := flow.completed():
            search.offer(plan)
    is_refuted = solve_with_cuts(Scaling.fitting(problem), _UntilAnyPlan(search), MilpSettings())
    return is_refuted and search.plan is None


def proven_conflicts(part: Part, seconds: float) -> Iterator[Conflict]:
    """The pieces of a part with stock enough that are shown, in this time, to have no plan."""
    deadline = time.perf_counter() + seconds
    for piece in part.pieces:
        found = piece.problem.restrictions
        if found.intersection(_CAPS) and prove_no_plan(piece.problem, Search(deadline)):
            needs = [part.needs[row] for row in piece.orders.tolist()]
            yield Conflict(
                family_name(list(dict.fromkeys(need.part for need in needs))),
                tuple(keyword for rule, keyword in _KEYWORDS.items() if rule in found),
                tuple(dict.fromkeys(need.order for need in needs)),
            )
