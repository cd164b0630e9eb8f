"""Which columns of a bill of materials hold what."""

from bdp_opt.tables.columns.shared import is_unit_column
from bdp_opt.tables.table import Column, Table


def pick_bom_columns(table: Table) -> None:
    """Beside a line's own quantity and unit, plain ones are the product's."""
    if own := table.pick("quantity", "component_quantity"):
        table.pick_amount("base_quantity", "base_quantity")
        if own.means("component_quantity"):
            table.pick("base_quantity", "amount")
    for meaning in ("per", "amount", "required"):
        table.pick_amount("quantity", meaning)
    table.require("quantity", "component_quantity", "per", "amount", "required")
    table.pick_amount("base_quantity", "base_quantity")
    own_unit = table.pick("unit", "component_unit")
    has_head_unit = (own_unit and own_unit.means("component_unit")) or has_head_cells(table)
    table.pick("product_unit" if has_head_unit else "unit", "unit", accept=is_unit_column)
    if "product" in table.used:
        table.pick("version", "version", accept=lambda column: _names_recipes(table, column))
    for name in ("level", "line_id", "active", "default", "valid_from", "valid_to"):
        table.pick(name, name)


def has_head_cells(table: Table) -> bool:
    """Whether each recipe's own fields stand beside its first line, as in Odoo and ERPNext."""
    base = table.column("base_quantity")
    return base is not None and base.means("amount")


def _names_recipes(table: Table, column: Column) -> bool:
    """An `ID` or a `Reference` may be each line's own, or a place on a circuit board."""
    if column.meanings["version"].tier == 0 or has_head_cells(table):
        return True
    rows = list(zip(table.texts("product"), column.texts, strict=True))
    if "" in table.texts("product"):
        return not any(name and not product for product, name in rows)
    return "" not in column.texts and len(set(rows)) < len(rows)
