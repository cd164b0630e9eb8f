"""Finds the cells that hold no true value, or an id that is damaged."""

import re
from collections import Counter
from decimal import Decimal
from functools import cache

from bdp_opt.tables.cells import MAX_ID_LENGTH, Cell, Uncalculated, as_text, has_no_value
from bdp_opt.tables.input_column import BadCell, InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes

_IDS = ("lot", "order", "part", "product", "location", "warehouse", "output_lot")
_BROKEN = re.compile(r"[\0-\x08\x0e-\x1f\ud800-\udfff]")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")


def damaged_cells(table: InputTable, notes: Notes) -> list[BadCell]:
    """Those of the columns in use."""
    bad_cells = []
    for name, columns in table.used.items():
        for column in columns:
            causes = _damaged_ids(table, name, column, notes) if name in _IDS else {}
            for cell in filter(has_no_value, column.trimmed if column.sound is not column else ()):
                # An error in place of a status is an unknown status, which the user can settle.
                if name != "status" or isinstance(cell, Uncalculated):
                    causes[cell] = lack_of_value(cell)
            bad_cells += column.bad_cells(causes)
    return bad_cells


def lack_of_value(cell: Cell) -> str:
    if isinstance(cell, Uncalculated):
        return (
            f'the formula "{cell:.60}" was never calculated. '
            "Open the file in a spreadsheet, recalculate all formulas, and save it."
        )
    return f"{as_text(cell)} is a spreadsheet's error, not a value. Correct the cell."


def _damaged_ids(
    table: InputTable, name: str, column: InputColumn, notes: Notes
) -> dict[Cell, str]:
    """Two different ids may have become the same."""
    causes: dict[Cell, str] = {}
    times = cache(lambda: Counter(column.texts))
    for cell, value in column.trimmed.items():
        text = value if isinstance(value, str) else as_text(value)
        if len(text) > MAX_ID_LENGTH:
            causes[cell] = f"the id is past the limit of {MAX_ID_LENGTH:,} characters."
        elif isinstance(value, Decimal) and len(text) > 15 and "E" in str(value):
            causes[cell] = (
                f"the id {value} lost figures when it was stored as a number. Export it as text."
            )
        elif _BROKEN.search(text):
            causes[cell] = f"{text!a:.60} holds a character that is not text."
        elif "E+" in text and _SHORTENED.fullmatch(text):
            notes.warn(table.place, "a spreadsheet may have cut the figures off", f'"{text}"')
            if name == "lot" and times()[text] > 1:
                causes[cell] = (
                    f"{text} may be several lots whose codes were cut. Export them as text."
                )
    return causes
