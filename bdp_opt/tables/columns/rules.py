"""Which columns hold a plant's own rules: warehouses, shelf lives, named lots and reservations."""

from collections import defaultdict

from bdp_opt.core.wording import key
from bdp_opt.tables.columns.by_values import real_lots
from bdp_opt.tables.columns.items import made_column
from bdp_opt.tables.columns.names import loose
from bdp_opt.tables.input_column import InputColumn, fill_down
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import hints, is_of_components
from bdp_opt.tables.spelling.paths import ends_in, steps_of

BIN, LOCATION, WAREHOUSE, PLANT = range(4)
"""The tiers of the headers for a location."""

_ODOO_RESERVED = ("componentsquantity", "moverawidsquantity")  # beside what is to be consumed


def pick_rule_columns(
    stock: InputTable, orders: InputTable, notes: Notes, *, multi_level: bool
) -> None:
    """After all other columns of both tables."""
    _pick_warehouses(orders, notes)
    _lengthen_paths(stock, orders)
    orders.pick("min_shelf_life", "min_shelf_life")
    if not any(orders.products) or "part" in orders.used:
        _pick_lot(stock, orders, notes, multi_level)
        _pick_reserved(orders)
    if "lot" in orders.used:
        orders.pick("batch_key", "batch_key")


def level_of(column: InputColumn) -> int | None:
    """How large a place it names, if its header tells. A `Location name` is not always a bin."""
    if not column.means("location"):
        return None
    tier = column.meanings["location"].tier
    return LOCATION if tier == BIN and key(column.header).startswith("location") else tier


def _pick_warehouses(orders: InputTable, notes: Notes) -> None:
    """Of each level, the line's own and then the order's. A line's bin is where its parts go."""
    if "warehouse" in orders.chosen:
        orders.pick_all("warehouse")
        return
    columns = [c for c in orders.filled("location") if _may_be_source(orders, c)]
    for level in (PLANT, WAREHOUSE, LOCATION):
        for is_lines in (True, False):
            found = [
                column
                for column in columns
                if level_of(column) == level and is_of_components(column.header) == is_lines
            ]
            sources = [column for column in found if "origin" in hints(column.header)]
            best = orders.best_of("warehouse", sources or found, ["location"])
            orders.use("warehouse", *best)
            if best and level == LOCATION and not sources and "part" not in orders.used:
                way = f"(if its product goes there, give {best[0].ignoring})"
                notes.warn(orders.place, f'took "{best[0].label}" for where an order draws {way}')


def _may_be_source(orders: InputTable, column: InputColumn) -> bool:
    """Where the BOM gives the parts, a warehouse that is one component's cannot be kept."""
    if "destination" in hints(column.header):
        return False
    if "part" in orders.used or not orders.filled("component", "part"):
        return True
    varies = column.varies_within(orders.filled_down("order"), count_blanks=False)
    return not (varies or is_of_components(column.header))


def _lengthen_paths(stock: InputTable, orders: InputTable) -> None:
    """A column of the stock that only the orders' warehouses match becomes a step of its paths."""
    if stock.is_turned_off("location"):
        return
    for asked in orders.columns_of("warehouse"):
        path = stock.columns_of("location")
        if any(_names_places_in(asked, column) for column in path if _is_like(asked, column)):
            continue
        others = [*stock.columns_of("place"), *stock.filled("location")]
        fitting = [column for column in others if _names_places_in(asked, column)]
        column = min(fitting, key=lambda column: level_of(column) != level_of(asked), default=None)
        if column and (len(column.distinct) > 1 or len(asked.distinct) > 1 or not path):
            above = sum((level_of(step) or BIN) > (level_of(column) or BIN) for step in path[:-1])
            stock.used["location"] = [*path[:above], column, *path[above:]]
            places = [place for place in stock.used.pop("place", ()) if place is not column]
            stock.use("place", *places)


def _is_like(one: InputColumn, other: InputColumn) -> bool:
    """A plant and a storage location may have the same number."""
    return {level_of(one), level_of(other)} != {PLANT, LOCATION}


