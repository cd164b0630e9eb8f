"""Maximum flow from lots to orders: a picking rule's sweep, then shortest augmenting paths.

It keeps dates, warehouses, kept picks and substitutes, and knows nothing of caps. A path never
takes from what an order gets, or from what a lot gives. So the orders served first have priority,
and so have the lots that were in scope first.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.eligibility import NEVER
from bdp_opt.core.network import NONE, Network, in_time, new_network, plan_in, release, shift
from bdp_opt.core.problem import Plan, Problem

SLICE = 2_000  # orders in one call of a kernel


class Scope(IntEnum):
    """The lots that an order may use, each with those before. A kept pick always has its own."""

    EXPIRING = 0  # of its own part
    OWN_PART = 1
    SUBSTITUTES = 2


_EXPIRING, _SUBSTITUTES = int(Scope.EXPIRING), int(Scope.SUBSTITUTES)


class _Paths(NamedTuple):
    """A breadth-first search. What it has reached is marked with its number, `stamp[0]`.

    What a failed search reached stays out of all later ones, by a mark of `NEVER`.
    """

    stamp: Ints
    lot_marks: Ints
    order_marks: Ints
    list_marks: Ints  # by where a list starts; marked once all of its lots are
    taker: Ints  # for each lot, the order that would take more from it
    pick: Ints  # for each order, the pick that it would give up
    queue: Ints


class Flow:
    def __init__(self, problem: Problem, plan: Plan | None = None) -> None:
        self._problem, self._network = problem, new_network(problem, plan)
        lots, orders = problem.lot_count, problem.order_count
        sizes = 1, lots, orders, len(self._network.reach) + 1, lots, orders, orders
        self._paths = _Paths(*(np.zeros(size, np.int64) for size in sizes))

    @property
    def plan(self) -> Plan:
        return plan_in(self._network.picks)

    @property
    def unmet(self) -> Ints:
        return self._network.orders["unmet"]

    def serve(self, orders: Ints, rank: Ints, widest: Scope = Scope.SUBSTITUTES) -> None:
        """Kept picks first, then the other orders in turn, each from the lots of least rank.

        A substitute is used only where a part's own stock cannot be.
        """
        rules = self._problem.explicit_rules
        lots = rules.reach.lots
        ranked = lots[np.lexsort((rank[lots], rules.reach.owners))]
        scopes = {widest, min(widest, Scope.OWN_PART)} if rules.has_substitutes else {widest}
        for scope in sorted(scopes):
            for group in (orders[rules.is_kept[orders]], orders):
                group = group[self.unmet[group] > 0]
                self._sweep(group, ranked, scope)
                self.reopen()
                self.augment(group[self.unmet[group] > 0], scope)

    def augment(self, orders: Ints, scope: Scope = Scope.SUBSTITUTES) -> None:
        """Give each order in turn all that it can get, moving the picks of others if need be."""
        while len(orders):
            done = _augment(self._network, self._paths, orders[:SLICE], int(scope))
            if done < min(SLICE, len(orders)):
                self._network = new_network(self._problem, self.plan)
            orders = orders[done:]

    def release(self, orders: Ints) -> None:
        """Take back all that these orders have."""
        release(self._network, orders)
        self.reopen()

    def reopen(self) -> None:
        """Forget the dead ends, after a change that may have opened them."""
        for marks in (self._paths.lot_marks, self._paths.order_marks):
            marks.fill(0)

    def _sweep(self, orders: Ints, ranked: Ints, scope: Scope) -> None:
        if not len(orders):
            return
        if self._network.counters[0]["room"] < self._problem.lot_count + len(orders):
            self._network = new_network(self._problem, self.plan)
        cursors = np.arange(len(ranked) + 1)
        for done in range(0, len(orders), SLICE):
            earliest = int(self._problem.dates.last[orders[done:]].min())
            some = orders[done : done + SLICE]
            _sweep(self._network, some, ranked, cursors, earliest, int(scope))


def most_expiring_stock(problem: Problem) -> Plan:
    """The kept picks, and FEFO's from the expiring lots. No plan without substitutes uses more."""
    flow = Flow(problem)
    flow.serve(np.arange(problem.order_count), problem.dates.expiry, Scope.EXPIRING)
    return flow.plan


