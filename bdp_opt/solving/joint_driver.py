"""`solve`, where the genealogy counts: plan each level alone, and then all of them together."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bdp_opt.core.errors import NoPlanError
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.joining import join
from bdp_opt.core.joint_bounds import bound_from_pairs, counting_bounds
from bdp_opt.core.joint_problem import IMPOSSIBLE, OVER_CAP
from bdp_opt.core.method import Method
from bdp_opt.core.problem import Plan
from bdp_opt.core.result import Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import fefo, fifo
from bdp_opt.solving.checked_result import JointOutcome, checked_result
from bdp_opt.solving.history import MOST_MOMENTS
from bdp_opt.solving.methods import METHODS
from bdp_opt.solving.recall_conflicts import conflict_on_recall
from bdp_opt.solving.scheduler import Job, Scheduler
from bdp_opt.solving.settlement import FeasibleInstance

BY_LEVEL_SHARE, BY_PART_SHARE = 0.04, 0.4
"""Of the time, for a method that goes on to plan jointly. The second is for one level and a sum,
where the fewest pairs are nearly the answer. Either ends sooner if it proves them."""


class JointRun:
    """`jobs` has one for each piece. If they start with a plan, that is offered as a whole too."""

    def __init__(
        self, feasible: FeasibleInstance, jobs: Sequence[Job], seed: int, started: float
    ) -> None:
        self._feasible, self._jobs, self._started = feasible, jobs, started
        self._joined = join(feasible.instance, feasible.parts)
        self._joint = joint = self._joined.joint
        self._is_nested = lineage_of(feasible.instance).is_nested
        self._follows_pairs = not self._is_nested and joint.objective != "worst-recall"
        rule = fefo if any(lot.expiry for lot in feasible.instance.lots) else fifo
        self._by_rule = [rule(job.problem) for job in jobs]
        bounds = counting_bounds(joint, joint.joined(self._by_rule))
        self._search = Search(seed=seed, bound=bounds[joint.objective], pairs_in=joint.value)
        self._least_dispersion = bounds["dispersion"]
        self._moments: list[Progress] = []
        self._search.on_change = lambda _: self._note_progress()

    def run(
        self,
        method: Method[Any],
        settings: object,
        scheduler: Callable[[Sequence[Job], float], Scheduler],
        deadline: float,
        progress: Callable[[Progress], None] | None,
    ) -> bool:
        """Return whether it was interrupted."""

        def heartbeat() -> None:
            if progress and self._moments:
                progress(self._moments[-1]._replace(seconds=time.perf_counter() - self._started))

        self._offer_by_level()
        now = time.perf_counter()
        share = BY_PART_SHARE if self._follows_pairs else BY_LEVEL_SHARE
        end = now + share * (deadline - now) if method.plans_jointly else deadline
        interrupted = scheduler(self._jobs, end).run(
            method.begin, lambda problem, search: method.run(problem, search, settings), heartbeat
        )
        self._offer_by_level(or_by_rule=True)
        if method.plans_jointly:
            self._offer_rules()
        if method.plans_jointly and not interrupted:
            interrupted = scheduler([Job(self._joint.problem, self._search)], deadline).run(
                lambda _problem, _search: None,
                lambda _, search: method.run_jointly(self._joint, search, settings),
                heartbeat,
            )
        return interrupted

    def result(self, method: str, tie_seconds: float | None) -> Result:
        """Raises `NoPlanError` if no plan has been found within the cap on recall."""
        search, plan = self._search, self._search.plan
        assert plan is not None
        if (
            search.dispersion >= OVER_CAP
            and (cap := self._feasible.instance.max_recall) is not None
        ):
            proven = search.bound >= IMPOSSIBLE
            raise NoPlanError([conflict_on_recall(self._joined, cap, plan, proven=proven)])
        if tie_seconds is not None:
            from bdp_opt.solving.joint_ties import break_joint_ties

            least = sum(job.search.bound for job in self._jobs)
            plan = break_joint_ties(self._joint, plan, least, tie_seconds)
        moment = self._moment(plan, self._joint.value(plan))
        objective = moment.objective or self._joined.objective(*moment[1:3])
        outcome = JointOutcome(self._joint.divided(plan), objective, *moment[1:3], self._is_nested)
        result = checked_result(self._feasible, self._jobs, method, None, outcome)
        moment = moment._replace(seconds=time.perf_counter() - self._started)
        notes = (
            result.notes if METHODS[method].plans_jointly else (*result.notes, self._caveat(method))
        )
        return replace(result, notes=notes, history=(*self._moments, moment))

    def _caveat(self, method: str) -> str:
        alone = "each level alone" if self._is_nested else "each part alone"
        aim = self._joint.objective.replace("-", " ")
        return f"{method} plans {alone}, and takes no account of the {aim}. auto does."

    def _offer_by_level(self, *, or_by_rule: bool = False) -> None:
        if or_by_rule or all(job.search.plan for job in self._jobs):
            plans = [job.search.plan or fefo(job.problem) for job in self._jobs]
            self._search.offer(self._joint.joined(plans))
        if self._follows_pairs:
            pairs = sum(job.search.bound for job in self._jobs)
            self._search.prove(bound_from_pairs(self._joint, pairs))

    def _offer_rules(self) -> None:
        """The baseline of the summary, wherever it keeps the caps."""
        plans = [
            plan if problem.is_within_limits(plan) else search.plan or fefo(problem)
            for plan, (problem, search) in zip(self._by_rule, self._jobs, strict=True)
        ]
        self._search.offer(self._joint.joined(plans))

    def _note_progress(self) -> None:
        search = self._search
        if search.plan is not None and search.dispersion < OVER_CAP:
            if len(self._moments) >= MOST_MOMENTS:
                del self._moments[1::2]
            self._moments.append(self._moment(search.plan, int(search.dispersion)))

    def _moment(self, plan: Plan, value: int) -> Progress:
        seconds, bound = time.perf_counter() - self._started, self._search.bound
        if self._joint.objective == "dispersion":
            return Progress(seconds, value, bound)
        least = self._least_dispersion
        if not self._is_nested:
            least = sum(job.search.bound for job in self._jobs)
        objective = self._joined.objective(value, bound)
        return Progress(seconds, len(self._joint.reached(plan).orders), least, objective=objective)
