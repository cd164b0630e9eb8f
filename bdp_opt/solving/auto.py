"""The method `auto`: the rules, then search and bound side by side, until they meet.

Each search is imported when it is first needed, since an easy problem ends before that.
"""

from functools import partial
from itertools import chain, count
from typing import TYPE_CHECKING

from bdp_opt.core.problem import Problem, Restriction
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.core.threads import run_steps, side_by_side, taking_turns
from bdp_opt.heuristics.construction import GroupMethod
from bdp_opt.heuristics.exhaustive import best_plan, suits_exhaustive_search

if TYPE_CHECKING:
    from bdp_opt.core.joint_problem import JointProblem


class Auto(GroupMethod):
    supports = frozenset(Restriction)
    seeded = exact = plans_jointly = True

    def prepare(self, settings: NoSettings) -> None:
        from bdp_opt.heuristics.regroup import method as regroup
        from bdp_opt.models.partition import method as partition

        regroup.REGROUP.prepare(settings)
        partition.PARTITION.prepare(settings)

    def begin(self, problem: Problem, search: Search) -> None:
        if problem.rules:
            from bdp_opt.solving import auto_under_rules

            return auto_under_rules.begin(problem, search)
        return super().begin(problem, search)

    def run_small(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        if problem.rules:
            from bdp_opt.solving import auto_under_rules

            auto_under_rules.run_small(problem, search)
            return
        if suits_exhaustive_search(problem):
            # Its plan is optimal, but only a bound that can be rechecked counts.
            search.offer(best_plan(problem, int(search.dispersion)))
        if not search.over:
            from bdp_opt.models.partition import method as partition

            run_steps(partition.steps(problem, search), search)

    def run(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        from bdp_opt.heuristics.regroup import method as regroup
        from bdp_opt.models.partition import method as partition

        if problem.rules:
            from bdp_opt.solving import auto_under_rules

            auto_under_rules.run(problem, search)
            return
        regroup.anneal_briefly(problem, search)
        if search.over:
            return
        *searchers, spare = regroup.workers(problem, search, search.threads)
        partitioning = partition.Partitioning(problem, search)
        exact = partitioning.steps()
        seeds = count(search.seed + 2**32)
        searchers = [partitioning.joined_by(task, next(seeds)) for task in searchers]
        # The exact method has its own thread, if there are several, and anneals if it gives up.
        last = chain(exact, spare) if searchers else taking_turns([exact, spare])
        side_by_side([partial(run_steps, task, search) for task in [*searchers, last]], search)

    def run_jointly(self, joint: "JointProblem", search: Search, settings: NoSettings) -> None:
        from bdp_opt.solving import auto_jointly

        auto_jointly.run(joint, search)

    def run_small_jointly(
        self, joint: "JointProblem", search: Search, settings: NoSettings
    ) -> None:
        from bdp_opt.solving import auto_jointly

        auto_jointly.run_small(joint, search)


AUTO = Auto()
