"""BOM explosion: from an order line to the exact amount of each part, in the unit of its stock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple, TypeAlias

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.quantities import EXACT, exact_decimal
from bdp_opt.core.records import BomLine, Order
from bdp_opt.core.units import conversion
from bdp_opt.core.variants import Conditions
from bdp_opt.core.wording import listed

Amount: TypeAlias = Decimal | Fraction
"""A fraction only where no decimal is exact."""

Item: TypeAlias = tuple[str | None, tuple[str, ...]]
"""A part, and those that may stand in for it."""

MAX_NESTING = 50


class _Use(NamedTuple):
    """What selects the lines of a BOM, and the unit in which their product is counted."""

    product: str
    bom: str | None
    variant: tuple[str, ...]
    unit: str | None


class _Step(NamedTuple):
    """A BOM line, with all that does not depend on the order's quantity worked out."""

    line: BomLine
    rate: Decimal | None  # of a part that is needed in plain proportion, as most are
    per_product: Fraction = Fraction(0)
    per_order: Fraction = Fraction(0)
    to_stock_unit: Fraction = Fraction(1)
    kit: _Use | None = None

    @property
    def item(self) -> Item:
        return self.line.part, self.line.substitutes

    def amount(self, made: Fraction) -> Fraction:
        if self.rate is not None:
            return Fraction(self.rate) * made
        amount = self.per_product * made + self.per_order if made else made
        if multiple := Fraction(self.line.multiple):
            amount = ceil(amount / multiple) * multiple
        return amount * self.to_stock_unit


