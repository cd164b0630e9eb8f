"""Local search for a packing of groups from a pool, among those that leave the rest a plan.

A move brings in a group, evicts those in its way, and packs what it can of the members so freed.
Where no stock may be left over, few sets of members make a group, and a search that moves picks
seldom meets one.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, starts_of
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.models.partition.columns import Columns, MemberTypes
from bdp_opt.models.partition.ruled_groups import RuledMembers

REST = -1
"""The label of the members that are in no group. Any other label is a member of its group."""

TWO_CHANCE = 0.1  # that a move may evict two groups


class Pool(NamedTuple):
    """Group g has `members[starts[g] : starts[g + 1]]`. `groups` lists them by member likewise."""

    starts: Ints
    members: Ints
    worth: Floats  # of each group, to the search
    waste: Ints
    member_starts: Ints
    groups: Ints


def new_pool(columns: Columns, types: MemberTypes, worth: Floats, waste_unit: int) -> Pool:
    is_member = types.is_member[columns.row]
    starts, members = starts_of(is_member)[columns.start], columns.row[is_member]
    groups = np.repeat(np.arange(columns.width), np.diff(starts))
    return Pool(
        starts=starts,
        members=members,
        worth=worth,
        waste=columns.sums(~types.is_member) * waste_unit,
        member_starts=starts_of(np.bincount(members, minlength=types.members)),
        groups=groups[np.argsort(members, kind="stable")],
    )


class Packing(NamedTuple):
    """Each array is by member. A group's worth and waste stand at its label, and elsewhere is 0."""

    labels: Ints
    worth: Floats
    waste: Ints


class Remainder(NamedTuple):
    """All that it takes to serve the rest by FEFO."""

    ruled: RuledMembers
    lots: Ints  # the rows of supply, by expiry
    orders: Ints  # the rows of demand, by date
    givers: Ints  # the member of each of `lots`
    takers: Ints
    held: Ints  # this and the next are room to work in
    left: Ints


class PoolSearch(NamedTuple):
    remainder: Remainder
    packing: Packing
    trial: Packing
    freed: Ints


def new_pool_search(problem: Problem, ruled: RuledMembers) -> PoolSearch:
    """With every member among the rest."""
    count = len(ruled.members)
    lots, orders = (
        np.argsort(problem.dates.expiry[ruled.lots], kind="stable"),
        np.argsort(ruled.orders),
    )
    givers, takers = (
        np.repeat(np.arange(count), np.diff(starts))
        for starts in (ruled.supply_starts, ruled.demand_starts)
    )
    room = np.zeros((2, len(lots)), np.int64)
    packing, trial = (
        Packing(np.full(count, REST), np.zeros(count), np.zeros(count, np.int64)) for _ in range(2)
    )
    remainder = Remainder(ruled, lots, orders, givers[lots], takers[orders], *room)
    return PoolSearch(remainder, packing, trial, np.zeros(count, np.int64))


@kernel
def advance(
    search: PoolSearch, pool: Pool, rng: Rng, effort: int, temperature: float, goal: int
) -> int:
    """Return the number of groups, once it reaches `goal` or the effort is spent."""
    packing, trial = search.packing, search.trial
    violation, groups = _violation(search.remainder, packing), _count(packing)
    while effort > 0 and groups < goal:
        effort -= 1
        group = _draw(pool, packing.labels, rng)
        if group < 0:
            continue
        _copy(packing, trial)
        freed = _bring_in(search, pool, group)
        effort -= len(trial.labels) // 4
        if _violation(search.remainder, trial) > violation:
            continue
        for member in search.freed[:freed]:
            effort -= _refill(search, pool, member, violation) // 4
        if trial.worth.sum() > packing.worth.sum() + temperature * np.log(random_share(rng)):
            _copy(trial, packing)
            violation, groups = _violation(search.remainder, packing), _count(packing)
    return groups


