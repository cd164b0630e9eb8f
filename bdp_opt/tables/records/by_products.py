"""The rows, of a BOM or of the orders, whose part comes out and does not go in."""

from collections.abc import Iterator

from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.vocabulary import word_for


def marked_by_products(table: InputTable) -> Iterator[tuple[int, str]]:
    """The index of each row that a word or a tick marks, and how it does."""
    for name in ("type", "by_product"):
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
