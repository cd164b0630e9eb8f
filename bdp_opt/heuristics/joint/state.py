"""A joint plan under search: its picks and genealogy, the energy, and a log to undo a step."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Flags, Floats, Ints, totals
from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.network import NONE, Network, in_time, new_network, place_in_reach, shift
from bdp_opt.core.problem import Plan
from bdp_opt.heuristics.joint.ancestry import Ancestry, count_pick, is_spoilt, new_ancestry

MOST_MOVES = 256

_WEIGHTS = np.dtype(
    [(name, np.float64) for name in ("value", "pick", "strain", "pressure", "fragment", "waste")]
    + [("temperature", np.float64), ("spread", np.float64)]
)
"""Of the terms of the energy, whose unit is what one more source in a typical order costs.

A piece's own temperature is the `temperature` times its stake, to the power of the `spread`.
"""

_PIECE = np.dtype(
    [
        ("per_quantity", np.float64),  # one over a typical order
        ("stake", np.float64),  # the energy of splitting a typical row, to the power of `spread`
        ("recall_rate", np.float64),  # the finished size that a unit of it typically reaches
        ("steps", np.float64),
        ("changes", np.float64),  # those of the steps that changed the objective
        ("may_rest", np.int64),  # It has nothing to gain, unless an order holds two of its lots.
        ("is_mixed", np.int64),  # One does.
        ("last_holder", np.int64),  # while that is looked for
        ("first_row", np.int64),
        ("end_row", np.int64),
        ("is_separated", np.int64),  # Not every row has every lot in reach.
    ]
)
_TOTALS = np.dtype([(name, np.int64) for name in ("logged", "faults")] + [("regret", np.float64)])
_MOVE = np.dtype([(name, np.int64) for name in ("lot", "row", "amount")])


class Load(NamedTuple):
    """By order: the finished orders downstream of it, once for each path. It lags the plan."""

    weight: Floats
    size: Floats


class State(NamedTuple):
    network: Network
    ancestry: Ancestry
    weights: NDArray[Any]  # one record
    totals: NDArray[Any]  # one record
    pieces: NDArray[Any]
    piece_of: Ints  # by row of supply
    is_free: Flags  # by row of supply: whether this search may change its picks
    rows: Ints  # of demand, that it may start from
    excess_waste: Ints  # by part; negative while there is room for more
    load: Load
    pressure: Floats  # by row of supply: the energy of each unit that it gives
    log: NDArray[Any]


def new_state(joint: JointProblem, plan: Plan, weights: Ints, risks: Ints) -> State:
    """`weights` are by order, and `risks` by source."""
    problem, rules = joint.problem, joint.problem.explicit_rules
    network = new_network(problem, plan, room=2 * MOST_MOVES)
    pieces = np.zeros(len(joint.pieces), _PIECE)
    pieces["per_quantity"] = [1 / piece.problem.demand.mean() for piece in joint.pieces]
    pieces["is_separated"] = [piece.problem.explicit_rules.is_separated for piece in joint.pieces]
    pieces["first_row"] = [piece.orders[0] for piece in joint.pieces]
    pieces["end_row"] = [piece.orders[-1] + 1 for piece in joint.pieces]
    pieces["may_rest"] = [joint.are_alike(piece.lots, risks) for piece in joint.pieces]
    excess = np.zeros(rules.lot_part.max() + 1, np.int64)
    np.maximum.at(excess, rules.lot_part, rules.least_used)
    rescued = plan.quantity * problem.expiring[plan.lot]
    excess -= totals(rules.lot_part[plan.lot], rescued, len(excess))
    return State(
        network=network,
        ancestry=new_ancestry(joint, network, weights, risks),
        weights=np.zeros(1, _WEIGHTS),
        totals=np.zeros(1, _TOTALS),
        pieces=pieces,
        piece_of=joint.piece_of_lot,
        is_free=np.ones(problem.lot_count, np.bool_),
        rows=np.empty(0, np.int64),
        excess_waste=excess,
        load=Load(np.zeros(joint.order_count), np.zeros(joint.order_count)),
        pressure=np.zeros(problem.lot_count),
        log=np.zeros(MOST_MOVES, _MOVE),
    )


@inlined
def has_room(state: State) -> bool:
    """For another step. If not, the state must be made anew."""
    return state.network.counters[0]["room"] >= MOST_MOVES and not is_spoilt(state.ancestry)


@inlined
def energy(state: State) -> float:
    """Up to a constant, and apart from that of the lots' spare stock."""
    weights, totals = state.weights[0], state.ancestry.totals[0]
    return (
        weights["value"] * totals["value"]
        + weights["pick"] * state.network.counters[0]["pairs"]
        + weights["strain"] * totals["strain"]
        + weights["waste"] * state.totals[0]["regret"]
    )


