"""What each order needs of each part, rounded so that it can be picked.

Pieces are rounded up to whole ones. Any other need with no exact decimal, such as 10 / 3, is
rounded up too, unless that alone would make the part short.
"""

import datetime
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate, chain, groupby, pairwise, repeat
from math import ceil, floor
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from bdp_opt.core.eligibility import lies_within, lot_window, order_window, shelves_of
from bdp_opt.core.explosion import Amount, Recipes
from bdp_opt.core.quantities import (
    EXACT,
    ROUNDED_PLACES,
    ZERO,
    decimal_places,
    exact_decimal,
    from_units,
    to_units,
    total,
)
from bdp_opt.core.records import Lot, Order
from bdp_opt.core.sweep import pick_by_rank
from bdp_opt.core.units import counts_pieces, unit_named


class Need(NamedTuple):
    """The `quantity` of one part that an `order` needs, from its `first` date to its `last`."""

    order: str
    quantity: Decimal
    first: datetime.date | None
    last: datetime.date | None


class Terms(NamedTuple):
    """Where a line may draw from: its warehouse, and the parts that may stand in for its own."""

    warehouse: str | None = None
    substitutes: frozenset[str] = frozenset()


ANYWHERE = Terms()


def is_counted(unit: str, lots: Iterable[Lot]) -> bool:
    """Whether a part comes in whole pieces. Stock of 2.5 "units" shows that it does not."""
    size = unit_named(unit).size
    held = {lot.quantity for lot in lots if lot.source == "stock"}
    return counts_pieces(unit) and all(_is_whole(quantity, int(size)) for quantity in held)


