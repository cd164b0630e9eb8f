"""Ruin: take back the picks of a few orders that could trade lots with each other."""

from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.network import NONE, in_time
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.heuristics.lns.recreate import nearby
from bdp_opt.heuristics.lns.state import State, is_fixed, move

TRIES = 8


@subkernel
def ruin(state: State, rng: Rng) -> None:
    """List the orders in `removed`. Each after the first shares a lot with one before, or may."""
    totals = state.totals[0]
    totals["removed"] = totals["touched"] = 0
    wanted = 2 + random_below(rng, int(state.weights.most) - 1)
    remove(state, _first_order(state, rng))
    for _ in range(2 * wanted):
        if totals["removed"] >= wanted:
            return
        if totals["touched"] and random_share(rng) < state.weights.stay:
            lot = state.touched[random_below(rng, totals["touched"])]
        else:
            lot = _lot_in_reach(state, state.removed[random_below(rng, totals["removed"])], rng)
        order = NONE if lot == NONE else _order_of(state, lot, rng)
        if order != NONE and not is_fixed(state.network.orders[order]):
            remove(state, order)


@inlined
def _first_order(state: State, rng: Rng) -> int:
    """Mostly one that is short or, if none is, one that has several lots."""
    troubled = state.short if state.short.count[0] else state.split
    if troubled.count[0] and random_share(rng) < state.weights.focus:
        return troubled.members[random_below(rng, troubled.count[0])]
    order = 0
    for _ in range(TRIES):
        order = random_below(rng, len(state.network.orders))
        if not is_fixed(state.network.orders[order]):
            break
    return order


@inlined
def _lot_in_reach(state: State, order: int, rng: Rng) -> int:
    start, end = nearby(state, order)
    for _ in range(TRIES * (start < end)):
        lot = state.network.reach[start + random_below(rng, end - start)]
        if in_time(state.network.lots[lot], state.network.orders[order]):
            return lot
    return NONE


@inlined
def _order_of(state: State, lot: int, rng: Rng) -> int:
    """Turning the lot's ring a little each time brings all its orders round."""
    supplier, picks = state.network.lots[lot], state.network.picks
    if supplier["head"] == NONE:
        return NONE
    for _ in range(random_below(rng, 4)):
        supplier["head"] = picks[supplier["head"]]["next_of_lot"]
    return picks[supplier["head"]]["order"]


@subkernel
def remove(state: State, order: int) -> None:
    totals, row = state.totals[0], state.network.orders[order]
    state.removed[totals["removed"]] = order
    totals["removed"] += 1
    while row["head"] != NONE:
        pick = state.network.picks[row["head"]]
        if totals["touched"] < len(state.touched):
            state.touched[totals["touched"]] = pick["lot"]
            totals["touched"] += 1
        move(state, pick["lot"], order, -pick["quantity"])
