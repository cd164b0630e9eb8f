"""Integer arrays that cannot overflow, and a limit on the work that a certificate may ask for."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Exact: TypeAlias = Fraction | int
Kind: TypeAlias = np.dtype[Any]
Integers: TypeAlias = NDArray[Any]  # of the `Kind` that `exact_type` chose

MOST_STEPS = 6_000_000_000
"""For one proof: about half a minute. A step is the work on one entry of an array."""

STEPS_PER_PRICE = 100_000
"""Each price in a tree earns so many more, since a long search leaves a long proof."""

STEPS_PER_CALL = 1_000  # what Python itself spends on a few operations, however small
STEPS_PER_MEMBER = 200  # of a group that is listed
_STEPS_PER_LONG_INTEGER = 10


class FalseCertificateError(Exception):
    """Its message says which claim does not hold."""


class TooMuchWorkError(FalseCertificateError):
    def __init__(self) -> None:
        super().__init__("it takes more work to check than its length can justify")


def exact(quantity: Decimal) -> Exact:
    top, bottom = quantity.as_integer_ratio()
    return top if bottom == 1 else Fraction(top, bottom)


def exact_type(largest: int) -> Kind:
    """The type in which a sum of four numbers up to this size is exact. `object` is Python's."""
    return np.dtype(np.int64 if 4 * largest < 2**63 else object)


def bits_of(flags: NDArray[np.bool_]) -> int:
    """A set of places as one integer, whose lowest bit is the first."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


class Effort:
    """It counts steps and not seconds, so that a verdict is the same on every machine."""

    def __init__(self) -> None:
        self._left = MOST_STEPS

    def earn(self, prices: int) -> None:
        self._left += prices * STEPS_PER_PRICE

    def spend(self, steps: int, kind: Kind | None = None) -> None:
        self._left -= steps * (
            _STEPS_PER_LONG_INTEGER if kind is not None and kind.hasobject else 1
        )
        if self._left < 0:
            raise TooMuchWorkError
