"""Section 4.2.1: K segments of S genes. Gene s of segment k says that order k uses lot s.

A chromosome is packed: one row of words for each segment. A *position* counts genes from 0 along
the whole string, as the paper does from 1.
"""

from typing import TypeAlias

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import ALL, NONE, ONE, WORD, Words, bit, count_ones, last_word, lowest_one
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng, random_bits

Chromosome: TypeAlias = Words


def words_for(lots: int) -> int:
    return -(-lots // WORD)


def from_text(text: str, lots: int) -> Chromosome:
    """The chromosome of a string such as "001110"."""
    genes = np.zeros((len(text) // lots, words_for(lots)), dtype=np.uint64)
    for position, gene in enumerate(text):
        if gene == "1":
            flip(genes, *divmod(position, lots))
    return genes


def to_text(genes: Chromosome, lots: int) -> str:
    return "".join("01"[uses(genes, *divmod(place, lots))] for place in range(len(genes) * lots))


def flip_all(genes: Chromosome, orders: Ints, lots: Ints) -> None:
    """`flip`, for many genes at once."""
    np.bitwise_xor.at(genes, (orders, lots // WORD), ONE << (lots % WORD).astype(np.uint64))


@subkernel
def uses(genes: Chromosome, order: int, lot: int) -> bool:
    return bool(genes[order, lot >> 6] & bit(lot))


@subkernel
def flip(genes: Chromosome, order: int, lot: int) -> None:
    genes[order, lot >> 6] ^= bit(lot)


@subkernel
def next_lot(genes: Chromosome, order: int, start: int) -> int:
    """The order's first lot from `start` on, or -1."""
    mask = ALL << np.uint64(start & 63)
    for word in range(start >> 6, genes.shape[1]):
        if genes[order, word] & mask:
            return word * WORD + lowest_one(genes[order, word] & mask)
        mask = ALL
    return -1


@subkernel
def count_genes(genes: Chromosome) -> int:
    """The number of ones."""
    count = 0
    for index in range(genes.size):
        count += count_ones(genes.flat[index])
    return count


@subkernel
def copy_segments(source: Chromosome, target: Chromosome, start: int, stop: int) -> None:
    for index in range(start * source.shape[1], stop * source.shape[1]):
        target.flat[index] = source.flat[index]


@subkernel
def clear_segment(genes: Chromosome, order: int) -> None:
    for word in range(genes.shape[1]):
        genes[order, word] = NONE


@subkernel
def randomise_segment(rng: Rng, genes: Chromosome, lots: int, order: int) -> None:
    """Toss a coin for each gene."""
    for word in range(genes.shape[1]):
        genes[order, word] = random_bits(rng)
    genes[order, -1] &= last_word(lots)


@subkernel
def hamming_distance(first: Chromosome, second: Chromosome) -> int:
    """The number of positions at which two chromosomes differ."""
    distance = 0
    for index in range(first.size):
        distance += count_ones(first.flat[index] ^ second.flat[index])
    return distance
