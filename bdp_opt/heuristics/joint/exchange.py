"""The neighbourhood: two lots share out some of their rows anew, with at most one row split.

That covers moving a row, swapping any few for any others, and a pivot of the simplex method. Every
way to share them out is given an estimate of its energy, and one is drawn as in a heat bath.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.bits import count_ones
from bdp_opt.core.compiled import inlined
from bdp_opt.core.network import NONE
from bdp_opt.core.rng import Rng, random_below, random_share
from bdp_opt.heuristics.joint.ancestry import strain
from bdp_opt.heuristics.joint.partners import downstream
from bdp_opt.heuristics.joint.state import State, may_serve, next_of_lot, plan_move, regret, taken

MOST_SHARES = 7
MOST_MEMBERS = 32
MOST_LOOKED_AT = 48  # picks
MOST_DOWNSTREAM = 32  # orders in which a row looks for followers
MOST_SOURCES = 31  # of each lot, that the estimates look at

CLUSTER_CHANCE = 0.7  # that rows move together with those downstream of them
MERGE_CHANCE = 0.15  # that all those of the first lot then do
LOOSE_CHANCE = 0.15  # that a row may be split although it would fit
KNEE = 0.3  # of a typical row: the spare stock that costs half as much as any can

SPLIT_TAX = 2.0
"""In temperatures. Ways with a split far outnumber those without, and would crowd them out."""

_NOISE = 4096

# What a row takes from the two lots, and what it would cost in either one, or split between them.
# A `recall` is what it would add to the lot's most strained source.
_SHARE = np.dtype(
    [(name, np.int64) for name in ("row", "amount", "first", "rows")]
    + [(name, np.float64) for name in ("in_first", "in_second", "split", "recall_1", "recall_2")]
)
_MEMBER = np.dtype([(name, np.int64) for name in ("row", "amount", "first", "leader", "share")])
_SUBSET = np.dtype(
    [("amount", np.int64)] + [(name, np.float64) for name in ("cost", "recall_1", "recall_2")]
)
_SIDE = np.dtype(
    [(name, np.int64) for name in ("lot", "room", "sources", "strained")]
    + [(name, np.float64) for name in ("risk", "recall", "cap")]
)


class Exchange(NamedTuple):
    """Room to work in."""

    sides: NDArray[Any]
    members: NDArray[Any]
    member_of: Ints  # by order, while leaders are sought
    shares: NDArray[Any]
    subsets: NDArray[Any]  # of the shares, that go to the first lot
    bits: Ints  # by source: its bit in the sides' `sources`, during a step
    noise: Floats  # from Gumbel's distribution


def new_exchange(order_count: int, source_count: int, seed: int) -> Exchange:
    return Exchange(
        np.zeros(2, _SIDE),
        np.zeros(MOST_MEMBERS, _MEMBER),
        np.full(order_count, NONE),
        np.zeros(MOST_SHARES, _SHARE),
        np.zeros(2**MOST_SHARES, _SUBSET),
        np.zeros(source_count, np.int64),
        np.random.default_rng(seed).gumbel(size=_NOISE),
    )


@inlined
def propose(
    state: State, exchange: Exchange, pick: int, other: int, rng: Rng, temperature: float
) -> float:
    """Log the moves of one way to share out the rows, and return its estimate, less the plan's."""
    first, second = exchange.sides[0], exchange.sides[1]
    first["lot"], second["lot"] = state.network.picks[pick]["lot"], other
    is_stock = state.ancestry.holder_of[other] >= len(exchange.member_of)
    in_clusters = is_stock and random_share(rng) < CLUSTER_CHANCE
    members = _gather(state, exchange, pick, MOST_MEMBERS if in_clusters else MOST_SHARES)
    if in_clusters and random_share(rng) < MERGE_CHANCE:
        _follow_first(exchange, members)
    elif in_clusters:
        _find_leaders(state, exchange, members)
    count = _make_shares(state, exchange, members)
    _mark_sources(state, exchange)
    now = 0.0
    for index in range(count):
        now += _estimate(state, exchange, exchange.shares[index], rng)
    _clear_marks(state, exchange)
    spare = state.network.lots[first["lot"]]["spare"], state.network.lots[other]["spare"]
    now += fragments(state, other, spare[0], spare[1])
    if state.weights[0]["strain"]:
        now += _strain(state, exchange, 0.0, 0.0)
        for share in exchange.shares[:count]:
            first["recall"] -= share["recall_1"] * (share["first"] > 0)
            second["recall"] -= share["recall_2"] * (share["first"] < share["amount"])
    # A split leaves all that is spare in one of the two lots. The first then gives so much.
    filled = first["room"] - (spare[0] + spare[1]) * random_below(rng, 2)
    subset, split, cost = _draw(state, exchange, count, filled, temperature, rng)
    if subset != NONE:
        _log(state, exchange, members, subset, split, filled - exchange.subsets[subset]["amount"])
    return cost - now


