"""The border between the user's world and the methods': one `Problem` for each part."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import floor, gcd
from typing import TypeVar

import numpy as np

from bdp_opt.core.arrays import Ints, grouped, ints, totals
from bdp_opt.core.bulk import collector_paused, kept_on_argument, records
from bdp_opt.core.eligibility import lot_window
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance, demand_of, horizon_of, pins_of
from bdp_opt.core.kept_picks import Pin
from bdp_opt.core.needs import Need
from bdp_opt.core.problem import MAX_TOTAL, Dates, Plan, Problem, Subproblem
from bdp_opt.core.quantities import EXACT, MAX_DIGITS, ZERO, from_units, to_units
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.rows import Portion, divide_stock, families_of, portions_of
from bdp_opt.core.wording import counted, of_part

Item = TypeVar("Item")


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

    def allocations(self, plan: Plan) -> list[Allocation]:
        """The plan in the user's terms, by order."""
        plan, locations = self._by_location(plan.where(np.lexsort((plan.lot, plan.order))))
        lots, needs = _at(self.lots, plan.lot), _at(self.needs, plan.order)
        ids, parts = [lot.id for lot in lots], [lot.part for lot in lots]
        orders = [need.order for need in needs]
        if not self.problem.rules:
            quantities = self._exact(plan.quantity.tolist())
            return records(Allocation, zip(ids, orders, quantities, parts, locations, strict=True))
        # A kept pick, and what it grew by, are picked together.
        keys = zip(ids, orders, parts, locations, [need.part for need in needs], strict=True)
        sums: dict[tuple[str, str, str | None, str | None, str | None], int] = {}
        for key, units in zip(keys, plan.quantity.tolist(), strict=True):
            sums[key] = sums.get(key, 0) + units
        return [
            Allocation(lot, order, quantity, part, at, substitute_for=None if own == part else own)
            for (lot, order, part, at, own), quantity in zip(
                sums, self._exact(sums.values()), strict=True
            )
        ]

    def _exact(self, amounts: Collection[int]) -> Iterator[Decimal]:
        decimals = {units: from_units(units, self.places) for units in {*amounts}}
        return map(decimals.__getitem__, amounts)

    def _by_location(self, plan: Plan) -> tuple[Plan, list[str | None]]:
        """With a pick for each location. A lot's locations are emptied one by one."""
        first = [(lot.locations[0][0] or None) if lot.locations else None for lot in self.lots]
        shelves = {
            row: deque((name, to_units(held, self.places)) for name, held in lot.locations if held)
            for row, lot in enumerate(self.lots)
            if len(lot.locations) > 1
        }
        if not shelves:
            return plan, _at(first, plan.lot)
        picks, locations = [], []
        for row, order, units in plan.rows():
            takings = _pick(shelves[row], units) if row in shelves else [(first[row], units)]
            for name, taken in takings:
                picks.append((row, order, taken))
                locations.append(name or None)
        return Plan.from_rows(picks), locations


def family_name(members: Sequence[str | None]) -> str | None:
    return members[0] if len(members) == 1 else " + ".join(map(str, members))


def split_into_parts(
    instance: Instance, needs: Mapping[str | None, Sequence[Need]] | None = None
) -> list[Part]:
    """One `Part` for each part that an order needs. Any `needs` take the place of its own.

    A large plant takes seconds, and its baseline needs the same parts, so they are split once.
    """
    return _split(instance, needs) if needs else list(_own_parts(instance))


@kept_on_argument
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
            [*chain(*(portions_of(demand, p, needs.get(p, ()), pins[p]) for p in family))],
        )
        for family in families_of(instance)
    ]


def by_part(allocations: Iterable[Allocation]) -> defaultdict[str | None, list[Allocation]]:
    rows = defaultdict(list)
    for row in allocations:
        rows[row.part].append(row)
    return rows


