"""A plan under search: its picks, the energy that annealing lowers, and a log to undo a step."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.network import Network, new_network, shift
from bdp_opt.core.problem import Problem

MOST_REMOVED = 16

# Terms of the energy, in pairs. Quantities are measured in typical orders.
VIOLATION, VIOLATION_SIZE = 1.5, 3.0  # for each, and for each typical order that it amounts to
FRAGMENT, KNEE = 0.5, 0.3  # for a lot with much to spare; and the spare that costs half of that
SUBSTITUTE = 1 / 8  # what a unit from a substitute weighs beside a unit of waste

_TOTALS = np.dtype(
    [
        ("energy", np.float64),  # its change in this step, pairs aside
        ("violations", np.int64),  # orders that are short, and parts that waste too much
        ("rescued", np.int64),  # expiring stock that is used
        ("substituted", np.int64),
        ("logged", np.int64),
        ("removed", np.int64),
        ("touched", np.int64),
        ("stamp", np.int64),
        ("effort", np.int64),
    ]
)
_MOVE = np.dtype([("lot", np.int64), ("order", np.int64), ("amount", np.int64)])


class RowSet(NamedTuple):
    """A set from which a member can be drawn at random."""

    members: Ints
    place: Ints  # of each row in `members`, counting from 1; 0 if it is absent
    size: Ints  # one entry


class State(NamedTuple):
    network: Network
    scale: float  # one over a typical order
    preference: float  # the energy of a typical order of waste; 0 unless ties are being broken
    totals: NDArray[Any]  # one record
    excess_waste: Ints  # by part; negative while there is room for more
    fragments: Floats  # each lot's share of the energy
    anchors: Ints  # the lot that each order had last
    short: RowSet
    split: RowSet  # the orders with several lots
    log: NDArray[Any]
    removed: Ints  # the orders that this step plans anew
    touched: Ints  # the lots that they had
    marks: Ints  # by lot: `stamp` if it is in the order being planned, or one more if in its need


def new_state(problem: Problem, preference: float) -> State:
    """With no picks yet."""
    rules, network = problem.explicit_rules, new_network(problem)
    excess = np.zeros(rules.lot_part.max(initial=0) + 1, np.int64)
    np.maximum.at(excess, rules.lot_part, rules.least_used)
    totals = np.zeros(1, _TOTALS)
    totals["violations"] = problem.order_count + np.count_nonzero(excess)
    return State(
        network=network,
        scale=1 / float(problem.demand.mean()),
        preference=preference,
        totals=totals,
        excess_waste=excess,
        fragments=np.zeros(problem.lot_count),
        anchors=np.arange(problem.order_count) * problem.lot_count // problem.order_count,
        short=_new_set(problem.order_count),
        split=_new_set(problem.order_count),
        log=np.empty(2 * len(network.picks), _MOVE),
        removed=np.empty(MOST_REMOVED, np.int64),
        touched=np.empty(2 * MOST_REMOVED, np.int64),
        marks=np.zeros(problem.lot_count, np.int64),
    )


def _new_set(rows: int) -> RowSet:
    return RowSet(np.zeros(rows, np.int64), np.zeros(rows, np.int64), np.zeros(1, np.int64))


@subkernel
def move(state: State, lot: int, order: int, amount: int) -> None:
    """`shift`, with the energy kept up to date and the change logged."""
    totals = state.totals[0]
    supplier, row = state.network.lots[lot], state.network.orders[order]
    entry = state.log[totals["logged"]]
    entry["lot"], entry["order"], entry["amount"] = lot, order, amount
    totals["logged"] += 1
    _change_violation(state, row["unmet"], row["unmet"] - amount)
    shift(state.network, lot, order, amount)
    state.anchors[order] = lot
    if supplier["expiring"]:
        excess = state.excess_waste[supplier["part"]]
        state.excess_waste[supplier["part"]] = excess - amount
        _change_violation(state, excess, excess - amount)
        totals["rescued"] += amount
        totals["energy"] -= state.preference * state.scale * amount
    if supplier["part"] != row["part"]:
        totals["substituted"] += amount
        totals["energy"] += state.preference * state.scale * amount * SUBSTITUTE
    fragment = _fragment(state, supplier)
    totals["energy"] += fragment - state.fragments[lot]
    state.fragments[lot] = fragment


@inlined
def _change_violation(state: State, before: int, after: int) -> None:
    totals = state.totals[0]
    change = int(after > 0) - int(before > 0)
    totals["violations"] += change
    size = state.scale * (max(after, 0) - max(before, 0))
    totals["energy"] += VIOLATION * change + VIOLATION_SIZE * size


@inlined
def _fragment(state: State, lot: Any) -> float:
    """Concave in what is spare, so that spare stock gathers in a few lots, where orders can fit.

    What is spare in a lot that may serve no more orders is lost, and counts in full.
    """
    spare = lot["spare"] * state.scale
    if state.network.orders_served[lot["id"]] >= lot["max_orders"]:
        return FRAGMENT * spare / KNEE
    return FRAGMENT * spare / (spare + KNEE)


@subkernel
def undo(state: State) -> None:
    totals = state.totals[0]
    for index in range(totals["logged"] - 1, -1, -1):
        totals["logged"] = index  # so that `move` logs over the entry that it undoes
        entry = state.log[index]
        move(state, entry["lot"], entry["order"], -entry["amount"])
    totals["logged"] = 0


@subkernel
def classify(state: State, order: int) -> None:
    """Put the order in those of the sets that it belongs to."""
    row = state.network.orders[order]
    _set_membership(state.short, order, row["unmet"] > 0)
    is_split = state.network.lots_taken[row["need"]] > 1 and not is_fixed(row)
    _set_membership(state.split, order, is_split)


@inlined
def is_fixed(row: Any) -> bool:
    """Whether the order has what it needs from the only lot that it may use."""
    return row["end"] - row["start"] == 1 and not row["unmet"]


@inlined
def _set_membership(rows: RowSet, row: int, belongs: bool) -> None:
    if belongs and not rows.place[row]:
        rows.members[rows.size[0]] = row
        rows.size[0] += 1
        rows.place[row] = rows.size[0]
    elif rows.place[row] and not belongs:
        rows.size[0] -= 1
        last = rows.members[rows.size[0]]
        rows.members[rows.place[row] - 1], rows.place[last] = last, rows.place[row]
        rows.place[row] = 0
