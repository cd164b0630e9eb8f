"""`auto` under a plant's rules: ruin and recreate, beside column generation and the MILP."""

from functools import partial
from itertools import chain, islice

import numpy as np

from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps, run_steps, side_by_side, taking_turns
from bdp_opt.heuristics.lns.annealing import RuinAndRecreate
from bdp_opt.heuristics.lns.search import improve
from bdp_opt.heuristics.rules import offer_rules
from bdp_opt.solving.last_resort import has_time_for_milp

BRIEF_SLICES = 16
BRIEF_SLICES_IF_SMALL = 8

MOST_MILP_PICKS = 200
"""Possible ones. With more, the MILP hardly ever closes a gap that the bounds have left."""


def begin(problem: Problem, search: Search) -> None:
    if search.plan is None and (plan := RuinAndRecreate(problem, 0).start_from().best):
        search.offer(plan)
    offer_rules(problem, search, in_time=True)


def run_small(problem: Problem, search: Search) -> None:
    """Run as Python, annealing is slow beside the bound, so that one comes sooner."""
    run_steps(islice(improve(problem, search, search.seed), BRIEF_SLICES_IF_SMALL), search)
    if not search.over:
        from bdp_opt.models.partition import method as partition

        run_steps(partition.steps(problem, search, endless=False), search)
        run(problem, search)


def run(problem: Problem, search: Search) -> None:
    """Easy problems end on one thread, with the same plan on every run."""
    seeds = np.random.default_rng(search.seed).integers(2**63, size=search.threads).tolist()
    *searchers, spare = (improve(problem, search, seed) for seed in seeds)
    run_steps(islice(spare, BRIEF_SLICES), search)
    if search.over:
        return
    exact = _exact(problem, search)
    last = chain(exact, spare) if searchers else taking_turns([exact, spare])
    side_by_side([partial(run_steps, task, search) for task in [*searchers, last]], search)


def _exact(problem: Problem, search: Search) -> Steps:
    """The MILP cannot pause, so it takes the rest of the turn."""
    from bdp_opt.models.partition import method as partition

    reach = problem.explicit_rules.reach
    is_small = reach.lengths[reach.list_of].sum() <= MOST_MILP_PICKS
    yield from partition.steps(problem, search, endless=not is_small)
    if is_small and has_time_for_milp(search):
        from bdp_opt.models.milp.method import MILP  # Pyomo loads only where it is needed.
        from bdp_opt.models.milp.settings import MilpSettings

        MILP.run(problem, search, MilpSettings())
