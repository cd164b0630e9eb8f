"""The border between the user's world and the methods': one `Problem` for each part."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import floor

import numpy as np

from bdp_opt.core.arrays import Ints, grouped, ints, totals
from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.eligibility import NEVER, day_number, lot_window
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance, demand_of, horizon_of, kept_on_instance, pins_of
from bdp_opt.core.kept_picks import Pin
from bdp_opt.core.needs import Need
from bdp_opt.core.problem import MAX_TOTAL, Dates, Plan, Problem, Subproblem
from bdp_opt.core.quantities import decimal_places, from_units, to_units
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.rows import Portion, divide_stock, families_of, portions_of
from bdp_opt.core.wording import counted, of_part


@dataclass(frozen=True, eq=False)
class Part:
    """A problem, with the lots and needs that its indices stand for.

    Parts that substitutes join are planned as one, whose `members` they are.
    """

    members: Sequence[str | None]
    lots: Sequence[Lot]
    needs: Sequence[Portion]
    places: int  # the problem counts in units of 10 ** -places
    problem: Problem
    units: Mapping[str, str]  # the instance's, by part

    @property
    def name(self) -> str | None:
        return family_name(self.members)

    @cached_property
    def pieces(self) -> list[Subproblem]:
        return self.problem.pieces()

    def joined(self, plans: Iterable[Plan]) -> Plan:
        """The whole plan, from one for each piece."""
        return Plan.joined(map(Subproblem.lift, self.pieces, plans))

    def divided(self, plan: Plan) -> list[Plan]:
        """The inverse of `joined`."""
        owner = np.empty(self.problem.order_count, np.int64)
        for index, piece in enumerate(self.pieces):
            owner[piece.orders] = index
        rows = grouped(owner[plan.order], len(self.pieces))
        return [piece.lower(plan.where(own)) for piece, own in zip(self.pieces, rows, strict=True)]

    def allocations(self, plan: Plan) -> Iterator[Allocation]:
        """The plan in the user's terms, by order. A lot's locations are emptied one by one."""
        picks = self._picks(plan)
        if self.problem.rules:  # A kept pick, and what it grew by, are picked together.
            sums: Counter[tuple[str, str, str | None, str, str | None]] = Counter()
            for key, units in picks:
                sums[key] += units
            picks = iter(sums.items())
        for (lot, order, part, location, needed), units in picks:
            quantity, other = from_units(units, self.places), None if needed == part else needed
            yield Allocation(lot, order, quantity, part, location or None, substitute_for=other)

    def _picks(
        self, plan: Plan
    ) -> Iterator[tuple[tuple[str, str, str | None, str, str | None], int]]:
        shelves = {
            index: deque(
                (name, to_units(held, self.places)) for name, held in lot.locations if held
            )
            for index, lot in enumerate(self.lots)
            if lot.locations
        }
        for row, order, units in plan.where(np.lexsort((plan.lot, plan.order))).rows():
            lot, need = self.lots[row], self.needs[order]
            for location, taken in _pick(shelves[row], units) if row in shelves else [("", units)]:
                yield (lot.id, need.order, lot.part, location, need.part), taken


def family_name(members: Sequence[str | None]) -> str | None:
    return members[0] if len(members) == 1 else " + ".join(map(str, members))


def split_into_parts(
    instance: Instance, needs: Mapping[str | None, Sequence[Need]] | None = None
) -> list[Part]:
    """One `Part` for each part that an order needs. Any `needs` take the place of its own.

    A large plant takes seconds, and its baseline needs the same parts, so they are split once.
    """
    return _split(instance, needs) if needs else list(_own_parts(instance))


@kept_on_instance
def _own_parts(instance: Instance) -> Sequence[Part]:
    return _split(instance, {})


@collector_paused()
def _split(instance: Instance, needs: Mapping[str | None, Sequence[Need]]) -> list[Part]:
    pins: defaultdict[str | None, dict[str, list[Pin]]] = defaultdict(dict)
    for pin in pins_of(instance):
        pins[pin.part].setdefault(pin.order, []).append(pin)
    demand, needs = demand_of(instance), {**instance.needs, **needs}
    return [
        _part(
            instance,
            family,
            chain.from_iterable(portions_of(demand, p, needs.get(p, ()), pins[p]) for p in family),
        )
        for family in families_of(instance)
    ]


def by_part(allocations: Iterable[Allocation]) -> defaultdict[str | None, list[Allocation]]:
    rows = defaultdict(list)
    for row in allocations:
        rows[row.part].append(row)
    return rows


def _part(instance: Instance, members: Sequence[str | None], portions: Iterable[Portion]) -> Part:
    stock = (lot for part in members for lot in instance.stock.get(part, ()) if lot.quantity)
    lots, needs = sorted(stock, key=_age), sorted(portions, key=lambda need: need.window[0])
    quantities = {lot.quantity for lot in lots} | {need.quantity for need in needs}
    quantities.update(held for lot in lots for _, held in lot.locations)
    places, name, rules = max(map(decimal_places, quantities)), family_name(members), None
    if has_rules(instance):
        lots, rules = divide_stock(instance, lots, needs)
    problem = Problem(
        supply=_units([lot.quantity for lot in lots], places, name, "lots"),
        demand=_units([need.quantity for need in needs], places, name, "orders"),
        purchased=np.array([lot.source == "purchased" for lot in lots], dtype=np.bool_),
        dates=Dates(*_columns(map(lot_window, lots)), *_columns(need.window for need in needs)),
        parts_per_product=instance.parts_per_product,
        horizon=horizon_of(instance),
        rules=rules,
    )
    if instance.max_waste is not None and problem.expiring.any():
        problem = _with_limit_on_waste(problem, Fraction(instance.max_waste))
    # Even where a kept pick rules out no plan, it must be served first when stock is short.
    has_kept = rules is not None and rules.is_kept.any()
    problem = problem if has_kept else problem.simplified()
    return Part(members, lots, needs, places, problem, instance.units)


def has_rules(instance: Instance) -> bool:
    """Whether any of a plant's rules is in use, dates and shelf lives aside."""
    caps = instance.max_lots_per_order or instance.max_orders_per_lot
    limits = instance.keep or caps or instance.max_waste is not None
    return bool(limits) or demand_of(instance).has_terms


