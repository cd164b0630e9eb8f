"""Finds the columns that name parts and products, by their headers and by the names they share.

Headers alone will not do: "Material" is a part in one export and a product in the next, and one
table may know a part by its code where another has only its name.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import listed
from bdp_opt.tables.columns.names import aligned, item_names, loose, names_in
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.vocabulary import ITEMS, NAME
from bdp_opt.tables.table import Column, Table


class Links(NamedTuple):
    """For each row of each table, the item that it names, spelled alike everywhere, or blank."""

    stock_parts: list[str]
    order_parts: list[str]
    order_products: list[str]
    bom_parts: list[str]
    bom_products: list[str]


class _Sides(NamedTuple):
    """The columns that may name the product and the part, the likeliest first."""

    products: list[Column]
    parts: list[Column]


def link(stock: Table, orders: Table, bom: Table | None, notes: Notes) -> Links:
    """Give the `part` and `product` fields their columns. A BOM that is not needed gets none."""
    held = _chosen(stock, "part", _stock_columns(stock))
    recipe = _bom_sides(bom) if bom is not None else _Sides([], [])
    ordered = _order_sides(orders, held, recipe.products, bom is not None)
    if ordered.parts:
        _join(stock, held, orders, ordered.parts, "part")
    if (
        bom is not None
        and len(orders)
        and (not ordered.parts or _has_product_rows(orders, ordered))
    ):
        if not len(bom):
            raise InputError(f"{bom.place}: has no lines below its header.")
        if not recipe.parts:
            raise bom.missing("part")
        _join(bom, recipe.products, orders, ordered.products, "product")
        _join(stock, held, bom, recipe.parts, "part")
    elif not ordered.parts:
        _check_needs_no_bom(stock, held, orders, ordered)
    links = _spelled_alike(stock, held, orders, ordered, bom, recipe, notes)
    return _with_sole_part(links, stock, orders, bom)


def _chosen(table: Table, name: str, found: list[Column]) -> list[Column]:
    if name not in table.chosen:
        return found
    column = table.chosen[name]
    return [column] if column else []


def _columns(table: Table, *meanings: str) -> list[Column]:
    return [column for column in table.candidates(*meanings) if column.distinct]


def _is_code(column: Column) -> bool:
    rank = column.rank(ITEMS)
    return not column.means("description") if rank is None else rank.fit != NAME


def _stock_columns(stock: Table) -> list[Column]:
    items = sorted(_columns(stock, *ITEMS), key=lambda column: not _is_code(column))
    return items + _columns(stock, "description")


def _families(table: Table) -> list[str]:
    """The kinds of item that the headers name. `Item name` only describes what another names."""
    present = [family for family in ITEMS if _columns(table, family)]
    coded = [family for family in present if any(map(_is_code, _columns(table, family)))]
    if "item" in coded:
        return [family for family in present if family in (*coded, "parent", "component")]
    return [family for family in present if family != "item"] or present


def _split(table: Table, whole: Sequence[str], piece: Sequence[str]) -> _Sides:
    """Columns of neither kind may still be the ones that match another table."""
    products, parts = _columns(table, *whole), _columns(table, *piece)
    rest = [c for c in _columns(table, *ITEMS, "description") if c not in products + parts]
    return _Sides(
        _chosen(table, "product", products + rest if whole else []),
        _chosen(table, "part", parts + rest if piece else []),
    )


def _two_sides(table: Table) -> _Sides | None:
    families = _families(table)
    if table.chosen.get("part") or table.chosen.get("product"):
        if table.chosen.get("part"):
            return _split(table, families[:1], [])
        wanted = families[-1:] if table.kind == "bom" or families[-1:] in _PIECES else []
        return _split(table, [], wanted)
    return _split(table, families[:1], families[-1:]) if len(families) > 1 else None


_PIECES = (["part"], ["component"])


def _bom_sides(bom: Table) -> _Sides:
    families = _families(bom)
    sides = _two_sides(bom)
    if sides is None and families in (["parent"], ["product"]):
        sides = _split(bom, families, ["description"])
    elif sides is None:
        sides = _split(bom, [], families)
    # A BOM is often named after its product.
    names = _chosen(bom, "product", _columns(bom, "version"))
    return _Sides(list(dict.fromkeys(sides.products + names)), sides.parts)


def _order_sides(orders: Table, held: list[Column], made: list[Column], has_bom: bool) -> _Sides:
    if sides := _two_sides(orders):
        lacks_amounts = not _columns(
            orders, "amount", "component_quantity", "required", "remaining"
        )
        is_stray = lacks_amounts or not _overlap(held, sides.parts)
        if "part" not in orders.chosen and is_stray and _overlap(made, sides.products):
            return _Sides(sides.products, [])
        return sides
    families = _families(orders)
    as_products, as_parts = _split(orders, families, []), _split(orders, [], families)
    if not families or families == ["parent"] or "part" in orders.chosen:
        return as_products
    if families == ["component"] or "product" in orders.chosen:
        return as_parts
    counts_parts = bool(_columns(orders, "required", "component_quantity", "withdrawn"))
    in_bom, in_stock = _overlap(made, as_products.products), _overlap(held, as_parts.parts)
    if families == ["part"]:
        return as_products if in_bom > in_stock and not counts_parts else as_parts
    if families == ["product"]:
        is_made = has_bom or not in_stock or _says_produce(orders)
    elif has_bom:
        is_made = not in_stock or (in_bom > 0 and not counts_parts) or _says_produce(orders)
    else:
        is_made = _says_produce(orders) and not in_stock
    return as_products if is_made else as_parts


def _says_produce(orders: Table) -> bool:
    return bool(_columns(orders, "to_produce")) and not _columns(orders, "required")


def _has_product_rows(orders: Table, ordered: _Sides) -> bool:
    """Whether, among lines that name parts, some order names a product and no part at all."""
    if not ordered.products:
        return False
    ids, parts, products = orders.texts("order"), orders.texts("part"), ordered.products[0].texts
    below = [*ids[1:], None] if ids else []
    return any(
        name and not part and following not in ("", own)
        for name, part, own, following in zip(products, parts, ids, below, strict=True)
    )


def _pairs(left: list[Column], right: list[Column]) -> list[tuple[int, Column, Column]]:
    """Each pair that may be joined, with the number of names that it shares."""
    # Where both tables have codes, two parts that share a description are still two parts.
    both_coded = any(map(_is_code, left)) and any(map(_is_code, right))
    names = {column: loose(names_in(column)) for column in left + right}
    return [
        (len(names[one] & names[two]), one, two)
        for one, two in product(left, right)
        if not both_coded or _is_code(one) or _is_code(two)
    ]


def _overlap(left: list[Column], right: list[Column]) -> int:
    return max((shared for shared, _, _ in _pairs(left, right)), default=0)


def _join(
    giver: Table, offered: list[Column], taker: Table, wanted: list[Column], name: str
) -> None:
    """Give the field in both tables the columns that share most names."""
    offered = giver.used.get(name) or [c for c in offered if c is not giver.column("part")]
    wanted = [column for column in wanted if column is not taker.column("part")]
    shared, one, two = max(
        _pairs(offered, wanted), key=lambda pair: pair[0], default=(0, None, None)
    )
    if not shared:
        one = next((c for c in offered if _surely_names_items(giver, c)), None)
        two = next(iter(wanted), None)
    elif one and two and not _is_code(one) and _is_code(offered[0]):
        _check_tells_apart(giver, one, offered[0], two)
    if one and name not in giver.used:
        giver.use(name, one)
    if two:
        taker.use(name, two)


def _surely_names_items(table: Table, column: Column) -> bool:
    """In an exploded BOM, `Item Number` is just a line's position."""
    if column in table.chosen.values():
        return True
    is_position = table.kind == "bom" and column.means("item") and _columns(table, "level")
    return column.means(*ITEMS) and not is_position


