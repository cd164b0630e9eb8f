"""The pick list as a workbook, laid out for printing."""

import datetime
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from itertools import compress
from tempfile import TemporaryDirectory
from typing import Any
from unicodedata import east_asian_width

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.quantities import decimal_places
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted, number
from bdp_opt.files.atomic import PathLike, replacing
from bdp_opt.tables.picks_content import Cell, Listing, listings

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

A4 = 9
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "indent": 1}


def write_xlsx(result: Result, path: PathLike) -> None:
    proof = "proven best" if result.status == "optimal" else f"lower bound {result.lower_bound:,}"
    verdict = f"{counted(result.dispersion, 'lot-order pair')} ({proof})"
    with (
        replacing(path) as scratch,
        located(path),
        TemporaryDirectory(ignore_cleanup_errors=True) as rows_folder,
    ):
        book = Workbook(scratch, {"constant_memory": True, "tmpdir": rows_folder})
        for listing in listings(result):
            for page in _within_row_limit(_without_blank_columns(listing)):
                SheetWriter(book, page).write(verdict)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


class SheetWriter:
    """Writes each cell by its type and never through `write`, which would look for formulas."""

    def __init__(self, book: Any, listing: Listing) -> None:
        self._book = book
        self._sheet = book.add_worksheet(listing.title)
        self._listing = listing
        self._style = cache(self._new_style)
        self._call = cache(self._prepare_call)

    def write(self, verdict: str) -> None:
        _, headers, rows = self._listing
        widths = [self._write_header(column, header) for column, header in enumerate(headers)]
        for index, row in enumerate(rows):
            # A line sets each order, or part, off from the one before.
            ruled = index > 0 and row[0] != rows[index - 1][0]
            for column, cell in enumerate(row):
                write, arguments = self._call(cell, ruled)
                write(index + 1, column, *arguments)
        self._sheet.freeze_panes(1, 0)
        self._sheet.autofilter(0, 0, len(rows), len(headers) - 1)
        self._set_up_page(sum(widths), verdict)

    def _write_header(self, column: int, header: str) -> int:
        cells = {row[column] for row in self._listing.rows}
        align = "right" if any(isinstance(cell, int | Decimal) for cell in cells) else "left"
        width = min(WIDEST_COLUMN, max(map(_width, [header, *cells]))) + 5
        self._sheet.set_column(column, column, width)
        self._sheet.write_string(
            0, column, header, self._book.add_format(_HEADER | {"align": align})
        )
        return width

    def _prepare_call(self, cell: Cell, ruled: bool) -> tuple[Callable[..., int], tuple[Any, ...]]:
        """The method that writes such a cell, and its arguments after the row and the column."""
        value, pattern, align = _stored(cell)
        style = self._style(pattern, align, ruled)
        if isinstance(value, float):
            return self._sheet.write_number, (value, style)
        if value is None:
            return self._sheet.write_blank, (None, style if ruled else None)
        if value.startswith("<r>"):  # In one piece, XlsxWriter would take it for its own XML.
            return self._sheet.write_rich_string, (value[0], style, value[1:], style)
        return self._sheet.write_string, (value, style)

    def _new_style(self, pattern: str, align: str, ruled: bool) -> Any:
        rule = {"top": 1, "top_color": "#A6B1BF"} if ruled else {}
        layout = {"align": align, "indent": 1, "valign": "top", "text_wrap": pattern == "@"}
        return self._book.add_format({"num_format": pattern, **layout, **rule})

    def _set_up_page(self, width: int, verdict: str) -> None:
        sheet = self._sheet
        if width > PORTRAIT_WIDTH:
            sheet.set_landscape()
        sheet.set_paper(A4)
        sheet.set_margins(left=0.5, right=0.5)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header(f"&L&B&A&R{verdict}")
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


def _without_blank_columns(listing: Listing) -> Listing:
    title, headers, rows = listing
    if not rows:
        return listing
    filled = [any(row[i] is not None for row in rows) for i in range(len(headers))]
    return Listing(title, [*compress(headers, filled)], [(*compress(row, filled),) for row in rows])


def _within_row_limit(listing: Listing) -> Iterator[Listing]:
    """What one sheet cannot hold goes on to "Picks 2" and so on."""
    title, headers, rows = listing
    for page, start in enumerate(range(0, len(rows) or 1, MAX_ROWS), 1):
        yield Listing(
            f"{title} {page}" if start else title, headers, rows[start : start + MAX_ROWS]
        )
