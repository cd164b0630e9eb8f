"""The master problems that bound a problem: with quantities rounded, exact, or with dates."""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints, distinct
from bdp_opt.core.contraction import contracted
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.heuristics.construction import match_equals
from bdp_opt.heuristics.groups import Members, members_of, plan_of
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.dated_pricing import DatedPricer
from bdp_opt.models.partition.enumeration import Enumeration, enumerate_groups
from bdp_opt.models.partition.packing import Heuristic, Lift, packing_heuristic
from bdp_opt.models.partition.pricing import KnapsackPricer, Pricer
from bdp_opt.models.partition.small_groups import ListPricer, list_small_groups

MOST_ROWS = 3_000
"""Past this many rows the LP is too slow, and only rounded quantities are used."""

EASY_ROWS = 30
"""With no more, the exact master and branching need no help."""

SCARCE = 2_048
"""Small groups are listed if a member is so many times the unit, and its share of the slack."""

MOST_SEARCHED_MEMBERS = 1_200  # where pricing is a search, under dates or rules
FEW_MEMBERS = 100  # Under rules, with more the last floor costs seconds and gains next to nothing.

DUAL_FLOORS = 0.2, 0.13, 0.08, 0.04, 0.0
"""Low duals allow long groups, and too many to search. So a floor under them falls in stages."""


class IntegerSearch(NamedTuple):
    """What branching and diving need. A relaxation has it if its partitions are the real plans."""

    enumerate: Callable[[MemberTypes, Duals, float, int], Enumeration]
    plan: Callable[[Columns], Plan]  # members that are in no column make one more group


class Relaxation(NamedTuple):
    types: MemberTypes
    pricer: Pricer
    fixed_pairs: int = 0  # of the members that have no row
    unit: int | None = None  # of the sizes, where a certificate can state this relaxation
    integer_search: IntegerSearch | None = None
    is_only_rounded: bool = False  # the problem has too many sizes for an exact master
    dual_floors: tuple[float, ...] = (0.0,)  # for one stage of column generation each
    heuristic: Callable[[Duals, Search], Generator[None, None, Heuristic | None]] | None = None
    slack_floor: float = 0.0  # under the dual of the slack
    periods: Ints | None = None  # of each row, where stock is counted in each

    def pairs(self, groups: int) -> int:
        return self.fixed_pairs + self.types.members - groups

    def groups(self, pairs: float) -> int:
        return self.pairs(0) - int(pairs)


