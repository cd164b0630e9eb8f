"""Estimates what each share of an exchange would cost in either lot, without moving it."""

from typing import Any

import numpy as np

from bdp_opt.core.bits import count_ones
from bdp_opt.core.compiled import inlined
from bdp_opt.core.network import NONE
from bdp_opt.core.rng import Rng
from bdp_opt.heuristics.joint.ancestry import strain
from bdp_opt.heuristics.joint.partners import downstream
from bdp_opt.heuristics.joint.shares import Exchange, is_split
from bdp_opt.heuristics.joint.state import State, regret

MOST_SOURCES = 31  # of each lot, that are looked at
KNEE = 0.3  # of a typical row: the spare stock that costs half as much as any can


@inlined
def estimate_shares(state: State, exchange: Exchange, count: int, rng: Rng) -> float:
    """Return the estimate for all as they are. Each side is left with its recall without them."""
    first, second = exchange.sides[0], exchange.sides[1]
    _mark_sources(state, exchange)
    if state.weights[0]["strain"]:
        _find_most_strained(state, exchange)
    now = spare_energy_now(state, exchange)
    for share in exchange.shares[:count]:
        now += _estimate(state, exchange, share, rng)
    _clear_marks(state, exchange)
    if state.weights[0]["strain"]:
        now += strain_after(state, exchange, 0.0, 0.0)
        for share in exchange.shares[:count]:
            first["recall"] -= share["recall_1"] * (share["first"] > 0)
            second["recall"] -= share["recall_2"] * (share["first"] < share["amount"])
    return now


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


@inlined
def _find_most_strained(state: State, exchange: Exchange) -> None:
    """Of each lot, among the sources that the other lacks."""
    ancestry, shared = state.ancestry, exchange.sides[0]["sources"] & exchange.sides[1]["sources"]
    for side in exchange.sides:
        side["strained"], side["recall"], side["cap"] = 0, 0.0, np.inf
        holder = ancestry.holders[ancestry.holder_of[side["lot"]]]
        for place in range(holder["start"], min(holder["end"], holder["start"] + MOST_SOURCES)):
            index = ancestry.entries[place]["source"]
            source, bit = ancestry.sources[index], exchange.bits[index]
            if source["recall"] - source["cap"] > side["recall"] - side["cap"] and not bit & shared:
                side["strained"], side["recall"], side["cap"] = bit, source["recall"], source["cap"]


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
        piece = state.pieces[state.piece_of[first["lot"]]]
        size = weights["waste"] * share["amount"] * piece["per_quantity"]
        regrets = size * regret(lots[first["lot"]], row), size * regret(lots[second["lot"]], row)
        in_first, in_second = in_first + regrets[0], in_second + regrets[1]
        share["split"] += (regrets[0] + regrets[1]) / 2
    is_full = state.network.lots_taken[row["need"]] >= row["max_lots"] and not is_split(share)
    if is_full or share["rows"] > 1:
        share["split"] = np.inf
    share["in_first"], share["in_second"] = in_first, in_second
    share["recall_1"] = state.load.size[owner] * ((new & first["strained"]) != 0)
    share["recall_2"] = state.load.size[owner] * ((new & second["strained"]) != 0)
    return share["split"] if is_split(share) else in_first if share["first"] else in_second


@inlined
def spare_energy(state: State, exchange: Exchange, spare: float, other_spare: float) -> float:
    """Spare stock is to gather where whole rows can fit, and in the lots under pressure."""
    first, second = exchange.sides[0]["lot"], exchange.sides[1]["lot"]
    piece, weights = state.pieces[state.piece_of[first]], state.weights[0]
    one, other = spare * piece["per_quantity"], other_spare * piece["per_quantity"]
    fragments = weights["fragment"] * piece["stake"] * (one / (one + KNEE) + other / (other + KNEE))
    return fragments - state.pressure[first] * spare - state.pressure[second] * other_spare


@inlined
def spare_energy_now(state: State, exchange: Exchange) -> float:
    lots, first, second = state.network.lots, exchange.sides[0]["lot"], exchange.sides[1]["lot"]
    return spare_energy(state, exchange, lots[first]["spare"], lots[second]["spare"])


@inlined
def strain_after(state: State, exchange: Exchange, more: float, other_more: float) -> float:
    totals, first, second = state.ancestry.totals[0], exchange.sides[0], exchange.sides[1]
    return state.weights[0]["strain"] * (
        strain(totals, first["recall"] + more, first["cap"])
        + strain(totals, second["recall"] + other_more, second["cap"])
    )
