"""`milp` on a joint problem: a bound from each class of sources alone, and then the whole model."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import inf, isfinite

import numpy as np

from bdp_opt.core.joint_problem import IMPOSSIBLE, OVER_CAP, STOCK, JointProblem
from bdp_opt.core.processes import Subprocess
from bdp_opt.core.search import Search
from bdp_opt.models.milp.ancestry import Ancestry, ancestries
from bdp_opt.models.milp.data import Cut, Pair, Scaling
from bdp_opt.models.milp.flow import MaxFlow
from bdp_opt.models.milp.joint_model import (
    MOST_PATHS_IN_PROCESS,
    MOST_PATHS_PACKED,
    JointInput,
    Link,
)
from bdp_opt.models.milp.joint_objective import Measure
from bdp_opt.models.milp.joint_size import MOST_PATHS_WORTH_TRYING, check_size, path_count
from bdp_opt.models.milp.settings import MilpSettings
from bdp_opt.models.milp.solvers import RETURNING_SECONDS, Answer, run_solver

log = logging.getLogger("bdp_opt")

BY_CLASS_SHARE = 0.7  # of the time, at most
FIRST_PASS_SHARE = 0.04  # of the time, for each class. Most need less, and one or two far more.
NEAR = 0.05  # With a smaller gap, a proof is likelier than a better plan.
STARTING_SECONDS = 1.0  # to build a model in another process, which may have to load Pyomo
PATHS_IN_A_SECOND = 2_000  # of a first LP, whose time grows with their square


class _Turn(Search):
    """Part of another search's time and threads."""

    def __init__(self, whole: Search, seconds: float, threads: int) -> None:
        deadline = min(whole.deadline, time.perf_counter() + seconds)
        super().__init__(deadline, threads=threads, stop=whole.stop)
        self._whole = whole

    @property
    def over(self) -> bool:
        return super().over or self._whole.over


def _is_wide(bound: int, value: float) -> bool:
    return value - bound > max(2, NEAR * bound)


def _seconds_to_a_bound(ancestry: Ancestry) -> float:
    if ancestry.paths <= MOST_PATHS_IN_PROCESS:
        return 0.0
    return STARTING_SECONDS + (ancestry.paths / PATHS_IN_A_SECOND) ** 2


