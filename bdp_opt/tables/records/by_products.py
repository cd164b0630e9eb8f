"""The rows, of a BOM or of the orders, whose part comes out and does not go in."""

from collections.abc import Iterator
from difflib import get_close_matches

from bdp_opt.core.wording import Keyword, key
from bdp_opt.tables.columns.by_products import KINDS_OF_LINE
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.headers import meanings
from bdp_opt.tables.spelling.numerals import number_or_none
from bdp_opt.tables.spelling.vocabulary import word_for

_OUTPUTS = ("byproduct", "coproduct", "sideproduct", "output")


def by_product_rows(reader: RowReader, *, multi_level: bool) -> dict[int, str]:
    """For the index of each, what shows it. Before any amount is read, as theirs may be negative.

    On several levels a negative quantity is enough, as in SAP. On one, that alone is refused.
    """
    table, rows = reader.table, dict(_marked(reader.table))
    for at, text in _negative(table):
        if at in rows:
            continue
        if multi_level:
            rows[at] = "the quantity is negative"
            reader.note_row("took a negative quantity for a by-product, as SAP does", at)
        else:
            way = f"If the line is a by-product, give {Keyword('multi_level', True)}."
            reader.add_bad_cell(at, "quantity", f'"{text}" is negative. {way}')
    for at, text in (
        _near_marks(table) if multi_level and not table.is_turned_off("by_product") else ()
    ):
        if at not in rows:
            finding = f'took "{text}" for a component (if it comes out, write "by-product")'
            reader.warn_row(finding, at)
    reader.credits = rows
    return rows


def _marked(table: InputTable) -> Iterator[tuple[int, str]]:
    for name in () if table.is_turned_off("by_product") else ("type", "by_product"):
        for column in table.columns_of(name):
            takes_ticks = name == "by_product" and column.is_flag
            marks = {
                text
                for text in column.names
                if word_for("types", text) == "by_product"
                or (takes_ticks and word_for("cells", text) == "yes")
            }
            for at, text in enumerate(column.texts if marks else ()):
                if text in marks:
                    yield at, f'"{column.label}" is {text}'


def _near_marks(table: InputTable) -> Iterator[tuple[int, str]]:
    """Types that are not known to mean a by-product, but look as if they might."""
    kinds = [c for c in table.free_columns() if meanings(c.header, "bom").keys() & KINDS_OF_LINE]
    for column in dict.fromkeys([*table.columns_of("type", "by_product"), *kinds]):
        near = {text for text in column.names if get_close_matches(key(text), _OUTPUTS, 1, 0.88)}
        for at, text in enumerate(column.texts if near else ()):
            if text in near and table.parts[at]:
                yield at, text


def _negative(table: InputTable) -> Iterator[tuple[int, str]]:
    """Of the rows that name a part."""
    column = table.used["quantity"][0]
    signed = (text for text in column.names if not (text[0].isdigit() and text[-1].isdigit()))
    negative = {text for text in signed if (number_or_none(text) or 0) < 0}
    rows = enumerate(column.texts if negative and "part" in table.used else ())
    return ((at, text) for at, text in rows if text in negative and table.parts[at])
