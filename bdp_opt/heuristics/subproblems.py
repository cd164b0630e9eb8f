"""Pieces of a problem that can be planned on their own."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Ints, Plan, Problem


class Subproblem(NamedTuple):
    problem: Problem
    lots: Ints  # their indices in the whole
    orders: Ints

    def lift(self, plan: Plan) -> Plan:
        """The same plan in the indices of the whole."""
        return Plan(self.lots[plan.lot], self.orders[plan.order], plan.quantity)


def joined(plans: Iterable[Plan]) -> Plan:
    return Plan(*map(np.concatenate, zip(*plans, strict=True)))


def match_equals(problem: Problem) -> tuple[Plan, Subproblem]:
    """Give lots to orders of the same size, and return those pairs and all that is left.

    Some optimal plan does so: take the two out of their groups, and what remains of those makes one
    group. Dates could spoil that group, so with dates nothing is matched.
    """
    lots = orders = np.empty(0, np.int64)
    if not problem.is_dated:
        lots, orders = (
            _equal(problem.supply, problem.demand),
            _equal(problem.demand, problem.supply),
        )
    other_lots = np.delete(np.arange(problem.lot_count), lots)
    other_orders = np.delete(np.arange(problem.order_count), orders)
    rest = Subproblem(problem.restricted(other_lots, other_orders), other_lots, other_orders)
    return Plan(lots, orders, problem.demand[orders]), rest


def _equal(these: Ints, those: Ints) -> Ints:
    """By size, the first of `these` that can each have an equal partner in `those`."""
    by_size = np.argsort(these, kind="stable")
    sizes, others = these[by_size], np.sort(those)
    earlier = np.arange(len(sizes)) - np.searchsorted(sizes, sizes)
    partners = np.searchsorted(others, sizes, "right") - np.searchsorted(others, sizes)
    return by_size[earlier < partners]
