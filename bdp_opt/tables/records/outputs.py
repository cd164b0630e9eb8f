"""What the rows of an order table say of the lots that their orders make."""

from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from bdp_opt.core.errors import InputError, reworded
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.core.records import BomLine, Order
from bdp_opt.core.units import conversion
from bdp_opt.core.wording import Keyword
from bdp_opt.tables.columns.items import made_column
from bdp_opt.tables.input_column import fill_down
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.orders import OrderLines
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.units import Units, converted, row_units

Value = TypeVar("Value")


class Outputs:
    """`needed` has the parts that some order needs. The stock's `units` are known."""

    def __init__(
        self, reader: RowReader, orders: OrderLines, needed: Set[str], units: Units
    ) -> None:
        self._reader, self._orders, self._needed, self._units = reader, orders, needed, units
        table = self._table = reader.table
        self._own_lots, self._named_lots = table.codes("output_lot"), table.codes("lot")
        self._lots = self._shared(self._own_lots)
        self._finishes = self._shared(reader.dates("finish"))
        self._produced = self._shared(reader.amounts(table.column("produced")))
        self._product_units = self._shared(row_units(table, "product_quantity", "product_unit"))
        self._totals = self._shared(reader.amounts(table.column("product_quantity")))
        reader.refuse_bad_cells("finish", "produced")

    def added(self, bom: Sequence[BomLine]) -> OrderLines:
        """The orders, with what each makes, in which lot, and by when."""
        orders, lines, rows = self._orders, [], []
        given = {(line.product, line.part) for line in bom if line.type == "by-product"}
        made = {line.id: line.product for line in orders.lines if line.product}
        for line, at in zip(orders.lines, orders.rows, strict=True):
            if line.type == "by-product" and (made.get(line.id), line.part) in given:
                self._reader.warn_row("left out a by-product that its order's BOM gives too", at)
                continue
            for each in self._lines(line, at):
                lines.append(each)
                rows.append(at)
        for order, product in orders.idle.items():
            if product in self._needed:
                way = "If it is still to come, list it as stock that arrives later"
                finding = f"planned without the output of an order with nothing left to pick. {way}"
                self._reader.warn(finding, f'"{product}" of order "{order}"')
        return orders._replace(lines=lines, rows=rows)

    def _lines(self, line: Order, at: int) -> Iterator[Order]:
        is_by_product, product = line.type == "by-product", self._orders.products[at]
        lot = (self._named_lots[at] or self._own_lots[at]) if is_by_product else self._lots[at]
        if self._finishes[at] or lot:
            try:
                line = replace(line, finish=self._finishes[at], output_lot=lot or None)
            except InputError as error:
                raise self._table.error(at, str(error), name="finish") from None
        lists_parts = "part" in self._table.used and product not in ("", line.product)
        if is_by_product or not lists_parts or (made := self._made(line, at, product)) is None:
            yield line
        elif line.part:
            yield replace(line, makes=product, product_quantity=made)
        else:  # A kit has become a line of products, which cannot say what its order makes.
            yield line
            kit = replace(
                line, part=line.product, product=None, bom=None, variant=(), quantity=ZERO
            )
            yield replace(kit, makes=product, product_quantity=made)

    def _made(self, line: Order, at: int, product: str) -> Decimal | None:
        """What other orders may take of it is what is still to come, in the unit of its stock."""
        table, made = self._table, line.product_quantity or self._totals[at]
        if product not in self._needed:
            return made
        if made is None:
            cause = f'order "{line.id}" makes "{product}", which an order needs, but not how much.'
            way = f"Name the column that says so with {table.naming('product_quantity')}."
            raise table.error(at, f"{cause} {way}", None, "missing-column", "product_quantity")
        if produced := self._produced[at]:
            self._reader.note(
                "subtracted what is already made from the output", f'order "{line.id}"'
            )
            made = max(EXACT.subtract(made, produced), ZERO)
        unit = self._units.foreign(product, self._product_units[at], table, at)
        factor = unit and conversion(unit, self._units.own[product].unit)
        return converted(made, factor) if factor else made

    def _shared(self, values: Sequence[Value]) -> Sequence[Value]:
        """A blank has the first value that its order gives for its product."""
        table, by_products = self._table, self._reader.credits
        heads = list(zip(table.filled_down("order"), fill_down(table.products), strict=True))
        rows = reversed(list(enumerate(zip(heads, values, strict=True))))
        first = {head: value for at, (head, value) in rows if value and at not in by_products}
        return [value or first.get(head, value) for head, value in zip(heads, values, strict=True)]


@contextmanager
def naming_rows(orders: OrderLines) -> Iterator[None]:
    """An instance that finds fault with an output or a loop knows nothing of the table."""
    table = orders.table
    try:
        yield
    except InputError as error:
        if error.place or error.field not in ("orders", "orders.output_lot", "bom"):
            raise
        lines = zip(orders.lines, orders.rows, strict=True)
        at = next((at for line, at in lines if str(error).startswith(f'order "{line.id}"')), None)
        where = table.place if at is None else table.where(at)
        raise reworded(error, f"{where}: {error}", table.locate(at)) from None


def point_out_levels(instance: Instance, orders: OrderLines, notes: Notes) -> None:
    """On one level, the instance does not tell what an order makes if it lists its parts."""
    if (column := made_column(orders.table)) is None:
        return
    listing = {line.id for line in orders.lines if line.part}
    made = dict.fromkeys(zip(orders.table.filled_down("order"), column.texts, strict=True))
    for order, product in (pair for pair in made if pair[0] in listing):
        needs = instance.needs.get(product, ())
        if taker := next((need.order for need in needs if need.order != order), None):
            finding = (
                f'order "{order}" makes "{product}", which order "{taker}" takes only from stock. '
                f"To let it take what other orders make, give {Keyword('multi_level', True)}"
            )
            notes.add(orders.table.place, finding)
            return
