"""Three of the rivals.

`abc` is the artificial bee colony (Karaboga, 2005), `ga` a plain genetic algorithm (Holland, 1992)
and `ofa` the optimal foraging algorithm (Zhu and Zhang, 2017).
"""

from math import ceil

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints
from bdp_opt.core.bits import Words
from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.heuristics.baselines.rival import Rival, RivalPopulation
from bdp_opt.heuristics.encoding.chromosome import flip_all
from bdp_opt.heuristics.gavns.settings import AbcSettings, GaSettings, OfaSettings, RivalSettings

ABC_LIMIT = 20  # failures that a food source survives

# A move is x + phi (x - partner), with phi from U(-1, 1) for every gene. That rounds to the other
# bit only where the two differ, and phi < -1/2.
ABC_FLIP_CHANCE = 0.25


class Abc(Rival):
    settings = AbcSettings

    def run(self, problem: Problem, search: Search, settings: RivalSettings) -> None:
        population = RivalPopulation(problem, search, settings)
        failures = np.zeros(settings.population, dtype=np.int64)
        while population.next_generation():
            forage(population, population.members, failures)
            chances = onlooker_chances(population.fitness[population.members])
            forage(
                population,
                population.random.choice(population.members, len(chances), p=chances),
                failures,
            )
            send_scouts(population, failures)


ABC = Abc()


def forage(population: RivalPopulation, origins: Ints, failures: Ints) -> None:
    """Make a move from each origin.

    As in PlatEMO, the i-th move competes with source i wherever it started, and a success does not
    reset the count of failures.
    """
    partners = population.random.choice(population.members, len(origins))
    moves = population.offspring(
        origins, population.differences(origins, partners, ABC_FLIP_CHANCE)
    )
    better = population.fitness[moves] < population.fitness[population.members]
    population.members = np.where(better, moves, population.members)
    failures += ~better


def onlooker_chances(fitness: Ints) -> Floats:
    weights = 1 / (np.exp(fitness / np.mean(fitness + 1e-6)) + 1e-6)
    return weights / weights.sum()


def send_scouts(population: RivalPopulation, failures: Ints) -> None:
    """Replace each exhausted source, even the best, by a random one."""
    exhausted = failures > ABC_LIMIT
    population.randomise(population.members[exhausted])
    failures[exhausted] = 0


class Ga(Rival):
    settings = GaSettings

    def run(self, problem: Problem, search: Search, settings: RivalSettings) -> None:
        population = RivalPopulation(problem, search, settings)
        while population.next_generation():
            parents = binary_tournaments(population, settings.population // 2 * 2)
            flips = uniform_crossover(population, parents)
            mutate(population, flips)
            everyone = np.concatenate([population.members, population.offspring(parents, flips)])
            population.members = population.ranked(everyone)[: settings.population]


GA = Ga()


def binary_tournaments(population: RivalPopulation, count: int) -> Ints:
    """The winners' rows. The first drawn wins a tie."""
    first, second = (population.random.choice(population.members, count) for _ in range(2))
    return np.where(population.fitness[second] < population.fitness[first], second, first)


def uniform_crossover(population: RivalPopulation, parents: Ints) -> Words:
    """Pair the first half with the second. To swap a gene is to flip it in both, if they differ."""
    first, second = parents.reshape(2, -1)
    swapped = population.differences(first, second, 0.5)
    return np.concatenate([swapped, swapped])


def mutate(population: RivalPopulation, flips: Words) -> None:
    """Flip each gene with chance 1 / D, by drawing how many flip and then which."""
    genes = len(flips) * population.length
    chosen = population.random.choice(
        genes, population.random.binomial(genes, 1 / population.length), False
    )
    flip_all(flips.reshape(-1, flips.shape[-1]), *np.divmod(chosen, population.lots))


class Ofa(Rival):
    settings = OfaSettings

    def run(self, problem: Problem, search: Search, settings: RivalSettings) -> None:
        population, size = RivalPopulation(problem, search, settings), settings.population
        while population.next_generation():
            parents = population.ranked(population.members)
            partners = parents[partner_ranks(population.random, size)]
            flips = population.differences(parents, partners, ofa_flip_chance(population.progress))
            children = population.offspring(parents, flips)
            luck, age = population.random.random(size), ceil(population.evaluations / size)
            accepted = accepts(population.fitness[parents], population.fitness[children], luck, age)
            population.members = np.where(accepted, children, parents)


OFA = Ofa()


def partner_ranks(random: np.random.Generator, size: int) -> Ints:
    """The best member's partner is the worst. Any other's is one of those above it."""
    return np.concatenate([[size - 1], random.integers(np.arange(1, size))])


def ofa_flip_chance(progress: float) -> float:
    """That of a gene which differs from the partner's. It is 0 for the first half of the budget.

    The child is x + progress (u1 - u2) (x - partner), and u1 - u2 is triangular on (-1, 1).
    """
    return (1 - 0.5 / progress) ** 2 / 2 if progress > 0.5 else 0.0


def accepts(parent: Ints, child: Ints, luck: Floats, age: int) -> Flags:
    """The foraging rule, with lambda as `luck` and t as `age`. It accepts worse children too."""
    return luck * child / (1 + luck * age) < parent / age
