"""The cells of an order table that may hold for a whole order, and not only for their own row."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TypeVar

from bdp_opt.core.errors import InputError
from bdp_opt.core.records import check_shelf_life
from bdp_opt.tables.cells import Cell, as_text
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.headers import hints, is_of_components
from bdp_opt.tables.spelling.numerals import parse_number, unit_of
from bdp_opt.tables.spelling.vocabulary import word_for

Value = TypeVar("Value")

_AMOUNT_AND_WORD = re.compile(r"(.*\d) *(\D+)")


def order_texts(table: InputTable, name: str) -> list[str]:
    """A field of the order, which the rows that continue it may leave blank."""
    texts = table.texts(name)
    if name not in table.used:
        return texts
    filled, above = [], ""
    for order, text in zip(table.texts("order"), texts, strict=True):
        above = text if order else text or above
        filled.append(above)
    return filled


def inherited(reader: RowReader, column: InputColumn, values: Sequence[Value]) -> Sequence[Value]:
    """With the value of an order's first row in its blank rows, unless it is that line's own.

    It is the order's if the row only heads the lines, or if no row without an id has one.
    """
    table, texts = reader.table, column.texts
    if "" not in texts or is_of_components(column.header):
        return values
    ids, quantities = table.texts("order"), table.texts("quantity")
    is_orders = not any(text and not order for text, order in zip(texts, ids, strict=True))
    bad = {cell.at: cell for cell in reader.bad_cells if cell.column is column}
    filled, first = list(values), 0
    for at, order in enumerate(ids):
        is_heading = not quantities[first] or ("part" in table.used and not table.parts[first])
        if order and (order != ids[first] or not is_heading):
            first = at
        elif not texts[at] and (is_heading or is_orders):
            filled[at] = values[first]
            reader.bad_cells += [bad[first]._replace(at=at)] if first in bad else []
    return filled


def shelf_lives(reader: RowReader) -> Sequence[int | None]:
    """By row, in days."""
    table = reader.table
    if (column := table.column("min_shelf_life")) is None:
        return [None] * len(table)
    if "period" in hints(column.header) or "%" in column.header:
        cause = f"must count days. Convert it, or give {column.ignoring}."
        raise table.refusal(
            "bad-value", f'column "{column.label}" {cause}', "min_shelf_life", column
        )
    days = reader.parsed(column, partial(_days, mark=reader.locale.decimal))
    return inherited(reader, column, days)


def _days(cell: Cell, mark: str) -> int | None:
    text = as_text(cell)
    if text == "-" or word_for("cells", text) == "no_date":
        return None
    if (found := _AMOUNT_AND_WORD.fullmatch(text)) and word_for("periods", found[2]):
        cell = found[1]
    try:
        days = parse_number(cell, mark)
        check_shelf_life(int(days) if days == int(days) and not unit_of(cell) else days)
    except InputError:
        raise InputError(
            f'"{text:.60}" is not a whole number of days, from 0 to 100,000.'
        ) from None
    return int(days)