class Demand:
    """`counted` has the unit of each part that is picked in whole pieces."""

    def __init__(
        self,
        orders: Sequence[Order],
        recipes: Recipes,
        counted: Mapping[str | None, str],
        *,
        shelf_life: int,
        substitutes: bool,
    ) -> None:
        self._counted, self._shelf_life = counted, shelf_life
        self._rounded_up: defaultdict[str | None, dict[str, Need]] = defaultdict(dict)
        # By part and order: what rounding up has added; the terms of the need's first line, unless
        # they are `ANYWHERE`; its amounts by terms, if its lines differ in them; and the day
        # through which its lots must last, if any order has a shelf life of its own.
        self._excess: defaultdict[str | None, dict[str, Fraction]] = defaultdict(dict)
        self._terms: defaultdict[str | None, dict[str, Terms]] = defaultdict(dict)
        self._shares: defaultdict[str | None, dict[str, dict[Terms, Fraction]]] = defaultdict(dict)
        self._last_days: defaultdict[str | None, dict[str, int]] = defaultdict(dict)
        self._usual_windows: dict[tuple[datetime.date | None, ...], tuple[int, int]] = {}
        lives_differ = any(order.min_shelf_life is not None for order in orders)
        terms_of = cache(_terms)
        for order, (part, others), amount in recipes.explode(orders):
            if not amount:
                continue
            earlier = (needs := self._rounded_up[part]).get(order.id)
            if earlier or order.warehouse or others:
                terms = terms_of(order.warehouse, part, others if substitutes else ())
                self._note_terms(part, order.id, terms, amount)
            if not isinstance(amount, Decimal):
                amount = self._round_up(part, order.id, amount)
            need = tuple.__new__(Need, (order.id, amount, order.date, order.date))  # see `records`
            needs[order.id] = _merged(earlier, need) if earlier else need
            if lives_differ:
                self._note_shelf_life(part, order)
        self.doubts = recipes.doubts
        self.made_whole = [
            part
            for part, unit in counted.items()
            if part in self._rounded_up and self._make_whole(part, int(unit_named(unit).size))
        ]

    def needs(self, stock: Mapping[str | None, Sequence[Lot]]) -> dict[str | None, list[Need]]:
        needs = {part: self.rounded_up(part) for part in self._rounded_up}
        for part in filter(self.is_rounded, needs):
            lots = stock.get(part, ())
            if self._can_meet(part, lots, needs[part]):
                continue
            needs[part] = self._carried(part)
            # Dates can part the needs that made up for each other.
            is_enough = sum(self.exact(part).values()) <= total(lot.quantity for lot in lots)
            if is_enough and not self._can_meet(part, lots, needs[part]):
                least = self.rounded_down(part)
                needs[part] = least if self._can_meet(part, lots, least) else needs[part]
        return needs

    def window(self, part: str | None, need: Need) -> tuple[int, int]:
        """The day by which the need's lots must be available, and that through which they last."""
        first, last = order_window(need.first, need.last, self._shelf_life)
        return first, self._last_days[part].get(need.order, last)

    def windows(self, part: str | None, needs: Sequence[Need]) -> list[tuple[int, int]]:
        """The `window` of each."""
        if self._last_days[part]:
            return [self.window(part, need) for need in needs]
        spans, known = list(map(attrgetter("first", "last"), needs)), self._usual_windows
        known.update(
            {span: order_window(*span, self._shelf_life) for span in {*spans}.difference(known)}
        )
        return list(map(known.__getitem__, spans))

    @cached_property
    def has_terms(self) -> bool:
        """Whether any need is tied to a warehouse, or may take a substitute."""
        return any(map(self.terms_in_use, self._rounded_up))

    def terms_in_use(self, part: str | None) -> set[Terms]:
        """Those of the part's needs, but for `ANYWHERE`."""
        found = {*self._terms[part].values()}.union(*self._shares[part].values())
        return found - {ANYWHERE}

    def first_terms(self, part: str | None, orders: Iterable[str]) -> Iterator[Terms]:
        """Those of the first line of each order's need."""
        return map(self._terms[part].get, orders, repeat(ANYWHERE))

    def divided(self, part: str | None) -> Set[str]:
        """The orders whose lines for the part differ in their terms."""
        return self._shares[part].keys()

    def shares(self, part: str | None, need: Need) -> Iterable[tuple[Terms, Decimal]]:
        """The need, divided among the terms of its lines."""
        if need.order not in self._shares[part]:
            return ((self._terms[part].get(need.order, ANYWHERE), need.quantity),)
        amounts = self._shares[part][need.order]
        # The running total is rounded as the need was, and the last share takes what is left.
        *exact, _ = accumulate(amounts.values())
        is_whole = part in self._counted and unit_named(self._counted[part]).size == 1
        ends = [
            Decimal(ceil(end)) if is_whole else exact_decimal(end) or decimal_ceiling(end)
            for end in exact
        ]
        marks = [ZERO, *(min(end, need.quantity) for end in ends), need.quantity]
        pieces = (EXACT.subtract(end, start) for start, end in pairwise(marks))
        return [(terms, piece) for terms, piece in zip(amounts, pieces, strict=True) if piece]

    def is_a_rounding(self, part: str | None, order: str, quantity: Decimal) -> bool:
        """Whether the order's need has no exact decimal, and this is as near as any rounding."""
        if order not in self._excess.get(part, ()):
            return False
        return abs(Fraction(quantity) - self._exact(part, order)) * 10**ROUNDED_PLACES < 1

    def is_rounded(self, part: str | None) -> bool:
        return bool(self._excess.get(part))

    def exact(self, part: str | None) -> dict[str, Fraction]:
        """By order."""
        return {order: self._exact(part, order) for order in self._rounded_up[part]}

    def need(self, part: str | None, order: str) -> Need | None:
        """Rounded up."""
        return self._rounded_up[part].get(order) if part in self._rounded_up else None

    def parts_served_by(self, part: str, order: str) -> list[str | None]:
        """The order's needs in which this part may stand in."""
        return [
            needed
            for needed in self._stands_in_for.get(part, ())
            if (need := self.need(needed, order))
            and any(part in terms.substitutes for terms, _ in self.shares(needed, need))
        ]

    @cached_property
    def _stands_in_for(self) -> Mapping[str, Sequence[str | None]]:
        needed = defaultdict(list)
        for part in self._rounded_up:
            for other in set[str]().union(*(t.substitutes for t in self.terms_in_use(part))):
                needed[other].append(part)
        return needed

    @cached_property
    def orders(self) -> Collection[str]:
        """Those that need anything, in the sequence of `inputs`."""
        return dict.fromkeys(chain.from_iterable(self._rounded_up.values()))

    def inputs(self) -> dict[str, list[str | None]]:
        """For each order, the parts that it needs, or may take instead."""
        parts = defaultdict(list)
        for part, needs in self._rounded_up.items():
            for order in needs:
                parts[order].append(part)
            flexible = (order for order, terms in self._terms[part].items() if terms.substitutes)
            for order in {*flexible, *self._shares[part]}:
                for terms, _ in self.shares(part, needs[order]):
                    parts[order] += sorted(terms.substitutes)
        return dict(parts)

    def rounded_up(self, part: str | None) -> list[Need]:
        return list(self._rounded_up[part].values())

    def rounded_down(self, part: str | None) -> list[Need]:
        return self._rounded(part, lambda amounts: map(floor, amounts))

    def _carried(self, part: str | None) -> list[Need]:
        """Rounds the running total up, so that three thirds make exactly one."""

        def differences(amounts: Iterable[Fraction]) -> Iterable[int]:
            return (b - a for a, b in pairwise(map(ceil, accumulate(amounts, initial=Fraction(0)))))

        return self._rounded(part, differences)

    def _rounded(
        self, part: str | None, to_whole: Callable[[Iterable[Fraction]], Iterable[int]]
    ) -> list[Need]:
        needs = self._rounded_up[part]
        orders = sorted(self._excess[part], key=lambda order: _days(needs[order]))
        orders.sort(key=lambda order: self._warehouse(part, order))
        places, least = ROUNDED_PLACES, min(self._exact(part, order) for order in orders)
        while least * 10**places < 1:  # No need may round to nothing.
            places += 1
        units: dict[str, int] = {}
        for _, together in groupby(orders, lambda order: self._warehouse(part, order)):
            amounts = {order: self._exact(part, order) * 10**places for order in together}
            units.update(zip(amounts, to_whole(amounts.values()), strict=True))
        return [
            need._replace(quantity=from_units(units[order], places)) if order in units else need
            for order, need in needs.items()
        ]

    def _note_terms(self, part: str | None, order: str, terms: Terms, amount: Amount) -> None:
        """Before the line is added to its need."""
        if order not in self._rounded_up[part]:
            self._terms[part][order] = terms
            return
        first = self._terms[part].get(order, ANYWHERE)
        if terms != first or order in self._shares[part]:
            amounts = self._shares[part].setdefault(order, {first: self._exact(part, order)})
            amounts[terms] = amounts.get(terms, 0) + Fraction(amount)

    def _note_shelf_life(self, part: str | None, line: Order) -> None:
        life = self._shelf_life if line.min_shelf_life is None else line.min_shelf_life
        days, (_, last) = self._last_days[part], order_window(line.date, line.date, life)
        days[line.id] = max(last, days.get(line.id, last))

    def _warehouse(self, part: str | None, order: str) -> str:
        """Blank unless the whole need draws from one."""
        is_whole = order not in self._shares[part]
        return (is_whole and self._terms[part].get(order, ANYWHERE).warehouse) or ""

    def _can_meet(self, part: str | None, lots: Sequence[Lot], needs: Sequence[Need]) -> bool:
        """In each warehouse, and in all together."""
        for warehouse in {None, *(self._warehouse(part, need.order) or None for need in needs)}:
            here = [n for n in needs if lies_within(self._warehouse(part, n.order), warehouse)]
            if not _suffices(list(_stock_in(lots, warehouse)), here, self.windows(part, here)):
                return False
        return True

    def _exact(self, part: str | None, order: str) -> Fraction:
        return Fraction(self._rounded_up[part][order].quantity) - self._excess[part].get(order, 0)

    def _round_up(self, part: str | None, order: str, amount: Fraction) -> Decimal:
        rounded = decimal_ceiling(amount)
        excess = self._excess[part]
        excess[order] = excess.get(order, 0) + Fraction(rounded) - amount
        return rounded

    def _make_whole(self, part: str | None, size: int) -> bool:
        """Returns whether any need changed. `size` is the number of pieces in the part's unit."""
        needs, excess = self._rounded_up[part], self._excess[part]
        broken = {q for q in {need.quantity for need in needs.values()} if not _is_whole(q, size)}
        if not (broken or excess):
            return False
        changed = False
        for order, need in needs.items():
            if order in excess or need.quantity in broken:
                whole = Fraction(ceil(self._exact(part, order) * size), size)
                excess.pop(order, None)
                quantity = exact_decimal(whole) or self._round_up(part, order, whole)
                needs[order] = need._replace(quantity=quantity)
                changed |= quantity != need.quantity
        return changed


