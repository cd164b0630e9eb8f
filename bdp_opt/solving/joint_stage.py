"""Where the genealogy counts: the pieces, each planned alone at first, as one joint problem."""

from collections.abc import Sequence

from bdp_opt.core.errors import NoPlanError
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.joining import join
from bdp_opt.core.joint_bounds import bound_from_pairs, counting_bounds
from bdp_opt.core.joint_problem import IMPOSSIBLE, OVER_CAP
from bdp_opt.core.problem import Plan
from bdp_opt.core.result import Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.recall.baseline import BASELINES, baseline_of
from bdp_opt.solving.checked_result import JointOutcome
from bdp_opt.solving.clock import Clock
from bdp_opt.solving.history import Moments
from bdp_opt.solving.joint_ties import break_joint_ties
from bdp_opt.solving.recall_conflicts import conflict_on_recall
from bdp_opt.solving.scheduler import Job, plans_of
from bdp_opt.solving.settlement import FeasibleInstance
from bdp_opt.solving.tie_breaking import regret_of

BY_LEVEL_SHARE, BY_PART_SHARE = 0.04, 0.4
"""Of the time, for a method that goes on to plan jointly. The second is for one level and a sum,
where the fewest pairs are nearly the answer. Either ends sooner if it proves them."""


class JointStage:
    """`jobs` has one for each piece. If they start with a plan, that is offered as a whole too."""

    def __init__(
        self, feasible: FeasibleInstance, jobs: Sequence[Job], seed: int, clock: Clock
    ) -> None:
        self._jobs, self._clock, self._max_recall = jobs, clock, feasible.instance.max_recall
        self._joined = join(feasible.instance, feasible.parts)
        self.joint = joint = self._joined.joint
        self._is_nested = lineage_of(feasible.instance).is_nested
        self._follows_pairs = not self._is_nested and joint.objective != "worst-recall"
        rule = BASELINES[baseline_of(feasible.instance)]
        self._by_rule = [rule(job.problem) for job in jobs]
        bounds = counting_bounds(joint, joint.joined(self._by_rule))
        self._search = Search(seed=seed, bound=bounds[joint.objective], pairs_in=joint.value)
        self._least_dispersion = bounds["dispersion"]
        self._moments = Moments(clock)
        self._search.on_change = lambda _: self._note_progress()
        self.has_taken_over = False
        self.job = Job(joint.problem, self._search)
        if all(job.search.plan for job in jobs):
            self._offer_by_level(plans_of(jobs))

    @property
    def share_by_part(self) -> float:
        return BY_PART_SHARE if self._follows_pairs else BY_LEVEL_SHARE

    def take_over(self, *, with_baseline: bool) -> None:
        """Start from the pieces' own plans, and from the summary's baseline within the caps."""
        plans = plans_of(self._jobs)
        self._offer_by_level(plans)
        if with_baseline:
            choices = zip(self._jobs, self._by_rule, plans, strict=True)
            self._search.offer(
                self.joint.joined(
                    usual if job.problem.is_within_limits(usual) else own
                    for job, usual, own in choices
                )
            )
        self.has_taken_over = True

    def may_break_ties(self) -> bool:
        """Whether a search might find a plan as good, with fewer picks or less regret."""
        problem, plan = self.joint.problem, self._plan()
        pieces = zip(self.joint.pieces, self.joint.divided(plan), strict=True)
        return problem.pairs_in(plan) > self._least_picks or any(
            any(regret_of(piece.problem, own)) for piece, own in pieces
        )

    def outcome(self, tie_seconds: float | None) -> JointOutcome:
        """If `tie_seconds` is None, the plan stays exactly as the method left it."""
        search, plan = self._search, self._plan()
        if search.dispersion >= OVER_CAP and (cap := self._max_recall) is not None:
            proven = search.bound >= IMPOSSIBLE
            raise NoPlanError([conflict_on_recall(self._joined, cap, plan, proven=proven)])
        if tie_seconds is not None:
            seconds = tie_seconds if tie_seconds and self.may_break_ties() else 0
            plan = break_joint_ties(
                self.joint, plan, self._least_picks, seconds, self._clock.last_call
            )
        self._moments.add(moment := self._moment(plan, self.joint.value(plan)))
        objective = moment.objective or self._joined.objective(*moment[1:3])
        return JointOutcome(self.joint.divided(plan), objective, *moment[1:3], self._is_nested)

    def caveat(self, method: str) -> str:
        """A note for a method that does not plan jointly."""
        alone = "each level alone" if self._is_nested else "each part alone"
        aim = self.joint.objective.replace("-", " ")
        return f"{method} plans {alone}, and takes no account of the {aim}. auto does."

    def now(self) -> Progress | None:
        return self._moments.now()

    def ending_in(self, _result: Result) -> tuple[Progress, ...]:
        """Every moment so far. The last is that of the `outcome`."""
        return self._moments.until_now()

    @property
    def _least_picks(self) -> int:
        return sum(job.search.bound for job in self._jobs)

    def _offer_by_level(self, plans: Sequence[Plan]) -> None:
        self._search.offer(self.joint.joined(plans))
        if self._follows_pairs:
            self._search.prove(bound_from_pairs(self.joint, self._least_picks))

    def _plan(self) -> Plan:
        assert self._search.plan is not None
        return self._search.plan

    def _note_progress(self) -> None:
        search = self._search
        if search.plan is not None and search.dispersion < OVER_CAP:
            self._moments.add(self._moment(search.plan, int(search.dispersion)))

    def _moment(self, plan: Plan, value: int) -> Progress:
        seconds, bound = self._clock.seconds, self._search.bound
        if self.joint.objective == "dispersion":
            return Progress(seconds, value, bound)
        least = self._least_dispersion
        if not self._is_nested:
            least = self._least_picks
        objective = self._joined.objective(value, bound)
        return Progress(seconds, len(self.joint.reached(plan).orders), least, objective=objective)
