"""Finds the picks in a file's sheets: our own pick list, or someone else's table."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from itertools import zip_longest
from typing import NamedTuple

from bdp_opt.core.wording import Keyword
from bdp_opt.picklists.content import LEVEL_FIELDS, PICK_HEADERS, PICKS_TITLE, Pick, restored
from bdp_opt.tables.cells import Cell, Sheet, Uncalculated, as_text
from bdp_opt.tables.columns.picks import name_pick_columns
from bdp_opt.tables.damaged_cells import damaged_cells
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.layout.column_mapping import ColumnMapping
from bdp_opt.tables.layout.header import find_header, find_table, header_texts
from bdp_opt.tables.layout.totals import drop_totals
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.locales import detect_decimal_marks
from bdp_opt.tables.spelling.headers import meanings
from bdp_opt.tables.spelling.numerals import parse_number

_KIND = "orders"  # A plan has the headers of order lines, and a lot.
_IDS = ("order", "part", "lot", "location", "substitute_for")
_ESSENTIAL = ("order", "lot", "quantity")
_OWN_HEADER = Pick._fields[: Pick._fields.index("substitute_for")]
_OWN_HEADERS = (_OWN_HEADER, (*_OWN_HEADER, "substitute_for"), Pick._fields)
_OWN_SHEETS = (PICKS_TITLE, "Summary", "Leftovers")  # A workbook leaves out its empty columns.
_PLAIN_NUMBER = re.compile(r"[0-9]{1,18}\.[0-9]{1,18}")


class Form(NamedTuple):
    """What a kind of table holds. `meanings` has those of each field's header, the best first."""

    kind: str
    meanings: Mapping[str, Sequence[str]]
    required: Sequence[str]


PLAN = Form(
    "plan",
    {
        "order": ("order",),
        "lot": ("component_lot", "lot"),
        "quantity": ("withdrawn", "component_quantity", "amount", "required", "to_produce"),
        "product_quantity": ("to_produce",),
        "part": ("component", "part", "item", "product"),
        "location": ("location",),
        "substitute_for": ("stand_in",),
    },
    _ESSENTIAL,
)
KEEP = Form(
    "keep",
    {
        **PLAN.meanings,
        "order": ("order", "reserved_for"),
        "quantity": ("withdrawn", "reserved", "component_quantity", "amount", "required", "done"),
        "location": ("from", "location"),
        "unit": ("component_unit", "unit"),
    },
    ("order", "lot"),
)


class PlanTable(NamedTuple):
    """The table, for the places in messages, and each row's values. A missing id is blank.

    The `ids` of our own list of several levels include its `source` and each of `LEVEL_FIELDS`.
    """

    table: InputTable
    ids: Mapping[str, Sequence[str]]
    quantities: Sequence[Decimal | None]
    product_quantities: Sequence[Decimal | None]
    is_ours: bool

    def picks(self) -> Iterator[int]:
        """The indices of the rows, but for those that only head the rows below."""
        for at, lot in enumerate(self.table.texts("lot")):
            if self.quantities[at] is None and not lot:
                continue
            for name in ("order", "lot"):
                if not self.ids[name][at]:
                    raise self.table.blank(at, name)
            yield at


def plan_tables(
    sheets: Sequence[Sheet],
    form: Form,
    decimal: str | None,
    notes: Notes,
    others: Sequence[InputTable] = (),
) -> list[PlanTable]:
    """There are several only where one sheet could not hold our pick list.

    The `others` may tell the decimal mark.
    """
    if sheets and sheets[0].guessed_encoding:
        guess = sheets[0].guessed_encoding
        notes.add(sheets[0].place, f"read as {guess} (if names look wrong, save it as UTF-8)")
    plans = [
        _own_pick_list(sheet, form) or _outside_table(sheet, form, decimal, notes, others)
        for sheet in _plan_sheets(sheets)
    ]
    if {sheet.name for sheet in sheets}.issuperset(_OWN_SHEETS):
        return [plan._replace(is_ours=True) for plan in plans]
    return plans


def _plan_sheets(sheets: Sequence[Sheet]) -> Sequence[Sheet]:
    if titled := [sheet for sheet in sheets if re.fullmatch(rf"{PICKS_TITLE}( \d+)?", sheet.name)]:
        return titled
    filled = [sheet for sheet in sheets if sheet.rows and not sheet.hidden]
    fitting = list(filter(_names_lots_and_orders, filled)) if len(filled) > 1 else filled
    if len(fitting) > 1:
        raise fitting[0].error(
            "missing-table",
            f'may hold the plan, and so may sheet "{fitting[1].name}". '
            f'Name the right one "{PICKS_TITLE}".',
        )
    return fitting or filled[:1] or sheets[:1]


def _names_lots_and_orders(sheet: Sheet) -> bool:
    headers = header_texts(sheet.rows[find_header(sheet, _KIND, ())])
    found = {
        name for text in headers for name, rank in meanings(text, _KIND).items() if not rank.tier
    }
    return {"lot", "order"} <= found


