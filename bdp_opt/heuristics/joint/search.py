"""The annealing as a task of a `Search`: cooling again and again, each time for longer."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from itertools import count, permutations

import numpy as np

from bdp_opt.core.arrays import Flags
from bdp_opt.core.joint_problem import OVER_CAP, JointProblem
from bdp_opt.core.problem import Plan
from bdp_opt.core.search import Search
from bdp_opt.core.threads import side_by_side
from bdp_opt.heuristics.joint.annealing import Annealer

FIRST_EFFORT = 2_000  # for each row, in the first cooling
MOST_EFFORT = 4_000  # for each row squared: a small problem gains more from many restarts
WARMER, WARMER_ROWS = 0.6, 100  # So few rows may start hotter, by this share of a cooling.
GROWTH = 4  # from each cooling to the next
LEAST_STAGES = 12  # of temperature
SLICE, SLICE_BY_ROW = 300_000, 40  # effort between looks at the clock

SEASON_ROWS, SEASON_DAYS = 2_500, 60
"""With so many rows, and days on which lots arrive, threads share one plan by windows of time."""

MOST_WINDOWS = 4  # Each takes over the picks of all the others, in turn.

TIE_WEIGHTS = 20, 20, 2, 0.5  # of each cooling in turn. The last ones pass through worse plans.


def is_season(joint: JointProblem) -> bool:
    """A cap on lots, or a limit on waste, could be broken by two windows together."""
    problem, rules = joint.problem, joint.problem.explicit_rules
    is_long = len(np.unique(problem.dates.available)) >= SEASON_DAYS
    is_shared = rules.caps_lots or rules.caps_orders or rules.limits_waste
    return problem.order_count >= SEASON_ROWS and is_long and not is_shared


def improve(
    joint: JointProblem, search: Search, seed: int, threads: Callable[[], int] = lambda: 1
) -> Generator[None, None, None]:
    """Without end. Close it when the search is over, and it offers what it still holds.

    `threads` says how many it may use just now.
    """
    rng, effort, pace = np.random.default_rng(seed), FIRST_EFFORT * joint.problem.order_count, 0.0
    warmer = WARMER * (joint.problem.order_count <= WARMER_ROWS)
    while True:
        assert search.plan
        team, started = _Team(joint, search, rng), time.perf_counter()
        slice_ = max(SLICE, SLICE_BY_ROW * joint.problem.order_count)
        stages = max(LEAST_STAGES, effort // slice_)
        # The last cooling follows the clock, and takes all the time that is left.
        if (pace or 3e-8) * effort * (1 + GROWTH) < search.seconds_left:
            shares, slice_ = (
                iter(np.linspace(-rng.uniform(0, warmer), 1, stages).tolist()),
                effort // stages,
            )
        else:
            shares = _by_the_clock(search)
        try:
            for share in shares:
                team.advance(slice_, share, threads())
                yield
        finally:
            team.offer()
        pace = (time.perf_counter() - started) / effort
        effort = min(GROWTH * effort, MOST_EFFORT * joint.problem.order_count**2)


def _by_the_clock(search: Search) -> Iterator[float]:
    seconds = search.seconds_left
    while seconds:
        yield 1 - search.seconds_left / seconds


class _Team:
    """Annealers of one plan. Each has the lots of one window of time, until the slice ends."""

    def __init__(self, joint: JointProblem, search: Search, rng: np.random.Generator) -> None:
        self._joint, self._search, self._rng = joint, search, rng
        self._members: list[Annealer] = []
        self._offer_at = 0.0
        self._ranks = np.argsort(np.argsort(joint.problem.dates.available, kind="stable"))

    def advance(self, effort: int, progress: float, threads: int) -> None:
        members, goal = self._members, min(self._search.bound, OVER_CAP)
        while len(members) < min(threads, MOST_WINDOWS):
            plan = members[0].plan if members else self._search.plan
            assert plan
            members.append(Annealer(self._joint, plan, int(self._rng.integers(2**63))))
        if len(members) == 1:
            members[0].advance(effort, progress, goal)
        else:
            for member, lots in zip(members, self._windows(), strict=True):
                member.confine(lots)
            side_by_side(
                [partial(m.advance, 2 * effort, progress, goal) for m in members], self._search
            )
            for one, other in permutations(members, 2):
                if not any(member.is_spent for member in members):
                    one.adopt(other)
        if any(member.is_spent for member in members):
            self.offer()
            members.clear()
        elif members[0].score[0] <= goal or time.perf_counter() > self._offer_at:
            self.offer()

    def offer(self) -> None:
        """Measuring a large plan is slow, so it takes a small share of the time."""
        best = min(self._members, key=lambda member: member.score, default=None)
        if best and best.score[0] < min(OVER_CAP, self._search.dispersion):
            started = time.perf_counter()
            self._search.offer(best.best)
            self._offer_at = started + 40 * (time.perf_counter() - started)

    def _windows(self) -> Sequence[Flags]:
        lots, members = len(self._ranks), len(self._members)
        labels = (self._ranks + self._rng.integers(lots)) % lots * members // lots
        return [labels == label for label in range(members)]


def fewest_picks(joint: JointProblem, plan: Plan, least: int, deadline: float) -> Plan:
    """A plan that is no worse, with fewer picks if it can, and then with less waste.

    No plan has fewer picks than `least`.
    """
    rows, idle = joint.problem.order_count, 0
    may_regret = joint.problem.expiring.any() or any(
        piece.problem.explicit_rules.has_substitutes for piece in joint.pieces
    )
    for turn in count():
        if idle == len(TIE_WEIGHTS) or time.perf_counter() >= deadline:
            break
        if not may_regret and joint.problem.pairs_in(plan) <= least:
            break
        run = Annealer(joint, plan, turn, tie_weight=TIE_WEIGHTS[turn % len(TIE_WEIGHTS)])
        before, effort = run.score, max(40_000, 200 * rows) << turn
        stages = max(4, effort // SLICE)
        # A large plan has time only to descend.
        for progress in np.linspace(0.15 if turn else 1, 1, stages).tolist():
            if time.perf_counter() < deadline:
                run.advance(effort // stages, progress, -1)
        plan, idle = (run.best, 0) if run.score < before else (plan, idle + 1)
    return plan
