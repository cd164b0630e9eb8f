"""Random numbers for kernels: SplitMix64, with its state passed explicitly."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints
from bdp_opt.core.compiled import subkernel

Rng: TypeAlias = NDArray[np.uint64]

_CACHE_LINE = 16  # words; threads that shared a line would slow each other down


def streams(seed: int, count: int) -> NDArray[np.uint64]:
    """Independent generators, one a row. A row does not depend on how many there are."""
    words = np.random.SeedSequence(seed).generate_state(count * _CACHE_LINE, np.uint64)
    return np.asarray(words, dtype=np.uint64).reshape(count, _CACHE_LINE)


@subkernel
def random_bits(rng: Rng) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@subkernel
def random_below(rng: Rng, limit: int) -> int:
    """Uniform in 0 to limit - 1, for a limit below 2 ** 32."""
    return int(np.int64(((random_bits(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@subkernel
def random_share(rng: Rng) -> float:
    """Uniform in [0, 1)."""
    return float(np.int64(random_bits(rng) >> np.uint64(11))) * 2.0**-53


@subkernel
def shuffle(rng: Rng, values: Ints) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = random_below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
