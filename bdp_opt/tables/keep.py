"""Reads the picks that stay: from any table, our own pick list, or a saved result."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bdp_opt.core.errors import InputError, Place, concerning, in_argument
from bdp_opt.core.kept_picks import as_kept_picks
from bdp_opt.core.records import KeptPick
from bdp_opt.core.result import Result
from bdp_opt.core.wording import listed
from bdp_opt.files.disk import PathLike
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.layout.sources import TableSource, each_table
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.pick_sources import PickSources, is_list_of_picks
from bdp_opt.tables.plan_tables import KEEP, PlanTable
from bdp_opt.tables.plans import is_json, read_plan
from bdp_opt.tables.records.kept import KeptRow
from bdp_opt.tables.records.units import row_units


@concerning("keep")
def read_keep(given: TableSource, sources: PickSources) -> list[list[KeptRow]]:
    """The rows of each table that is given."""
    return [_rows(source, sources) for source in each_table(given)]


def _rows(source: TableSource, sources: PickSources) -> list[KeptRow]:
    if is_json(source):
        return _from_json(source, sources)
    if isinstance(source, Result) or is_list_of_picks(source):
        return _from_picks(source, sources)
    plans = sources.plans(source, KEEP)
    rows = [row for plan in plans for row in _from_table(plan, sources)]
    if not rows:
        sources.notes.add(plans[0].table.place, "lists no picks, so none is kept")
    return rows


def _from_json(path: PathLike, sources: PickSources) -> list[KeptRow]:
    plan, file, rows = read_plan(path), os.fspath(path), []
    units = plan.instance.units if plan.instance else {}
    for index, allocation in enumerate(plan.allocations):
        where, place = f"{file}, allocations[{index}]", Place(file, path=("allocations", index))
        try:
            pick = replace(as_kept_picks([allocation])[0], place=place)
        except InputError as error:
            raise InputError(f"{where}: {error}", place=place, kind="bad-value") from None
        rows.append(KeptRow(pick, file, units.get(pick.part or "", ""), plan.instance is not None))
    if not rows:
        sources.notes.add(file, "lists no picks, so none is kept")
    sources.uncoded.in_result((row.pick for row in rows), "keep", file, plan.instance)
    return rows


def _from_picks(source: Any, sources: PickSources) -> list[KeptRow]:
    """A result, or what `Instance` takes."""
    with in_argument("keep"):
        picks = [
            replace(pick, place=pick.place or Place(path=("keep", index)))
            for index, pick in enumerate(as_kept_picks(source))
        ]
    if not isinstance(source, Result):
        return [KeptRow(pick, "keep", "", False) for pick in picks]
    sources.uncoded.in_result(picks, "keep", "keep", source.instance)
    return [KeptRow(p, "keep", source.instance.units.get(p.part or "", ""), True) for p in picks]


def _from_table(plan: PlanTable, sources: PickSources) -> Iterator[KeptRow]:
    table = plan.table
    sources.account_for(plan)
    _point_out_numbers(table, sources.notes)
    ids, units = sources.spelled(plan), row_units(table)
    for at in plan.picks():
        if (quantity := plan.quantities[at]) is not None and quantity < 0:
            raise table.error(at, "the quantity is negative.", table.column("quantity"))
        pick = KeptPick(
            ids["lot"][at],
            ids["order"][at],
            quantity,
            part=ids["part"][at] or None,
            location=ids["location"][at] or None,
            substitute_for=ids["substitute_for"][at] or None,
            place=table.locate(at),
        )
        sources.uncoded.in_row(pick, table, at)
        yield KeptRow(pick, table.place, units[at], plan.is_ours)


def _point_out_numbers(table: InputTable, notes: Notes) -> None:
    unused = [c.label for c in table.free_columns() if c.has_numbers and not table.is_remark(c)]
    if unused and "quantity" not in table.used:
        way = f'If the {listed("column", unused)} may say how much, head it "quantity"'
        notes.warn(table.place, f"kept each order's whole need. {way}")
