"""The sources that each order holds, and each source's recall size, updated pick by pick.

An order counts the picks through which each source comes in. So a change travels downstream only
as far as it changes a set.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints, starts_of, totals
from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.joint_problem import STOCK, JointProblem, Lists
from bdp_opt.core.network import NONE, Network, plan_in

# A holder is an order, or a lot of the stock. Its entries run from `start` to `end`, and may grow
# up to `limit`. The lots that it makes are `outputs[first_output : end_output]`.
_HOLDER = np.dtype(
    [(name, np.int64) for name in ("start", "end", "limit", "first_output", "end_output")]
    + [(name, np.int64) for name in ("is_finished", "weight", "size")]
)
_ENTRY = np.dtype([("source", np.int32), ("picks", np.int32)])
_SOURCE = np.dtype([(name, np.int64) for name in ("risk", "recall", "cap", "lot")])
_TOTALS = np.dtype(
    [
        ("value", np.int64),  # weight x risk, summed over the (finished order, source) pairs
        ("over_cap", np.int64),  # sources
        ("strain", np.float64),  # the sum of `strain` over the sources
        ("margin", np.float64),  # how far below its cap a source starts to be strained
        ("per_size", np.float64),  # one over a typical finished order
        ("used", np.int64),  # entries. Past their number, the sets are no longer right.
        ("effort", np.int64),
    ]
)

CURVATURE = 0.5


class Ancestry(NamedTuple):
    holders: NDArray[Any]
    entries: NDArray[Any]
    sources: NDArray[Any]
    outputs: Ints
    holder_of: Ints  # by row of supply: whose sources are inside it
    owner: Ints  # by row of demand
    totals: NDArray[Any]  # one record
    stack: Ints


def new_ancestry(joint: JointProblem, network: Network, weights: Ints, risks: Ints) -> Ancestry:
    """For the plan in the network. `weights` are by order, and `risks` by source."""
    lots, orders = np.arange(joint.problem.lot_count), joint.order_count
    holders = np.zeros(orders + len(lots), _HOLDER)
    made = Lists.by_label(joint.maker[joint.maker != STOCK], orders, lots[joint.maker != STOCK])
    own = holders[:orders]
    own["first_output"], own["end_output"] = made.starts[:-1], made.starts[1:]
    own["is_finished"], own["weight"], own["size"] = joint.is_finished, weights, joint.size
    holder_of = np.where(joint.maker == STOCK, orders + lots, joint.maker)

    holding, held, picks = _entries(joint, network, holder_of)
    lengths = np.bincount(holding, minlength=len(holders))
    starts = starts_of(lengths + (np.arange(len(holders)) < orders) * (4 + lengths // 2))
    holders["start"], holders["end"], holders["limit"] = (
        starts[:-1],
        starts[:-1] + lengths,
        starts[1:],
    )
    entries = np.zeros(16 * starts[-1] + 4 * joint.source_count, _ENTRY)
    places = starts[holding] + np.arange(len(holding)) - starts_of(lengths)[holding]
    entries["source"][places], entries["picks"][places] = held, picks

    sources = np.zeros(joint.source_count, _SOURCE)
    sources["risk"], sources["cap"] = risks, joint.most_recall
    sources["recall"] = joint.recalled + totals(held, holders["size"][holding], len(sources))
    inside, contents = joint.contents.of_each(lots)
    sources["lot"] = NONE
    sources["lot"][contents] = inside
    sums = np.zeros(1, _TOTALS)
    sums["value"], sums["used"] = holders["weight"][holding] @ risks[held], starts[-1]
    sums["per_size"] = 1 / max(1.0, float(joint.size[joint.is_finished].mean()))
    stack = np.zeros(len(network.picks) + 1, np.int64)
    return Ancestry(holders, entries, sources, made.entries, holder_of, joint.owner, sums, stack)


def _entries(joint: JointProblem, network: Network, holder_of: Ints) -> tuple[Ints, Ints, Ints]:
    """By holder: each with each source, and the number of picks that bring it."""
    plan, count = plan_in(network.picks), joint.source_count
    orders, sources = joint.sources_in(plan)
    lots, contents = joint.contents.of_each(np.arange(joint.problem.lot_count))
    sets = Lists.by_label(
        np.append(orders, joint.order_count + lots),
        joint.order_count + joint.problem.lot_count,
        np.append(sources, contents),
    )
    picks, brought = sets.of_each(holder_of[plan.lot])
    heirs, inherited = joint.inherited.of_each(np.arange(joint.order_count))
    holding = np.concatenate([joint.owner[plan.order][picks], heirs, joint.order_count + lots])
    keys = holding * count + np.concatenate([brought, inherited, contents])
    keys, counts = np.unique(keys, return_counts=True)
    return keys // count, keys % count, counts


@inlined
def is_spoilt(ancestry: Ancestry) -> bool:
    """Whether it has run out of room, and must be made anew."""
    return ancestry.totals[0]["used"] > len(ancestry.entries)


@inlined
def strain(totals: Any, recall: float, cap: float) -> float:
    """Convex in the recall size, so that it is lowest where the largest are alike."""
    excess = max(0.0, recall - cap + totals["margin"]) * totals["per_size"]
    return excess * (1 + CURVATURE * excess)


@subkernel
def restrain(ancestry: Ancestry, cap: int) -> None:
    """Lower each source's cap to this, and count anew what depends on the caps and the margin."""
    totals = ancestry.totals[0]
    totals["over_cap"], totals["strain"] = 0, 0.0
    for source in ancestry.sources:
        source["cap"] = min(source["cap"], cap)
        totals["over_cap"] += source["recall"] > source["cap"]
        totals["strain"] += strain(totals, source["recall"], source["cap"])


