"""Works out which of the reserved stock is reserved for these orders, and for which of them.

The surest evidence goes first: a row of stock that names its order, then an order line that says
how much is reserved, and last a kept pick from a lot that shows as reserved.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from bdp_opt.core.caps import NO_CAP, cap_of
from bdp_opt.core.eligibility import covers, lies_within, lot_window, shelves_of
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import ZERO, total
from bdp_opt.core.records import Lot
from bdp_opt.core.rows import Portion
from bdp_opt.tables.records.matching import Matching, Request, Supply
from bdp_opt.tables.records.stock import Reservation

ClaimKey: TypeAlias = tuple[str, str | None, str | None]  # an order, a part and a warehouse
Evidence: TypeAlias = Literal["stock", "line", "pick"]


class Claim(NamedTuple):
    """What the order lines say is reserved, and the first of their rows."""

    amount: Decimal
    at: int


class Share(NamedTuple):
    """So much of a reservation is taken to be for this portion of a need."""

    reservation: Reservation
    portion: Portion
    amount: Decimal
    evidence: Evidence
    is_guess: bool


def claim_key(portion: Portion) -> ClaimKey:
    return portion.order, portion.part, portion.terms.warehouse


def _reach(portion: Portion) -> Hashable:
    """Equal for portions that the same shelves may serve."""
    if pin := portion.pin:
        return pin.lot.part, pin.lot.id, pin.locations
    return portion.part, portion.window, portion.terms


@dataclass(eq=False)
class _Shelf(Supply):
    lot: Lot
    location: str
    reservation: Reservation | None = None  # None for what is free

    def may_serve(self, portion: Portion) -> bool:
        if pin := portion.pin:
            return self.lot is pin.lot and self.location in pin.locations
        return (
            (self.lot.part == portion.part or self.lot.part in portion.terms.substitutes)
            and lies_within(self.location, portion.terms.warehouse)
            and covers(*lot_window(self.lot), *portion.window)
        )


@dataclass(eq=False)
class _Need:
    portion: Portion
    lacking: Decimal


@dataclass(eq=False)
class _Request(Request):
    need: _Need
    evidence: Evidence
    shelves: Sequence[_Shelf]  # the reserved ones among its options
    unmet: Decimal = ZERO

    @property
    def has_all(self) -> bool:
        return not any(shelf.left or shelf.takers.keys() - {self} for shelf in self.shelves)


class Assignment:
    """For one part, or the parts that substitutes join. The instance has all reserved stock."""

    def __init__(
        self,
        instance: Instance,
        lots: Sequence[Lot],
        reservations: Sequence[Reservation],
        portions: Sequence[Portion],
        claims: Mapping[ClaimKey, Claim],
    ) -> None:
        self._instance, self._lots, self._matching = instance, lots, Matching()
        self._shelves = [_Shelf(r.amount, r.lot, r.location, r) for r in reservations]
        self._shelves.sort(key=lambda shelf: lot_window(shelf.lot)[::-1])
        self._needs = [_Need(portion, portion.quantity) for portion in portions]
        self._needs.sort(key=lambda need: need.portion.pin is None)
        keys = set(map(claim_key, portions)) & claims.keys()
        self._stated = {key: claims[key].amount for key in keys}
        self._free = {(lot.part, lot.id): lot.quantity for lot in lots}
        self._by_order: defaultdict[str, list[_Shelf]] = defaultdict(list)
        for shelf, order in self._owners():
            self._by_order[order].append(shelf)
        for reservation in reservations:
            self._free[reservation.lot.part, reservation.lot.id] -= reservation.amount
        self._requests: list[_Request] = []
        self._unnamed_for: dict[Hashable, list[_Shelf]] = {}

    def shares(self) -> list[Share]:
        for need in self._needs:
            named = self._by_order.get(need.portion.order, ())
            self._ask(need, "stock", [s for s in named if s.may_serve(need.portion)], need.lacking)
        self._serve_lines()
        contested = {r.evidence for r in self._requests if r.unmet and not r.has_all}
        for need in self._needs:
            if need.portion.pin and claim_key(need.portion) not in self._stated:
                self._ask(need, "pick", self._unnamed(need.portion), need.lacking)
        guesses = {r for r in self._requests if r.evidence in contested or self._had_choice(r)}
        if contested:
            self._avoid_shortages()
        return [
            Share(
                shelf.reservation,
                request.need.portion,
                amount,
                request.evidence,
                request in guesses,
            )
            for shelf in self._shelves
            for request, amount in shelf.takers.items()
            if shelf.reservation and isinstance(request, _Request)
        ]

    def _owners(self) -> Iterator[tuple[_Shelf, str]]:
        """The order is blank where the stock names none."""
        for shelf in self._shelves:
            for order in (shelf.reservation and shelf.reservation.orders) or [""]:
                yield shelf, order

    def _serve_lines(self) -> None:
        """First the kept picks that free stock cannot cover. Large amounts fit in fewest places."""
        needs = [need for need in self._needs if self._stated.get(claim_key(need.portion))]
        needs.sort(key=lambda need: (not need.portion.pin, -self._stated[claim_key(need.portion)]))
        pinned = [
            (n, self._free[pin.lot.part, pin.lot.id]) for n in needs if (pin := n.portion.pin)
        ]
        for need, free in [*pinned, *((need, ZERO) for need in needs)]:
            amount = min(need.lacking - free, self._stated[claim_key(need.portion)])
            self._ask(need, "line", self._unnamed(need.portion), amount)

    def _unnamed(self, portion: Portion) -> list[_Shelf]:
        """The reservations that name no order, and may be this portion's."""
        if (key := _reach(portion)) not in self._unnamed_for:
            part = portion.pin.lot.part if portion.pin else portion.part
            shelves = (shelf for shelf in self._by_order[""] if shelf.lot.part == part)
            self._unnamed_for[key] = [shelf for shelf in shelves if shelf.may_serve(portion)]
        return self._unnamed_for[key]

    def _ask(
        self, need: _Need, evidence: Evidence, shelves: Sequence[_Shelf], amount: Decimal
    ) -> None:
        if not shelves or amount <= 0:
            return
        request, key = _Request(shelves, need, evidence, shelves), claim_key(need.portion)
        got = self._matching.serve(request, amount, self._best_fit(need.portion, shelves, amount))
        request.unmet, need.lacking = amount - got, need.lacking - got
        if key in self._stated:
            self._stated[key] = max(self._stated[key] - got, ZERO)
        self._requests.append(request)

    def _best_fit(
        self, portion: Portion, shelves: Sequence[_Shelf], amount: Decimal
    ) -> list[_Shelf]:
        """The least that holds all. Under a cap, best of all is a lot that can meet the need."""
        is_capped = cap_of(self._instance.max_lots_per_order, portion.part) < NO_CAP

        def misfit(shelf: _Shelf) -> tuple[bool, Decimal]:
            most = amount + self._free[shelf.lot.part, shelf.lot.id]
            return is_capped and most < portion.quantity, shelf.left

        fitting = [shelf for shelf in shelves if shelf.left >= amount]
        return [min(fitting, key=misfit)] if fitting else []

    @staticmethod
    def _had_choice(request: _Request) -> bool:
        lot = request.shelves[0].lot
        return any(shelf.lot is not lot for shelf in request.shelves) and not request.has_all

    def _avoid_shortages(self) -> None:
        """Too little is reserved for all, so it goes to those whom the free stock cannot serve."""
        reserved: defaultdict[tuple[Lot, str], Decimal] = defaultdict(Decimal)
        for shelf in self._shelves:
            reserved[shelf.lot, shelf.location] += shelf.left + total(shelf.takers.values())
        free = [
            _Shelf(held - reserved[lot, name], lot, name)
            for lot in sorted(self._lots, key=lambda lot: lot_window(lot)[::-1])
            for name, held in shelves_of(lot)
        ]
        options: dict[Hashable, list[_Shelf]] = {}
        for portion in (need.portion for need in self._needs):
            if _reach(portion) not in options:
                options[_reach(portion)] = [shelf for shelf in free if shelf.may_serve(portion)]
        for request in self._requests:
            self._matching.widen(request, options[_reach(request.need.portion)])
        for request in self._requests:
            amount = min(request.unmet, request.need.lacking)
            request.need.lacking -= self._matching.serve(request, amount)
        for need in self._needs:
            self._matching.serve(Request(options[_reach(need.portion)]), need.lacking)
