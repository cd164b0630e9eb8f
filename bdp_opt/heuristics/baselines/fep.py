"""`fep`: fast evolutionary programming (Yao, Liu and Lin, 1999).

Every gene of every member has a step size, eta. A run at 110 x 110 tries 600 million flips, so the
work on each gene is kept to a few cycles.
"""

from functools import cache
from math import pi, sqrt
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints
from bdp_opt.core.bits import NONE, ONE, WORD, Words, lowest_one
from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.problem import Problem
from bdp_opt.core.rng import Rng, random_bits
from bdp_opt.core.search import Search
from bdp_opt.heuristics.baselines.rival import Rival, RivalPopulation
from bdp_opt.heuristics.encoding.chromosome import flip_all, words_for
from bdp_opt.heuristics.gavns.settings import FepSettings, RivalSettings

OPPONENTS = 10
BYTES_PER_GENE = 14  # of each member: its step size and chance, and what NumPy holds on the way


Singles: TypeAlias = NDArray[np.float32]

LARGEST_LOG = 80.0  # A flip's chance is 1/2 long before this, and eta would overflow soon after.

# A word is worked on as eight bytes, one for each of eight genes.
_LOW_BITS = np.uint64(0x0101010101010101)
_HIGH_BITS = np.uint64(0x8080808080808080)
_GATHER = np.uint64(0x0002040810204081)  # multiplies the eight high bits into the top byte


class Fep(Rival):
    settings = FepSettings

    def extra_bytes(self, problem: Problem, settings: RivalSettings) -> int:
        return BYTES_PER_GENE * settings.population * (problem.lot_count + 7) * problem.order_count

    def run(self, problem: Problem, search: Search, settings: RivalSettings) -> None:
        population, size = RivalPopulation(problem, search, settings), settings.population
        if search.over:
            return
        steps = StepSizes(population.random, size, problem.lot_count, problem.order_count)
        while population.next_generation():
            children = population.offspring(population.members, steps.draw_flips(population.rng))
            everyone = np.concatenate([population.members, children])
            survivors = most_wins(population.random, population.fitness[everyone], size)
            steps.pass_on(survivors)
            population.members = everyone[survivors]


FEP = Fep()


def most_wins(random: np.random.Generator, fitness: Ints, count: int) -> Ints:
    """The places of those who beat or tie most of their opponents. The earlier wins a tie.

    Opponents are distinct and drawn from everyone, so the number of wins is hypergeometric.
    """
    fitter = np.searchsorted(np.sort(fitness), fitness)
    wins = random.hypergeometric(len(fitness) - fitter, fitter, OPPONENTS)
    return np.argsort(-wins, kind="stable")[:count]


class StepSizes:
    """The member in place i has row `rows[i]`, so that survivors need not be moved."""

    def __init__(self, random: np.random.Generator, size: int, lots: int, orders: int) -> None:
        self._random, self._lots, self._length = random, lots, lots * orders
        self.rows = np.arange(size, dtype=np.int64)
        # As logarithms, which single precision holds however far they drift. Eta starts uniform.
        self.logs = -random.standard_exponential((size, orders, lots + -lots % 8), np.float32)
        self.logs[..., lots:] = -np.inf
        self._coarse = _coarse_chances(self.logs)
        self._ties = np.empty(self.logs.size, dtype=np.int64)  # Most is never touched.

    def draw_flips(self, rng: Rng) -> Words:
        """For each member, the genes that eta times a Cauchy draw carries across 1/2."""
        size, orders, width = self.logs.shape
        flips = np.empty((size * orders, words_for(self._lots)), dtype=np.uint64)
        coarse = self._coarse.view("<u8").reshape(size * orders, -1)
        # A random byte settles all genes but 1 in 256, and only those draw again, finely.
        ties = self._ties[: _draw_coarsely(rng, coarse, flips, self._ties)]
        fine = self._coarse.take(ties) + self._random.random(len(ties))
        flip_all(flips, *np.divmod(ties[fine < _in_256ths(self.logs.take(ties))], width))
        return flips.reshape(size, orders, -1)[self.rows]

    def pass_on(self, survivors: Ints) -> None:
        """Follow a selection from the members and then their children.

        A child's own step sizes do not affect its genes, so only a survivor's need be drawn.
        """
        size = len(self.rows)
        rows, born = self.rows[survivors % size], survivors >= size
        logs = self.logs[rows[born]]
        own, shared = 1 / sqrt(2 * sqrt(self._length)), 1 / sqrt(2 * self._length)  # tau and tau'
        for child in logs:
            draws = self._random.bit_generator.random_raw(child.size // 4).view(np.uint16)
            child += own * _normal_quantiles().take(draws).reshape(child.shape)
            child += shared * self._random.standard_normal()
        rows[born] = np.delete(np.arange(size), rows[~born])
        self.write(rows[born], logs)
        self.rows = rows

    def write(self, rows: Ints, logs: Singles) -> None:
        self.logs[rows], self._coarse[rows] = logs, _coarse_chances(logs)


@cache
def _normal_quantiles() -> Singles:
    """A standard normal draw for each value of 16 random bits."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((rank + 0.5) / 2**16) for rank in range(2**16)], dtype=np.float32)


def _in_256ths(logs: Singles) -> Singles:
    """The chance of a flip, which is arctan(2 eta) / pi."""
    chances = np.minimum(logs, LARGEST_LOG)
    np.exp(chances, out=chances)
    chances *= 2
    np.arctan(chances, out=chances)
    chances *= 256 / pi
    return chances


def _coarse_chances(logs: Singles) -> NDArray[np.uint8]:
    chances = _in_256ths(logs)
    return np.minimum(chances, 127, out=chances).astype(np.uint8)


@kernel
def _draw_coarsely(rng: Rng, coarse: Words, flips: Words, ties: Ints) -> int:
    """Flip each gene whose random byte is below its own. List the ties, and return how many."""
    count, octets = 0, coarse.shape[1]
    for segment in range(len(coarse)):
        for word in range(flips.shape[1]):
            flipped, tied = NONE, NONE
            for octet in range(min(8, octets - 8 * word)):
                limits = coarse[segment, np.uint64(8 * word + octet)]
                below, equal = _compare_bytes(random_bits(rng), limits)
                flipped |= below << np.uint64(8 * octet)
                tied |= equal << np.uint64(8 * octet)
            flips[segment, word] = flipped
            while tied:
                ties[count] = 8 * octets * segment + word * WORD + lowest_one(tied)
                count += 1
                tied &= tied - ONE
    return count


@subkernel
def _compare_bytes(noise: np.uint64, limits: np.uint64) -> tuple[np.uint64, np.uint64]:
    """A bit for each byte that is below its limit, and a bit for each that equals it."""
    small = ~noise & _HIGH_BITS  # No limit is above 127.
    surplus = (noise | _HIGH_BITS) - limits  # keeps its high bit unless the byte is below
    below, equal = small & ~surplus, small & surplus & ~(surplus - _LOW_BITS)
    return (below * _GATHER) >> np.uint64(56), (equal * _GATHER) >> np.uint64(56)
