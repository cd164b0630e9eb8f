"""The method `regroup`."""

from functools import partial

import numpy as np

from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.core.threads import Steps, run_steps, side_by_side
from bdp_opt.heuristics.construction import GroupMethod
from bdp_opt.heuristics.regroup.annealing import SLICE, Annealer
from bdp_opt.heuristics.regroup.decomposition import SHARD_ORDERS, Decomposition, cut, shard_size
from bdp_opt.heuristics.rules import best_fit

STEPS_PER_MEMBER = 20
"""In a slice of a small problem, so that a proof need not wait for the annealing."""

PATIENCE = 10
"""Slices without a gain before a restart from the best plan. It grows each time."""


class Regroup(GroupMethod):
    seeded = True

    def prepare(self, settings: NoSettings) -> None:
        problem = Problem.from_quantities([2, 2], [1, 3])
        Annealer(problem, best_fit(problem), 0).advance(1, 3)

    def run(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        anneal_briefly(problem, search)
        if not search.over:
            tasks = workers(problem, search, search.threads)
            side_by_side([partial(run_steps, task, search) for task in tasks], search)


REGROUP = Regroup()


def anneal_briefly(problem: Problem, search: Search) -> None:
    """One slice on one thread. Easy problems end here, with the same plan on every run."""
    if not search.over and problem.order_count <= SHARD_ORDERS:
        next(_anneal_with_restarts(problem, search, np.random.default_rng(search.seed)))


def workers(problem: Problem, search: Search, count: int) -> list[Steps]:
    """Endless tasks that improve the search's plan, each for a thread of its own."""
    rngs = np.random.default_rng(search.seed).spawn(count)
    if problem.order_count <= shard_size(problem):
        return [_anneal_with_restarts(problem, search, rng) for rng in rngs]
    decomposition = Decomposition(problem, search, rngs[0])
    return [decomposition.work() for _ in range(count)]


def _anneal_with_restarts(problem: Problem, search: Search, rng: np.random.Generator) -> Steps:
    """Anneal on the whole problem, and restart from any better plan that others find."""
    patience = PATIENCE
    effort = min(SLICE, STEPS_PER_MEMBER * (problem.lot_count + problem.order_count))
    while True:
        assert search.plan is not None
        fixed, (shard,) = cut(problem, search.plan, problem.order_count, rng)
        annealer = Annealer(shard.part.problem, shard.plan, int(rng.integers(2**63)))
        idle = 0
        while idle < patience and fixed.dispersion + annealer.plan.dispersion <= search.dispersion:
            annealer.advance(effort, search.bound - fixed.dispersion)
            idle += 1
            if fixed.dispersion + annealer.plan.dispersion < search.dispersion:
                search.offer(Plan.joined([fixed, shard.part.lift(annealer.plan)]))
                idle = 0
            yield
        patience += idle // 2
