"""Members split into groups that may be short of stock, with moves in constant time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bounds import least_pairs
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.core.eligibility import NEVER
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import Rng, random_below
from bdp_opt.heuristics.groups import Members, PickBuffer, new_pick_buffer, unmet_demand

WINDOW = 4
"""A group offers this many of its members for exchange at a time, in all their combinations."""

SUBSETS = 1 << WINDOW

_GROUP = np.dtype(
    [
        ("count", np.int64),  # of its members
        ("lots", np.int64),  # among them, and never 0 for long
        ("balance", np.int64),  # supply less demand
        ("unmet", np.int64),  # demand that it cannot meet, which dates can raise above -balance
        ("head", np.int64),  # any member
        ("first_start", np.int64),  # of its lots
        ("last_end", np.int64),  # of its lots
        ("last_start", np.int64),  # of its orders
        ("first_end", np.int64),  # of its orders
        ("window", np.int64, WINDOW),
        ("lot_slots", np.int64),  # a bit mask of the lots in the window
        ("sums", np.int64, SUBSETS),  # the balance of each subset of the window, by bit mask
    ]
)
_LINK = np.dtype([("before", np.int64), ("after", np.int64)])
_COUNTERS = np.dtype(
    [
        ("groups", np.int64),
        ("short", np.int64),  # groups with unmet demand
        ("unmet", np.int64),
        ("best", np.int64),  # groups when last none was short
        ("effort", np.int64),  # steps taken, with large groups counting for more
    ]
)


class State(NamedTuple):
    members: Members
    dated: bool
    least_pairs: Ints  # that each member needs, if it is an order
    labels: Ints  # each member's group
    links: NDArray[Any]  # a ring through the members of each group
    groups: NDArray[Any]
    short: Ints  # the groups with unmet demand
    place: Ints  # where each of those is in `short`
    counters: NDArray[Any]  # one record
    best: Ints  # the labels when last no group was short
    gathered: Ints  # this and the rest are room to work in
    roots: Ints
    picks: PickBuffer


def new_state(problem: Problem, members: Members, labels: Ints, rng: Rng) -> State:
    """From groups that are numbered from 0, and of which none is short."""
    count = len(labels)
    state = State(
        members=members,
        dated=problem.is_dated,
        least_pairs=np.append(np.zeros_like(problem.supply), least_pairs(problem)),
        labels=labels.copy(),
        links=np.zeros(count, _LINK),
        groups=np.zeros(count + 1, _GROUP),
        short=np.zeros(count + 1, np.int64),
        place=np.zeros(count + 1, np.int64),
        counters=np.zeros(1, _COUNTERS),
        best=labels.copy(),
        gathered=np.zeros(count, np.int64),
        roots=np.zeros(count, np.int64),
        picks=new_pick_buffer(count),
    )
    state.counters["groups"] = state.counters["best"] = labels.max() + 1
    _fill(state, rng)
    return state


@kernel
def _fill(state: State, rng: Rng) -> None:
    for member in range(len(state.labels)):
        join(state, member, state.labels[member])
    for label in range(state.counters[0]["groups"]):
        refresh(state, label, rng)


@inlined
def join(state: State, member: int, label: int) -> None:
    group, links = state.groups[label], state.links
    after = group["head"] if group["count"] else member
    before = links[after]["before"] if group["count"] else member
    links[member]["before"], links[member]["after"] = before, after
    links[before]["after"] = links[after]["before"] = group["head"] = member
    group["count"] += 1
    group["lots"] += state.members.size[member] > 0
    group["balance"] += state.members.size[member]
    state.labels[member] = label


@inlined
def leave(state: State, member: int) -> None:
    group, links = state.groups[state.labels[member]], state.links
    before, after = links[member]["before"], links[member]["after"]
    links[before]["after"] = group["head"] = after
    links[after]["before"] = before
    group["count"] -= 1
    group["lots"] -= state.members.size[member] > 0
    group["balance"] -= state.members.size[member]


@inlined
def refresh(state: State, label: int, rng: Rng) -> None:
    """Bring up to date all that follows from a group's members."""
    draw_window(state, label, rng)
    if not state.dated:
        return
    group = state.groups[label]
    size, start, end = state.members.size, state.members.start, state.members.end
    first_start, last_end, last_start, first_end = 2 * NEVER, -2 * NEVER, -2 * NEVER, 2 * NEVER
    for member in state.gathered[: gather(state, label)]:
        if size[member] > 0:
            first_start, last_end = min(first_start, start[member]), max(last_end, end[member])
        else:
            last_start, first_end = max(last_start, start[member]), min(first_end, end[member])
    if group["lots"] == group["count"]:  # With no orders to suit, any lot may come.
        last_start, first_end = first_end, last_start
    group["first_start"], group["last_end"] = first_start, last_end
    group["last_start"], group["first_end"] = last_start, first_end


@inlined
def draw_window(state: State, label: int, rng: Rng) -> None:
    """Offer all of a small group, or a random few of a large one."""
    group = state.groups[label]
    longest_stride = min(group["count"] // WINDOW, 4)
    member, group["lot_slots"] = group["head"], 0
    for slot in range(min(group["count"], WINDOW)):
        for _ in range(1 + random_below(rng, longest_stride) if longest_stride > 1 else 1):
            member = state.links[member]["after"]
        group["window"][slot] = member
        group["lot_slots"] |= int(state.members.size[member] > 0) << slot
        for subset in range(1 << slot):
            group["sums"][subset + (1 << slot)] = group["sums"][subset] + state.members.size[member]
    group["head"] = member


@inlined
def set_unmet(state: State, label: int, unmet: int) -> None:
    group, counters = state.groups[label], state.counters[0]
    if unmet and not group["unmet"]:
        state.short[counters["short"]], state.place[label] = label, counters["short"]
        counters["short"] += 1
    elif group["unmet"] and not unmet:
        counters["short"] -= 1
        last = state.short[counters["short"]]
        state.short[state.place[label]], state.place[last] = last, state.place[label]
    counters["unmet"] += unmet - group["unmet"]
    group["unmet"] = unmet


@inlined
def gather(state: State, label: int) -> int:
    """List a group's members in `gathered`, and return how many there are."""
    group = state.groups[label]
    gathered, member = state.gathered[: group["count"]], group["head"]
    for place in range(len(gathered)):
        gathered[place], member = member, state.links[member]["after"]
    state.counters[0]["effort"] += len(gathered) // 8
    return len(gathered)


@inlined
def unmet_in(state: State, label: int) -> int:
    if state.dated:
        return unmet_demand(state.members, state.gathered[: gather(state, label)], state.picks)
    return max(0, -state.groups[label]["balance"])
