"""Groups as the columns of a sparse matrix, whose rows are kinds of member."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from bdp_opt.core.problem import Flags, Floats, Ints


class Kinds(NamedTuple):
    """Members that can stand in for each other share a row, which caps the size of the LP."""

    size: Ints  # a lot's supply, or minus an order's demand
    number: Ints  # of such members

    @property
    def supply(self) -> int:
        return int(self.size.clip(0) @ self.number)

    @property
    def slack(self) -> int:
        return int(self.size @ self.number)


class Prices(NamedTuple):
    """The dual values. None is negative."""

    member: Floats  # by kind
    slack: float  # for one unit

    def total(self, kinds: Kinds) -> float:
        return float(self.member @ kinds.number) + self.slack * kinds.slack


class Columns(NamedTuple):
    """Column c has `copies[i]` of `kind[i]` for each i from `start[c]` up to `start[c + 1]`."""

    start: Ints
    kind: Ints
    copies: Ints

    @classmethod
    def room(cls, columns: int, entries: int) -> Self:
        """For a kernel to write into."""
        return cls(np.zeros(columns + 1, np.int64), *np.empty((2, entries), np.int64))

    @classmethod
    def alone(cls, kinds: Ints) -> Self:
        """A group of one for each of these kinds."""
        return cls(np.arange(len(kinds) + 1), kinds, np.ones_like(kinds))

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> Self:
        return cls(
            np.cumsum(np.concatenate([[0], *(np.diff(part.start) for part in parts)])),
            np.concatenate([part.kind for part in parts]),
            np.concatenate([part.copies for part in parts]),
        )

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.start) - 1

    def first(self, count: int) -> "Columns":
        end = self.start[count]
        return Columns(
            self.start[: count + 1].copy(), self.kind[:end].copy(), self.copies[:end].copy()
        )

    def tallied(self, count: int) -> "Columns":
        """The first columns, where a kernel listed their members one by one and wrote no copies."""
        labels = np.repeat(np.arange(count), np.diff(self.start[: count + 1]))
        stride = self.kind[: len(labels)].max(initial=0) + 1
        keys, copies = np.unique(labels * stride + self.kind[: len(labels)], return_counts=True)
        start = np.flatnonzero(np.diff(keys // stride, prepend=-1))
        return Columns(np.append(start, len(keys)), keys % stride, copies)

    def take(self, chosen: Ints) -> "Columns":
        lengths = np.diff(self.start)[chosen]
        start = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.repeat(self.start[chosen] - start[:-1], lengths) + np.arange(start[-1])
        return Columns(start, self.kind[entries], self.copies[entries])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each column, the sum over its members of a value given by kind."""
        return np.add.reduceat(values[self.kind] * self.copies, self.start[:-1])

    def costs(self, kinds: Kinds, prices: Prices) -> Floats:
        return self.sums(prices.member) + prices.slack * self.sums(kinds.size)

    def have_members_in(self, kinds: Kinds) -> Flags:
        return np.logical_and.reduceat(self.copies <= kinds.number[self.kind], self.start[:-1])

    def fit_in(self, kinds: Kinds) -> Flags:
        """Whether there are members for the column, and enough slack that the rest is not short."""
        return self.have_members_in(kinds) & (self.sums(kinds.size) <= kinds.slack)

    def removed_from(self, kinds: Kinds) -> Kinds:
        number = kinds.number.copy()
        np.subtract.at(number, self.kind, self.copies)
        return Kinds(kinds.size, number)
