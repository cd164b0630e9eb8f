"""The members of the master problem under a plant's rules, and the test that a group must pass.

A member is a block of `Contraction`: a lot, an order, or all that kept picks join. The test is one
that every group of a real plan passes, so the bound holds even where others pass it too.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Flags, Ints, starts_of, totals
from bdp_opt.core.bits import WORD, Words
from bdp_opt.core.compiled import inlined
from bdp_opt.core.contraction import Contraction
from bdp_opt.core.problem import Problem

ALL_SUBSETS = 5
"""Hall's condition is tested on every subset of up to so many rows of demand. Of more, it is tested
on each alone, and on all together."""

MOST_ROWS_TESTED = 62  # A subset is a bit mask.

FEASIBLE, OVER_CAPS = 0, -1

_MEMBER = np.dtype(
    [(name, np.int64) for name in ("size", "lots", "orders", "lots_allowed", "orders_allowed")]
)


class RuledMembers(NamedTuple):
    """Rows are numbered by member. Those that kept picks settle are left out."""

    members: NDArray[Any]  # with counts of lots and orders, and the sums of their caps
    supply_starts: Ints  # where each member's rows start
    demand_starts: Ints
    supply: Ints
    may_waste: Flags  # by row of supply: what it has left counts against the limit
    demand: Ints
    lots: Ints  # the problem's index of each row
    orders: Ints
    allowed: Flags  # by row of supply and row of demand
    suppliers: Words  # by row of demand, the set of members that may serve it
    customers: Words  # by member, the set of members that it may serve
    wasting: Words  # the set of members with stock that may be wasted
    most_waste: int  # in all parts together


def ruled_members(problem: Problem, contraction: Contraction) -> RuledMembers:
    rules, count = problem.explicit_rules, len(contraction.sizes)
    lots = np.argsort(contraction.lot_blocks, kind="stable")
    orders = np.argsort(contraction.order_blocks, kind="stable")
    lots, orders = lots[contraction.free[lots] > 0], orders[contraction.is_open[orders]]
    givers, takers = contraction.lot_blocks[lots], contraction.order_blocks[orders]
    allowed, may_waste = problem.may_serve(lots[:, None], orders), rules.least_used[lots] > 0
    by_member = np.zeros((count, len(orders)), np.bool_)
    np.logical_or.at(by_member, givers, allowed)
    served = np.zeros((count, count), np.bool_)
    np.logical_or.at(served, takers, by_member.T)
    least_used = np.zeros(rules.lot_part.max() + 1, np.int64)
    np.maximum.at(least_used, rules.lot_part, rules.least_used)
    return RuledMembers(
        members=_members(problem, contraction),
        supply_starts=starts_of(np.bincount(givers, minlength=count)),
        demand_starts=starts_of(np.bincount(takers, minlength=count)),
        supply=contraction.free[lots],
        may_waste=may_waste,
        demand=problem.demand[orders],
        lots=lots,
        orders=orders,
        allowed=allowed,
        suppliers=_sets(by_member.T),
        customers=_sets(served.T),
        wasting=_sets(np.isin(np.arange(count), givers[may_waste])[None])[0],
        most_waste=int(problem.supply[rules.least_used > 0].sum() - least_used.sum()),
    )


def _members(problem: Problem, contraction: Contraction) -> NDArray[Any]:
    rules, count = problem.explicit_rules, len(contraction.sizes)
    members = np.zeros(count, _MEMBER)
    lots, orders, needs = (
        np.unique(ids, return_index=True)[1] for ids in (rules.lot, rules.order, rules.need)
    )
    members["size"] = contraction.sizes
    members["lots"] = np.bincount(contraction.lot_blocks[lots], minlength=count)
    members["orders"] = np.bincount(contraction.order_blocks[orders], minlength=count)
    members["orders_allowed"] = totals(contraction.lot_blocks[lots], rules.max_orders[lots], count)
    members["lots_allowed"] = totals(contraction.order_blocks[needs], rules.max_lots[needs], count)
    return members


def _sets(matrix: Flags) -> Words:
    """Each row as a set of bits."""
    padded = np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % WORD)])
    packed = np.packbits(padded, axis=1, bitorder="little")
    return np.ascontiguousarray(packed).view("<u8").astype(np.uint64)


class GroupRows(NamedTuple):
    """Room for `test_group` to work in. It leaves the group's rows of demand in `demand`."""

    supply: Ints
    demand: Ints
    masks: Ints  # for each row of supply, the rows of demand that it may serve


@inlined
def test_group(ruled: RuledMembers, group: Ints, rows: GroupRows) -> tuple[int, int]:
    """A verdict, and the least that the group wastes.

    The verdict is `FEASIBLE`, `OVER_CAPS`, or the mask of some rows of demand that are short.
    """
    lots = orders = balance = 0
    fewest_pairs, lots_allowed, orders_allowed = -1, 0, 0
    for member in group:
        for row in range(ruled.supply_starts[member], ruled.supply_starts[member + 1]):
            rows.supply[lots], lots = row, lots + 1
        for row in range(ruled.demand_starts[member], ruled.demand_starts[member + 1]):
            rows.demand[orders], orders = row, orders + 1
        own = ruled.members[member]
        balance, fewest_pairs = balance + own["size"], fewest_pairs + own["lots"] + own["orders"]
        lots_allowed += own["lots_allowed"]
        orders_allowed += own["orders_allowed"]
    short, waste = FEASIBLE, 0
    if orders <= MOST_ROWS_TESTED:
        short, waste = _hall(ruled, rows, lots, orders)
    elif balance < 0:
        return OVER_CAPS, 0  # which lets any neighbour join
    if short == FEASIBLE and fewest_pairs > min(lots_allowed, orders_allowed):
        return OVER_CAPS, waste
    return short, waste


@inlined
def _hall(ruled: RuledMembers, rows: GroupRows, lots: int, orders: int) -> tuple[int, int]:
    """A set of orders needs as much from the lots that may serve any of them. And what lots hold
    beyond that is wasted, if they may serve no others."""
    for lot in range(lots):
        rows.masks[lot] = 0
        for order in range(orders):
            rows.masks[lot] |= (
                np.int64(ruled.allowed[rows.supply[lot], rows.demand[order]]) << order
            )
    waste, everything = 0, (1 << orders) - 1
    for index in range(everything + 1 if orders <= ALL_SUBSETS else orders + 1):
        subset = index if orders <= ALL_SUBSETS else min(1 << index, everything)
        wanted = offered = confined = 0
        for order in range(orders):
            wanted += ruled.demand[rows.demand[order]] * (subset >> order & 1)
        for lot in range(lots):
            amount = ruled.supply[rows.supply[lot]]
            offered += amount * (rows.masks[lot] & subset != 0)
            confined += amount * (
                ruled.may_waste[rows.supply[lot]] and not rows.masks[lot] & ~subset
            )
        if offered < wanted:
            return subset, 0
        waste = max(waste, confined - wanted)
    return FEASIBLE, waste
