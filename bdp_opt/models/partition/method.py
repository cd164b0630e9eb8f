"""The method `partition`: solve the root, dive, then enumerate and branch to close the gap."""

from collections.abc import Generator, Iterator
from itertools import chain, islice, takewhile

import numpy as np

from bdp_opt.core.problem import Problem, Subproblem
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.core.threads import Steps, run_steps, taking_turns
from bdp_opt.heuristics.construction import GroupMethod
from bdp_opt.heuristics.groups import members_of, with_true_quantities
from bdp_opt.heuristics.rules import fifo
from bdp_opt.models.partition.branch_and_bound import close_gap
from bdp_opt.models.partition.column_generation import Iteration, generate_columns, initial_duals
from bdp_opt.models.partition.columns import Columns, Duals
from bdp_opt.models.partition.diving import Diver
from bdp_opt.models.partition.dual_bound import new_master, solve_root
from bdp_opt.models.partition.packing import Heuristic, packing_heuristic
from bdp_opt.models.partition.relaxations import (
    EASY_ROWS,
    MOST_ROWS,
    Relaxation,
    has_dated_master,
    relaxations_of,
    with_dates,
    with_integer_search,
    without_dates,
)
from bdp_opt.models.partition.restricted_master import RestrictedMaster

HEURISTIC_SHARE = 2
"""A packing heuristic gets so many times the time of the work that it takes turns with."""

SLOW_ROWS, EARLY_SLICES = 900, 60
"""With more rows the LP takes many seconds, so some slices of packing come first."""


class Partition(GroupMethod):
    integer_search = True

    def prepare(self, settings: NoSettings) -> None:
        """Bound and close a tiny problem, without dates and with, which calls every kernel."""
        problem = Problem.from_quantities([4, 4], [3, 5])
        for relaxation in [*relaxations_of(problem, Search()), with_dates(problem)]:
            search = Search()
            *_, root = generate_columns(new_master(relaxation), relaxation.pricer, search)
            assert root.dual_bound
            search.prove(relaxation.pairs(root.dual_bound.whole_groups))
            run_steps(close_gap(relaxation, root.dual_bound, search), search)
        members, lots = members_of(problem), Columns.singletons(np.arange(2))
        duals = Duals(np.ones(4), 0.0)
        next(packing_heuristic(members, lots, duals, Search(), is_dated=False)(0))

    def run_small(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        self.run(problem, search, settings)

    def run(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        run_steps(steps(problem, search), search)


PARTITION = Partition()


def steps(problem: Problem, search: Search, *, endless: bool = True) -> Steps:
    """Raise the bound and look for plans that meet it. The search must have a plan already.

    Under a plant's rules it needs none, and if it is not to be `endless` it only bounds.
    """
    return Partitioning(problem, search, endless=endless).steps()


class Partitioning:
    """One run on one problem. Other threads may join in its search for plans."""

    def __init__(self, problem: Problem, search: Search, *, endless: bool = True) -> None:
        self._problem, self._search, self._endless = problem, search, endless
        self._has_dated_bound = False
        self._heuristic: Heuristic | None = None

    def steps(self) -> Steps:
        undated = self._solve_each(relaxations_of(self._problem, self._search))
        if not has_dated_master(self._problem):
            return undated
        # Which is quicker and tighter depends on how much the dates rule out, so neither waits.
        until_outdone = takewhile(lambda _: not self._has_dated_bound, undated)
        return taking_turns([until_outdone, self._solve_each(map(with_dates, [self._problem]))])

    def _solve_each(self, relaxations: Iterator[Relaxation]) -> Steps:
        problem, search = self._problem, self._search
        for relaxation in relaxations:
            if not (relaxation.types.resources or (relaxation.types.size < 0).any()):
                continue
            if not problem.is_restricted and len(relaxation.types.size) > SLOW_ROWS:
                yield from self._pack_without_duals(relaxation)
            master = new_master(relaxation)
            root = yield from solve_root(relaxation, master, search)
            if relaxation.unit and relaxation.is_only_rounded and not problem.is_restricted:
                yield from _dive_on_safe_rounding(problem, relaxation.unit, search)
            if root is None:
                continue
            self._has_dated_bound |= relaxation.periods is not None and _has_converged(root)
            closing = self._close(relaxation, master, root)
            if heuristic := (yield from self._prepare_heuristic(relaxation, master, root)):
                self._heuristic, exact = heuristic, chain(closing, self._solve_each(relaxations))
                yield from taking_turns([heuristic(search.seed), exact], (HEURISTIC_SHARE, 1))
            else:
                yield from closing

    def _pack_without_duals(self, relaxation: Relaxation) -> Steps:
        """For a while, with all members priced alike. Other threads go on with it."""
        if relaxation.heuristic:
            duals = initial_duals(relaxation.types)
            self._heuristic = yield from relaxation.heuristic(duals, self._search)
            if self._heuristic:
                yield from islice(self._heuristic(self._search.seed), EARLY_SLICES)

    def _prepare_heuristic(
        self, relaxation: Relaxation, master: RestrictedMaster, root: Iteration
    ) -> Generator[None, None, Heuristic | None]:
        is_easy = relaxation.integer_search and relaxation.types.members <= EASY_ROWS
        if is_easy or not (self._endless and relaxation.heuristic):
            return None
        if root.dual_bound and _has_converged(root):
            return (yield from relaxation.heuristic(root.dual_bound.duals, self._search))
        # Where pricing gave up, the master's own duals are better than those of an early bound.
        solution = master.solve(self._search)
        return solution and (yield from relaxation.heuristic(solution[1], self._search))

    def _close(self, relaxation: Relaxation, master: RestrictedMaster, root: Iteration) -> Steps:
        if relaxation.integer_search is None:
            return
        search = self._search
        tasks = [close_gap(relaxation, root.dual_bound, search)] if root.dual_bound else []
        # Under a restriction, the members that a dive leaves over need not make a group.
        if not self._problem.is_restricted:
            diver = Diver(relaxation, master, root, search)
            yield from diver.dive()
            tasks.append(diver.dive_repeatedly())
        yield from taking_turns(tasks)

    def joined_by(self, own: Steps, seed: int) -> Steps:
        """For another thread: its own endless task, by turns with any heuristic that comes."""
        yield from takewhile(lambda _: self._heuristic is None, own)
        assert self._heuristic
        yield from taking_turns([self._heuristic(seed), own], (HEURISTIC_SHARE, 1))


def _has_converged(root: Iteration) -> bool:
    return root.dual_bound is not None and root.dual_bound.max_groups < root.objective + 1


def _dive_on_safe_rounding(problem: Problem, unit: int, search: Search) -> Steps:
    """Round lots down and orders up. If that leaves slack, its groups are feasible in truth too."""
    lots, orders = np.flatnonzero(problem.supply >= unit), np.arange(problem.order_count)
    safe = Problem.from_quantities(problem.supply[lots] // unit, -(-problem.demand // unit))
    if safe.supply.sum() < safe.demand.sum():
        return
    inner = Search(search.deadline, search.seed, stop=search.stop, plan=fifo(safe))
    relaxation = with_integer_search(safe, without_dates(safe, 1, inner))
    if (relaxation.types.size < 0).any() and len(relaxation.types.size) <= MOST_ROWS:
        master = new_master(relaxation)
        if root := (yield from solve_root(relaxation, master, inner)):
            yield from Diver(relaxation, master, root, inner).dive()
    assert inner.plan is not None
    search.offer(with_true_quantities(problem, Subproblem(safe, lots, orders).lift(inner.plan)))