@inlined
def _gather(state: State, exchange: Exchange, pick: int, most: int) -> int:
    """List the pick's row, and then by turns those of the two lots that either may serve."""
    network, first, second = state.network, exchange.sides[0]["lot"], exchange.sides[1]["lot"]
    network.lots[first]["head"] = pick
    count, waiting, other = 0, network.lots[second]["head"], second
    for _ in range(MOST_LOOKED_AT):
        if pick != NONE:
            row = network.picks[pick]["order"]
            if may_serve(state, other, row) and not _is_listed(exchange, count, row):
                member = exchange.members[count]
                member["row"], member["first"] = row, taken(network, first, row)
                member["amount"] = member["first"] + taken(network, second, row)
                member["leader"], count = count, count + 1
            pick = next_of_lot(network, pick)
        if count == most or pick == waiting == NONE:
            break
        pick, waiting, other = waiting, pick, first + second - other
    if count == most and network.lots[second]["head"] != NONE:  # Others come first next time.
        network.lots[second]["head"] = network.picks[network.lots[second]["head"]]["next_of_lot"]
    return count


@inlined
def _is_listed(exchange: Exchange, count: int, row: int) -> bool:
    is_listed = False
    for member in exchange.members[:count]:
        is_listed |= member["row"] == row
    return is_listed


@inlined
def _find_leaders(state: State, exchange: Exchange, count: int) -> None:
    """A row follows one upstream of it in the same lot, from which it gets the source anyway."""
    ancestry, network, members = state.ancestry, state.network, exchange.members
    for index in range(count):
        exchange.member_of[ancestry.owner[members[index]["row"]]] = index
    for index in range(count):
        leader, stack = members[index], ancestry.stack
        stack[0], height = ancestry.owner[leader["row"]], int(not _is_split(leader))
        for _ in range(MOST_DOWNSTREAM):
            if not height:
                break
            height -= 1
            holder, found = ancestry.holders[stack[height]], exchange.member_of[stack[height]]
            ancestry.totals[0]["effort"] += 1
            if found != NONE and found != index and not _is_split(members[found]):
                if (members[found]["first"] > 0) == (leader["first"] > 0):
                    members[found]["leader"] = index
                continue
            for lot in ancestry.outputs[holder["first_output"] : holder["end_output"]]:
                pick = network.lots[lot]["head"]
                while pick != NONE and height < len(stack):
                    stack[height], height = ancestry.owner[network.picks[pick]["order"]], height + 1
                    pick = next_of_lot(network, pick)
    for index in range(count):
        exchange.member_of[ancestry.owner[members[index]["row"]]] = NONE


@inlined
def _follow_first(exchange: Exchange, count: int) -> None:
    leader = NONE
    for index in range(count):
        if exchange.members[index]["first"] == exchange.members[index]["amount"]:
            leader = index if leader == NONE else leader
            exchange.members[index]["leader"] = leader


