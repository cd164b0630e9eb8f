"""Opens one more group, by cutting a pair out of an order that has several."""

import numpy as np

from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.heuristics.groups import root_of, serve, sort_group
from bdp_opt.heuristics.regroup.state import (
    State,
    gather,
    join,
    leave,
    refresh,
    set_unmet,
    unmet_in,
)


@subkernel
def split_a_group(state: State, rng: Rng) -> None:
    """Some group must have two lots. Its halves then lack at most what the pair carried."""
    tally, picks, roots = state.tally[0], state.picks, state.roots
    label = random_below(rng, tally["groups"])
    while state.groups[label]["lots"] < 2:
        label = (label + 1) % tally["groups"]
    group = state.gathered[: gather(state, label)]
    sort_group(group)
    pairs = serve(state.members, group, picks, 0)[0]
    cut = _pair_to_cut(state, pairs, len(group), rng)
    for member in group:
        roots[member] = member
    for pair in range(pairs):
        if pair != cut:
            roots[root_of(roots, picks.lot[pair])] = root_of(roots, picks.order[pair])

    new, leaving = tally["groups"], root_of(roots, picks.lot[cut] if cut >= 0 else group[0])
    tally["groups"] += 1
    for member in group:
        if root_of(roots, member) == leaving:
            leave(state, member)
            join(state, member, new)
    for half in (label, new):
        set_unmet(state, half, unmet_in(state, half))
        refresh(state, half, rng)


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
