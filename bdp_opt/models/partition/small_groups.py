"""Pricing from a list of all small groups, for fine quantities with next to no slack.

Few sets of members then balance, and the knapsacks of `pricing` keep nearly every subset. But the
groups of up to k members can be listed by meeting in the middle: sort the sums of a few lots, and
look up the sums of a few orders. With no dual below 1 / (k + 1), any larger group costs enough.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints, ranges, starts_of
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.pricing import TOLERANCE, Pricing

MOST_SUBSETS = 4_000_000  # of one side
MOST_GROUPS = 1_200_000
ENOUGH_PER_MEMBER = 100  # With so many groups, larger ones add next to nothing.
MOST_MEMBERS = 14
SLACK_SHARES = 40  # A group with the slack of more members than this is not listed.

Sets = NDArray[np.int16]
"""A row of members for each of some sets of one size."""


class Subsets(NamedTuple):
    sums: Ints
    members: Sets


class SmallGroups(NamedTuple):
    """`by_size[m - 1]` has every group of m members whose slack is at most `most_slack`."""

    by_size: list[Sets]
    most_slack: int

    @property
    def columns(self) -> Columns:
        """With a row for each member."""
        return _as_columns(self.by_size)


def list_small_groups(sizes: Ints, search: Search) -> SmallGroups:
    """Of ever more members, while there is room. Each size is a lot's supply, or minus a demand."""
    slack = int(sizes.sum())
    most_slack = min(slack, -(-SLACK_SHARES * slack // len(sizes)))
    lots, orders = (np.flatnonzero(side) for side in (sizes > 0, sizes < 0))
    by_size = [lots[sizes[lots] <= most_slack, None].astype(np.int16)]
    while len(by_size) < min(MOST_MEMBERS, len(sizes)):
        if sum(map(len, by_size)) >= ENOUGH_PER_MEMBER * len(sizes):
            break
        members, found = len(by_size) + 1, list[Sets]()
        for lot_count in sorted(range(1, members), key=lambda count: abs(2 * count - members)):
            room = MOST_GROUPS - sum(map(len, found))
            sides = (lots, lot_count), (orders, members - lot_count)
            groups = None if search.over else _balanced(np.abs(sizes), sides, most_slack, room)
            if groups is None:
                return SmallGroups(by_size, most_slack)
            found.append(groups)
        by_size.append(np.concatenate(found))
    return SmallGroups(by_size, most_slack)


def _balanced(
    amounts: Ints, sides: tuple[tuple[Ints, int], ...], most_slack: int, room: int
) -> Sets | None:
    """The groups with so many members of each side, or None if there is no room for them."""
    most_supply, most_demand = (int(np.sort(amounts[side])[-count:].sum()) for side, count in sides)
    lots = _subsets(amounts, *sides[0], most_demand + most_slack)
    orders = _subsets(amounts, *sides[1], most_supply)
    if lots is None or orders is None:
        return None
    orders = orders._replace(sums=-orders.sums)
    few, many = sorted([lots, orders], key=lambda subsets: len(subsets.sums))
    by_sum = np.argsort(few.sums)
    sums = few.sums[by_sum]
    firsts = sums.searchsorted(-many.sums)
    nearest = np.append(sums, np.iinfo(np.int64).max)[firsts]
    matched = np.flatnonzero(nearest <= most_slack - many.sums)
    counts = sums.searchsorted(most_slack - many.sums[matched], "right") - firsts[matched]
    if counts.sum() > room:
        return None
    partners = by_sum[ranges(firsts[matched], counts)]
    return np.hstack([many.members[np.repeat(matched, counts)], few.members[partners]])


def _subsets(amounts: Ints, side: Ints, count: int, most: int) -> Subsets | None:
    """Those of `count` members that add up to at most `most`, or None if there are too many."""
    side = side[np.argsort(amounts[side])]
    rising, sums, last = amounts[side], np.zeros(1, np.int64), np.full(1, -1)
    members = np.empty((1, 0), np.int16)
    for missing in range(count, 0, -1):
        # None of the members still missing is smaller than the next one.
        choices = (rising.searchsorted((most - sums) // missing, "right") - last - 1).clip(0)
        if choices.sum() > MOST_SUBSETS:
            return None
        last = ranges(last + 1, choices)
        sums = np.repeat(sums, choices) + rising[last]
        members = np.column_stack([members.repeat(choices, axis=0), side[last].astype(np.int16)])
    return Subsets(sums, members)


class ListPricer:
    """Prices by inspection. `row_of` gives the master's row of each member."""

    def __init__(self, groups: SmallGroups, sizes: Ints, row_of: Ints) -> None:
        self._groups, self._row_of = groups, row_of
        self._slacks = [sizes[sets].sum(axis=1) for sets in groups.by_size]
        self._rng = np.random.default_rng(0)

    def __call__(self, types: MemberTypes, duals: Duals) -> Pricing:
        by_size, most_slack = self._groups
        member_duals, least_dual = duals.member[self._row_of], float(duals.member.min())
        least, cheap = min(1.0, (len(by_size) + 1) * least_dual), []
        if most_slack < types.slack:
            least = min(least, least_dual + duals.slack * most_slack)
        for sets, slacks in zip(by_size, self._slacks, strict=True):
            costs = sum((member_duals[members] for members in sets.T), duals.slack * slacks)
            least = min(least, costs.min(initial=inf))
            improving = np.flatnonzero(costs < 1 - TOLERANCE)
            # The noise spreads the choice over the members, where many groups are about as cheap.
            ranking = np.argsort(costs[improving] + 0.05 * self._rng.random(len(improving)))
            cheap.append(self._row_of[sets[improving[ranking[: len(types.size) // 2 + 1]]]])
        columns = _as_columns(cheap)
        return Pricing(columns.aggregated(columns.width), least, most_members=len(by_size))


def _as_columns(by_size: Sequence[NDArray[np.integer]]) -> Columns:
    lengths = np.concatenate([np.full(len(sets), sets.shape[1]) for sets in by_size])
    rows = np.concatenate([sets.ravel() for sets in by_size], dtype=np.int64)
    return Columns(starts_of(lengths), rows, np.ones_like(rows))
