"""Reads the picks that stay: from any table, our own pick list, or a saved result."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bdp_opt.core.errors import InputError, Place, concerning, in_argument
from bdp_opt.core.kept_picks import as_kept_picks
from bdp_opt.core.records import KeptPick
from bdp_opt.core.result import Result
from bdp_opt.core.wording import listed
from bdp_opt.files.disk import PathLike
from bdp_opt.tables.cells import Sheet
from bdp_opt.tables.columns.names import aligned, part_aliases
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.layout.sources import TableSource, sheet_in_memory
from bdp_opt.tables.notes import Notes, columns_used
from bdp_opt.tables.plan_tables import KEEP, PlanTable, plan_tables
from bdp_opt.tables.plans import is_json, read_plan
from bdp_opt.tables.records.kept import KeptRow
from bdp_opt.tables.records.units import row_units
from bdp_opt.tables.sheets import is_file, parse_sheets, read_file

_SPELLED_IN = {"order": "orders", "lot": "lots", "part": "lots"}


@concerning("keep")
def read_keep(
    source: TableSource,
    tables: Mapping[str, InputTable],
    notes: Notes,
    *,
    decimal: str | None,
    encoding: str | None,
) -> list[KeptRow]:
    """The ids come back as the `tables` of lots and of orders spell them."""
    if is_json(source):
        return _from_json(source)
    if is_file(source):
        sheets: Sequence[Sheet] = parse_sheets(read_file(source, "keep"), encoding)
    elif (rows := _from_picks(source)) is not None:
        return rows
    else:
        sheets = [sheet_in_memory(source, "keep")]
    if not any(sheet.rows for sheet in sheets):
        return []
    plans = plan_tables(sheets, KEEP, decimal, notes, list(tables.values()))
    return [row for plan in plans for row in _from_table(plan, tables, notes)]


def _from_json(path: PathLike) -> list[KeptRow]:
    plan, file, rows = read_plan(path), os.fspath(path), []
    units = plan.instance.units if plan.instance else {}
    for index, allocation in enumerate(plan.allocations):
        where, place = f"{file}, allocations[{index}]", Place(file, path=("allocations", index))
        try:
            pick = replace(as_kept_picks([allocation])[0], place=place)
        except InputError as error:
            raise InputError(f"{where}: {error}", place=place, kind="bad-value") from None
        rows.append(KeptRow(pick, file, units.get(pick.part or "", ""), plan.instance is not None))
    return rows


def _from_picks(source: Any) -> list[KeptRow] | None:
    """A result, or what `Instance` takes. None for a table."""
    is_result = isinstance(source, Result)
    is_list = isinstance(source, list | tuple) and not any(isinstance(r, Mapping) for r in source)
    if not (is_result or is_list):
        return None
    with in_argument("keep"):
        picks = as_kept_picks(source)
    units = source.instance.units if isinstance(source, Result) else {}
    return [
        KeptRow(
            replace(pick, place=pick.place or Place(path=("keep", index))),
            "keep",
            units.get(pick.part or "", ""),
            is_result,
        )
        for index, pick in enumerate(picks)
    ]


def _from_table(
    plan: PlanTable, tables: Mapping[str, InputTable], notes: Notes
) -> Iterator[KeptRow]:
    table, ids = plan.table, dict(plan.ids)
    if not plan.is_ours:
        _account_for_columns(table, notes)
    for name, kind in _SPELLED_IN.items():
        ids[name] = aligned(ids[name], table, tables[kind], name, notes)
    aliases, units = part_aliases(tables["lots"]), row_units(table)
    for at in plan.picks():
        quantity, part = plan.quantities[at], ids["part"][at]
        if quantity is not None and quantity < 0:
            raise table.error(at, "the quantity is negative.", table.column("quantity"))
        named = aliases.get(part, ())
        pick = KeptPick(
            ids["lot"][at],
            ids["order"][at],
            quantity,
            part=named[0] if len(named) == 1 else part or None,
            location=ids["location"][at] or None,
            substitute_for=ids["substitute_for"][at] or None,
            place=table.locate(at),
        )
        yield KeptRow(pick, table.place, units[at], plan.is_ours)


def _account_for_columns(table: InputTable, notes: Notes) -> None:
    notes.add(table.place, columns_used(table))
    unknown = [c.label for c in table.unknown_columns() if c.has_numbers and not table.is_remark(c)]
    if unknown and "quantity" not in table.used:
        way = f'If the {listed("column", unknown)} may say how much, head it "quantity"'
        notes.warn(table.place, f"kept each order's whole need. {way}")
