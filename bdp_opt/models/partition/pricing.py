"""Finds groups that cost less than 1, and a figure that no group's cost is below."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.problem import Flags, Floats, Ints
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Columns, Kinds, Prices
from bdp_opt.models.partition.frontier import EMPTY, Frontier, Pieces, fill, new_frontier

MOST_SUBSETS, MOST_WORK = 1 << 18, 1 << 25
"""On one side, and times the number of kinds. They bound the memory and the time of one pass."""

TOLERANCE = 1e-7


class Priced(NamedTuple):
    columns: Columns
    least_cost: float  # no group costs less; 0 if nothing could be shown
    width: int = 0  # groups with more supply than this were ruled out by `least_cost_beyond`


Pricer = Callable[[Kinds, Prices], Priced]


class Sides(NamedTuple):
    lots: Frontier
    orders: Frontier


class Knapsacks:
    """A pricer that ignores dates. It looks at narrow groups first, and widens when it must."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._reach = 0

    def __call__(self, kinds: Kinds, prices: Prices) -> Priced:
        self._reach = max(self._reach, 2 * int(np.abs(kinds.size[kinds.number > 0]).max()))
        while True:
            self._reach = min(self._reach, kinds.supply)
            widths = np.append((self._reach * _SHARES).astype(np.int64), self._reach)
            beyond = least_cost_beyond(kinds, prices, widths)
            enough = min(int(np.searchsorted(beyond, 1)), len(widths) - 1)
            columns, within, width = price(kinds, prices, int(widths[enough]))
            if columns.width or beyond[enough] >= 1 or not within or self._search.over:
                return Priced(columns, min(within, float(beyond[enough])), width)
            self._reach *= 2


_SHARES = 2 ** np.arange(-20, 0, 1 / 8)


