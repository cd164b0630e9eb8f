"""The genetic operators of sections 4.2 and 4.3.3, and the memory bank of section 4.1.2."""

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import ONE, bit
from bdp_opt.core.compiled import subkernel
from bdp_opt.core.rng import Rng, random_below
from bdp_opt.heuristics.encoding.chromosome import Chromosome, copy_segments, flip, hamming_distance
from bdp_opt.heuristics.encoding.population import Population, copy_member


@subkernel
def tournament(rng: Rng, dispersion: Ints, size: int) -> int:
    """The best of `size` members drawn with replacement. The first drawn wins a tie."""
    winner = random_below(rng, len(dispersion))
    for _ in range(size - 1):
        rival = random_below(rng, len(dispersion))
        if dispersion[rival] < dispersion[winner]:
            winner = rival
    return winner


@subkernel
def pick_elite(dispersion: Ints, start: int, stop: int, elite: Ints) -> None:
    """Fill `elite` with the best of these rows, best first. The earlier row wins a tie."""
    for row in range(start, stop):
        place = min(row - start, len(elite))
        while place > 0 and dispersion[row] < dispersion[elite[place - 1]]:
            if place < len(elite):
                elite[place] = elite[place - 1]
            place -= 1
        if place < len(elite):
            elite[place] = row


@subkernel
def single_point_crossover(
    head: Chromosome, tail: Chromosome, child: Chromosome, lots: int, cut: int
) -> None:
    """The child has `head`'s genes before position `cut`, and `tail`'s from there on."""
    order, lot = cut // lots, cut % lots
    copy_segments(head, child, 0, order)
    copy_segments(tail, child, order, len(child))
    for word in range(lot >> 6):
        child[order, word] = head[order, word]
    word, before = lot >> 6, bit(lot) - ONE
    child[order, word] = (head[order, word] & before) | (tail[order, word] & ~before)


@subkernel
def multipoint_mutation(genes: Chromosome, lot: int) -> None:
    """Flip the same gene in every segment."""
    for order in range(len(genes)):
        flip(genes, order, lot)


@subkernel
def remember(population: Population, bank: int, member: int) -> None:
    """Offer a member to the bank, which is the population's rows from `bank` on.

    It replaces the worst there if it is no worse, unless one as good is at Hamming distance 0.
    """
    genes, dispersion = population.genes, population.dispersion
    worst = bank
    for kept in range(bank, len(dispersion)):
        tied = dispersion[kept] == dispersion[member]
        if tied and hamming_distance(genes[kept], genes[member]) == 0:
            return
        if dispersion[kept] > dispersion[worst]:
            worst = kept
    if dispersion[member] <= dispersion[worst]:
        copy_member(population, member, worst)