def _names_places_in(asked: InputColumn, column: InputColumn) -> bool:
    paths = defaultdict(list)
    for path in column.names:
        for step in steps_of(path):
            paths[step].append(path)
    runs = map(steps_of, asked.names)
    return any(ends_in(path, run) for run in runs for path in paths.get(run[-1], ()))


def _pick_reserved(orders: InputTable) -> None:
    """Business Central has it both in the line's unit and in the base unit."""
    in_base = orders.used["quantity"][0].means("in_base_units")
    orders.pick(
        "reserved",
        "reserved",
        accept=lambda c: c.has_numbers and c.means("in_base_units") == in_base,
    )
    orders.pick_amount("reserved", "reserved")
    orders.pick("reserved", "component_quantity", accept=lambda c: key(c.header) in _ODOO_RESERVED)


def _pick_lot(stock: InputTable, orders: InputTable, notes: Notes, multi_level: bool) -> None:
    if orders.pick("lot", "component_lot") or "lot" in orders.chosen:
        return
    lots = real_lots(orders)
    own = [column for column in lots if is_of_components(column.header)]
    if multi_level and not own:
        own = [column for column in lots if _is_no_output(orders, column)]
    own = own or [c for c in lots if _names_lots_of_parts(stock, orders, c, notes, multi_level)]
    orders.use("lot", *orders.best_of("lot", own, ["lot"]))


def _is_no_output(orders: InputTable, column: InputColumn) -> bool:
    """Another column has the outputs, or this one names the output of another order."""
    if orders.filled("output_lot") or orders.chosen.get("output_lot"):
        return True
    ids, made = orders.filled_down("order"), made_column(orders)
    outputs = set(zip(made.texts, ids, strict=True)) if made else set()
    lines = zip(orders.parts, column.texts, ids, strict=True)
    return any(part and lot != order and (part, lot) in outputs for part, lot, order in lines)


def _names_lots_of_parts(
    stock: InputTable, orders: InputTable, column: InputColumn, notes: Notes, multi_level: bool
) -> bool:
    """A plain `Lot` may as well be the one that the order makes, and share a code with stock."""
    part, ids = orders.column("part"), orders.filled_down("order")
    if orders.used["quantity"][0].means("to_produce") or (part and is_of_components(part.header)):
        return False
    if column.varies_within(ids, count_blanks=False):
        return True
    lines = {line for line in zip(ids, orders.parts, column.texts, strict=True) if line[2]}
    if part and not any(name for _, name, _ in lines):  # It is only in the orders' headings.
        return False
    stocked = _stocked(stock, {(name, lot) for _, name, lot in lines})
    is_repeated = len(lines) > len({order for order, _, _ in lines})
    if is_repeated and not all(stocked):
        return False
    products = orders.filled("parent", "product", "to_produce")
    products += orders.columns_of("product", "product_quantity")
    follows_part = part is not None and column.position > part.position
    is_blank_for_some = column.varies_within(ids) and "" not in orders.texts("order")
    if (follows_part and not products) or (is_blank_for_some and any(stocked)):
        return True
    if not any(stocked) and not follows_part:
        return False
    is_pin = any(stocked) and (follows_part or not products)
    if_made = orders.naming("output_lot", column.label) if multi_level else column.ignoring
    ways = orders.naming("lot", column.label), if_made
    what = "that a line takes" if is_pin else "that an order makes"
    way = "give {} if a line takes it, or {} if the order makes it".format(*ways)
    notes.warn(orders.place, f'took "{column.label}" for the lot {what} ({way})')
    return is_pin


def _stocked(stock: InputTable, lots: set[tuple[str, str]]) -> list[bool]:
    """For each part and lot, whether the stock has a row of it."""
    wanted, codes = {part for part, _ in lots}, defaultdict(list)
    for part, code in zip(fill_down(stock.parts), stock.texts("lot"), strict=True):
        if part in wanted:
            codes[part].append(code)
    known = {part: loose(codes[part]) for part in wanted}
    return [not known[part].isdisjoint(loose([lot])) for part, lot in lots]
