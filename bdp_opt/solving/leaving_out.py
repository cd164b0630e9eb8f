"""What becomes of an instance, and of its shortages, when orders are left out."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import localcontext

from bdp_opt.core.eligibility import shelves_of
from bdp_opt.core.errors import Shortage
from bdp_opt.core.instance import Instance, lineage_of, pins_of
from bdp_opt.core.kept_picks import Pin
from bdp_opt.core.parts import Part
from bdp_opt.core.quantities import EXACT, total
from bdp_opt.core.records import Lot, PastPick
from bdp_opt.core.wording import listed
from bdp_opt.solving.order_acceptance import OrderBook, Refusals
from bdp_opt.solving.shortage import can_buy, shortages_in, unmet_demand, without_lots


def without_orders(instance: Instance, refused: Collection[str]) -> Instance:
    """Stock that was kept for them stays theirs, so it leaves the instance too."""
    pins = defaultdict(list)
    for pin in pins_of(instance):
        pins[pin.lot.part, pin.lot.id].append(pin)
    return replace(
        instance,
        lots=[_less(lot, pins.get((lot.part, lot.id), ()), refused) for lot in instance.lots],
        orders=[order for order in instance.orders if order.id not in refused],
        keep=[pick for pick in instance.keep if pick.order not in refused],
        history=_history(instance, refused),
    )


def notes_on_leaving_out(before: Instance, after: Instance) -> Iterator[str]:
    planned = after.product_quantities
    pins = [pin for pin in pins_of(before) if pin.order not in planned]
    if holders := [pin.order for pin in pins if pin.lot.source != "made"]:
        owners = listed("order", list(dict.fromkeys(holders)))
        yield (
            f"The picks kept for the unplanned {owners} stay set aside, and are not counted as "
            "stock."
        )
    if takers := [pin.order for pin in pins if pin.lot.source == "made"]:
        owners = listed("order", list(dict.fromkeys(takers)))
        yield f"The picks of outputs that were kept for the unplanned {owners} lapse."
    if before.multi_level and (
        idle := [o for o in lineage_of(after).finished if o in lineage_of(before).feeding]
    ):
        yield (
            f"No planned order needs the output of the {listed('order', idle)}, so it counts as "
            "finished goods in a recall."
        )


def _history(instance: Instance, refused: Collection[str]) -> Sequence[PastPick]:
    """Neither their own picks nor the past orders that fed them may pass for shipped goods."""
    if not instance.history:
        return ()
    lineage = lineage_of(instance)
    makers = {order for orders in lineage.past.makers.values() for order in orders}
    settled = lineage.shipped.keys() | (instance.product_quantities.keys() - set(refused))
    return [
        pick if pick.order in settled else replace(pick, finished=False)
        for pick in instance.history
        if pick.order in makers or pick.order not in refused
    ]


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


def shortages_behind(book: OrderBook, refused: Refusals) -> Iterator[Shortage]:
    """What each part lacks for all the orders, once the refused ones make nothing."""
    lost = book.lost_with(refused)
    for part in dict.fromkeys([*book.troubled, *lost]):
        left = replace(part, problem=without_lots(part.problem, lost.get(part, [])))
        is_stranded = [not can_buy(need, book.for_sale) for need in part.needs]
        for shortage in shortages_in(part, unmet_demand(left, book.for_sale) * is_stranded):
            yield from _blamed(shortage, part, refused)


def _blamed(shortage: Shortage, part: Part, refused: Refusals) -> Iterator[Shortage]:
    """Name the orders that the part stopped or, with none, all the refused orders that need it."""
    waiting = [need for need in part.needs if need.order in refused]
    place = shortage.part, shortage.warehouse
    waiting = [need for need in waiting if (need.part, need.terms.warehouse) == place] or waiting
    if hit := [need for need in waiting if part in refused[need.order]] or waiting:
        orders = tuple(dict.fromkeys(need.order for need in hit))
        yield replace(shortage, orders=orders, date=hit[0].first)
