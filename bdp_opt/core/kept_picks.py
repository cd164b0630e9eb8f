"""Finds the lot and the need of each kept pick, and refuses those that contradict the rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import Any, NamedTuple

from bdp_opt.core.caps import Caps, cap_of
from bdp_opt.core.eligibility import lies_within, lot_window, shelves_of
from bdp_opt.core.errors import InputError, row_error
from bdp_opt.core.needs import Demand, Need, Terms
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.records import KeptPick, Lot
from bdp_opt.core.wording import Keyword, counted, listed, number, of_part


class Pin(NamedTuple):
    """So much of a lot goes to the share of an order's need that has these terms."""

    lot: Lot
    order: str
    part: str | None  # that the order needs
    terms: Terms
    quantity: Decimal
    locations: frozenset[str]  # those of the lot that it may come from
    origin: tuple[int, KeptPick]  # with its index


def as_kept_picks(rows: Iterable[Any]) -> tuple[KeptPick, ...]:
    """From kept picks, allocations, or tuples that start as an allocation does."""
    if isinstance(rows := getattr(rows, "allocations", rows), str) or not isinstance(
        rows, Iterable
    ):
        raise InputError(f"give a list of picks, not {rows!r:.60}.")
    return tuple(row if isinstance(row, KeptPick) else _as_kept_pick(row) for row in rows)


def _as_kept_pick(row: Any) -> KeptPick:
    if not isinstance(row, tuple | list) or not 2 <= len(row) <= 5:
        raise InputError(f"a pick is a KeptPick or (lot, order, quantity), not {row!r:.60}.")
    fields = dict(zip(("lot", "order", "quantity", "part", "location"), row, strict=False))
    return KeptPick(**fields, substitute_for=getattr(row, "substitute_for", None))


def pins_for(
    keep: Sequence[KeptPick], stock: Mapping[str | None, Sequence[Lot]], demand: Demand
) -> list[Pin]:
    """Raises `InputError`, naming the first pick that cannot stay beside those before it."""
    ledger, found, pins = _Ledger(stock, demand), [], []
    with localcontext(EXACT):
        for origin in enumerate(keep):
            if origin[1].quantity != 0:
                with _refusing(origin):
                    found.append((origin, ledger.find(origin[1])))
        for origin, target in sorted(found, key=lambda each: ledger.has_choice(each[1])):
            with _refusing(origin):
                pins += ledger.enter(origin, target)
    return pins


class _Target(NamedTuple):
    lot: Lot
    part: str | None  # that the order needs
    need: Need


