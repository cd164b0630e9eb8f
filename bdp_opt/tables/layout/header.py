"""Finds the table in a sheet, among titles, repeated headers and remarks."""

import re
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import zip_longest

from bdp_opt.core.units import is_unit
from bdp_opt.core.wording import key
from bdp_opt.tables.cells import (
    HEADER_ROWS,
    MAX_CELLS,
    MAX_COLUMNS,
    Cell,
    Sheet,
    Uncalculated,
    as_text,
)
from bdp_opt.tables.damaged_cells import lack_of_value
from bdp_opt.tables.formats.delimited import FRAME
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.layout.column_mapping import ColumnMapping
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import PATTERN, QUANTITIES, Rank, completed_meanings, meanings
from bdp_opt.tables.spelling.numerals import number_or_none

EMPTY = "is empty. It needs at least a row of headers."

_WITH_QUANTITY = 3  # the weight of headers in a row that names a quantity and holds no figures
_LOOK_AHEAD = 15  # rows below such a one, which may still be part of a title
_COMMENT = ("#", "//")
_RULE = re.compile(r"[-=_*+]{3,}|```")


def find_table(sheet: Sheet, kind: str, mapping: ColumnMapping, notes: Notes) -> InputTable:
    if not sheet.rows:
        raise sheet.error("missing-table", EMPTY)
    named = mapping.headers(kind)
    top = find_header(sheet, kind, named)
    remarks = set(_remarks(sheet, top))
    for index in sorted(remarks):
        notes.add(sheet.place, "skipped as a remark", f"row {sheet.numbers[index]}")
    skipped = remarks.union(_page_breaks(sheet, top))
    kept = [index for index in range(top + 1, len(sheet.rows)) if index not in skipped]
    rows, numbers = [sheet.rows[index] for index in kept], [sheet.numbers[index] for index in kept]
    headers = header_texts(sheet.rows[top])
    if formulas := [cell for cell in sheet.rows[top] if isinstance(cell, Uncalculated)]:
        raise sheet.error("bad-value", lack_of_value(formulas[0]), sheet.numbers[top])
    if rows and (units := _units_row(rows[0])):
        for position, unit in enumerate(units[: len(headers)]):
            headers[position] += f" ({unit})" if unit else ""
        rows, numbers = rows[1:], numbers[1:]
    _check_widths(sheet, len(headers), rows, numbers)
    columns = []
    grid = zip_longest(headers, *rows, fillvalue="")
    for position, (header, cells) in enumerate(zip(headers, grid, strict=False)):
        found, cells = _meanings(header, kind, sheet), cells[1:]
        # An amount that is merged over several rows is there once, not once in each.
        if named.get(key(header)) != "quantity" and not any(name in found for name in QUANTITIES):
            cells = _spread_merged_cells(sheet, position, cells, numbers)
        columns.append(InputColumn(position + 1, header, found, cells))
    table = InputTable(kind, sheet.place, sheet.origin, sheet.separator, numbers, columns)
    mapping.apply(table)
    for number in sorted(set(sheet.hidden_rows).intersection(numbers)):
        notes.warn(
            sheet.place, "read the rows that are hidden or filtered out too", f"row {number}"
        )
    return table


def find_header(sheet: Sheet, kind: str, named: Collection[str]) -> int:
    """The index of the first row with the most headers, or of the widest if none has two."""
    scores: list[int] = []
    for row in sheet.rows[:HEADER_ROWS]:
        scores.append(_header_score(header_texts(row[:MAX_COLUMNS]), kind, named))
        if max(scores[:-_LOOK_AHEAD], default=0) >= 2 * _WITH_QUANTITY:
            break
    if max(scores) < 2:
        scores = [sum(map(bool, header_texts(row))) for row in sheet.rows[:HEADER_ROWS]]
    return scores.index(max(scores))


def header_texts(row: Sequence[Cell]) -> list[str]:
    return [" ".join(as_text(cell).split()) for cell in row]


def _units_row(row: Sequence[Cell]) -> list[str]:
    """The cells of a row that holds nothing but units, and so belongs to the header."""
    units = [text.strip("()[]-") for text in header_texts(row)]
    is_units = "" in units and all(is_unit(unit) or unit == "%" for unit in units if unit)
    return units if is_units else []


