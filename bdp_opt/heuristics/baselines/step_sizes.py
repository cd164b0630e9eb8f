"""FEP's step sizes: an eta for every gene of every member, and the flips that they cause.

A run at 110 x 110 tries 600 million flips, so the work on each gene is kept to a few cycles.
"""

from functools import cache
from math import atan, exp, pi, sqrt
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.problem import Ints
from bdp_opt.core.rng import Rng, random_bits, random_share
from bdp_opt.heuristics.encoding.bits import NONE, ONE, WORD, Words, bit, lowest_one
from bdp_opt.heuristics.encoding.chromosome import words_for

Singles: TypeAlias = NDArray[np.float32]

LARGEST_LOG = 80.0  # A flip's chance is 1/2 long before this, and eta would overflow soon after.

# A word is worked on as eight bytes, one for each of eight genes.
_BYTE = np.uint64(0xFF)
_LOW_BITS = np.uint64(0x0101010101010101)
_HIGH_BITS = np.uint64(0x8080808080808080)
_GATHER = np.uint64(0x0002040810204081)  # multiplies the eight high bits into the top byte


class StepSizes:
    """The member in place i has row `rows[i]`, so that survivors need not be moved."""

    def __init__(self, random: np.random.Generator, size: int, lots: int, orders: int) -> None:
        self._random, self._lots, self._length = random, lots, lots * orders
        self.rows = np.arange(size, dtype=np.int64)
        # As logarithms, which single precision holds however far they drift. Eta starts uniform.
        self.logs = -random.standard_exponential((size, orders, lots + -lots % 8), np.float32)
        self.logs[..., lots:] = -np.inf
        self._coarse = _coarse_chances(self.logs)

    def draw_flips(self, rng: Rng) -> Words:
        """For each member, the genes that eta times a Cauchy draw carries across 1/2."""
        flips = np.zeros((*self.logs.shape[:2], words_for(self._lots)), dtype=np.uint64)
        _draw_flips(rng, self.logs, self._coarse.view("<u8"), self.rows, flips)
        return flips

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
        self.logs[rows[born]], self._coarse[rows[born]] = logs, _coarse_chances(logs)
        self.rows = rows


@cache
def _normal_quantiles() -> Singles:
    """A standard normal draw for each value of 16 random bits."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((rank + 0.5) / 2**16) for rank in range(2**16)], dtype=np.float32)


def _coarse_chances(logs: Singles) -> NDArray[np.uint8]:
    """The chance of a flip, arctan(2 eta) / pi, in whole 256ths and at most 127 of them."""
    chances = np.minimum(logs, LARGEST_LOG)
    np.exp(chances, out=chances)
    chances *= 2
    np.arctan(chances, out=chances)
    chances *= 256 / pi
    return np.minimum(chances, 127, out=chances).astype(np.uint8)


@kernel
def _draw_flips(rng: Rng, logs: Singles, coarse: Words, rows: Ints, flips: Words) -> None:
    """A gene flips if a random byte is below its coarse chance. A tie draws again, finely."""
    for member in range(len(rows)):
        row = rows[member]
        for order in range(coarse.shape[1]):
            for word in range(flips.shape[2]):
                flipped, tied = NONE, NONE
                for octet in range(min(8, coarse.shape[2] - 8 * word)):
                    limits = coarse[row, order, np.uint64(8 * word + octet)]
                    below, equal = _compare_bytes(random_bits(rng), limits)
                    flipped |= below << np.uint64(8 * octet)
                    tied |= equal << np.uint64(8 * octet)
                while tied:
                    lot = word * WORD + lowest_one(tied)
                    whole = (coarse[row, order, lot >> 3] >> np.uint64(8 * (lot & 7))) & _BYTE
                    eta = exp(min(logs[row, order, lot], LARGEST_LOG))
                    if whole + random_share(rng) < 256 / pi * atan(2 * eta):
                        flipped |= bit(lot)
                    tied &= tied - ONE
                flips[member, order, word] = flipped


@subkernel
def _compare_bytes(noise: np.uint64, limits: np.uint64) -> tuple[np.uint64, np.uint64]:
    """A bit for each byte that is below its limit, and a bit for each that equals it."""
    small = ~noise & _HIGH_BITS  # No limit is above 127.
    surplus = (noise | _HIGH_BITS) - limits  # keeps its high bit unless the byte is below
    below, equal = small & ~surplus, small & surplus & ~(surplus - _LOW_BITS)
    return (below * _GATHER) >> np.uint64(56), (equal * _GATHER) >> np.uint64(56)
