"""Lists every group up to a cost, without dates, by meet in the middle.

The subsets of the lots and those of the orders are listed apart, and then joined by their weights.
Tables of least costs prune both lists. A table has an entry for each *cell* of weights, which holds
for every weight in that cell, so a coarse table only prunes less.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bdp_opt.certificates.arithmetic import (
    STEPS_PER_CALL,
    STEPS_PER_MEMBER,
    Effort,
    Integers,
    TooMuchWorkError,
    exact_type,
)
from bdp_opt.certificates.sizes import Group, PricedSizes, SizeClass, bundles

MOST_CELLS, MOST_ENTRIES = 2**15, 2**22  # in one table, and in all those of one side
MOST_SUBSETS = 2**24  # of one side
BANDS = 32  # Subsets of about the same cost are joined together.
BATCH = 2**18


class _Subsets(NamedTuple):
    weight: Integers
    cost: Integers
    node: Integers  # in the `_Trie`

    def where(self, chosen: Integers) -> "_Subsets":
        return _Subsets(self.weight[chosen], self.cost[chosen], self.node[chosen])


def _joined(lists: Sequence[_Subsets]) -> _Subsets:
    return _Subsets(*map(np.concatenate, zip(*lists, strict=True)))


class _Trie:
    """Node 0 is the empty subset. Each other adds one member to an earlier node."""

    def __init__(self) -> None:
        self._starts, self._steps = [1], list[tuple[int, Integers]]()

    def add(self, row: int, parents: Integers) -> Integers:
        self._steps.append((row, parents))
        self._starts.append(self._starts[-1] + len(parents))
        if self._starts[-1] > MOST_SUBSETS:
            raise TooMuchWorkError
        return np.arange(*self._starts[-2:], dtype=np.int32)

    def rows(self, node: int) -> Iterator[int]:
        while node:
            step = bisect_right(self._starts, node) - 1
            row, parents = self._steps[step]
            node = parents.item(node - self._starts[step])
            yield row


def groups_within(members: PricedSizes, limit: int, effort: Effort) -> Iterator[Group]:
    """Those that cost up to `limit`, and have no more slack than there is."""
    return _Listing(members, limit, effort).groups()


class _Listing:
    def __init__(self, members: PricedSizes, limit: int, effort: Effort) -> None:
        self._members, self._limit, self._effort = members, limit, effort
        price = members.slack_price
        self._most_slack = min(members.slack, limit // price) if price else members.slack
        self._slack_price = price if self._most_slack else 0
        self._width = max((row.size for row in members.lots), default=0)
        while not members.wide_groups_reach(self._width, limit + 1):
            self._width = min(2 * self._width, members.supply)
        rows = len(members.lots) + len(members.orders)
        self._step = self._width // min(MOST_CELLS, 4 << rows, MOST_ENTRIES // (rows + 1) + 1) + 1
        self._kind = exact_type(max(limit + 1, members.supply))

    def groups(self) -> Iterator[Group]:
        lots, orders, _ = self._members
        slack = SizeClass(1, self._most_slack, self._slack_price)
        for_lots = self._least_costs([*orders, slack])
        for_orders = self._with_any(self._least_costs(lots), *slack)
        lot_trie, order_trie = _Trie(), _Trie()
        supplies = self._subsets(lots, 0, for_lots, lot_trie)
        demands = self._subsets(orders, len(lots), for_orders, order_trie)
        for cost, lot_node, order_node in self._matches(supplies, demands):
            if lot_node:
                rows = *lot_trie.rows(lot_node), *order_trie.rows(order_node)
                self._effort.spend(STEPS_PER_MEMBER * len(rows))
                yield Group(cost, rows)

    def _least_costs(self, side: Sequence[SizeClass]) -> Integers:
        """Of a subset with each weight. It is built backwards, taking weight off."""
        table = np.full(self._width // self._step + 1, self._limit + 1, self._kind)
        table[-1] = 0
        for row in side:
            table = self._with_any(table, *row)
        return table[::-1]

    def _with_any(self, table: Integers, size: int, number: int, price: int) -> Integers:
        """The table for a subset that may first take up to `number` of these members."""
        for bundle in bundles(size, min(number, self._width // size), price):
            table = np.minimum(table, self._with_one(table, *bundle))
        return table

    def _with_one(self, table: Integers, size: int, price: int) -> Integers:
        """The table for a subset that must first take this member."""
        self._effort.spend(len(table), self._kind)
        before = np.full_like(table, self._limit + 1)
        if price <= self._limit:
            for jump in {size // self._step, -(-size // self._step)}:
                after = table[jump:] + price
                before[: len(after)] = np.minimum(before[: len(after)], after)
        return before

    def _subsets(
        self, side: Sequence[SizeClass], first_row: int, to_close: Integers, trie: _Trie
    ) -> _Subsets:
        """All for which the other side, at the least cost `to_close`, may make a group."""
        rows = sorted(enumerate(side, first_row), key=lambda row: -row[1].price)
        # For each place in the rows: the least cost of going on from there, and then closing.
        to_grow = [np.full_like(to_close, self._limit + 1)]
        for _, (size, number, price) in reversed(rows):
            rest = self._with_any(np.minimum(to_close, to_grow[-1]), size, number - 1, price)
            to_grow.append(np.minimum(to_grow[-1], self._with_one(rest, size, price)))
        nothing = np.zeros(1, self._kind)
        growing = _Subsets(nothing, nothing, np.zeros(1, np.int32))
        closed = [growing]
        for row, (size, number, price) in rows:
            with_more, without = to_grow.pop(), to_grow[-1]
            grown, lists = growing, [self._affordable(growing, without)]
            for left in reversed(range(number if price <= self._limit else 0)):
                if size > self._width or not len(grown.node):
                    break
                grown = _Subsets(grown.weight + size, grown.cost + price, grown.node)
                ahead = np.minimum(to_close, with_more if left else without)
                grown = self._affordable(grown, ahead)
                grown = grown._replace(node=trie.add(row, grown.node))
                closed.append(self._affordable(grown, to_close))
                lists.append(self._affordable(grown, without))
            growing = _joined(lists)
        subsets = _joined(closed)
        return subsets.where(subsets.weight.argsort())

    def _affordable(self, subsets: _Subsets, table: Integers) -> _Subsets:
        self._effort.spend(len(subsets.node) + STEPS_PER_CALL, self._kind)
        rest = table.take((subsets.weight // self._step).astype(np.intp, copy=False), mode="clip")
        fits = (subsets.weight <= self._width) & (subsets.cost + rest <= self._limit)
        return subsets.where(np.flatnonzero(fits))

    def _matches(self, supplies: _Subsets, demands: _Subsets) -> Iterator[tuple[int, int, int]]:
        """The cost and the two nodes of each group. Both lists are sorted by weight."""
        bands = (demands.cost // (self._limit // BANDS + 1)).astype(np.uint8)
        for band in np.flatnonzero(np.bincount(bands)):
            orders = demands.where(np.flatnonzero(bands == band))
            budget = self._limit - orders.cost.min()
            lots = supplies = supplies.where(np.flatnonzero(supplies.cost <= budget))
            slack = np.full_like(lots.cost, self._most_slack)
            if self._slack_price:
                slack = np.minimum(slack, (budget - lots.cost) // self._slack_price)
            firsts = orders.weight.searchsorted(lots.weight - slack)
            for these, those in _ranges(firsts, orders.weight.searchsorted(lots.weight, "right")):
                self._effort.spend(4 * len(these), self._kind)
                costs = lots.cost[these] + orders.cost[those]
                costs += self._slack_price * (lots.weight[these] - orders.weight[those])
                found = costs, lots.node[these], orders.node[those]
                yield from zip(
                    *(each[costs <= self._limit].tolist() for each in found), strict=True
                )


def _ranges(firsts: Integers, ends: Integers) -> Iterator[tuple[Integers, Integers]]:
    """In batches, each i with each number from `firsts[i]` up to `ends[i]`."""
    done = np.cumsum(ends - firsts)
    total = int(done.max(initial=0))
    for start in range(0, total, BATCH):
        places = np.arange(start, min(start + BATCH, total))
        owners = done.searchsorted(places, "right")
        yield owners, ends[owners] - (done[owners] - places)
