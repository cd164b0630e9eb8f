"""The best plan of a tiny problem, by dynamic programming over the sets of its members.

Some best plan is a forest, and FEFO serves each of its trees with no more pairs and no more waste.
So it is enough to list the sets that FEFO serves as one tree, and to cover the orders with them.
A set is a bit mask, with the lots in its low bits. All is done in NumPy, and nothing is compiled.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.rules import fefo

MOST_MEMBERS = 14  # Each one more doubles the time, which is then a few milliseconds.


class Sets(NamedTuple):
    """Sets of members, each with what a plan for it achieves."""

    mask: Ints
    splits: Ints  # pairs, beyond one for each order
    rescued: Ints  # expiring stock that is used

    def take(self, chosen: Ints) -> "Sets":
        return Sets(self.mask[chosen], self.splits[chosen], self.rescued[chosen])


def suits_exhaustive_search(problem: Problem) -> bool:
    return problem.rules is None and problem.lot_count + problem.order_count <= MOST_MEMBERS


def best_plan(problem: Problem, most_pairs: int) -> Plan:
    """The fewest pairs, and then the least waste. Some plan must have at most `most_pairs`."""
    lots, orders = np.arange(problem.lot_count), np.arange(problem.order_count)
    plans = []
    for tree in _best_cover(problem, most_pairs - problem.order_count):
        own_lots = np.flatnonzero(tree >> lots & 1)
        own_orders = np.flatnonzero(tree >> len(lots) + orders & 1)
        lot, order, quantity = fefo(problem.subset(own_lots, own_orders))
        plans.append(Plan(own_lots[lot], own_orders[order], quantity))
    return Plan.joined(plans)


def _groups(problem: Problem) -> Sets:
    """Every set whose lots can meet its orders, served by FEFO. Each order extends all so far."""
    by_expiry = np.argsort(problem.dates.expiry, kind="stable")
    allowed, expiring = problem.allowed_pairs()[by_expiry], problem.expiring[by_expiry]
    mask = np.arange(1 << problem.lot_count)
    left = (mask[:, None] >> by_expiry & 1) * problem.supply[by_expiry]
    groups = Sets(mask, np.zeros_like(mask), np.zeros_like(mask))
    for order in np.argsort(problem.dates.first, kind="stable").tolist():
        demand, on_hand = problem.demand[order], left * allowed[:, order]
        running = on_hand.cumsum(axis=1)
        able = np.flatnonzero(running[:, -1] >= demand)
        taken = np.minimum(on_hand, np.maximum(0, demand - running + on_hand))[able]
        mask, splits, rescued = groups.take(able)
        served = (
            mask | 1 << problem.lot_count + order,
            splits + np.count_nonzero(taken, axis=1) - 1,
            rescued + taken @ expiring,
        )
        groups = Sets(*map(np.concatenate, zip(groups, served, strict=True)))
        left = np.concatenate([left, left[able] - taken])
    return groups


def _best_cover(problem: Problem, most_splits: int) -> list[int]:
    """The trees of the best plan. Each stage adds the one that holds a given order."""
    members, groups = problem.lot_count + problem.order_count, _groups(problem)
    trees = groups.take(np.flatnonzero(groups.splits <= most_splits))
    lots = (trees.mask[:, None] >> np.arange(problem.lot_count) & 1).sum(axis=1)
    trees = trees.take(np.flatnonzero(trees.splits == lots - 1))
    leaves_group = np.zeros(1 << members, np.bool_)
    leaves_group[~groups.mask] = True  # Counting from the end gives the complement.

    covers, stages = Sets(*np.zeros((3, 1), np.int64)), []
    for order in 1 << np.arange(problem.lot_count, members):
        # The empty set comes first, for the covers that hold the order already.
        own = trees.take(np.flatnonzero(trees.mask & order))
        own = Sets(*(np.append(0, column) for column in own))
        fits = (covers.mask[:, None] & own.mask) == 0
        fits[:, 0] = covers.mask & order
        old, new = fits.nonzero()
        grown = Sets(*map(np.add, covers.take(old), own.take(new)))
        viable = np.flatnonzero(leaves_group[grown.mask] & (grown.splits <= most_splits))
        kept = viable[_best_of_each(grown.take(viable))]
        covers = grown.take(kept)
        stages.append((old[kept], own.mask[new[kept]]))
        trees = trees.take(np.flatnonzero(~trees.mask & order))

    chosen, cover = [], np.lexsort((-covers.rescued, covers.splits))[0]
    for before, added in reversed(stages):
        chosen.append(int(added[cover]))
        cover = before[cover]
    return [tree for tree in chosen if tree]


def _best_of_each(sets: Sets) -> Ints:
    """The index of the best entry for each mask."""
    ranked = np.lexsort((-sets.rescued, sets.splits, sets.mask))
    return ranked[np.flatnonzero(np.diff(sets.mask[ranked], prepend=-1))]