def price(kinds: Kinds, prices: Prices, width: int) -> Priced:
    """For each kind, the cheapest group that holds it, among groups with a supply up to `width`."""
    capacity = min(MOST_SUBSETS, MOST_WORK // int(np.count_nonzero(kinds.number)))
    (lots, lots_whole), (orders, orders_whole) = (
        _frontier(_pieces(kinds, prices, side, width), prices.slack, width, capacity)
        for side in (kinds.size > 0, kinds.size < 0)
    )
    room = Columns.room(len(kinds.size) + 1, 64 * len(kinds.size) + 256)
    count, least_cost = _match(Sides(lots, orders), kinds, prices, room, np.zeros_like(kinds.size))
    return Priced(room.first(count), least_cost if lots_whole and orders_whole else 0.0, width)


def least_cost_beyond(kinds: Kinds, prices: Prices, widths: Ints) -> Floats:
    """What a group with a supply above each width must cost, even if members could be cut up.

    Its lots make up that supply, and so do its orders and its slack. The slack is not limited here,
    because a list may have let a group be beaten by one with more slack than there is.
    """
    weight = np.append(np.abs(kinds.size) * kinds.number, kinds.supply)
    rate = np.append(prices.member / np.abs(kinds.size), prices.slack)
    is_lot = np.append(kinds.size > 0, False)
    cost = np.zeros(len(widths))
    for side in (is_lot, ~is_lot):
        cheapest_first = np.flatnonzero(side)[np.argsort(rate[side])]
        # Weights stay integers: past 2 ** 53, floats would charge for members that are not needed.
        weights = np.append(0, np.cumsum(weight[cheapest_first][:-1]))
        costs = np.append(0, np.cumsum((weight * rate)[cheapest_first][:-1]))
        cut = np.searchsorted(weights, widths, "right") - 1
        cost += costs[cut] + (widths - weights[cut]) * rate[cheapest_first][cut]
    return np.where(widths >= kinds.supply, np.inf, cost)


def _pieces(kinds: Kinds, prices: Prices, side: Flags, width: int) -> Pieces:
    most = np.where(side, np.minimum(kinds.number, width // np.abs(kinds.size)), 0)
    powers = 1 << np.arange(int(most.max()).bit_length())
    bundles = np.clip(most[:, None] - (powers - 1), 0, powers)
    kind, power = np.nonzero(bundles)
    copies = bundles[kind, power]
    need, cost = -kinds.size[kind] * copies, prices.member[kind] * copies
    # Dear pieces first: they combine with little, so the list stays short for longer.
    useful = np.flatnonzero(cost < 1)
    useful = useful[np.argsort(-cost[useful])]
    return Pieces(kind[useful], copies[useful], need[useful], cost[useful])


def _frontier(
    pieces: Pieces, slack_price: float, width: int, capacity: int
) -> tuple[Frontier, bool]:
    """The list, and whether it is whole."""
    frontier = new_frontier(pieces, min(capacity, max(2 * width + 2, 4 * len(pieces.kind), 1024)))
    margin, spread = 0.0, 1 + slack_price * width
    while not (count := fill(frontier, slack_price, width, margin)):
        if len(frontier.subsets) < capacity:
            frontier = new_frontier(pieces, capacity)
            continue
        if margin:  # Every lot lengthens the list, however it is thinned.
            pieces = Pieces._make(row[::2].copy() for row in map(np.asarray, pieces))
            frontier = frontier._replace(pieces=pieces)
        margin = max(4 * margin, 16 * spread / capacity)
    return frontier._replace(subsets=frontier.subsets[:count]), not margin


@kernel
def _match(
    sides: Sides, kinds: Kinds, prices: Prices, room: Columns, tally: Ints
) -> tuple[int, float]:
    """Write the columns, and return their count and the least cost."""
    count, least_cost = 0, 1.0
    for kind in range(-1, len(kinds.size)):
        if kind >= 0 and not kinds.number[kind]:
            continue
        cost, lots, orders = _cheapest_with(sides, kinds, prices, kind)
        if kind < 0:
            least_cost = cost
        if cost < 1 - TOLERANCE and room.start[count] + len(tally) <= len(room.kind):
            end = room.start[count]
            if kind >= 0:
                room.kind[end], tally[kind] = kind, 1
                end += 1
            end = _gather(sides.lots, lots, room, end, tally)
            end = _gather(sides.orders, orders, room, end, tally)
            for entry in range(room.start[count], end):
                room.copies[entry], tally[room.kind[entry]] = tally[room.kind[entry]], 0
            count += 1
            room.start[count] = end
        elif kind < 0:
            break
    return count, least_cost


@subkernel
def _cheapest_with(sides: Sides, kinds: Kinds, prices: Prices, kind: int) -> tuple[float, int, int]:
    """The cost and nodes of the best two subsets to add to a member of a kind (-1: to nobody)."""
    lots, orders = sides.lots.subsets, sides.orders.subsets
    size, own_cost = (kinds.size[kind], prices.member[kind]) if kind >= 0 else (0, 0.0)
    best, best_lots, best_orders = 1.0, EMPTY, EMPTY
    fitting = len(orders) - 1
    for lot in lots:
        supply = size - lot["need"]
        if supply < 0 or (lot["node"] == EMPTY and size <= 0):
            break
        while orders[fitting]["need"] > supply:
            fitting -= 1
        order = orders[fitting]
        cost = own_cost + lot["cost"] + order["cost"] + prices.slack * (supply - order["need"])
        if cost < best:
            side, node = (sides.lots, lot["node"]) if size > 0 else (sides.orders, order["node"])
            if kind < 0 or _copies(side, node, kind) < kinds.number[kind]:
                best, best_lots, best_orders = cost, lot["node"], order["node"]
    return best, best_lots, best_orders


@subkernel
def _copies(frontier: Frontier, node: int, kind: int) -> int:
    copies = 0
    while node != EMPTY:
        piece = frontier.nodes[node]["piece"]
        if frontier.pieces.kind[piece] == kind:
            copies += frontier.pieces.copies[piece]
        node = frontier.nodes[node]["parent"]
    return copies


@subkernel
def _gather(frontier: Frontier, node: int, room: Columns, end: int, tally: Ints) -> int:
    while node != EMPTY:
        piece = frontier.nodes[node]["piece"]
        kind = frontier.pieces.kind[piece]
        if not tally[kind]:
            room.kind[end] = kind
            end += 1
        tally[kind] += frontier.pieces.copies[piece]
        node = frontier.nodes[node]["parent"]
    return end
