"""Divides the lots and needs of some parts into the rows that `PlantRules` describes."""

import datetime
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from functools import cache
from itertools import chain, count, repeat
from typing import NamedTuple, TypeAlias

import numpy as np

from bdp_opt.core.arrays import Ints, ints, starts_of
from bdp_opt.core.bulk import records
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


class _Pinned(NamedTuple):
    part: str | None
    lot: str
    locations: frozenset[str]


_Source: TypeAlias = tuple[str | None, Terms] | _Pinned
"""What a portion may draw from: a part on some terms, or what is kept for it."""


def portions_of(
    demand: Demand, part: str | None, needs: Sequence[Need], pins: Mapping[str, Sequence[Pin]]
) -> list[Portion]:
    """`pins` has those of this part, by order."""
    if not needs:
        return []
    orders, quantities, firsts, _ = zip(*needs, strict=True)
    windows, terms = demand.windows(part, needs), demand.first_terms(part, orders)
    whole = records(
        Portion, zip(orders, quantities, firsts, repeat(part), windows, terms, repeat(None))
    )
    if not (divided := pins.keys() | demand.divided(part)):
        return whole
    portions: list[Portion] = []
    for need, portion in zip(needs, whole, strict=True):
        if need.order in divided:
            portions += _divided(demand, need, portion, pins.get(need.order, ()))
        else:
            portions.append(portion)
    return portions


def _divided(demand: Demand, need: Need, whole: Portion, pins: Sequence[Pin]) -> Iterator[Portion]:
    order, _, first, part, window, _, _ = whole
    for pin in pins:
        yield Portion(order, pin.quantity, first, part, window, pin.terms, pin)
    for terms, amount in _unpinned(demand, part, need, pins) if pins else demand.shares(part, need):
        yield Portion(order, amount, first, part, window, terms)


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
    orders, _, _, needed, _, terms, pins = zip(*portions, strict=True)
    sources: list[_Source] = [
        _Pinned(pin.lot.part, pin.lot.id, pin.locations) if pin else (part, own)
        for part, own, pin in zip(needed, terms, pins, strict=True)
    ]
    rows, lists = _rows_in_reach(lots, list(dict.fromkeys(sources)))
    names = [*(row.part for row in rows), *needed]
    parts, members = _numbered(names), list(dict.fromkeys(names))
    lot_part, order_part = parts[: len(rows)], parts[len(rows) :]
    need = _numbered(zip(needed, orders, strict=True))
    return rows, PlantRules(
        reach=Reach(_numbered(sources), starts_of(ints(map(len, lists))), ints(chain(*lists))),
        lot=_numbered((row.part, row.id) for row in rows),
        lot_part=lot_part,
        max_orders=ints(cap_of(instance.max_orders_per_lot, part) for part in members)[lot_part],
        least_used=np.zeros(len(rows), np.int64),
        order=_numbered(_orders(portions, need)) if parts.any() else need,
        need=need,
        order_part=order_part,
        max_lots=ints(cap_of(instance.max_lots_per_order, part) for part in members)[order_part],
        is_kept=np.array([pin is not None for pin in pins], np.bool_),
        has_warehouse=np.array([bool(own.warehouse) for own in terms], np.bool_),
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


def _orders(portions: Sequence[Portion], need: Ints) -> list[int]:
    """Needs of one order that can have no lot in common count as different orders."""
    clusters: defaultdict[str, list[set[str | None]]] = defaultdict(list)
    orders = {portion.order for portion in portions if portion.terms.substitutes}
    flexible = {row: each for row, each in enumerate(portions) if each.order in orders}
    for portion in flexible.values():
        parts, others = {portion.part, *portion.terms.substitutes}, clusters[portion.order]
        apart = [other for other in others if parts.isdisjoint(other)]
        if len(apart) < len(others):
            parts = parts.union(*(other for other in others if other not in apart))
        others[:] = [*apart, parts]
    labels: list[int] = need.tolist()
    shared: dict[int, int] = {}  # by cluster, the label of its first need
    for row, portion in flexible.items():
        cluster = next(parts for parts in clusters[portion.order] if portion.part in parts)
        labels[row] = shared.setdefault(id(cluster), labels[row])
    return labels


def _rows_in_reach(
    lots: Sequence[Lot], sources: Sequence[_Source]
) -> tuple[list[Lot], list[list[int]]]:
    """A lot's locations stay in one row if the same sources include them."""
    by_part, by_lot = defaultdict(list), defaultdict(list)
    for index, source in enumerate(sources):
        if isinstance(source, _Pinned):
            by_lot[source.part, source.lot].append((index, source.locations))
        else:
            needed, (warehouse, substitutes) = source
            for part in (needed, *substitutes):
                by_part[part].append((index, warehouse))
    is_within = cache(lies_within)

    @cache
    def open_to(part: str | None, location: str) -> list[int]:
        return [index for index, warehouse in by_part[part] if is_within(location, warehouse)]

    rows: list[Lot] = []
    lists: list[list[int]] = [[] for _ in sources]
    for lot in lots:
        shelves, pinned = defaultdict(list), by_lot.get((lot.part, lot.id), ())
        for name, held in shelves_of(lot):
            if held:
                kept = [index for index, locations in pinned if name in locations] if pinned else ()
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
    return ints(map(defaultdict[Hashable, int](count().__next__).__getitem__, keys))
