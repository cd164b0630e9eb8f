"""The pricing problem without dates: find groups of positive reduced cost, or bound their cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints
from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.knapsack import EMPTY, Bundles, ParetoFront, fill_front, new_front

MOST_SUBSETS, MOST_WORK = 1 << 18, 1 << 25
"""On one side, and times the number of rows. They bound the memory and the time of one pass."""

TOLERANCE = 1e-7


class Pricing(NamedTuple):
    columns: Columns
    least_cost: float  # no group costs less; 0 if nothing could be shown
    max_supply_priced: int = 0  # larger groups were bounded by `least_cost_beyond`
    most_members: int = 0  # or else, groups with more members were bounded by the least dual


Pricer = Callable[[MemberTypes, Duals], Pricing]


class Fronts(NamedTuple):
    lots: ParetoFront
    orders: ParetoFront


class KnapsackPricer:
    """Prices groups up to a limit on their supply, and doubles it if a larger one might improve."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._largest_limit = 0

    def __call__(self, types: MemberTypes, duals: Duals) -> Pricing:
        self._largest_limit = max(
            self._largest_limit, 2 * int(np.abs(types.size[types.multiplicity > 0]).max())
        )
        while True:
            self._largest_limit = min(self._largest_limit, types.supply)
            limits = np.append(
                (self._largest_limit * _SHARES).astype(np.int64), self._largest_limit
            )
            beyond = least_cost_beyond(types, duals, limits)
            enough = min(int(np.searchsorted(beyond, 1)), len(limits) - 1)
            columns, within, max_supply, _ = price_by_knapsacks(types, duals, int(limits[enough]))
            if columns.width or beyond[enough] >= 1 or not within or self._search.over:
                return Pricing(columns, min(within, float(beyond[enough])), max_supply)
            self._largest_limit *= 2


_SHARES = 2 ** np.arange(-20, 0, 1 / 8)


