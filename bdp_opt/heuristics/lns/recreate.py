"""Recreate: serve an order by best fit, with blinks and now and then a needless split."""

from typing import Any, NamedTuple

import numpy as np

from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.network import NONE, in_time, place_in_reach
from bdp_opt.core.rng import Rng, random_share
from bdp_opt.heuristics.lns.state import SUBSTITUTE, State, move

WINDOW = 256
"""An order with more lots in reach looks at this many near its last, and at those just freed."""

SPLIT_CHANCE = 0.01  # that a lot too small for the order is chosen over one that would finish it
EAGER_CHANCE = 0.9  # that stock which is wanted for its expiry is chosen at the price of a pair
BLINK_CHANCE = 0.02


class Taste(NamedTuple):
    """What one choice of a lot goes by, drawn afresh each time. Costs are in pairs."""

    split: float  # the cost of a lot that does not finish the order
    ideal: float  # the share of what is missing that such a lot should give
    bonus: float  # for a lot that is wanted
    blink: float  # the chance of overlooking a lot


GREEDY = Taste(split=1.0, ideal=1.0, bonus=1.5, blink=0.0)


@subkernel
def recreate(state: State, order: int, rng: Rng, at_random: np.bool_) -> None:
    """Give the order all that the rules allow."""
    network = state.network
    row = network.orders[order]
    _mark_lots(state, order)
    while row["unmet"] and network.counters[0]["room"]:
        taste = GREEDY
        if at_random:
            split = -0.5 if random_share(rng) < SPLIT_CHANCE else 0.75
            bonus = 1.5 if random_share(rng) < EAGER_CHANCE else 0.25
            taste = Taste(split, 1.5 * random_share(rng), bonus, BLINK_CHANCE)
        lot = _choose(state, order, taste, rng)
        if lot == NONE and taste.blink:
            lot = _choose(state, order, GREEDY, rng)
        if lot == NONE:
            return
        move(state, lot, order, min(row["unmet"], network.lots[lot]["spare"]))
        state.marks[network.lots[lot]["id"]] = state.totals[0]["stamp"] + 1


@inlined
def _mark_lots(state: State, order: int) -> None:
    lots, orders, picks = state.network.lots, state.network.orders, state.network.picks
    state.totals[0]["stamp"] += 2
    stamp, row = state.totals[0]["stamp"], order
    while True:
        mark, pick = stamp + (orders[row]["need"] == orders[order]["need"]), orders[row]["head"]
        while pick != NONE:
            name = lots[picks[pick]["lot"]]["id"]
            state.marks[name], pick = max(mark, state.marks[name]), picks[pick]["next_of_order"]
        row = orders[row]["sibling"]
        if row == order:
            return


@subkernel
def _choose(state: State, order: int, taste: Taste, rng: Rng) -> int:
    network, totals = state.network, state.totals[0]
    row, lots = network.orders[order], network.lots
    start, end = nearby(state, order)
    best, least, lots_left = NONE, np.inf, row["max_lots"] - network.lots_taken[row["need"]]
    for lot in network.reach[start:end]:
        if in_time(lots[lot], row) and lots[lot]["spare"]:  # The first is easier to predict.
            cost = _cost(state, lots[lot], row, lots_left, taste)
            if cost < least and random_share(rng) >= taste.blink:
                best, least = lot, cost
    totals["effort"] += 4 + (end - start) // 16
    if end - start < row["end"] - row["start"]:
        for lot in state.touched[: totals["touched"]]:
            place = min(place_in_reach(network, row, lot), row["end"] - 1)
            if network.reach[place] == lot and lots[lot]["spare"] and in_time(lots[lot], row):
                cost = _cost(state, lots[lot], row, lots_left, taste)
                if cost < least and random_share(rng) >= taste.blink:
                    best, least = lot, cost
    return best


@inlined
def _cost(state: State, lot: Any, row: Any, lots_left: int, taste: Taste) -> float:
    """Infinite if a cap forbids the pick."""
    network = state.network
    familiarity = state.marks[lot["id"]] - state.totals[0]["stamp"]
    is_new_pair = familiarity < 0
    is_full = is_new_pair and network.orders_served[lot["id"]] >= lot["max_orders"]
    if is_full or lots_left < (familiarity < 1):
        return np.inf
    cost = 1.0 if is_new_pair else 0.0
    if lot["expiring"] and (state.preference or state.excess_waste[lot["part"]] > 0):
        cost -= taste.bonus
    if lot["part"] != row["part"] and state.preference:
        cost += taste.bonus * SUBSTITUTE
    if lot["spare"] >= row["unmet"]:
        left = (lot["spare"] - row["unmet"]) * state.scale
        return cost + 0.2 * left / (left + 1)
    if is_new_pair and lots_left == 1:  # No other lot could follow.
        return cost + 4 - lot["spare"] / row["unmet"]
    return cost + taste.split + 0.1 * abs(lot["spare"] / row["unmet"] - taste.ideal)


@subkernel
def nearby(state: State, order: int) -> tuple[int, int]:
    """The stretch of `reach` that the order looks at."""
    row = state.network.orders[order]
    if row["end"] - row["start"] <= WINDOW:
        return row["start"], row["end"]
    middle = place_in_reach(state.network, row, state.anchors[order])
    start = max(row["start"], min(middle - WINDOW // 2, row["end"] - WINDOW))
    return start, start + WINDOW
