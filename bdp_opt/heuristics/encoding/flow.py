"""A flow of parts from lots to orders, with the chromosome of its pairs and an undo log."""

from math import prod
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import ALL, NONE, ONE, WORD, Words, bit, last_word, lowest_one
from bdp_opt.core.compiled import inlined, subkernel
from bdp_opt.heuristics.encoding.chromosome import Chromosome, flip, uses, words_for

PAIR = np.dtype([("lot", np.int64), ("order", np.int64), ("quantity", np.int64)])
Pairs: TypeAlias = NDArray[Any]  # of PAIR

# An order that a search has reached: through which lot, and from which earlier node.
NODE = np.dtype([("order", np.int64), ("lot", np.int64), ("parent", np.int64)])

_PADDING = 16  # words; two threads' flows must not share a cache line
_NOT_LOGGING = -1


class Flow(NamedTuple):
    """Only the functions of this module change the flow, and they keep its arrays in step."""

    supply: Ints
    demand: Ints
    genes: Chromosome
    served: Words  # the genes transposed: a row for each lot, with a bit for each order
    carried: Ints  # by order and lot; it means something only where the gene is 1
    left: Ints  # of each lot
    stocked: Words  # a bit for each lot that has something left
    unmet: Ints  # of each order
    pairs: Ints  # of each order
    total: Ints  # one number: the dispersion

    undo_log: Pairs  # the pairs that each changed order had at `start_log`
    log_length: Ints  # one number
    is_logged: Ints  # of each order

    tree: NDArray[Any]  # of NODE: scratch for the search for augmenting paths
    reached: Words  # likewise: a bit for each lot, and then words with a bit for each order


def new_flow(supply: Ints, demand: Ints) -> Flow:
    """Call `reset` before using it."""
    lots, orders, words = len(supply), len(demand), words_for(len(supply))
    return Flow(
        supply,
        demand,
        genes=padded_zeros(orders, words, dtype=np.uint64),
        served=padded_zeros(lots, words_for(orders), dtype=np.uint64),
        carried=padded_zeros(orders, lots),
        left=padded_zeros(lots),
        stocked=padded_zeros(words, dtype=np.uint64),
        unmet=padded_zeros(orders),
        pairs=padded_zeros(orders),
        total=padded_zeros(1),
        undo_log=padded_zeros(lots + orders, dtype=PAIR),
        log_length=padded_zeros(1),
        is_logged=padded_zeros(orders),
        tree=padded_zeros(orders, dtype=NODE),
        reached=padded_zeros(words + words_for(orders), dtype=np.uint64),
    )


def padded_zeros(*shape: int, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """Zeros that share no cache line, so one thread can write them without slowing another."""
    return np.zeros(prod(shape) + 2 * _PADDING, dtype=dtype)[_PADDING:-_PADDING].reshape(shape)


@subkernel
def reset(flow: Flow) -> None:
    """Every lot is full, and no order is served."""
    for lot in range(len(flow.supply)):
        flow.left[lot] = flow.supply[lot]
    for word in range(len(flow.stocked)):
        flow.stocked[word] = ALL
    flow.stocked[-1] = last_word(len(flow.supply))
    for order in range(len(flow.demand)):
        flow.unmet[order] = flow.demand[order]
        flow.pairs[order] = 0
    for index in range(flow.genes.size):
        flow.genes.flat[index] = NONE
    for index in range(flow.served.size):
        flow.served.flat[index] = NONE
    flow.total[0] = 0
    flow.log_length[0] = _NOT_LOGGING


@subkernel
def reserve(flow: Flow, lot: int, order: int, quantity: int) -> None:
    """Move parts from the lot to the order, or back if negative, without recording a pair."""
    left, word = flow.left[np.uint64(lot)] - quantity, np.uint64(lot >> 6)
    flow.left[np.uint64(lot)] = left
    flow.stocked[word] = flow.stocked[word] & ~bit(lot) | (bit(lot) if left else NONE)
    flow.unmet[np.uint64(order)] -= quantity


@subkernel
def give(flow: Flow, lot: int, order: int, quantity: int) -> None:
    """Add a pair that is not in use."""
    reserve(flow, lot, order, quantity)
    row, column = np.uint64(order), np.uint64(lot)  # Unsigned indices skip a test.
    flow.genes[row, np.uint64(lot >> 6)] |= bit(lot)
    flow.served[column, np.uint64(order >> 6)] |= bit(order)
    flow.carried[row, column] = quantity
    flow.pairs[row] += 1
    flow.total[0] += 1


@subkernel
def take(flow: Flow, lot: int, order: int) -> None:
    """Add a pair that either finishes the order or empties the lot."""
    give(flow, lot, order, min(flow.left[lot], flow.unmet[order]))


@subkernel
def shift(flow: Flow, lot: int, order: int, change: int) -> None:
    """Change what any pair carries. It is in use exactly while that is positive."""
    _log(flow, order)
    if not uses(flow.genes, order, lot):
        give(flow, lot, order, change)
        return
    reserve(flow, lot, order, change)
    flow.carried[order, lot] += change
    if not flow.carried[order, lot]:
        flip(flow.genes, order, lot)
        flip(flow.served, lot, order)
        flow.pairs[order] -= 1
        flow.total[0] -= 1


@inlined
def release(flow: Flow, order: int) -> None:
    """Put all of an order's parts back in their lots."""
    _log(flow, order)
    for word in range(len(flow.stocked)):
        lots = flow.genes[order, word]
        flow.stocked[word] |= lots
        flow.genes[order, word] = NONE
        while lots:
            lot = np.uint64(word * WORD + lowest_one(lots))
            flow.left[lot] += flow.carried[order, lot]
            flow.served[lot, order >> 6] ^= bit(order)
            lots &= lots - ONE
    flow.unmet[order] = flow.demand[order]
    flow.total[0] -= flow.pairs[order]
    flow.pairs[order] = 0


@subkernel
def write_pairs(flow: Flow, order: int, pairs: Pairs, count: int) -> int:
    """Put an order's pairs after the first `count`, and return the new count."""
    for word in range(len(flow.stocked)):
        lots = flow.genes[order, word]
        while lots:
            lot, pair = word * WORD + lowest_one(lots), pairs[count]
            pair["lot"], pair["order"], pair["quantity"] = lot, order, flow.carried[order, lot]
            count += 1
            lots &= lots - ONE
    return count


@subkernel
def give_pairs(flow: Flow, pairs: Pairs, count: int) -> None:
    for index in range(count):
        pair = pairs[index]
        give(flow, pair["lot"], pair["order"], pair["quantity"])


@subkernel
def start_log(flow: Flow) -> None:
    """Log what `release` and `shift` overwrite, so that undoing costs no more than doing."""
    flow.log_length[0] = 0


@subkernel
def undo(flow: Flow) -> None:
    """Go back to the flow at `start_log`."""
    for index in range(flow.log_length[0]):
        release(flow, flow.undo_log[index]["order"])
    give_pairs(flow, flow.undo_log, flow.log_length[0])


@subkernel
def end_log(flow: Flow) -> None:
    for index in range(flow.log_length[0]):
        flow.is_logged[flow.undo_log[index]["order"]] = 0
    flow.log_length[0] = _NOT_LOGGING


@subkernel
def _log(flow: Flow, order: int) -> None:
    if flow.log_length[0] != _NOT_LOGGING and not flow.is_logged[order]:
        flow.is_logged[order] = 1
        flow.log_length[0] = write_pairs(flow, order, flow.undo_log, flow.log_length[0])
