"""Algorithm 1, which makes any chromosome feasible.

As printed it clears the chromosome first, so every repair would give the FIFO plan. We keep the
chosen pairs as far as they carry parts, fill what is missing as it does, and drop the other pairs.
"""

import numpy as np

from bdp_opt.core.bits import ONE, WORD, lowest_one
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.problem import MAX_TOTAL, Ints
from bdp_opt.heuristics.encoding.chromosome import Chromosome
from bdp_opt.heuristics.encoding.draft import Draft, release, reset, take

# Each costs a pass over the chosen lots, so an order that needs very many takes the rest in turn.
FITTED_PICKS = 4


@subkernel
def repair(draft: Draft, wanted: Chromosome, orders: Ints) -> None:
    """Bring these orders' segments as near to `wanted` as is feasible. The others stay as is."""
    for order in orders:
        release(draft, order)
    for order in orders:
        keep_chosen(draft, wanted, order)
    for order in orders:
        if draft.unmet[order]:
            fill(draft, order)


@subkernel
def repair_afresh(draft: Draft, wanted: Chromosome, scratch: Ints) -> None:
    """Repair every segment. Each pair then ends an order or a lot, so there are under S + K."""
    for order in range(len(scratch)):
        scratch[order] = order
    reset(draft)
    repair(draft, wanted, scratch)


@subkernel
def keep_chosen(draft: Draft, wanted: Chromosome, order: int) -> None:
    """Serve an order from the lots that its segment chooses, as far as they go."""
    for _ in range(FITTED_PICKS):
        lot = best_fitting(draft, wanted, order)
        if lot < 0:
            return
        take(draft, lot, order)
        if not draft.unmet[order]:
            return
    for word in range(len(draft.stocked)):
        _take_in_turn(draft, order, word, wanted[order, word] & draft.stocked[word])


@subkernel
def best_fitting(draft: Draft, wanted: Chromosome, order: int) -> int:
    """The chosen lot that covers the order most tightly, else the fullest, else -1."""
    need, best, least = draft.unmet[order], -1, MAX_TOTAL - 1 + MAX_TOTAL
    for word in range(len(draft.stocked)):
        lots = wanted[order, word] & draft.stocked[word]
        while lots:
            lot = word * WORD + lowest_one(lots)
            spare = draft.left[np.uint64(lot)] - need  # Unsigned indices skip a test.
            short = spare >> 63  # All ones or none: a branch here would be a coin toss.
            misfit = (spare ^ short) | (MAX_TOTAL & short)
            best = lot if misfit < least else best
            least = min(least, misfit)
            lots &= lots - ONE
    return best


@subkernel
def fill(draft: Draft, order: int) -> None:
    """Lines 10 to 30: take from the lots that have parts left, first to last, until it is met."""
    for word in range(len(draft.stocked)):
        _take_in_turn(draft, order, word, draft.stocked[word])


@subkernel
def _take_in_turn(draft: Draft, order: int, word: int, lots: np.uint64) -> None:
    while lots and draft.unmet[order]:
        take(draft, word * WORD + lowest_one(lots), order)
        lots &= lots - ONE
