"""Which columns of an order table tell of what its orders make."""

from bdp_opt.tables.columns.by_values import real_lots
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.headers import is_of_components, meanings


def name_output_columns(orders: InputTable) -> None:
    """On one level these headers mean nothing, or only a date by which the parts are needed."""
    for column in orders.columns:
        found = meanings(column.header, "outputs")
        if "output_lot" in found:
            column.meanings = {"output_lot": found["output_lot"]}
        elif "finish" in found:
            column.meanings = {**column.meanings, "finish": found["finish"]}


def pick_output_columns(orders: InputTable) -> None:
    """After all others. A finish may also stand in for a date, and a lot may be a line's."""
    if not orders.pick("finish", "finish") and "finish" not in orders.chosen:
        orders.use("finish", *[c for c in orders.columns_of("date") if c.means("finish")][:1])
    if orders.pick("output_lot", "output_lot") or "output_lot" in orders.chosen:
        return
    if any(orders.products):
        lots = [column for column in real_lots(orders) if not is_of_components(column.header)]
        orders.use("output_lot", *orders.best_of("output_lot", lots, ["lot"]))
