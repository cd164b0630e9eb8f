"""The pick list as a workbook, laid out for printing.

XlsxWriter is slow at a million cells, so it only lays out the sheets, and we put in the rows.
"""

import datetime
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from html import escape
from itertools import compress
from pathlib import Path
from string import ascii_uppercase
from textwrap import wrap
from typing import Any, BinaryIO, NamedTuple
from unicodedata import east_asian_width
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter import Workbook

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.quantities import decimal_places
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted, number, warnings_in
from bdp_opt.files.disk import PathLike, replacing
from bdp_opt.picklists.content import Cell, Worksheet, worksheets

# Excel's limits.
MAX_ROWS = 1_048_575  # below the header
MAX_LETTERS = 32_767
EXACT_DIGITS = 15
EXACT_PLACES = 9
DAY_ZERO = datetime.date(1899, 12, 30)
FIRST_DATE = datetime.date(1900, 3, 1)

# In characters.
WIDEST_COLUMN = 60
PORTRAIT_WIDTH = 95

# In points.
LINE_HEIGHT = 15
TALLEST_ROW = 409

A4 = 9
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "indent": 1}
# What XML cannot hold is spelled _x0001_, so text that looks like that must be spelled out too.
_UNSAFE = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")


class Rows(NamedTuple):
    """The rows below a sheet's header, each as what `_cell_xml` gives for its cells."""

    cells: Iterable[Iterable[str]]
    heights: Mapping[int, int]  # by index, in points, where that is not the usual


class Lead(NamedTuple):
    """Where there is more to a plan than its pairs: the head of each page, and a sheet on it."""

    headline: str
    worksheet: Worksheet


def write_xlsx(result: Result, path: PathLike, lead: Lead | None = None) -> None:
    proof = "proven best" if result.status == "optimal" else f"lower bound {result.lower_bound:,}"
    pairs = f"{counted(result.dispersion, 'lot-order pair')} ({proof})"
    headline = lead.headline if lead else pairs
    if warnings := warnings_in(result.notes):
        headline += f"; see {counted(len(warnings), 'warning')} in Notes"
    layout = io.BytesIO()
    with Workbook(layout, {"in_memory": True}) as book, located(path):
        sheets = [
            SheetWriter(book, page).lay_out(headline)
            for worksheet in worksheets(result, [lead.worksheet] if lead else [])
            for page in _within_row_limit(_without_blank_columns(worksheet))
        ]
    with replacing(path) as scratch:
        _fill_workbook(layout, sheets, scratch)


class SheetWriter:
    def __init__(self, book: Any, worksheet: Worksheet) -> None:
        self._book = book
        self._sheet = book.add_worksheet(worksheet.title)
        self._content = worksheet
        self._style = cache(self._new_style)

    def lay_out(self, headline: str) -> Rows:
        """Write the header, the styles and the page, and return the rows that are to follow."""
        _, headers, rows = self._content
        widths = [self._write_header(column, header) for column, header in enumerate(headers)]
        corner = len(rows), len(headers) - 1
        if rows:  # so that the sheet states its true size
            self._sheet.write_number(*corner, 0)
        self._sheet.freeze_panes(1, 0)
        self._sheet.autofilter(0, 0, *corner)
        self._set_up_page(sum(widths), headline)
        plain, ruled = (cache(partial(self._cell, ruled=ruled)) for ruled in (False, True))
        # A line sets each order, or part, off from the one before.
        cells = [
            tuple(map(plain if row[0] == above[0] else ruled, row))
            for above, row in zip([*rows[:1], *rows], rows, strict=False)
        ]
        return Rows(cells, self._heights() if max(widths) >= WIDEST_COLUMN else {})

    def _heights(self) -> dict[int, int]:
        """Of the rows whose text wraps, which not every spreadsheet makes room for by itself."""
        count = cache(lambda cell: len(wrap(str(cell), WIDEST_COLUMN)))
        lines = (max(map(count, row)) for row in self._content.rows)
        return {at: min(TALLEST_ROW, LINE_HEIGHT * n) for at, n in enumerate(lines) if n > 1}

    def _write_header(self, column: int, header: str) -> int:
        cells = {row[column] for row in self._content.rows}
        align = "right" if any(isinstance(cell, int | Decimal) for cell in cells) else "left"
        width = min(WIDEST_COLUMN, max(map(_width, [header, *cells]))) + 5
        self._sheet.set_column(column, column, width)
        self._sheet.write_string(
            0, column, header, self._book.add_format(_HEADER | {"align": align})
        )
        return width

    def _cell(self, cell: Cell, ruled: bool) -> str:
        value, pattern, align = _stored(cell)
        return _cell_xml(value, self._style(pattern, align, ruled))

    def _new_style(self, pattern: str, align: str, ruled: bool) -> int:
        rule = {"top": 1, "top_color": "#A6B1BF"} if ruled else {}
        layout = {"align": align, "indent": 1, "valign": "top", "text_wrap": pattern == "@"}
        style = self._book.add_format({"num_format": pattern, **layout, **rule})
        return int(style._get_xf_index())  # XlsxWriter has no public way to tell a style's number.

    def _set_up_page(self, width: int, headline: str) -> None:
        sheet = self._sheet
        if width > PORTRAIT_WIDTH:
            sheet.set_landscape()
        sheet.set_paper(A4)
        sheet.set_margins(left=0.5, right=0.5)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header(f"&L&B&A&R{headline}")
        sheet.set_footer("&L&F&RPage &P of &N")