class JointMilp:
    """Unless it `trusts_bounds`, the model states another problem, and gives only plans.

    If it `only_bounds`, another method looks for plans, and has all threads but one.
    """

    def __init__(
        self,
        joint: JointProblem,
        search: Search,
        settings: MilpSettings,
        *,
        trusts_bounds: bool,
        only_bounds: bool = False,
    ) -> None:
        check_size(paths := path_count(joint))
        self._joint, self._search, self._settings = joint, search, settings
        self._trusts_bounds, self._measure = trusts_bounds, Measure.fitting(joint)
        self._only_bounds, self._threads = only_bounds, 1 if only_bounds else search.threads
        scalings = [Scaling.fitting(piece.problem) for piece in joint.pieces]
        self._input = JointInput(
            measure=self._measure, scalings=scalings, settings=settings, paths=paths
        )
        self._floors: dict[frozenset[int], int] = {}  # the least that each class adds
        self._solved: set[frozenset[int]] = set()
        self._child = Subprocess()  # for the larger classes, one after another
        self._cuts: dict[int, frozenset[Cut]] = {}

    def run(self, known: Mapping[frozenset[int], int]) -> None:
        """`known` has bounds from elsewhere on what some sets of sources add to a sum."""
        settings = self._settings
        self._search.prove(self._measure.past)
        is_warm = settings.warm_start and self._trusts_bounds and not settings.relax
        if is_warm and not self._search.over:
            with self._child:
                self._bound_by_class(known)
        if not self._is_too_large:
            self._solve_the_whole(inf, is_warm=is_warm)

    def glance(self, seconds: float) -> None:
        """The whole at once. A small model takes less time than its classes would."""
        self._solve_the_whole(seconds, is_warm=True)

    @property
    def _is_too_large(self) -> bool:
        return self._only_bounds and self._input.paths > MOST_PATHS_WORTH_TRYING

    @property
    def _is_gap_wide(self) -> bool:
        return _is_wide(self._search.bound, self._search.dispersion)

    def _bound_by_class(self, known: Mapping[frozenset[int], int]) -> None:
        """The classes' optima add up. The best plan says which to solve, and cuts each off."""
        classes = ancestries(self._joint)
        for each in classes:
            self._raise_floor(each, max(self._counted(each), known.get(each.sources, 0)))
        if len(classes) < 2 or self._search.dispersion >= OVER_CAP:
            return
        classes.sort(key=lambda each: each.paths)  # The time that one leaves goes to the larger.
        seconds = self._search.seconds_left
        end = time.perf_counter() + BY_CLASS_SHARE * seconds
        for each in classes:
            if each.paths <= MOST_PATHS_IN_PROCESS:
                self._solve_class(each, min(FIRST_PASS_SHARE * seconds, end - time.perf_counter()))
        if self._is_too_large or (self._only_bounds and self._is_gap_wide):
            end = self._search.deadline  # The whole would add nothing to unfinished classes.
        open_ = (each for each in classes if each.sources not in self._solved)
        self._share_out([each for each in open_ if each.paths <= MOST_PATHS_PACKED], end)

    def _share_out(self, classes: Sequence[Ancestry], end: float) -> None:
        """Evenly, but a turn that would end before its first bound is worth nothing."""
        for done, each in enumerate(classes):
            left, least = end - time.perf_counter(), _seconds_to_a_bound(each)
            if left > least:
                self._solve_class(each, max(least, left / (len(classes) - done)), is_last=True)

    def _counted(self, ancestry: Ancestry) -> int:
        """What the class adds if each order holds its fewest sources, and the lightest."""
        measure, held = self._measure, list[Pair]()
        for order, inside in ancestry.of_order.items():
            others = sorted(
                inside.possible - inside.certain, key=lambda s: measure.weight(s, order)
            )
            chosen = others[: inside.fewest - len(inside.certain)] if measure.is_a_sum else []
            held += [(source, order) for source in (*inside.certain, *chosen)]
        return measure.added_by(held)

    def _solve_class(self, ancestry: Ancestry, seconds: float, *, is_last: bool = False) -> None:
        """A first turn goes for the optimum. A last one may settle for a bound."""
        search, measure = self._search, self._measure
        assert search.plan is not None
        orders, sources, _ = self._joint.reached(search.plan)
        held = zip(sources.tolist(), orders.tolist(), strict=True)
        target = measure.added_by(pair for pair in held if pair[0] in ancestry.sources)
        floor = self._floors[ancestry.sources] if measure.is_a_sum else self._least
        turn = _Turn(search, seconds, self._threads)
        turn.bound, turn.dispersion = floor, target
        given = replace(self._input, alone=ancestry, least=floor, most=target - 1)
        given = replace(given, is_gap_wide=is_last and _is_wide(floor, target))

        def believe(answer: Answer) -> None:
            turn.prove(self._bound_in(answer, given, target))
            self._raise_floor(ancestry, turn.bound)

        if not turn.over:
            believe(run_solver(given, turn, believe, self._child))
        has_ended_early = turn.seconds_left > (0 if given.is_small else RETURNING_SECONDS)
        if turn.proven or has_ended_early:
            self._solved.add(ancestry.sources)

    def _raise_floor(self, ancestry: Ancestry, floor: int) -> None:
        self._floors[ancestry.sources] = floor
        floors = self._floors.values()
        self._search.prove(self._measure.past + (sum if self._measure.is_a_sum else max)(floors))

    def _solve_the_whole(self, seconds: float, *, is_warm: bool) -> None:
        """Again after each cut, and with a cut-off if rounded weights have left a gap."""
        search, past = self._search, self._measure.past
        is_near = search.dispersion - search.bound <= max(1, NEAR * search.bound)
        cuts_off = is_warm and (is_near or self._only_bounds)
        turn = _Turn(search, seconds, self._threads)
        while not turn.over:
            plan, value, cuts = search.plan, search.dispersion, dict(self._cuts)
            target = int(value) - past if value < OVER_CAP else None
            given = replace(self._input, cuts=cuts, floors=self._floors)
            if not self._settings.relax:
                given = replace(given, least=self._least)
            if target is not None and cuts_off:
                given = replace(given, most=target - 1, is_gap_wide=self._is_gap_wide)
            elif target is not None and is_warm:
                given = replace(given, start=plan)

            believe = partial(self._believe, given, target)
            believe(answer := run_solver(given, turn, believe))
            if self._settings.relax and isfinite(answer.bound):
                relaxed = past + self._measure.step * answer.bound
                log.warning(f"The LP relaxation's value is {relaxed:.6g}.")
            if self._settings.relax or answer.infeasible:
                return
            if cuts == self._cuts:
                if not self._trusts_bounds or (cuts_off and search.dispersion == value):
                    return
                cuts_off = True

    def _believe(self, given: JointInput, target: int | None, answer: Answer) -> None:
        if answer.chosen is not None:
            self._offer(answer.chosen, given)
        if self._trusts_bounds:
            self._search.prove(self._measure.past + self._bound_in(answer, given, target))

    @property
    def _least(self) -> int:
        return max(0, self._search.bound - self._measure.past)

    def _bound_in(self, answer: Answer, given: JointInput, target: int | None) -> int:
        """What every plan adds. The best plan adds the `target`, and may have been cut off."""
        most = IMPOSSIBLE - self._measure.past if target is None else target
        if answer.infeasible and (target is None or given.most is not None):
            return most
        return min(most, self._measure.proven_by(answer.bound)) if isfinite(answer.bound) else 0

    def _offer(self, chosen: Iterable[Pair | Link], given: JointInput) -> None:
        """An exact flow for each piece. Where there is none, note the cuts."""
        links, held = defaultdict(list), defaultdict(set)
        for choice in chosen:
            if isinstance(choice, Link):
                links[choice.piece].append((choice.lot, choice.need))
            else:
                held[choice[1]].add(choice[0])
        plans = []
        for index, piece in enumerate(self._joint.pieces):
            flow = MaxFlow.over(piece.problem, links[index])
            if flow.unmet.any() and not given.counts_pairs(index):
                flow = MaxFlow.over(piece.problem, self._harmless(index, held))
            if cuts := flow.cuts():
                self._cuts[index] = self._cuts.get(index, frozenset()) | cuts
            plans.append(flow.completed())
        if all(plans):
            self._search.offer(self._joint.joined(filter(None, plans)))

    def _harmless(self, index: int, held: defaultdict[int, set[int]]) -> list[Pair]:
        """Each lot and need of the piece where the lot brings nothing that the order lacks."""
        joint, piece = self._joint, self._joint.pieces[index]
        rules, (starts, entries) = piece.problem.explicit_rules, joint.contents
        inside = [
            set(entries[starts[lot] : starts[lot + 1]].tolist()) if maker == STOCK else held[maker]
            for lot, maker in zip(piece.lots, joint.maker[piece.lots].tolist(), strict=True)
        ]
        owners = joint.owner[piece.orders].tolist()
        allowed = np.argwhere(piece.problem.allowed_pairs()).tolist()
        free = ((lot, row) for lot, row in allowed if inside[lot] <= held[owners[row]])
        return list(dict.fromkeys((int(rules.lot[lot]), int(rules.need[row])) for lot, row in free))
