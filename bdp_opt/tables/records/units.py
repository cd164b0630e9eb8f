"""Sees that each item is counted in one unit throughout. Nothing is converted."""

from collections.abc import Collection

from bdp_opt.tables.spelling.numerals import unit_of
from bdp_opt.tables.spelling.vocabulary import header_unit, word_for
from bdp_opt.tables.table import Table


class Units:
    def __init__(self) -> None:
        self._first: dict[str, tuple[str, Table, int]] = {}
        self._seen: set[tuple[str, str]] = set()

    def add(self, item: str, unit: str, table: Table, index: int) -> None:
        if (item, unit) in self._seen:
            return
        self._seen.add((item, unit))
        first, first_table, first_index = self._first.setdefault(item, (unit, table, index))
        if _plain(first) != _plain(unit):
            subject = f'"{item}"' if item else "the part"
            raise table.error(
                index,
                f'{subject} has the unit "{unit}" here, but "{first}" in '
                f"{first_table.where(first_index)}. Convert its quantities to one unit.",
            )

    def of(self, parts: Collection[str | None]) -> dict[str, str]:
        return {item: first[0] for item, first in self._first.items() if item in parts}


def row_units(table: Table, quantity: str = "quantity", unit: str = "unit") -> list[str]:
    """Each row's unit: from beside its quantity, from its own column, or from the header."""
    column, units = table.column(quantity), table.texts(unit)
    if column is None:
        return units
    inline = {cell: found for cell, value in column.trimmed.items() if (found := unit_of(value))}
    default = header_unit(column.header)
    if not inline and not default:
        return units
    pairs = zip(column.cells, units, strict=True)
    return [inline.get(cell) or default or named for cell, named in pairs]


def _plain(unit: str) -> str:
    return word_for("units", unit) or unit.casefold().rstrip(".").removesuffix("s")
