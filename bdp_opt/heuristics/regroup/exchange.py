"""The one move: two groups exchange any part of one's window for any part of the other's."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng, random_below
from bdp_opt.heuristics.groups import unmet_demand
from bdp_opt.heuristics.regroup.state import (
    SUBSETS,
    WINDOW,
    State,
    draw_window,
    join,
    leave,
    set_unmet,
)


class Exchange(NamedTuple):
    """Group `one` gives, and `other` returns, the members of their windows in these bit masks."""

    one: int
    other: int
    given: int
    returned: int


@subkernel
def find_exchange(state: State, one: int, other: int, limit: int, rng: Rng) -> Exchange:
    """A random exchange after which the sums leave at most `limit` unmet; an empty one if none."""
    a, b = state.groups[one], state.groups[other]
    # The gain of `one` must lie in a range, and one unsigned comparison tests both its ends.
    lowest = -a["balance"] - limit
    width = np.uint64(b["balance"] + limit - lowest)
    gifts, returns = 1 << min(a["count"], WINDOW), 1 << min(b["count"], WINDOW)
    if a["count"] <= WINDOW and b["count"] <= WINDOW:
        gifts >>= 1  # Exchanging the complements makes the same two groups.
    found, choice = 0, Exchange(one, other, 0, 0)
    for given in range(gifts):
        floor = a["sums"][given] + lowest
        fits = 0
        for returned in range(SUBSETS):  # A fixed count, so that this becomes vector code.
            fits |= int(np.uint64(b["sums"][returned] - floor) <= width) << returned
        fits &= (1 << returns) - 1
        if not given:  # Something must move, and neither group may end up empty.
            fits &= ~(1 | 1 << _everything(b))
        elif given == _everything(a):
            fits &= ~1
        while fits:
            returned = trailing_zeros(fits)
            fits &= fits - 1
            twins = a["sums"][given] == b["sums"][returned] and _is_one(given) and _is_one(returned)
            if state.dated or not twins:
                found += 1
                if found == 1 or not random_below(rng, found):
                    choice = Exchange(one, other, given, returned)
    return choice


@subkernel
def cheapest_split(state: State, rng: Rng) -> Exchange:
    """The gift to a new, empty group that leaves the least demand unmet, as far as sums tell."""
    groups = state.tally[0]["groups"]
    least, split = 2**63 - 1, Exchange(groups, groups, 0, 0)
    first = random_below(rng, groups)
    for step in range(groups):
        label = (first + step) % groups
        group = state.groups[label]
        for given in range(1, min(SUBSETS, _everything(group))):
            part = group["sums"][given]
            unmet = max(0, -part) + max(0, part - group["balance"])
            if unmet < least:
                least, split = unmet, Exchange(label, groups, given, 0)
    return split


@subkernel
def make_exchange(state: State, exchange: Exchange, limit: int, rng: Rng) -> None:
    """Make the exchange, unless the dates leave more than `limit` unmet after it."""
    one, other, given, returned = exchange
    _move(state, one, given, other)
    _move(state, other, returned, one)
    unmet_in_one = _unmet(state, one)
    unmet_in_other = _unmet(state, other) if unmet_in_one <= limit else 0
    if unmet_in_one + unmet_in_other > limit:
        _move(state, one, given, one)
        _move(state, other, returned, other)
        return
    set_unmet(state, one, unmet_in_one)
    set_unmet(state, other, unmet_in_other)
    draw_window(state, one, rng)
    draw_window(state, other, rng)


@subkernel
def _everything(group: Any) -> int:
    """The bit mask of the whole group, which for a large group is that of no subset."""
    return (1 << min(group["count"], WINDOW + 1)) - 1


@subkernel
def _is_one(subset: int) -> bool:
    return not subset & (subset - 1)


@subkernel
def _move(state: State, source: int, subset: int, target: int) -> None:
    for slot in range(WINDOW):
        if subset >> slot & 1:
            member = state.groups[source]["window"][slot]
            leave(state, member)
            join(state, member, target)


@subkernel
def _unmet(state: State, label: int) -> int:
    group = state.groups[label]
    if not state.dated:
        return max(0, -group["balance"])
    gathered, member = state.gathered[: group["count"]], group["head"]
    for place in range(len(gathered)):
        gathered[place], member = member, state.links[member]["after"]
    state.tally[0]["effort"] += len(gathered) // 8
    return unmet_demand(state.members, gathered, state.picks)