@subkernel
def count_pick(ancestry: Ancestry, network: Network, lot: int, row: int, change: int) -> None:
    """A pick comes or goes. Its order may not be the lot's own ancestor."""
    holders, picks, stack = ancestry.holders, network.picks, ancestry.stack
    giver = holders[ancestry.holder_of[lot]]
    for place in range(giver["start"], giver["end"]):
        source, height = ancestry.entries[place]["source"], 1
        stack[0] = ancestry.owner[row]
        while height:
            height -= 1
            holder = holders[stack[height]]
            if not _count(ancestry, holder, source, change):
                continue
            if holder["is_finished"]:
                _recall(ancestry, holder, ancestry.sources[source], change)
            for output in ancestry.outputs[holder["first_output"] : holder["end_output"]]:
                pick = head = network.lots[output]["head"]
                while pick != NONE:
                    stack[height], height = ancestry.owner[picks[pick]["order"]], height + 1
                    pick = (
                        NONE if picks[pick]["next_of_lot"] == head else picks[pick]["next_of_lot"]
                    )


@inlined
def _count(ancestry: Ancestry, holder: Any, source: int, change: int) -> bool:
    """Return whether the holder has gained the source, or lost it."""
    entries, totals = ancestry.entries, ancestry.totals[0]
    totals["effort"] += 1 + (holder["end"] - holder["start"]) // 8
    for place in range(holder["start"], holder["end"]):
        if entries[place]["source"] == source:
            entries[place]["picks"] += change
            if entries[place]["picks"]:
                return False
            holder["end"] -= 1
            entries[place] = entries[holder["end"]]
            return True
    if holder["end"] == holder["limit"]:
        start, length = totals["used"], holder["end"] - holder["start"]
        totals["used"] += 2 * length
        if is_spoilt(ancestry):
            return False
        for place in range(length):
            entries[start + place] = entries[holder["start"] + place]
        holder["start"], holder["end"], holder["limit"] = start, start + length, totals["used"]
    entries[holder["end"]]["source"], entries[holder["end"]]["picks"] = source, 1
    holder["end"] += 1
    return True


@inlined
def _recall(ancestry: Ancestry, order: Any, source: Any, change: int) -> None:
    totals, before, cap = ancestry.totals[0], source["recall"], source["cap"]
    after = source["recall"] = before + change * order["size"]
    totals["value"] += change * order["weight"] * source["risk"]
    if max(before, after) + totals["margin"] > cap:
        totals["over_cap"] += int(after > cap) - int(before > cap)
        totals["strain"] += strain(totals, after, cap) - strain(totals, before, cap)
