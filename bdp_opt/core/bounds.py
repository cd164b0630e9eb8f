"""Counting bounds, which take little more than a sort. They hold under any restriction."""

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.problem import Problem

MOST_PAIRS = 4_000_000


def counting_bound(problem: Problem) -> int:
    return max(cover_each_order(problem), cover_the_total(problem), count_exact_matches(problem))


def cover_each_order(problem: Problem) -> int:
    """An order needs at least as many lots as it would of the largest that may serve it."""
    if not problem.is_restricted or problem.lot_count * problem.order_count > MOST_PAIRS:
        return int(_fewest_lots(problem.supply, problem.demand).sum())
    lots = np.argsort(-problem.supply)
    allowed = problem.may_serve(lots, np.arange(problem.order_count)[:, None])
    too_little = np.cumsum(problem.supply[lots] * allowed, axis=1) < problem.demand[:, None]
    return int((allowed & too_little).sum()) + problem.order_count


def cover_the_total(problem: Problem) -> int:
    """Every lot in use makes at least one pair."""
    return int(_fewest_lots(problem.supply, problem.demand.sum(keepdims=True))[0])


def count_exact_matches(problem: Problem) -> int:
    """With no slack, every lot is used up and each group balances.

    A plan has S + K - groups pairs. A group of two is a lot and an order of equal size, and any
    other group has three members or more.
    """
    if problem.supply.sum() != problem.demand.sum():
        return 0
    lot_sizes, lot_counts = np.unique(problem.supply, return_counts=True)
    order_sizes, order_counts = np.unique(problem.demand, return_counts=True)
    _, lots, orders = np.intersect1d(lot_sizes, order_sizes, True, return_indices=True)
    matches = int(np.minimum(lot_counts[lots], order_counts[orders]).sum())
    members = problem.lot_count + problem.order_count
    return members - matches - (members - 2 * matches) // 3


def _fewest_lots(supply: Ints, amounts: Ints) -> Ints:
    return np.searchsorted(np.cumsum(np.sort(supply)[::-1]), amounts) + 1