def _stored(cell: Cell) -> tuple[str | float | None, str, str]:
    """The value to store, its number format and its side. What Excel would alter becomes text."""
    if isinstance(cell, int | Decimal):
        exact = Decimal(cell)
        places, digits = decimal_places(exact), number(exact).replace(".", "").lstrip("0")
        if places > EXACT_PLACES or len(digits) > EXACT_DIGITS:
            return number(exact), "@", "right"
        return float(exact), ("#,##0." + "0" * places).rstrip("."), "right"
    if isinstance(cell, datetime.date):
        if cell < FIRST_DATE:
            return str(cell), "@", "left"
        return float((cell - DAY_ZERO).days), "yyyy-mm-dd", "left"
    if cell and len(cell) > MAX_LETTERS:
        raise InputError(f'"{cell:.30}..." is too long for a cell. Save as CSV or JSON.')
    return cell, "@", "left"


def _width(cell: Cell) -> int:
    if isinstance(cell, int | Decimal):
        return len(f"{Decimal(cell):,f}")
    text = str(cell or "")
    return len(text) if text.isascii() else sum(1 + (east_asian_width(c) in "WF") for c in text)


def _without_blank_columns(worksheet: Worksheet) -> Worksheet:
    title, headers, rows = worksheet
    if not rows:
        return worksheet
    filled = [any(row[i] is not None for row in rows) for i in range(len(headers))]
    return Worksheet(
        title, [*compress(headers, filled)], [(*compress(row, filled),) for row in rows]
    )


def _within_row_limit(worksheet: Worksheet) -> Iterator[Worksheet]:
    """What one sheet cannot hold goes on to "Picks 2" and so on."""
    title, headers, rows = worksheet
    for page, start in enumerate(range(0, len(rows) or 1, MAX_ROWS), 1):
        yield Worksheet(
            f"{title} {page}" if start else title, headers, rows[start : start + MAX_ROWS]
        )


def _cell_xml(value: str | float | None, style: int) -> str:
    """A cell's element, from after its address. Text is never a formula."""
    if value is None:
        return f's="{style}"/>'
    if isinstance(value, float):
        return f's="{style}"><v>{value:.15G}</v></c>'
    text = escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", value), quote=False)
    return f's="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _fill_workbook(layout: BinaryIO, sheets: Sequence[Rows], path: Path) -> None:
    """Copy the workbook, with these rows in place of whatever is below each sheet's first."""
    rows = {f"xl/worksheets/sheet{at}.xml": each for at, each in enumerate(sheets, 1)}
    with ZipFile(layout) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as target:
        for name in source.namelist():
            content = source.read(name).decode()
            with target.open(name, "w") as member:
                for piece in _sheet_xml(content, rows[name]) if name in rows else [content]:
                    member.write(piece.encode())


def _sheet_xml(layout: str, rows: Rows) -> Iterator[str]:
    yield layout[: layout.index("</row>")] + "</row>"
    for at, row in enumerate(rows.cells, 2):
        line = f'{at}"'
        cells = [f'<c r="{x}{line} {cell}' for x, cell in zip(ascii_uppercase, row, strict=False)]
        height = rows.heights.get(at - 2)
        size = f' ht="{height}" customHeight="1"' if height else ""
        yield f'<row r="{line}{size}>{"".join(cells)}</row>'
    yield layout[layout.index("</sheetData>") :]
