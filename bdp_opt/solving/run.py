"""The stages of a solve, from the cheapest up. Each takes only the parts that are still open."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from bdp_opt.core.instance import is_joint
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.result import Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.core.small import are_small
from bdp_opt.core.wording import Keyword
from bdp_opt.heuristics.rules import fefo
from bdp_opt.solving.checked_result import checked_result
from bdp_opt.solving.clock import Clock
from bdp_opt.solving.history import History
from bdp_opt.solving.kernels import Kernels
from bdp_opt.solving.methods import METHODS
from bdp_opt.solving.scheduler import Job, Scheduler, Work, plans_of
from bdp_opt.solving.settlement import FeasibleInstance
from bdp_opt.solving.tie_breaking import break_ties, searched_by_kernels

if TYPE_CHECKING:
    from bdp_opt.solving.joint_stage import JointStage


class Run:
    """There is a job for each piece. Where the genealogy counts, a joint stage comes last."""

    def __init__(
        self,
        method: str,
        settings: object,
        feasible: FeasibleInstance,
        jobs: Sequence[Job],
        *,
        seed: int,
        clock: Clock,
        kernels: Kernels,
    ) -> None:
        self._name, self._method, self._settings = method, METHODS[method], settings
        self._feasible, self._jobs, self._clock, self._kernels = feasible, jobs, clock, kernels
        self._has_searched = False
        self._joint: JointStage | None = None
        if is_joint(feasible.instance):
            from bdp_opt.solving import joint_stage

            with kernels.if_loaded():
                self._joint = joint_stage.JointStage(feasible, jobs, seed, clock)
        self._history = self._joint or History([job.search for job in jobs], clock)
        weight = 2 if self._joint else 1  # The check then follows the genealogy too.
        rows = [weight * (problem.lot_count + problem.order_count) for problem, _ in jobs]
        clock.reserve(rows, breaks_ties=self._method.for_planning)

    def report(self, progress: Callable[[Progress], None] | None) -> None:
        if progress and (moment := self._history.now()):
            progress(moment)

    def search(self, scheduler: Scheduler) -> bool:
        """Return whether it was interrupted."""
        try:
            with self._kernels.if_loaded():
                scheduler.begin(self._jobs, self._begin, self._clock.rules_deadline)
            self._search_parts(scheduler)
            if self._joint:
                self._search_jointly(scheduler, self._joint)
            self._load_for_ties()
        except KeyboardInterrupt:
            return True
        return False

    def result(self, *, interrupted: bool) -> Result:
        """Raises `NoPlanError` if no plan has been found within the cap on recall."""
        clock, feasible, outcome = self._clock, self._feasible, None
        seconds = 0.0 if interrupted else clock.tie_seconds
        breaks_ties = self._method.for_planning
        with self._kernels.if_loaded():
            plans: Sequence[Plan]
            if self._joint:
                if not self._joint.has_taken_over:
                    self._joint.take_over(with_baseline=self._method.plans_jointly)
                outcome = self._joint.outcome(seconds if breaks_ties else None)
                plans = outcome.plans
            else:
                plans = plans_of(self._jobs)
                if breaks_ties:
                    plans = break_ties(
                        feasible.instance, feasible.parts, plans, seconds, clock.last_call
                    )
            result = checked_result(feasible, self._jobs, self._name, plans, outcome)
        notes = list(result.notes)
        if self._joint and not self._method.plans_jointly:
            notes.append(self._joint.caveat(self._name))
        if clock.is_overdue and not self._has_searched and not interrupted:
            notes.append(
                f"One plan and its check took {clock.seconds:.1f} s, which left no time to search. "
                f"Raise {Keyword('time_limit')}."
            )
        return replace(result, notes=tuple(notes), history=self._history.ending_in(result))

    def _begin(self, problem: Problem, search: Search) -> None:
        """With no time left it is FEFO, which has already shown that the part has a plan."""
        if search.seconds_left:
            self._method.begin(problem, search)
        elif search.plan is None and self._method.for_planning:
            search.offer(fefo(problem))

    def _search_parts(self, scheduler: Scheduler) -> None:
        method, settings = self._method, self._settings
        self._solve(
            scheduler,
            self._jobs,
            lambda problem, search: method.run_small(problem, search, settings),
            lambda problem, search: method.run(problem, search, settings),
            self._joint.share_by_part if self._joint and method.plans_jointly else 1.0,
        )

    def _search_jointly(self, scheduler: Scheduler, stage: "JointStage") -> None:
        method, settings = self._method, self._settings
        with self._kernels.if_loaded():
            stage.take_over(with_baseline=method.plans_jointly)
        if method.plans_jointly:
            small = method.run_jointly if self._kernels.are_loaded else method.run_small_jointly
            self._solve(
                scheduler,
                [stage.job],
                lambda _, search: small(stage.joint, search, settings),
                lambda _, search: method.run_jointly(stage.joint, search, settings),
            )

    def _solve(
        self, scheduler: Scheduler, jobs: Sequence[Job], small: Work, work: Work, share: float = 1.0
    ) -> None:
        """Within a share of the time left, and without the compiler for as long as that pays."""
        clock, kernels = self._clock, self._kernels
        left = clock.search_deadline - time.perf_counter()
        self._has_searched |= left > 0
        until = clock.seconds + share * left

        def deadline() -> float:
            return time.perf_counter() + until - clock.seconds

        def still_open() -> list[Job]:
            has_time = clock.seconds < until
            return [job for job in jobs if job.search.plan is None or (has_time and job.is_open)]

        if self._method.compiled:
            some, is_joint_job = still_open(), bool(self._joint and self._joint.has_taken_over)
            if some and are_small((job.problem for job in some), joint=is_joint_job):
                kernels.try_without(partial(scheduler.run, some, small, deadline()))
            if still_open():
                kernels.load()
        with kernels.if_loaded():
            scheduler.run(still_open(), work, deadline())

    def _load_for_ties(self) -> None:
        if not (self._method.for_planning and self._clock.tie_seconds):
            return
        with self._kernels.if_loaded():
            if self._joint:
                tied = [self._joint.job.problem] if self._joint.may_break_ties() else []
            else:
                tied = searched_by_kernels(
                    [job.problem for job in self._jobs], plans_of(self._jobs)
                )
        if not are_small(tied, joint=bool(self._joint)):
            self._kernels.load_for_ties()
