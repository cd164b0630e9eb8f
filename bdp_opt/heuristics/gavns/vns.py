"""Variable neighbourhood search: shake in NS1 to NS4 by turns, then search locally.

The paper does not give the local search. Ours drops the pairs that carry nothing, and tries NS4.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import ONE, WORD, count_ones, lowest_one
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng, random_below
from bdp_opt.heuristics.encoding.chromosome import Chromosome, copy_segments
from bdp_opt.heuristics.encoding.flow import Flow, end_log, padded_zeros, start_log, undo
from bdp_opt.heuristics.encoding.repair import repair
from bdp_opt.heuristics.gavns.neighbourhoods import (
    insert,
    key_segment,
    mutate_key_segment,
    reverse,
    swap,
)

NS1, NS2, NS3, NS4 = range(4)

DESCENTS = 2  # tries of NS4 that a shake gets to make up for what it lost


class Workspace(NamedTuple):
    """All that one thread writes as it works."""

    flow: Flow
    moved: Chromosome  # the neighbour that a move proposes; between moves, the flow's genes
    orders: Ints  # those whose segments the move touches


def new_workspace(flow: Flow) -> Workspace:
    moved = padded_zeros(*flow.genes.shape, dtype=np.uint64)
    moved[:] = flow.genes
    return Workspace(flow, moved, padded_zeros(len(flow.demand)))


new_bench = new_workspace  # Copies of lesson 4 from the first release call it this.


@subkernel
def vns_step(rng: Rng, workspace: Workspace, neighbourhood: int, reach: int) -> tuple[int, int]:
    """Shake the flow and descend, and undo both if it ends worse.

    Return the next neighbourhood, which after a gain is NS1, and the number of evaluations.
    """
    flow, before = workspace.flow, workspace.flow.total[0]
    evaluations = 0
    start_log(flow)
    while evaluations == 0 or (flow.total[0] > before and evaluations <= DESCENTS):
        count = propose(rng, workspace, NS4 if evaluations else neighbourhood, reach)
        repair(flow, workspace.moved, workspace.orders[:count])
        _sync_moved(workspace)
        evaluations += 1
    if flow.total[0] > before:
        undo(flow)
        _sync_moved(workspace)
    end_log(flow)
    return NS1 if flow.total[0] < before else (neighbourhood + 1) % 4, evaluations


@subkernel
def _sync_moved(workspace: Workspace) -> None:
    """Make `moved` the flow's genes again. They can differ only for orders in the undo log."""
    flow = workspace.flow
    for index in range(flow.log_length[0]):
        order = flow.undo_log[index]["order"]
        copy_segments(flow.genes, workspace.moved, order, order + 1)


@subkernel
def propose(rng: Rng, workspace: Workspace, neighbourhood: int, reach: int) -> int:
    """Put a random neighbour of the flow in the workspace. Return how many segments it touches."""
    if neighbourhood == NS1:
        return _propose_swap(rng, workspace)
    if neighbourhood == NS4:
        key = workspace.orders[0] = key_segment(rng, workspace.flow.pairs)
        mutate_key_segment(rng, workspace.moved, len(workspace.flow.supply), key)
        return 1
    return _propose_rearrangement(rng, workspace, neighbourhood, reach)


@subkernel
def _propose_swap(rng: Rng, workspace: Workspace) -> int:
    """A random 1 changes places with the same lot's gene in another segment."""
    flow = workspace.flow
    lots, orders = len(flow.supply), len(flow.demand)
    giver = random_below(rng, orders)
    taker = (giver + 1 + random_below(rng, orders - 1)) % orders
    lot = _nth_lot(flow.genes, giver, random_below(rng, flow.pairs[giver]))
    swap(flow.genes, workspace.moved, lots, giver * lots + lot, taker * lots + lot)
    workspace.orders[0] = taker
    if giver == taker:  # There is only one order.
        return 1
    workspace.orders[1] = giver
    return 2


@subkernel
def _propose_rearrangement(rng: Rng, workspace: Workspace, neighbourhood: int, reach: int) -> int:
    flow = workspace.flow
    lots, orders = len(flow.supply), len(flow.demand)
    i = random_below(rng, lots * orders)
    nearest, furthest = max(0, i - reach * lots), min(lots * orders - 1, i + reach * lots)
    j = nearest + random_below(rng, furthest - nearest + 1)
    if neighbourhood == NS2:
        reverse(flow.genes, workspace.moved, lots, i, j)
    else:
        insert(flow.genes, workspace.moved, lots, i, j)
        j += 1 if j < i else 0  # The gene lands after j, so j itself stays.
    first, last = min(i, j) // lots, max(i, j) // lots
    for order in range(first, last + 1):
        workspace.orders[order - first] = order
    return last - first + 1


@subkernel
def _nth_lot(genes: Chromosome, order: int, rank: int) -> int:
    word = 0
    while rank >= count_ones(genes[order, word]):
        rank -= count_ones(genes[order, word])
        word += 1
    lots = genes[order, word]
    for _ in range(rank):
        lots &= lots - ONE
    return word * WORD + lowest_one(lots)
