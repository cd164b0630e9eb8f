"""Whether each pick can come from a location, and go to a share of its need, that may meet.

A plan need not name locations, and never names shares. It is valid if some choice works. Hall's
condition, for each lot and for each need, finds nearly every fault and says what it is. But a
choice for a lot can rule out one for a need, so the last word is a linear programme's.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain
from typing import NamedTuple, TypeVar

from bdp_opt.core.checker.kept_picks import Kept, Route, least_by_route, route_of
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.terms import (
    WHOLE,
    Key,
    Share,
    Terms,
    lot_named,
    lot_of,
    need_of,
    stock_by_location,
)
from bdp_opt.core.quantities import ROUNDED_PLACES, ZERO, total
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword, listed, number, of_part

Member = TypeVar("Member")


class _Choice(NamedTuple):
    """A row that leaves something open, with each (location, share) that it may stand for."""

    row: Allocation
    terms: Terms
    ways: Sequence[tuple[str, Share]]


def misplaced_picks(
    rows: Sequence[Allocation],
    lots: Mapping[Key, Lot],
    needs: TrueNeeds,
    kept: Sequence[Kept],
    *,
    is_sound: bool,
) -> list[str]:
    """`is_sound` says that no other fault is known, which might be the cause of these."""
    tied = [pick for pick in kept if len(pick.locations) < len(stock_by_location(pick.lot))]
    if not (needs.has_shares or tied):
        return []
    placement = _Placement(lots, least_by_route(tied))
    faults = list(placement.enter(rows, needs))
    if is_sound and not faults:
        faults = [*placement.overdrawn_warehouses(), *placement.overfilled_shares()]
        faults = faults or list(placement.conflicts())
    return faults


class _Placement:
    def __init__(
        self, lots: Mapping[Key, Lot], kept: Mapping[Route, Mapping[frozenset[str], Decimal]]
    ) -> None:
        self._lots, self._kept = lots, kept
        self._held = cache(lambda lot: stock_by_location(lots[lot]))
        self._choices: list[_Choice] = []
        self._settled: list[Allocation] = []

    def enter(self, rows: Iterable[Allocation], needs: TrueNeeds) -> Iterator[str]:
        """Sort the rows, and name those that have no way at all."""
        for row in rows:
            name, order, quantity, part, location = row
            needed = row.substitute_for or part
            lot, terms = self._lots.get((part, name)), needs.terms[needed].get(order)
            if not (lot and terms and quantity and (shares := terms.open_to(part, needed))):
                continue
            names = [location] if location and lot.locations else self._held((part, name))
            if len(names) == len(terms.shares) == 1 and shares[0].reaches(*names):
                self._settled.append(row)
            elif ways := [(n, share) for share in shares for n in names if share.reaches(n)]:
                self._choices.append(_Choice(row, terms, ways))
            elif names:
                yield _out_of_reach(row, lot, shares)

    def overdrawn_warehouses(self) -> Iterator[str]:
        taken: defaultdict[Key, defaultdict[frozenset[str], Decimal]] = defaultdict(_sums)
        for row, _, ways in self._choices:
            taken[lot_of(row)][frozenset(name for name, _ in ways)] += row.quantity
        for lot, _, quantity, part, location in self._settled if taken else ():
            if location and (part, lot) in taken and self._lots[part, lot].locations:
                taken[part, lot][frozenset([location])] += quantity
        for key, amounts in taken.items():
            for names, amount, held in _overflows(amounts, self._held(key).__getitem__):
                where = listed("location", sorted(names))
                yield (
                    f"{lot_named(*key)} holds {number(held)} in {where}, "
                    f"but {number(amount)} must come from there."
                )

    def overfilled_shares(self) -> Iterator[str]:
        given: defaultdict[tuple[Key, Terms], defaultdict[frozenset[Share], Decimal]]
        given = defaultdict(_sums)
        for row, terms, ways in self._choices:
            if len(terms.shares) > 1:
                given[need_of(row), terms][frozenset(share for _, share in ways)] += row.quantity
        for ((part, order), terms), amounts in given.items():
            room = {share: share.amount + terms.play for share in terms.shares}
            for shares, amount, _ in _overflows(amounts, room.__getitem__):
                needed = round(total(share.amount for share in shares), ROUNDED_PLACES)
                lines = " or ".join(_lines(s, terms) for s in terms.shares if s in shares)
                yield (
                    f'Order "{order}" gets {number(amount)}{of_part(part)} that can serve only its '
                    f"lines {lines}, which need {number(needed)}."
                )

    def conflicts(self) -> Iterator[str]:
        if not (choices := self._entangled()):
            return
        from bdp_opt.core.checker.simplex import Item, unplaced

        room: dict[Hashable, Decimal] = {}
        items = [Item(choice.row.quantity, list(self._limits(choice, room))) for choice in choices]
        for row, _, _ in choices:
            for names in self._kept.get(route := route_of(row), ()):
                room[route, names] += row.quantity
        forced = ((row, *ways[0]) for row, _, ways in self._choices if len(ways) == 1)
        for row, name, share in chain(forced, ((r, r.location, None) for r in self._settled)):
            for limit in ((row.part, row.lot, name), share):
                if limit in room:
                    room[limit] -= row.quantity
            for names in self._kept.get(route := route_of(row), ()):
                if name in names and (route, names) in room:
                    room[route, names] += row.quantity
        for index in unplaced(items, room):
            row = choices[index].row
            rules = "the warehouses" + (f" and {Keyword('keep')}" if self._kept else "")
            yield (
                f'{lot_named(row.part, row.lot)} cannot give order "{row.order}" all of its '
                f"{number(row.quantity)} beside the other picks: no choice of locations and of "
                f"order lines keeps to {rules}."
            )

    def _entangled(self) -> list[_Choice]:
        """Warehouses nest, so Hall's condition is enough for a lot whose choices are its own."""
        free = [choice for choice in self._choices if len(choice.ways) > 1]
        lots = {
            lot_of(row)
            for row, terms, _ in free
            if len(terms.shares) > 1 or route_of(row) in self._kept
        }
        touched = (choice for choice in free if lot_of(choice.row) in lots)
        return sorted(touched, key=lambda choice: len(choice.ways))

    def _limits(self, choice: _Choice, room: dict[Hashable, Decimal]) -> Iterator[list[Hashable]]:
        """For each way, what it uses up. A kept location limits what comes from the others."""
        row, terms, ways = choice
        held, route = self._held(lot_of(row)), route_of(row)
        kept = self._kept.get(route, {})
        room.update({(route, names): -least for names, least in kept.items()})
        for name, share in ways:
            limits: dict[Hashable, Decimal] = {(row.part, row.lot, name): held[name]}
            if share.amount != WHOLE:
                limits[share] = share.amount + terms.play
            room.update(limits)
            yield [*limits, *((route, names) for names in kept if name not in names)]


