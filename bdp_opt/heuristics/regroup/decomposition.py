"""Large problems: cut the plan into shards, improve them on all threads, join them, and repeat.

A shard is a subproblem small enough for the cache of one core.
"""

import threading
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints, distinct, grouped
from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.problem import Plan, Problem, Subproblem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.heuristics.groups import labels_of, members_of
from bdp_opt.heuristics.regroup.annealing import SLICE, Annealer
from bdp_opt.heuristics.regroup.spreading import fefo_with_reserves
from bdp_opt.heuristics.rules import best_fit

LEAST_ORDERS, SHARD_ORDERS = 40, 400

LEAST_STEPS, MOST_STEPS = 25, 3_200
"""For each pair of a shard. The steps double whenever a round gains under one pair a shard."""

DATED_STEPS = 100, 100, 100, 200, 400, 1_600
"""With dates it mostly pays more to cut again than to persist, so each round draws such a limit."""

STRATA = 1, 1, 2, 3, 4, 6, 8  # It draws one of these too.


def shard_size(problem: Problem) -> int:
    """In orders. With dates, it is about as many as a typical lot may serve."""
    if not problem.is_dated:
        return SHARD_ORDERS
    starts, ends = problem.dates.orders_within()
    return int(np.clip(np.median(ends - starts), LEAST_ORDERS, SHARD_ORDERS))


class Shard(NamedTuple):
    """Some orders, the parts that they now get, and some of what is spare."""

    part: Subproblem
    plan: Plan  # in the shard's own indices


