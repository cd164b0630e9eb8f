"""Finds the sheet for each table, in files, DataFrames or lists of dicts."""

import os
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from itertools import islice
from numbers import Real
from pathlib import PurePath
from typing import Any, TypeAlias

from bdp_opt.core.errors import InputError, concerning, located
from bdp_opt.core.wording import Keyword, key, listed, unknown
from bdp_opt.files.disk import FileLike
from bdp_opt.tables.cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Sheet,
    as_cell,
    as_text,
    check_limit,
)
from bdp_opt.tables.fields import FIELDS
from bdp_opt.tables.findings import current_findings
from bdp_opt.tables.formats.decoding import count_familiar
from bdp_opt.tables.layout.column_mapping import ColumnMapping
from bdp_opt.tables.layout.header import EMPTY, find_header, header_texts
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.sheets import File, is_file, parse_sheets, read_file
from bdp_opt.tables.spelling.headers import ITEMS, QUANTITIES, Rank, meanings
from bdp_opt.tables.spelling.vocabulary import word_for, words

TableSource: TypeAlias = FileLike | Iterable[Mapping[Any, Any]] | Any
"""A file, a list of dicts or a DataFrame, whose type cannot be named without pandas."""

_PLAIN = {
    "lots": ("lot", "quantity"),
    "orders": ("order", "quantity"),
    "bom": FIELDS["bom"][:3],
    "keep": ("order", "lot"),
    "history": ("order", "lot"),
}
_NOUNS = {"lots": "the lots", "orders": "the orders", "bom": "the BOM"}


def load_sheets(
    sources: Mapping[str, TableSource | None],
    mapping: ColumnMapping,
    encoding: str | None,
) -> tuple[dict[str, Sheet], list[tuple[str, Sheet]]]:
    """One sheet for each kind of table, and the others, with their files. The BOM may be absent."""
    given = {kind: source for kind, source in sources.items() if source is not None}
    found = {kind: sheet_in_memory(s, kind) for kind, s in given.items() if not is_file(s)}
    if "orders" not in given and is_file(given.get("lots")):
        given["orders"] = given["lots"]
    for kind in ("lots", "orders"):
        if kind not in given:
            cause = "Give both the lots and the orders, or one workbook that holds them."
            raise InputError(cause, field=kind, kind="missing-table")
    files = _read_files({kind: source for kind, source in given.items() if kind not in found})
    unread = []
    for file, sheets in _parse_files(files, encoding, list(found.values())).items():
        may_hold_bom = len(files[file]) > 1 and "bom" not in given
        names = [sheet.name for sheet in sheets if sheet.rows]
        kinds = [*files[file], "bom"] if may_hold_bom else files[file]
        current_findings().sheet_names |= dict.fromkeys(kinds, names)
        found |= _assign(sheets, files[file], may_hold_bom, mapping, file)
        for sheet in sheets:
            if sheet.rows and not sheet.hidden and not any(sheet is s for s in found.values()):
                unread.append((file.name, sheet))
    return {kind: found[kind] for kind in FIELDS if kind in found}, unread


def point_out_unread(unread: Iterable[tuple[str, Sheet]], notes: Notes) -> None:
    for file, sheet in unread:
        kind = word_for("pick_sheets", sheet.name)
        way = f" (to read it, give {Keyword(kind, file)})" if kind else ""
        notes.warn(file, "sheets that were not read", f'"{sheet.name}"{way}')


def each_table(given: Any) -> list[TableSource]:
    """The tables in an argument that takes one or a list. One that is given twice counts once."""
    is_list = isinstance(given, list | tuple) and given and all(map(_is_table, given))
    tables = given if is_list else [] if given is None else [given]
    return list({_identity(table): table for table in tables}.values())


def _is_table(item: Any) -> bool:
    """As against a row, which is a mapping, a pick, or a sequence that starts with an id."""
    if isinstance(item, list | tuple):
        return not item or not isinstance(item[0], str | Real | Decimal | None)
    return is_file(item) or hasattr(item, "columns") or hasattr(item, "allocations")


def _identity(source: TableSource) -> Hashable:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else id(source)


