"""Priced members with dates, and lower bounds on what each step of building a group costs.

Holding is charged as time passes, so that no step costs less than nothing. A lot pays for its own
from its arrival until the order that opens it. After that the group pays for its whole balance.
"""

from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bdp_opt.certificates.arithmetic import STEPS_PER_CALL, Effort, Integers, exact_type

COST_BITS, BALANCE_BITS = 44, 24  # that are kept of the limit, and of the total supply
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
    def supply(self) -> int:
        return sum(lot.size for lot in self.lots)

    @property
    def slack(self) -> int:
        return self.supply - sum(order.size for order in self.orders)

    def cost(self, lots: Collection[DatedMember], orders: Collection[DatedMember]) -> int:
        paid = sum(lot.price + lot.size * (lot.holding + self.slack_price) for lot in lots)
        return paid + sum(o.price - o.size * (o.holding + self.slack_price) for o in orders)


class StepCosts:
    """All are rounded down to fewer digits, so that arrays can hold them. They serve to prune."""

    def __init__(self, members: PricedDates, limit: int, effort: Effort) -> None:
        lots, orders, slack_price = members
        self._effort, self._slack, self._size_kind = (
            effort,
            members.slack,
            exact_type(members.supply),
        )
        self.lot_sizes, self.order_sizes = (
            np.array([member.size for member in side], self._size_kind) for side in (lots, orders)
        )
        coin, self._grain = (limit >> COST_BITS) + 1, (members.supply >> BALANCE_BITS) + 1
        self.limit = limit // coin

        def rough(cost: int) -> int:
            return min(cost // coin, self.limit + 1)

        # By order: what a grain of stock costs from then on, if it is never used.
        falls = [early.holding - late.holding for early, late in pairwise(orders)]
        falls.append(orders[-1].holding + slack_price if self._slack else 0)
        rates = list(accumulate(rough(fall * self._grain) for fall in reversed(falls)))[::-1]
        self.kind = exact_type(self.limit + 1 + rates[0] * (members.supply // self._grain + 1))
        self._rates = np.array(rates, self.kind)
        self._order_prices = np.array([rough(order.price) for order in orders], self.kind)
        self.opening = np.minimum(_costs_of_opening(members, limit) // coin, self.limit + 1)
        self.opening = self.opening.astype(self.kind)

        cells = min(MOST_CELLS, 4 << len(lots) + len(orders), MOST_ENTRIES // (2 * len(orders)) + 1)
        self._step = max(member.size for member in (*lots, *orders)) // cells + 1
        self._zero = int(self.order_sizes.max()) // self._step + 1
        self._beyond = self._zero + int(self.lot_sizes.max()) // self._step + 1
        self._to_finish = self._least_costs()

    def joining(self, balance: Integers, order: Integers, later: Integers) -> Integers:
        """For a group whose latest is `order`, to wait for a `later` one and take it in."""
        rate = self._rates[order] - self._rates[later]
        return self._grains(balance) * rate + self._order_prices[later]

    def ending(self, balance: Integers, order: Integers) -> Integers:
        return self._grains(balance) * self._rates[order]

    def to_finish(self, balance: Integers, order: Integers) -> Integers:
        """The least that a group must still pay."""
        cells = np.minimum(balance // self._step, self._beyond - self._zero)
        row = order * (self._beyond + 1) + self._zero
        return self._to_finish.take(row + cells.astype(np.intp, copy=False))

    def _grains(self, balance: Integers) -> Integers:
        return (balance // self._grain).astype(self.kind, copy=False)

    def _least_costs(self) -> Integers:
        """By order, and by cell of balances.

        Here lots never expire, and can be used again. So each can wait until the balance is
        negative, or else be left out, and the balance stays within the size of one member. The last
        cell stands for any higher balance, and holds 0.
        """
        zero, beyond, too_dear = self._zero, self._beyond, self.limit + 1
        table = np.zeros((len(self._rates), beyond + 1), self.kind)
        stock = np.arange(beyond - zero).astype(self._size_kind) * self._step  # a cell's least
        grains, may_end = self._grains(stock), stock <= self._slack
        going_on, later_rate = np.full_like(grains, too_dear), 0
        for order in reversed(range(len(table))):
            costs, rate = table[order], self._rates[order]
            going_on = np.minimum(going_on + grains * (rate - later_rate), too_dear)
            costs[zero:beyond] = np.where(may_end, np.minimum(going_on, grains * rate), going_on)
            lowest = zero + -self.order_sizes[order] // self._step
            self._add_lots(costs, lowest, self.opening[order])
            joined = self._either_cell(costs)[lowest : lowest + len(stock)]
            going_on, later_rate = np.minimum(going_on, joined + self._order_prices[order]), rate
        return table

    def _add_lots(self, costs: Integers, lowest: int, opening: Integers) -> None:
        """Fill in the negative balances. The costs rise from 0, so they hold after every sweep."""
        short, cells = costs[lowest : self._zero], lowest + self.lot_sizes // self._step

        def through(is_chosen: Integers) -> Integers:
            lots = np.flatnonzero(is_chosen & (opening <= self.limit))
            self._effort.spend(len(lots) * len(short) // 4 + STEPS_PER_CALL, self.kind)
            windows = sliding_window_view(self._either_cell(costs), len(short))
            after = windows[cells[lots].astype(np.intp)] + opening[lots, None]
            return after.min(axis=0, initial=self.limit + 1)

        at_once = through(cells >= self._zero)
        for _ in range(MOST_SWEEPS):
            raised = np.minimum(at_once, through(cells < self._zero))
            if (raised == short).all():
                break
            short[:] = raised

    def _either_cell(self, costs: Integers) -> Integers:
        """A step takes a cell's balances into two neighbouring cells, unless it has only one."""
        return np.minimum(costs[:-1], costs[1:]) if self._step > 1 else costs


def _costs_of_opening(members: PricedDates, limit: int) -> Integers:
    """By order and lot. A lot that has not arrived costs far more than the `limit`."""
    lots, orders, _ = members
    highest = max(member.holding for member in (*lots, *orders))
    never = 2 * limit + 2
    kind = exact_type(max(never, *(lot.price + lot.size * (highest + 1) for lot in lots)))
    size, arrival, _, price, holding = np.array(lots, kind).T
    start, later_holding = np.array([(o.start, o.holding) for o in orders], kind).T[:, :, None]
    return np.where(arrival <= start, price + size * (holding - later_holding), never)
