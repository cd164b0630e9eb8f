"""What order lines say of their stock: the lot that they take, and how much is reserved."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from bdp_opt.core.instance import Instance, all_lots
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import KeptPick, Order
from bdp_opt.core.units import conversion
from bdp_opt.tables.columns.names import aligned, ids_in
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.orders import OrderLines
from bdp_opt.tables.records.reservations import Claim, ClaimKey
from bdp_opt.tables.records.units import converted


def named_picks(
    instance: Instance, orders: OrderLines, stock: InputTable, notes: Notes
) -> Iterator[KeptPick]:
    """The instance's order lines are those of `orders`, with their units settled."""
    table = orders.table
    if "lot" not in table.used:
        return
    lots = _lots_named(orders, stock, notes)
    held = {(lot.part, lot.id) for lot in all_lots(instance)}
    naming = {line.id for line, at in zip(instance.orders, orders.rows, strict=True) if lots[at]}
    by_need = defaultdict(list)
    for line, at in zip(instance.orders, orders.rows, strict=True):
        if line.type == "by-product" or not line.quantity:
            continue
        if line.product and lots[at]:
            notes.warn_row(table, "passed over the lot of a product or a kit", at)
        if line.id in naming:
            by_need[line.id, line.product is None, line.part].append((line, at))
    for (order, is_part, part), lines in by_need.items():
        is_whole = len({lots[at] for _, at in lines}) == 1 and (order, False, None) not in by_need
        has_shares = len({line.warehouse for line, _ in lines}) > 1
        # A line that may draw from anywhere comes last, when the others are accounted for.
        in_turn = sorted(lines, key=lambda entry: -len(entry[0].warehouse or ""))
        for line, at in (in_turn[:1] if is_whole else in_turn) if is_part else ():
            if lot := lots[at]:
                others = line.substitutes if instance.substitutes else ()
                own = next((name for name in (part, *others) if (name, lot) in held), part)
                yield KeptPick(
                    lot,
                    order,
                    None if is_whole else _in_stock_unit(instance, line, line.quantity),
                    part=own,
                    location=line.warehouse if has_shares and not is_whole else None,
                    substitute_for=None if own == part else part,
                    place=table.locate(at, table.column("lot")),
                )
        _point_out_totals(table, lines, lots, notes)


def _lots_named(orders: OrderLines, stock: InputTable, notes: Notes) -> list[str]:
    """By row. A line that names several does not say how much it takes of each."""
    table, known = orders.table, set(stock.texts("lot"))
    lots = list(aligned(table.codes("lot"), table, stock, "lot", notes))
    counts = {text: len(ids_in(text, known)) for text in set(lots)}
    lots = [text if counts[text] else "" for text in lots]
    cells = zip(
        lots, table.texts("order"), table.texts("part"), table.texts("quantity"), strict=True
    )
    continuing = {at - 1 for at, (lot, *others) in enumerate(cells) if lot and not any(others)}
    for at in orders.rows:
        if at in continuing or (lots[at] and counts[lots[at]] > 1):
            finding = "kept no lot of a line that names several without their quantities"
            notes.warn_row(table, finding, at)
            lots[at] = ""
    return lots


def _point_out_totals(
    table: InputTable, lines: Sequence[tuple[Order, int]], lots: Sequence[str], notes: Notes
) -> None:
    """Above a batch split, SAP shows either the whole need or what has no batch yet."""
    (line, at), *split = lines
    if "batch_key" in table.used or lots[at] or not all(lots[row] for _, row in split):
        return
    if line.quantity == total(other.quantity for other, _ in split):
        finding = "counted a line with no lot, though it may be the total of those below it"
        notes.warn_row(table, finding, at)


def claims_of(instance: Instance, orders: OrderLines) -> dict[ClaimKey, Claim]:
    """How much is reserved for the lines that say so."""
    claims: dict[ClaimKey, Claim] = {}
    for line, at in zip(instance.orders, orders.rows, strict=True) if orders.reserved else ():
        if at in orders.reserved and not line.product and line.type == "component":
            key = line.id, line.part, line.warehouse
            amount = _in_stock_unit(instance, line, orders.reserved[at])
            earlier = claims.get(key, Claim(ZERO, at))
            claims[key] = Claim(EXACT.add(earlier.amount, amount), earlier.at)
    return claims


def _in_stock_unit(instance: Instance, line: Order, quantity: Decimal) -> Decimal:
    quantity = EXACT.multiply(quantity, instance.parts_per_product)
    if not line.unit:
        return quantity
    return converted(
        quantity, conversion(line.unit, instance.units[line.part or ""]) or Fraction(1)
    )