class Recipes:
    def __init__(
        self, bom: Iterable[BomLine], units: Mapping[str, str], parts_per_product: Decimal
    ) -> None:
        self._units = units
        self._ratio = None if str(parts_per_product) == "1" else parts_per_product
        self._lines: dict[str, dict[str | None, list[BomLine]]] = {}
        for line in bom:
            self._lines.setdefault(line.product, {}).setdefault(line.bom, []).append(line)
        self.doubts: list[str] = []  # of variants that may have missed their lines
        self._conditions: dict[tuple[str, str | None], Conditions] = {}
        self._steps: dict[_Use, list[_Step]] = {}
        self._by_products: dict[_Use, list[_Step]] = {}  # with the kits that have any
        self._contents: dict[tuple[_Use, Fraction], dict[Item, Fraction]] = {}

    def check(self, orders: Sequence[Order]) -> None:
        """Raise `InputError` for any order line that cannot be exploded."""
        products = dict.fromkeys(order.product for order in orders)
        if missing := [name for name in products if name is not None and name not in self._lines]:
            raise InputError(f"the BOM has no lines for {listed('product', missing)}.")
        kinds = {(o.part, *_use(o)): o for o in reversed(orders) if o.product or o.unit}
        for order in reversed(kinds.values()):
            with located(f'order "{order.id}"'):
                if order.product:
                    self._prepare(_use(order), ())
                else:
                    self._to_stock_unit(order.part, order.unit)

    def explode(self, orders: Iterable[Order]) -> Iterator[tuple[Order, Item, Amount]]:
        """What each line needs. What counts once an order falls on the first of its lines."""
        made: dict[tuple[str, _Use], Decimal] = {}
        for order in orders:
            if order.product is None:
                if order.type == "component":
                    yield order, (order.part, order.substitutes), self.amount_of(order)
                continue
            use = _use(order)
            before = made.get((order.id, use), Decimal(0))
            after = made[order.id, use] = EXACT.add(before, order.quantity)
            for step in self._steps[use]:
                if step.rate is not None:
                    yield order, step.item, EXACT.multiply(order.quantity, step.rate)
                    continue
                earlier = self._parts(step, Fraction(before)) if before else {}
                for item, needed in self._parts(step, Fraction(after)).items():
                    yield order, item, _plainest(needed - earlier[item] if before else needed)

    def amount_of(self, line: Order) -> Amount:
        """Of the part that the line lists."""
        amount = EXACT.multiply(line.quantity, self._ratio) if self._ratio else line.quantity
        if line.unit:
            return _plainest(Fraction(amount) * self._to_stock_unit(line.part, line.unit))
        return amount

    def yields(self, line: Order, made: Decimal) -> Iterator[tuple[str, Fraction]]:
        """The product and the by-products of a line that makes so much, in the units of stock."""
        use = _use(line)
        yield (
            use.product,
            Fraction(made) * _factor(use.product, use.unit, self._units.get(use.product)),
        )
        yield from self._beside(use, Fraction(made))

    def _beside(self, use: _Use, made: Fraction) -> Iterator[tuple[str, Fraction]]:
        for step in self._by_products[use]:
            if step.kit:
                yield from self._beside(step.kit, step.amount(made))
            else:
                yield step.line.part, step.amount(made)

    def _parts(self, step: _Step, made: Fraction) -> dict[Item, Fraction]:
        amount = step.amount(made)
        if step.kit is None:
            return {step.item: amount}
        if (step.kit, amount) not in self._contents:
            contents: defaultdict[Item, Fraction] = defaultdict(Fraction)
            for inner in self._steps[step.kit]:
                for item, needed in self._parts(inner, amount).items():
                    contents[item] += needed
            self._contents[step.kit, amount] = contents
        return self._contents[step.kit, amount]

    def _prepare(self, use: _Use, within: tuple[str, ...]) -> None:
        """`within` holds the products above a kit, the outermost first."""
        if use.product in within:
            loop = [*within[within.index(use.product) :], use.product]
            raise InputError(f"a kit contains itself: {' > '.join(loop)}.")
        if len(within) > MAX_NESTING:
            raise InputError(f"kits are nested deeper than the limit of {MAX_NESTING}.")
        if use not in self._steps:
            picked = [ln for ln in self._lines_for(use) if ln.usage_percent and not ln.consumable]
            steps = [self._step(line, use) for line in picked]
            for kit in filter(None, (step.kit for step in steps)):
                self._prepare(kit, (*within, use.product))
            self._steps[use] = [step for step in steps if step.line.type == "component"]
            self._by_products[use] = [
                step
                for step in steps
                if step.line.type == "by-product" or (step.kit and self._by_products[step.kit])
            ]

    def _lines_for(self, use: _Use) -> list[BomLine]:
        boms = self._lines.get(use.product)
        if boms is None:
            raise InputError(f'the BOM has no lines for the kit "{use.product}".')
        name = next(iter(boms)) if use.bom is None and len(boms) == 1 else use.bom
        if name not in boms:
            wanted = "default BOM" if use.bom is None else f'BOM "{use.bom}"'
            named = [name for name in boms if name]
            others = f" It has the {listed('BOM', named)}." if named else ""
            raise InputError(f'product "{use.product}" has no {wanted}.{others}')
        lines = boms[name]
        if (use.product, name) not in self._conditions:
            self._conditions[use.product, name] = Conditions(line.variants for line in lines)
        conditions = self._conditions[use.product, name]
        with located(f'product "{use.product}"'):
            if doubt := conditions.doubt(use.variant):
                self.doubts.append(f'Product "{use.product}": {doubt}')
            return [lines[index] for index in conditions.lines_for(use.variant)]

    def _step(self, line: BomLine, use: _Use) -> _Step:
        if _is_plain(line) and not use.unit:
            return _Step(line, line.quantity)
        quantity = Fraction(line.quantity) * Fraction(line.usage_percent) / 100
        per_product, per_order = Fraction(0), Fraction(line.setup_quantity)
        if line.fixed:
            per_order += quantity
        else:
            quantity *= (100 + Fraction(line.scrap_percent)) / Fraction(line.yield_percent)
            per_product = quantity * self._to_base_unit(line, use) / Fraction(line.base_quantity)
        if line.phantom:
            kit = _Use(line.part, None, use.variant, line.unit)
            return _Step(line, None, per_product, per_order, kit=kit)
        factor = self._to_stock_unit(line.part, line.unit)
        rate = None if per_order or line.multiple else exact_decimal(per_product * factor)
        return _Step(line, rate, per_product, per_order, factor)

    def _to_base_unit(self, line: BomLine, use: _Use) -> Fraction:
        own = self._units.get(line.product)
        if use.unit and not (line.base_unit or own):
            raise InputError(
                f'"{use.unit}" cannot be converted: give "{line.product}" a base_unit.'
            )
        return _factor(line.product, use.unit or own, line.base_unit or own)

    def _to_stock_unit(self, part: str | None, unit: str | None) -> Fraction:
        if unit and (part or "") not in self._units:
            raise InputError(f'"{unit}" cannot be converted: give units["{part or ""}"].')
        return _factor(part or "", unit, self._units.get(part or ""))


def _use(order: Order) -> _Use:
    return _Use(order.product or "", order.bom, order.variant, order.unit)


def _is_plain(line: BomLine) -> bool:
    adds = line.scrap_percent or line.setup_quantity or line.multiple or line.fixed or line.phantom
    is_whole = line.yield_percent == line.usage_percent == 100 and line.base_quantity == 1
    return is_whole and not (adds or line.unit or line.base_unit)


def _factor(item: str, unit: str | None, target: str | None) -> Fraction:
    if not (unit and target):
        return Fraction(1)
    if (factor := conversion(unit, target)) is None:
        raise InputError(f'"{item}" is in "{unit}", which cannot be converted to "{target}".')
    return factor


def _plainest(amount: Fraction) -> Amount:
    return amount if (decimal := exact_decimal(amount)) is None else decimal