def sheet_in_memory(source: Any, kind: str) -> Sheet:
    with located(kind, field=kind, kind="bad-argument"):
        header, records = _frame_rows(source) if hasattr(source, "columns") else _dict_rows(source)
        grid = [list(map(as_cell, row)) for row in (header or _PLAIN[kind], *records)]
    numbers = [number for number, row in enumerate(grid) if any(map(as_text, row))]
    # Text in Python's own tables follows Python's spelling of numbers, as a plain CSV file does.
    return Sheet(kind, kind, [grid[number] for number in numbers], numbers, ",")


def _frame_rows(frame: Any) -> tuple[Sequence[Any], Iterable[Sequence[Any]]]:
    _check_size(len(frame), len(frame.columns))
    levels = getattr(getattr(frame, "index", None), "names", [None])
    if None not in levels and not set(levels) & set(frame.columns):
        frame = frame.reset_index()
    if hasattr(frame, "iter_rows"):  # Polars
        return list(frame.columns), frame.iter_rows()
    # By column, since a row would turn float32 into float64 and bring its residue to light.
    columns = (frame.iloc[:, position].array for position in range(len(frame.columns)))
    return list(frame.columns), zip(*columns, strict=True)


def _dict_rows(source: Any) -> tuple[Sequence[Any], Iterable[Sequence[Any]]]:
    records = list(islice(source, MAX_ROWS + 1)) if isinstance(source, Iterable) else [source]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("expected a path, bytes, a binary file, a DataFrame or a list of dicts.")
    header = list(dict.fromkeys(name for record in records for name in record))
    _check_size(len(records), len(header))
    return header, ([record.get(name) for name in header] for record in records)


def _check_size(rows: int, columns: int) -> None:
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells")


def _read_files(sources: Mapping[str, TableSource]) -> dict[File, list[str]]:
    """Each different file, with the kinds of table that it is given for."""
    kinds = defaultdict(list)
    for kind, source in sources.items():
        kinds[_identity(source)].append(kind)
    files = {}
    for wanted in kinds.values():
        with concerning(wanted[0]):
            files[read_file(sources[wanted[0]], wanted[0])] = wanted
    return files


def _parse_files(
    files: Mapping[File, list[str]], encoding: str | None, others: list[Sheet]
) -> dict[File, list[Sheet]]:
    """A file with an unsure code page is read again, to match the ids of the surer ones."""

    def parse(file: File, known: Set[str]) -> list[Sheet]:
        with concerning(files[file][0]):
            return parse_sheets(file, encoding, known)

    parsed = {file: parse(file, set()) for file in files}
    unsure = [file for file, sheets in parsed.items() if sheets and sheets[0].guessed_encoding]
    if not unsure:
        return parsed
    sure = others + [sheet for file in files if file not in unsure for sheet in parsed[file]]
    known = _foreign_cells(sure)
    unsure.sort(key=lambda file: -count_familiar("\n".join(_foreign_cells(parsed[file])), known))
    for file in unsure:
        if known:
            parsed[file] = parse(file, known)
        known |= _foreign_cells(parsed[file])
    return parsed


def _foreign_cells(sheets: Iterable[Sheet]) -> set[str]:
    cells = {cell for sheet in sheets for row in sheet.rows for cell in row}
    return {as_text(cell) for cell in cells if isinstance(cell, str) and not cell.isascii()}


def kinds_in(sheets: Sequence[Sheet]) -> list[str]:
    """The kinds of table that a file seems to hold, when nobody has said."""
    filled, mapping = [sheet for sheet in sheets if sheet.rows], ColumnMapping({})
    if len(filled) != 1:
        return [kind for kind in FIELDS if _fitting(filled, kind, mapping)]
    (sheet,) = filled
    names = sheet.name, PurePath(sheet.origin.file or "").stem
    if kind := next(filter(None, (word_for("pick_sheets", name) for name in names)), None):
        return [kind]
    named = next(filter(None, map(_kind_by_name, names)), None)
    by_headers = _kind_by_headers(sheet, mapping)
    if by_headers == "lots" and _starts_with_orders(sheet):  # Their lines may name lots too.
        by_headers = "orders"
    is_named_rightly = named and (by_headers is None or _fit(sheet, named, mapping))
    return list(filter(None, [named if is_named_rightly else by_headers]))


