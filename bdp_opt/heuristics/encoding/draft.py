"""A chromosome that is being worked on, together with the parts that its pairs carry."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.bits import ALL, NONE, ONE, WORD, Words, bit, last_word, lowest_one
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.problem import Ints
from bdp_opt.heuristics.encoding.chromosome import Chromosome, words_for

PAIR = np.dtype([("lot", np.int64), ("order", np.int64), ("quantity", np.int64)])
Pairs: TypeAlias = NDArray[Any]  # of PAIR

_PADDING = 16  # words; two threads' drafts must not share a cache line


class Draft(NamedTuple):
    """Only `reset`, `give` and `release` change it, and they keep its arrays in step."""

    supply: Ints
    demand: Ints
    genes: Chromosome
    carried: Ints  # by order and lot; it means something only where the gene is 1
    left: Ints  # of each lot
    stocked: Words  # a bit for each lot that has something left
    unmet: Ints  # of each order
    pairs: Ints  # of each order
    total: Ints  # one number: the dispersion


def new_draft(supply: Ints, demand: Ints) -> Draft:
    """Call `reset` before using it."""
    lots, orders, words = len(supply), len(demand), words_for(len(supply))
    return Draft(
        supply,
        demand,
        genes=private(orders * words).view(np.uint64).reshape(orders, words),
        carried=private(orders * lots).reshape(orders, lots),
        left=private(lots),
        stocked=private(words).view(np.uint64),
        unmet=private(orders),
        pairs=private(orders),
        total=private(1),
    )


def private(length: int) -> Ints:
    """Zeros that one thread can write without slowing down another."""
    return np.zeros(length + 2 * _PADDING, dtype=np.int64)[_PADDING:-_PADDING]


@subkernel
def reset(draft: Draft) -> None:
    """Every lot is full, and no order is served."""
    for lot in range(len(draft.supply)):
        draft.left[lot] = draft.supply[lot]
    for word in range(len(draft.stocked)):
        draft.stocked[word] = ALL
    draft.stocked[-1] = last_word(len(draft.supply))
    for order in range(len(draft.demand)):
        draft.unmet[order] = draft.demand[order]
        draft.pairs[order] = 0
    for index in range(draft.genes.size):
        draft.genes.flat[index] = NONE
    draft.total[0] = 0


@subkernel
def give(draft: Draft, lot: int, order: int, quantity: int) -> None:
    """Add a pair that is not in use."""
    draft.genes[order, lot >> 6] |= bit(lot)
    draft.carried[order, lot] = quantity
    draft.left[lot] -= quantity
    draft.stocked[lot >> 6] ^= NONE if draft.left[lot] else bit(lot)
    draft.unmet[order] -= quantity
    draft.pairs[order] += 1
    draft.total[0] += 1


@subkernel
def take(draft: Draft, lot: int, order: int) -> None:
    """Add a pair that either finishes the order or empties the lot."""
    give(draft, lot, order, min(draft.left[lot], draft.unmet[order]))


@subkernel
def release(draft: Draft, order: int) -> None:
    """Put all of an order's parts back in their lots."""
    for word in range(len(draft.stocked)):
        lots = draft.genes[order, word]
        draft.stocked[word] |= lots
        draft.genes[order, word] = NONE
        while lots:
            lot = word * WORD + lowest_one(lots)
            draft.left[lot] += draft.carried[order, lot]
            lots &= lots - ONE
    draft.unmet[order] = draft.demand[order]
    draft.total[0] -= draft.pairs[order]
    draft.pairs[order] = 0


@subkernel
def write_pairs(draft: Draft, order: int, pairs: Pairs, count: int) -> int:
    """Put an order's pairs after the first `count`, and return the new count."""
    for word in range(len(draft.stocked)):
        lots = draft.genes[order, word]
        while lots:
            lot, pair = word * WORD + lowest_one(lots), pairs[count]
            pair["lot"], pair["order"], pair["quantity"] = lot, order, draft.carried[order, lot]
            count += 1
            lots &= lots - ONE
    return count


@subkernel
def give_pairs(draft: Draft, pairs: Pairs, count: int) -> None:
    for index in range(count):
        pair = pairs[index]
        give(draft, pair["lot"], pair["order"], pair["quantity"])
