"""The construction heuristic that the group methods start from, and their one reduction rule."""

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.method import Method
from bdp_opt.core.problem import Plan, Problem, Restriction, Subproblem
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.heuristics.rules import best_fit, offer_rules


class GroupMethod(Method[NoSettings]):
    """What `auto`, `regroup` and `partition` have in common."""

    settings = NoSettings
    supports = frozenset({Restriction.DATES})
    compiled = for_planning = True

    def begin(self, problem: Problem, search: Search) -> None:
        """Equal lots and orders matched, with best fit for the rest; and the picking rules."""
        matched, rest = match_equals(problem)
        if matched.dispersion:
            search.offer(Plan.joined([matched, rest.lift(best_fit(rest.problem))]))
        offer_rules(problem, search, in_time=True)


def match_equals(problem: Problem) -> tuple[Plan, Subproblem]:
    """Give lots to orders of the same size, and return those pairs and all that is left.

    Some optimal plan does so: take the two out of their groups, and what remains of those makes one
    group. A restriction could spoil that group, so under one nothing is matched.
    """
    lots = orders = np.empty(0, np.int64)
    if not problem.is_restricted:
        lots, orders = (
            _equal(problem.supply, problem.demand),
            _equal(problem.demand, problem.supply),
        )
    other_lots = np.delete(np.arange(problem.lot_count), lots)
    other_orders = np.delete(np.arange(problem.order_count), orders)
    rest = Subproblem(problem.subset(other_lots, other_orders), other_lots, other_orders)
    return Plan(lots, orders, problem.demand[orders]), rest


def _equal(these: Ints, those: Ints) -> Ints:
    """By size, the first of `these` that can each have an equal partner in `those`."""
    by_size = np.argsort(these, kind="stable")
    sizes, others = these[by_size], np.sort(those)
    earlier = np.arange(len(sizes)) - np.searchsorted(sizes, sizes)
    partners = np.searchsorted(others, sizes, "right") - np.searchsorted(others, sizes)
    return by_size[earlier < partners]