def _part(instance: Instance, members: Sequence[str | None], needs: Sequence[Portion]) -> Part:
    lots = [lot for part in members for lot in instance.stock.get(part, ()) if lot.quantity]
    # Arrays are made first and sorted afterwards: records are read far faster in their own order.
    problem, places = _problem(instance, name := family_name(members), lots, needs)
    by_age = np.lexsort((problem.dates.available, problem.purchased))
    by_date = np.argsort(problem.dates.first, kind="stable")
    lots, needs = _at(lots, by_age), _at(needs, by_date)
    problem, rules = problem.subset(by_age, by_date), None
    if has_rules(instance):
        rows, rules = divide_stock(instance, lots, needs)
        if len(rows) > len(lots):  # Some lot has several.
            problem, _ = _problem(instance, name, rows, needs)
        lots, problem = rows, replace(problem, rules=rules)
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

    least = least_used(problem, most_expiring_stock(problem), problem.demand, share)
    return replace(problem, rules=replace(problem.explicit_rules, least_used=least))


def least_used(problem: Problem, best: Plan, demand: Ints, share: Fraction) -> Ints:
    """As `PlantRules` has it: what the `best` plan uses, less a `share` of each part's `demand`."""
    rules, used = problem.explicit_rules, expiring_stock_used(problem, best)
    allowed = ints(floor(share * n) for n in totals(rules.order_part, demand, len(used)).tolist())
    return (used - allowed).clip(0)[rules.lot_part] * problem.expiring


def expiring_stock_used(problem: Problem, plan: Plan) -> Ints:
    """By part."""
    rules = problem.explicit_rules
    parts = int(max(rules.lot_part.max(), rules.order_part.max())) + 1
    return totals(rules.lot_part[plan.lot], plan.quantity * problem.expiring[plan.lot], parts)


def _problem(
    instance: Instance, name: str | None, lots: Sequence[Lot], needs: Sequence[Portion]
) -> tuple[Problem, int]:
    """As they come and without rules, and the decimal places to which it counts."""
    (supply, demand, _), places = _in_units(
        [lot.quantity for lot in lots],
        [need.quantity for need in needs],
        [held for lot in lots if len(lot.locations) > 1 for _, held in lot.locations],
    )
    lot_days = _columns(map(lot_window, lots))
    problem = Problem(
        supply=_within_limit(supply, places, name, "lots"),
        demand=_within_limit(demand, places, name, "orders"),
        purchased=np.array([lot.source == "purchased" for lot in lots], np.bool_),
        dates=Dates(*lot_days, *_columns([need.window for need in needs])),
        parts_per_product=instance.parts_per_product,
        horizon=horizon_of(instance),
    )
    return problem, places


def _at(items: Sequence[Item], indices: Ints) -> list[Item]:
    return list(map(items.__getitem__, indices.tolist()))


def _columns(windows: Iterable[tuple[int, int]]) -> list[Ints]:
    return list(ints(chain.from_iterable(windows)).reshape(-1, 2).T.copy())


def _in_units(*columns: Sequence[Decimal]) -> tuple[list[list[int]], int]:
    """The quantities counted to the fewest decimal places that they all fit, and that number."""
    with localcontext(EXACT):
        # A sum is written to as many places as the longest of its terms, trailing zeros included.
        written = -int(sum(chain(*columns), ZERO).as_tuple().exponent)
        if not (places := min(written, MAX_DIGITS)):
            return [list(map(int, column)) for column in columns], 0
        scale = Decimal(10**places)
        units = [[int(quantity * scale) for quantity in column] for column in columns]
    excess = gcd(10**places, *chain(*units))
    zeros = next(count for count in range(places, -1, -1) if excess % 10**count == 0)
    if zeros:
        units = [[amount // 10**zeros for amount in column] for column in units]
    return units, places - zeros


def _within_limit(units: Sequence[int], places: int, part: str | None, side: str) -> Ints:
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