@inlined
def next_of_lot(network: Network, pick: int) -> int:
    """`NONE` once the ring is back at its head."""
    following = network.picks[pick]["next_of_lot"]
    return NONE if following == network.lots[network.picks[pick]["lot"]]["head"] else following


@inlined
def taken(network: Network, lot: int, row: int) -> int:
    pick = network.orders[row]["head"]
    while pick != NONE and network.picks[pick]["lot"] != lot:
        pick = network.picks[pick]["next_of_order"]
    return 0 if pick == NONE else network.picks[pick]["quantity"]


@inlined
def may_serve(state: State, lot: int, row: int) -> bool:
    """The two are of one piece."""
    network = state.network
    order = network.orders[row]
    if not in_time(network.lots[lot], order):
        return False
    if not state.pieces[state.piece_of[lot]]["is_separated"]:
        return True
    return network.reach[min(place_in_reach(network, order, lot), order["end"] - 1)] == lot


@inlined
def plan_move(state: State, lot: int, row: int, amount: int) -> None:
    """Log that the lot is to give the row so much more, or less."""
    if amount:
        move = state.log[state.totals[0]["logged"]]
        move["lot"], move["row"], move["amount"] = lot, row, amount
        state.totals[0]["logged"] += 1


@subkernel
def make_moves(state: State, first: int, sign: int) -> None:
    """Those logged from `first` on, or with a `sign` of -1 their opposites.

    Picks come before others go, so a source that an order keeps is not taken out on the way.
    """
    for direction in (1, -1):
        for index in range(first, state.totals[0]["logged"]):
            move = state.log[index]
            if move["amount"] * sign * direction > 0:
                _move(state, move["lot"], move["row"], move["amount"] * sign)


@inlined
def _move(state: State, lot: int, row: int, amount: int) -> None:
    network, totals = state.network, state.totals[0]
    supplier, order, room = network.lots[lot], network.orders[row], network.counters[0]["room"]
    totals["faults"] -= _faults(state, supplier, order)
    shift(network, lot, row, amount)
    share = amount * state.pieces[state.piece_of[lot]]["per_quantity"]
    totals["regret"] += share * regret(supplier, order)
    state.excess_waste[supplier["part"]] -= amount * supplier["expiring"]
    totals["faults"] += _faults(state, supplier, order)
    if room != network.counters[0]["room"]:
        count_pick(state.ancestry, network, lot, row, room - network.counters[0]["room"])


@inlined
def regret(lot: Any, order: Any) -> float:
    """Of giving a unit. Stock that would expire is wanted, and a substitute is slightly not."""
    return (lot["part"] != order["part"]) / 8 - lot["expiring"]


@inlined
def _faults(state: State, lot: Any, order: Any) -> int:
    network = state.network
    return (
        int(network.orders_served[lot["id"]] > lot["max_orders"])
        + int(network.lots_taken[order["need"]] > order["max_lots"])
        + int(state.excess_waste[lot["part"]] > 0)
    )
