"""Joins the tables on their parts and products.

One table may know a part by its code where another has only its name, so the columns are chosen in
pairs, by the names that they share.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from bdp_opt.core.wording import Keyword, listed
from bdp_opt.tables.columns.bom import kit_marks
from bdp_opt.tables.columns.items import (
    ItemColumns,
    Pair,
    best_pair,
    bom_items,
    is_code,
    order_items,
    stock_items,
)
from bdp_opt.tables.columns.names import aligned, item_names
from bdp_opt.tables.input_column import InputColumn, fill_down
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.dates import is_date
from bdp_opt.tables.spelling.headers import ITEMS


def link(
    stock: InputTable,
    orders: InputTable,
    bom: InputTable | None,
    notes: Notes,
    *,
    multi_level: bool,
) -> None:
    """Give each table its `parts` and `products`. A BOM that is not needed gets none."""
    if bom is not None:
        _pick_product_variant(bom)
    held, recipe = stock_items(stock), None if bom is None else bom_items(bom)
    ordered = order_items(orders, held, recipe, multi_level=multi_level)
    if ordered.parts:
        _join("part", stock, held, orders, ordered.parts)
    if bom is not None and recipe and (_needs_bom(orders, ordered) or _has_kits(bom, orders)):
        if not len(bom):
            raise bom.refusal("missing-table", "has no lines below its header.")
        if not recipe.parts:
            raise bom.missing("part")
        _join("product", bom, recipe.products, orders, ordered.products)
        _join("part", stock, held, bom, recipe.parts)
        bom.parts = aligned(item_names(bom, "part", recipe.parts), bom, stock, "part", notes)
        bom.products = _by_variant(bom, item_names(bom, "product", recipe.products), orders)
    elif not ordered.parts:
        stock.use("part", *_sure_columns(stock, held)[:1])
        _check_is_one_part(stock, orders, ordered)
    stock.parts = item_names(stock, "part", held)
    orders.parts = aligned(item_names(orders, "part", ordered.parts), orders, stock, "part", notes)
    orders.products = item_names(orders, "product", ordered.products)
    if bom is not None:
        orders.products = aligned(orders.products, orders, bom, "product", notes)
    _name_sole_items(stock, orders, bom if bom and bom.parts else None)
    _name_variants(stock, orders, bom)


def _needs_bom(orders: InputTable, ordered: ItemColumns) -> bool:
    """Among orders that list their parts, one that names a product and no part at all does."""
    if not (ordered.parts and ordered.products):
        return len(orders) > 0 and not ordered.parts
    ids, parts, products = orders.texts("order"), orders.texts("part"), ordered.products[0].texts
    rows = zip(products, parts, ids, [*ids[1:], None], strict=False)
    return any(name and not part and below not in ("", own) for name, part, own, below in rows)


def _has_kits(bom: InputTable, orders: InputTable) -> bool:
    """Orders that list their parts still need the BOM for a part that is a kit."""
    marked = [*bom.candidates("kit", "kind"), *bom.chosen_for("kit")]
    return len(orders) > 0 and any(map(kit_marks, marked))


def _pick_product_variant(bom: InputTable) -> None:
    """Beside a product's template, Odoo names the variant only of a BOM that is for one."""
    products = bom.filled("product")
    if bom.filled("component") and len(products) > 1 and "product" not in bom.chosen:
        bom.pick("product_variant", "product_variant")
        most = max((_rows(c) for c in products if c.meanings["product"].tier), default=0)
        bom.pick(
            "product_variant",
            "product",
            accept=lambda column: not column.meanings["product"].tier and _rows(column) < most,
        )


def _rows(column: InputColumn) -> int:
    return sum(map(bool, column.texts))


def _by_variant(bom: InputTable, products: list[str], orders: InputTable) -> list[str]:
    """A BOM for one variant is that variant's, unless the orders know only the template."""
    if "product_variant" not in bom.used:
        return products
    pairs = list(zip(products, bom.texts("product_variant"), strict=True))
    ordered = set(orders.texts("product")) - {name for name, variant in pairs if not variant}
    return [name if name in ordered else variant or name for name, variant in pairs]


def _join(
    name: str,
    giver: InputTable,
    offered: Sequence[InputColumn],
    taker: InputTable,
    wanted: Sequence[InputColumn],
) -> None:
    offered = giver.used.get(name) or [c for c in offered if c is not giver.column("part")]
    wanted = [column for column in wanted if column is not taker.column("part")]
    if pair := best_pair(offered, wanted):
        if is_code(offered[0]) and not is_code(pair.left):
            _check_tells_apart(giver, name, pair, offered[0])
        offered, wanted = [pair.left], [pair.right]
    else:
        offered = _sure_columns(giver, offered)
    if name not in giver.used:
        giver.use(name, *offered[:1])
    taker.use(name, *wanted[:1])


