"""A knapsack over one side of a group, kept as a list of the subsets that nothing beats.

A subset beats another if it costs no more once the slack that makes up the difference is paid for.
The list has at most one subset for each total, and needs no table, so quantities may be any size.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.problem import Floats, Ints

_SUBSET = np.dtype([("need", np.int64), ("cost", np.float64), ("node", np.int64)])
_NODE = np.dtype([("parent", np.int32), ("piece", np.int32)])
EMPTY = -1
"""The node of the empty subset."""


class Pieces(NamedTuple):
    """Each kind in bundles of 1, 2, 4, ... members, from which any number can be made."""

    kind: Ints
    copies: Ints
    need: Ints  # minus the bundle's size, so that less is better on both sides
    cost: Floats


class Frontier(NamedTuple):
    subsets: NDArray[Any]  # by rising need
    spare: NDArray[Any]
    nodes: NDArray[Any]  # a subset is a chain of pieces, and chains share their tails
    pieces: Pieces


def new_frontier(pieces: Pieces, capacity: int) -> Frontier:
    subsets = np.empty((2, capacity), _SUBSET)
    return Frontier(subsets[0], subsets[1], np.empty(16 * capacity, _NODE), pieces)


@kernel
def fill(frontier: Frontier, slack_price: float, width: int, margin: float) -> int:
    """List the subsets that cost under 1 and total at most `width`. Return how many, or 0 if full.

    A subset must win by `margin` to be kept, so anything above 0 thins the list and loses some.
    A subset of lots may be beaten by one that later outgrows the width. What is lost that way costs
    at least as much as a wide group, which `least_cost_beyond` bounds.
    """
    old, new, nodes, pieces = frontier.subsets, frontier.spare, frontier.nodes, frontier.pieces
    old[0]["need"], old[0]["cost"], old[0]["node"] = 0, 0.0, EMPTY
    count, used = 1, 0
    for piece in range(len(pieces.kind)):
        if 2 * count > len(new) or used + count > len(nodes):
            return 0
        need, cost = pieces.need[piece], pieces.cost[piece]
        plain = kept = 0
        for base in range(count + 1):
            # Merge in the old subsets up to this one with the piece added, then that one itself.
            if base < count:
                grown_need, grown_cost = old[base]["need"] + need, old[base]["cost"] + cost
                if grown_cost >= 1 or abs(grown_need) > width:
                    continue
            while plain < count and (base == count or old[plain]["need"] <= grown_need):
                subset = old[plain]
                if _wins(new, kept, subset["need"], subset["cost"], slack_price, 0.0):
                    new[kept] = subset
                    kept += 1
                plain += 1
            if base < count and _wins(new, kept, grown_need, grown_cost, slack_price, margin):
                if kept and new[kept - 1]["need"] == grown_need:
                    kept -= 1
                nodes[used]["parent"], nodes[used]["piece"] = old[base]["node"], piece
                new[kept]["need"], new[kept]["cost"], new[kept]["node"] = (
                    grown_need,
                    grown_cost,
                    used,
                )
                used += 1
                kept += 1
        old, new, count = new, old, kept
    if len(pieces.kind) % 2:
        for place in range(count):
            new[place] = old[place]
    return count


@subkernel
def _wins(
    subsets: NDArray[Any], kept: int, need: int, cost: float, slack_price: float, margin: float
) -> bool:
    if not kept:
        return True
    last = subsets[kept - 1]
    return cost + margin < last["cost"] + slack_price * (need - last["need"])
