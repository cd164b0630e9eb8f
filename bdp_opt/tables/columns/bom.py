"""Which columns of a bill of materials hold what."""

from bdp_opt.tables.columns.units import is_unit_column
from bdp_opt.tables.table import Column, Table


def pick_bom_columns(table: Table) -> None:
    """Beside a line's own quantity and unit, plain ones are the product's."""
    if own := table.pick("quantity", "component_quantity"):
        table.pick("base_quantity", "base_quantity")
        if own.means("component_quantity"):
            table.pick("base_quantity", "amount")
    for meaning in ("per", "amount", "required"):
        table.pick("quantity", meaning)
    table.require("quantity", "component_quantity", "per", "amount", "required")
    table.pick("base_quantity", "base_quantity")
    base = table.column("base_quantity")
    own_unit = table.pick("unit", "component_unit")
    has_head_unit = (own_unit and own_unit.means("component_unit")) or (
        base and base.means("amount")
    )
    table.pick("product_unit" if has_head_unit else "unit", "unit", accept=is_unit_column)
    if "product" in table.used:
        table.pick("version", "version", accept=lambda column: _names_recipes(table, column))
    for name in ("level", "line_id", "active", "default", "valid_from", "valid_to"):
        table.pick(name, name)


def _names_recipes(table: Table, column: Column) -> bool:
    """An `ID` or a `Reference` may be each line's own, or a place on a circuit board."""
    if column.meanings["version"].tier == 0 or table.candidates("active", "default"):
        return True
    rows = list(zip(table.texts("product"), column.texts, strict=True))
    if "" in table.texts("product"):
        return not any(name and not product for product, name in rows)
    return "" not in column.texts and len(set(rows)) < len(rows)
