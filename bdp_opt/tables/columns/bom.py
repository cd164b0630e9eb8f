"""Which columns of a bill of materials hold what."""

import re

from bdp_opt.core.wording import key
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.headers import ITEMS, Rank, hints, meanings
from bdp_opt.tables.spelling.numerals import number_or_none
from bdp_opt.tables.spelling.vocabulary import word_for

SCRAP = ("attrition", "component_scrap", "operation_scrap", "assembly_scrap", "variable_scrap")
"""The meanings of the columns that an ERP is known to add as percentages."""

_SAP_PHANTOM = "50"  # its key for special procurement
_LEVEL = re.compile(r"(?:level|lvl|stufe|ebene|niveau|nivel) ?(\d{1,2})\b\W*(.*)", re.IGNORECASE)


def pick_bom_columns(table: InputTable) -> None:
    _pick_quantities(table)
    _pick_units(table)
    if "product" in table.used:
        table.pick("version", "version", accept=lambda column: _names_recipes(table, column))
    for name in ("level", "line_id", "active", "default", "valid_from", "valid_to"):
        table.pick(name, name)
    table.pick_amount("cumulative", "cumulative")
    table.pick_all("status", "status", "other_status", accept=lambda c: c.holds_any("bom_status"))
    _pick_kinds_of_line(table)
    _pick_allowances(table)


def name_level_columns(table: InputTable) -> None:
    """In `Level 1, Level 2, Level 2 Qty, Level 3`, the first two are the product and its parts."""
    found = {c: parsed for c in table.columns if (parsed := _LEVEL.fullmatch(c.header))}
    depths = sorted({int(parsed[1]) for parsed in found.values()})
    if len(depths) < 2:
        return
    for column, parsed in found.items():
        step, rest = depths.index(int(parsed[1])), meanings(parsed[2] or "item", "bom")
        if step > 1:
            column.meanings = {"deeper": Rank(0)}
        elif "amount" in rest:
            column.meanings = {"component_quantity" if step else "base_quantity": Rank(0)}
        elif rank := min((rest[name] for name in ITEMS if name in rest), default=None):
            column.meanings = {"component" if step else "parent": rank}


def kit_marks(column: InputColumn) -> set[str]:
    """The texts in it that stand for a kit. A tick does, except under a header such as `Type`."""
    takes_ticks = column.is_flag and ("phantom" in hints(column.header) or not column.means("kind"))
    return {
        text
        for text in column.names
        if word_for("types", text) == "kit"
        or (takes_ticks and word_for("cells", text) == "yes")
        or (text == _SAP_PHANTOM and not column.means("kind"))
    }


def _pick_quantities(table: InputTable) -> None:
    """Beside a line's own quantity, a plain one is the product's."""
    if table.candidates("component_yield") and table.candidates("amount"):
        # NetSuite's Quantity has the yield in it, and its BOM Quantity has not.
        table.pick("quantity", "base_quantity", accept=lambda c: key(c.header) == "bomquantity")
    if table.candidates("amount", "component_quantity"):
        table.pick("usage", "per", accept=lambda column: _is_usage_probability(table, column))
    if own := table.pick("quantity", "component_quantity"):
        table.pick_amount("base_quantity", "base_quantity")
        if own.means("component_quantity"):
            table.pick("base_quantity", "amount")
    for meaning in ("per", "amount", "required"):
        table.pick_amount("quantity", meaning)
    table.require("quantity", "component_quantity", "per", "amount", "required")
    table.pick_amount("base_quantity", "base_quantity")


def _is_usage_probability(table: InputTable, column: InputColumn) -> bool:
    """A bare `Usage` is otherwise the quantity."""
    is_share = "%" in column.header or bool(table.candidates("alternative"))
    return key(column.header) == "usage" and is_share


def _pick_units(table: InputTable) -> None:
    in_stock_unit = table.used["quantity"][0].means("in_base_units")
    if not in_stock_unit:
        table.pick("unit", "component_unit")
    own = table.pick("unit", "stock_unit")
    table.pick("product_unit", "base_unit")
    has_head_unit = (own and own.means("component_unit", "stock_unit")) or has_head_cells(table)
    table.pick(
        "product_unit" if has_head_unit else "unit", "unit", accept=InputColumn.may_hold_units
    )


def _pick_kinds_of_line(table: InputTable) -> None:
    table.pick("for_variant", "for_variant", accept=_may_be_variants)
    for name in ("deeper", "kit", "phantom"):
        table.pick_all(name, name)
    table.pick_all("type", "kind", accept=lambda c: bool(kit_marks(c)) or c.holds_any("types"))
    table.pick_all("type", "item_category")
    for name in ("consumable", "by_product", "picked", "optional"):
        table.pick_all(name, name, accept=lambda column: column.is_flag)
    table.pick_all("stand_in", "stand_in")
    table.pick("usage", "usage", accept=_holds_percentages)
    if table.pick("alternative", "alternative"):
        table.pick_amount("priority", "priority")


def _may_be_variants(column: InputColumn) -> bool:
    """`Variants` may also count them, or say whether there are any."""
    return not column.is_flag and None in map(number_or_none, column.distinct)


def _pick_allowances(table: InputTable) -> None:
    table.pick_all("scrap", *SCRAP, "scrap", "scrap_factor", accept=_holds_percentages)
    if any(column.means("assembly_scrap") for column in table.columns_of("scrap")):
        table.pick("net", "net", accept=lambda column: column.is_flag)
    table.pick("yield", "efficiency", "component_yield", "yield", accept=_holds_percentages)
    table.pick_all("setup", "setup", accept=lambda column: column.has_numbers)
    # `Fixed` says either which quantities are fixed, or how large they are.
    table.pick_all("fixed", "fixed", accept=lambda column: column.is_flag or not column.has_numbers)
    table.pick_all("setup", "fixed", accept=lambda column: column.has_numbers)
    table.pick_amount("multiple", "multiple")
    for name in ("scrap_share", "scrap_factor", "loss", "loss_share"):
        table.pick(name)
    table.pick("overage", "overage")


def _holds_percentages(column: InputColumn) -> bool:
    return column.has_numbers or any("%" in text for text in (column.header, *column.names))


def has_head_cells(table: InputTable) -> bool:
    """Whether each recipe's own fields stand beside its first line, as in Odoo and ERPNext."""
    base = table.column("base_quantity")
    return base is not None and base.means("amount")


def _names_recipes(table: InputTable, column: InputColumn) -> bool:
    """An `ID` or a `Reference` may be each line's own, or a place on a circuit board."""
    if column.meanings["version"].tier == 0 or has_head_cells(table):
        return True
    rows = list(zip(table.texts("product"), column.texts, strict=True))
    if "" in table.texts("product"):
        return not any(name and not product for product, name in rows)
    return "" not in column.texts and len(set(rows)) < len(rows)