def _header_score(row: Sequence[str], kind: str, named: Collection[str]) -> int:
    """Labels in a title, such as `Plant:` and `Date:`, count for little without a quantity."""
    known = [meanings(text, kind) for text in row]
    chosen = sum((key(text) or text) in named for text in row)
    count = chosen + sum(any(rank.fit < PATTERN for rank in found.values()) for found in known)
    has_quantity = chosen or any(name in found for found in known for name in QUANTITIES)
    has_figures = any(text[:1].isdigit() and number_or_none(text) is not None for text in row)
    return count * (_WITH_QUANTITY if has_quantity and count > 1 and not has_figures else 1)


def _meanings(header: str, kind: str, sheet: Sheet) -> Mapping[str, Rank]:
    found = meanings(header, kind)
    return completed_meanings(header, kind) if sheet.separator == FRAME and not found else found


def _remarks(sheet: Sheet, top: int) -> Iterator[int]:
    """Comment lines anywhere, and what stands below the table."""
    rows = sheet.rows
    for index, row in enumerate(rows[top + 1 :], top + 1):
        first = row[0]
        if isinstance(first, str) and first.lstrip(" ").startswith(_COMMENT) and _is_prose(row):
            yield index
    start = len(rows)
    while start > top + 1 and _is_prose(rows[start - 1]):
        start -= 1
    for index in range(start, len(rows)):
        text = next(filter(None, header_texts(rows[index])), "")
        set_apart = sheet.numbers[index] > sheet.numbers[index - 1] + 1
        if ":" in text or text.count(" ") >= 2 or (set_apart and " " in text):
            yield from range(index, len(rows))
            return


def _is_prose(row: Sequence[Cell]) -> bool:
    filled = list(filter(None, header_texts(row)))
    return len(filled) < 2 or filled[0].endswith(":")


def _page_breaks(sheet: Sheet, top: int) -> Iterator[int]:
    """Rules, repeats of the header, and repeats of the title before them."""
    header = header_texts(sheet.rows[top])
    marker = next((position for position, text in enumerate(header) if text), 0)
    titles = {_outline(row) for row in sheet.rows[:top]}
    marked = [row[marker] if len(row) > marker else "" for row in sheet.rows]
    suspects = {
        cell
        for cell in set(marked)
        if isinstance(cell, str) and (cell.split() == header[marker].split() or _RULE.search(cell))
    }
    for index in (i for i in range(top + 1, len(marked)) if marked[i] in suspects):
        texts = header_texts(sheet.rows[index])
        if all(_RULE.fullmatch(text) for text in texts if text):
            yield index
        elif all(one == two for one, two in zip_longest(texts, header, fillvalue="")):
            yield index
            for above in range(index - 1, max(top, index - 1 - top), -1):
                if _outline(sheet.rows[above]) in titles:
                    yield above


def _outline(row: Sequence[Cell]) -> str:
    """The row without its figures, such as the number of its page."""
    return re.sub(r"[\d\s]", "", "".join(header_texts(row)))


def _check_widths(
    sheet: Sheet, width: int, rows: Sequence[Sequence[Cell]], numbers: Sequence[int]
) -> None:
    if width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
        raise sheet.error(
            "limit", f"is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells."
        )
    for row, number in zip(rows, numbers, strict=True):
        # Between spaces a blank cell leaves no trace, so the others would slip to the left.
        is_short = len(row) < width and sheet.separator == " "
        if is_short or (len(row) > width and any(map(as_text, row[width:]))):
            raise sheet.error(
                "unreadable-file",
                f"has {len(row)} cells, but the header has {width}. "
                f'A value that holds a "{sheet.separator[:1]}" must be in quotation marks.',
                number,
            )


def _spread_merged_cells(
    sheet: Sheet, position: int, cells: tuple[Cell, ...], numbers: Sequence[int]
) -> tuple[Cell, ...]:
    """A cell that is merged down holds for each of its rows."""
    spans = [span for column, span in sheet.merged if column == position]
    if not spans:
        return cells
    spread = list(cells)
    for span in spans:
        first, end = bisect_left(numbers, span.start), bisect_left(numbers, span.stop)
        if first < end:
            spread[first:end] = [cells[first]] * (end - first)
    return tuple(spread)
