"""What an exchange may move: rows of the two lots, each alone or with those that follow it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import inlined
from bdp_opt.core.network import NONE
from bdp_opt.core.rng import Rng, random_share
from bdp_opt.heuristics.joint.state import State, may_serve, next_of_lot, taken

MOST_SHARES = 7
MOST_MEMBERS = 32
MOST_LOOKED_AT = 48  # picks
MOST_DOWNSTREAM = 32  # orders in which a row looks for followers

CLUSTER_CHANCE = 0.7  # that rows move together with those downstream of them
MERGE_CHANCE = 0.15  # that all those of the first lot then do

NOISE = 4096

# A member is a row, with the `amount` that it takes from the two lots, and that from the `first`.
# A share adds up some members, and has what they would cost in either lot, or split between them.
# Its `recall` is what it would add to a lot's most strained source.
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
        np.random.default_rng(seed).gumbel(size=NOISE),
    )


@inlined
def find_shares(
    state: State, exchange: Exchange, pick: int, other: int, rng: Rng
) -> tuple[int, int]:
    """Between the pick's lot and the other. Return the numbers of members and of shares."""
    exchange.sides[0]["lot"], exchange.sides[1]["lot"] = state.network.picks[pick]["lot"], other
    is_stock = state.ancestry.holder_of[other] >= len(exchange.member_of)
    in_clusters = is_stock and random_share(rng) < CLUSTER_CHANCE
    members = _gather(state, exchange, pick, MOST_MEMBERS if in_clusters else MOST_SHARES)
    if in_clusters and random_share(rng) < MERGE_CHANCE:
        _follow_first(exchange, members)
    elif in_clusters:
        _find_leaders(state, exchange, members)
    return members, _make_shares(state, exchange, members)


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
        stack[0], height = ancestry.owner[leader["row"]], int(not is_split(leader))
        for _ in range(MOST_DOWNSTREAM):
            if not height:
                break
            height -= 1
            holder, found = ancestry.holders[stack[height]], exchange.member_of[stack[height]]
            ancestry.totals[0]["effort"] += 1
            if found != NONE and found != index and not is_split(members[found]):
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
def is_split(share: Any) -> bool:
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
