"""Which columns tell of what the orders make, and under which name other orders need it."""

from collections import defaultdict
from collections.abc import Iterator

from bdp_opt.tables.columns.by_values import real_lots
from bdp_opt.tables.columns.items import made_column
from bdp_opt.tables.columns.names import aligned, part_aliases
from bdp_opt.tables.input_column import InputColumn, fill_down
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import is_of_components, meanings


def name_output_columns(table: InputTable) -> None:
    """On one level these headers mean nothing, or only a date by which the parts are needed."""
    for column in table.columns:
        found = meanings(column.header, "outputs")
        if "output_lot" in found:
            column.meanings = {"output_lot": found["output_lot"]}
        elif "finish" in found:
            column.meanings = {**column.meanings, "finish": found["finish"]}


def pick_output_columns(orders: InputTable) -> None:
    """After all others. A finish may also stand in for a date, and a lot may be a line's."""
    if not orders.pick("finish", "finish") and "finish" not in orders.chosen:
        orders.use("finish", *[c for c in orders.columns_of("date") if c.means("finish")][:1])
    if "product" not in orders.used and (column := made_column(orders)):
        orders.use("product", column)
        orders.products = column.texts
    if "part" in orders.used and "product" in orders.used:
        orders.pick_amount("produced", "produced")
        orders.pick("product_unit", "unit", accept=InputColumn.may_hold_units)
    if not orders.pick("output_lot", "output_lot") and orders.lacks("output_lot"):
        lots = [column for column in real_lots(orders) if not is_of_components(column.header)]
        if any(orders.products):
            orders.use("output_lot", *orders.best_of("output_lot", lots, ["lot"]))


def name_products_as_parts(
    stock: InputTable, orders: InputTable, bom: InputTable | None, notes: Notes
) -> None:
    """An export may know an item by its name where it is made, and by its code where it is used."""
    tables = [table for table in (orders, bom) if table is not None and table.parts]
    parts = {part for table in tables for part in table.parts} - {""}
    made = {name for table in tables for name in table.products} - {""}
    products, aliases = sorted(made), defaultdict(set)
    for alias, part in (pair for table in tables for pair in _aliases(table)):
        aliases[alias].add(part)
    for alias, named in part_aliases(stock).items():
        aliases[alias].update(named)
    own, used = table_of_ids("the products", item=products), table_of_ids("the parts", item=parts)
    renamed = dict(zip(products, aligned(products, own, used, "item", notes), strict=True))
    for product in (name for name in products if renamed[name] not in parts):
        if len(found := aliases[product]) == 1 and found <= parts - set(renamed.values()):
            renamed[product] = found.pop()
            case = f'"{product}" is "{renamed[product]}"'
            notes.add(own.place, f"matched to {used.place} by another column", case)
    for table in tables:
        table.products = [renamed.get(name, name) for name in table.products]


def _aliases(table: InputTable) -> Iterator[tuple[str, str]]:
    """Each other code or name that a row gives for its part, with that part."""
    for column in table.filled("component", "part", "item", "description"):
        rows = zip(column.texts, table.parts, fill_down(table.products), strict=True)
        yield from ((alias, part) for alias, part, product in rows if part and alias != product)
