"""Section 4.2.1: decide whether a chromosome is feasible, and repair it only if it is not.

Its constraints ask for quantities on the chosen pairs that meet every order and overdraw no lot.
That is a transportation problem, which a greedy start and augmenting paths decide exactly.
Equations (5) and (7) also ask for at least one part on each chosen pair.

As printed, Algorithm 1 clears the chromosome first, so every repair would give the FIFO plan. We
keep the chosen pairs as far as they carry parts, and fill what is missing as it does.
"""

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import NONE, ONE, WORD, Words, bit, lowest_one
from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.core.problem import MAX_TOTAL
from bdp_opt.heuristics.encoding.chromosome import Chromosome, count_genes, next_lot
from bdp_opt.heuristics.encoding.flow import Flow, release, reserve, reset, shift, take

# Each costs a pass over the chosen lots, so an order that needs very many takes the rest in turn.
FITTED_PICKS = 4


@subkernel
def repair_afresh(flow: Flow, wanted: Chromosome, scratch: Ints) -> None:
    """Keep the chromosome if it is feasible, and else repair every segment.

    A repair from an empty flow forms no cycle, so either way there are under S + K pairs.
    """
    if not keep_if_feasible(flow, wanted):
        for order in range(len(scratch)):
            scratch[order] = order
        reset(flow)
        repair(flow, wanted, scratch)


@subkernel
def keep_if_feasible(flow: Flow, wanted: Chromosome) -> bool:
    """Put parts on exactly the chosen pairs, if possible. If not, the flow is left unusable.

    Refuse S + K pairs or more. Most random chromosomes are feasible with about S K / 2, and the
    paper's results show that it did not keep those.
    """
    if count_genes(wanted) >= len(flow.supply) + len(flow.demand):
        return False
    reset(flow)
    for order in range(len(wanted)):  # One part for each pair leaves a plain flow problem.
        lot = next_lot(wanted, order, 0)
        while lot >= 0:
            if not (flow.left[lot] and flow.unmet[order]):
                return False
            reserve(flow, lot, order, 1)
            lot = next_lot(wanted, order, lot + 1)
    for order in range(len(wanted)):
        keep_chosen(flow, wanted, order)
        while flow.unmet[order]:
            if not augment(flow, wanted, order):
                return False
    for order in range(len(wanted)):
        lot = next_lot(wanted, order, 0)
        while lot >= 0:
            reserve(flow, lot, order, -1)
            shift(flow, lot, order, 1)
            lot = next_lot(wanted, order, lot + 1)
    return True


@subkernel
def repair(flow: Flow, wanted: Chromosome, orders: Ints) -> bool:
    """Serve these orders anew, and return whether the chosen pairs were enough.

    If so, the flow has no other pairs, and lacks only those that carry nothing. The flow's other
    segments must be as in `wanted`, though their quantities may change.
    """
    for order in orders:
        release(flow, order)
    feasible, screened = True, False
    for order in orders:
        keep_chosen(flow, wanted, order)
        if flow.unmet[order] and not screened:
            feasible, screened = _could_be_feasible(flow, wanted, orders), True
        while feasible and flow.unmet[order]:
            feasible = augment(flow, wanted, order)
    if not feasible:
        for order in orders:
            fill(flow, order)
    return feasible


@subkernel
def _could_be_feasible(flow: Flow, wanted: Chromosome, orders: Ints) -> bool:
    """Two quick necessary tests, which spare most infeasible chromosomes a search.

    Each order's chosen lots must hold its demand, which is the paper's constraint (2). And the lots
    that any order chooses must have enough left for all that is unmet.
    """
    missing = 0
    for order in orders:
        missing += flow.unmet[order]
        uncovered = flow.demand[order] if flow.unmet[order] else 0
        lot = next_lot(wanted, order, 0)
        while uncovered > 0:
            if lot < 0:
                return False
            uncovered -= flow.supply[lot]
            lot = next_lot(wanted, order, lot + 1)
    for word in range(len(flow.stocked)):
        chosen, lots = NONE, flow.stocked[word]
        for order in orders:
            chosen |= wanted[order, word]
        while lots and missing > 0:
            lot = word * WORD + lowest_one(lots)
            if chosen & bit(lot) or flow.left[lot] < flow.supply[lot]:
                missing -= flow.left[lot]
            lots &= lots - ONE
    return missing <= 0


