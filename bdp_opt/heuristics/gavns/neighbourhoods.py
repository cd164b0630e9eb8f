"""Section 4.3: the neighbourhoods NS1 to NS4.

Each reads `genes`, and writes into `moved` only the segments that hold its positions or, for NS2
and NS3, lie between them. So a move costs what it touches, whatever the chromosome's length.
"""

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import ONE, WORD, lowest_one
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng, random_below
from bdp_opt.heuristics.encoding.chromosome import (
    Chromosome,
    clear_segment,
    copy_segments,
    flip,
    randomise_segment,
    uses,
)


@subkernel
def swap(genes: Chromosome, moved: Chromosome, lots: int, i: int, j: int) -> None:
    """NS1: exchange the genes at positions i and j."""
    first, second = i // lots, j // lots
    copy_segments(genes, moved, first, first + 1)
    copy_segments(genes, moved, second, second + 1)
    if uses(genes, first, i - first * lots) != uses(genes, second, j - second * lots):
        flip(moved, first, i - first * lots)
        flip(moved, second, j - second * lots)


@subkernel
def reverse(genes: Chromosome, moved: Chromosome, lots: int, i: int, j: int) -> None:
    """NS2: reverse the genes from position i to position j."""
    _rearrange(genes, moved, lots, i, j, True)


@subkernel
def insert(genes: Chromosome, moved: Chromosome, lots: int, i: int, j: int) -> None:
    """NS3: take out the gene at position i, and put it back after the one at position j."""
    _rearrange(genes, moved, lots, i, j if i <= j else j + 1, False)


@subkernel
def mutate_key_segment(rng: Rng, moved: Chromosome, lots: int, key: int) -> None:
    """NS4: draw each gene of the key segment anew."""
    randomise_segment(rng, moved, lots, key)


@subkernel
def key_segment(rng: Rng, pairs: Ints) -> int:
    """The segment with the most ones. Of several, the first from a random start."""
    most = 0
    for order in range(len(pairs)):
        most = max(most, pairs[order])
    key = random_below(rng, len(pairs))
    while pairs[key] < most:
        key = key + 1 if key + 1 < len(pairs) else 0
    return key


@subkernel
def _rearrange(
    genes: Chromosome, moved: Chromosome, lots: int, i: int, j: int, reversing: bool
) -> None:
    """Send the gene at i to j. Those between are reversed, or else close the gap."""
    low, high = min(i, j), max(i, j)
    start, stop = low // lots, high // lots + 1
    for order in range(start, stop):
        clear_segment(moved, order)
    for order in range(start, stop):
        for word in range(genes.shape[1]):
            ones = genes[order, word]
            while ones:
                position = order * lots + word * WORD + lowest_one(ones)
                if low <= position <= high:
                    if reversing or position == i:
                        position = i + j - position
                    else:
                        position += -1 if i < j else 1
                flip(moved, position // lots, position % lots)
                ones &= ones - ONE