@inlined
def _is_split(share: Any) -> bool:
    return 0 < share["first"] < share["amount"]


@inlined
def _make_shares(state: State, exchange: Exchange, members: int) -> int:
    """One for each leader with its followers, as far as there is room. Return their number."""
    first, second, count = exchange.sides[0], exchange.sides[1], 0
    first["room"] = state.network.lots[first["lot"]]["spare"]
    second["room"] = state.network.lots[second["lot"]]["spare"]
    for member in exchange.members[:members]:
        member["share"] = NONE
    for index in range(members):
        member, top = exchange.members[index], index
        while exchange.members[top]["leader"] != top:
            top = exchange.members[top]["leader"]
        leader = exchange.members[top]
        if leader["share"] == NONE and count < MOST_SHARES:
            share = exchange.shares[count]
            share["row"], share["amount"], share["first"], share["rows"] = leader["row"], 0, 0, 0
            leader["share"], count = count, count + 1
        member["share"] = leader["share"]
        if member["share"] != NONE:
            share = exchange.shares[member["share"]]
            share["amount"] += member["amount"]
            share["first"] += member["first"]
            share["rows"] += 1
            first["room"] += member["first"]
            second["room"] += member["amount"] - member["first"]
    return count


@inlined
def _mark_sources(state: State, exchange: Exchange) -> None:
    ancestry, bit = state.ancestry, 1
    for side in exchange.sides:
        holder = ancestry.holders[ancestry.holder_of[side["lot"]]]
        side["sources"], risk = 0, 0
        end = min(holder["end"], holder["start"] + MOST_SOURCES)
        for place in range(holder["start"], end):
            source = ancestry.entries[place]["source"]
            if not exchange.bits[source]:
                exchange.bits[source], bit = bit, bit << 1
            side["sources"] |= exchange.bits[source]
            risk += ancestry.sources[source]["risk"]
        side["risk"] = state.weights[0]["value"] * risk / max(1, end - holder["start"])
    if state.weights[0]["strain"]:
        shared = exchange.sides[0]["sources"] & exchange.sides[1]["sources"]
        for side in exchange.sides:
            side["strained"], side["recall"], side["cap"] = 0, 0.0, np.inf
            holder = ancestry.holders[ancestry.holder_of[side["lot"]]]
            for place in range(holder["start"], min(holder["end"], holder["start"] + MOST_SOURCES)):
                source = ancestry.entries[place]["source"]
                recall, cap = ancestry.sources[source]["recall"], ancestry.sources[source]["cap"]
                if (
                    recall - cap > side["recall"] - side["cap"]
                    and not exchange.bits[source] & shared
                ):
                    side["strained"], side["recall"], side["cap"] = (
                        exchange.bits[source],
                        recall,
                        cap,
                    )


@inlined
def _clear_marks(state: State, exchange: Exchange) -> None:
    for side in exchange.sides:
        holder = state.ancestry.holders[state.ancestry.holder_of[side["lot"]]]
        for place in range(holder["start"], min(holder["end"], holder["start"] + MOST_SOURCES)):
            exchange.bits[state.ancestry.entries[place]["source"]] = 0


