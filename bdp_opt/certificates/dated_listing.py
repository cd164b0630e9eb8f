"""Lists every group up to a cost, with dates, by trying each sequence of picks that FEFO can make.

FEFO serves the orders by date, each from the lots that expire first, and it meets them all if any
plan does. Where its picks leave a group in several pieces, those are groups too. So a group need
only be followed for as long as some lot in it is open: picked from, and not yet empty.

Holding is charged as time passes, so that no step costs less than nothing.
"""

from bisect import insort
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bdp_opt.certificates.arithmetic import STEPS_PER_NODE, Effort, Integers, bits_of, exact_type
from bdp_opt.certificates.sizes import Group

MOST_CELLS = 2**11  # of balances, for the largest member
MOST_ENTRIES = 2**23  # in the whole table
MOST_SWEEPS = 24


class DatedMember(NamedTuple):
    """A lot may serve an order if it starts no later, and ends no sooner."""

    size: int
    start: int
    end: int
    price: int
    holding: int


class PricedDates(NamedTuple):
    """Lots come by their end, and orders by their start. No later start has a higher holding."""

    lots: Sequence[DatedMember]
    orders: Sequence[DatedMember]
    slack_price: int

    @property
    def slack(self) -> int:
        return sum(lot.size for lot in self.lots) - sum(order.size for order in self.orders)


class _Side(NamedTuple):
    """The fields of `DatedMember`, as arrays."""

    size: Integers
    start: Integers
    end: Integers
    price: Integers
    holding: Integers


class _Choice(NamedTuple):
    """The lots that may serve one order."""

    mask: int  # a bit for each
    lots: Integers  # those that any group can afford to open then
    size: Integers
    cost: Integers


class _Partial(NamedTuple):
    """A group so far."""

    rows: tuple[int, ...]
    cost: int
    balance: int  # its supply less its demand
    order: int  # the latest
    need: int  # what that order still lacks
    stock: tuple[tuple[int, int], ...]  # each open lot, in order, and what it has left
    barred: int  # a bit for each lot that FEFO has opened, or would have if it were in the group


def dated_groups_within(members: PricedDates, limit: int, effort: Effort) -> Iterator[Group]:
    """Those that cost up to `limit`, and have no more slack than there is."""
    for row, lot in enumerate(members.lots):
        cost = lot.price + lot.size * (lot.holding + members.slack_price)
        if cost <= limit and lot.size <= members.slack:
            yield Group(cost, (row,))
    yield from _Walk(members, limit, effort).groups()


