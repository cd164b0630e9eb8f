"""`imode`: improved multi-operator differential evolution (Sallam and others, 2020)."""

from math import ceil, nan, sqrt
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints
from bdp_opt.core.bits import NONE, ONE, WORD, Words, bit, lowest_one
from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import Rng, random_share
from bdp_opt.core.search import Search
from bdp_opt.heuristics.baselines.rival import Rival, RivalPopulation
from bdp_opt.heuristics.encoding.chromosome import copy_segments, flip
from bdp_opt.heuristics.gavns.settings import ImodeSettings, RivalSettings

SMALLEST = 4  # members, at the end of the budget
ARCHIVE_RATIO = 2.6
BINOMIAL_CHANCE = 0.4
SLOTS_PER_GENE = 20
SPREAD = sqrt(0.1)  # of the rates and factors that are drawn around a slot's


class Mutants(NamedTuple):
    """For each member x: the rows and the factor in x + F (guide - x + plus - minus)."""

    parent: Ints
    guide: Ints
    plus: Ints
    minus: Ints
    factor: Floats
    anchored: Flags  # If not, x drops out, which leaves operator 3: F (guide + plus - minus).


class Crossovers(NamedTuple):
    """For each member: a position from `start` to `stop` is the mutant's with this chance."""

    start: Ints
    stop: Ints
    chance: Floats


class Imode(Rival):
    settings = ImodeSettings

    def extra_bytes(self, problem: Problem, settings: RivalSettings) -> int:
        return 16 * min(SLOTS_PER_GENE * problem.lot_count * problem.order_count, settings.budget)

    def run(self, problem: Problem, search: Search, settings: RivalSettings) -> None:
        population = RivalPopulation(
            problem, search, settings, ceil(ARCHIVE_RATIO * settings.population)
        )
        history = SuccessHistory(
            population.random, SLOTS_PER_GENE * population.length, settings.budget
        )
        archive, chances = np.zeros(0, dtype=np.int64), np.full(3, 1 / 3)
        while population.next_generation():
            size = population_size(settings.population, population.progress)
            parents = population.members = population.ranked(population.members)[:size]
            archive = trim(population, archive)
            rates, factors = history.draw_rates(size), history.draw_factors(size)
            operators = np.searchsorted(chances.cumsum()[:2], population.random.random(size))
            mutants = draw_mutants(population, archive, operators, factors)
            crossovers = draw_crossovers(population.random, rates, population.length)
            children = population.spare_rows(size, archive)
            make_trials(
                population.rng, population.genes, population.lots, mutants, crossovers, children
            )
            population.evaluate(children, parents)

            gains = np.maximum(0, population.fitness[parents] - population.fitness[children])
            population.members = np.where(gains > 0, children, parents)
            archive = trim(population, np.concatenate([archive, parents[gains > 0]]))
            history.learn(rates, factors, gains)
            chances = operator_chances(operators, gains / population.fitness[population.members])


IMODE = Imode()


def population_size(first: int, progress: float) -> int:
    return first + ceil((SMALLEST - first) * progress)


def trim(population: RivalPopulation, archive: Ints) -> Ints:
    room = ceil(ARCHIVE_RATIO * len(population.members))
    return archive if len(archive) <= room else population.random.permutation(archive)[:room]


def draw_mutants(
    population: RivalPopulation, archive: Ints, operators: Ints, factors: Floats
) -> Mutants:
    """Members must be ranked. The operators count from 0 here, and donors need not differ."""
    members, anchored = population.members, operators < 2
    size, pool = len(members), np.concatenate([members, archive])
    guides = np.where(anchored, max(1, 0.25 * size), max(2, 0.5 * size))
    minuses = np.where(operators == 0, len(pool), size)
    shares = population.random.random((3, size)) * [guides, np.full(size, size), minuses]
    guide, plus, minus = pool[shares.astype(np.int64)]
    return Mutants(members, guide, plus, minus, factors, anchored)


def draw_crossovers(random: np.random.Generator, rates: Floats, length: int) -> Crossovers:
    """One draw decides for the whole generation: binomial, or exponential without wrapping."""
    size = len(rates)
    if random.random() < BINOMIAL_CHANCE:
        return Crossovers(np.zeros(size, np.int64), np.full(size, length, np.int64), rates)
    start, endless = random.integers(length, size=size), rates >= 1
    runs = np.where(endless, length, random.geometric(np.where(endless, 1, 1 - rates)))
    return Crossovers(start, start + np.minimum(runs, length - start), np.ones(size))


