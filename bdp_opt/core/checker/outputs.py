"""The lots that the orders make, worked out again from the order lines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

from bdp_opt.core.checker.explosion import LONG, Explosion, Use, as_decimal, floor
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.terms import Key, lot_named
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import ZERO, total
from bdp_opt.core.records import Lot, Order
from bdp_opt.core.wording import number


class Output(NamedTuple):
    lot: Lot
    order: str


Outputs = Mapping[Key, Output]


def true_outputs(instance: Instance, needs: TrueNeeds) -> Outputs:
    """The instance has already refused an id that two lots would share."""
    if not instance.multi_level:
        return {}
    orders, explosion, outputs = defaultdict(list), Explosion(instance), {}
    for line in instance.orders:
        orders[line.id].append(line)
    with localcontext(LONG):
        for order, lines in orders.items():
            amounts: dict[Key, Decimal] = {}
            makers: dict[Key, list[Order]] = {}
            for part, amount, own in _yields(lines, explosion):
                key = part, _lot_id(own, lines)
                amounts[key] = amounts.get(key, ZERO) + amount
                makers[key] = [*makers.get(key, ()), *own]
            for key, amount in amounts.items():
                pieces = needs.pieces(key[0])
                if quantity := as_decimal(floor(amount * pieces) / pieces if pieces else amount):
                    outputs[key] = Output(_lot(key, quantity, makers[key], lines), order)
    return outputs


def wrong_outputs(instance: Instance, outputs: Outputs) -> Iterator[str]:
    """A sentence for each output that the instance states otherwise."""
    stock = instance.stock.values() if instance.multi_level else ()
    stated = {(lot.part, lot.id): lot for lots in stock for lot in lots if lot.source == "made"}
    for key in {**outputs, **stated}:
        found, true = stated.get(key), outputs[key].lot if key in outputs else None
        if found != true:
            yield f"{lot_named(*key)} is taken to be {_shown(found)}, but is {_shown(true)}."


def _yields(
    lines: Sequence[Order], explosion: Explosion
) -> Iterator[tuple[str | None, Decimal, Sequence[Order]]]:
    """A part, how much of it, and the lines of the order that make it."""
    uses: dict[Use, list[Order]] = {}
    for line in lines:
        if line.product:
            uses.setdefault((line.product, line.bom, line.variant, line.unit), []).append(line)
        elif line.type == "by-product":
            yield line.part, explosion.listed(line), [line]
    for use, own in uses.items():
        for (part, _), amount in explosion.products(use, total([line.quantity for line in own])):
            yield part, amount, own
    for product in {line.makes: None for line in lines}:
        if product and not any(line.product == product for line in lines):
            own = [line for line in lines if line.makes in (None, product)]
            said = (line.product_quantity for line in own if line.product_quantity is not None)
            inputs = [line for line in own if line.part and line.type == "component"]
            yield product, next(said), inputs or lines


def _lot_id(own: Sequence[Order], lines: Sequence[Order]) -> str:
    for index, line in enumerate((*own, *lines)):
        if line.output_lot and (index < len(own) or line.type == "component"):
            return line.output_lot
    return lines[0].id


def _lot(key: Key, quantity: Decimal, own: Sequence[Order], lines: Sequence[Order]) -> Lot:
    """A by-product that is only listed comes out with the rest of its order."""
    if all(line.type == "by-product" for line in own):
        own = [*own, *(line for line in lines if line.type == "component")]
    days = [day for line in own if (day := line.finish or line.date)]
    places = [(line.warehouse, quantity) for line in own if line.warehouse]
    return Lot(
        key[1],
        quantity,
        part=key[0],
        source="made",
        available=max(days, default=None),
        locations=tuple(places[:1]),
    )


def _shown(lot: Lot | None) -> str:
    if lot is None:
        return "never made"
    where = "".join(f' in "{name}"' for name, _ in lot.locations)
    return f"{number(lot.quantity)}{where}" + (f" from {lot.available}" if lot.available else "")
