"""The limit on waste, with a maximum flow of its own for what FEFO leaves."""

import datetime
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import accumulate

from bdp_opt.core.checker.kept_picks import Kept
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.terms import Key, Share, Terms, is_within, stock_by_location
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import ROUNDED_PLACES, ZERO, total
from bdp_opt.core.records import Lot
from bdp_opt.core.wording import Keyword, number, of_part

Shelves = int
"""A set of shelves, as bits. A shelf is a lot's stock in one location."""


def excess_waste(
    instance: Instance, taken: Mapping[Key, Decimal], needs: TrueNeeds, kept: Sequence[Kept]
) -> Iterator[str]:
    if instance.max_waste is None or not (dates := {o.date for o in instance.orders if o.date}):
        return
    start, end = min(dates), max(dates)
    claims = _claims_of_kept_picks(kept, needs)
    for part, stock in instance.stock.items():
        lots = [lot for lot in stock if lot.expiry and start <= lot.expiry <= end]
        held = total(lot.quantity for lot in lots)
        waste = held - total(taken.get((part, lot.id), ZERO) for lot in lots)
        allowance = instance.max_waste * total(n.quantity for n in instance.needs.get(part, ()))
        if waste <= allowance:
            continue
        most, play = _most_used(instance, part, _Stock(lots), needs, claims[part])
        if waste > held - most + allowance + play:
            least, limit = (round(held - most + more, ROUNDED_PLACES) for more in (0, allowance))
            yield (
                f"The plan leaves {number(waste)}{of_part(part)} to expire, where FEFO leaves "
                f"{number(least)} and {Keyword('max_waste')} allows {number(limit)}."
            )


_Claim = tuple[Kept, Share, Decimal]


def _claims_of_kept_picks(
    kept: Sequence[Kept], needs: TrueNeeds
) -> defaultdict[str | None, list[_Claim]]:
    """What each takes of each share, under the part of its lot and under that of its need.

    The narrowest share is filled first, which leaves the most choice for the rest.
    """
    claims, filled = defaultdict(list), defaultdict[tuple[Key, Share], Decimal](Decimal)
    for pick in kept:
        left, need = pick.quantity, (pick.part, pick.order)
        for share in needs.terms[pick.part][pick.order].open_to(pick.lot.part, pick.part):
            amount = min(left, share.amount - filled[need, share])
            if amount and any(map(share.reaches, pick.locations)):
                filled[need, share] += amount
                left -= amount
                for part in {pick.part, pick.lot.part}:
                    claims[part].append((pick, share, amount))
    return claims


class _Stock:
    """A part's expiring lots as shelves, with the first to expire in the lowest bit."""

    def __init__(self, lots: Sequence[Lot]) -> None:
        self.held: list[Decimal] = []
        self._places: dict[tuple[str | None, str, str], int] = {}
        self._expiry_days: list[int] = []
        by_arrival, by_location = defaultdict[int, Shelves](int), defaultdict[str, Shelves](int)
        for lot in sorted(lots, key=lambda lot: _day(lot.expiry)):
            for name, held in stock_by_location(lot).items():
                shelf = self._places[lot.part, lot.id, name] = len(self.held)
                by_arrival[_day(lot.available)] |= 1 << shelf
                by_location[name] |= 1 << shelf
                self._expiry_days.append(_day(lot.expiry))
                self.held.append(held)
        self._arrival_days = sorted(by_arrival)
        self._arrived = list(accumulate(map(by_arrival.__getitem__, self._arrival_days), initial=0))
        self._within = cache(
            lambda top: sum(bits for name, bits in by_location.items() if is_within(name, top))
        )

    def open_to(self, terms: Terms, share: Share) -> Shelves:
        first = _day(terms.first or datetime.date.max)
        shelves = self._arrived[bisect_right(self._arrival_days, first)]
        if terms.last:
            too_old = bisect_left(self._expiry_days, _day(terms.last) + terms.shelf_life)
            shelves = shelves >> too_old << too_old
        return shelves & self._within(share.warehouse) if share.warehouse else shelves

    def kept_for(self, pick: Kept, share: Share) -> Shelves:
        shelves = ((pick.lot.part, pick.lot.id, n) for n in pick.locations if share.reaches(n))
        return sum(1 << self._places[shelf] for shelf in shelves if shelf in self._places)


def _day(date: datetime.date | None) -> int:
    return date.toordinal() if date else 0


def _most_used(
    instance: Instance, part: str | None, stock: _Stock, needs: TrueNeeds, claims: Sequence[_Claim]
) -> tuple[Decimal, Decimal]:
    """The most that the stock can give, and by how much rounding may have overstated that."""
    flow, play = _Flow(stock.held), ZERO
    claimed = defaultdict[tuple[str, Share], Decimal](Decimal)
    for pick, share, amount in claims:
        flow.serve(stock.kept_for(pick, share), amount)
        claimed[pick.order, share] += amount if pick.part == part else ZERO
    wanted = defaultdict[Shelves, Decimal](Decimal)
    for need in sorted(instance.needs.get(part, ()), key=lambda n: n.first or datetime.date.max):
        if not (terms := needs.terms[part].get(need.order)):
            continue
        for share in terms.shares:
            amount = min(share.amount, need.quantity) - claimed.get((need.order, share), ZERO)
            wanted[stock.open_to(terms, share)] += max(amount, ZERO)
            play += terms.play
    for shelves, amount in wanted.items():
        flow.serve(shelves, amount)
    return total(stock.held) - total(flow.spare), play


class _Flow:
    """Shortest augmenting paths. A taker is the set of shelves that it may draw from."""

    def __init__(self, held: Sequence[Decimal]) -> None:
        self.spare = list(held)
        self._takers: list[Shelves] = []
        self._gives: list[dict[int, Decimal]] = [{} for _ in held]  # by shelf and taker
        self._with_spare = self._alive = (1 << len(held)) - 1

    def serve(self, shelves: Shelves, wanted: Decimal) -> None:
        """Add a taker, and give it all that it can get without taking from the earlier ones."""
        self._takers.append(shelves)
        while wanted and (path := self._path(len(self._takers) - 1)):
            (source, _), *rest = path
            swaps = [(shelf, taker) for (_, taker), (shelf, _) in zip(path, rest, strict=False)]
            amount = min(wanted, self.spare[source], *(self._gives[s][t] for s, t in swaps))
            for shelf, taker in path:
                self._gives[shelf][taker] = self._gives[shelf].get(taker, ZERO) + amount
            for shelf, taker in swaps:
                if left := self._gives[shelf].pop(taker) - amount:
                    self._gives[shelf][taker] = left
            wanted -= amount
            self.spare[source] -= amount
            if not self.spare[source]:
                self._with_spare ^= 1 << source

    def _path(self, first: int) -> list[tuple[int, int]]:
        """The (shelf, taker) pairs that grow, from a shelf with stock to spare to this taker."""
        unseen, queue = self._alive, deque([first])
        hands_over: dict[int, tuple[int, int] | None] = {first: None}
        while queue:
            new = self._takers[taker := queue.popleft()] & unseen
            if spare := new & self._with_spare:
                path = [(_lowest(spare), taker)]
                while step := hands_over[path[-1][1]]:
                    path.append(step)
                return path
            unseen ^= new
            while new:
                new ^= 1 << (shelf := _lowest(new))
                for other in self._gives[shelf]:
                    if other not in hands_over:
                        hands_over[other] = shelf, taker
                        queue.append(other)
        self._alive = unseen  # No later path gets through what this search has reached.
        return []


def _lowest(shelves: Shelves) -> int:
    return (shelves & -shelves).bit_length() - 1
