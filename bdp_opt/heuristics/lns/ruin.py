"""Ruin: take back the picks of a few orders that could trade lots with each other."""

from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.network import NONE, in_time
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.heuristics.lns.recreate import nearby
from bdp_opt.heuristics.lns.state import State, is_fixed, move

MOST_OTHER_GROUPS = 2
MOST_OF_A_GROUP = 7  # orders
WHOLE_CHANCE = 0.8  # Otherwise one order goes, without the rest of its group.
FOCUS = 0.5  # the share of steps that start from an order that is short, or has several lots
TRIES = 8


@subkernel
def ruin(state: State, rng: Rng) -> None:
    """List the orders in `removed`: those of a few groups, each of which may trade with one before.

    A small group goes whole, for its lots are of little use in fragments. Of a large one, a few go.
    """
    totals = state.totals[0]
    totals["removed"] = totals["touched"] = 0
    _remove_group(state, _first_order(state, rng), rng)
    for _ in range(1 + random_below(rng, MOST_OTHER_GROUPS)):
        lot = _lot_in_reach(state, state.removed[random_below(rng, totals["removed"])], rng)
        order = NONE if lot == NONE else _order_of(state, lot, rng)
        if order != NONE and totals["removed"] < len(state.removed):
            _remove_group(state, order, rng)


@subkernel
def _remove_group(state: State, first: int, rng: Rng) -> None:
    """Breadth first."""
    totals = state.totals[0]
    most = 1 if random_share(rng) > WHOLE_CHANCE else 2 + random_below(rng, MOST_OF_A_GROUP - 1)
    most, done = min(totals["removed"] + most, len(state.removed)), totals["touched"]
    remove(state, first)
    while done < totals["touched"] and totals["removed"] < most:
        order = _order_of(state, state.touched[done], rng)
        if order == NONE:
            done += 1
        else:
            remove(state, order)


@inlined
def _first_order(state: State, rng: Rng) -> int:
    troubled = state.short if state.short.size[0] else state.split
    if troubled.size[0] and random_share(rng) < FOCUS:
        return troubled.members[random_below(rng, troubled.size[0])]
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
    for _ in range(TRIES * (supplier["head"] != NONE)):
        for _ in range(1 + random_below(rng, 3)):
            supplier["head"] = picks[supplier["head"]]["next_of_lot"]
        if not is_fixed(state.network.orders[picks[supplier["head"]]["order"]]):
            return picks[supplier["head"]]["order"]
    return NONE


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
