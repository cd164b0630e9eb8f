"""Less waste for no more pairs, where no plant's rules apply.

First the lots that expire fill up, by trading whole picks with later lots. Then a large
neighbourhood search takes back the picks of a few orders at a time, and plans them again exactly.
Nothing is compiled, so an easy problem with dates does not wait for the compiler.
"""

import time
from collections import deque
from dataclasses import replace
from random import Random

import numpy as np

from bdp_opt.core.arrays import Ints, grouped, totals
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.exhaustive import best_plan, suits_exhaustive_search
from bdp_opt.heuristics.rules import fefo

MOST_PICKS, MOST_OWN = 512, 8  # that a lot looks at for a trade: of other lots, and of its own
MEMBERS = 11  # of a neighbourhood
TRIES = 12  # orders that a step looks at, for partners
PATIENCE = 3  # steps without a gain, for each order


def with_less_waste(problem: Problem, plan: Plan, deadline: float) -> Plan:
    """It stops at what FEFO leaves, and gives up after many steps that gain nothing."""
    least, waste = problem.waste_in(fefo(problem)), problem.waste_in(plan)
    if waste <= least:
        return plan
    if suits_exhaustive_search(problem):
        best = best_plan(problem, plan.dispersion)
        return best if problem.waste_in(best) < waste else plan
    better = _filled_up(problem, plan, deadline)
    if problem.waste_in(better) > least and time.perf_counter() < deadline:
        search, idle = _Search(problem, better), 0
        while search.waste > least and idle < PATIENCE * problem.order_count:
            if time.perf_counter() >= deadline:
                break
            idle = 0 if search.step() else idle + 1
        better = search.plan
    return better if problem.waste_in(better) < waste else plan


def _filled_up(problem: Problem, plan: Plan, deadline: float) -> Plan:
    """In order of expiry, each lot takes the picks of later lots, or swaps them for smaller ones.

    What is spare so moves on to later lots, and in the end to some that do not expire.
    """
    holder, order, quantity = plan.where(np.argsort(plan.order, kind="stable"))
    spare = problem.supply - totals(holder, quantity, problem.lot_count)
    starts, ends = (order.searchsorted(edge).tolist() for edge in problem.dates.orders_within())
    picks_of = [own.tolist() for own in grouped(holder, problem.lot_count)]
    expiry, rng = problem.dates.expiry, Random(0)

    def best_trade(lot: int) -> tuple[int, int | None] | None:
        """The pick to take, and any to give for it."""
        stride = 1 + max(0, ends[lot] - starts[lot]) // MOST_PICKS
        theirs = np.arange(starts[lot] + rng.randrange(stride), ends[lot], stride)
        theirs = theirs[
            (expiry[holder[theirs]] > expiry[lot]) & problem.may_serve(lot, order[theirs])
        ]
        own = np.array(picks_of[lot][-MOST_OWN:], np.int64)[:, None]
        swaps = (quantity[theirs] - quantity[own]) * problem.may_serve(holder[theirs], order[own])
        gains = np.vstack([quantity[theirs], swaps])
        gains *= gains <= spare[lot]
        if gains.max(initial=0) <= 0:
            return None
        row, column = divmod(int(gains.argmax()), len(theirs))
        return int(theirs[column]), int(own[row - 1, 0]) if row else None

    def hand_over(pick: int, lot: int) -> None:
        picks_of[holder[pick]].remove(pick)
        picks_of[lot].append(pick)
        spare[holder[pick]] += quantity[pick]
        spare[lot] -= quantity[pick]
        holder[pick] = lot

    by_expiry = np.argsort(expiry, kind="stable")
    for lot in by_expiry[problem.expiring[by_expiry]].tolist():
        while spare[lot] and time.perf_counter() < deadline and (trade := best_trade(lot)):
            taken, given = trade
            if given is not None:
                hand_over(given, holder[taken])
            hand_over(taken, lot)
    return Plan(holder, order, quantity).merged()  # Two picks of an order may now share a lot.