@kernel
def make_trials(
    rng: Rng, genes: Words, lots: int, mutants: Mutants, crossovers: Crossovers, children: Ints
) -> None:
    """Cross each parent with its rounded mutant."""
    for i in range(len(children)):
        parent, child = genes[mutants.parent[i]], genes[children[i]]
        copy_segments(parent, child, 0, len(parent))
        start, stop = crossovers.start[i], crossovers.stop[i]
        for order in range(start // lots, (stop - 1) // lots + 1):
            for word in range(genes.shape[2]):
                changes = parent[order, word] ^ _mutant_word(genes, mutants, i, order, word)
                while changes:
                    lot = word * WORD + lowest_one(changes)
                    inside = start <= order * lots + lot < stop
                    if inside and random_share(rng) < crossovers.chance[i]:
                        flip(child, order, lot)
                    changes &= changes - ONE


@subkernel
def _mutant_word(genes: Words, mutants: Mutants, i: int, order: int, word: int) -> np.uint64:
    """Rounded to bits. It can have a 1 only where a term that is added has one."""
    own = genes[mutants.parent[i], order, word] if mutants.anchored[i] else NONE
    guide, plus = genes[mutants.guide[i], order, word], genes[mutants.plus[i], order, word]
    minus = genes[mutants.minus[i], order, word]
    rounded, candidates = NONE, own | guide | plus
    while candidates:
        gene = bit(lowest_one(candidates))
        x = _value(own, gene)
        step = _value(guide, gene) - x + _value(plus, gene) - _value(minus, gene)
        rounded |= gene if x + mutants.factor[i] * step >= 0.5 else NONE
        candidates ^= gene
    return rounded


@subkernel
def _value(word: np.uint64, gene: np.uint64) -> int:
    return 1 if word & gene else 0


class SuccessHistory:
    """Slots of a crossover rate CR and a factor F, which successful generations overwrite in turn.

    A run writes fewer than `most_writes`. Any slots past those stay alike, so one stands for all.
    """

    def __init__(self, random: np.random.Generator, slots: int, most_writes: int) -> None:
        self._random, self._slots, self._pointer = random, slots, 0
        self.rates, self.factors = np.full((2, min(slots, most_writes)), 0.2)

    def draw_rates(self, count: int) -> Floats:
        """Ascending, so that the fittest member gets the least. As in MATLAB, NaN becomes 1."""
        rates = self._recall(self.rates, count) + SPREAD * self._random.standard_normal(count)
        return np.fmax(0, np.fmin(1, np.sort(rates)))

    def draw_factors(self, count: int) -> Floats:
        """From Cauchy distributions, capped at 1. One that is not positive is drawn again."""
        factors = np.zeros(0)
        while len(factors) < count:
            drawn = self._recall(self.factors, 2 * count)
            drawn += SPREAD * self._random.standard_cauchy(2 * count)
            factors = np.concatenate([factors, drawn[drawn > 0]])
        return np.minimum(1, factors[:count])

    def learn(self, rates: Floats, factors: Floats, gains: Ints) -> None:
        """A gain is 0 where the child failed. If all did, write 1/2 and stay at this slot."""
        if gains.any():
            self.rates[self._pointer] = lehmer_mean(rates, gains)
            self.factors[self._pointer] = lehmer_mean(factors, gains)
            self._pointer = (self._pointer + 1) % self._slots
        else:
            self.rates[self._pointer] = self.factors[self._pointer] = 0.5

    def _recall(self, values: Floats, count: int) -> Floats:
        return values.take(self._random.integers(self._slots, size=count), mode="clip")


def lehmer_mean(values: Floats, weights: Ints) -> float:
    total = weights @ values
    return float(weights @ values**2 / total) if total else nan


def operator_chances(operators: Ints, relative_gains: Floats) -> Floats:
    """Each operator's share of the mean gains. As in PlatEMO, they need not add up to 1."""
    uses = np.bincount(operators, minlength=3)
    if not uses.all():
        return np.full(3, 1 / 3)
    means = np.bincount(operators, relative_gains) / uses
    return np.clip(means / means.sum(), 0.1, 0.9) if means.any() else np.full(3, 0.9)
