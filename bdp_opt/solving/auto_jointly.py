"""`auto` on a joint problem: annealing, beside the Lagrangian bound and then the MILP."""

import threading
from collections import Counter
from contextlib import closing
from functools import partial
from itertools import islice, takewhile
from typing import TYPE_CHECKING

import numpy as np

from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps, run_steps, side_by_side, taking_turns
from bdp_opt.heuristics.joint.search import LEAST_STAGES, improve, is_season
from bdp_opt.models.lagrangian import method as lagrangian
from bdp_opt.models.milp.joint_size import is_worth_bounding, is_worth_trying, may_take_a_glance
from bdp_opt.solving.last_resort import has_time_for_milp, is_milp_loaded

if TYPE_CHECKING:
    from bdp_opt.models.milp.joint_method import JointMilp

BRIEF_ROWS = 300  # With no more, a brief annealing on one thread comes first.
SEASON_SHARE = 0.7  # of the time, in which a season's annealing has every thread
GLANCE_SECONDS = 1.0


def run(joint: JointProblem, search: Search) -> None:
    seeds = np.random.default_rng(search.seed).integers(2**63, size=search.threads + 1).tolist()
    if joint.problem.order_count <= BRIEF_ROWS:  # An easy problem ends here, alike on every run.
        with closing(improve(joint, search, seeds.pop())) as brief:
            run_steps(islice(brief, 2 * LEAST_STAGES), search)
    exact, is_exact_done = _exact(joint, search), threading.Event()

    def anneal(seed: int, threads: int = 1) -> None:
        """Until the exact method ends, that has one of the threads."""
        with closing(
            improve(joint, search, seed, lambda: max(1, threads - (not is_exact_done.is_set())))
        ) as steps:
            run_steps(taking_turns([exact, steps]) if search.threads == 1 else steps, search)

    def prove(seed: int | None) -> None:
        run_steps(exact, search)
        is_exact_done.set()
        if seed is not None:
            anneal(seed)

    if search.threads == 1:
        anneal(seeds[0])
    elif is_season(joint):
        side_by_side([partial(anneal, seeds[0], search.threads), partial(prove, None)], search)
    else:
        searchers = [partial(anneal, seed) for seed in seeds[1 : search.threads]]
        side_by_side([*searchers, partial(prove, seeds[0])], search)


def run_small(joint: JointProblem, search: Search) -> None:
    """Run as Python, the annealing would take longer to begin than the MILP takes to end."""
    if is_worth_trying(joint) and has_time_for_milp(search):
        _milp(joint, search, only_bounds=False).run({})
    if not search.over:
        run(joint, search)


def _exact(joint: JointProblem, search: Search) -> Steps:
    """The MILP cannot pause, so it takes the rest of the turn.

    The Lagrangian bound is cheaper than loading Pyomo, but dearer than solving a tiny model.
    """
    if is_milp_loaded() and may_take_a_glance(joint) and has_time_for_milp(search):
        _milp(joint, search, only_bounds=True).glance(GLANCE_SECONDS)
        yield
    reserved = SEASON_SHARE * search.seconds_left if is_season(joint) else 0
    floors = Counter[frozenset[int]]()
    bounding = lagrangian.steps(joint, search, floors)
    yield from takewhile(lambda _: search.seconds_left >= reserved, bounding)
    has_own_thread = search.threads > 1
    is_worthwhile = is_worth_bounding if has_own_thread else is_worth_trying
    if is_worthwhile(joint) and has_time_for_milp(search):
        _milp(joint, search, only_bounds=has_own_thread).run(floors)


def _milp(joint: JointProblem, search: Search, *, only_bounds: bool) -> "JointMilp":
    from bdp_opt.models.milp.joint_method import JointMilp  # Pyomo loads only if needed.
    from bdp_opt.models.milp.settings import MilpSettings

    return JointMilp(joint, search, MilpSettings(), trusts_bounds=True, only_bounds=only_bounds)