class _Ledger:
    """What the picks so far have left of each need, and taken from each lot."""

    def __init__(self, stock: Mapping[str | None, Sequence[Lot]], demand: Demand) -> None:
        self._demand = demand
        self._lots, self._namesakes = {}, defaultdict(list)
        for lots in stock.values():
            for lot in lots:
                self._lots[lot.part, lot.id] = lot
                self._namesakes[lot.id].append(lot)
        self._open: dict[tuple[str | None, str], dict[Terms, Decimal]] = {}
        self._unkept: dict[tuple[str | None, str], Decimal] = {}  # once all picks are entered
        self._taken: defaultdict[tuple[str | None, str], dict[frozenset[str], Decimal]]
        self._taken = defaultdict(dict)

    def find(self, pick: KeptPick) -> _Target:
        lot, part, need = target = self._target(pick)
        self._check_dates(lot, part, need)
        if (key := (part, pick.order)) not in self._open:
            self._open[key], self._unkept[key] = (
                dict(self._demand.shares(part, need)),
                need.quantity,
            )
        self._unkept[key] -= pick.quantity or need.quantity
        return target

    def has_choice(self, target: _Target) -> bool:
        """Whether it may serve several shares, and so should wait for those that may not."""
        lot, part, need = target
        shares = self._open[part, need.order]
        return len(shares) > 1 and sum(_admits(terms, part, lot) for terms in shares) > 1

    def enter(self, origin: tuple[int, KeptPick], target: _Target) -> list[Pin]:
        (_, pick), (lot, part, need) = origin, target
        shares = self._open[part, pick.order]
        wanted = pick.quantity or sum(shares.values(), ZERO)
        if not wanted or wanted > sum(shares.values()):
            raise InputError(
                f'more is kept for order "{pick.order}" than the {number(need.quantity)}'
                f"{of_part(part)} that it needs."
            )
        pins = []
        for terms, locations in self._shares_in_turn(pick, lot, part, wanted):
            if taken := min(wanted, shares[terms]):
                shares[terms], wanted = shares[terms] - taken, wanted - taken
                self._take(lot, locations, taken)
                pins.append(Pin(lot, pick.order, part, terms, taken, locations, origin))
        return pins

    def _target(self, pick: KeptPick) -> _Target:
        if pick.part is None:
            lots = self._namesakes[pick.lot]
        else:
            lots = [lot for part in (pick.part, None) if (lot := self._lots.get((part, pick.lot)))]
        if not lots:
            raise InputError(f'lot "{pick.lot}"{of_part(pick.part)} is not in the usable stock.')
        found = [
            _Target(lot, part, need)
            for lot in lots
            for part in self._parts_served(lot, pick)
            if (need := self._demand.need(part, pick.order))
        ]
        if not found:
            raise InputError(self._lack_of_need(pick, lots))
        if len(found) > 1:
            parts = listed("part", [part or "" for _, part, _ in found])
            raise InputError(f'lot "{pick.lot}" may serve {parts} of this order. Say which.')
        return found[0]

    def _lack_of_need(self, pick: KeptPick, lots: Sequence[Lot]) -> str:
        if pick.order not in self._demand.orders:
            return f'order "{pick.order}" is not among those that need anything.'
        parts = listed("part", [lot.part or "" for lot in lots])
        other = f'"{pick.substitute_for}"' if pick.substitute_for else "another"
        way = f"its line must name it as a substitute, and {Keyword('substitutes', True)} be given"
        return f'order "{pick.order}" does not need {parts}. To stand in for {other}, {way}.'

    def _parts_served(self, lot: Lot, pick: KeptPick) -> list[str | None]:
        if pick.substitute_for in (None, lot.part) and self._demand.need(lot.part, pick.order):
            return [lot.part]
        parts = self._demand.parts_served_by(lot.part or "", pick.order)
        return [part for part in parts if pick.substitute_for in (None, part)]

    def _check_dates(self, lot: Lot, part: str | None, need: Need) -> None:
        (available, expiry), (first, last) = lot_window(lot), self._demand.window(part, need)
        if available > first:
            cause = f"arrives on {lot.available}, too late"
        elif expiry < last:
            cause = f"expires on {lot.expiry}, too soon"
        else:
            return
        raise InputError(f'lot "{lot.id}" {cause} for order "{need.order}" on {need.first}.')

    def _shares_in_turn(
        self, pick: KeptPick, lot: Lot, part: str | None, wanted: Decimal
    ) -> list[tuple[Terms, frozenset[str]]]:
        """The shares that the pick may serve, each with the locations that it may use.

        The share with the least choice comes first, which rules out no plan.
        """
        shares = self._open[part, pick.order]
        held = [name for name, amount in shelves_of(lot) if amount]
        if pick.location and lot.locations:
            held = [name for name in held if name == pick.location] or [
                name for name in held if lies_within(name, pick.location)
            ]
        if not held:
            where = f' in "{pick.location}"' if pick.location else ""
            raise InputError(f'lot "{lot.id}" has no usable stock{where}.')
        options = [
            (terms, locations)
            for terms in sorted(shares, key=lambda t: (-len(t.warehouse or ""), len(t.substitutes)))
            if shares[terms] and _admits(terms, part, lot)
            if (locations := frozenset(n for n in held if lies_within(n, terms.warehouse)))
        ]
        if wanted > (room := sum((shares[terms] for terms, _ in options), ZERO)):
            places = " or ".join(f'"{name}"' for t in shares if (name := t.warehouse))
            is_elsewhere = not any(lies_within(n, t.warehouse) for n in held for t in shares)
            if is_elsewhere:
                where = f"in {listed('location', held)}" if any(held) else "in no location"
                fact = f'order "{pick.order}" draws only from {places}'
                raise InputError(f'{fact}, but lot "{lot.id}" lies {where}.')
            raise InputError(
                f'the lines of order "{pick.order}" that lot "{lot.id}" may serve need '
                + (f"only {number(room)} more" if room else "no more")
                + (f", as it draws from {places}." if places else ".")
            )
        is_forced = wanted == room or self._unkept[part, pick.order] <= 0
        if not is_forced and not all(_is_narrower(*pair) for pair in pairwise(options)):
            raise InputError(
                f'it may count towards several lines of order "{pick.order}". Keep all that the '
                "order needs of the part" + ("." if pick.location else ", or give the location.")
            )
        return options

    def _take(self, lot: Lot, locations: frozenset[str], quantity: Decimal) -> None:
        """Warehouses nest, so it is enough to hold each set against all that lie within it."""
        taken = self._taken[lot.part, lot.id]
        taken[locations] = taken.get(locations, ZERO) + quantity
        for names in taken:
            held = total(amount for name, amount in shelves_of(lot) if name in names)
            if (kept := total(q for inner, q in taken.items() if inner <= names)) > held:
                where = "" if held == lot.quantity else f" in {listed('location', sorted(names))}"
                raise InputError(
                    f'{number(kept)} of lot "{lot.id}" is kept, but it holds {number(held)}{where}.'
                )


