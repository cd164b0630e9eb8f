"""The master problem's rows, columns and duals. Each column is a group."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints, ranges, starts_of


class MemberTypes(NamedTuple):
    """Interchangeable members share a row, as the items of one size do in cutting stock."""

    size: Ints  # a lot's supply, or minus an order's demand
    multiplicity: Ints
    resources: int = 0  # how many of the last rows limit something else, such as waste

    @property
    def is_member(self) -> Flags:
        return np.arange(len(self.size)) < len(self.size) - self.resources

    @property
    def members(self) -> int:
        return int(self.multiplicity[self.is_member].sum())

    @property
    def supply(self) -> int:
        return int(self.size.clip(0) @ self.multiplicity)

    @property
    def slack(self) -> int:
        return int(self.size @ self.multiplicity)


class Duals(NamedTuple):
    """None is negative."""

    member: Floats  # by row
    slack: float  # for one unit of supply left over
    holding: Floats | None = None  # by row: for one unit kept from its day until the last order's

    def with_holding(self, types: MemberTypes) -> Floats:
        """By row. A lot pays for holding its stock to the end, and an order is paid back for it."""
        return self.member if self.holding is None else self.member + self.holding * types.size

    def objective(self, types: MemberTypes) -> float:
        return float(self.with_holding(types) @ types.multiplicity) + self.slack * types.slack

    def divided_by(self, cost: float) -> "Duals":
        holding = None if self.holding is None else self.holding / cost
        return Duals(self.member / cost, self.slack / cost, holding)

    def averaged_with(self, other: "Duals", weight: float) -> "Duals":
        """With so much weight on these."""
        return Duals._make(
            None if theirs is None else weight * (0 if own is None else own) + (1 - weight) * theirs
            for own, theirs in zip(self, other, strict=True)
        )


class Columns(NamedTuple):
    """Column c has `copies[i]` members of `row[i]`, for i from `start[c]` up to `start[c + 1]`."""

    start: Ints
    row: Ints
    copies: Ints

    @classmethod
    def buffer(cls, columns: int, entries: int) -> Self:
        """Room for a kernel to write into."""
        return cls(np.zeros(columns + 1, np.int64), *np.empty((2, entries), np.int64))

    @classmethod
    def singletons(cls, rows: Ints) -> Self:
        """A group of one member for each of these rows."""
        return cls(np.arange(len(rows) + 1), rows, np.ones_like(rows))

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> Self:
        return cls(
            np.cumsum(np.concatenate([[0], *(np.diff(part.start) for part in parts)])),
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.copies for part in parts]),
        )

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.start) - 1

    def first(self, count: int) -> "Columns":
        end = self.start[count]
        return Columns(
            self.start[: count + 1].copy(), self.row[:end].copy(), self.copies[:end].copy()
        )

    def aggregated(self, count: int) -> "Columns":
        """The first columns, where a kernel listed their members one by one and wrote no copies."""
        labels = np.repeat(np.arange(count), np.diff(self.start[: count + 1]))
        stride = self.row[: len(labels)].max(initial=0) + 1
        keys, copies = np.unique(labels * stride + self.row[: len(labels)], return_counts=True)
        start = np.flatnonzero(np.diff(keys // stride, prepend=-1))
        return Columns(np.append(start, len(keys)), keys % stride, copies)

    def take(self, chosen: Ints) -> "Columns":
        lengths = np.diff(self.start)[chosen]
        entries = ranges(self.start[chosen], lengths)
        return Columns(starts_of(lengths), self.row[entries], self.copies[entries])

    def sums(self, values: np.ndarray) -> np.ndarray:
        """For each column, the sum over its members of a value given by row."""
        return np.add.reduceat(values[self.row] * self.copies, self.start[:-1])

    def costs(self, types: MemberTypes, duals: Duals) -> Floats:
        return self.sums(duals.with_holding(types)) + duals.slack * self.sums(types.size)

    def reduced_costs(self, types: MemberTypes, duals: Duals) -> Floats:
        """The master maximises, so a column improves it if this is positive."""
        return 1 - self.costs(types, duals)

    def have_members_in(self, types: MemberTypes) -> Flags:
        return np.logical_and.reduceat(self.copies <= types.multiplicity[self.row], self.start[:-1])

    def fit_in(self, types: MemberTypes) -> Flags:
        """Whether there are members for the column, and enough slack that the rest is not short."""
        return self.have_members_in(types) & (self.sums(types.size) <= types.slack)

    def removed_from(self, types: MemberTypes) -> MemberTypes:
        multiplicity = types.multiplicity.copy()
        np.subtract.at(multiplicity, self.row, self.copies)
        return types._replace(multiplicity=multiplicity)
