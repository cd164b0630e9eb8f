"""The lots that orders make: of their products, and of their by-products."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import NamedTuple

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.explosion import Recipes
from bdp_opt.core.needs import decimal_ceiling
from bdp_opt.core.quantities import exact_decimal, total
from bdp_opt.core.records import Lot, Order
from bdp_opt.core.units import unit_named


class Output(NamedTuple):
    lot: Lot
    order: str


class _Yield(NamedTuple):
    """So much of a part comes from these lines of one order."""

    part: str
    amount: Fraction
    lines: Sequence[Order]


def outputs_of(
    orders: Iterable[Order],
    recipes: Recipes,
    counted: Mapping[str | None, str],
    stock: Iterable[Lot],
) -> list[Output]:
    """`counted` has the unit of each part that comes in whole pieces."""
    lines_of = defaultdict(list)
    for line in orders:
        lines_of[line.id].append(line)
    outputs: list[Output] = []
    for order, lines in lines_of.items():
        shares = defaultdict(list)
        with located(f'order "{order}"', field="orders", kind="bad-value"):
            for share in _yields(lines, recipes):
                shares[share.part, _lot_id(share.lines, lines)].append(share)
            lots = [_lot(name, own, lines, counted.get(p)) for (p, name), own in shares.items()]
        outputs += (Output(lot, order) for lot in lots if lot.quantity)
    _check_ids_differ(outputs, stock)
    return outputs


def _yields(lines: Sequence[Order], recipes: Recipes) -> Iterator[_Yield]:
    by_use = defaultdict(list)
    for line in lines:
        if line.product:
            by_use[line.product, line.bom, line.variant, line.unit].append(line)
        elif line.part and line.type == "by-product":
            yield _Yield(line.part, Fraction(recipes.amount_of(line)), [line])
    for own in by_use.values():
        for part, amount in recipes.yields(own[0], total(line.quantity for line in own)):
            yield _Yield(part, amount, own)
    listing = [line for line in lines if line.part and line.type == "component"]
    for product in dict.fromkeys(line.makes for line in lines if line.makes):
        if all(use[0] != product for use in by_use):
            made = _product_quantity([line for line in lines if line.makes in (None, product)])
            own = [line for line in listing if line.makes in (None, product)] or list(lines)
            yield _Yield(product, Fraction(made), own)


def _product_quantity(lines: Sequence[Order]) -> Decimal:
    with suppress(StopIteration):
        return next(ln.product_quantity for ln in lines if ln.product_quantity is not None)
    raise InputError("it says what it makes, but not how much. Give its product quantity.")


def _lot_id(own: Sequence[Order], lines: Sequence[Order]) -> str:
    """A by-product's line may name a lot of its own."""
    names = {line.output_lot for line in own if line.output_lot}
    if len(names) > 1:
        shown = " and ".join(f'"{name}"' for name in sorted(names)[:2])
        raise InputError(f"it names two lots for one product, {shown}. Make an order for each.")
    usual = (line.output_lot for line in lines if line.type == "component")
    return next(filter(None, [*names, *usual]), lines[0].id)


def _lot(
    name: str, shares: Sequence[_Yield], order: Sequence[Order], counted_in: str | None
) -> Lot:
    """A fraction of a piece is of no use. Any other amount is rounded as a need is."""
    amount = sum((share.amount for share in shares), Fraction(0))
    if counted_in:
        size = int(unit_named(counted_in).size)
        amount = Fraction(floor(amount * size), size)
    lines = [line for share in shares for line in share.lines]
    if all(line.type == "by-product" for line in lines):  # It comes out with the rest.
        lines += (line for line in order if line.type == "component")
    finishes = [line.finish for line in lines if line.finish]
    lot = Lot(
        name,
        exact_decimal(amount) or decimal_ceiling(amount),
        part=shares[0].part,
        source="made",
        available=max([*finishes, *(line.date for line in lines if line.date)], default=None),
    )
    warehouse = next((line.warehouse for line in lines if line.warehouse), None)
    return replace(lot, locations=((warehouse, lot.quantity),)) if warehouse else lot


def _check_ids_differ(outputs: Iterable[Output], stock: Iterable[Lot]) -> None:
    owners = {(lot.part, lot.id): "is already in stock" for lot in stock}
    for lot, order in outputs:
        if (key := (lot.part, lot.id)) in owners:
            raise InputError(
                f'order "{order}" would make lot "{lot.id}" of part "{lot.part}", which '
                f"{owners[key]}. Give the order an output lot of its own.",
                field="orders.output_lot",
                kind="bad-value",
            )
        owners[key] = f'order "{order}" makes too'