@inlined
def _draw(pool: Pool, labels: Ints, rng: Rng) -> int:
    """A group that has one other in its way, or seldom two; or else -1."""
    member = random_below(rng, len(labels))
    for _ in range(random_below(rng, 32)):  # Mostly one of the rest.
        member = member if labels[member] == REST else random_below(rng, len(labels))
    start, end = pool.member_starts[member], pool.member_starts[member + 1]
    for _ in range(min(end - start, 16)):
        group, first, second = pool.groups[start + random_below(rng, end - start)], REST, REST
        for other in pool.members[pool.starts[group] : pool.starts[group + 1]]:
            if labels[other] == REST or labels[other] == first or labels[other] == second:
                continue
            if second != REST:
                break
            first, second = labels[other], first
        else:
            if second == REST or random_share(rng) < TWO_CHANCE:
                return group
    return -1


@subkernel
def _bring_in(search: PoolSearch, pool: Pool, group: int) -> int:
    """Into the trial. Return how many members it evicted, which are listed in `freed`."""
    trial, freed = search.trial, 0
    own = pool.members[pool.starts[group] : pool.starts[group + 1]]
    for member in own:
        label = trial.labels[member]
        if label != REST:
            trial.worth[label], trial.waste[label] = 0.0, 0
            for other in range(len(trial.labels)):
                if trial.labels[other] == label:
                    trial.labels[other], search.freed[freed], freed = REST, other, freed + 1
    _label(search.trial, pool, group, own[0])
    return freed


@inlined
def _label(trial: Packing, pool: Pool, group: int, label: int) -> None:
    for member in pool.members[pool.starts[group] : pool.starts[group + 1]]:
        trial.labels[member] = label
    leader, is_in = pool.members[pool.starts[group]], label != REST
    trial.worth[leader], trial.waste[leader] = pool.worth[group] * is_in, pool.waste[group] * is_in


@subkernel
def _refill(search: PoolSearch, pool: Pool, member: int, violation: int) -> int:
    """Pack the member with others of the rest, if it can be. Return the groups looked at."""
    labels = search.trial.labels
    if labels[member] != REST:
        return 0
    own = pool.groups[pool.member_starts[member] : pool.member_starts[member + 1]]
    for group in own:
        for other in pool.members[pool.starts[group] : pool.starts[group + 1]]:
            if labels[other] != REST:
                break
        else:
            _label(search.trial, pool, group, pool.members[pool.starts[group]])
            if _violation(search.remainder, search.trial) <= violation:
                break
            _label(search.trial, pool, group, REST)
    return len(own)


@subkernel
def _violation(remainder: Remainder, packing: Packing) -> int:
    """What FEFO leaves unmet of the rest, or wastes beyond the limit. A flow might do better."""
    ruled, held, left, count = remainder.ruled, remainder.held, remainder.left, 0
    for place in range(len(remainder.lots)):
        if packing.labels[remainder.givers[place]] == REST:
            held[count], left[count] = remainder.lots[place], ruled.supply[remainder.lots[place]]
            count += 1
    unmet, waste = 0, packing.waste.sum()
    for place in range(len(remainder.orders)):
        if packing.labels[remainder.takers[place]] == REST:
            order = remainder.orders[place]
            wanted = ruled.demand[order]
            for lot in range(count):
                if left[lot] and wanted and ruled.allowed[held[lot], order]:
                    taken = min(wanted, left[lot])
                    left[lot], wanted = left[lot] - taken, wanted - taken
            unmet += wanted
    for lot in range(count):
        waste += left[lot] * ruled.may_waste[held[lot]]
    return max(unmet, waste - ruled.most_waste)


@inlined
def _count(packing: Packing) -> int:
    """The rest make one more group, if there are any."""
    groups = has_rest = 0
    for member in range(len(packing.labels)):
        groups += packing.labels[member] == member
        has_rest |= packing.labels[member] == REST
    return groups + has_rest


@inlined
def _copy(source: Packing, target: Packing) -> None:
    for member in range(len(source.labels)):
        target.labels[member] = source.labels[member]
        target.worth[member], target.waste[member] = source.worth[member], source.waste[member]
