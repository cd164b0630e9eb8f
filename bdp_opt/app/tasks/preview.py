"""A table's first rows as the file has them, and the field that each column was read as."""

from collections.abc import Sequence
from typing import Any

from bdp_opt.app.labels import field_label
from bdp_opt.core.errors import InputError, Place
from bdp_opt.tables.cells import Sheet, as_text
from bdp_opt.tables.findings import Findings
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.layout.header import find_header, header_texts

ROWS = 5
MOST_LETTERS = 200  # of a cell


def previews(found: Findings, error: InputError | None) -> list[dict[str, Any]]:
    tables = [(kind, sheet, found.tables.get(kind)) for kind, sheet in found.sheets.items()]
    tables += [(table.kind, sheet, table) for sheet, table in found.picks]
    return [
        _preview(kind, sheet, table, error) | {"sheets": found.sheet_names.get(kind, ())}
        for kind, sheet, table in tables
    ]


def _preview(
    kind: str, sheet: Sheet, table: InputTable | None, error: InputError | None
) -> dict[str, Any]:
    """The row that an `error` is about is shown too. Without a table, no column has a `name`."""
    if table is None:
        top = find_header(sheet, kind, ()) if sheet.rows else 0
        headers = header_texts(sheet.rows[top]) if sheet.rows else []
        columns = [{"header": header, "fields": {}} for header in headers]
        numbers = list(sheet.numbers[top + 1 :])
    else:
        columns, numbers = _columns(table), list(dict.fromkeys(table.numbers))
    fault = error.place if error and error.place and _is_in(error.place, sheet) else Place()
    return {
        "kind": kind,
        "place": sheet.place,
        "count": len(numbers),
        "columns": columns,
        "rows": _rows(sheet, {*numbers[:ROWS], fault.row}, len(columns)),
        "fault": {"row": fault.row, "column": fault.column},
        "sheet": sheet.name,
    }


def _columns(table: InputTable) -> list[dict[str, Any]]:
    """A column that the reader has derived from another shares its position, and its entry."""
    columns: dict[int, dict[str, Any]] = {}
    for column in [*table.columns, *table.ignored, *table.columns_of(*table.used)]:
        entry = {
            "header": column.label,
            "name": table.name_of(column),
            "position": column.position,
            "fields": {},
            "isIgnored": column in table.ignored,
        }
        columns.setdefault(column.position, entry)
    chosen = {name: [column] for name, column in table.chosen.items() if column}
    for name, used in (chosen | table.used).items():
        for column in used:
            columns[column.position]["fields"][name] = field_label(name)
    return [columns[position] for position in sorted(columns)]


def _is_in(place: Place, sheet: Sheet) -> bool:
    return (place.file, place.sheet) == (sheet.origin.file, sheet.origin.sheet)


def _rows(sheet: Sheet, wanted: set[int | None], width: int) -> list[tuple[int, Sequence[str]]]:
    return [
        (number, [as_text(cell)[:MOST_LETTERS] for cell in [*row, *[""] * width][:width]])
        for number, row in zip(sheet.numbers, sheet.rows, strict=True)
        if number in wanted
    ]
