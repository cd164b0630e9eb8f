"""A plan that changes in place, with all that the rules count kept up to date."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core import eligibility
from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import inlined, kernel, subkernel
from bdp_opt.core.problem import Plan, Problem

covers = inlined(eligibility.covers)

NONE = -1


def _record(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names])


# Rows of supply and of demand. Each has a list of its picks, which starts at `head`. The rows of
# one order form a ring through `sibling`, and `start` to `end` is a row's list in `reach`.
_LOT = _record("spare", "available", "expiry", "id", "part", "max_orders", "expiring", "head")
_ORDER = _record(
    *("unmet", "first", "last", "need", "part", "max_lots", "is_kept"),
    *("start", "end", "head", "sibling"),
)
_PICK = _record("lot", "order", "quantity", "next_of_order", "next_of_lot", "previous_of_lot")
_COUNTERS = _record("pairs", "room", "vacant")  # unused entries of `picks`, and the first of them


class Network(NamedTuple):
    lots: NDArray[Any]
    orders: NDArray[Any]
    reach: Ints
    picks: NDArray[Any]  # a lot's form a ring
    orders_served: Ints  # by each lot
    lots_taken: Ints  # for each need
    counters: NDArray[Any]  # one record


def new_network(problem: Problem, plan: Plan | None = None, room: int = 0) -> Network:
    """It has room for twice as many picks as a forest has, and for `room` more."""
    rules = problem.explicit_rules
    lots, orders = np.empty(problem.lot_count, _LOT), np.empty(problem.order_count, _ORDER)
    lots["spare"], lots["id"], lots["part"] = problem.supply, rules.lot, rules.lot_part
    lots["available"], lots["expiry"], orders["first"], orders["last"] = problem.dates
    lots["max_orders"], lots["expiring"] = rules.max_orders, problem.expiring
    orders["unmet"], orders["need"], orders["part"] = problem.demand, rules.need, rules.order_part
    orders["max_lots"], orders["is_kept"] = rules.max_lots, rules.is_kept
    orders["start"] = rules.reach.starts[rules.reach.list_of]
    orders["end"] = rules.reach.starts[rules.reach.list_of + 1]
    lots["head"] = orders["head"] = NONE
    orders["sibling"] = _rings(rules.order)
    room += 2 * (len(lots) + len(orders)) + (len(plan.lot) if plan else 0)
    picks = np.zeros(room, _PICK)
    picks["next_of_order"] = np.arange(1, room + 1)
    counts = np.zeros(len(lots), np.int64), np.zeros(len(orders), np.int64)
    counters = np.array([(0, room, 0)], _COUNTERS)
    network = Network(lots, orders, rules.reach.lots, picks, *counts, counters)
    if plan:
        _load(network, *plan)
    return network


def plan_in(picks: NDArray[Any]) -> Plan:
    used = picks[picks["quantity"] > 0]
    return Plan(used["lot"].copy(), used["order"].copy(), used["quantity"].copy())


def _rings(labels: Ints) -> Ints:
    """For each index, the next with its label. The last leads back to the first."""
    in_turn = np.argsort(labels, kind="stable")
    ordered, places = labels[in_turn], np.arange(1, len(labels) + 1)
    is_last = np.append(ordered[1:] != ordered[:-1], True)
    following = np.empty_like(labels)
    following[in_turn] = in_turn[np.where(is_last, np.searchsorted(ordered, ordered), places)]
    return following


@kernel
def _load(network: Network, lots: Ints, orders: Ints, quantities: Ints) -> None:
    for index in range(len(lots)):
        shift(network, lots[index], orders[index], quantities[index])


@kernel
def release(network: Network, orders: Ints) -> None:
    """Take back all that these orders have."""
    for order in orders:
        row = network.orders[order]
        while row["head"] != NONE:
            pick = network.picks[row["head"]]
            shift(network, pick["lot"], order, -pick["quantity"])


@inlined
def in_time(lot: Any, order: Any) -> bool:
    return covers(lot["available"], lot["expiry"], order["first"], order["last"])


@inlined
def place_in_reach(network: Network, order: Any, lot: int) -> int:
    """Where the lot is in the order's list, or else where it would be."""
    low, high = order["start"], order["end"]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if network.reach[middle] < lot else (low, middle)
    return low


@subkernel
def shift(network: Network, lot: int, order: int, amount: int) -> None:
    """Let the lot give the order so much more, or less. A new pick needs room."""
    picks, row = network.picks, network.orders[order]
    network.lots[lot]["spare"] -= amount
    row["unmet"] -= amount
    before, pick = NONE, row["head"]
    while pick != NONE and picks[pick]["lot"] != lot:
        before, pick = pick, picks[pick]["next_of_order"]
    if pick == NONE:
        _count(network, lot, order, 1)
        picks[_link(network, lot, order)]["quantity"] = amount
        return
    picks[pick]["quantity"] += amount
    if not picks[pick]["quantity"]:
        _unlink(network, pick, before)
        _count(network, lot, order, -1)


@inlined
def _count(network: Network, lot: int, order: int, change: int) -> None:
    """Count a pick that comes or goes, unless another joins the same lot and order."""
    lots, orders, picks = network.lots, network.orders, network.picks
    name, need = lots[lot]["id"], orders[order]["need"]
    in_order = in_need = False
    row = order
    while True:
        pick = orders[row]["head"]
        while pick != NONE:
            if lots[picks[pick]["lot"]]["id"] == name:
                in_order = True
                in_need |= orders[row]["need"] == need
            pick = picks[pick]["next_of_order"]
        row = orders[row]["sibling"]
        if row == order:
            break
    if not in_order:
        network.counters[0]["pairs"] += change
        network.orders_served[name] += change
    if not in_need:
        network.lots_taken[need] += change


@inlined
def _link(network: Network, lot: int, order: int) -> int:
    picks, counters, head = network.picks, network.counters[0], network.lots[lot]["head"]
    new = counters["vacant"]
    pick = picks[new]
    counters["vacant"] = pick["next_of_order"]
    counters["room"] -= 1
    pick["lot"], pick["order"] = lot, order
    pick["next_of_order"], network.orders[order]["head"] = network.orders[order]["head"], new
    if head == NONE:
        pick["next_of_lot"] = pick["previous_of_lot"] = network.lots[lot]["head"] = new
    else:
        last = picks[head]["previous_of_lot"]
        pick["next_of_lot"], pick["previous_of_lot"] = head, last
        picks[last]["next_of_lot"] = picks[head]["previous_of_lot"] = new
    return new


@inlined
def _unlink(network: Network, old: int, before: int) -> None:
    """`before` comes before it in its order's list."""
    picks, counters = network.picks, network.counters[0]
    pick = picks[old]
    if before == NONE:
        network.orders[pick["order"]]["head"] = pick["next_of_order"]
    else:
        picks[before]["next_of_order"] = pick["next_of_order"]
    following, previous = pick["next_of_lot"], pick["previous_of_lot"]
    picks[previous]["next_of_lot"], picks[following]["previous_of_lot"] = following, previous
    network.lots[pick["lot"]]["head"] = NONE if following == old else following
    pick["next_of_order"], counters["vacant"] = counters["vacant"], old
    counters["room"] += 1