class _Walk:
    def __init__(self, members: PricedDates, limit: int, effort: Effort) -> None:
        self._members, self._limit, self._effort = members, limit, effort
        self._slack, everyone = members.slack, [*members.lots, *members.orders]
        self._slack_price = members.slack_price if self._slack else 0
        weight = sum(member.size for member in everyone)
        self._kind = exact_type(
            max(
                limit + 1,
                weight * max(1, *(member.holding for member in everyone)),
                self._slack * self._slack_price,
                *(member.price for member in everyone),
            )
        )
        self._lots, self._orders = (
            _Side(*np.array(side, self._kind).T.copy()) for side in (members.lots, members.orders)
        )
        effort.spend(len(members.lots) * len(members.orders) * 50, self._kind)  # much is kept
        self._choices = [self._choice(order) for order in members.orders]
        # For each lot: one past the last order that it has not expired for.
        earliest_end = np.minimum.accumulate(self._orders.end[::-1])[::-1]
        self._horizon = earliest_end.searchsorted(self._lots.end, "right").tolist()

        cells = min(MOST_CELLS, 4 << len(everyone), MOST_ENTRIES // (2 * len(members.orders)) + 1)
        self._step = max(member.size for member in everyone) // cells + 1
        self._zero = int(self._orders.size.max()) // self._step + 1
        self._beyond = self._zero + int(self._lots.size.max()) // self._step + 1
        self._to_finish = self._least_costs()

    def groups(self) -> Iterator[Group]:
        orders = self._members.orders
        nobody = _Partial((), 0, 0, 0, 0, (), 0)
        stack = [self._with_order(nobody, order) for order in range(len(orders))]
        while stack:
            self._effort.spend(STEPS_PER_NODE, self._kind)
            group = stack.pop()
            if group.need:
                stack += self._picks(group)
                continue
            cost = group.cost + group.balance * (orders[group.order].holding + self._slack_price)
            if cost <= self._limit and group.balance <= self._slack:
                yield Group(cost, group.rows)
            if group.stock:
                stack += self._later_orders(group)

    def _picks(self, group: _Partial) -> Iterator[_Partial]:
        """The next pick is from the first open lot that may serve, or from a new one before it."""
        mask, lots, sizes, costs = self._choices[group.order]
        first_open = len(self._horizon)
        for lot, left in group.stock:
            if mask >> lot & 1:
                first_open = lot
                yield self._picked(group, lot, left)
                break
        if allowed := mask & ~group.barred & ((1 << first_open) - 1):
            rest = self._to_finish[group.order].take(self._cells(sizes + group.balance))
            for place in (costs + rest <= self._limit - group.cost).nonzero()[0].tolist():
                if allowed >> (lot := lots.item(place)) & 1:
                    size, cost = sizes.item(place), group.cost + costs.item(place)
                    opened = _Partial((*group.rows, lot), cost, group.balance + size, *group[3:])
                    yield self._picked(opened, lot, size)

    def _picked(self, group: _Partial, lot: int, left: int) -> _Partial:
        stock = [entry for entry in group.stock if entry[0] != lot]
        if left > group.need:
            insort(stock, (lot, left - group.need))
        barred = group.barred | (self._choices[group.order].mask & ((2 << lot) - 1))
        return _Partial(*group[:4], max(0, group.need - left), tuple(stock), barred)

    def _later_orders(self, group: _Partial) -> Iterator[_Partial]:
        later = np.arange(group.order + 1, self._horizon[group.stock[-1][0]])
        size, _, _, price, holding = self._orders
        costs = price[later] + group.balance * (holding[group.order] - holding[later])
        rest = self._to_finish[later, self._cells(group.balance - size[later])]
        for order in later[costs + rest <= self._limit - group.cost].tolist():
            yield self._with_order(group, order)

    def _with_order(self, group: _Partial, order: int) -> _Partial:
        orders = self._members.orders
        size, _, _, price, holding = orders[order]
        cost = group.cost + price + group.balance * (orders[group.order].holding - holding)
        rows = *group.rows, len(self._horizon) + order
        return _Partial(rows, cost, group.balance - size, order, size, group.stock, group.barred)

    def _choice(self, order: DatedMember) -> _Choice:
        may_serve = (self._lots.start <= order.start) & (order.end <= self._lots.end)
        costs = self._costs_of_opening(order)
        lots = np.flatnonzero(may_serve & (costs <= self._limit))
        return _Choice(bits_of(may_serve), lots, self._lots.size[lots], costs[lots])

    def _costs_of_opening(self, order: DatedMember) -> Integers:
        return self._lots.price + self._lots.size * (self._lots.holding - order.holding)

    def _cells(self, balances: Integers) -> Integers:
        cells = np.minimum(balances // self._step + self._zero, self._beyond)
        return cells.astype(np.intp, copy=False)

    def _least_costs(self) -> Integers:
        """By a group's latest order and the cell of its balance: the least that it must still pay.

        Here lots never expire, and can be used again. So each can wait until the balance is
        negative, or else be left out, and the balance stays within the size of one member. The last
        cell stands for any higher balance, and holds 0.
        """
        orders, zero, beyond = self._members.orders, self._zero, self._beyond
        table = np.zeros((len(orders), beyond + 1), self._kind)
        stock = np.arange(beyond - zero).astype(self._kind) * self._step  # the least in each cell
        may_end, too_dear = stock <= self._slack, self._limit + 1
        going_on, later_holding = np.full_like(stock, too_dear), 0
        for costs, order in zip(table[::-1], reversed(orders), strict=True):
            going_on = np.minimum(going_on + stock * (order.holding - later_holding), too_dear)
            costs[zero:beyond] = going_on
            ending = stock[may_end] * (order.holding + self._slack_price)
            costs[zero : zero + len(ending)] = np.minimum(going_on[may_end], ending)
            lowest = zero + -order.size // self._step
            self._add_lots(costs, lowest, order)
            joining = self._either_cell(costs)[lowest : lowest + len(stock)] + order.price
            going_on, later_holding = np.minimum(going_on, joining), order.holding
        return table

    def _add_lots(self, costs: Integers, lowest: int, order: DatedMember) -> None:
        """Fill in the negative balances. The costs rise from 0, so they hold after every sweep."""
        opening = self._costs_of_opening(order)
        lots = np.flatnonzero((self._lots.start <= order.start) & (opening <= self._limit))
        short = costs[lowest : self._zero]
        cells, opening = (
            lowest + (self._lots.size[lots] // self._step).astype(np.intp),
            opening[lots],
        )

        def through(chosen: Integers) -> Integers:
            self._effort.spend(int(chosen.sum()) * len(short) // 4 + STEPS_PER_NODE, self._kind)
            after = sliding_window_view(self._either_cell(costs), len(short))[cells[chosen]]
            return (after + opening[chosen, None]).min(axis=0, initial=self._limit + 1)

        is_enough = cells >= self._zero
        at_once = through(is_enough)
        for _ in range(MOST_SWEEPS):
            raised = np.minimum(at_once, through(~is_enough))
            if (raised == short).all():
                break
            short[:] = raised

    def _either_cell(self, costs: Integers) -> Integers:
        """A step takes a cell's balances into two neighbouring cells, unless it has only one."""
        return np.minimum(costs[:-1], costs[1:]) if self._step > 1 else costs
