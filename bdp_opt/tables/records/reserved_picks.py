"""Gives reserved stock back to the orders that it is for, and says what that assumes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from itertools import pairwise

from bdp_opt.core.caps import NO_CAP, cap_of
from bdp_opt.core.eligibility import lies_within
from bdp_opt.core.errors import Place
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.kept_picks import Pin, pins_for
from bdp_opt.core.quantities import EXACT
from bdp_opt.core.records import KeptPick
from bdp_opt.core.rows import families_of, portions_of
from bdp_opt.core.wording import number, of_part
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.reservations import Assignment, Claim, ClaimKey, Share, claim_key
from bdp_opt.tables.records.stock import Stock


def with_reservations(
    instance: Instance,
    picks: Sequence[KeptPick],
    stock: Stock,
    claims: Mapping[ClaimKey, Claim],
    orders: InputTable,
    notes: Notes,
) -> Instance:
    """The instance with the picks, and with only its own orders' share of the reserved stock."""
    keep = list(picks)
    released: defaultdict[int, Decimal] = defaultdict(Decimal)
    found: defaultdict[ClaimKey, Decimal] = defaultdict(Decimal)
    with localcontext(EXACT):
        for share in _shares(instance, picks, stock, claims):
            key, is_kept = claim_key(share.portion), _can_keep(instance, share)
            released[share.reservation.at] += share.amount
            found[key] += share.amount
            _tell(share, is_kept, stock.table.place, notes)
            if share.portion.pin or not is_kept:
                continue
            if share.evidence == "stock":
                keep.append(_as_pick(share, stock.table.locate(share.reservation.at)))
            else:
                keep.append(_as_pick(share, orders.locate(claims[key].at)))
        _point_out_missing(claims, found, stock, orders, notes)
        lots = stock.lots(released, {order.id for order in instance.orders})
    return replace(instance, lots=lots, keep=keep) if keep or stock.reservations else instance


def _shares(
    instance: Instance, picks: Sequence[KeptPick], stock: Stock, claims: Mapping[ClaimKey, Claim]
) -> Iterator[Share]:
    if not stock.reservations:
        return
    demand, caps = demand_of(instance), (instance.max_lots_per_order, instance.max_orders_per_lot)
    pins: defaultdict[str | None, dict[str, list[Pin]]] = defaultdict(dict)
    for pin in pins_for(picks, instance.stock, demand):
        pins[pin.part].setdefault(pin.order, []).append(pin)
    for family in families_of(instance):
        if reservations := [each for part in family for each in stock.reservations.get(part, ())]:
            lots = [lot for part in family for lot in instance.stock.get(part, ())]
            portions = [
                portion
                for part in family
                if part in instance.needs
                for portion in portions_of(demand, part, demand.rounded_up(part), pins[part])
            ]
            yield from Assignment(lots, reservations, portions, claims, caps).shares()


def _as_pick(share: Share, place: Place) -> KeptPick:
    lot, portion = share.reservation.lot, share.portion
    return KeptPick(
        lot.id,
        portion.order,
        share.amount,
        part=lot.part,
        location=share.reservation.location or None,
        substitute_for=None if lot.part == portion.part else portion.part,
        place=place,
    )


def _can_keep(instance: Instance, share: Share) -> bool:
    """A guess must not break a cap, and a pick must show which of its order's lines it is for."""
    portion, reservation, demand = share.portion, share.reservation, demand_of(instance)
    caps = (
        cap_of(instance.max_lots_per_order, portion.part),
        cap_of(instance.max_orders_per_lot, reservation.lot.part),
    )
    if share.is_guess and min(caps) < NO_CAP:
        return False
    need = demand.need(portion.part, portion.order)
    lines = [terms for terms, _ in demand.shares(portion.part, need)] if need else []
    if reservation.lot.locations and not reservation.location:
        return len(lines) < 2
    here = [terms for terms in lines if lies_within(reservation.location, terms.warehouse)]
    here.sort(key=lambda terms: (-len(terms.warehouse or ""), len(terms.substitutes)))
    return all(narrow.substitutes <= wide.substitutes for narrow, wide in pairwise(here))


def _tell(share: Share, is_kept: bool, place: str, notes: Notes) -> None:
    lot, order = share.reservation.lot, share.portion.order
    case = f'{number(share.amount)} in lot "{lot.id}"{of_part(lot.part)} for order "{order}"'
    if share.evidence == "pick":
        notes.warn(place, "took what is reserved in a kept lot to be for that order", case)
    elif not (is_kept or share.portion.pin):
        finding = "freed reserved stock, and left it to the plan which order takes it"
        notes.warn(place, finding, case)
    elif share.is_guess:
        notes.warn(place, "does not tell which lot is reserved for which order, so assumed", case)
    else:
        notes.add(place, "kept reserved stock for its order", case)


def _point_out_missing(
    claims: Mapping[ClaimKey, Claim],
    found: Mapping[ClaimKey, Decimal],
    stock: Stock,
    orders: InputTable,
    notes: Notes,
) -> None:
    place = stock.table.place
    for key in (key for key, claim in claims.items() if found.get(key, 0) < claim.amount):
        case = f'order "{key[0]}"'
        if stock.reservations or stock.table.columns_of("reserved", "reserved_for", "free"):
            finding = f"{place} shows less reserved stock that they may use than these lines say"
            notes.warn(orders.place, f"{finding}, so free stock makes up for it", case)
        else:
            finding = f"{place} does not show what is reserved, so any lot may serve"
            notes.add(orders.place, finding, case)
