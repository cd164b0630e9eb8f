"""Leaves a unit on just those orders and BOM lines that must be converted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import starmap

from bdp_opt.core.quantities import EXACT, decimal_places
from bdp_opt.core.records import BomLine, Order
from bdp_opt.core.units import conversion, counts_pieces, unit_named
from bdp_opt.tables.cells import SHOWN_PLACES
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.bom_lines import LineInRow
from bdp_opt.tables.records.orders import OrderLines
from bdp_opt.tables.records.units import UnitInRow, Units, mismatch, row_units

_SIMPLE_DENOMINATOR = 1000
_DOZEN = 12
_TELLING_FIGURES = 4  # With fewer, 0.67 may be meant as it stands.


class Conversions:
    """A part is converted to the unit of its stock, and a product to that of its BOM's base.

    The products in `taken` are parts as well, since orders may take them from other orders.
    """

    def __init__(
        self, units: Units, notes: Notes, orders: OrderLines, taken: Set[str], *, counts_parts: bool
    ) -> None:
        self._taken = taken
        self._units, self._notes, self._counts_parts = units, notes, counts_parts
        self._orders, self._order_units = orders, row_units(orders.table)
        self._base_units: dict[str, str] = {}  # of the products that are counted in another too

    def convert(self, bom: Sequence[LineInRow]) -> tuple[list[Order], list[BomLine]]:
        self._compare_products(bom)
        lines = list(starmap(self._line, bom))
        if any(line.unit for line in lines):
            self._point_out_blanks(bom)
        self._point_out_borrowed_units()
        return list(self._converted_orders()), lines

    def _compare_products(self, bom: Sequence[LineInRow]) -> None:
        asked: defaultdict[str, dict[str, UnitInRow]] = defaultdict(dict)
        bases: defaultdict[str, dict[str, UnitInRow]] = defaultdict(dict)
        for order, at in zip(self._orders.lines, self._orders.rows, strict=True):
            if order.product or not self._counts_parts:
                unit, item = self._order_units[at], order.product or order.part or ""
                asked[item].setdefault(unit, UnitInRow(unit, self._orders.table, at))
        for line, table, at in bom:
            if not line.consumable:
                unit = line.base_unit or ""
                bases[line.product].setdefault(unit, UnitInRow(unit, table, at))
                if line.phantom:
                    unit = line.unit or ""
                    asked[line.part].setdefault(unit, UnitInRow(unit, table, at))
        for product, mentions in asked.items():
            self._compare(product, list(mentions.values()), list(bases[product].values()))
            if product in self._taken and bases[product]:
                self._compare_with_stock(product, [*bases[product].values(), *mentions.values()])

    def _compare_with_stock(self, product: str, mentions: Sequence[UnitInRow]) -> None:
        first = next((mention for mention in mentions if mention.unit), mentions[0])
        if unit := self._units.foreign(product, first.unit, first.table, first.at):
            self._base_units.setdefault(product, unit)

    def _compare(
        self, product: str, asked: Sequence[UnitInRow], bases: Sequence[UnitInRow]
    ) -> None:
        """A BOM with no base unit counts in the product's own, which must be beyond doubt."""
        named = [mention for mention in (*bases, *asked) if mention.unit]
        if not named:
            return
        lacks_base = not all(base.unit for base in bases)
        first = (lacks_base and self._units.own.get(product)) or named[0]
        for mention in named:
            factor = conversion(mention.unit, first.unit)
            if factor is None or (factor != 1 and (lacks_base or not bases)):
                way = "Use one unit, or give its BOM a base unit" if lacks_base else "Use one unit"
                cause = mismatch(product, mention.unit, first, way)
                raise mention.table.error(mention.at, cause, name="unit")
            if factor != 1:
                finding = f'converted "{mention.unit}" to "{first.unit}"'
                self._notes.add(mention.table.place, finding, f'"{product}"')
                self._base_units[product] = first.unit
        if lacks_base and counts_pieces(first.unit) and unit_named(first.unit).size != 1:
            finding = f'took a BOM with no base unit to be for one "{first.unit}", not one piece'
            self._notes.warn(bases[0].table.place, finding, f'"{product}"')

    def _converted_orders(self) -> Iterator[Order]:
        for order, at in zip(self._orders.lines, self._orders.rows, strict=True):
            unit = self._order_units[at] or None
            if order.product:
                unit = self._product_unit(order.product, unit)
            elif self._counts_parts:
                unit = self._units.foreign(order.part or "", unit, self._orders.table, at)
            else:
                unit = self._units.restated.get(order.part or "")
            yield replace(order, unit=unit) if unit else order

    def _line(self, line: BomLine, table: InputTable, at: int) -> BomLine:
        if line.consumable:
            return line
        if line.phantom:
            unit = self._product_unit(line.part, line.unit)
        else:
            unit = self._units.foreign(line.part, line.unit, table, at)
        base_unit = self._product_unit(line.product, line.base_unit)
        if (unit, base_unit) != (line.unit, line.base_unit):
            line = replace(line, unit=unit, base_unit=base_unit)
        own = self._units.own.get(line.part)
        if ratio := _fraction_meant(line, is_counted=own is not None and counts_pieces(own.unit)):
            base = EXACT.multiply(line.base_quantity, ratio.denominator)
            return replace(line, quantity=Decimal(ratio.numerator), base_quantity=base)
        return line

    def _product_unit(self, product: str, unit: str | None) -> str | None:
        """Where one mention of a product keeps its unit, all must have one."""
        base = self._base_units.get(product)
        return base and (unit or base)

    def _point_out_borrowed_units(self) -> None:
        """With no stock to say, an order's 10 of dough are grams if a BOM line takes grams."""
        orders = self._orders
        for order, at in zip(orders.lines, orders.rows, strict=True):
            product = order.product or order.makes or ""
            if order.product and self._order_units[at]:
                continue
            own = self._units.own.get(product) if product in self._taken else None
            if own and own.table.kind == "bom" and not counts_pieces(own.unit):
                finding = f'took a quantity of "{product}" with no unit to be in "{own.unit}"'
                finding += f", as in {own.table.where(own.at)}"
                self._notes.add(orders.table.place, finding, f'order "{order.id}"')

    def _point_out_blanks(self, bom: Sequence[LineInRow]) -> None:
        for line, table, at in bom:
            own = None if line.unit or line.phantom else self._units.own.get(line.part)
            if own and not counts_pieces(own.unit):
                finding = "took a blank unit for that of the stock, though other lines differ"
                self._notes.warn_row(table, finding, at)


def _fraction_meant(line: BomLine, is_counted: bool) -> Fraction | None:
    """A spreadsheet's 0.666666667 is two thirds, and three of them are not more than 2.

    Whole pieces magnify even the error in 0.1667, six of which would be two.
    """
    places = decimal_places(line.quantity)
    if line.fixed or places < _TELLING_FIGURES or not (is_counted or places == SHOWN_PLACES):
        return None
    ratio = Fraction(line.quantity).limit_denominator(_SIMPLE_DENOMINATOR)
    if not ratio or round(ratio, places) != line.quantity or ratio == line.quantity:
        return None
    is_telling = line.quantity.scaleb(places) >= 10 ** (_TELLING_FIGURES - 1)
    is_simple = is_telling and (ratio.numerator == 1 or ratio.denominator <= _DOZEN)
    return ratio if places == SHOWN_PLACES or (is_simple and ratio < line.quantity) else None