def _check_tells_apart(table: Table, names: Column, codes: Column, wanted: Column) -> None:
    found = defaultdict(list)
    for name, code in dict.fromkeys(zip(names.texts, codes.texts, strict=True)):
        if name and code:
            found[name].append(code)
    for name in names_in(wanted):
        if len(found[name]) > 1:
            raise table.error(
                names.texts.index(name),
                f'"{name}" is the name of {listed("item", found[name])}. Use codes in every '
                f"table, or give {table.flag('part', names.header)} to treat them as one.",
                names,
            )


def _check_needs_no_bom(stock: Table, held: list[Column], orders: Table, ordered: _Sides) -> None:
    """The orders name no parts, which will do if the stock is all of one part."""
    named = [column for column in held if _surely_names_items(stock, column)]
    stock.use("part", *named[:1])
    if named and ordered.products:
        header = ordered.products[0].header
        raise InputError(
            f'{orders.place}: column "{header}" seems to name products, not parts in stock. Give '
            f"their parts with --bom, or if they are parts, {orders.flag('part', header)}."
        )


def _spelled_alike(
    stock: Table,
    held: list[Column],
    orders: Table,
    ordered: _Sides,
    bom: Table | None,
    recipe: _Sides,
    notes: Notes,
) -> Links:
    stock_parts = item_names(stock, "part", held)
    order_parts = item_names(orders, "part", ordered.parts)
    order_products = item_names(orders, "product", ordered.products)
    order_parts = aligned(order_parts, orders, stock, "part", notes)
    if bom is None or "part" not in bom.used:
        return Links(stock_parts, order_parts, order_products, [], [])
    return Links(
        stock_parts,
        order_parts,
        aligned(order_products, orders, bom, "product", notes),
        aligned(item_names(bom, "part", recipe.parts), bom, stock, "part", notes),
        item_names(bom, "product", recipe.products),
    )


def _with_sole_part(links: Links, stock: Table, orders: Table, bom: Table | None) -> Links:
    """A table need not name the item if there is only one that it can mean."""
    if bom is not None and "part" in bom.used and "product" not in orders.used:
        made = _sole(links.bom_products, orders, "product") or "product"
        links = links._replace(order_products=[made] * len(orders))
    if "part" not in stock.used:
        needed = _sole(links.order_parts + links.bom_parts, stock, "part")
        return links._replace(stock_parts=[needed] * len(stock))
    if not orders.used.keys() & {"part", "product"} and not links.bom_parts:
        return links._replace(order_parts=[_sole(links.stock_parts, orders, "part")] * len(orders))
    return links


def _sole(names: list[str], table: Table, name: str) -> str:
    different = list(dict.fromkeys(filter(None, names)))
    if len(different) > 1 and len(table):
        raise table.missing(name, f", though there are {listed(name, different, most=3)}")
    return different[0] if different else ""
