"""The lots to buy, and where: the fewest that give the orders a plan."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain, combinations_with_replacement, count, islice
from math import ceil
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.errors import InputError, bad_argument, in_argument
from bdp_opt.core.instance import Instance, all_lots
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Subproblem
from bdp_opt.core.quantities import Number, as_quantity, from_units
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.rows import Portion
from bdp_opt.core.wording import Keyword, listed
from bdp_opt.solving.feasibility import Budget, decide, is_capped
from bdp_opt.solving.shortage import can_buy

MAX_PURCHASES = 1_000_000
MOST_WAYS = 60  # of dividing a number of lots among deliveries, that are tried

Buy = Number | Mapping[str | None, Number]
"""The size of a purchased lot: for every part, or by part, with the key None for the rest."""

Sizes = Mapping[str | None, Decimal]


class Delivery(NamedTuple):
    """Purchased lots with the same part and warehouse are interchangeable."""

    part: str | None
    warehouse: str | None


def lot_sizes(instance: Instance, buy: Buy | None) -> Sizes:
    """The size of a purchased lot, for each part that may be bought."""
    given = {} if buy is None else buy if isinstance(buy, Mapping) else {None: buy}
    if not given:
        return {}
    lines = *instance.orders, *instance.bom
    known = {None, *instance.needs, *instance.stock, *(line.part for line in instance.bom)}
    known.update(other for line in lines for other in line.substitutes)  # type: ignore[attr-defined]
    if strangers := [str(part) for part in given if part not in known]:
        raise bad_argument("buy", f"no lot or order has the {listed('part', strangers)}.")
    sizes = {part: _size(size) for part, size in given.items()}
    return dict.fromkeys(instance.needs, sizes[None]) | sizes if None in sizes else sizes


def to_close(part: Part, unmet: Ints, sizes: Sizes) -> Counter[Delivery]:
    """Enough lots for what is unmet. Without rules that is the fewest, and the paper's J.

    A purchased lot has no dates, so every unit bought counts.
    """
    units: Counter[Delivery] = Counter()
    for row in unmet.nonzero()[0].tolist():
        if can_buy(need := part.needs[row], sizes):
            units[_deliveries(need, sizes)[0]] += int(unmet[row])
    return Counter(
        {key: _lots(from_units(n, part.places), sizes[key.part]) for key, n in units.items()}
    )


def to_spare(
    part: Part, piece: Subproblem, sizes: Sizes, *, of_every_part: bool
) -> Counter[Delivery]:
    """Lots of its own for each row of demand. More than these could not help it keep a cap.

    They are of the row's first choice among the parts for sale, or of every one that may serve it.
    """
    lots: Counter[Delivery] = Counter()
    caps = piece.problem.explicit_rules.max_lots.tolist()
    for row, cap in zip(piece.orders.tolist(), caps, strict=True):
        if can_buy(need := part.needs[row], sizes):
            for delivery in _deliveries(need, sizes)[: None if of_every_part else 1]:
                lots[delivery] += min(cap, _lots(need.quantity, sizes[delivery.part]))
    return lots


def purchased_lots(
    instance: Instance, counts: Mapping[Delivery, int], sizes: Sizes
) -> tuple[Lot, ...]:
    if (needed := sum(counts.values())) > MAX_PURCHASES:
        raise bad_argument(
            "buy",
            f"it would take {needed:,} lots, and the limit is {MAX_PURCHASES:,}. "
            "Give a larger size.",
        )
    ids = _unused_ids(instance)
    return tuple(
        Lot(next(ids), sizes[part], part=part, source="purchased", locations=locations)
        for (part, warehouse), lots in counts.items()
        for locations in [[(warehouse, sizes[part])] if warehouse else ()] * lots
    )


class Purchasing:
    """Finds a plan for a piece that opens the fewest of the rows on offer."""

    def __init__(
        self, piece: Subproblem, plan: Plan, offers: Mapping[int, Delivery], budget: Budget
    ) -> None:
        self.plan, self.is_proven = plan, True
        self._problem, self._budget = piece.problem, budget
        rows = defaultdict(list)
        for row, index in enumerate(piece.lots.tolist()):
            if index in offers:
                rows[offers[index]].append(row)
        # Lots in a warehouse can also serve the orders that draw from anywhere. So they are settled
        # first, and what they have to spare leaves fewer to buy for those.
        self._rows = [rows[key] for key in sorted(rows, key=lambda key: -len(key.warehouse or ""))]
        counts = list(map(len, self._rows))
        for index in range(len(counts)):
            counts[index] = self._bisect(counts, index)
        if len(counts) > 1 and is_capped(self._problem):
            self._redistribute(sum(counts))

    def _bisect(self, counts: list[int], index: int) -> int:
        """The fewest lots of one delivery that suffice beside these of the others."""

        def suffices(lots: int) -> bool:
            return self._suffice([*counts[:index], lots, *counts[index + 1 :]])

        return bisect_left(range(counts[index]), True, key=suffices)

    def _redistribute(self, lots: int) -> None:
        """Under caps, one more lot in one place may save two in another."""
        places = range(len(self._rows))
        for fewer in range(lots - 1, 0, -1):
            ways = list(islice(combinations_with_replacement(places, fewer), MOST_WAYS + 1))
            if len(ways) > MOST_WAYS:
                self.is_proven = False
                return
            if not any(self._suffice([way.count(place) for place in places]) for way in ways):
                return

    def _suffice(self, counts: Sequence[int]) -> bool:
        problem = self._problem
        spared = [row for rows, held in zip(self._rows, counts, strict=True) for row in rows[held:]]
        lots, orders = (
            np.delete(np.arange(problem.lot_count), spared),
            np.arange(problem.order_count),
        )
        fewer = Subproblem(problem.subset(lots, orders), lots, orders)
        plan, is_impossible = decide(fewer.problem, self._budget.share(4), fewer.lower(self.plan))
        if plan:
            self.plan = fewer.lift(plan)
        self.is_proven &= bool(plan) or is_impossible
        return bool(plan)


def delivery_of(lot: Lot) -> Delivery:
    return Delivery(lot.part, lot.locations[0][0] if lot.locations else None)


class KnownPlan(NamedTuple):
    """Picks that may spare a search within the caps, with the `purchases` that they speak of."""

    picks: Sequence[Allocation] = ()
    purchases: Sequence[Lot] = ()

    def opened(self) -> list[Lot]:
        used = {(pick.part, pick.lot) for pick in self.picks}
        return [lot for lot in self.purchases if (lot.part, lot.id) in used]

    def picks_from(self, purchases: Iterable[Lot]) -> list[Allocation]:
        """With each of its own purchases replaced by one of these, of the same delivery."""
        spare, names = defaultdict(list), {}
        for lot in purchases:
            spare[delivery_of(lot)].append(lot.id)
        for lot in self.opened():
            if alike := spare[delivery_of(lot)]:
                names[lot.id] = alike.pop()
        return [p._replace(lot=names[p.lot]) if p.lot in names else p for p in self.picks]


def _unused_ids(instance: Instance) -> Iterator[str]:
    """A lot that was bought for an earlier plan may live on in the history."""
    names = chain(
        (record.id for records in (all_lots(instance), instance.orders) for record in records),
        (name for past in instance.history for name in (past.lot, past.order)),
    )
    # Spreadsheets and many ERPs ignore case when they look an id up.
    taken = set(map(str.upper, names))
    yield from (name for number in count(1) if (name := f"BUY-{number}") not in taken)


def _deliveries(need: Portion, sizes: Sizes) -> list[Delivery]:
    """Those that may serve it. One of its own part comes first."""
    parts = need.part, *sorted(need.terms.substitutes)
    return [Delivery(part, need.terms.warehouse) for part in parts if part in sizes]


def _lots(quantity: Decimal, size: Decimal) -> int:
    return ceil(Fraction(quantity) / Fraction(size))


def _size(given: Number) -> Decimal:
    with in_argument("buy", Keyword("buy")):
        if size := as_quantity(given):
            return size
        raise InputError("the size of a lot must be more than 0.")
