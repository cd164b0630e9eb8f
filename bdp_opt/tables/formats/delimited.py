"""Splits text into rows and cells: CSV with any usual separator, and lists framed in pipes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from operator import gt

from bdp_opt.core.errors import located
from bdp_opt.tables.cells import HEADER_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Sheet, check_limit
from bdp_opt.tables.spelling.headers import is_header

FRAME = "||"
"""Stands for the separator of a list that is framed in pipes, as SAP prints them."""

_SEPARATORS = "\t;|,"  # A tie goes to the one that is least likely to be part of a value.
_SAMPLE = 100_000  # characters
_DECLARATION = re.compile(r'"?sep=(.)"?[\t;,]*(?=[\r\n])', re.IGNORECASE)
_RULE = re.compile(r"[-=+|:\s]*")

Rows = Iterator[tuple[int, list[str]]]


def split_text(text: str, blank: Sheet) -> Sheet:
    """The blank sheet, filled from the text."""
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = header_separator(text) or _find_separator(text[:_SAMPLE])
    with located(blank.place, blank.origin):
        check_limit(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
        check_limit(text.count(separator[0]), MAX_CELLS, "cells")
    split = _framed_rows(text) if separator == FRAME else _csv_rows(text, separator, blank)
    rows, numbers = [], []
    for number, row in split:
        if len(row) > MAX_COLUMNS and any(row[MAX_COLUMNS:]):
            raise blank.error("limit", f"is past the limit of {MAX_COLUMNS:,} columns.", number)
        if "".join(row).strip():
            rows.append(tuple(row))  # The garbage collector stops watching a tuple of text.
            numbers.append(number)
    return blank._replace(rows=rows, numbers=numbers, separator=separator)


def header_separator(text: str) -> str | None:
    """That of a first line which is plainly a header, as our pick list's is.

    Such a text is a table with that separator, whatever the ids below may look like.
    """
    line = _lines(text[:1000]).readline().strip()
    found = [separator for separator in _SEPARATORS if separator in line]
    cells = line.split(found[0]) if len(found) == 1 else []
    return found[0] if len(cells) > 2 and all(map(is_header, cells)) else None


def _lines(text: str) -> io.StringIO:
    return io.StringIO(text, newline="")


def _find_separator(sample: str) -> str:
    lines = list(islice(filter(str.strip, _lines(sample)), HEADER_ROWS + 50))
    piped = [line.strip() for line in lines if "|" in line]
    if piped and piped[0].endswith("|") and all(line.startswith("|") for line in piped):
        return FRAME
    fits = {separator: _fit(lines, separator) for separator in _SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    is_spaced = not fits[best][0] and all(map(gt, _fit(lines, " "), fits[best]))
    return " " if is_spaced else best


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many headers the separator brings out in one row, and how many rows of one width."""
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    rows = [row[:MAX_COLUMNS] for row in rows if len(row) > 1]
    headers = max((sum(map(is_header, row)) for row in rows), default=0)
    return headers if headers > 1 else 0, max(Counter(map(len, rows)).values(), default=0)


def _csv_rows(text: str, separator: str, sheet: Sheet) -> Rows:
    """Loose quoting is forgiven within a line, but a quote that swallows lines is not."""
    lines = _lines(text).readlines()
    skips_spaces = not _is_indented(text, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=skips_spaces)
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1:
                next(csv.reader(lines[done : reader.line_num], reader.dialect, strict=True))
            yield done + 1, row
            done = reader.line_num
    except csv.Error as error:
        cause = "a quotation mark is not closed"
        if "field limit" in str(error):
            cause = f"a cell is past the limit of {csv.field_size_limit():,} characters, or {cause}"
        raise sheet.error("unreadable-file", f"{cause}.", done + 1) from None


def _is_indented(text: str, separator: str) -> bool:
    """Whether the spaces that start its cells may show levels, and no quoted cell follows any."""
    if separator == " " or "  " not in text:
        return False
    start = rf"(?:^|[\r\n{re.escape(separator)}])"
    return bool(re.search(f"{start}  ", text)) and not re.search(f'{start} +"', text)


def _framed_rows(text: str) -> Rows:
    """What lies outside the frame is a page's title."""
    bars: list[int] = []
    for number, line in enumerate(map(str.strip, _lines(text)), 1):
        if not line.startswith("|") or _RULE.fullmatch(line):
            continue
        cells = line[1:].removesuffix("|").split("|")
        if len(cells) >= len(bars) > 2 and all(line[bar : bar + 1] == "|" for bar in bars):
            # The columns stand where they stood above, so the other pipes are part of some text.
            cells = [line[left + 1 : right] for left, right in pairwise(bars)]
        elif len(cells) != len(bars) - 1:
            bars = [found.start() for found in re.finditer(r"\|", line)]
        yield number, cells
