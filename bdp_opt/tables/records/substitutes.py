"""The substitutes of a BOM's lines: those that a line names, and the lines that stand in for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from bdp_opt.core.units import conversion
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.records.recipes import BomRow
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.units import row_units
from bdp_opt.tables.spelling.headers import ITEMS
from bdp_opt.tables.spelling.vocabulary import word_for


class Substitutes:
    def __init__(self, reader: RowReader, *, in_force: bool) -> None:
        self._reader, self._in_force, table = reader, in_force, reader.table
        self._groups = [text if text.strip("0") else "" for text in table.texts("alternative")]
        self._has_lines = bool(table.columns_of("alternative", "stand_in"))
        if self._has_lines:
            # A bad quantity in a line that is not picked stops nothing.
            self._quantities = replace(reader, bad_cells=[]).amounts(table.column("quantity"))
            self._units = row_units(table)
            others = [*table.columns_of("part", "line_id"), *table.filled(*ITEMS, "description")]
            self._names = [table.parts, *(column.texts for column in others)]

    def of(self, rows: Sequence[BomRow], picked: Sequence[BomRow]) -> Mapping[int, Sequence[str]]:
        """By index, for those of a recipe's rows that are picked."""
        named = self._reader.table.substitutes
        found = defaultdict(list, {row.at: [*named[row.at]] for row in picked} if named else {})
        for row in rows if self._has_lines else ():
            for main in self._served_by(row, picked):
                if self._is_one_for_one(row, main):
                    found[main.at].append(row.part)
                else:
                    self._warn("passed over a substitute that is not one for one", row)
        return found

    def _served_by(self, row: BomRow, picked: Sequence[BomRow]) -> Iterator[BomRow]:
        others = [main for main in picked if row.part and main.part != row.part]
        if group := self._groups[row.at]:
            yield from (main for main in others if self._groups[main.at] == group)
            return
        for column in self._reader.table.columns_of("stand_in"):
            if column.texts[row.at] and word_for("cells", column.texts[row.at]) != "no":
                mains = self._named_in(column, row, others)
                if not mains:
                    self._warn("found no line that this substitute stands in for", row)
                yield from mains

    def _named_in(self, column: InputColumn, row: BomRow, picked: Sequence[BomRow]) -> list[BomRow]:
        """The lines that have its text for a name. A tick means the line above."""
        text = column.texts[row.at]
        if not column.is_flag or text in self._reader.table.parts:
            found = ([main for main in picked if names[main.at] == text] for names in self._names)
            return next(filter(None, found), [])
        return [main for main in picked if main.at < row.at][-1:]

    def _is_one_for_one(self, row: BomRow, main: BomRow) -> bool:
        """So it is if it has no quantity of its own."""
        own, other = self._quantities[row.at], self._quantities[main.at]
        if not (own and other):
            return not self._reader.table.texts("quantity")[row.at].strip("0.,")
        units = self._units[row.at], self._units[main.at]
        factor = conversion(*units) if all(units) else Fraction(1)
        return factor is not None and Fraction(own) * factor == Fraction(other)

    def _warn(self, finding: str, row: BomRow) -> None:
        if self._in_force:
            self._reader.warn_row(finding, row.at)
