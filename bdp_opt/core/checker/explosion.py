"""The checker's own BOM explosion, so that a wrong one is not approved.

It shares only the table of units and the rule for variants with `Instance.needs`, and counts in
long decimals where that counts in fractions.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import MAX_DIGITS, ONE, ROUNDED_PLACES, ZERO
from bdp_opt.core.records import BomLine, LineType, Order
from bdp_opt.core.units import unit_named
from bdp_opt.core.variants import Conditions

LONG = Context(prec=120)
_NOISE = Decimal("1e-50")  # above the error of any division, and below any quantity

Item = tuple[str | None, tuple[str, ...]]  # a part, and its substitutes
Contents = list[tuple[Item, Decimal]]
Use = tuple[str, str | None, tuple[str, ...], str | None]  # a product, BOM, variant and unit


class _Recipe(NamedTuple):
    lines: list[BomLine]  # those of one kind that count, and the kits, which may hold either kind
    rates: Contents | None  # those of one product, if they are exact and all in proportion to it


class Explosion:
    """For use in the context `LONG`."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._ratio = None if instance.parts_per_product == 1 else instance.parts_per_product
        self._lines, self._named = defaultdict(list), defaultdict(list)
        for line in instance.bom:
            self._lines[line.product].append(line)
            self._named[line.product, line.bom].append(line)
        self._boms: dict[tuple[str, str | None], tuple[list[BomLine], Conditions]] = {}
        self._known: dict[object, Contents] = {}
        self._recipes: dict[tuple[Use, LineType], _Recipe] = {}

    def __iter__(self) -> Iterator[tuple[Order, Contents]]:
        """What each line adds to the lines of its order before it."""
        made: dict[object, Decimal] = {}
        for line in self._instance.orders:
            if line.type != "component":
                continue
            if line.product is None:
                yield line, [((line.part, line.substitutes), self.listed(line))]
                continue
            use = line.product, line.bom, line.variant, line.unit
            before = made.get((line.id, use), ZERO)
            after = made[line.id, use] = before + line.quantity
            contents = self._contents(use, after)
            if before:
                earlier = (amount for _, amount in self._contents(use, before))
                pairs = zip(contents, earlier, strict=True)
                contents = [(item, now - then) for (item, now), then in pairs]
            yield line, contents

    def listed(self, line: Order) -> Decimal:
        """How much of its part the line names."""
        amount = line.quantity if self._ratio is None else line.quantity * self._ratio
        return self._converted(amount, line.part or "", line.unit, None) if line.unit else amount

    def products(self, use: Use, made: Decimal) -> Contents:
        """The product and the by-products of making so much."""
        product, _, _, unit = use
        amount = self._converted(made, product, unit, None)
        return [((product, ()), amount), *self._contents(use, made, "by-product")]

    def _contents(self, use: Use, made: Decimal, kind: LineType = "component") -> Contents:
        """An entry for each line of the BOM, and for each item of a kit."""
        lines, rates = self._recipe(use, kind)
        if rates is not None:
            return [(item, rate * made) for item, rate in rates]
        if (question := (use, made, kind)) not in self._known:
            self._known[question] = self._worked_out(lines, use, made, kind)
        return self._known[question]

    def _worked_out(
        self, lines: list[BomLine], use: Use, made: Decimal, kind: LineType
    ) -> Contents:
        product, _, variant, unit = use
        contents: Contents = []
        for line in lines:
            amount = made and _amount(line, self._converted(made, product, unit, line.base_unit))
            if line.phantom:
                inner = line.part, None, variant, line.unit
                kit: defaultdict[Item, Decimal] = defaultdict(Decimal)
                for item, needed in self._contents(inner, amount, kind):
                    kit[item] += needed
                contents += kit.items()
            else:
                amount = self._converted(amount, line.part, line.unit, None)
                contents.append(((line.part, line.substitutes), amount))
        return contents

    def _recipe(self, use: Use, kind: LineType) -> _Recipe:
        if (recipe := self._recipes.get((use, kind))) is None:
            product, bom, variant, _ = use
            lines, conditions = self._bom(product, bom)
            lines = [
                ln
                for ln in map(lines.__getitem__, conditions.lines_for(variant))
                if ln.usage_percent and not ln.consumable and (ln.phantom or ln.type == kind)
            ]
            recipe = self._recipes[use, kind] = _Recipe(lines, self._rates(lines, use, kind))
        return recipe

    def _rates(self, lines: list[BomLine], use: Use, kind: LineType) -> Contents | None:
        if any(ln.phantom or ln.fixed or ln.setup_quantity or ln.multiple for ln in lines):
            return None
        rates = self._worked_out(lines, use, ONE, kind)
        units = (rate.scaleb(MAX_DIGITS) for _, rate in rates)
        return rates if all(each == each.to_integral_value() for each in units) else None

    def _bom(self, product: str, name: str | None) -> tuple[list[BomLine], Conditions]:
        if (product, name) not in self._boms:
            lines = self._named.get((product, name)) or self._lines[product]
            self._boms[product, name] = lines, Conditions(line.variants for line in lines)
        return self._boms[product, name]

    def _converted(self, amount: Decimal, item: str, unit: str | None, to: str | None) -> Decimal:
        own = self._instance.units.get(item)
        unit, to = unit or own, to or own
        if unit is None or to is None or unit == to:
            return amount
        ratio = unit_named(unit).size / unit_named(to).size
        return amount * ratio.numerator / ratio.denominator


def _amount(line: BomLine, made: Decimal) -> Decimal:
    amount = line.quantity * line.usage_percent / 100
    if not line.fixed:
        amount = (
            amount * made * (100 + line.scrap_percent) / (line.base_quantity * line.yield_percent)
        )
    amount += line.setup_quantity
    return ceiling(amount / line.multiple) * line.multiple if line.multiple else amount


def as_decimal(amount: Decimal) -> Decimal:
    """Without the noise of division. One that has no exact decimal is rounded up."""
    if amount == (exact := round(amount, MAX_DIGITS)):
        return amount
    if abs(exact - amount) < _NOISE:
        return exact
    return ceiling(amount.scaleb(ROUNDED_PLACES)).scaleb(-ROUNDED_PLACES)


def floor(value: Decimal) -> Decimal:
    return -ceiling(-value)


def ceiling(value: Decimal) -> Decimal:
    return (value - _NOISE).to_integral_value(ROUND_CEILING)
