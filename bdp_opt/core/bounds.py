"""Counting bounds, which take little more than a sort. They hold under any restriction."""

import numpy as np

from bdp_opt.core.arrays import Ints, totals
from bdp_opt.core.bulk import kept_on_argument
from bdp_opt.core.contraction import contracted
from bdp_opt.core.problem import Problem

MOST_PAIRS = 4_000_000
FIRST_LOOK = 32  # lots; each further look takes twice as many


@kept_on_argument
def counting_bound(problem: Problem) -> int:
    if problem.rules:
        return _under_rules(problem)
    if not problem.order_count:
        return 0
    return max(cover_each_order(problem), cover_the_total(problem), count_exact_matches(problem))


def cover_each_order(problem: Problem) -> int:
    return int(least_pairs(problem).sum())


@kept_on_argument
def least_pairs(problem: Problem) -> Ints:
    """An order needs at least as many lots as it would of the largest that may serve it."""
    if not problem.is_restricted or problem.lot_count * problem.order_count > MOST_PAIRS:
        return _fewest_lots(problem.supply, problem.demand)
    lots, orders = np.argsort(-problem.supply), np.arange(problem.order_count)
    missing, counts, step = problem.demand, np.ones_like(orders), FIRST_LOOK
    while len(lots) and len(orders):  # Most orders are covered long before the last lot.
        allowed = problem.may_serve(lots[:step], orders[:, None])
        after = missing[:, None] - np.cumsum(problem.supply[lots[:step]] * allowed, axis=1)
        counts[orders] += np.count_nonzero(allowed & (after > 0), axis=1)
        is_open = after[:, -1] > 0
        lots, orders, missing, step = lots[step:], orders[is_open], after[is_open, -1], 2 * step
    return counts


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


def most_pairs(problem: Problem) -> int:
    """No plan within the caps has more. It is 0 if some order alone needs more than its cap."""
    from bdp_opt.core.fewest_lots import fewest_new_lots

    rules = problem.explicit_rules
    if (fewest_new_lots(problem, contracted(problem)) > rules.max_lots).any():
        return 0
    by_need = rules.max_lots[np.unique(rules.need, return_index=True)[1]].clip(max=rules.lot_count)
    by_lot = rules.max_orders[np.unique(rules.lot, return_index=True)[1]].clip(max=len(by_need))
    return int(min(by_need.sum(), by_lot.sum()))


def _under_rules(problem: Problem) -> int:
    """The kept pairs, and the new ones that each block needs, or else that all need together."""
    from bdp_opt.core.fewest_lots import fewest_new_lots  # Numba loads only where it is needed.

    rules, contraction = problem.explicit_rules, contracted(problem)
    by_order, blocks = np.zeros((2, rules.order_count), np.int64)
    np.maximum.at(by_order, rules.order, fewest_new_lots(problem, contraction))
    blocks[rules.order] = contraction.order_blocks
    by_block = np.maximum(totals(blocks, by_order, len(contraction.sizes)), contraction.sizes < 0)
    return contraction.kept_pairs + max(int(by_block.sum()), counting_bound(contraction.pooled()))


def _fewest_lots(supply: Ints, amounts: Ints) -> Ints:
    return np.searchsorted(np.cumsum(np.sort(supply)[::-1]), amounts) + 1