def is_own_pick_list(sheet: Sheet) -> bool:
    """By its header."""
    header = sheet.rows[0] if sheet.rows else ()
    if sheet.separator:
        return sheet.separator == "," and tuple(header) in _OWN_HEADERS
    return sheet.name.startswith(PICKS_TITLE) and set(header) <= set(PICK_HEADERS)


def _own_pick_list(sheet: Sheet, form: Form) -> PlanTable | None:
    """Our own list, unless it was reshaped. Nothing in it is trimmed, skipped or rounded."""
    header, *rows = sheet.rows or [()]
    if not is_own_pick_list(sheet) or any(len(row) != len(header) for row in rows):
        return None
    if not sheet.separator and any(Uncalculated in map(type, row) for row in rows):
        return None
    table = InputTable(form.kind, sheet.place, sheet.origin, sheet.separator, sheet.numbers[1:], [])
    for position, (title, *cells) in enumerate(zip_longest(header, *rows), 1):
        table.use(_own_field(str(title)), InputColumn(position, str(title), {}, cells))
    if not all(name in table.used and "" not in table.used[name][0].cells for name in _ESSENTIAL):
        return None

    def verbatim(cell: Cell) -> str:
        text = cell if isinstance(cell, str) else as_text(cell)
        return restored(text) if sheet.separator else text

    names = (*_IDS, "source", *LEVEL_FIELDS) if "finished" in table.used else _IDS
    ids = {
        name: list(map(cache(verbatim), column.cells if column else [""] * len(table)))
        for name, column in ((name, table.column(name)) for name in names)
    }
    return PlanTable(table, ids, *_quantities(table, _exact_number), _has_our_header(header))


def _own_field(header: str) -> str:
    return header.lower().replace(" ", "_")


def _has_our_header(headers: Sequence[Cell]) -> bool:
    return {_own_field(str(header)) for header in headers}.issuperset(_OWN_HEADER)


def _exact_number(cell: Cell) -> Decimal:
    is_plain = isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell)
    return Decimal(str(cell)) if is_plain else parse_number(cell)


def _outside_table(
    sheet: Sheet, form: Form, decimal: str | None, notes: Notes, others: Sequence[InputTable]
) -> PlanTable:
    table = find_table(sheet, _KIND, ColumnMapping({}), notes)
    drop_totals(table, notes)
    table.kind = form.kind
    name_pick_columns(table)
    levels = _level_columns(table)
    for name, options in form.meanings.items():
        for meaning in options:
            # Beside its quantity, a product is what the order makes. Alone, it is a part.
            if not (meaning == "product" and "product_quantity" in table.used):
                table.pick(name, meaning)
        if name in form.required:
            table.require(name, *options)
    for at, column, cause, kind in damaged_cells(table, notes):
        raise table.error(at, cause, column, kind)
    ids, headers = _continued(table) | levels, [column.header for column in table.columns]
    if set(headers).issuperset(_OWN_HEADER):  # our CSV file, saved again
        ids = {name: list(map(restored, texts)) for name, texts in ids.items()}
    parse = partial(parse_number, mark=_decimal_mark(table, decimal, others))
    return PlanTable(table, ids, *_quantities(table, parse), _has_our_header(headers))


def _level_columns(table: InputTable) -> dict[str, list[str]]:
    """Those of our own list of several levels, after someone has edited it."""
    columns = {_own_field(column.header): column for column in table.columns}
    takes_outputs = "source" in columns and "made" in columns["source"].texts
    if not (takes_outputs or columns.keys() >= {*LEVEL_FIELDS}):
        return {}
    names = ("source", *LEVEL_FIELDS)
    for name in columns.keys() & names:
        table.use(name, columns[name])
    return {name: table.texts(name) for name in names}


def _continued(table: InputTable) -> dict[str, list[str]]:
    """The blank ids that a row starts with repeat those above, as in an outline."""
    ids = {name: list(table.texts(name)) for name in _IDS}
    present = [name for name in ("order", "part", "lot") if name in table.used]
    *outer, _ = sorted(present, key=lambda name: table.used[name][0].position)
    for index in range(1, len(table)):
        for name in outer:
            if ids[name][index]:
                break
            ids[name][index] = ids[name][index - 1]
    return ids


def _decimal_mark(table: InputTable, decimal: str | None, others: Sequence[InputTable]) -> str:
    marks, doubt = detect_decimal_marks([table, *others], decimal)[table]
    if doubt and len(marks) > 1:
        readings = " or ".join(as_text(parse_number(doubt.text, mark)) for mark in marks)
        way = f"Give {Keyword('decimal')}, or save it as xlsx, where a number has one reading."
        raise doubt.error(table, "ambiguous-number", f"may be {readings}. {way}")
    return marks[0]


def _quantities(
    table: InputTable, parse: Callable[[Cell], Decimal]
) -> tuple[list[Decimal | None], list[Decimal | None]]:
    """Those of the picks, and of the products."""
    picked, made = table.column("quantity"), table.column("product_quantity")
    return table.parsed(picked, parse), table.parsed(made, parse)
