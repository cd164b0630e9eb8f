"""What becomes of an instance, and of its shortages, when orders are left out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import localcontext

from bdp_opt.core.eligibility import shelves_of
from bdp_opt.core.errors import Shortage
from bdp_opt.core.instance import Instance, pins_of
from bdp_opt.core.kept_picks import Pin
from bdp_opt.core.parts import Part
from bdp_opt.core.quantities import EXACT, total
from bdp_opt.core.records import KeptPick, Lot
from bdp_opt.core.wording import listed


def without_orders(instance: Instance, refused: Collection[str]) -> tuple[Instance, list[str]]:
    """What was kept for them stays theirs, so it leaves the stock. Also returns a note of that."""
    orders = [order for order in instance.orders if order.id not in refused]
    if not (holders := [pin.order for pin in pins_of(instance) if pin.order in refused]):
        return replace(instance, orders=orders, keep=_kept(instance, refused)), []
    pins = defaultdict(list)
    for pin in pins_of(instance):
        pins[pin.lot.part, pin.lot.id].append(pin)
    lots = [_less(lot, pins[lot.part, lot.id], refused) for lot in instance.lots]
    owners = listed("order", list(dict.fromkeys(holders)))
    return replace(instance, lots=lots, orders=orders, keep=_kept(instance, refused)), [
        f"The picks kept for the unplanned {owners} stay set aside, and are not counted as stock."
    ]


def _kept(instance: Instance, refused: Collection[str]) -> list[KeptPick]:
    return [pick for pick in instance.keep if pick.order not in refused]


def _less(lot: Lot, pins: Sequence[Pin], refused: Collection[str]) -> Lot:
    """Locations nest, so if the pins with the least choice go first, there is room for all."""
    if not any(pin.order in refused for pin in pins):
        return lot
    free, left = dict(shelves_of(lot)), dict(shelves_of(lot))
    with localcontext(EXACT):
        for pin in sorted(pins, key=lambda pin: len(pin.locations)):
            wanted = pin.quantity
            for name in sorted(pin.locations):
                taken = min(wanted, free[name])
                free[name], wanted = free[name] - taken, wanted - taken
                left[name] -= taken * (pin.order in refused)
    locations = tuple(left.items()) if lot.locations else ()
    return replace(lot, quantity=total(left.values()), locations=locations)


def blamed(
    shortages: Sequence[Shortage], parts: Sequence[Part], refused: Mapping[str, Sequence[Part]]
) -> Iterator[Shortage]:
    """Name the orders that each part stopped or, with none, all the refused orders that need it."""
    families = {member: part for part in parts for member in part.members}
    for shortage in shortages:
        part = families[shortage.part]
        waiting = [need for need in part.needs if need.order in refused]
        place = shortage.part, shortage.warehouse
        waiting = [n for n in waiting if (n.part, n.terms.warehouse) == place] or waiting
        if hit := [need for need in waiting if part in refused[need.order]] or waiting:
            orders = tuple(dict.fromkeys(need.order for need in hit))
            yield replace(shortage, orders=orders, date=hit[0].first)
