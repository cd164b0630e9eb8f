"""The lots to buy, and where: the fewest that give the orders a plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.errors import InputError, bad_argument, in_argument
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Subproblem
from bdp_opt.core.quantities import Number, as_quantity, from_units
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.rows import Portion
from bdp_opt.core.wording import Keyword, listed
from bdp_opt.solving.feasibility import Budget, decide
from bdp_opt.solving.shortage import can_buy

MAX_PURCHASES = 1_000_000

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
            units[_delivery(need, sizes)] += int(unmet[row])
    return Counter(
        {key: _lots(from_units(n, part.places), sizes[key.part]) for key, n in units.items()}
    )


def to_spare(part: Part, piece: Subproblem, sizes: Sizes) -> Counter[Delivery]:
    """Lots of its own for each row of demand. More than these could not help it keep a cap."""
    lots: Counter[Delivery] = Counter()
    caps = piece.problem.explicit_rules.max_lots.tolist()
    for row, cap in zip(piece.orders.tolist(), caps, strict=True):
        if can_buy(need := part.needs[row], sizes):
            delivery = _delivery(need, sizes)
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


def without_surplus(
    piece: Subproblem, plan: Plan, offers: Mapping[int, Delivery], budget: Budget
) -> tuple[Plan, bool]:
    """A plan that opens few of the offered rows, and whether none of those could be spared.

    Each delivery is cut down by bisection. One to a warehouse comes first, since it can also serve
    the orders that may draw from anywhere, and that leaves fewer lots to buy for them.
    """
    problem, deliveries = piece.problem, defaultdict(list)
    for row, index in enumerate(piece.lots.tolist()):
        if index in offers:
            deliveries[offers[index]].append(row)
    orders, is_held = np.arange(problem.order_count), np.ones(problem.lot_count, np.bool_)
    is_proven = True
    for delivery in sorted(deliveries, key=lambda delivery: -len(delivery.warehouse or "")):
        rows = np.array(deliveries[delivery])
        too_few, enough = -1, len(rows)
        while enough - too_few > 1:
            tried = (too_few + enough) // 2
            is_held[rows] = np.arange(len(rows)) < tried
            lots = is_held.nonzero()[0]
            fewer = Subproblem(problem.subset(lots, orders), lots, orders)
            decision = decide(fewer.problem, budget.share(4), fewer.lower(plan))
            if decision.plan:
                enough, plan = tried, fewer.lift(decision.plan)
            else:
                too_few, is_proven = tried, is_proven and decision.is_impossible
        is_held[rows] = np.arange(len(rows)) < enough
    return plan, is_proven


def delivery_of(lot: Lot) -> Delivery:
    return Delivery(lot.part, lot.locations[0][0] if lot.locations else None)


def renamed(
    picks: Iterable[Allocation], old: Iterable[Lot], new: Sequence[Lot]
) -> list[Allocation]:
    """With each of the `old` purchases replaced by one of the `new` of the same delivery."""
    spare = defaultdict(list)
    for lot in new:
        spare[delivery_of(lot)].append(lot.id)
    names = {lot.id: spare[delivery_of(lot)].pop() for lot in old}
    return [pick._replace(lot=names[pick.lot]) if pick.lot in names else pick for pick in picks]


def _unused_ids(instance: Instance) -> Iterator[str]:
    # Spreadsheets and many ERPs ignore case when they look an id up.
    taken = {
        record.id.upper() for records in (instance.lots, instance.orders) for record in records
    }
    return (name for number in count(1) if (name := f"BUY-{number}") not in taken)


def _delivery(need: Portion, sizes: Sizes) -> Delivery:
    """Of its own part if that is for sale."""
    part = need.part if need.part in sizes else min(need.terms.substitutes & sizes.keys())
    return Delivery(part, need.terms.warehouse)


def _lots(quantity: Decimal, size: Decimal) -> int:
    return ceil(Fraction(quantity) / Fraction(size))


def _size(given: Number) -> Decimal:
    with in_argument("buy", Keyword("buy")):
        if size := as_quantity(given):
            return size
        raise InputError("the size of a lot must be more than 0.")