def _admits(terms: Terms, part: str | None, lot: Lot) -> bool:
    return lot.part == part or lot.part in terms.substitutes


def _is_narrower(one: tuple[Terms, frozenset[str]], other: tuple[Terms, frozenset[str]]) -> bool:
    (narrow, here), (wide, there) = one, other
    is_inside = lies_within(narrow.warehouse or "", wide.warehouse)
    return here == there and is_inside and narrow.substitutes <= wide.substitutes


def pinned_needs(
    needs: dict[str | None, list[Need]], pins: Iterable[Pin], demand: Demand
) -> dict[str | None, list[Need]]:
    """A need with no exact decimal stays as it was rounded when it was picked."""
    kept: defaultdict[str | None, dict[str, Decimal]] = defaultdict(dict)
    for pin in pins:
        if demand.is_rounded(pin.part):
            kept[pin.part][pin.order] = EXACT.add(kept[pin.part].get(pin.order, 0), pin.quantity)
    for part, amounts in kept.items():
        for index, need in enumerate(needs[part]):
            amount = amounts.get(need.order, ZERO)
            if amount > need.quantity or (
                amount and demand.is_a_rounding(part, need.order, amount)
            ):
                needs[part][index] = need._replace(quantity=amount)
    return needs


def check_caps(pins: Iterable[Pin], lots_per_order: Caps, orders_per_lot: Caps) -> None:
    if not (lots_per_order or orders_per_lot):
        return
    lots_in, orders_of = defaultdict(set), defaultdict(set)
    for pin in pins:
        lot = pin.lot.part, pin.lot.id
        lots_in[pin.part, pin.order].add(lot)
        orders_of[lot].add(pin.order)
        if (count := len(lots_in[pin.part, pin.order])) > cap_of(lots_per_order, pin.part):
            fact = f'order "{pin.order}" keeps {counted(count, "lot")}{of_part(pin.part)}'
            raise _refusal(pin.origin, f"{fact}, more than {Keyword('max_lots_per_order')} allows.")
        if (count := len(orders_of[lot])) > cap_of(orders_per_lot, pin.lot.part):
            fact = f'lot "{pin.lot.id}" is kept for {counted(count, "order")}'
            raise _refusal(pin.origin, f"{fact}, more than {Keyword('max_orders_per_lot')} allows.")


@contextmanager
def _refusing(origin: tuple[int, KeptPick]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _refusal(origin, str(error)) from None


def _refusal(origin: tuple[int, KeptPick], cause: str) -> InputError:
    index, pick = origin
    return row_error("keep", index, pick.place, cause)
