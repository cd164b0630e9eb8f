"""What the kept picks ask of a plan, and which of them it drops."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.terms import is_within, stock_by_location
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import ZERO, total
from bdp_opt.core.records import KeptPick, Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword, listed, number, of_part

Route = tuple[str | None, str, str | None, str]
"""From a lot to a need: a part and a lot's id, and then a part and an order's."""


class Kept(NamedTuple):
    """So much of the lot, from these of its locations, goes to the order's need of the `part`."""

    lot: Lot
    order: str
    part: str | None
    quantity: Decimal
    locations: frozenset[str]

    @property
    def route(self) -> Route:
        return self.lot.part, self.lot.id, self.part, self.order


def route_of(row: Allocation) -> Route:
    return row.part, row.lot, row.substitute_for or row.part, row.order


def kept_picks(instance: Instance, needs: TrueNeeds, stock: Iterable[Lot]) -> list[Kept]:
    """In the instance's order. It has already refused any that fits no need, or several."""
    lots, unnamed, stands_in_for = defaultdict(list), defaultdict(list), defaultdict(list)
    named = {pick.lot for pick in instance.keep}
    for lot in (lot for lot in stock if lot.id in named) if named else ():
        for part in {None, lot.part}:  # One code may recur in thousands of parts.
            lots[part, lot.id].append(lot)
        if not lot.part:
            unnamed[lot.id].append(lot)
    for part, others in needs.substitutes.items():
        for other in others - {part}:
            stands_in_for[other].append(part)

    def parts_served(lot: Lot, pick: KeptPick) -> list[str | None]:
        if pick.substitute_for in (None, lot.part) and pick.order in needs.terms[lot.part]:
            return [lot.part]
        return [
            part
            for part in stands_in_for[lot.part or ""]
            if pick.substitute_for in (None, part)
            and (terms := needs.terms[part].get(pick.order))
            and terms.takes(lot.part)
        ]

    @cache
    def still_open(part: str | None) -> dict[str, Decimal]:
        return {need.order: need.quantity for need in instance.needs.get(part, ())}

    found = []
    for pick in (pick for pick in instance.keep if pick.quantity != 0):
        for lot in [*lots[pick.part, pick.lot], *(unnamed[pick.lot] if pick.part else ())]:
            for part in parts_served(lot, pick):
                left = still_open(part).get(pick.order, ZERO)
                quantity = left if pick.quantity is None else pick.quantity
                still_open(part)[pick.order] = left - quantity
                found.append(Kept(lot, pick.order, part, quantity, _locations(lot, pick.location)))
    return found


def _locations(lot: Lot, named: str | None) -> frozenset[str]:
    """The one that is named if the lot lies there, and otherwise those below it."""
    held = stock_by_location(lot)
    if named is None or not lot.locations:
        return frozenset(held)
    return frozenset([named] if named in held else (n for n in held if is_within(n, named)))


def least_by_route(kept: Sequence[Kept]) -> Mapping[Route, Mapping[frozenset[str], Decimal]]:
    """What must come from each set of locations. That includes what is kept from within it."""
    by_route = defaultdict(list)
    for pick in kept:
        by_route[pick.route].append(pick)
    return {
        route: {
            names: total(pick.quantity for pick in picks if pick.locations <= names)
            for names in dict.fromkeys(pick.locations for pick in picks)
        }
        for route, picks in by_route.items()
    }


def dropped_picks(kept: Sequence[Kept], rows: Sequence[Allocation]) -> Iterator[str]:
    """A row without a location may come from any. Whether they all can is asked elsewhere."""
    if not kept:
        return
    picked, pairs = defaultdict(list), {(pick.lot.id, pick.order, pick.lot.part) for pick in kept}
    for row in rows:
        if (row.lot, row.order, row.part) in pairs:
            picked[route_of(row)].append(row)
    lots = {pick.route: pick.lot for pick in kept}
    for route, least in least_by_route(kept).items():
        lot, (_, _, part, order) = lots[route], route
        for names, quantity in least.items():
            is_all = len(names) == len(stock_by_location(lot))
            here = (r for r in picked[route] if is_all or r.location is None or r.location in names)
            if (amount := total(row.quantity for row in here)) < quantity:
                source = f'lot "{lot.id}"{of_part(lot.part)}'
                source += "" if is_all else f" in {listed('location', sorted(names))}"
                source += "" if part == lot.part else f' for part "{part}"'
                yield (
                    f'Order "{order}" takes {number(amount)} from {source}, '
                    f"but {Keyword('keep')} asks for {number(quantity)}."
                )
