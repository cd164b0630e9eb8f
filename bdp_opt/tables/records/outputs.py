"""What the rows of an order table say of the lots that their orders make."""

from dataclasses import replace

from bdp_opt.core.errors import InputError
from bdp_opt.tables.records.order_cells import inherited
from bdp_opt.tables.records.orders import OrderLines
from bdp_opt.tables.records.rows import RowReader


def with_outputs(reader: RowReader, orders: OrderLines) -> OrderLines:
    table, finishes, lots = reader.table, reader.dates("finish"), reader.table.codes("output_lot")
    if column := table.column("finish"):
        finishes = list(inherited(reader, column, finishes))
    if column := table.column("output_lot"):
        lots = list(inherited(reader, column, lots))
    reader.refuse_bad_cells("finish")
    lines = []
    for line, at in zip(orders.lines, orders.rows, strict=True):
        try:
            lines.append(replace(line, finish=finishes[at], output_lot=lots[at] or None))
        except InputError as error:
            raise table.error(at, str(error), table.column("finish")) from None
    return orders._replace(lines=lines)
