"""One way to read a table's numbers and dates."""

import datetime
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from bdp_opt.core.errors import InputError
from bdp_opt.tables.cells import Cell
from bdp_opt.tables.spelling.dates import parse_date
from bdp_opt.tables.spelling.numerals import parse_number
from bdp_opt.tables.table import Column, Table


class Style(NamedTuple):
    decimal: str
    date_format: str

    def numbers(self, table: Table, column: Column | None) -> list[Decimal | None]:
        return table.parsed(column, partial(parse_number, mark=self.decimal))

    def amounts(self, table: Table, column: Column | None) -> list[Decimal | None]:
        """Numbers that may not be negative."""
        return table.parsed(column, partial(_amount, mark=self.decimal))

    def dates(self, table: Table, name: str) -> list[datetime.date | None]:
        parse = partial(parse_date, form=self.date_format, is_expiry=name == "expiry")
        return table.parsed(table.column(name), parse)


def _amount(cell: Cell, mark: str) -> Decimal:
    value = parse_number(cell, mark)
    if value < 0:
        raise InputError(f'"{cell}" is negative.')
    return value
