"""From the rows of an order table to order lines."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.records import Order
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.by_products import by_product_rows
from bdp_opt.tables.records.open_amounts import OpenAmounts
from bdp_opt.tables.records.order_cells import shelf_lives
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.statuses import unknown_statuses
from bdp_opt.tables.records.warehouses import read_warehouses
from bdp_opt.tables.spelling.vocabulary import word_for


class _Head(NamedTuple):
    """What the lines of one order share."""

    order: str
    product: str
    statuses: tuple[str, ...]
    date: datetime.date | None
    product_quantity: Decimal | None


class OrderLines(NamedTuple):
    """The lines, and for each the index of its row. Their units are not yet compared with any."""

    table: InputTable
    lines: list[Order]
    rows: list[int]
    products: dict[int, str]  # by row, what its order makes, even where it lists the parts
    idle: dict[str, str]  # the same by order, of the open ones that have nothing left to pick
    reserved: dict[int, Decimal]  # by row, where it says how much of its open quantity is
    begun: set[tuple[str, str | None]]  # the orders and parts that are closed or partly met


def read_orders(reader: RowReader, stock: InputTable, *, multi_level: bool) -> OrderLines:
    by_products = by_product_rows(reader, multi_level=multi_level)
    table, amounts, lives = reader.table, OpenAmounts(reader, stock), shelf_lives(reader)
    parts = _continued(reader, "part", table.parts)
    products = _continued(reader, "product", table.products)
    unused = {} if multi_level else by_products
    listed = list(_counted_once(reader, _open_rows(reader, parts, products, unused), parts))
    rows = {
        at: (head, quantity)
        for at, head, whole in listed
        if (quantity := amounts.of(at, head.order, whole))
    }
    lines, warehouses = [], read_warehouses(reader, stock, list(rows))
    for (at, (head, quantity)), warehouse in zip(rows.items(), warehouses, strict=True):
        if lives[at] and head.date is None:
            cause = "a shelf life counts from the order's date, but it has none."
            raise table.error(at, cause, table.column("min_shelf_life"))
        part = parts[at] or (head.product if at in by_products else None) or None
        line = Order(
            head.order,
            quantity,
            product=None if part else head.product or None,
            part=part,
            date=head.date,
            product_quantity=head.product_quantity if part else None,
            warehouse=warehouse,
            min_shelf_life=lives[at],
            substitutes=table.substitutes[at] if part and table.substitutes else (),
        )
        if part and at in by_products:
            line = replace(line, type="by-product", substitutes=())
        lines.append(line)
    ids, closed = table.filled_down("order"), range(len(table)) - rows.keys()
    begun = {(ids[at], parts[at] or None) for at in closed | amounts.reduced if parts[at]}
    begun |= {(ids[at], None) for at in amounts.reduced if not parts[at]}
    made = {at: head.product for at, (head, _) in rows.items()}
    busy = {line.id for line in lines}
    idle = {
        head.order: head.product for at, head, _ in listed if head.order not in busy and parts[at]
    }
    return OrderLines(table, lines, list(rows), made, idle, amounts.reserved, begun)


def _counted_once(
    reader: RowReader, rows: Iterable[tuple[int, _Head, Decimal]], parts: Sequence[str]
) -> Iterator[tuple[int, _Head, Decimal]]:
    """An order that is repeated beside each of its components counts once. Other repeats add up."""
    table = reader.table
    listed = [] if "part" in table.used else table.candidates("component", "part")
    telling = table.columns_of("lot", "warehouse", "output_lot")
    first_rows: dict[tuple[_Head, str, Decimal], int] = {}
    for at, head, quantity in rows:
        first = first_rows.setdefault((head, parts[at], quantity), at)
        if first != at:
            order = f'order "{head.order}"'
            if any(column.texts[at] != column.texts[first] for column in listed):
                reader.note("counted once for all components", order)
                continue
            if all(column.texts[at] == column.texts[first] for column in telling):
                reader.warn("added up repeated rows", order)
        yield at, head, quantity


def _continued(reader: RowReader, name: str, items: Sequence[str]) -> Sequence[str]:
    """A list by item has the item in front of the order, and may name it only once."""
    table, column = reader.table, reader.table.column(name)
    is_mixed = "part" in table.used and "product" in table.used
    if not column or is_mixed or column.position > table.used["order"][0].position:
        return items
    filled, above = [], ""
    for at, (item, order) in enumerate(zip(items, table.texts("order"), strict=True)):
        above = item or above
        filled.append(above if order else item)
        if filled[-1] != item:
            reader.note_row(f"took a blank {name} from the row above", at)
    return filled


def _open_rows(
    reader: RowReader, parts: Sequence[str], products: Sequence[str], unused: Mapping[int, str]
) -> Iterator[tuple[int, _Head, Decimal]]:
    """The index, the order and the quantity of each row that is open, and not `unused`."""
    table = reader.table
    heads = list(_heads(reader, products))
    closed = _closed_rows(reader, heads)
    for at in sorted(unused.keys() - closed):
        reader.note_row(f"left out ({unused[at]})", at)
    closed |= unused.keys()
    ids, quantities = table.texts("order"), reader.amounts(table.column("quantity"))
    reader.unneeded = _unneeded_rows(reader, heads, closed)
    reader.refuse_bad_cells()
    field = next((name for name in ("part", "product") if name in table.used), "order")
    items = {"part": parts, "product": products, "order": ids}[field]
    for at, (head, item, quantity) in enumerate(zip(heads, items, quantities, strict=True)):
        if at in closed:
            continue
        if not (item and head.order and quantity is not None):
            has_lines_below = at + 1 < len(heads) and heads[at + 1].order == head.order
            if quantity is None and not item and (has_lines_below or not ids[at]):
                continue
            if not item and products[at] and not has_lines_below:
                # Among orders that list their parts, this one is left to the BOM.
                item = products[at]
                quantity = head.product_quantity if quantity is None else quantity
        if not (item and head.order) or quantity is None:
            raise table.blank(at, "order" if not head.order else "quantity" if item else field)
        yield at, head, quantity


def _heads(reader: RowReader, products: Sequence[str]) -> Iterator[_Head]:
    """What each row says of its order. Rows that continue an order repeat what they leave blank."""
    table = reader.table
    statuses = zip(*(column.texts for column in table.columns_of("status")), strict=True)
    cells = zip(
        table.texts("order"),
        products,
        statuses if "status" in table.used else [()] * len(table),
        reader.dates("date"),
        reader.amounts(table.column("product_quantity")),
        strict=True,
    )
    head = _Head("", "", (), None, None)
    for order, product, status, date, made in cells:
        if order and order != head.order:
            head = _Head(order, product, status, date, made)
        else:
            own = _Head(
                head.order,
                product or head.product,
                tuple(map(_either, status, head.statuses)) if head.statuses else status,
                date or (None if order else head.date),
                made or head.product_quantity,
            )
            head = head if own == head else own  # fewer objects for the garbage collector to scan
        yield head


def _either(own: str, above: str) -> str:
    return own or above


def _unneeded_rows(reader: RowReader, heads: Sequence[_Head], closed: set[int]) -> set[int]:
    """The closed rows, but for those whose date an open row of their order may go by."""
    if not closed or not reader.bad_cells:
        return closed
    going_on = {head.order for at, head in enumerate(heads) if at not in closed}
    dates = reader.table.columns_of("date")
    dated = {at for at, column, *_ in reader.bad_cells if column in dates}
    return {at for at in closed if at not in dated or heads[at].order not in going_on}


def _closed_rows(reader: RowReader, heads: Sequence[_Head]) -> set[int]:
    reader.refuse_bad_cells("status", "void", "order")
    names = {name for statuses in {head.statuses for head in heads} for name in statuses}
    verdicts = {name: reader.statuses.of_order(name) for name in names}
    closed, unknown = set(), dict[str, int]()
    for at, head in enumerate(heads if set(verdicts.values()) - {"open"} else ()):
        if reason := next((name for name in head.statuses if verdicts[name] == "closed"), None):
            closed.add(at)
            reader.note(f'left out (status "{reason}")', f'order "{head.order}"')
        else:
            for name in head.statuses:
                if verdicts[name] is None:
                    unknown.setdefault(name, at)
    if unknown:
        raise unknown_statuses(reader.table, unknown)
    return closed | _ticked_rows(reader)


def _ticked_rows(reader: RowReader) -> set[int]:
    """A tick that ends an order also holds for the rows that continue it."""
    table, ticked = reader.table, set()
    for column in table.columns_of("void"):
        ticks = {
            text
            for text in set(column.texts)
            if word_for("cells", text) == "yes" or word_for("types", text) == "unstocked"
        }
        is_ticked = False
        for at, (text, order) in enumerate(zip(column.texts, table.texts("order"), strict=True)):
            if text or order or not column.means("ended"):
                is_ticked = text in ticks
            if is_ticked:
                ticked.add(at)
                reader.note_row(f'left out (by "{column.label}")', at)
    return ticked
