"""A packing LP in exact arithmetic, by the simplex method on a sparse dictionary."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from heapq import heappop, heappush
from typing import NamedTuple

Exact = Fraction | int


class Item(NamedTuple):
    """A quantity to divide among some ways. Each way uses up as much of each of its limits."""

    quantity: Decimal
    ways: Sequence[Sequence[Hashable]]


def unplaced(items: Sequence[Item], room: Mapping[Hashable, Decimal]) -> list[int]:
    """The items that are not placed in full, when as much is placed as the room allows."""
    rows = {limit: len(items) + index for index, limit in enumerate(room)}
    bounds = [*(item.quantity for item in items), *room.values()]
    ways = [
        [index, *map(rows.__getitem__, way)]
        for index, item in enumerate(items)
        for way in item.ways
    ]
    tableau = _Tableau(list(map(_exact, bounds)), ways)
    tableau.maximise(sum(tableau.values[: len(items)]))
    left = zip(tableau.basic, tableau.values, strict=True)
    return sorted(variable for variable, value in left if value and variable < len(items))


def _exact(quantity: Decimal) -> Exact:
    top, bottom = quantity.as_integer_ratio()
    return top if bottom == 1 else Fraction(top, bottom)


class _Tableau:
    """Row r reads: variable `basic[r]` is `values[r]`, less each other variable times its entry.

    The first variables are the rows' slacks. Each later one has an entry of 1 in some rows.
    """

    def __init__(self, bounds: list[Exact], columns: Sequence[Sequence[int]]) -> None:
        self.values, self.basic = bounds, list(range(len(bounds)))
        self._rows: list[dict[int, Exact]] = [{} for _ in bounds]
        self._rows_with = defaultdict(set, enumerate(map(set, columns), len(bounds)))
        for variable, rows in self._rows_with.items():
            for row in rows:
                self._rows[row][variable] = 1
        self._gains: defaultdict[int, Exact] = defaultdict(int, dict.fromkeys(self._rows_with, 1))

    def maximise(self, missing: Exact) -> None:
        """Raise the sum of the later variables by up to so much. Bland's rule keeps off cycles."""
        candidates = sorted(self._gains)
        while missing and candidates:
            if self._gains[entering := heappop(candidates)] <= 0:
                continue
            row = self._pivot(entering)
            gain = self._gains.pop(entering)
            missing -= gain * self.values[row]
            for variable, entry in self._rows[row].items():
                self._gains[variable] -= gain * entry
                if self._gains[variable] > 0:
                    heappush(candidates, variable)

    def _pivot(self, entering: int) -> int:
        """Return the row in which the variable is now basic."""
        rows = self._rows_with.pop(entering)
        column = {row: self._rows[row].pop(entering) for row in rows}
        step, leaving, chosen = min(
            (_divided(self.values[row], entry), self.basic[row], row)
            for row, entry in column.items()
            if entry > 0
        )
        scale = column.pop(chosen)
        entries = self._rows[chosen] | {leaving: 1}
        pivot_row = {variable: _divided(entry, scale) for variable, entry in entries.items()}
        self._rows[chosen], self.values[chosen], self.basic[chosen] = pivot_row, step, entering
        self._rows_with[leaving].add(chosen)
        for row, factor in column.items():
            self.values[row] -= factor * step
            for variable, entry in pivot_row.items():
                if changed := self._rows[row].get(variable, 0) - factor * entry:
                    self._rows[row][variable] = changed
                    self._rows_with[variable].add(row)
                else:
                    del self._rows[row][variable]
                    self._rows_with[variable].remove(row)
        return chosen


def _divided(value: Exact, by: Exact) -> Exact:
    return value if by == 1 else Fraction(value) / by