class _Search:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._rng = problem, Random(0)
        self._spare = problem.supply.copy()
        self._lots_of: list[dict[int, int]] = [{} for _ in range(problem.order_count)]
        self._orders_of: list[set[int]] = [set() for _ in range(problem.lot_count)]
        self._give(plan)
        self._from, self._to = problem.dates.orders_within()
        self.waste = problem.waste_in(plan)
        self._wasteful: list[int] = []

    @property
    def plan(self) -> Plan:
        picks = enumerate(self._lots_of)
        return Plan.from_rows([(lot, order, own[lot]) for order, own in picks for lot in own])

    def step(self) -> bool:
        """Return whether less is wasted."""
        start = self._wasteful_lot()
        lots, orders = self._around(start)
        if not orders:
            return False
        old = Plan.from_rows(
            [(lot, order, own) for order in orders for lot, own in self._lots_of[order].items()]
        )
        self._take_back(old)
        new = self._planned(np.array(sorted(lots)), np.array(sorted(orders)), start, old.dispersion)
        expiring = self._problem.expiring
        gain = int(new.quantity @ expiring[new.lot] - old.quantity @ expiring[old.lot])
        self._give(new if gain >= 0 else old)
        self.waste -= max(0, gain)
        return gain > 0

    def _wasteful_lot(self) -> int:
        """They are drawn many at a time, and those that waste more are drawn more often."""
        if not self._wasteful:
            waste = self._spare * self._problem.expiring
            lots = np.flatnonzero(waste)
            self._wasteful = self._rng.choices(
                lots.tolist(), np.sqrt(waste[lots]).tolist(), k=1 + len(lots) // 8
            )
        return self._wasteful.pop()

    def _around(self, start: int) -> tuple[set[int], set[int]]:
        """Some of the lot's group, and of groups whose orders it could serve, with their lots."""
        lots, orders = {start}, set[int]()
        self._add_group(list(self._orders_of[start]), lots, orders, MEMBERS // 2)
        first, end = int(self._from[start]), int(self._to[start])
        expiry = self._problem.dates.expiry
        for _ in range(TRIES * (first < end)):
            order = self._rng.randrange(first, end)
            if any(expiry[lot] > expiry[start] for lot in self._lots_of[order]):
                self._add_group([order], lots, orders, MEMBERS)
        return lots, orders

    def _add_group(self, firsts: list[int], lots: set[int], orders: set[int], most: int) -> None:
        """Breadth first, for as long as there is room for an order with all of its lots."""
        self._rng.shuffle(firsts)
        waiting = deque(firsts)
        while waiting and len(lots) + len(orders) < most:
            new = self._lots_of[order := waiting.popleft()].keys() - lots
            if order not in orders and len(lots) + len(orders) + len(new) < most:
                orders.add(order)
                lots |= new
                for lot in new:
                    waiting.extend(self._orders_of[lot])

    def _planned(self, lots: Ints, orders: Ints, start: int, most_pairs: int) -> Plan:
        """If all these lots expire, what is spare moves on to later ones, and nearer to rescue."""
        problem = self._problem
        part = replace(problem.subset(lots, orders), supply=self._spare[lots])
        if problem.expiring[lots].all():
            part = replace(part, horizon=(problem.horizon[0], int(problem.dates.expiry[start])))
        lot, order, quantity = best_plan(part, most_pairs)
        return Plan(lots[lot], orders[order], quantity)

    def _give(self, plan: Plan) -> None:
        np.subtract.at(self._spare, plan.lot, plan.quantity)
        for lot, order, quantity in plan.rows():
            self._lots_of[order][lot] = quantity
            self._orders_of[lot].add(order)

    def _take_back(self, plan: Plan) -> None:
        np.add.at(self._spare, plan.lot, plan.quantity)
        for lot, order, _ in plan.rows():
            del self._lots_of[order][lot]
            self._orders_of[lot].remove(order)
