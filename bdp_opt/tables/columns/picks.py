"""The headers that mean something only in a table of kept picks, or of past ones."""

from bdp_opt.tables.columns.outputs import name_output_columns
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.headers import meanings

_AMOUNTS = ("done", "moved")
_OTHERS = ("from", "to", "movement")


def name_pick_columns(table: InputTable) -> None:
    """Odoo's `Done` is a quantity, unless it holds ticks."""
    name_output_columns(table)
    for column in table.columns:
        found = meanings(column.header, "picks")
        for name in (*_OTHERS, *(_AMOUNTS if column.has_numbers else ())):
            if name in found:
                column.meanings = {name: found[name]}