def _with_limit_on_waste(problem: Problem, share: Fraction) -> Problem:
    from bdp_opt.core.flow import most_expiring_stock  # Numba loads only where it is needed.

    rules, plan = problem.explicit_rules, most_expiring_stock(problem)
    parts = int(max(rules.lot_part.max(), rules.order_part.max())) + 1
    used = totals(rules.lot_part[plan.lot], plan.quantity * problem.expiring[plan.lot], parts)
    demand = totals(rules.order_part, problem.demand, parts).tolist()
    least = (used - ints(floor(share * amount) for amount in demand)).clip(0)
    return replace(
        problem, rules=replace(rules, least_used=least[rules.lot_part] * problem.expiring)
    )


def _age(lot: Lot) -> tuple[bool, int]:
    return lot.source == "purchased", day_number(lot.available, -NEVER)


def _columns(windows: Iterable[tuple[int, int]]) -> list[Ints]:
    return list(ints(chain.from_iterable(windows)).reshape(-1, 2).T.copy())


def _units(quantities: Sequence[Decimal], places: int, part: str | None, side: str) -> Ints:
    units = [to_units(quantity, places) for quantity in quantities]
    if sum(units) >= MAX_TOTAL:
        raise InputError(
            f"The {side}{of_part(part)} are too large: counted to "
            f"{counted(places, 'decimal place')}, they add up to more than {MAX_TOTAL:.1e}. "
            "Use a larger unit or fewer decimal places."
        )
    return ints(units)


def _pick(shelves: deque[tuple[str, int]], units: int) -> Iterator[tuple[str, int]]:
    while units:
        name, held = shelves.popleft()
        taken = min(held, units)
        if taken < held:
            shelves.appendleft((name, held - taken))
        units -= taken
        yield name, taken