def decimal_ceiling(amount: Fraction) -> Decimal:
    return from_units(ceil(amount * 10**ROUNDED_PLACES), ROUNDED_PLACES)


def _is_whole(quantity: Decimal, size: int) -> bool:
    return size % quantity.as_integer_ratio()[1] == 0


def _merged(one: Need, other: Need) -> Need:
    dates = [date for date in (one.first, one.last, other.first, other.last) if date]
    quantity = EXACT.add(one.quantity, other.quantity)
    return Need(one.order, quantity, min(dates, default=None), max(dates, default=None))


def _days(need: Need) -> tuple[datetime.date, datetime.date]:
    return need.first or datetime.date.max, need.last or datetime.date.min


def _terms(warehouse: str | None, part: str | None, substitutes: tuple[str, ...]) -> Terms:
    return Terms(warehouse, frozenset(other for other in substitutes if other != part))


def _stock_in(lots: Iterable[Lot], warehouse: str | None) -> Iterator[tuple[Decimal, int, int]]:
    for lot in lots:
        held = total(held for name, held in shelves_of(lot) if lies_within(name, warehouse))
        yield held, *lot_window(lot)


def _suffices(
    stock: Sequence[tuple[Decimal, int, int]],
    needs: Sequence[Need],
    windows: Sequence[tuple[int, int]],
) -> bool:
    """By FEFO, which meets as much as any plan can."""
    if not stock:
        return False
    (held, *lot_days), wanted = zip(*stock, strict=True), [need.quantity for need in needs]
    places = max(map(decimal_places, {*held, *wanted}))
    supply, demand = (
        np.array([to_units(quantity, places) for quantity in side], object)
        for side in (held, wanted)
    )
    days = [np.array(column) for column in (*lot_days, *zip(*windows, strict=True))]
    picks = pick_by_rank(supply, demand, days, rank=days[1], may_give_up=True)
    return bool(picks.quantity.sum() == demand.sum())
