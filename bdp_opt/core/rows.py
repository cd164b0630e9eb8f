"""Divides the lots and needs of some parts into the rows that `PlantRules` describes."""

import datetime
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from bdp_opt.core.arrays import Ints, ints, starts_of
from bdp_opt.core.caps import cap_of
from bdp_opt.core.eligibility import lies_within, shelves_of
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.kept_picks import Pin
from bdp_opt.core.needs import ANYWHERE, Demand, Need, Terms
from bdp_opt.core.plant_rules import PlantRules, Reach
from bdp_opt.core.quantities import EXACT, total
from bdp_opt.core.records import Lot


class Portion(NamedTuple):
    """A row of demand: an order's need of a part, or some of it."""

    order: str
    quantity: Decimal
    first: datetime.date | None
    part: str | None
    window: tuple[int, int]
    terms: Terms = ANYWHERE
    pin: Pin | None = None


class _Open(NamedTuple):
    """What a portion that is not kept may draw from."""

    part: str | None
    terms: Terms


class _Pinned(NamedTuple):
    part: str | None
    lot: str
    locations: frozenset[str]


_Source: TypeAlias = _Open | _Pinned


def portions_of(
    demand: Demand, part: str | None, needs: Iterable[Need], pins: Mapping[str, Sequence[Pin]]
) -> Iterator[Portion]:
    """`pins` has those of this part, by order."""
    for need in needs:
        window = demand.window(part, need)
        if own := pins.get(need.order):
            for pin in own:
                yield Portion(need.order, pin.quantity, need.first, part, window, pin.terms, pin)
        for terms, amount in (
            _unpinned(demand, part, need, own) if own else demand.shares(part, need)
        ):
            yield Portion(need.order, amount, need.first, part, window, terms)


def _unpinned(
    demand: Demand, part: str | None, need: Need, pins: Sequence[Pin]
) -> list[tuple[Terms, Decimal]]:
    """Pins were measured against the need rounded up, so any less comes off what they leave."""
    shares, rest = dict(demand.shares(part, demand.need(part, need.order) or need)), []
    with localcontext(EXACT):
        for pin in pins:
            shares[pin.terms] -= pin.quantity
        left = need.quantity - total(pin.quantity for pin in pins)
        for terms, share in shares.items():
            if (amount := min(share, left)) > 0:
                rest.append((terms, amount))
                left -= amount
    return rest


def divide_stock(
    instance: Instance, lots: Sequence[Lot], portions: Sequence[Portion]
) -> tuple[list[Lot], PlantRules]:
    """The rows of supply, each as a lot with only some of its locations, and the rules on them.

    The limit on waste is left at none, since it takes a flow to work out.
    """
    list_of = _numbered(keys := list(map(_source, portions)))
    rows, lists = _rows_in_reach(lots, list(dict.fromkeys(keys)))
    parts = _numbered([*(row.part for row in rows), *(portion.part for portion in portions)])
    max_lots = cache(lambda part: cap_of(instance.max_lots_per_order, part))
    entries = ints(row for entries in lists for row in entries)
    return rows, PlantRules(
        reach=Reach(list_of, starts_of(ints(map(len, lists))), entries),
        lot=_numbered((row.part, row.id) for row in rows),
        lot_part=parts[: len(rows)],
        max_orders=ints(cap_of(instance.max_orders_per_lot, row.part) for row in rows),
        least_used=np.zeros(len(rows), np.int64),
        order=_numbered(_orders(portions) if parts.any() else (p.order for p in portions)),
        need=_numbered((portion.part, portion.order) for portion in portions),
        order_part=parts[len(rows) :],
        max_lots=ints(max_lots(portion.part) for portion in portions),
        is_kept=np.array([portion.pin is not None for portion in portions], np.bool_),
        has_warehouse=np.array([bool(portion.terms.warehouse) for portion in portions], np.bool_),
    )


def families_of(instance: Instance) -> list[list[str | None]]:
    """The parts that are needed, together with all those that substitutes join them to."""
    family: dict[str | None, list[str | None]] = {part: [part] for part in instance.needs}
    for part in instance.needs if instance.substitutes else ():
        named = set[str]().union(*(t.substitutes for t in demand_of(instance).terms_in_use(part)))
        for other in sorted(named & instance.stock.keys()):
            ours, theirs = family[part], family.setdefault(other, [other])
            if ours is not theirs:
                smaller, larger = sorted([theirs, ours], key=len)
                larger += smaller
                family.update(dict.fromkeys(smaller, larger))
    distinct = {id(parts): parts for parts in family.values()}
    return [sorted(parts, key=lambda part: part or "") for parts in distinct.values()]


def _orders(portions: Sequence[Portion]) -> Iterator[Hashable]:
    """Needs of one order that can have no lot in common count as different orders."""
    clusters: defaultdict[str, list[set[str | None]]] = defaultdict(list)
    flexible = {portion.order for portion in portions if portion.terms.substitutes}
    for portion in (portion for portion in portions if portion.order in flexible):
        parts, others = {portion.part, *portion.terms.substitutes}, clusters[portion.order]
        apart = [other for other in others if parts.isdisjoint(other)]
        if len(apart) < len(others):
            parts = parts.union(*(other for other in others if other not in apart))
        others[:] = [*apart, parts]
    for portion in portions:
        if portion.order in flexible:
            yield next(id(parts) for parts in clusters[portion.order] if portion.part in parts)
        else:
            yield portion.order, portion.part


def _source(portion: Portion) -> _Source:
    if pin := portion.pin:
        return _Pinned(pin.lot.part, pin.lot.id, pin.locations)
    return _Open(portion.part, portion.terms)


def _rows_in_reach(
    lots: Sequence[Lot], sources: Sequence[_Source]
) -> tuple[list[Lot], list[list[int]]]:
    """A lot's locations stay in one row if the same sources include them."""
    by_part, by_lot = defaultdict(list), defaultdict(list)
    for index, source in enumerate(sources):
        if isinstance(source, _Pinned):
            by_lot[source.part, source.lot].append((index, source.locations))
        else:
            for part in (source.part, *source.terms.substitutes):
                by_part[part].append((index, source.terms.warehouse))

    @cache
    def open_to(part: str | None, location: str) -> tuple[int, ...]:
        return tuple(index for index, within in by_part[part] if lies_within(location, within))

    rows: list[Lot] = []
    lists: list[list[int]] = [[] for _ in sources]
    for lot in lots:
        shelves, pinned = defaultdict(list), by_lot.get((lot.part, lot.id), ())
        for name, held in shelves_of(lot):
            if held:
                kept = (index for index, locations in pinned if name in locations)
                shelves[*open_to(lot.part, name), *kept].append((name, held))
        for indices, here in shelves.items():
            for index in indices:
                lists[index].append(len(rows))
            if len(shelves) > 1:
                rows.append(replace(lot, quantity=total(q for _, q in here), locations=tuple(here)))
            else:
                rows.append(lot)
    return rows, lists


def _numbered(keys: Iterable[Hashable]) -> Ints:
    """Equal keys get one number, counting up from 0 as they first appear."""
    numbers: dict[Hashable, int] = {}
    return ints(numbers.setdefault(key, len(numbers)) for key in keys)
