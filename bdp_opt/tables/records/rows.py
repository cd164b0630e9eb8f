"""One way to read a table's rows. A bad cell counts only in a row that bears on the plan."""

import datetime
from collections.abc import Callable, Container
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import NamedTuple, TypeVar

from bdp_opt.core.errors import InputError
from bdp_opt.tables.cells import Cell
from bdp_opt.tables.input_column import BadCell, InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.statuses import Statuses
from bdp_opt.tables.spelling.dates import parse_date
from bdp_opt.tables.spelling.numerals import parse_number

Value = TypeVar("Value")


class Locale(NamedTuple):
    decimal: str
    date_format: str


@dataclass(eq=False)
class RowReader:
    """A bad cell is read as blank, and kept in `bad_cells` until it is known if its row matters."""

    table: InputTable
    locale: Locale
    statuses: Statuses
    notes: Notes
    bad_cells: list[BadCell]
    unneeded: Container[int] = ()  # the rows that the plan does not depend on
    credits: Container[int] = ()  # and those of by-products, whose amounts may have either sign

    def parsed(
        self, column: InputColumn | None, parse: Callable[[Cell], Value]
    ) -> list[Value | None]:
        return self.table.parsed(column, parse, self.bad_cells)

    def numbers(self, column: InputColumn | None) -> list[Decimal | None]:
        return self.parsed(column, partial(parse_number, mark=self.locale.decimal))

    def amounts(self, column: InputColumn | None) -> list[Decimal | None]:
        if not (column and self.credits):
            return self.parsed(column, self.amount)
        values = self.numbers(column)
        for at, value in enumerate(values):
            if value and value < 0:
                values[at] = value.copy_abs() if at in self.credits else None
                if at not in self.credits:
                    self.bad_cells.append(BadCell(at, column, f'"{column.texts[at]}" is negative.'))
        return values

    def amount(self, cell: Cell) -> Decimal:
        """A number that may not be negative."""
        value = parse_number(cell, self.locale.decimal)
        if value < 0:
            raise InputError(f'"{cell}" is negative.')
        return value

    def dates(self, name: str) -> list[datetime.date | None]:
        """Where a field has several columns, the first that is filled counts."""
        is_expiry = name in ("expiry", "removal")
        parse = partial(parse_date, form=self.locale.date_format, is_expiry=is_expiry)
        columns = self.table.columns_of(name)
        if len(columns) < 2:
            return self.parsed(self.table.column(name), parse)
        rows = zip(*(self.parsed(column, parse) for column in columns), strict=True)
        return [next(filter(None, row), None) for row in rows]

    def note(self, finding: str, case: str | None = None) -> None:
        self.notes.add(self.table.place, finding, case)

    def warn(self, finding: str, case: str | None = None) -> None:
        self.notes.warn(self.table.place, finding, case)

    def note_row(self, finding: str, at: int) -> None:
        self.notes.add_row(self.table, finding, at)

    def warn_row(self, finding: str, at: int) -> None:
        self.notes.warn_row(self.table, finding, at)

    def matters(self, at: int) -> bool:
        return at not in self.unneeded

    def add_bad_cell(self, at: int, name: str, cause: str) -> None:
        self.bad_cells.append(BadCell(at, self.table.used[name][0], cause))

    def refuse_bad_cells(self, *names: str) -> set[int]:
        """Refuse a bad cell that matters, in these fields or in any. Returns the spoilt rows."""
        columns = self.table.columns_of(*names)
        bad_cells = [bad for bad in self.bad_cells if not names or bad.column in columns]
        for at, column, cause, kind in sorted(bad_cells, key=lambda bad: bad.at):
            if self.matters(at):
                raise self.table.error(at, cause, column, kind)
            if not names:
                self.note_row("passed over a bad cell that no order depends on", at)
        return {bad.at for bad in bad_cells}
