"""The final pass: among plans with as few pairs, prefer one whose worst lot recalls less."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints
from bdp_opt.core.problem import Plan, Problem

LEAST_GAIN = 0.001  # of the worst case; finer steps cost time and tell a planner nothing
MOST_WORK = 30_000_000  # exchanges looked at, which is a second or two
_ROUNDING = 1e-9  # a smaller share may be nothing but the error of adding floats


def reduce_recall(problem: Problem, plan: Plan, sizes: Floats, deadline: float) -> Plan:
    """Relieve the lot with the largest recall, again and again, until it cannot be relieved.

    It adds no pair, uses no forbidden one, and moves nothing from stock to a purchased lot. If the
    worst case does not fall, the plan comes back as it was.
    """
    floor = sizes.max()  # some lot must serve the largest order
    recalls = np.bincount(plan.lot, sizes[plan.order])
    if (lowest := recalls.max()) <= floor:
        return plan
    exchanges = Exchanges(problem, plan, sizes)
    while lowest > floor and exchanges.work < MOST_WORK and time.perf_counter() < deadline:
        lot = int(exchanges.recall.argmax())
        if not exchanges.relieve(lot, limit=exchanges.recall[lot] * (1 - LEAST_GAIN)):
            break
        if (worst := exchanges.recall.max()) < lowest * (1 - _ROUNDING):
            lowest = worst
            exchanges.keep()
    return exchanges.kept_plan()


MOST_OFFERED = 12  # of one lot's or one order's pairs in one step
WINDOW = 2_048  # partners looked at together; a large plan is searched window by window
STEP_COST = 2_000  # what a step costs besides, counted in exchanges looked at


class Arc(NamedTuple):
    lot: int
    order: int
    quantity: int


class Exchanges:
    """A plan that changes in place.

    After the real pairs comes one blank pair for each lot, with no quantity and no size, so that
    moving a pair to a lot with room is just a swap with that lot's blank.
    """

    def __init__(self, problem: Problem, plan: Plan, sizes: Floats) -> None:
        lots = np.arange(problem.lot_count)
        self._problem, self._plan = problem, plan
        self._sizes = np.append(sizes, 0.0)
        self._lot = np.concatenate([plan.lot, lots])
        self._order = np.concatenate([plan.order, np.full_like(lots, problem.order_count)])
        self._quantity = np.concatenate([plan.quantity, np.zeros_like(lots)])
        self._spare = problem.supply.copy()
        np.subtract.at(self._spare, plan.lot, plan.quantity)
        self._is_restricted = problem.is_restricted
        self._has_purchases = bool(problem.purchased.any())
        self._unopened = problem.purchased & (self._spare == problem.supply)
        self._since_kept: list[tuple[int, Arc]] = []
        self._changed = False
        self._window = 0
        self.recall = np.bincount(plan.lot, sizes[plan.order], problem.lot_count)
        self.work = 0

    def relieve(self, lot: int, limit: float) -> bool:
        """Make one exchange that brings the lot's recall below the limit, and no other up to it."""
        self.work += STEP_COST
        own = np.flatnonzero(self._lot[: self._plan.dispersion] == lot)
        if len(own) > MOST_OFFERED:
            by_size = own[np.argsort(self._sizes[self._order[own]], kind="stable")]
            own = by_size[np.linspace(0, len(own) - 1, MOST_OFFERED).astype(np.int64)]
        return self._swap(lot, own, limit) or self._resplit(lot, own, limit)

    def keep(self) -> None:
        """Accept the exchanges so far."""
        self._since_kept.clear()
        self._changed = True

    def kept_plan(self) -> Plan:
        """Undo what came after the last `keep`, and join any two pairs that have become one."""
        if not self._changed:
            return self._plan
        for index, pair in reversed(self._since_kept):
            self._lot[index], self._order[index], self._quantity[index] = pair
        return Plan(self._lot, self._order, self._quantity).where(self._quantity > 0).merged()

    def _swap(self, lot: int, own: Ints, limit: float) -> bool:
        """Swap one of the lot's pairs with the partner that leaves both lots lowest."""
        windows = -(-len(self._lot) // WINDOW)
        orders, quantities = self._order[own, None], self._quantity[own, None]
        for _ in range(windows):
            self._window = (self._window + 1) % windows
            partners = slice(self._window, None, windows)
            lots = self._lot[partners]
            relief = self._sizes[orders] - self._sizes[self._order[partners]]
            worst = np.maximum(self.recall[lot] - relief, self.recall[lots] + relief)
            freed = quantities - self._quantity[partners]
            good = (worst < limit) & (freed <= self._spare[lots]) & (freed >= -self._spare[lot])
            self.work += good.size
            if self._is_restricted or self._has_purchases:
                back = self._may_move(self._order[partners], lots, lot)
                good &= self._may_move(orders, lot, lots) & (back | (self._quantity[partners] == 0))
            if good.any():
                row, column = divmod(int(np.where(good, worst, np.inf).argmin()), len(lots))
                given, taken = int(own[row]), self._window + column * windows
                self._set(given, self._pair(given)._replace(lot=int(lots[column])))
                if self._quantity[taken]:
                    self._set(taken, self._pair(taken)._replace(lot=lot))
                return True
        return False

    def _resplit(self, lot: int, own: Ints, limit: float) -> bool:
        """Trade parts with a lot that shares an order, so that a different order is split."""
        if self._plan.dispersion == self._problem.order_count:  # no order is split
            return False
        for shared in own.tolist():
            sharing = np.flatnonzero(self._order == self._order[shared])
            for across in sharing[:MOST_OFFERED].tolist():
                if across != shared:
                    self.work += STEP_COST
                    for changes in self._squares(own, shared, across):
                        if self._is_relief(lot, changes, limit):
                            for index, pair in changes.items():
                                self._set(index, pair)
                            return True
        return False

    def _squares(self, own: Ints, shared: int, across: int) -> Iterator[dict[int, Arc]]:
        """Shift parts round two lots and two orders, one of which both lots serve already."""
        here, there = self._pair(shared), self._pair(across)
        room = int(self._spare[there.lot])
        for index in own.tolist():  # Hand over another order, and serve more of the shared one.
            handed = self._pair(index)
            if index != shared and 0 < (shift := handed.quantity - room) < there.quantity:
                yield {
                    index: handed._replace(lot=there.lot),
                    shared: here._replace(quantity=here.quantity + shift),
                    across: there._replace(quantity=there.quantity - shift),
                }
        theirs = np.flatnonzero(self._lot[: self._plan.dispersion] == there.lot)
        for index in theirs[:MOST_OFFERED].tolist():  # Leave it, and serve part of one of theirs.
            split = self._pair(index)
            if index != across and 0 < (shift := here.quantity - room) < split.quantity:
                yield {
                    shared: Arc(here.lot, split.order, shift),
                    across: there._replace(quantity=there.quantity + here.quantity),
                    index: split._replace(quantity=split.quantity - shift),
                }

    def _is_relief(self, lot: int, changes: dict[int, Arc], limit: float) -> bool:
        growth = {lot: 0.0}
        for index, new in changes.items():
            old = self._pair(index)
            growth[old.lot] = growth.get(old.lot, 0.0) - self._sizes[old.order]
            growth[new.lot] = growth.get(new.lot, 0.0) + self._sizes[new.order]
        if any(
            self.recall[k] + more >= limit for k, more in growth.items() if k == lot or more > 0
        ):
            return False
        return len({self._problem.purchased[k] for k in growth}) == 1 and all(
            self._may_move(new.order, lot, new.lot) for new in changes.values()
        )

    def _may_move(self, order: Ints | int, source: Ints | int, target: Ints | int) -> Flags:
        purchased = self._problem.purchased
        # A blank's order is past the end. Its answer is not used, so any will do.
        allowed = self._problem.may_serve(target, np.minimum(order, self._problem.order_count - 1))
        return allowed & (purchased[target] <= purchased[source]) & ~self._unopened[target]

    def _pair(self, index: int) -> Arc:
        return Arc(self._lot.item(index), self._order.item(index), self._quantity.item(index))

    def _set(self, index: int, new: Arc) -> None:
        old = self._pair(index)
        self._since_kept.append((index, old))
        for pair, sign in ((old, -1), (new, 1)):
            self._spare[pair.lot] -= sign * pair.quantity
            self.recall[pair.lot] += sign * self._sizes[pair.order]
        self._lot[index], self._order[index], self._quantity[index] = new
