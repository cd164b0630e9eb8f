"""Plans seen as groups.

A group is a set of lots and orders whose lots can meet its orders. An optimal plan is a forest,
because shifting parts round a cycle empties a pair. Each tree is a group, and so is each unused
lot. A group of n members takes n - 1 pairs, so the dispersion is lots + orders - groups.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core import eligibility
from bdp_opt.core.arrays import Ints, renumbered
from bdp_opt.core.bulk import kept_on_argument
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.problem import Plan, Problem

covers = inlined(eligibility.covers)


class Members(NamedTuple):
    """Lots by expiry, then orders by date, so that sorted members are in the order of FEFO."""

    size: Ints  # a lot's supply, or minus an order's demand
    start: Ints  # the day when a lot arrives, or when an order first needs its lots
    end: Ints  # the last day on which a lot is good, or on which an order needs it to be
    origin: Ints  # its index in the problem's lots or orders


@kept_on_argument
def members_of(problem: Problem) -> Members:
    """Change none of its arrays."""
    available, expiry, first, last = problem.dates
    lots = np.argsort(expiry, kind="stable")
    return Members(
        size=np.concatenate([problem.supply[lots], -problem.demand]),
        start=np.concatenate([available[lots], first]),
        end=np.concatenate([expiry[lots], last]),
        origin=np.concatenate([lots, np.arange(problem.order_count)]),
    )


def labels_of(members: Members, plan: Plan) -> Ints:
    """For each member, the number of its group in the plan. Groups are numbered from 0."""
    lots = members.origin[members.size > 0]
    roots = np.arange(len(members.size))
    _join(roots, np.argsort(lots)[plan.lot], len(lots) + plan.order)
    return renumbered(roots)


def plan_of(members: Members, labels: Ints) -> Plan | None:
    """Serve each group by FEFO. None if that leaves an order short."""
    count = len(labels)
    by_group = np.argsort(labels, kind="stable")
    edges = np.append(np.flatnonzero(np.diff(labels[by_group], prepend=-1)), count)
    picks = new_pick_buffer(count)
    pairs = _serve_all(members, by_group, edges, picks)
    if pairs < 0:
        return None
    lots, orders, quantities = picks.lot[:pairs], picks.order[:pairs], picks.quantity[:pairs]
    return Plan(members.origin[lots], members.origin[orders], quantities)


def with_true_quantities(problem: Problem, outline: Plan) -> Plan:
    """Serve the groups of a plan whose pairs can meet the demand, but whose quantities are off."""
    members = members_of(problem)
    plan = plan_of(members, labels_of(members, outline))
    assert plan is not None
    return plan


class PickBuffer(NamedTuple):
    """Room for `serve` to work in."""

    left: Ints  # by member
    lot: Ints
    order: Ints
    quantity: Ints


def new_pick_buffer(count: int) -> PickBuffer:
    return PickBuffer(*np.empty((4, count), dtype=np.int64))


@subkernel
def serve(members: Members, group: Ints, picks: PickBuffer, pairs: int) -> tuple[int, int]:
    """Add a sorted group's picks after the first `pairs`. Return the new count, and what is unmet.

    FEFO meets all the demand that any plan can, and each pick empties a lot or fills an order.
    """
    lots = 0
    while lots < len(group) and members.size[group[lots]] > 0:
        picks.left[group[lots]] = members.size[group[lots]]
        lots += 1
    unmet = emptied = 0
    for order in group[lots:]:
        wanted = -members.size[order]
        while emptied < lots and not picks.left[group[emptied]]:
            emptied += 1
        for lot in group[emptied:lots]:
            if picks.left[lot] and may_serve(members, lot, order):
                taken = min(wanted, picks.left[lot])
                picks.lot[pairs], picks.order[pairs], picks.quantity[pairs] = lot, order, taken
                pairs += 1
                picks.left[lot] -= taken
                wanted -= taken
                if not wanted:
                    break
        unmet += wanted
    return pairs, unmet


@subkernel
def unmet_demand(members: Members, group: Ints, picks: PickBuffer) -> int:
    """What a group cannot meet under its dates. This sorts the group."""
    sort_group(group)
    return serve(members, group, picks, 0)[1]


@subkernel
def may_serve(members: Members, lot: int, order: int) -> bool:
    return covers(members.start[lot], members.end[lot], members.start[order], members.end[order])


@subkernel
def sort_group(values: Ints) -> None:
    """Shell sort. For a dozen values or fewer it is insertion sort, the quickest there is."""
    gap = 1
    while 3 * gap + 9 < len(values):
        gap = 3 * gap + 1
    while gap:
        for done in range(gap, len(values)):
            value, place = values[done], done
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
        gap //= 3


@kernel
def _serve_all(members: Members, by_group: Ints, edges: Ints, picks: PickBuffer) -> int:
    pairs = 0
    for group in range(len(edges) - 1):
        pairs, unmet = serve(members, by_group[edges[group] : edges[group + 1]], picks, pairs)
        if unmet:
            return -1
    return pairs


@kernel
def _join(roots: Ints, these: Ints, those: Ints) -> None:
    """Union-find. Afterwards, connected members have the same root."""
    for pair in range(len(these)):
        roots[root_of(roots, these[pair])] = root_of(roots, those[pair])
    for member in range(len(roots)):
        roots[member] = root_of(roots, member)


@subkernel
def root_of(roots: Ints, member: int) -> int:
    while roots[member] != member:
        roots[member] = roots[roots[member]]
        member = roots[member]
    return member
