"""The neighbourhood: two lots share out some of their rows anew, with at most one row split.

That covers moving a row, swapping any few for any others, and a pivot of the simplex method. Every
way to share them out is given an estimate of its energy, and one is drawn as in a heat bath.
"""

import numpy as np

from bdp_opt.core.compiled import inlined
from bdp_opt.core.network import NONE
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.heuristics.joint.estimates import estimate_shares, spare_energy, strain_after
from bdp_opt.heuristics.joint.shares import NOISE, Exchange, find_shares
from bdp_opt.heuristics.joint.state import State, plan_move

LOOSE_CHANCE = 0.15  # that a row may be split although it would fit

SPLIT_TAX = 2.0
"""In temperatures. Ways with a split far outnumber those without, and would crowd them out."""


@inlined
def propose(
    state: State, exchange: Exchange, pick: int, other: int, rng: Rng, temperature: float
) -> float:
    """Log the moves of one way to share out the rows, and return its estimate, less the plan's."""
    members, count = find_shares(state, exchange, pick, other, rng)
    now, first, lots = (
        estimate_shares(state, exchange, count, rng),
        exchange.sides[0],
        state.network.lots,
    )
    # A split leaves all that is spare in one of the two lots. The first then gives so much.
    spare = lots[first["lot"]]["spare"] + lots[other]["spare"]
    filled = first["room"] - spare * random_below(rng, 2)
    subset, split, cost = _draw(state, exchange, count, filled, temperature, rng)
    if subset != NONE:
        _log(state, exchange, members, subset, split, filled - exchange.subsets[subset]["amount"])
    return cost - now


@inlined
def _draw(
    state: State, exchange: Exchange, count: int, filled: int, temperature: float, rng: Rng
) -> tuple[int, int, float]:
    """The subset that goes to the first lot, the share that is split or `NONE`, and their cost."""
    shares, subsets = exchange.shares, exchange.subsets
    whole, largest, least_split = _tabulate(exchange, count)
    most, least = exchange.sides[0]["room"], whole - exchange.sides[1]["room"]  # in the first lot
    gathered = spare_energy(state, exchange, most - filled, filled - least)
    is_strained, turn = state.weights[0]["strain"] > 0, random_below(rng, NOISE)
    best, best_split, best_cost, lowest = NONE, NONE, 0.0, np.inf
    for index in range(1 << count):
        subset = subsets[index]
        amount, cost = subset["amount"], subset["cost"]
        if least <= amount <= most:
            cost += spare_energy(state, exchange, most - amount, amount - least)
            if is_strained:
                cost += strain_after(state, exchange, subset["recall_1"], subset["recall_2"])
            turn = (turn + 1) % NOISE
            if cost - temperature * exchange.noise[turn] < lowest:
                best, best_split, best_cost = index, NONE, cost
                lowest = cost - temperature * exchange.noise[turn]
    lowest -= SPLIT_TAX * temperature
    # A needless split makes room in one lot, which a row of a third may then use.
    below, above = (filled, filled) if random_share(rng) < LOOSE_CHANCE else (least, most)
    for index in range(1 << count):
        subset = subsets[index]
        amount = subset["amount"]
        may_win = subset["cost"] + gathered + least_split - 4 * temperature < lowest
        if (amount < below) & (amount + largest > above) & may_win:
            for split in range(count):
                share = shares[split]
                if amount + share["amount"] > above and not index >> split & 1:
                    cost = subset["cost"] + gathered + share["split"] - share["in_second"]
                    if is_strained:
                        more = subset["recall_1"] + share["recall_1"]
                        cost += strain_after(state, exchange, more, subset["recall_2"])
                    turn = (turn + 1) % NOISE
                    if cost - temperature * exchange.noise[turn] < lowest:
                        best, best_split, best_cost = index, split, cost
                        lowest = cost - temperature * exchange.noise[turn]
    state.ancestry.totals[0]["effort"] += 20 + (1 << count) // 2
    return best, best_split, best_cost


@inlined
def _tabulate(exchange: Exchange, count: int) -> tuple[int, int, float]:
    """Return the sum of the shares, the largest, and the least that a split adds."""
    subsets, empty = exchange.subsets, exchange.subsets[0]
    empty["cost"] = empty["recall_2"] = 0.0
    largest, least_split = 0, np.inf
    for share in exchange.shares[:count]:
        empty["cost"] += share["in_second"]
        empty["recall_2"] += share["recall_2"]
        largest = max(largest, share["amount"])
        least_split = min(least_split, share["split"] - share["in_second"])
    for index in range(count):
        share = exchange.shares[index]
        amount, cost = share["amount"], share["in_first"] - share["in_second"]
        more, less = share["recall_1"], share["recall_2"]
        for rest in range(1 << index):
            old, new = subsets[rest], subsets[rest + (1 << index)]
            new["amount"], new["cost"] = old["amount"] + amount, old["cost"] + cost
            new["recall_1"], new["recall_2"] = old["recall_1"] + more, old["recall_2"] - less
    return subsets[(1 << count) - 1]["amount"], largest, least_split


@inlined
def _log(
    state: State, exchange: Exchange, members: int, subset: int, split: int, amount: int
) -> None:
    """The share that is split takes this `amount` from the first lot."""
    for member in exchange.members[:members]:
        if member["share"] != NONE:
            whole = member["amount"] * (subset >> member["share"] & 1)
            first = amount if member["share"] == split else whole
            plan_move(state, exchange.sides[0]["lot"], member["row"], first - member["first"])
            plan_move(state, exchange.sides[1]["lot"], member["row"], member["first"] - first)
