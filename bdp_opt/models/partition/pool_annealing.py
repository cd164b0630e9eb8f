"""Simulated annealing on a packing of groups from a pool. The members left over are the *rest*.

A move brings in a group, evicts those in its way, and packs what it can of the members so freed.
Whatever the rest cannot meet by FEFO is penalised. Where few sets of members make a group, this
finds plans that a search which moves picks seldom meets.
"""

from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Flags, Floats, Ints, starts_of
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.rng import Rng, random_below, random_share

REST = -1
"""The group of a member that is in none."""

MOST_EVICTED = 3
EVICTION_CHANCE = 0.6  # that a move which may evict some groups may evict one more
TRIES = 4  # groups drawn for a move, mostly from the first of a member's

SLICE = 2_000_000
"""Looks at a group or a member between looks at the clock: a few milliseconds."""

_TALLY = np.dtype(
    [(name, np.int64) for name in ("groups", "rest", "waste", "violation", "best", "effort")]
)


class Pool(NamedTuple):
    """Group g has `members[starts[g] : starts[g + 1]]`. `groups` lists them by member likewise."""

    starts: Ints
    members: Ints
    worth: Floats  # of each group, to the search
    waste: Ints
    member_starts: Ints
    groups: Ints
    partners: NDArray[np.int16]  # beside each of `groups`, three of its members, for a quick test


def new_pool(starts: Ints, members: Ints, worth: Floats, waste: Ints, count: int) -> Pool:
    """For `count` members. A refill tries the groups in the order in which they come here."""
    lengths = np.diff(starts)
    by_member = np.argsort(members.astype(np.int16), kind="stable")
    groups = np.repeat(np.arange(len(lengths)), lengths)[by_member]
    first = starts[groups, None]
    places = first + (by_member[:, None] - first + [1, 2, -1]) % lengths[groups, None]
    member_starts = starts_of(np.bincount(members, minlength=count))
    partners = members[places].astype(np.int16)
    return Pool(starts, members, worth, waste, member_starts, groups, partners)


class Rows(NamedTuple):
    """All that it takes to serve the rest by FEFO: supply by expiry, and demand by date."""

    supply: Ints
    givers: Ints  # the member of each row of supply
    may_waste: Flags  # what it has left counts against `most_waste`
    demand: Ints
    takers: Ints
    allowed: Flags  # by row of demand and row of supply
    most_waste: int


class Packing(NamedTuple):
    group_of: Ints  # each member
    best: Ints  # `group_of` as it was with the most groups, and then the largest rest
    tally: NDArray[Any]  # one record
    evicted: Ints  # this and the others are room to work in
    added: Ints
    freed: Ints
    held: Ints
    left: Ints


def new_packing(rows: Rows, count: int) -> Packing:
    """With each of `count` members among the rest."""
    tally = np.zeros(1, _TALLY)
    tally["rest"] = count
    by_member, by_row = np.zeros((3, count), np.int64), np.zeros((2, len(rows.supply)), np.int64)
    return Packing(np.full(count, REST), np.full(count, REST), tally, *by_member, *by_row)


def most_groups(packing: Packing) -> int:
    """In the best packing, where the rest make one."""
    return int(packing.tally[0]["best"]) // (len(packing.best) + 1)


class Heat(NamedTuple):
    temperature: float
    penalty: float  # for one unit of violation


@kernel
def anneal(packing: Packing, pool: Pool, rows: Rows, rng: Rng, heat: Heat) -> int:
    """Go on for a slice. Return the violation at its end."""
    tally, count = packing.tally[0], len(packing.best)
    tally["effort"], tally["violation"] = 0, _violation(packing, rows)
    while tally["effort"] < SLICE:
        group, evicted = _draw(packing, pool, rng)
        if group == REST:
            continue
        added, gain = _exchange(packing, pool, group, evicted, rng)
        allowance = gain - heat.temperature * log(1 - random_share(rng))
        violation = 0
        while allowance > -heat.penalty * tally["violation"]:
            violation = _violation(packing, rows)
            if added == 1 or violation <= tally["violation"]:
                break
            added -= 1  # The rest may need the members of the last refill.
            allowance += _toggle(packing, pool, packing.added[added])
        if allowance > heat.penalty * (violation - tally["violation"]):
            tally["violation"] = violation
            rank = (tally["groups"] + (tally["rest"] > 0)) * (count + 1) + tally["rest"]
            if rank > tally["best"] and not violation:
                tally["best"] = rank
                for member in range(count):
                    packing.best[member] = packing.group_of[member]
        else:
            for place in range(added):
                _toggle(packing, pool, packing.added[place])
            for place in range(evicted):
                _toggle(packing, pool, packing.evicted[place])
    return tally["violation"]


