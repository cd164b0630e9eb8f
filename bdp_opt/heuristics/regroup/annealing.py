"""Simulated annealing on the unmet demand of a fixed number of groups."""

import numpy as np

from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.problem import MAX_TOTAL, Plan, Problem
from bdp_opt.core.rng import Rng, random_below, random_share, streams
from bdp_opt.heuristics.groups import labels_of, members_of, plan_of, root_of, serve, sort_group
from bdp_opt.heuristics.regroup.exchange import find_exchange, make_exchange
from bdp_opt.heuristics.regroup.state import (
    WINDOW,
    State,
    draw_window,
    gather,
    join,
    leave,
    new_state,
    refresh,
    set_unmet,
    unmet_in,
)

SLICE = 10_000
"""Steps between looks at the clock: a few milliseconds."""

PARTNERS = 8
"""How many groups one group tries in a step."""

FOCUS = 0.3
"""The share of steps that start from a short group. The others diversify the search."""


class Annealer:
    """One run on one problem, advanced a slice at a time. Its best plan is `plan`."""

    def __init__(self, problem: Problem, plan: Plan, seed: int) -> None:
        self.plan = plan
        self._rng = streams(seed, 1)[0]
        members = members_of(problem)
        self._state = new_state(problem, members, labels_of(members, plan), self._rng)
        self._groups = 0
        self._least_pairs = int(self._state.least_pairs.sum())

    def advance(self, effort: int, bound: int) -> None:
        """Take about so many steps, of under a microsecond each, or stop at `bound` pairs."""
        state = self._state
        goal = len(state.labels) - max(bound, self._least_pairs)
        _anneal(state, self._rng, effort, goal)
        if (groups := int(state.counters[0]["best"])) > self._groups:
            self._groups = groups
            plan = plan_of(state.members, state.best)
            assert plan is not None
            self.plan = min(plan, self.plan, key=lambda plan: plan.dispersion)


@kernel
def _anneal(state: State, rng: Rng, effort: int, goal: int) -> None:
    """Each time that no group is short, keep the groups and open one more, up to `goal`."""
    counters = state.counters[0]
    counters["effort"] = 0
    while counters["effort"] < effort:
        counters["effort"] += 1
        if counters["short"]:
            _step(state, rng)
            continue
        counters["best"] = counters["groups"]
        for member in range(len(state.labels)):
            state.best[member] = state.labels[member]
        if counters["groups"] >= goal:
            return
        split_a_group(state, rng)
        counters["effort"] += counters["groups"] // 16


@inlined
def _step(state: State, rng: Rng) -> None:
    counters = state.counters[0]
    if random_share(rng) < FOCUS:
        one = state.short[random_below(rng, counters["short"])]
    else:
        one = random_below(rng, counters["groups"])
    if state.groups[one]["count"] > WINDOW:
        draw_window(state, one, rng)
    # The temperature is the unmet demand per member. It needs no tuning to the unit of measure,
    # and it falls as the search closes in.
    temperature = counters["unmet"] / len(state.labels)
    allowance = np.int64(min(-temperature * np.log(1 - random_share(rng)), MAX_TOTAL / 8))
    for _ in range(PARTNERS):
        other = _partner(state, one, rng)
        if other != one:
            limit = state.groups[one]["unmet"] + state.groups[other]["unmet"] + allowance
            exchange = find_exchange(state, one, other, limit, rng)
            if exchange.given or exchange.returned:
                make_exchange(state, exchange, limit, rng)


@inlined
def _partner(state: State, one: int, rng: Rng) -> int:
    """Any group. With dates, mostly one with an order at about the same time as one of these."""
    if state.dated:
        group, members = state.groups[one], len(state.labels)
        member = group["window"][random_below(rng, min(group["count"], WINDOW))]
        reach = 2 + (members >> (2 + random_below(rng, 4)))
        near = member + random_below(rng, 2 * reach + 1) - reach
        if 0 <= near < members:
            return state.labels[near]
    return random_below(rng, state.counters[0]["groups"])


@subkernel
def split_a_group(state: State, rng: Rng) -> None:
    """Open one more group, by cutting a pair out of an order that has several.

    Some group must have more pairs than its orders need. Its halves lack at most what the pair
    carried.
    """
    counters, picks, roots = state.counters[0], state.picks, state.roots
    label = random_below(rng, counters["groups"])
    while not _has_pairs_to_spare(state, label):
        label = (label + 1) % counters["groups"]
    group = state.gathered[: gather(state, label)]
    sort_group(group)
    pairs = serve(state.members, group, picks, 0)[0]
    cut = _pair_to_cut(state, pairs, len(group), rng)
    for member in group:
        roots[member] = member
    for pair in range(pairs):
        if pair != cut:
            roots[root_of(roots, picks.lot[pair])] = root_of(roots, picks.order[pair])

    new, leaving = counters["groups"], root_of(roots, picks.lot[cut] if cut >= 0 else group[0])
    counters["groups"] += 1
    for member in group:
        if root_of(roots, member) == leaving:
            leave(state, member)
            join(state, member, new)
    for half in (label, new):
        set_unmet(state, half, unmet_in(state, half))
        refresh(state, half, rng)


@subkernel
def _has_pairs_to_spare(state: State, label: int) -> bool:
    if state.groups[label]["lots"] < 2:
        return False
    count = gather(state, label)
    spare = count - 1
    for place in range(count):
        spare -= state.least_pairs[state.gathered[place]]
    return spare > 0


@subkernel
def _pair_to_cut(state: State, pairs: int, members: int, rng: Rng) -> int:
    """One that carries little, or -1 if the group has fallen apart by itself."""
    cut, least, orders = -1, np.inf, state.picks.order
    if pairs == members - 1:
        for pair in range(pairs):
            shares_order = (pair > 0 and orders[pair - 1] == orders[pair]) or (
                pair + 1 < pairs and orders[pair + 1] == orders[pair]
            )
            key = state.picks.quantity[pair] * (0.1 + random_share(rng))
            if shares_order and key < least:
                cut, least = pair, key
    return cut