def _starts_with_orders(sheet: Sheet) -> bool:
    first = header_texts(sheet.rows[find_header(sheet, "orders", ())])[0]
    rank = meanings(first, "orders").get("order")
    return rank is not None and rank.tier == 0


def _assign(
    sheets: Sequence[Sheet],
    wanted: list[str],
    may_hold_bom: bool,
    mapping: ColumnMapping,
    file: File,
) -> dict[str, Sheet]:
    """By the user's choice, else by the sheets' names, else by their headers."""

    def missing(kind: str, cause: str) -> InputError:
        message = f"{file.name}: {cause}"
        return InputError(message, place=file.origin, field=kind, kind="missing-table")

    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise missing(wanted[0], EMPTY)
    if len(wanted) > 1 and len(filled) < 2:
        way = f"Give {Keyword('lots')} and {Keyword('orders')}, or a workbook with both."
        raise missing(wanted[1], f"holds just one table. {way}")
    found = {}
    for kind in [*wanted, "bom"] if may_hold_bom else wanted:
        if name := mapping.sheet(kind):
            fitting = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
            if not fitting:
                raise missing(f"{kind}.sheet", unknown("sheet", name, [s.name for s in sheets]))
        else:
            fitting = filled if len(filled) == 1 else _fitting(filled, kind, mapping)
        if name == "" and kind not in wanted:
            continue
        if len(fitting) == 1:
            found[kind] = fitting[0]
        elif fitting or kind in wanted:
            names = listed("sheet", [sheet.name for sheet in fitting or filled])
            cause = f"cannot tell which of the {names} holds {_NOUNS[kind]}"
            way = f"Name it with {Keyword('columns', 'NAME', key=f'{kind}.sheet')}."
            raise missing(f"{kind}.sheet", f"{cause}. {way}")
    return found


def _fitting(sheets: Sequence[Sheet], kind: str, mapping: ColumnMapping) -> list[Sheet]:
    shown = [s for s in sheets if not (s.hidden or word_for("pick_sheets", s.name))]
    by_name = [sheet for sheet in shown if _kind_by_name(sheet.name) == kind]
    nameless = [sheet for sheet in shown if _kind_by_name(sheet.name) is None]
    if len(by_name) > 1:
        return [sheet for sheet in by_name if _fit(sheet, kind, mapping)] or by_name
    hidden = [sheet for sheet in sheets if sheet.hidden and word_for("sheets", sheet.name) == kind]
    if by_name and (_fit(by_name[0], kind, mapping) or word_for("sheets", by_name[0].name)):
        return by_name
    return [sheet for sheet in nameless if _kind_by_headers(sheet, mapping) == kind] or hidden


def _kind_by_name(name: str) -> str | None:
    known = words("sheets")
    kinds = {known[word] for word in map(key, re.split(r"[\W\d_]+", name)) if word in known}
    return known.get(key(name)) or (kinds.pop() if len(kinds) == 1 else None)


def _kind_by_headers(sheet: Sheet, mapping: ColumnMapping) -> str | None:
    fits = {kind: _fit(sheet, kind, mapping) for kind in FIELDS}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] else None


def _fit(sheet: Sheet, kind: str, mapping: ColumnMapping) -> int:
    """0 if the sheet lacks what such a table needs, and otherwise more for a likelier one."""
    named = mapping.headers(kind)
    headers = header_texts(sheet.rows[find_header(sheet, kind, named)])
    found = [
        {named[key(text)]: Rank(0)} if key(text) in named else meanings(text, kind)
        for text in headers
    ]
    best = {name for known in found for name, rank in known.items() if rank.tier == 0}
    present = {name for known in found for name in known}
    if not present.intersection(("quantity", *QUANTITIES)):
        return 0
    count = sum(map(bool, found))
    if kind == "bom":
        names_both = len(present.intersection((*ITEMS, "level"))) > 1 or "per" in present
        return count + 1 if names_both and not best.intersection(("order", "lot")) else 0
    own = "lot" if kind == "lots" else "order"
    return 0 if own not in present else count + (2 if own in best else 0)
