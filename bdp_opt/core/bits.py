"""Words of 64 bits. What Python does in a few steps here, a kernel does in one instruction."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.compiled import overload, subkernel

Words: TypeAlias = NDArray[np.uint64]

WORD = 64
NONE = np.uint64(0)
ONE = np.uint64(1)
ALL = ~NONE


@subkernel
def bit(place: int) -> np.uint64:
    """The mask of a place within its word, which is word `place >> 6`."""
    return ONE << np.uint64(place & 63)


def lowest_one(word: np.uint64 | int) -> int:
    """The place of the lowest bit that is set, in a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


@overload(lowest_one)
def _compiled_lowest_one(word):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    from numba.cpython.unsafe.numbers import trailing_zeros

    return lambda word: np.int64(trailing_zeros(word))


@subkernel
def count_ones(bits: np.uint64 | int) -> int:
    word, count = np.uint64(bits), 0
    while word:  # LLVM knows this loop, and makes it a population count.
        word &= word - ONE
        count += 1
    return count


@subkernel
def last_word(places: int) -> np.uint64:
    """The mask of the bits that a row of so many places uses in its last word."""
    return ALL >> np.uint64(-places & 63)
