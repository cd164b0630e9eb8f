"""How likely each lot is to be bad. Only the objective "exposure" depends on it."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from bdp_opt.core.quantities import EXACT
from bdp_opt.tables.records.allowances import percents
from bdp_opt.tables.records.rows import RowReader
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
    in_percent = says_percent(column.header)
    return [
        cell and (cell.value.scaleb(-2, EXACT) if cell.is_marked or in_percent else cell.value)
        for cell in cells
    ]