def relaxations_of(problem: Problem, search: Search) -> Iterator[Relaxation]:
    """From the quickest to the strongest. Only under a plant's rules does one keep the dates."""
    if problem.rules:
        yield from _under_rules(problem, search)
        return
    unit = int(np.gcd.reduce(np.append(problem.supply, problem.demand)))
    fine = without_dates(problem, unit, search)
    too_many = len(fine.types.size) > MOST_ROWS
    typical = min(int(problem.supply.max()), int(problem.demand.max()))
    is_large = len(fine.types.size) > EASY_ROWS
    listed = None
    if is_large and not too_many and _has_scarce_groups(fine.types, typical // unit):
        listed = with_small_groups(problem, fine, search)
    if listed:
        yield listed
    for cells in () if listed else (512, 2048):
        if too_many or (is_large and typical // unit > 4 * cells):
            rough = _rounded(problem, unit + typical // cells, cells, search)
            yield rough._replace(is_only_rounded=too_many)
    if not too_many:
        yield fine if problem.is_restricted else with_integer_search(problem, fine)


def has_dated_master(problem: Problem) -> bool:
    members = problem.lot_count + problem.order_count
    return problem.is_dated and not problem.rules and members <= MOST_SEARCHED_MEMBERS


def _under_rules(problem: Problem, search: Search) -> Iterator[Relaxation]:
    """Kept picks contracted, and all other rules dropped. Then, for a small problem, all rules."""
    from bdp_opt.models.partition.ruled_groups import ruled_members
    from bdp_opt.models.partition.ruled_packing import ruled_heuristic
    from bdp_opt.models.partition.ruled_pricing import RuledPricer

    contraction = contracted(problem)
    if (contraction.sizes < 0).any():
        for pooled in relaxations_of(contraction.pooled(), search):
            fixed_pairs = pooled.fixed_pairs + contraction.kept_pairs
            yield pooled._replace(fixed_pairs=fixed_pairs, integer_search=None, heuristic=None)
    members, rows = len(contraction.sizes), problem.lot_count + problem.order_count
    if members <= MOST_SEARCHED_MEMBERS and rows <= MOST_ROWS:
        pricer = RuledPricer(ruled_members(problem, contraction))
        yield Relaxation(
            pricer.types,
            pricer,
            contraction.kept_pairs,
            dual_floors=DUAL_FLOORS if members <= FEW_MEMBERS else DUAL_FLOORS[:-1],
            heuristic=partial(ruled_heuristic, problem, pricer),
        )


def without_dates(problem: Problem, unit: int, search: Search) -> Relaxation:
    """In a coarser unit, with equal lots and orders matched.

    Rounding lots up and orders down only adds plans, so the bound stays valid. An order that rounds
    to nothing still needs one pair.
    """
    supply, demand = -(-problem.supply // unit), problem.demand // unit
    matched, rest = match_equals(Problem.from_quantities(supply, demand[demand > 0]))
    sizes = np.append(rest.problem.supply, -rest.problem.demand)
    types = MemberTypes(*np.unique(sizes, return_counts=True))
    return Relaxation(
        types, KnapsackPricer(search), matched.dispersion + int((demand == 0).sum()), unit
    )


def with_integer_search(problem: Problem, relaxation: Relaxation) -> Relaxation:
    """Let a relaxation make plans. Nothing is restricted, and the unit divides every quantity."""
    members, rows, lift = _unmatched(problem, relaxation)
    integer_search = IntegerSearch(
        enumerate_groups, lambda partition: lift(_serve(members, rows, partition))
    )
    return relaxation._replace(integer_search=integer_search)


def _unmatched(problem: Problem, exact: Relaxation) -> tuple[Members, Ints, Lift]:
    """The members that have no equal, the row of each, and what makes a plan for them whole."""
    assert exact.unit
    matched, rest = match_equals(problem)
    members = members_of(rest.problem)
    rows = exact.types.size.searchsorted(members.size // exact.unit)
    return members, rows, lambda plan: Plan.joined([matched, rest.lift(plan)])


def _has_scarce_groups(types: MemberTypes, typical: int) -> bool:
    """Whether few sets of members balance, within the slack that each can have."""
    return types.members <= MOST_ROWS and typical > SCARCE * max(1, types.slack / types.members)


def with_small_groups(problem: Problem, exact: Relaxation, search: Search) -> Relaxation | None:
    """The master without dates, priced from a list. None if not even triples can be listed."""
    assert exact.unit
    types, unit = exact.types, exact.unit
    row_of = np.repeat(np.arange(len(types.size)), types.multiplicity)
    sizes = types.size[row_of]
    groups = list_small_groups(sizes, search)
    if len(groups.by_size) < 3:
        return None

    def heuristic(duals: Duals, search: Search) -> Generator[None, None, Heuristic]:
        members, rows, lift = _unmatched(problem, exact)
        columns = groups.columns
        columns = columns._replace(row=np.argsort(members.size)[columns.row])
        yield  # There may be a million groups, both to lay out and to rank.
        by_member = Duals(duals.member[rows], duals.slack / unit if types.slack else 0.0)
        return packing_heuristic(members, columns, by_member, search, lift, is_dated=False)

    return exact._replace(
        pricer=ListPricer(groups, sizes, row_of),
        dual_floors=(1 / (len(groups.by_size) + 1),),
        slack_floor=1 / groups.most_slack if groups.most_slack < types.slack else 0.0,
        heuristic=None if problem.is_restricted else heuristic,
    )


def with_dates(problem: Problem) -> Relaxation:
    members = members_of(problem)
    types, groups = MemberTypes(members.size, np.ones_like(members.size)), DatedPricer(members)
    integer_search = IntegerSearch(
        groups.enumerate, lambda partition: _serve(members, np.arange(len(types.size)), partition)
    )
    days = distinct(problem.dates.first)

    def heuristic(duals: Duals, search: Search) -> Generator[None, None, Heuristic]:
        columns = yield from groups.cheapest(types, duals)
        return packing_heuristic(members, columns, duals, search, is_dated=True)

    return Relaxation(
        types,
        groups.price,
        integer_search=integer_search,
        dual_floors=DUAL_FLOORS,
        heuristic=heuristic,
        periods=days.searchsorted(members.start).clip(max=len(days) - 1),
    )


def _rounded(problem: Problem, unit: int, most_rows: int, search: Search) -> Relaxation:
    while len((relaxation := without_dates(problem, unit, search)).types.size) > most_rows:
        unit *= 2
    return relaxation


def _serve(members: Members, row_of_member: Ints, partition: Columns) -> Plan:
    """Deal each row's members out to the groups that ask for them, and serve those."""
    asked = np.repeat(partition.row, partition.copies)
    askers = np.repeat(
        np.repeat(np.arange(partition.width), np.diff(partition.start)), partition.copies
    )
    by_row = np.argsort(asked, kind="stable")
    asked, queue = asked[by_row], np.argsort(row_of_member, kind="stable")
    earlier = np.arange(len(asked)) - np.searchsorted(asked, asked)
    labels = np.full_like(row_of_member, partition.width)
    labels[queue[np.searchsorted(row_of_member[queue], asked) + earlier]] = askers[by_row]
    plan = plan_of(members, labels)
    assert plan is not None
    return plan
