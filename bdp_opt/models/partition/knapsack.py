"""The knapsack over one side of a group, by dynamic programming over undominated subsets.

One subset dominates another if it has no less supply, or no more demand, and costs no more even
with the extra slack paid for. The Pareto front has at most one subset for each total, and there is
no table indexed by capacity, so quantities may have any size.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import kernel, subkernel

_SUBSET = np.dtype([("need", np.int64), ("cost", np.float64), ("node", np.int64)])
_NODE = np.dtype([("parent", np.int32), ("bundle", np.int32)])
EMPTY = -1
"""The node of the empty subset."""


class Bundles(NamedTuple):
    """Binary splitting: each type in bundles of 1, 2, 4, ... members, which make any number."""

    row: Ints
    copies: Ints
    need: Ints  # minus the bundle's size, so that less is better on both sides
    cost: Floats


class ParetoFront(NamedTuple):
    subsets: NDArray[Any]  # by rising need
    spare: NDArray[Any]
    nodes: NDArray[Any]  # a subset is a chain of bundles, and chains share their tails
    bundles: Bundles


def new_front(bundles: Bundles, capacity: int) -> ParetoFront:
    subsets = np.empty((2, capacity), _SUBSET)
    return ParetoFront(subsets[0], subsets[1], np.empty(16 * capacity, _NODE), bundles)


@kernel
def fill_front(front: ParetoFront, slack_dual: float, max_supply: int, margin: float) -> int:
    """List the subsets that cost under 1 and fit in `max_supply`. Return how many, or 0 if full.

    A subset must win by `margin` to be kept, so a positive margin makes the pricing heuristic.
    A subset of lots may be dominated by one that later outgrows `max_supply`. Any group lost that
    way costs at least what `least_cost_beyond` allows.
    """
    old, new, nodes, bundles = front.subsets, front.spare, front.nodes, front.bundles
    old[0]["need"], old[0]["cost"], old[0]["node"] = 0, 0.0, EMPTY
    count, used = 1, 0
    for bundle in range(len(bundles.row)):
        if 2 * count > len(new) or used + count > len(nodes):
            return 0
        need, cost = bundles.need[bundle], bundles.cost[bundle]
        plain = kept = 0
        for base in range(count + 1):
            # Merge in the old subsets up to this one with the bundle added, then that one itself.
            if base < count:
                grown_need, grown_cost = old[base]["need"] + need, old[base]["cost"] + cost
                if grown_cost >= 1 or abs(grown_need) > max_supply:
                    continue
            while plain < count and (base == count or old[plain]["need"] <= grown_need):
                subset = old[plain]
                if _is_undominated(new, kept, subset["need"], subset["cost"], slack_dual, 0.0):
                    new[kept] = subset
                    kept += 1
                plain += 1
            if base < count and _is_undominated(
                new, kept, grown_need, grown_cost, slack_dual, margin
            ):
                if kept and new[kept - 1]["need"] == grown_need:
                    kept -= 1
                nodes[used]["parent"], nodes[used]["bundle"] = old[base]["node"], bundle
                new[kept]["need"], new[kept]["cost"], new[kept]["node"] = (
                    grown_need,
                    grown_cost,
                    used,
                )
                used += 1
                kept += 1
        old, new, count = new, old, kept
    if len(bundles.row) % 2:
        for place in range(count):
            new[place] = old[place]
    return count


@subkernel
def _is_undominated(
    subsets: NDArray[Any], kept: int, need: int, cost: float, slack_dual: float, margin: float
) -> bool:
    if not kept:
        return True
    last = subsets[kept - 1]
    return cost + margin < last["cost"] + slack_dual * (need - last["need"])
