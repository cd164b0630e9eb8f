"""Less waste for no more pairs, where no plant's rules apply: a large neighbourhood search.

A step takes back the picks of a few orders, around a lot that is left to expire, and plans them
again exactly. Nothing is compiled, so an easy problem with dates does not wait for the compiler.
"""

import time
from collections import deque
from dataclasses import replace
from random import Random

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.exhaustive import best_plan, is_tiny
from bdp_opt.heuristics.rules import fefo

MEMBERS = 11  # of a neighbourhood
TRIES = 12  # orders that a step looks at, for partners
PATIENCE = 3  # steps without a gain, for each order


def with_less_waste(problem: Problem, plan: Plan, deadline: float) -> Plan:
    """It stops at what FEFO leaves, and gives up after many steps that gain nothing."""
    least, waste = problem.waste_in(fefo(problem)), problem.waste_in(plan)
    if waste <= least:
        return plan
    if is_tiny(problem):
        best = best_plan(problem, plan.dispersion)
        return best if problem.waste_in(best) < waste else plan
    search, idle = _Search(problem, plan), 0
    while waste > least and idle < PATIENCE * problem.order_count:
        if time.perf_counter() >= deadline:
            break
        gain = search.step()
        waste, idle = waste - gain, 0 if gain else idle + 1
    return search.plan if waste < problem.waste_in(plan) else plan


class _Search:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._rng = problem, Random(0)
        self._spare = problem.supply.copy()
        self._lots_of: list[dict[int, int]] = [{} for _ in range(problem.order_count)]
        self._orders_of: list[set[int]] = [set() for _ in range(problem.lot_count)]
        self._give(plan)
        # Orders come by date, so those that a lot may serve lie about here.
        available, expiry, first, _ = problem.dates
        self._from, self._to = first.searchsorted(available), first.searchsorted(expiry, "right")
        self._wasteful: list[int] = []

    @property
    def plan(self) -> Plan:
        picks = enumerate(self._lots_of)
        return Plan.from_rows([(lot, order, own[lot]) for order, own in picks for lot in own])

    def step(self) -> int:
        """Return how much less is wasted."""
        start = self._wasteful_lot()
        lots, orders = self._around(start)
        if not orders:
            return 0
        old = Plan.from_rows(
            [(lot, order, own) for order in orders for lot, own in self._lots_of[order].items()]
        )
        self._take_back(old)
        new = self._planned(np.array(sorted(lots)), np.array(sorted(orders)), start, old.dispersion)
        expiring = self._problem.expiring
        gain = int(new.quantity @ expiring[new.lot] - old.quantity @ expiring[old.lot])
        self._give(new if gain >= 0 else old)
        return max(0, gain)

    def _wasteful_lot(self) -> int:
        """They are drawn many at a time, each as often as it wastes."""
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