def price_by_knapsacks(types: MemberTypes, duals: Duals, max_supply: int) -> Pricing:
    """For each row, the cheapest group that holds one of its members, within `max_supply`."""
    capacity = min(MOST_SUBSETS, MOST_WORK // int(np.count_nonzero(types.multiplicity)))
    (lots, lots_whole), (orders, orders_whole) = (
        _pareto_front(_bundles(types, duals, side, max_supply), duals.slack, max_supply, capacity)
        for side in (types.size > 0, types.size < 0)
    )
    buffer = Columns.buffer(len(types.size) + 1, 64 * len(types.size) + 256)
    count, least_cost = _match(
        Fronts(lots, orders), types, duals, buffer, np.zeros_like(types.size)
    )
    return Pricing(
        buffer.first(count), least_cost if lots_whole and orders_whole else 0.0, max_supply
    )


def least_cost_beyond(types: MemberTypes, duals: Duals, limits: Ints) -> Floats:
    """For each limit, the fractional knapsack bound on the cost of a group with more supply.

    Its lots make up that supply, and so do its orders and its slack. The slack is not limited here,
    because a group may have been dominated by one with more slack than there is.
    """
    weight = np.append(np.abs(types.size) * types.multiplicity, types.supply)
    rate = np.append(duals.member / np.abs(types.size), duals.slack)
    is_lot = np.append(types.size > 0, False)
    cost = np.zeros(len(limits))
    for side in (is_lot, ~is_lot):
        cheapest_first = np.flatnonzero(side)[np.argsort(rate[side])]
        # Weights stay integers: past 2 ** 53, floats would charge for members that are not needed.
        weights = np.append(0, np.cumsum(weight[cheapest_first][:-1]))
        costs = np.append(0, np.cumsum((weight * rate)[cheapest_first][:-1]))
        cut = np.searchsorted(weights, limits, "right") - 1
        cost += costs[cut] + (limits - weights[cut]) * rate[cheapest_first][cut]
    return np.where(limits >= types.supply, np.inf, cost)


def _bundles(types: MemberTypes, duals: Duals, side: Flags, max_supply: int) -> Bundles:
    most = np.where(side, np.minimum(types.multiplicity, max_supply // np.abs(types.size)), 0)
    powers = 1 << np.arange(int(most.max()).bit_length())
    sizes = np.clip(most[:, None] - (powers - 1), 0, powers)
    row, power = np.nonzero(sizes)
    copies = sizes[row, power]
    need, cost = -types.size[row] * copies, duals.member[row] * copies
    # Costly bundles first: they combine with little, so the front stays short for longer.
    useful = np.flatnonzero(cost < 1)
    useful = useful[np.argsort(-cost[useful])]
    return Bundles(row[useful], copies[useful], need[useful], cost[useful])


def _pareto_front(
    bundles: Bundles, slack_dual: float, max_supply: int, capacity: int
) -> tuple[ParetoFront, bool]:
    """The front, and whether it is complete."""
    front = new_front(bundles, min(capacity, max(2 * max_supply + 2, 4 * len(bundles.row), 1024)))
    margin, spread = 0.0, 1 + slack_dual * max_supply
    while not (count := fill_front(front, slack_dual, max_supply, margin)):
        if len(front.subsets) < capacity:
            front = new_front(bundles, capacity)
            continue
        if margin:  # Every lot lengthens the front, however it is thinned.
            bundles = Bundles._make(field[::2].copy() for field in map(np.asarray, bundles))
            front = front._replace(bundles=bundles)
        margin = max(4 * margin, 16 * spread / capacity)
    return front._replace(subsets=front.subsets[:count]), not margin


@kernel
def _match(
    fronts: Fronts, types: MemberTypes, duals: Duals, buffer: Columns, copies_by_row: Ints
) -> tuple[int, float]:
    """Write the columns, and return their count and the least cost."""
    count, least_cost = 0, 1.0
    for row in range(-1, len(types.size)):
        if row >= 0 and not types.multiplicity[row]:
            continue
        cost, lots, orders = _cheapest_with(fronts, types, duals, row)
        if row < 0:
            least_cost = cost
        if cost < 1 - TOLERANCE and buffer.start[count] + len(copies_by_row) <= len(buffer.row):
            end = buffer.start[count]
            if row >= 0:
                buffer.row[end], copies_by_row[row] = row, 1
                end += 1
            end = _gather(fronts.lots, lots, buffer, end, copies_by_row)
            end = _gather(fronts.orders, orders, buffer, end, copies_by_row)
            for entry in range(buffer.start[count], end):
                buffer.copies[entry], copies_by_row[buffer.row[entry]] = (
                    copies_by_row[buffer.row[entry]],
                    0,
                )
            count += 1
            buffer.start[count] = end
        elif row < 0:
            break
    return count, least_cost


@subkernel
def _cheapest_with(
    fronts: Fronts, types: MemberTypes, duals: Duals, row: int
) -> tuple[float, int, int]:
    """The cost and nodes of the best two subsets to add to a member of a row (-1: to nobody)."""
    lots, orders = fronts.lots.subsets, fronts.orders.subsets
    size, own_cost = (types.size[row], duals.member[row]) if row >= 0 else (0, 0.0)
    best, best_lots, best_orders = 1.0, EMPTY, EMPTY
    fitting = len(orders) - 1
    for lot in lots:
        supply = size - lot["need"]
        if supply < 0 or (lot["node"] == EMPTY and size <= 0):
            break
        while fitting > 0 and orders[fitting]["need"] > supply:
            fitting -= 1
        order = orders[fitting]
        cost = own_cost + lot["cost"] + order["cost"] + duals.slack * (supply - order["need"])
        if cost < best:
            side, node = (fronts.lots, lot["node"]) if size > 0 else (fronts.orders, order["node"])
            if row < 0 or _copies(side, node, row) < types.multiplicity[row]:
                best, best_lots, best_orders = cost, lot["node"], order["node"]
    return best, best_lots, best_orders


@subkernel
def _copies(front: ParetoFront, node: int, row: int) -> int:
    copies = 0
    while node != EMPTY:
        bundle = front.nodes[node]["bundle"]
        if front.bundles.row[bundle] == row:
            copies += front.bundles.copies[bundle]
        node = front.nodes[node]["parent"]
    return copies


@subkernel
def _gather(front: ParetoFront, node: int, buffer: Columns, end: int, copies_by_row: Ints) -> int:
    while node != EMPTY:
        bundle = front.nodes[node]["bundle"]
        row = front.bundles.row[bundle]
        if not copies_by_row[row]:
            buffer.row[end] = row
            end += 1
        copies_by_row[row] += front.bundles.copies[bundle]
        node = front.nodes[node]["parent"]
    return end
