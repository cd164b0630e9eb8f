"""The array types that all methods use, and a few operations that NumPy lacks."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def totals(labels: Ints, amounts: Ints, count: int) -> Ints:
    """The sum for each of `count` labels. It is exact, which `np.bincount` is not."""
    sums = np.zeros(count, np.int64)
    np.add.at(sums, labels, amounts)
    return sums


def distinct(values: Ints) -> Ints:
    """In order. `np.unique` hashes them, which takes many times as long as a sort."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) != 0]


def renumbered(labels: Ints) -> Ints:
    """From 0 up without gaps, in the same order."""
    return np.unique(labels, return_inverse=True)[1]


def starts_of(lengths: Ints | Flags) -> Ints:
    """Where each run starts if they are laid end to end, and last, where they end."""
    return np.concatenate([[0], np.cumsum(lengths)])


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The ranges with these starts and lengths, end to end."""
    offsets = starts_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


def grouped(labels: Ints, count: int) -> list[Ints]:
    """For each of `count` labels, the indices that have it."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])


def components(count: int, these: Ints, those: Ints) -> Ints:
    """For each of `count` nodes, the least that these edges connect it to."""
    roots = np.arange(count)
    while len(these):
        np.minimum.at(roots, np.maximum(these, those), np.minimum(these, those))
        while not np.array_equal(roots, above := roots[roots]):
            roots = above
        apart = roots[these] != roots[those]
        these, those = roots[these[apart]], roots[those[apart]]
    return roots
