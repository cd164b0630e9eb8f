"""What is at stake in each piece and lot: temperatures and pressures, worked out once a slice."""

from bdp_opt.core.compiled import subkernel
from bdp_opt.core.network import NONE
from bdp_opt.heuristics.joint.ancestry import strain
from bdp_opt.heuristics.joint.state import State, next_of_lot


@subkernel
def refresh_stakes(state: State) -> None:
    """From the finished orders upstream. Then what a split costs in each piece."""
    ancestry, network, load = state.ancestry, state.network, state.load
    for order in range(len(load.weight) - 1, -1, -1):
        holder = ancestry.holders[order]
        weight, size = float(holder["weight"]), float(holder["size"])
        for lot in ancestry.outputs[holder["first_output"] : holder["end_output"]]:
            pick = network.lots[lot]["head"]
            while pick != NONE:
                taker = ancestry.owner[network.picks[pick]["order"]]
                weight, size = weight + load.weight[taker], size + load.size[taker]
                pick = next_of_lot(network, pick)
        load.weight[order], load.size[order] = weight, size
    for piece in state.pieces:
        stake = 0.0
        for row in range(piece["first_row"], piece["end_row"]):
            lot = network.picks[network.orders[row]["head"]]["lot"]
            holder = ancestry.holders[ancestry.holder_of[lot]]
            stake += load.weight[ancestry.owner[row]] * (holder["end"] - holder["start"])
        stake *= state.weights[0]["value"] / (piece["end_row"] - piece["first_row"])
        piece["stake"] = max(1.0, stake) ** state.weights[0]["spread"]


@subkernel
def let_pieces_rest(state: State, coldest: float) -> None:
    """Keep cold the pieces that are as good as can be. Large lots mix easily, and unmix slowly."""
    ancestry, pieces = state.ancestry, state.pieces
    for piece in pieces:
        piece["is_mixed"], piece["last_holder"] = False, NONE
    for order in range(len(state.load.weight)):
        holder = ancestry.holders[order]
        for place in range(holder["start"], holder["end"] if holder["is_finished"] else 0):
            lot = ancestry.sources[ancestry.entries[place]["source"]]["lot"]
            if lot != NONE:
                piece = pieces[state.piece_of[lot]]
                piece["is_mixed"] |= piece["last_holder"] == order
                piece["last_holder"] = order
    for piece in pieces:
        if piece["may_rest"] and not piece["is_mixed"]:
            piece["stake"] = coldest / state.weights[0]["temperature"]


@subkernel
def refresh_pressure(state: State) -> None:
    """Put a price on the stock of each lot that holds a strained source.

    A recall falls only when a whole row leaves, and other lots seldom have room for one. The price
    rewards each step on the way, so that spare stock comes in from afar.
    """
    ancestry, totals = state.ancestry, state.ancestry.totals[0]
    for piece in state.pieces:
        size, rows = 0.0, piece["end_row"] - piece["first_row"]
        for row in range(piece["first_row"], piece["end_row"]):
            size += state.load.size[ancestry.owner[row]]
        piece["recall_rate"] = size / rows * piece["per_quantity"]
    for lot in range(len(state.pressure)):
        holder, slope = ancestry.holders[ancestry.holder_of[lot]], 0.0
        for place in range(holder["start"], holder["end"]):
            source = ancestry.sources[ancestry.entries[place]["source"]]
            recall, cap = source["recall"], source["cap"]
            slope += strain(totals, recall + 1, cap) - strain(totals, recall, cap)
        rate = state.pieces[state.piece_of[lot]]["recall_rate"]
        state.pressure[lot] = state.weights[0]["pressure"] * slope * rate