@subkernel
def augment(flow: Flow, wanted: Chromosome, root: int) -> bool:
    """Send parts to an order along augmenting paths, until it is met or a pair falls out of use.

    Return False if the paths run out first, which proves the chromosome infeasible. The search
    follows every pair in use before it tries an idle one, so a new pair never closes a cycle.
    """
    tree, reached, words = flow.tree, flow.reached, len(flow.stocked)
    for word in range(len(reached)):
        reached[word] = NONE
    tree[0]["order"] = root
    reached[words + (root >> 6)] = bit(root)
    size = 1
    in_use = in_use_word = 0  # the node, and the word of its segment, whose pairs in use come next
    idle = idle_word = 0  # likewise for idle pairs: those that are chosen, but carry nothing
    while idle < size:
        if in_use < size:
            node, order = in_use, tree[in_use]["order"]
            lot = _first_unreached(flow.genes, order, in_use_word, reached)
            is_last = lot < 0 or flow.pairs[order] == 1
            in_use, in_use_word = (node + 1, 0) if is_last else (node, lot >> 6)
        else:
            node, lot = idle, _first_unreached(wanted, tree[idle]["order"], idle_word, reached)
            idle, idle_word = (node + 1, 0) if lot < 0 else (node, lot >> 6)
        if lot < 0:
            continue
        reached[lot >> 6] |= bit(lot)
        if flow.left[lot] and _push(flow, lot, node):
            return True
        for word in range(flow.served.shape[1]):
            orders = flow.served[lot, word] & ~reached[words + word]
            reached[words + word] |= orders
            while orders:
                child = tree[size]
                child["order"] = word * WORD + lowest_one(orders)
                child["lot"], child["parent"] = lot, node
                size += 1
                orders &= orders - ONE
    return False


@subkernel
def _first_unreached(genes: Chromosome, order: int, start: int, reached: Words) -> int:
    for word in range(start, genes.shape[1]):
        lots = genes[order, word] & ~reached[word]
        if lots:
            return word * WORD + lowest_one(lots)
    return -1


@inlined
def _push(flow: Flow, lot: int, last: int) -> bool:
    """Send what the path can carry from a lot to the root. Return whether the search must end."""
    tree, spare = flow.tree, flow.left[lot]
    room, node = flow.unmet[tree[0]["order"]], last
    while node:
        room = min(room, flow.carried[tree[node]["order"], tree[node]["lot"]])
        node = tree[node]["parent"]
    amount, node = min(room, spare), last
    while node:
        shift(flow, lot, tree[node]["order"], amount)
        lot = tree[node]["lot"]
        shift(flow, lot, tree[node]["order"], -amount)
        node = tree[node]["parent"]
    shift(flow, lot, tree[0]["order"], amount)
    return bool(room <= spare)


@inlined
def keep_chosen(flow: Flow, wanted: Chromosome, order: int) -> None:
    """Serve an order from the lots that its segment chooses, as far as they go."""
    for _ in range(FITTED_PICKS):
        lot = best_fitting(flow, wanted, order) if flow.unmet[order] else -1
        if lot < 0:
            return
        take(flow, lot, order)
    for word in range(len(flow.stocked)):
        _take_in_turn(flow, order, word, wanted[order, word] & flow.stocked[word])


@subkernel
def best_fitting(flow: Flow, wanted: Chromosome, order: int) -> int:
    """The chosen lot that covers the order most tightly, else the fullest, else -1."""
    need, best, least = flow.unmet[order], -1, MAX_TOTAL - 1 + MAX_TOTAL
    for word in range(len(flow.stocked)):
        lots = wanted[order, word] & flow.stocked[word]
        while lots:
            lot = word * WORD + lowest_one(lots)
            spare = flow.left[np.uint64(lot)] - need  # Unsigned indices skip a test.
            short = spare >> 63  # All ones or none: a branch here would be a coin toss.
            misfit = (spare ^ short) | (MAX_TOTAL & short)
            best = lot if misfit < least else best
            least = min(least, misfit)
            lots &= lots - ONE
    return best


@subkernel
def fill(flow: Flow, order: int) -> None:
    """Lines 10 to 30: take from the lots that have parts left, first to last, until it is met."""
    for word in range(len(flow.stocked)):
        _take_in_turn(flow, order, word, flow.stocked[word])


@subkernel
def _take_in_turn(flow: Flow, order: int, word: int, lots: np.uint64) -> None:
    while lots and flow.unmet[order]:
        take(flow, word * WORD + lowest_one(lots), order)
        lots &= lots - ONE
