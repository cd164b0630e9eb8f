"""Ruin and recreate as a task of a `Search`: cooling again and again, each time for longer."""

import time
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.heuristics.lns.annealing import SLICE, RuinAndRecreate
from bdp_opt.heuristics.rules import fefo

HOTTEST, COLDEST = 0.2, 0.02
"""In pairs."""

FIRST_EFFORT = 300
"""For each order, in the first cooling. Each later one takes twice as long as the last."""

PREFERENCE = 0.5
"""What a typical order's worth of waste weighs, in pairs, while ties are broken."""

PATIENCE = 5  # coolings
LEAST_STAGES = 4  # of temperature

Cooling: TypeAlias = list[tuple[int, float]]
"""Slices of search, each with its effort and temperature."""


def coolings(problem: Problem) -> Iterator[Cooling]:
    """The first only descends."""
    effort, hottest = FIRST_EFFORT * problem.order_count, COLDEST
    while True:
        stages = max(LEAST_STAGES, effort // SLICE)
        temperatures = np.geomspace(hottest, COLDEST, stages).tolist()
        yield [(effort // stages, temperature) for temperature in temperatures]
        effort, hottest = 2 * effort, HOTTEST


def improve(problem: Problem, search: Search, seed: int, outline: Plan | None = None) -> Steps:
    """Without end. Until the search has a plan, it works from an `outline` that breaks caps."""
    rng = np.random.default_rng(seed)
    for cooling in coolings(problem):
        yield from _cool(problem, search, search.plan or outline, cooling, int(rng.integers(2**63)))


def polish(problem: Problem, search: Search, outline: Plan, seed: int) -> Steps:
    """A short descent from a plan that another method has made, and that may break caps."""
    return _cool(problem, search, outline, next(coolings(problem)) * 2, seed)


def _cool(
    problem: Problem, search: Search, outline: Plan | None, cooling: Cooling, seed: int
) -> Steps:
    run = RuinAndRecreate(problem, seed).start_from(outline)
    for effort, temperature in cooling:
        run.advance(effort, temperature, search.bound)
        if run.fewest_pairs < search.dispersion and (plan := run.best):
            search.offer(plan)
        yield


def reduce_waste(problem: Problem, plan: Plan, deadline: float) -> Plan:
    """A plan with no more pairs that wastes less or, failing that, takes less from substitutes.

    It stops at what FEFO leaves, and gives up after a few coolings that gain nothing.
    """
    rules = problem.explicit_rules
    least = 0 if rules.has_substitutes else problem.waste_in(fefo(problem))
    idle = 0
    for seed, cooling in enumerate(coolings(problem)):
        run = RuinAndRecreate(problem, seed, PREFERENCE).start_from(plan)
        before = run.score
        for effort, temperature in cooling:
            if is_done := run.regret <= (least, 0) or time.perf_counter() >= deadline:
                break
            run.advance(effort, temperature, 0)
        plan, idle = (run.best or plan, 0) if run.score < before else (plan, idle + 1)
        if is_done or idle == PATIENCE:
            break
    return plan
