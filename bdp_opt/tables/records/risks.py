"""How likely each lot is to be bad. Only the objective "exposure" depends on it."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.quantities import EXACT
from bdp_opt.core.records import Lot
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.allowances import percents
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.stock import Stock
from bdp_opt.tables.spelling.headers import says_percent


def row_risks(reader: RowReader, *, is_needed: bool) -> Sequence[Decimal | None]:
    """By row, with 5% as 0.05. Unless it `is_needed`, a column with a bad cell is passed over."""
    table = reader.table
    if (column := table.column("risk")) is None:
        return [None] * len(table)
    own = replace(reader, bad_cells=[bad for bad in reader.bad_cells if bad.column is column])
    reader.bad_cells[:] = [bad for bad in reader.bad_cells if bad.column is not column]
    cells = percents(own, column)
    if bad := next((bad for bad in own.bad_cells if reader.matters(bad.at)), None):
        if is_needed:
            way = f"Give each risk as a number, such as 3 or 2%, or give {column.ignoring}."
            raise table.error(bad.at, f"{bad.cause} {way}", column)
        reader.note_row(f'passed over "{column.label}", as a risk in it cannot be read', bad.at)
        return [None] * len(table)
    for at in sorted({bad.at for bad in own.bad_cells}):
        reader.note_row("passed over a risk that cannot be read", at)
    in_percent = says_percent(column.header)
    risks = [
        cell and (cell.value.scaleb(-2, EXACT) if cell.is_marked or in_percent else cell.value)
        for cell in cells
    ]
    marked = {cell.is_marked or in_percent for cell in cells if cell and cell.value}
    if is_needed and len(marked) > 1:
        reader.warn("took a risk without a per cent sign as it stands, so that 1 is 100%")
    return risks


def point_out_blank_risks(instance: Instance, stock: Stock, notes: Notes) -> None:
    """Only a source's counts, and not that of a lot whose contents the history knows."""
    if instance.objective != "exposure" or "risk" not in stock.table.used:
        return
    rows = sorted([*stock.rows, *stock.unusable], key=lambda row: row.at)
    if any(row.risk and row.risk >= 1 for row in rows):
        return
    rated = {(row.part or None, row.lot) for row in rows if row.risk is not None}
    unrated = lineage_of(instance).risks.keys() - rated
    finding = "took a blank risk for 1, which is more than any that is given"
    for row in rows:
        if (row.part or None, row.lot) in unrated:
            notes.warn_row(stock.table, finding, row.at)


def with_past_risks(instance: Instance, stock: Stock) -> Instance:
    """A lot that is blocked or used up, but inside others, keeps its risk as a lot of nothing."""
    if not (instance.history and "risk" in stock.table.used):
        return instance
    inside = lineage_of(instance).risks.keys() - {(lot.part, lot.id) for lot in instance.lots}
    rated = sorted((row.risk, row.part, row.lot) for row in stock.unusable if row.risk is not None)
    risks = {(part or None, name): risk for risk, part, name in rated}
    lots = [
        Lot(name, 0, part=part, risk=risks[part, name])
        for part, name in risks
        if (part, name) in inside
    ]
    return replace(instance, lots=[*instance.lots, *lots]) if lots else instance