def _sure_columns(table: InputTable, columns: Sequence[InputColumn]) -> list[InputColumn]:
    """Those that name items by their header alone. In an exploded BOM, an item is a position."""
    is_exploded = table.kind == "bom" and bool(table.candidates("level"))
    return [
        column
        for column in columns
        if column in table.chosen.values()
        or (column.means(*ITEMS) and not (is_exploded and column.means("item")))
    ]


def _check_tells_apart(table: InputTable, name: str, pair: Pair, codes: InputColumn) -> None:
    found = defaultdict(list)
    for text, code in dict.fromkeys(zip(pair.left.texts, codes.texts, strict=True)):
        if text and code:
            found[text].append(code)
    for text in pair.right.names:
        if len(found[text]) > 1:
            cause = f'"{text}" is the name of {listed(name, found[text])}. Use codes in every table'
            way = f", or give {table.naming(name, pair.left.header)} to treat them as one."
            at = pair.left.texts.index(text)
            raise table.error(at, cause + way, pair.left, "ambiguous-column", name)


def _check_is_one_part(stock: InputTable, orders: InputTable, ordered: ItemColumns) -> None:
    """The orders name no parts and there is no BOM, so any lot will serve any order."""
    if "part" in stock.used and ordered.products:
        column = ordered.products[0]
        ways = Keyword("bom"), orders.naming("part", column.header)
        way = "Give their parts with {}, or if they are parts, {}.".format(*ways)
        raise orders.doubt("part", column, "seems to name products, not parts in stock. " + way)
    if "part" in stock.used or "part" in stock.chosen:
        return
    unexplained = (t.unknown_columns() + t.candidates("description") for t in (stock, orders))
    for held, wanted in product(*unexplained):
        if _may_name_parts(held, wanted):
            cause = f"may name parts, as {orders.place} has the same names. "
            ways = stock.naming("part", held.label), orders.naming("part", wanted.label)
            way = "Give {} and {}, or {} to pool them.".format(*ways, stock.naming("part", ""))
            raise stock.doubt("part", held, cause + way)


def _may_name_parts(held: InputColumn, wanted: InputColumn) -> bool:
    if len(held.distinct) < 2 or not wanted.distinct or held.is_flag or is_date(held.distinct[0]):
        return False
    is_chance = held.has_numbers and held.header != wanted.header
    shared = set(held.distinct) & set(wanted.distinct)
    return not is_chance and 2 * len(shared) > len(wanted.distinct)


def _name_sole_items(stock: InputTable, orders: InputTable, bom: InputTable | None) -> None:
    """A table need not name the item if there is only one that it can mean."""
    if bom and not {"product", "part"} & orders.used.keys():
        orders.products = [_sole(bom.products, orders, "product") or "product"] * len(orders)
    if "part" not in stock.used:
        needed = [*orders.parts, *(bom.parts if bom else ())]
        stock.parts = [_sole(needed, stock, "part")] * len(stock)
    elif "part" not in orders.used and not bom:
        orders.parts = [_sole(stock.parts, orders, "part")] * len(orders)


def _name_variants(stock: InputTable, orders: InputTable, bom: InputTable | None) -> None:
    """A variant is a part of its own, if the tables that ask for parts have variants too."""
    askers = [table for table in (orders, bom) if table is not None and "part" in table.used]
    tables = [stock, *askers]
    if askers and all(t.chosen.get("variant", t.candidates("variant")) for t in tables):
        for table in tables:
            table.pick("variant", "variant")
            rows = zip(table.parts, fill_down(table.parts), table.texts("variant"), strict=True)
            table.parts = [
                f"{above} ({variant})" if variant and above else part
                for part, above, variant in rows
            ]
    elif bom is not None and not stock.candidates("variant"):
        _pick_variants_made(orders, bom)


def _pick_variants_made(orders: InputTable, bom: InputTable) -> None:
    """Where stock has no variants, a line's variant is that of the product."""
    has_variants = orders.chosen.get("variant", orders.filled("variant"))
    names_products = "product" in orders.used and "part" not in orders.used
    if has_variants and names_products and bom.pick("for_variant", "for_variant", "variant"):
        orders.pick("variant", "variant")


def _sole(names: Sequence[str], table: InputTable, name: str) -> str:
    different = list(dict.fromkeys(filter(None, names)))
    if len(different) > 1 and len(table):
        raise table.missing(name, f", though there are {listed(name, different, most=3)}")
    return different[0] if different else ""
