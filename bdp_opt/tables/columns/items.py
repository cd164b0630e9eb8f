"""The columns of each table that may name a product or a part.

Headers alone will not do: "Material" is a part in one export and a product in the next. So the
names in a column count too, by how many of them the other tables share.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from bdp_opt.tables.columns.names import loose
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.headers import ITEMS, NAME


class ItemColumns(NamedTuple):
    """The columns that may name the product and the part, the likeliest first."""

    products: Sequence[InputColumn] = ()
    parts: Sequence[InputColumn] = ()


class Pair(NamedTuple):
    shared: int  # how many names
    left: InputColumn
    right: InputColumn


def best_pair(left: Sequence[InputColumn], right: Sequence[InputColumn]) -> Pair | None:
    """The two columns that share most names, if any share one."""
    # Where both tables have codes, two parts that share a description are still two parts.
    both_coded = any(map(is_code, left)) and any(map(is_code, right))
    names = {column: loose(column.names) for column in (*left, *right)}
    pairs = [
        Pair(shared, one, two)
        for one, two in product(left, right)
        if (not both_coded or is_code(one) or is_code(two))
        and (shared := len(names[one] & names[two]))
    ]
    return max(pairs, key=lambda pair: pair.shared, default=None)


def is_code(column: InputColumn) -> bool:
    rank = column.rank(ITEMS)
    return not column.means("description") if rank is None else rank.fit != NAME


def stock_items(stock: InputTable) -> list[InputColumn]:
    items = sorted(stock.filled(*ITEMS), key=lambda column: not is_code(column))
    return _unless_chosen(stock, "part", items + stock.filled("description"))


def bom_items(bom: InputTable) -> ItemColumns:
    families = families_of(bom)
    if families in (["parent"], ["product"]):
        whole, piece = families, ["description"]
    else:
        whole, piece = [], families
    items = _products_and_parts(bom) or _of_families(bom, whole, piece)
    # A BOM is often named after its product.
    titles = _unless_chosen(bom, "product", bom.filled("version"))
    return ItemColumns(list(dict.fromkeys([*items.products, *titles])), items.parts)


def order_items(
    orders: InputTable, held: list[InputColumn], bom: ItemColumns | None, *, multi_level: bool
) -> ItemColumns:
    """With columns for parts, the orders name their parts. Otherwise they go through the BOM."""
    made = bom.products if bom else ()
    if both := _products_and_parts(orders):
        is_in_bom = _names_in_common(made, both.products) > 0
        if is_in_bom and _names_bom_and_product(orders, both):
            return ItemColumns([*both.products, *both.parts])
        has_amounts = orders.filled("amount", "component_quantity", "required", "remaining")
        if "part" in orders.chosen or (has_amounts and _names_in_common(held, both.parts)):
            return both
        return ItemColumns(both.products) if is_in_bom else both
    families = families_of(orders)
    as_products, as_parts = _of_families(orders, families, []), _of_families(orders, [], families)
    if not families or families == ["parent"] or "part" in orders.chosen:
        return as_products
    if families == ["component"] or "product" in orders.chosen:
        return as_parts
    in_bom = _names_in_common(made, as_products.products)
    in_stock = _names_in_common(held, as_parts.parts)
    says_needed = bool(orders.filled("required", "component_quantity", "withdrawn"))
    says_produce = bool(orders.filled("to_produce")) and not says_needed
    if multi_level and bom is not None and not says_needed and (in_bom or not made):
        is_made = True  # Subassemblies are in stock too, and an exploded list names no products.
    elif families == ["part"]:
        is_made = in_bom > in_stock and not says_needed
    elif families == ["product"]:
        is_made = bom is not None or not in_stock or says_produce
    elif bom is not None:
        is_made = not in_stock or says_produce or (in_bom > 0 and not says_needed)
    else:
        is_made = says_produce and not in_stock
    return as_products if is_made else as_parts


def made_column(orders: InputTable) -> InputColumn | None:
    """That of the product which an order makes, where it lists its parts."""
    part = orders.column("part")
    if part is None or not orders.lacks("product"):
        return orders.column("product") or orders.chosen.get("product")
    families = ["parent"] + ["product"] * (not part.means("product"))
    found = orders.filled(*families)
    if not found and part.means("part", "component"):
        ids = orders.filled_down("order")
        items = filter(is_code, orders.filled("item"))
        found = [column for column in items if not column.varies_within(ids, count_blanks=False)]
        found = [column for column in found if not column.agrees_with(part)]
    found.sort(key=lambda column: not is_code(column))
    return pair.right if (pair := best_pair([part], found)) else next(iter(found), None)


def _names_bom_and_product(orders: InputTable, items: ItemColumns) -> bool:
    """Beside the id of its BOM, an order's item is what it makes, even if that is in stock too."""
    is_chosen = "part" in orders.chosen or "product" in orders.chosen
    says_needed = orders.filled("required", "component_quantity", "component")
    return not (is_chosen or says_needed) and items.products[0].means("version")


def _names_in_common(left: Sequence[InputColumn], right: Sequence[InputColumn]) -> int:
    return pair.shared if (pair := best_pair(left, right)) else 0


def _unless_chosen(table: InputTable, name: str, found: list[InputColumn]) -> list[InputColumn]:
    return table.chosen_for(name) if name in table.chosen else found


def families_of(table: InputTable) -> list[str]:
    """The kinds of item that the headers name. `Item name` only describes what another names."""
    present = [family for family in ITEMS if table.filled(family)]
    coded = [family for family in present if any(map(is_code, table.filled(family)))]
    if "item" in coded:
        return [family for family in present if family in (*coded, "parent", "component")]
    return [family for family in present if family != "item"] or present


def _products_and_parts(table: InputTable) -> ItemColumns | None:
    """Of two kinds of item, the greater is the product. The user's choice leaves only the other."""
    families = families_of(table)
    if table.chosen.get("part"):
        return _of_families(table, families[:1], [])
    if table.chosen.get("product"):
        has_parts = table.kind == "bom" or families[-1:] in (["part"], ["component"])
        return _of_families(table, [], families[-1:] if has_parts else [])
    return _of_families(table, families[:1], families[-1:]) if len(families) > 1 else None


def _of_families(table: InputTable, whole: Sequence[str], piece: Sequence[str]) -> ItemColumns:
    """Columns of neither kind may still be the ones that match another table."""
    products, parts = table.filled(*whole), table.filled(*piece)
    rest = [c for c in table.filled(*ITEMS, "description") if c not in products + parts]
    return ItemColumns(
        _unless_chosen(table, "product", products + rest if whole else []),
        _unless_chosen(table, "part", parts + rest if piece else []),
    )