@inlined
def _draw(packing: Packing, pool: Pool, rng: Rng) -> tuple[int, int]:
    """A group with few others in its way, and how many; or REST. Mostly it takes from the rest."""
    member, most = random_below(rng, len(packing.best)), 1
    for _ in range(random_below(rng, 32)):
        if packing.group_of[member] != REST:
            member = random_below(rng, len(packing.best))
    while most < MOST_EVICTED and random_share(rng) < EVICTION_CHANCE:
        most += 1
    start, end = pool.member_starts[member], pool.member_starts[member + 1]
    packing.tally[0]["effort"] += 20
    for _ in range(TRIES if end > start else 0):
        packing.tally[0]["effort"] += 5
        group = pool.groups[start + int((end - start) * random_share(rng) ** 3)]
        evicted = _in_the_way(packing, pool, group)
        if evicted <= most and group != packing.group_of[member]:
            return group, evicted
    return REST, 0


@inlined
def _in_the_way(packing: Packing, pool: Pool, group: int) -> int:
    """List in `evicted` the packed groups that share a member with this one, and count them."""
    count = 0
    for entry in range(pool.starts[group], pool.starts[group + 1]):
        other = packing.group_of[pool.members[entry]]
        is_new = other != REST
        for place in range(count):
            is_new &= packing.evicted[place] != other
        packing.evicted[count] = other
        count += is_new
    return count


@inlined
def _exchange(
    packing: Packing, pool: Pool, group: int, evicted: int, rng: Rng
) -> tuple[int, float]:
    """Evict, pack the group, and refill in random order. Return how many came in, and the gain."""
    gain, freed, added = 0.0, 0, 0
    for place in range(evicted):
        other = packing.evicted[place]
        gain += _toggle(packing, pool, other)
        for entry in range(pool.starts[other], pool.starts[other + 1]):
            packing.freed[freed] = pool.members[entry]
            freed += 1
    while group != REST or freed:
        if group != REST:
            gain += _toggle(packing, pool, group)
            packing.added[added], group = group, REST
            added += 1
        else:
            place, freed = random_below(rng, freed), freed - 1
            group = _first_that_fits(packing, pool, packing.freed[place])
            packing.freed[place] = packing.freed[freed]
    return added, gain


@inlined
def _first_that_fits(packing: Packing, pool: Pool, member: int) -> int:
    """The member's first group that lies within the rest, or REST."""
    group_of, partners, start = packing.group_of, pool.partners, pool.member_starts[member]
    end = pool.member_starts[member + 1] if group_of[member] == REST else start
    packing.tally[0]["effort"] += end - start
    for place in range(start, end):
        # REST has every bit set.
        common = group_of[partners[place, 0]] & group_of[partners[place, 1]]
        if common & group_of[partners[place, 2]] == REST:
            group = pool.groups[place]
            for entry in range(pool.starts[group], pool.starts[group + 1]):
                common &= group_of[pool.members[entry]]
            if common == REST:
                return group
    return REST


@subkernel
def _toggle(packing: Packing, pool: Pool, group: int) -> float:
    """Pack a group, or unpack it if it is packed. Return the change in worth."""
    start, end, tally = pool.starts[group], pool.starts[group + 1], packing.tally[0]
    sign = -1 if packing.group_of[pool.members[start]] == group else 1
    for entry in range(start, end):
        packing.group_of[pool.members[entry]] = group if sign > 0 else REST
    tally["groups"] += sign
    tally["rest"] -= sign * (end - start)
    tally["waste"] += sign * pool.waste[group]
    return sign * pool.worth[group]


@subkernel
def _violation(packing: Packing, rows: Rows) -> int:
    """What FEFO leaves unmet of the rest, or wastes beyond the limit. A flow might do better."""
    held, left, count = packing.held, packing.left, 0
    for lot in range(len(rows.supply)):
        if packing.group_of[rows.givers[lot]] == REST:
            held[count], left[count] = lot, rows.supply[lot]
            count += 1
    unmet, emptied = 0, 0
    for order in range(len(rows.demand)):
        if packing.group_of[rows.takers[order]] == REST:
            wanted, place = rows.demand[order], emptied
            while wanted and place < count:
                if rows.allowed[order, held[place]]:
                    taken = wanted if wanted < left[place] else left[place]
                    left[place], wanted = left[place] - taken, wanted - taken
                emptied += place == emptied and not left[place]
                place += 1
            unmet += wanted
    excess = packing.tally[0]["waste"] - rows.most_waste
    for place in range(count):
        excess += left[place] * rows.may_waste[held[place]]
    packing.tally[0]["effort"] += len(packing.best)
    return unmet if unmet > excess else excess
