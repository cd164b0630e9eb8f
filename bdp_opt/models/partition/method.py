"""The method `partition`."""

from collections.abc import Generator, Iterator

import numpy as np

from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps, finish, taking_turns
from bdp_opt.heuristics.rules import offer_rules
from bdp_opt.heuristics.subproblems import match_then_fit
from bdp_opt.models.partition.branching import MARGIN, Tree
from bdp_opt.models.partition.certificate import exact_prices
from bdp_opt.models.partition.columns import Columns
from bdp_opt.models.partition.cover import Outcome, cover
from bdp_opt.models.partition.diving import Diver, Goal
from bdp_opt.models.partition.enumeration import enumerate_groups
from bdp_opt.models.partition.generation import Ceiling, Round, generate
from bdp_opt.models.partition.master import Master
from bdp_opt.models.partition.reduction import Relaxation, common_unit, plan_from, relax

MOST_KINDS = 3_000
"""Past this many rows the LP is too slow, and only rounded quantities are used."""

POOL_COLUMNS, POOL_EFFORT = 30_000, 50_000_000


def prepare(_settings: object) -> None:
    problem = Problem.from_quantities([4, 4], [3, 5])
    exact = relax(problem, 1)
    search = Search()
    offer_rules(problem, search)
    *_, last = generate(_master(exact), search)
    assert last.ceiling
    pool = enumerate_groups(exact.kinds, last.ceiling.prices, 9.0, 9, 99)
    assert pool
    _, chosen = cover(pool, exact.kinds, np.zeros(pool.width), 1.0, 99)
    plan_from(problem, exact, pool.take(chosen))


def run(problem: Problem, search: Search, _settings: object) -> None:
    if not search.turns:
        offer_rules(problem, search)
        search.offer(match_then_fit(problem))
    finish(steps(problem, search), search)


def steps(problem: Problem, search: Search) -> Steps:
    """Raise the bound and look for plans that meet it. The search must have a plan already."""
    exact = relax(problem, common_unit(problem))
    for rough in _rough_relaxations(problem, exact):
        yield from _bound(rough, _master(rough), search)
    if len(exact.kinds.size) > MOST_KINDS:
        return
    master = _master(exact)
    root = yield from _bound(exact, master, search)
    if root is None or problem.is_dated:
        return
    goal = Goal(
        offer=lambda split: search.offer(plan_from(problem, exact, split)),
        best=lambda: exact.pairs(0) - int(search.dispersion),
    )
    rng = np.random.default_rng(search.seed)
    tasks = [Diver(master, search, goal, rng).dives(root)]
    if root.ceiling:
        tasks.append(_close(exact, root.ceiling, goal, search, rng))
    yield from taking_turns(tasks)


def _rough_relaxations(problem: Problem, exact: Relaxation) -> Iterator[Relaxation]:
    """Quick bounds first, where fine quantities would make the exact LP large or slow to price."""
    typical = min(int(problem.supply.max()), int(problem.demand.max()))
    too_many = len(exact.kinds.size) > MOST_KINDS
    for cells in (512, 2048):
        if too_many or (typical // exact.unit > 4 * cells and len(exact.kinds.size) > 30):
            rough = relax(problem, exact.unit + typical // cells)
            while len(rough.kinds.size) > cells:
                rough = relax(problem, 2 * rough.unit)
            yield rough


def _master(relaxation: Relaxation) -> Master:
    master = Master(relaxation.kinds)
    lots = np.flatnonzero(relaxation.kinds.size > 0)
    master.add(Columns.from_labels(lots, lots))
    return master


def _bound(
    relaxation: Relaxation, master: Master, search: Search
) -> Generator[None, None, Round | None]:
    last = None
    if not relaxation.kinds.number.any():
        return None
    for last in generate(master, search):
        if last.ceiling and (bound := relaxation.pairs(last.ceiling.groups)) > search.bound:
            search.certificate = exact_prices(relaxation, last.ceiling)
            search.prove(bound)
        yield
    return last


def _close(
    exact: Relaxation, ceiling: Ceiling, goal: Goal, search: Search, rng: np.random.Generator
) -> Steps:
    """Either find a split that meets the bound, or show that there is none and raise the bound."""
    while True:
        target = exact.pairs(0) - search.bound
        limit = 1 + ceiling.value - target + MARGIN
        pool = enumerate_groups(exact.kinds, ceiling.prices, limit, POOL_COLUMNS, POOL_EFFORT)
        if pool is None:
            return
        tree = Tree(exact.kinds, pool, target, rng)
        while (outcome := tree.explore(search, 1)) is Outcome.UNKNOWN:
            yield
        if outcome is Outcome.FOUND:
            goal.offer(tree.split)
            return
        search.prove(exact.pairs(target - 1))
        yield
