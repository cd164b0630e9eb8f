"""How IMODE learns its crossover rates, its factors and the chances of its three operators."""

from math import nan, sqrt

import numpy as np

from bdp_opt.core.problem import Floats, Ints

SPREAD = sqrt(0.1)


class Memory:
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
