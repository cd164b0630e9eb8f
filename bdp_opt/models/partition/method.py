"""The method `partition`: solve the root, dive, then enumerate and branch to close the gap."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from bdp_opt.core.problem import Problem, Subproblem
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.core.threads import Steps, run_steps, taking_turns
from bdp_opt.heuristics.construction import GroupMethod
from bdp_opt.heuristics.groups import with_true_quantities
from bdp_opt.heuristics.rules import fifo
from bdp_opt.models.partition.branch_and_bound import close_gap
from bdp_opt.models.partition.column_generation import Iteration, generate_columns
from bdp_opt.models.partition.columns import Duals
from bdp_opt.models.partition.diving import Diver
from bdp_opt.models.partition.dual_bound import new_master, solve_root
from bdp_opt.models.partition.relaxations import (
    FEW_ROWS,
    MOST_ROWS,
    Relaxation,
    dated_relaxations_of,
    relaxations_of,
    with_dates,
    with_integer_search,
    without_dates,
)
from bdp_opt.models.partition.restricted_master import RestrictedMaster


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
        assert relaxation.find_plans
        assert root.dual_bound
        # It takes a step for each order to fill its pool, and anneals in the next.
        packing = relaxation.find_plans(root.dual_bound.duals, Search())
        list(islice(packing, problem.order_count + 1))

    def run_small(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        self.run(problem, search, settings)

    def run(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        run_steps(steps(problem, search), search)


PARTITION = Partition()


def steps(problem: Problem, search: Search, *, endless: bool = True) -> Steps:
    """Raise the bound and look for plans that meet it. The search must have a plan already.

    Under a plant's rules it needs none, and if it is not to be `endless` it only bounds.
    """
    # Either kind of master may be the one that is quick and tight, so neither waits for the other.
    kinds = relaxations_of(problem, search), dated_relaxations_of(problem)
    return taking_turns([_solve_each(kind, problem, search, endless) for kind in kinds])


def _solve_each(
    relaxations: Iterator[Relaxation], problem: Problem, search: Search, endless: bool
) -> Steps:
    for relaxation in relaxations:
        if not (relaxation.types.resources or (relaxation.types.size < 0).any()):
            continue
        master = new_master(relaxation)
        root = yield from solve_root(relaxation, master, search)
        if relaxation.unit and relaxation.is_only_rounded and not problem.is_restricted:
            yield from _dive_on_safe_rounding(problem, relaxation.unit, search)
        if root is None:
            continue
        closing = _close(relaxation, master, root, problem, search)
        is_hard = relaxation.types.members > FEW_ROWS or relaxation.integer_search is None
        find_plans = relaxation.find_plans if endless and is_hard else None
        if find_plans and (duals := _duals_to_plan_by(master, root, search)):
            later = _solve_each(relaxations, problem, search, endless)
            yield from taking_turns([chain(closing, later), find_plans(duals, search)])
        else:
            yield from closing


def _duals_to_plan_by(master: RestrictedMaster, root: Iteration, search: Search) -> Duals | None:
    """Where pricing gave up, the master's own are better than those of an early bound."""
    if root.dual_bound and root.dual_bound.max_groups < root.objective + 1:
        return root.dual_bound.duals
    solution = master.solve(search)
    return solution and solution[1]


def _close(
    relaxation: Relaxation,
    master: RestrictedMaster,
    root: Iteration,
    problem: Problem,
    search: Search,
) -> Steps:
    if relaxation.integer_search is None:
        return
    tasks = [close_gap(relaxation, root.dual_bound, search)] if root.dual_bound else []
    # Under a restriction, the members that a dive leaves over need not make a group.
    if not problem.is_restricted:
        diver = Diver(relaxation, master, root, search)
        yield from diver.dive()
        tasks.append(diver.dive_repeatedly())
    yield from taking_turns(tasks)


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
