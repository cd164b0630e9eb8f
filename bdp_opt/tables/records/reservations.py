"""Works out which of the reserved stock is reserved for these orders, and for which of them.

The surest evidence goes first: a row of stock that names its order, then an order line that says
how much is reserved, and last a kept pick from a lot that shows as reserved.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from bdp_opt.core.caps import NO_CAP, Caps, cap_of
from bdp_opt.core.eligibility import shelves_of
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.records import Lot
from bdp_opt.core.rows import Portion
from bdp_opt.tables.records.matching import Matching, Request, Supply
from bdp_opt.tables.records.shelves import Shelf, Shelves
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


@dataclass(eq=False)
class _Need:
    portion: Portion
    lacking: Decimal


@dataclass(eq=False)
class _Request(Request):
    need: _Need
    evidence: Evidence
    shelves: Sequence[Shelf]  # the reserved ones among its options
    unmet: Decimal = ZERO

    @property
    def has_all(self) -> bool:
        return not any(shelf.left or shelf.takers.keys() - {self} for shelf in self.shelves)

    @property
    def had_choice(self) -> bool:
        lot = self.shelves[0].lot
        return any(shelf.lot is not lot for shelf in self.shelves) and not self.has_all

    @property
    def contest(self) -> tuple[Evidence, str | None]:
        """Requests that share this may be after the same stock."""
        return self.evidence, self.need.portion.part


class Assignment:
    """For one part, or the parts that substitutes join. The lots have all their reserved stock."""

    def __init__(
        self,
        lots: Sequence[Lot],
        reservations: Sequence[Reservation],
        portions: Sequence[Portion],
        claims: Mapping[ClaimKey, Claim],
        caps: tuple[Caps, Caps],
    ) -> None:
        self._lots, self._matching = lots, Matching()
        self._max_lots, self._max_orders = caps
        self._reserved = {
            Shelf(each.amount, each.lot, each.location): each for each in reservations
        }
        self._needs = [_Need(portion, portion.quantity) for portion in portions]
        self._needs.sort(key=lambda need: need.portion.pin is None)
        self._stated = {
            key: claims[key].amount for key in map(claim_key, portions) if key in claims
        }
        self._free = {(lot.part, lot.id): lot.quantity for lot in lots}
        by_order = defaultdict(list)
        for shelf, reservation in self._reserved.items():
            self._free[shelf.lot.part, shelf.lot.id] -= reservation.amount
            for order in reservation.orders or [""]:
                by_order[order].append(shelf)
        # An order line's reservation is of its own part.
        self._unnamed = Shelves(by_order.pop("", []), substitutes=False)
        self._named = dict(by_order)
        self._requests: list[_Request] = []

    def shares(self) -> list[Share]:
        self._serve_named()
        self._serve_lines()
        contests = {r.contest for r in self._requests if r.unmet and not r.has_all}
        for need in self._needs:
            if need.portion.pin and claim_key(need.portion) not in self._stated:
                self._ask(need, "pick", self._unnamed, need.lacking)
        guesses = {r for r in self._requests if r.contest in contests or r.had_choice}
        if contests:
            self._avoid_shortages()
        return [
            Share(reservation, request.need.portion, amount, request.evidence, request in guesses)
            for shelf, reservation in self._reserved.items()
            for request, amount in shelf.takers.items()
            if isinstance(request, _Request)
        ]

    def _serve_named(self) -> None:
        """Stock is taken to be reserved as a substitute only if its own part's need is met."""
        needs = [need for need in self._needs if need.portion.order in self._named]
        for substitutes in (False, True):
            for need in (n for n in needs if n.portion.terms.substitutes or not substitutes):
                named = Shelves(self._named[need.portion.order], substitutes=substitutes)
                self._ask(need, "stock", named, need.lacking)

    def _serve_lines(self) -> None:
        """Large amounts go first, as they fit in fewest places."""
        needs = [need for need in self._needs if claim_key(need.portion) in self._stated]
        needs.sort(key=lambda need: (not need.portion.pin, -self._stated[claim_key(need.portion)]))
        self._cover_kept_picks([need for need in needs if need.portion.pin])
        for need in needs:
            amount = min(need.lacking, self._stated[claim_key(need.portion)])
            self._ask(need, "line", self._unnamed, amount)

    def _cover_kept_picks(self, needs: Sequence[_Need]) -> None:
        """What a line says is reserved goes first to the picks that free stock cannot cover."""
        trial = Matching()
        free = self._free_shelves({pin.lot for need in needs if (pin := need.portion.pin)})
        stated = {key: Supply(amount) for key, amount in self._stated.items()}
        requests = {need: Request(free.serving(need.portion)) for need in needs}
        lacking = {
            n: n.lacking - trial.serve(request, n.lacking) for n, request in requests.items()
        }
        for need, request in requests.items():
            trial.widen(request, [stated[claim_key(need.portion)]])
        for need, request in requests.items():
            lacking[need] -= trial.serve(request, lacking[need])
        for need, request in requests.items():
            amount = stated[claim_key(need.portion)].takers.get(request, ZERO)
            self._ask(need, "line", self._unnamed, amount)
            if lacking[need] and self._may_be_for_another_line(need.portion):
                self._ask(need, "pick", self._unnamed, lacking[need])

    def _may_be_for_another_line(self, portion: Portion) -> bool:
        """A kept pick does not say which line of its order it is for."""
        keys = {
            claim_key(need.portion) for need in self._needs if need.portion.order == portion.order
        }
        return sum(part == portion.part for _, part, _ in keys) > 1

    def _free_shelves(self, lots: Iterable[Lot]) -> Shelves:
        reserved: defaultdict[tuple[Lot, str], Decimal] = defaultdict(Decimal)
        for reservation in self._reserved.values():
            reserved[reservation.lot, reservation.location] += reservation.amount
        return Shelves(
            Shelf(held - reserved[lot, name], lot, name)
            for lot in lots
            for name, held in shelves_of(lot)
        )

    def _ask(self, need: _Need, evidence: Evidence, among: Shelves, amount: Decimal) -> None:
        if amount <= 0 or not (shelves := among.serving(need.portion)):
            return
        request, key = _Request(shelves, need, evidence, shelves), claim_key(need.portion)
        got = self._matching.serve(request, amount, self._best_fit(need.portion, shelves, amount))
        request.unmet, need.lacking = amount - got, need.lacking - got
        if key in self._stated:
            self._stated[key] = max(self._stated[key] - got, ZERO)
        self._requests.append(request)

    def _best_fit(self, portion: Portion, shelves: Sequence[Shelf], amount: Decimal) -> list[Shelf]:
        """The least that holds all, and then the others, as far as the caps leave room in them."""
        is_capped = cap_of(self._max_lots, portion.part) < NO_CAP

        def misfit(shelf: Shelf) -> tuple[bool, Decimal]:
            most = amount + self._free[shelf.lot.part, shelf.lot.id]
            return is_capped and most < portion.quantity, shelf.left

        most_orders = cap_of(self._max_orders, portion.part)
        roomy = [shelf for shelf in shelves if len(shelf.takers) < most_orders]
        fitting = [shelf for shelf in roomy if shelf.left >= amount]
        return [min(fitting, key=misfit)] if fitting else roomy

    def _avoid_shortages(self) -> None:
        """Too little is reserved for all, so it goes to those whom the free stock cannot serve."""
        free = self._free_shelves(self._lots)
        for request in self._requests:
            self._matching.widen(request, free.serving(request.need.portion))
        for request in self._requests:
            amount = min(request.unmet, request.need.lacking)
            request.need.lacking -= self._matching.serve(request, amount)
        for need in self._needs:
            if need.lacking:
                self._matching.serve(Request(free.serving(need.portion)), need.lacking)