def _sums() -> defaultdict[Member, Decimal]:
    return defaultdict(Decimal)


def _overflows(
    amounts: Mapping[frozenset[Member], Decimal], room: Callable[[Member], Decimal]
) -> Iterator[tuple[frozenset[Member], Decimal, Decimal]]:
    """Each set that has less room than the amounts which lie within it, with those two figures."""
    for members in amounts:
        amount = sum((each for inner, each in amounts.items() if inner <= members), ZERO)
        if amount > (most := sum(map(room, members), ZERO)):
            yield members, amount, most


def _out_of_reach(row: Allocation, lot: Lot, shares: Sequence[Share]) -> str:
    warehouses = listed("warehouse", list(dict.fromkeys(share.warehouse or "" for share in shares)))
    if not lot.locations:
        fact = "has no location"
    else:
        fact = f'is taken from "{row.location}"' if row.location else "has no stock there"
    return (
        f'Order "{row.order}" draws from {warehouses}, '
        f'but lot "{row.lot}"{of_part(row.part)} {fact}.'
    )


def _lines(share: Share, terms: Terms) -> str:
    """What sets its lines apart from the need's others."""
    words = []
    if any(other.warehouse != share.warehouse for other in terms.shares):
        words.append(f'in "{share.warehouse}"' if share.warehouse else "in no warehouse")
    if any(other.substitutes != share.substitutes for other in terms.shares):
        others = sorted(share.substitutes)
        words.append(f"with the {listed('substitute', others)}" if others else "with no substitute")
    return " ".join(words)
