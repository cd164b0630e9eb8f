"""Section 4.1.2: the memory bank, which keeps good members that differ from each other."""

from bdp_opt.core.compiled import subkernel
from bdp_opt.heuristics.encoding.chromosome import hamming_distance
from bdp_opt.heuristics.encoding.population import Population, copy_member
from bdp_opt.heuristics.gavns.settings import GavnsSettings


def generations_with_memory(settings: GavnsSettings) -> range:
    """The generations, counted from 1, in which crossover takes one parent from the bank."""
    switch = 1 + round(settings.early_share * settings.generations)
    early, late = range(1, switch), range(switch, settings.generations + 1)
    return {"none": range(0), "early": early, "late": late}[settings.memory]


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