@inlined
def _estimate(state: State, exchange: Exchange, share: Any, rng: Rng) -> float:
    """One finished order downstream stands for all. Return the cost of the share as it is."""
    ancestry, first, second = state.ancestry, exchange.sides[0], exchange.sides[1]
    from_first = first["sources"] * (share["first"] > 0)
    from_second = second["sources"] * (share["first"] < share["amount"])
    once, twice = from_first | from_second, from_first & from_second
    order = owner = ancestry.owner[share["row"]]
    new = first["sources"] | second["sources"]  # the sources that it does not get in another way
    while order != NONE and share["rows"] == 1:
        holder = ancestry.holders[order]
        ancestry.totals[0]["effort"] += 2 + (holder["end"] - holder["start"]) // 4
        for place in range(holder["start"], holder["end"]):
            entry = ancestry.entries[place]
            bit = exchange.bits[entry["source"]]
            new &= ~(bit * (entry["picks"] > ((once & bit) != 0) + ((twice & bit) != 0)))
        order, twice = downstream(state, order, rng), 0
    weights, weight, lots = state.weights[0], state.load.weight[owner], state.network.lots
    in_first = weight * first["risk"] * count_ones(new & first["sources"]) + weights["pick"]
    in_second = weight * second["risk"] * count_ones(new & second["sources"]) + weights["pick"]
    shared = count_ones(new & first["sources"] & second["sources"])
    share["split"] = in_first + in_second - weight * min(first["risk"], second["risk"]) * shared
    row = state.network.orders[share["row"]]
    if weights["waste"]:
        size = (
            weights["waste"]
            * share["amount"]
            * state.pieces[state.piece_of[first["lot"]]]["per_quantity"]
        )
        regrets = size * regret(lots[first["lot"]], row), size * regret(lots[second["lot"]], row)
        in_first, in_second = in_first + regrets[0], in_second + regrets[1]
        share["split"] += (regrets[0] + regrets[1]) / 2
    is_split = _is_split(share)
    is_full = state.network.lots_taken[row["need"]] >= row["max_lots"] and not is_split
    if is_full or share["rows"] > 1:
        share["split"] = np.inf
    share["in_first"], share["in_second"] = in_first, in_second
    share["recall_1"] = state.load.size[owner] * ((new & first["strained"]) != 0)
    share["recall_2"] = state.load.size[owner] * ((new & second["strained"]) != 0)
    return share["split"] if is_split else in_first if share["first"] else in_second


@inlined
def fragments(state: State, lot: int, spare: float, other_spare: float) -> float:
    """Concave, so that spare stock gathers in a few lots, where whole rows can fit."""
    piece, weights = state.pieces[state.piece_of[lot]], state.weights[0]
    one, other = spare * piece["per_quantity"], other_spare * piece["per_quantity"]
    return weights["fragment"] * piece["stake"] * (one / (one + KNEE) + other / (other + KNEE))


@inlined
def _strain(state: State, exchange: Exchange, more: float, other_more: float) -> float:
    totals, first, second = state.ancestry.totals[0], exchange.sides[0], exchange.sides[1]
    return state.weights[0]["strain"] * (
        strain(totals, first["recall"] + more, first["cap"])
        + strain(totals, second["recall"] + other_more, second["cap"])
    )


@inlined
def _draw(
    state: State, exchange: Exchange, count: int, filled: int, temperature: float, rng: Rng
) -> tuple[int, int, float]:
    """The subset that goes to the first lot, the share that is split or `NONE`, and their cost."""
    shares, subsets, lot = exchange.shares, exchange.subsets, exchange.sides[0]["lot"]
    whole, largest, least_split = _tabulate(exchange, count)
    most, least = exchange.sides[0]["room"], whole - exchange.sides[1]["room"]  # in the first lot
    gathered = fragments(state, lot, most - least, 0.0)
    is_strained, turn = state.weights[0]["strain"] > 0, random_below(rng, _NOISE)
    best, best_split, best_cost, lowest = NONE, NONE, 0.0, np.inf
    for index in range(1 << count):
        subset = subsets[index]
        amount, cost = subset["amount"], subset["cost"]
        if least <= amount <= most:
            cost += fragments(state, lot, most - amount, amount - least)
            if is_strained:
                cost += _strain(state, exchange, subset["recall_1"], subset["recall_2"])
            turn = (turn + 1) % _NOISE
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
                        cost += _strain(state, exchange, more, subset["recall_2"])
                    turn = (turn + 1) % _NOISE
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
            first = (
                amount
                if member["share"] == split
                else member["amount"] * (subset >> member["share"] & 1)
            )
            plan_move(state, exchange.sides[0]["lot"], member["row"], first - member["first"])
            plan_move(state, exchange.sides[1]["lot"], member["row"], member["first"] - first)
