"""Chooses the two lots of a step: one that a row takes from, and one that it might prefer."""

from bdp_opt.core.compiled import inlined
from bdp_opt.core.network import NONE, Network, in_time, place_in_reach
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.heuristics.joint.state import State, may_serve

TRIES = 6
FOCUS = 6  # rows that are drawn in search of one that is split
STRAIN_CHANCE = 0.7  # of starting from a source whose recall is too large, if there is one

# Of a second lot that the row takes too, that is related to it, and that has much to spare.
SPLIT_CHANCE, RELATED_CHANCE, ROOMY_CHANCE = 0.3, 0.25, 0.4
NEAR = 4  # Any other is among so many on either side by age, or 4 or 16 times as many.


@inlined
def first_pick(state: State, rng: Rng) -> int:
    """Often of a row that is split, or else of a source whose recall is too large."""
    network, totals = state.network, state.ancestry.totals[0]
    if totals["over_cap"] and random_share(rng) < STRAIN_CHANCE:
        pick = _strained_pick(state, rng)
        if pick != NONE:
            return pick
    pick = NONE
    for _ in range(FOCUS):
        pick = network.orders[state.rows[random_below(rng, len(state.rows))]]["head"]
        if network.picks[pick]["next_of_order"] != NONE:
            break
    chosen, count = pick, 1
    while network.picks[pick]["next_of_order"] != NONE:
        pick, count = network.picks[pick]["next_of_order"], count + 1
        chosen = chosen if random_below(rng, count) else pick
    return chosen


@inlined
def _strained_pick(state: State, rng: Rng) -> int:
    """Somewhere on the way from such a source to a finished order."""
    sources, pick = state.ancestry.sources, NONE
    start = random_below(rng, len(sources))
    for index in range(start, min(start + 64, len(sources))):
        if sources[index]["recall"] + state.ancestry.totals[0]["margin"] > sources[index]["cap"]:
            lot = sources[index]["lot"]
            while lot != NONE and state.network.lots[lot]["head"] != NONE:
                pick = any_pick(state.network, lot, rng)
                order = state.ancestry.owner[state.network.picks[pick]["order"]]
                lot = _any_output(state, order, rng) if random_share(rng) < 0.6 else NONE
            break
    return pick


@inlined
def partner(state: State, pick: int, rng: Rng) -> int:
    """Another lot that may serve the pick's row, or `NONE`."""
    network = state.network
    own, row = network.picks[pick]["lot"], network.picks[pick]["order"]
    order, chance = network.orders[row], random_share(rng)
    other = network.picks[pick]["next_of_order"]
    other = order["head"] if other == NONE else other
    if other != pick and chance < SPLIT_CHANCE:
        return network.picks[other]["lot"]
    if chance > 1 - RELATED_CHANCE:
        lot = _related_lot(state, own, row, rng)
        if lot != NONE and may_serve(state, lot, row):
            return lot
    start, end = order["start"], order["end"]
    near = NEAR << 2 * random_below(rng, 3)
    if end - start > 2 * near:
        start = max(start, min(place_in_reach(network, order, own) - near, end - 2 * near))
        end = start + 2 * near
    best, wanted = NONE, 1 + 3 * (random_share(rng) < ROOMY_CHANCE)
    for _ in range(TRIES + wanted):
        lot = network.reach[start + random_below(rng, end - start)]
        if lot != own and state.is_free[lot] and in_time(network.lots[lot], order):
            if best == NONE or network.lots[lot]["spare"] > network.lots[best]["spare"]:
                best = lot
            wanted -= 1
            if not wanted:
                break
    return best


@inlined
def _related_lot(state: State, own: int, row: int, rng: Rng) -> int:
    """One that holds a source which a finished order downstream of the row has anyway."""
    ancestry, network = state.ancestry, state.network
    order = ancestry.owner[row]
    while True:
        following = downstream(state, order, rng)
        if following == NONE:
            break
        order = following
    holder, piece = ancestry.holders[order], state.piece_of[own]
    length = holder["end"] - holder["start"]
    offset = random_below(rng, length)
    for index in range(offset, offset + length):
        place = holder["start"] + (index if index < length else index - length)
        lot = ancestry.sources[ancestry.entries[place]["source"]]["lot"]
        if ancestry.holder_of[own] < len(state.load.weight) and index < offset + TRIES:
            while (
                lot != NONE and state.piece_of[lot] != piece and network.lots[lot]["head"] != NONE
            ):
                taker = ancestry.owner[network.picks[any_pick(network, lot, rng)]["order"]]
                lot = _any_output(state, taker, rng)
        if lot != NONE and lot != own and state.piece_of[lot] == piece:
            return lot
    return NONE


@inlined
def downstream(state: State, order: int, rng: Rng) -> int:
    """An order that takes an output of this one, or `NONE`."""
    lot = _any_output(state, order, rng)
    if lot == NONE or state.network.lots[lot]["head"] == NONE:
        return NONE
    return state.ancestry.owner[state.network.picks[any_pick(state.network, lot, rng)]["order"]]


@inlined
def _any_output(state: State, order: int, rng: Rng) -> int:
    holder = state.ancestry.holders[order]
    count = holder["end_output"] - holder["first_output"]
    if holder["is_finished"] or not count:
        return NONE
    return state.ancestry.outputs[holder["first_output"] + (count > 1 and random_below(rng, count))]


@inlined
def any_pick(network: Network, lot: int, rng: Rng) -> int:
    """Of a lot that has one. Turning its ring a little each time brings them all round."""
    supplier = network.lots[lot]
    for _ in range(1 + random_below(rng, 3)):
        supplier["head"] = network.picks[supplier["head"]]["next_of_lot"]
    return supplier["head"]
