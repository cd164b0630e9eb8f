"""The method `regroup`."""

import threading
from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from bdp_opt.core.bounds import cheap_bound
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps, finish, side_by_side
from bdp_opt.heuristics.regroup.anneal import Walker
from bdp_opt.heuristics.regroup.shards import Shard, cut
from bdp_opt.heuristics.rules import best_fit, offer_rules
from bdp_opt.heuristics.subproblems import joined, match_then_fit

SLICE = 10_000
"""Steps between looks at the clock: a few milliseconds."""

SHARD_ORDERS = 400
STEPS_PER_PAIR = 20, 2_000
"""What a shard gets in the first round, and at most. It doubles when a round gains little."""


def prepare(_settings: object) -> None:
    problem = Problem.from_quantities([2, 2], [1, 3])
    Walker(problem, best_fit(problem), 0).walk(1, 3)


def run(problem: Problem, search: Search, _settings: object) -> None:
    begin(problem, search)
    if not search.over:
        tasks = workers(problem, search, search.threads)
        side_by_side([partial(finish, task, search) for task in tasks], search)


def begin(problem: Problem, search: Search) -> None:
    """The rules, then a short walk on one thread. Easy problems end here, alike on every run."""
    if search.turns:
        return
    offer_rules(problem, search)
    if not search.over and not problem.is_dated:
        search.offer(match_then_fit(problem))
    if not search.over and problem.order_count <= SHARD_ORDERS:
        next(workers(problem, search, 1)[0])


def workers(problem: Problem, search: Search, count: int) -> list[Steps]:
    """Endless tasks that improve the search's plan, each for a thread of its own."""
    rngs = np.random.default_rng([search.seed, count, search.plan.dispersion]).spawn(count)
    if problem.order_count <= SHARD_ORDERS:
        return [_walk_alone(problem, search, rng) for rng in rngs]
    rounds = _Rounds(problem, search, rngs[0])
    return [rounds.work() for _ in range(count)]


def _walk_alone(problem: Problem, search: Search, rng: np.random.Generator) -> Steps:
    """Walk on the whole problem, and start again from any better plan that others find."""
    while True:
        assert search.plan is not None
        fixed, (shard,) = cut(problem, search.plan, problem.order_count, rng)
        walker = Walker(shard.part.problem, shard.plan, int(rng.integers(2**63)))
        while fixed.dispersion + walker.plan.dispersion <= search.dispersion:
            walker.walk(SLICE, search.bound - fixed.dispersion)
            if fixed.dispersion + walker.plan.dispersion < search.dispersion:
                search.offer(joined([fixed, shard.part.lift(walker.plan)]))
            yield


class _Rounds:
    """Cuts the plan into shards, lets the workers improve them, joins them, and cuts anew."""

    def __init__(self, problem: Problem, search: Search, rng: np.random.Generator) -> None:
        self._problem, self._search, self._rng = problem, search, rng
        self._waiting: deque[tuple[int, Shard, int]] = deque()
        self._plans: list[Plan] = []  # one for each shard, and last the pairs left alone
        self._busy = 0
        self._steps_per_pair = STEPS_PER_PAIR[0]
        self._pairs_at_cut = 0
        self._turn = threading.Condition()

    def work(self) -> Steps:
        while True:
            if job := self._take():
                try:
                    yield from self._improve(*job)
                finally:
                    with self._turn:
                        self._busy -= 1
                        self._turn.notify_all()
            yield

    def _take(self) -> tuple[int, Shard, int] | None:
        with self._turn:
            if not self._waiting and not self._busy:
                self._cut()
            if not self._waiting:
                self._turn.wait(0.01)
                return None
            self._busy += 1
            return self._waiting.popleft()

    def _cut(self) -> None:
        plan = self._search.plan
        assert plan is not None
        if 0 <= self._pairs_at_cut - plan.dispersion < len(self._plans):
            self._steps_per_pair = min(2 * self._steps_per_pair, STEPS_PER_PAIR[1])
        self._pairs_at_cut = plan.dispersion
        fixed, shards = cut(self._problem, plan, SHARD_ORDERS, self._rng)
        self._plans = [*(shard.part.lift(shard.plan) for shard in shards), fixed]
        seeds = self._rng.integers(2**63, size=len(shards)).tolist()
        self._waiting.extend(zip(range(len(shards)), shards, seeds, strict=True))

    def _improve(self, place: int, shard: Shard, seed: int) -> Iterator[None]:
        walker = Walker(shard.part.problem, shard.plan, seed)
        bound = cheap_bound(shard.part.problem)
        for _ in range(0, self._steps_per_pair * shard.plan.dispersion, SLICE):
            if walker.plan.dispersion == bound or self._search.over:
                break
            walker.walk(SLICE, bound)
        if walker.plan.dispersion < shard.plan.dispersion:
            with self._turn:
                self._plans[place] = shard.part.lift(walker.plan)
                self._search.offer(joined(self._plans))
        yield
