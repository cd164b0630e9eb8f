"""The rules as a planner gave them, under the instance's ids, for the model that people read.

Here only the dates leave variables out. Whatever else a rule forbids, its constraint does.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import product
from typing import NamedTuple

from bdp_opt.core.caps import NO_CAP, Caps, cap_of
from bdp_opt.core.eligibility import NEVER, covers, lies_within, lot_window, shelves_of
from bdp_opt.core.instance import Instance
from bdp_opt.core.needs import Terms
from bdp_opt.core.parts import Part, has_rules
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import to_units
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.rows import Portion
from bdp_opt.models.milp.naming import short_names
from bdp_opt.models.milp.rule_data import Limit, Line, Name, RuleData, ShelfLife, waste_limits


class Share(NamedTuple):
    """What a line of the model stands for."""

    order: str
    part: str | None
    terms: Terms


class Reservation(NamedTuple):
    """A kept pick that names only some of the locations that its line may draw from."""

    line: str
    locations: frozenset[str]
    units: int


class NamedRules:
    """`row_lots` has the model's name for the lot in each of the part's rows."""

    def __init__(self, instance: Instance, part: Part, names: Mapping[Key, str]) -> None:
        self._instance, self._part, self._lot_names = instance, part, names
        self.row_lots = [self._lot_names[lot.part, lot.id] for lot in part.lots]
        self._lots = dict(zip(self.row_lots, part.lots, strict=True))
        self._shelves: defaultdict[str, dict[str, int]] = defaultdict(dict)
        for name, lot in zip(self.row_lots, part.lots, strict=True):
            self._shelves[name] |= {at: self._units(held) for at, held in shelves_of(lot) if held}

        shares = [Share(portion.order, portion.part, portion.terms) for portion in part.needs]
        line_names = short_names({share: _words(share) for share in shares})
        self._need_names = short_names({share[:2]: share[:2] for share in shares})
        self._shares = {name: share for share, name in line_names.items()}
        self._portions: defaultdict[str, list[Portion]] = defaultdict(list)
        for share, portion in zip(shares, part.needs, strict=True):
            self._portions[line_names[share]].append(portion)

    def pairs(self) -> list[tuple[str, str]]:
        """Each lot and order that the dates allow."""
        allowed = {(lot, line.order) for line in self._lines.values() for lot in line.lots}
        orders = dict.fromkeys(line.order for line in self._lines.values())
        return [pair for pair in product(self._lots, orders) if pair in allowed]

    def data(self) -> RuleData:
        """Each rule that the instance has is in it, even with nothing to say of this part."""
        instance, needs = self._instance, self._need_names.items()
        warehouses = dict(self._warehouses())
        has_warehouses = warehouses or any(order.warehouse for order in instance.orders)
        return RuleData(
            self._lines,
            warehouses=warehouses if has_warehouses else None,
            kept=self._kept() if instance.keep else None,
            shelf_lives=dict(self._shelf_lives()) if _orders_with_shelf_life(instance) else None,
            max_lots=_caps(instance.max_lots_per_order, {name: part for (_, part), name in needs}),
            max_orders=_caps(
                instance.max_orders_per_lot, {name: lot.part for name, lot in self._lots.items()}
            ),
            least_used=None if instance.max_waste is None else self._least_used(),
            substitutes=dict(self._substitutes()) if instance.substitutes else None,
        )

    def allocations(self, drawn: Mapping[tuple[str, str], Decimal]) -> Iterator[Allocation]:
        """From the units that each lot gives each line. The quantities are in units too."""
        claims = []
        for (lot, line), amount in drawn.items():
            for kept_for, locations, units in self._reservations[lot]:
                if kept_for == line:
                    claims.append((locations, lot, line, min(amount, Decimal(units))))
                    amount -= claims[-1][-1]
            claims.append((self._reach(lot, line), lot, line, amount))
        picks: defaultdict[tuple[str, str, str | None, str], Decimal] = defaultdict(Decimal)
        left = {lot: dict[str, Decimal | int](shelves) for lot, shelves in self._shelves.items()}
        # Warehouses nest, so the claims with the least choice can go first and take any location.
        for locations, lot, line, amount in sorted(claims, key=lambda claim: len(claim[0])):
            *others, last = sorted(locations or left[lot])
            for location in (*others, last):
                taken = amount if location == last else min(amount, max(left[lot][location], 0))
                picks[lot, *self._shares[line][:2], location] += taken
                left[lot][location] -= taken
                amount -= taken
        for (name, order, needed, location), amount in picks.items():
            source = self._lots[name]
            other = None if needed == source.part else needed
            pick = source.id, order, amount, source.part, location or None
            yield Allocation(*pick, substitute_for=other)

    @cached_property
    def _lines(self) -> dict[str, Line]:
        lines = {}
        for name, share in self._shares.items():
            first, last = self._portions[name][0].window
            last -= self._own_lives.get(share[:2], 0)
            lots = [n for n, lot in self._lots.items() if covers(*lot_window(lot), first, last)]
            quantity = sum(self._units(portion.quantity) for portion in self._portions[name])
            lines[name] = Line(share.order, self._need_names[share[:2]], quantity, lots)
        return lines

    @cached_property
    def _own_lives(self) -> dict[tuple[str, str | None], int]:
        """By order and part: the days past its last date, if the order has its own shelf life."""
        orders = _orders_with_shelf_life(self._instance)
        ends = {(portion.order, portion.part): portion.window[1] for portion in self._part.needs}
        return {
            (need.order, part): ends[need.order, part] - need.last.toordinal()
            for part in self._part.members
            for need in self._instance.needs.get(part, ())
            if need.order in orders and need.last
        }

    @cached_property
    def _reservations(self) -> defaultdict[str, list[Reservation]]:
        found = defaultdict(list)
        for line, portions in self._portions.items():
            for pin in (portion.pin for portion in portions if portion.pin):
                lot = self._name_of(pin.lot)
                if pin.locations < self._reach(lot, line):
                    found[lot].append(Reservation(line, pin.locations, self._units(pin.quantity)))
        return found

    def _warehouses(self) -> Iterator[tuple[tuple[Name, Name], Limit]]:
        """Each lot's stock in each warehouse, less what is kept there for lines from outside."""
        lines_of = defaultdict(list)
        for name, line in self._lines.items():
            for lot in line.lots:
                lines_of[lot].append(name)
        for lot, shelves in self._shelves.items():
            for place, locations, lines in self._places(lot, lines_of[lot]):
                held = sum(shelves[location] for location in locations)
                for kept_for, kept_in, units in self._reservations[lot]:
                    if kept_in <= locations and kept_for not in lines:
                        held -= units
                yield (lot, place), Limit(lines, held)

    def _places(
        self, lot: str, lines: Sequence[str]
    ) -> Iterator[tuple[str, frozenset[str], list[str]]]:
        """Where the lot may run out: a name, its locations there, and the lines tied to them."""
        tied = {line: name for line in lines if (name := self._shares[line].terms.warehouse)}
        reach = {line: self._reach(lot, line) for line in tied}
        for place, locations in {tied[line]: reach[line] for line in tied}.items():
            yield place, locations, [line for line in tied if lies_within(tied[line], place)]
        for locations in dict.fromkeys(kept.locations for kept in self._reservations[lot]):
            inside = [line for line in tied if reach[line] and reach[line] <= locations]
            if inside and locations not in reach.values():
                yield " and ".join(sorted(locations)) + " alone", locations, inside

    def _kept(self) -> dict[tuple[Name, Name], int]:
        kept: Counter[tuple[Name, Name]] = Counter()
        for line, portions in self._portions.items():
            for portion in portions:
                if portion.pin:
                    kept[self._name_of(portion.pin.lot), line] += self._units(portion.quantity)
        return kept

    def _shelf_lives(self) -> Iterator[tuple[tuple[Name, Name], ShelfLife]]:
        for name, line in self._lines.items():
            if life := self._own_lives.get(self._shares[name][:2]):
                date = self._portions[name][0].window[1] - life
                for lot in line.lots:
                    if (expiry := lot_window(self._lots[lot])[1]) != NEVER:
                        yield (lot, line.need), ShelfLife(life, expiry - date)

    def _least_used(self) -> dict[Name, Limit]:
        problem, lots = self._part.problem, self._part.lots
        least = {lots[rows[0]].part: units for rows, units in waste_limits(problem.explicit_rules)}
        expiring = defaultdict(list)
        for name in dict.fromkeys(self.row_lots[row] for row in problem.expiring.nonzero()[0]):
            expiring[self._lots[name].part].append(name)
        return {part or "": Limit(names, least.get(part, 0)) for part, names in expiring.items()}

    def _substitutes(self) -> Iterator[tuple[tuple[Name, Name], Limit]]:
        for name, line in self._lines.items():
            _, own, terms = self._shares[name]
            for part in self._part.members:
                if part != own:
                    lots = [lot for lot in line.lots if self._lots[lot].part == part]
                    most = line.quantity if part in terms.substitutes else 0
                    yield (name, part), Limit(lots, most)

    def _reach(self, lot: str, line: str) -> frozenset[str]:
        warehouse = self._shares[line].terms.warehouse
        return frozenset(name for name in self._shelves[lot] if lies_within(name, warehouse))

    def _name_of(self, lot: Lot) -> str:
        return self._lot_names[lot.part, lot.id]

    def _units(self, quantity: Decimal) -> int:
        return to_units(quantity, self._part.places)


def named_rules(instance: Instance, part: Part, names: Mapping[Key, str]) -> NamedRules | None:
    """None if the instance has no rule but its dates."""
    is_ruled = has_rules(instance) or _orders_with_shelf_life(instance)
    return NamedRules(instance, part, names) if is_ruled else None


def _orders_with_shelf_life(instance: Instance) -> set[str]:
    return {order.id for order in instance.orders if order.min_shelf_life is not None}


def _caps(caps: Caps, parts: Mapping[str, str | None]) -> dict[Name, int] | None:
    found = {name: cap_of(caps, part) for name, part in parts.items()}
    return {name: cap for name, cap in found.items() if cap < NO_CAP} if caps else None


def _words(share: Share) -> tuple[str | None, ...]:
    substitutes = "|".join(sorted(share.terms.substitutes))
    return share.order, share.part, share.terms.warehouse, substitutes