def cut(
    problem: Problem, plan: Plan, size: int, rng: np.random.Generator
) -> tuple[Plan, list[Shard]]:
    """The pairs that are best left alone, and random shards of up to `size` orders for the rest."""
    settled = _exact_matches(problem, plan)
    fixed, plan = plan.where(settled), plan.where(~settled)
    orders = distinct(plan.order)
    orders = orders[np.argsort(_positions(problem, plan, size, rng)[orders], kind="stable")]
    count = -(-len(orders) // size)
    shard_of_order = np.zeros(problem.order_count, np.int64)
    shard_of_order[orders] = np.arange(len(orders)) * count // len(orders)
    shard_of_pair = shard_of_order[plan.order]

    spare = problem.supply.copy()
    np.subtract.at(spare, np.append(plan.lot, fixed.lot), np.append(plan.quantity, fixed.quantity))
    shard_of_spare = shard_of_order[_some_order_for_each_lot(problem, np.sort(orders), rng)]
    shuffled = rng.permutation(plan.dispersion)
    shard_of_spare[plan.lot[shuffled]] = shard_of_pair[shuffled]
    spare_lots = np.flatnonzero(spare)

    extras = [spare_lots[own] for own in grouped(shard_of_spare[spare_lots], count)]
    return fixed, [
        _shard(problem, plan.where(rows), lots, spare[lots])
        for rows, lots in zip(grouped(shard_of_pair, count), extras, strict=True)
    ]


def _exact_matches(problem: Problem, plan: Plan) -> Flags:
    """Without restrictions, some optimal plan keeps these."""
    whole = (plan.quantity == problem.supply[plan.lot]) & (
        plan.quantity == problem.demand[plan.order]
    )
    return whole & (not problem.is_restricted) & (not whole.all())


def _positions(problem: Problem, plan: Plan, size: int, rng: np.random.Generator) -> Floats:
    """For each order, a key that keeps its group together, and near in time to its neighbours.

    In some rounds the groups are first sorted into strata by their largest lot. The few orders that
    need the largest lots can then trade them over a longer time.
    """
    labels = labels_of(members_of(problem), plan)[problem.lot_count :]
    noise = rng.random(labels.max() + 1)
    if not problem.is_dated:
        return noise[labels]
    middle = np.bincount(labels, np.arange(len(labels))) / np.bincount(labels).clip(1)
    positions = (middle + noise * size * 2 ** rng.uniform(0, 3))[labels]
    strata = min(int(rng.choice(STRATA)), problem.order_count // (2 * size))
    if strata < 2:
        return positions
    largest = np.zeros(len(noise))
    np.maximum.at(largest, labels[plan.order], problem.supply[plan.lot])
    keys = (largest * rng.uniform(0.9, 1.1, len(noise)))[labels]
    stratum = np.quantile(keys, np.arange(1, strata) / strata).searchsorted(keys)
    return positions + stratum * (positions.max() + 1)


def _some_order_for_each_lot(problem: Problem, orders: Ints, rng: np.random.Generator) -> Ints:
    """A random one of the orders, from those within the lot's dates if it has any."""
    days = problem.dates.first[orders]
    first = np.searchsorted(days, problem.dates.available)
    end = np.searchsorted(days, problem.dates.expiry, "right")
    return orders[rng.integers(first, np.maximum(end, first + 1)).clip(max=len(orders) - 1)]


def _shard(problem: Problem, plan: Plan, extra_lots: Ints, extra: Ints) -> Shard:
    unused = np.flatnonzero(~np.isin(extra_lots, plan.lot))
    if not problem.is_restricted:  # A better plan needs fewer lots than this one has pairs.
        smallest = unused[np.argsort(-extra[unused], kind="stable")[plan.dispersion :]]
        extra_lots, extra = np.delete(extra_lots, smallest), np.delete(extra, smallest)
    lots, lot_of_entry = np.unique(np.append(plan.lot, extra_lots), return_inverse=True)
    orders, order_of_pair = np.unique(plan.order, return_inverse=True)
    supply = np.zeros_like(lots)
    np.add.at(supply, lot_of_entry, np.append(plan.quantity, extra))
    part = Subproblem(replace(problem.subset(lots, orders), supply=supply), lots, orders)
    return Shard(part, Plan(lot_of_entry[: plan.dispersion], order_of_pair, plan.quantity))


class ShardTask(NamedTuple):
    place: int
    shard: Shard
    seed: int
    is_first: bool  # in the first round


class Decomposition:
    def __init__(self, problem: Problem, search: Search, rng: np.random.Generator) -> None:
        self._problem, self._search, self._rng = problem, search, rng
        self._waiting: deque[ShardTask] = deque()
        self._busy = 0
        self._plans: list[Plan] = []  # one for each shard, and last the pairs left alone
        self._pairs_at_cut = 0
        self._patience = self._steps = LEAST_STEPS
        self._size = shard_size(problem)
        self._changed = threading.Condition()

    def work(self) -> Steps:
        """One thread's share, without end."""
        while True:
            if task := self._take():
                self._hand_in(task, self._improve(task))
            yield

    def _take(self) -> ShardTask | None:
        with self._changed:
            if not self._waiting and not self._busy:
                self._cut()
            if not self._waiting:
                self._changed.wait(0.01)
                return None
            self._busy += 1
            return self._waiting.popleft()

    def _cut(self) -> None:
        plan = self._plan_to_cut()
        if 0 <= self._pairs_at_cut - plan.dispersion < len(self._plans):
            self._patience = min(2 * self._patience, MOST_STEPS)
        is_first, self._pairs_at_cut = not self._plans, plan.dispersion
        size, self._steps = self._size, self._patience
        if self._problem.is_dated:
            size = int(size * 2 ** self._rng.uniform(-1, 0.5))
            self._steps = min(self._steps, int(self._rng.choice(DATED_STEPS)))
        fixed, shards = cut(self._problem, plan, size, self._rng)
        self._plans = [*(shard.part.lift(shard.plan) for shard in shards), fixed]
        for place, shard in enumerate(shards):
            self._waiting.append(ShardTask(place, shard, int(self._rng.integers(2**63)), is_first))

    def _plan_to_cut(self) -> Plan:
        """The best so far. With dates, a fresh start comes first, and lasts while it gains."""
        assert self._search.plan is not None
        if self._problem.is_dated and not self._search.turns:
            if not self._plans:
                return fefo_with_reserves(self._problem)
            own = Plan.joined(self._plans)
            if 0 < own.dispersion - self._search.dispersion < self._pairs_at_cut - own.dispersion:
                return own
        return self._search.plan

    def _improve(self, task: ShardTask) -> Plan:
        """Anneal for the round's steps, and on for as long as that keeps paying."""
        part, plan = task.shard
        bound = counting_bound(part.problem)
        if task.is_first:  # A rule that the dates defeat on the whole often succeeds on a shard.
            plan = min(plan, best_fit(part.problem), key=lambda plan: plan.dispersion)
        annealer = Annealer(part.problem, plan, task.seed)
        idle = 0
        while (
            idle < self._steps * plan.dispersion
            and plan.dispersion > bound
            and not self._search.over
        ):
            annealer.advance(SLICE, bound)
            idle = idle + SLICE if annealer.plan.dispersion == plan.dispersion else 0
            plan = annealer.plan
        return plan

    def _hand_in(self, task: ShardTask, plan: Plan) -> None:
        with self._changed:
            if plan.dispersion < task.shard.plan.dispersion:
                self._plans[task.place] = task.shard.part.lift(plan)
                if sum(piece.dispersion for piece in self._plans) < self._search.dispersion:
                    self._search.offer(Plan.joined(self._plans))
            self._busy -= 1
            self._changed.notify_all()