@inlined
def _may_use(lot: Any, order: Any, scope: int) -> bool:
    is_own = lot["part"] == order["part"] and (lot["expiring"] != 0 or scope != _EXPIRING)
    return in_time(lot, order) and (is_own or order["is_kept"] != 0 or scope == _SUBSTITUTES)


@kernel
def _sweep(
    network: Network, orders: Ints, ranked: Ints, cursors: Ints, earliest: int, scope: int
) -> None:
    """A list's cursor is past the lots that are empty, or expire before the `earliest` need."""
    for order in orders:
        row = network.orders[order]
        start = row["start"]
        for place in range(cursors[start], row["end"]):
            lot = network.lots[ranked[place]]
            if not row["unmet"]:
                break
            if lot["spare"] and _may_use(lot, row, scope):
                shift(network, ranked[place], order, min(lot["spare"], row["unmet"]))
            if place == cursors[start] and (not lot["spare"] or lot["expiry"] < earliest):
                cursors[start] += 1


@kernel
def _augment(network: Network, paths: _Paths, orders: Ints, scope: int) -> int:
    """Return how many orders are done, which is all unless room for picks has run out."""
    for done in range(len(orders)):
        order = orders[done]
        while network.orders[order]["unmet"]:
            if network.counters[0]["room"] < len(network.lots):
                return done
            lot = _find_spare(network, paths, order, scope)
            if lot == NONE:
                break
            _push(network, paths, lot, order)
    return len(orders)


@subkernel
def _find_spare(network: Network, paths: _Paths, first: int, scope: int) -> int:
    """The nearest lot with stock to spare, or `NONE`."""
    paths.stamp[0] += 1
    stamp, picks, queue = paths.stamp[0], network.picks, paths.queue
    queue[0], paths.order_marks[first], done, count = first, stamp, 0, 1
    while done < count:
        order, row = queue[done], network.orders[queue[done]]
        done += 1
        if row["start"] == row["end"] or paths.list_marks[row["start"]] == stamp:
            continue
        paths.list_marks[row["start"]] = stamp
        for lot in network.reach[row["start"] : row["end"]]:
            if paths.lot_marks[lot] >= stamp:
                continue
            if not _may_use(network.lots[lot], row, scope):
                paths.list_marks[row["start"]] = 0
                continue
            paths.lot_marks[lot], paths.taker[lot] = stamp, order
            if network.lots[lot]["spare"]:
                return lot
            pick = head = network.lots[lot]["head"]
            while pick != NONE:
                other = picks[pick]["order"]
                if paths.order_marks[other] < stamp:
                    paths.order_marks[other], paths.pick[other], queue[count] = stamp, pick, other
                    count += 1
                pick = NONE if picks[pick]["next_of_lot"] == head else picks[pick]["next_of_lot"]
    for order in queue[:count]:
        paths.order_marks[order] = NEVER
        if order != first:
            paths.lot_marks[picks[paths.pick[order]]["lot"]] = NEVER
    return NONE


@subkernel
def _push(network: Network, paths: _Paths, source: int, first: int) -> None:
    """Send all that the path can carry."""
    amount = min(network.lots[source]["spare"], network.orders[first]["unmet"])
    order = paths.taker[source]
    while order != first:
        pick = network.picks[paths.pick[order]]
        amount, order = min(amount, pick["quantity"]), paths.taker[pick["lot"]]
    lot, taker = source, paths.taker[source]
    while taker != first:
        given_up = network.picks[paths.pick[taker]]["lot"]
        shift(network, lot, taker, amount)
        shift(network, given_up, taker, -amount)
        lot, taker = given_up, paths.taker[given_up]
    shift(network, lot, first, amount)
