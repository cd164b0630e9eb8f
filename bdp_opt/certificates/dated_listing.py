"""Lists every group up to a cost, with dates, by trying each sequence of picks that FEFO can make.

FEFO serves the orders by date, each from the lots that expire first, and it meets them all if any
plan does. Where its picks leave a group in several pieces, those are groups too. So a group need
only be followed for as long as some lot in it is open: picked from, and not yet empty.

The search is depth first, over batches of groups that have made equally many picks.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from bdp_opt.certificates.arithmetic import STEPS_PER_CALL, STEPS_PER_MEMBER, Effort, Integers
from bdp_opt.certificates.dated_costs import PricedDates, StepCosts
from bdp_opt.certificates.sizes import Group

BATCH = 2**16  # entries in an array with a row for each group of a batch
STEPS_PER_PAIR = 1_000  # for the tables by order and lot, whose memory this limits too


class _Batch(NamedTuple):
    """Groups so far. Either all of them still lack something, or none does."""

    cost: Integers  # at least
    balance: Integers  # supply less demand
    order: Integers  # the latest
    need: Integers  # what that order still lacks
    # With a column for each pick:
    lots: Integers
    orders: Integers
    left: Integers  # in the lot, or 0 if it has been picked from since

    def where(self, chosen: Integers) -> "_Batch":
        return _Batch(*(field.take(chosen, axis=0) for field in self))


def dated_groups_within(members: PricedDates, limit: int, effort: Effort) -> Iterator[Group]:
    """Those that cost up to `limit`, and have no more slack than there is."""
    effort.spend(STEPS_PER_PAIR * len(members.lots) * len(members.orders))
    slack, first_order = members.slack, len(members.lots)
    unused = (({row}, set[int]()) for row, lot in enumerate(members.lots) if lot.size <= slack)
    for lots, orders in chain(unused, _Walk(members, limit, effort).groups()):
        effort.spend(STEPS_PER_MEMBER * (len(lots) + len(orders)))
        cost = members.cost([members.lots[n] for n in lots], [members.orders[n] for n in orders])
        if cost <= limit:
            yield Group(cost, (*lots, *(first_order + order for order in orders)))


class _Walk:
    def __init__(self, members: PricedDates, limit: int, effort: Effort) -> None:
        self._slack, self._effort = members.slack, effort
        self._costs = costs = StepCosts(members, limit, effort)
        (arrival, expiry), (first, last) = (
            np.array([(member.start, member.end) for member in side]).T
            for side in (members.lots, members.orders)
        )
        self._may_serve = (arrival <= first[:, None]) & (last[:, None] <= expiry)
        # For each lot: one past the last order that it has not expired for.
        earliest: Integers = np.minimum.accumulate(last[::-1])[::-1]
        self._horizon: Integers = earliest.searchsorted(np.asarray(expiry), "right")
        # For each order: the lots that it may open, and then as many others as fill the row.
        is_choice = self._may_serve & (costs.opening <= costs.limit)
        self._choice_counts = is_choice.sum(axis=1)
        self._choices = np.argsort(~is_choice, kind="stable")[:, : self._choice_counts.max()]
        opening = np.where(is_choice, costs.opening, costs.limit + 1)
        self._opening = np.take_along_axis(opening, self._choices, axis=1)
        reach = (self._may_serve * self._horizon).max(axis=1) - np.arange(len(first))
        self._fan_out = max(self._choices.shape[1], int(reach.max()))

    def groups(self) -> Iterator[tuple[set[int], set[int]]]:
        """The lots and orders of each that may be within the limit."""
        costs, order = self._costs, np.arange(len(self._may_serve))
        need, no_picks = costs.order_sizes, np.empty((len(order), 0), np.int32)
        cost, left = costs.joining(0 * need, order, order), no_picks.astype(need.dtype)
        firsts = _Batch(cost, -need, order, need, no_picks, no_picks, left)
        stack: list[Iterator[_Batch]] = [map(firsts.where, self._in_batches(order, 0))]
        while stack:
            if (batch := next(stack[-1], None)) is None:
                stack.pop()
            elif batch.need[0]:
                stack.append(self._picks(batch))
            else:
                cost = batch.cost + costs.ending(batch.balance, batch.order)
                ends = (cost <= costs.limit) & (batch.balance <= self._slack)
                lots, orders = batch.lots[ends].tolist(), batch.orders[ends].tolist()
                yield from zip(map(set, lots), map(set, orders), strict=True)
                stack.append(self._later_orders(batch))

    def _picks(self, batch: _Batch) -> Iterator[_Batch]:
        """The next pick is from the first open lot that may serve, or from a new one before it."""
        costs, order, none = self._costs, batch.order[:, None], len(self._horizon)
        is_usable = (batch.left > 0) & self._may_serve[order, batch.lots]
        first_open = batch.lots.min(axis=1, where=is_usable, initial=none)
        going_on = np.flatnonzero(first_open < none)
        is_first = batch.lots[going_on] == first_open[going_on, None]
        left = batch.left[going_on].max(axis=1, where=is_first, initial=0)
        opening, new_lots, cost = self._new_lots(batch, first_open)

        parent, sizes = np.append(going_on, opening), costs.lot_sizes[new_lots]
        lot, held = np.append(first_open[going_on], new_lots), np.append(left, sizes)
        cost, added = np.append(batch.cost[going_on], cost), np.append(0 * left, sizes)
        is_enough = held >= batch.need[parent]
        for kind in (is_enough, ~is_enough):
            for these in self._in_batches(np.flatnonzero(kind), batch.lots.shape[1]):
                before = batch.where(parent[these])
                before = before._replace(cost=cost[these], balance=before.balance + added[these])
                yield _after_pick(before, lot[these].astype(np.int32), held[these])

    def _new_lots(self, batch: _Batch, first_open: Integers) -> tuple[Integers, Integers, Integers]:
        """A group, a lot that it can open, and its cost with that lot."""
        costs, width = self._costs, self._choice_counts[batch.order].max()
        lots = self._choices[batch.order, :width]
        cost = batch.cost[:, None] + self._opening[batch.order, :width]
        self._spend(lots.size + batch.lots.size)
        last = batch.lots.max(axis=1, where=batch.orders == batch.order[:, None], initial=-1)
        is_next = (last[:, None] < lots) & (lots < first_open[:, None]) & (cost <= costs.limit)
        places = np.flatnonzero(is_next)
        group, lot, cost = places // max(1, width), lots.take(places), cost.take(places)
        rest = costs.to_finish(batch.balance[group] + costs.lot_sizes[lot], batch.order[group])
        group, lot, cost = _where(cost + rest <= costs.limit, group, lot, cost)
        # FEFO would have opened a lot already, if it came before one that an order has picked.
        self._spend(len(group) * batch.lots.shape[1])
        is_before = lot[:, None] <= batch.lots[group]
        is_passed = (is_before & self._may_serve[batch.orders[group], lot[:, None]]).any(axis=1)
        return _where(~is_passed, group, lot, cost)

    def _later_orders(self, batch: _Batch) -> Iterator[_Batch]:
        costs = self._costs
        horizon = self._horizon[batch.lots].max(axis=1, where=batch.left > 0, initial=0)
        counts = (horizon - batch.order - 1).clip(0)
        self._spend(counts.sum() + batch.lots.size)
        group = np.repeat(np.arange(len(counts)), counts)
        later = np.arange(len(group)) + (horizon - counts.cumsum())[group]
        balance = batch.balance[group]
        cost = batch.cost[group] + costs.joining(balance, batch.order[group], later)
        need = costs.order_sizes[later]
        balance -= need
        is_affordable = cost + costs.to_finish(balance, later) <= costs.limit
        for these in self._in_batches(np.flatnonzero(is_affordable), batch.lots.shape[1]):
            yield batch.where(group[these])._replace(
                cost=cost[these], balance=balance[these], order=later[these], need=need[these]
            )

    def _in_batches(self, places: Integers, picks: int) -> list[Integers]:
        size = BATCH // (self._fan_out + picks + 1) + 1
        return [places[start : start + size] for start in range(0, len(places), size)]

    def _spend(self, entries: int) -> None:
        self._effort.spend(int(entries) + 10 * STEPS_PER_CALL, self._costs.kind)


def _after_pick(batch: _Batch, lot: Integers, held: Integers) -> _Batch:
    """Each group's latest order takes what it can from a `lot` that `held` so much."""
    taken = np.minimum(held, batch.need)
    return batch._replace(
        need=batch.need - taken,
        lots=np.column_stack([batch.lots, lot]),
        orders=np.column_stack([batch.orders, batch.order.astype(np.int32)]),
        left=np.column_stack([batch.left * (batch.lots != lot[:, None]), held - taken]),
    )


def _where(is_chosen: Integers, *arrays: Integers) -> tuple[Any, ...]:
    chosen = np.flatnonzero(is_chosen)
    return tuple(array[chosen] for array in arrays)
