"""One independent piece of an instance as integer arrays, which is all that a method sees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from bdp_opt.core.arrays import Flags, Ints, components, distinct, grouped, renumbered, totals
from bdp_opt.core.caps import NO_CAP
from bdp_opt.core.eligibility import NEVER, covers
from bdp_opt.core.plant_rules import PlantRules, Reach

MAX_TOTAL = 2**62
"""A problem's supply and its demand each add up to less, so no sum or difference overflows."""


class Restriction(StrEnum):
    """A way in which a problem can differ from the paper's. Its value is how messages name it."""

    DATES = "dates"
    WAREHOUSES = "warehouses"
    KEPT_PICKS = "kept picks"
    MAX_LOTS_PER_ORDER = "caps on lots per order"
    MAX_ORDERS_PER_LOT = "caps on orders per lot"
    MAX_WASTE = "limits on waste"
    SUBSTITUTES = "substitutes"


class Dates(NamedTuple):
    """The time windows of the lots and of the orders, as `covers` takes them."""

    available: Ints  # of each lot
    expiry: Ints  # of each lot
    first: Ints  # of each order: its lots must be available by this day...
    last: Ints  # ...and last through this one, which includes the minimum shelf life

    def orders_within(self) -> tuple[Ints, Ints]:
        """Orders come by date, so those that each lot may serve lie about here: from, and up to."""
        days = self.first
        return days.searchsorted(self.available), days.searchsorted(self.expiry, "right")


class Plan(NamedTuple):
    """One entry for each lot and order that it joins. Every quantity is positive."""

    lot: Ints
    order: Ints
    quantity: Ints

    @classmethod
    def from_rows(cls, rows: Sequence[tuple[int, int, int]]) -> Self:
        return cls(*np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy())

    @classmethod
    def joined(cls, plans: Iterable["Plan"]) -> Self:
        return cls(*map(np.concatenate, zip(*plans, strict=True)))

    def where(self, chosen: Ints | Flags) -> "Plan":
        return Plan(*(column[chosen] for column in self))

    def merged(self) -> "Plan":
        """By lot and then order, with the entries that join the same two added up."""
        _, first, pair = np.unique((self.lot << 32) + self.order, True, True)
        return Plan(self.lot[first], self.order[first], totals(pair, self.quantity, len(first)))

    def rows(self) -> list[tuple[int, int, int]]:
        return list(zip(*(column.tolist() for column in self), strict=True))

    @property
    def dispersion(self) -> int:
        """Where no plant's rules apply. `Problem.pairs_in` counts under them too."""
        return len(self.lot)


@dataclass(frozen=True, eq=False)
class Problem:
    """Positive quantities, with at least one order. Methods are given only problems with a plan.

    Lots come in the order in which they should be used up: stock before purchased, then older
    first. Orders come by date. Otherwise both keep the order of the input. Under `rules`, which
    `PlantRules` describes, the "lots" and "orders" here are rows of supply and of demand.
    """

    supply: Ints
    demand: Ints
    purchased: Flags
    dates: Dates
    parts_per_product: Decimal = Decimal(1)  # the paper's QD, which `demand` already includes
    horizon: tuple[int, int] = NEVER, -NEVER  # the days of the instance's first and last order
    rules: PlantRules | None = None

    @classmethod
    def from_quantities(cls, supply: ArrayLike, demand: ArrayLike) -> Self:
        """Stock lots and orders without dates."""
        lots, orders = np.array(supply, np.int64), np.array(demand, np.int64)
        dates = Dates(
            available=np.full_like(lots, -NEVER),
            expiry=np.full_like(lots, NEVER),
            first=np.full_like(orders, NEVER),
            last=np.full_like(orders, -NEVER),
        )
        return cls(lots, orders, np.zeros(len(lots), dtype=np.bool_), dates)

    @property
    def lot_count(self) -> int:
        return len(self.supply)

    @property
    def order_count(self) -> int:
        return len(self.demand)

    def may_serve(self, lots: Ints | int, orders: Ints | int) -> Flags:
        """Whether each lot may serve each order. The two arrays of indices broadcast."""
        available, expiry, first, last = self.dates
        in_time = covers(available[lots], expiry[lots], first[orders], last[orders])
        return in_time & self.rules.reach.includes(lots, orders) if self.rules else in_time

    def allowed_pairs(self) -> Flags:
        """`may_serve` as a matrix, with a row for each lot."""
        return self.may_serve(np.arange(self.lot_count)[:, None], np.arange(self.order_count))

    @cached_property
    def is_dated(self) -> bool:
        """Whether dates keep any lot from any order. Ask this only to work with time itself."""
        available, expiry, first, last = self.dates
        return self.lot_count > 0 and not covers(
            available.max(), expiry.min(), first.min(), last.max()
        )

    @cached_property
    def expiring(self) -> Flags:
        """The lots that expire within the horizon. What they have left is waste."""
        start, end = self.horizon
        return (start <= self.dates.expiry) & (self.dates.expiry <= end)

    @property
    def restrictions(self) -> frozenset[Restriction]:
        """Those that bear on the plans of this problem."""
        found = {Restriction.DATES: self.is_dated}
        if rules := self.rules:
            found |= {
                Restriction.WAREHOUSES: rules.is_separated and bool(rules.has_warehouse.any()),
                Restriction.KEPT_PICKS: rules.is_separated and bool(rules.is_kept.any()),
                Restriction.MAX_LOTS_PER_ORDER: rules.caps_lots,
                Restriction.MAX_ORDERS_PER_LOT: rules.caps_orders,
                Restriction.MAX_WASTE: rules.limits_waste,
                Restriction.SUBSTITUTES: rules.has_substitutes,
            }
        return frozenset(restriction for restriction, applies in found.items() if applies)

    @property
    def is_restricted(self) -> bool:
        """If not, only sizes matter: lots of equal size are interchangeable, and so are orders."""
        return self.rules is not None or self.is_dated

    @cached_property
    def explicit_rules(self) -> PlantRules:
        """Its rules, or else ones that restrict nothing, for code that always wants some."""
        if self.rules:
            return self.rules
        lots, orders = np.arange(self.lot_count), np.arange(self.order_count)
        return PlantRules(
            reach=Reach(np.zeros_like(orders), np.array([0, len(lots)]), lots),
            lot=lots,
            lot_part=np.zeros_like(lots),
            max_orders=np.full_like(lots, NO_CAP),
            least_used=np.zeros_like(lots),
            order=orders,
            need=orders,
            order_part=np.zeros_like(orders),
            max_lots=np.full_like(orders, NO_CAP),
            is_kept=np.zeros(len(orders), np.bool_),
            has_warehouse=np.zeros(len(orders), np.bool_),
        )

    def pairs_in(self, plan: Plan) -> int:
        """The plan's dispersion."""
        if self.rules is None:
            return plan.dispersion
        return len(_distinct(self.rules.lot[plan.lot], self.rules.order[plan.order])[0])

    def waste_in(self, plan: Plan) -> int:
        return int(self.supply[self.expiring].sum() - plan.quantity[self.expiring[plan.lot]].sum())

    def is_within_limits(self, plan: Plan) -> bool:
        """Whether the plan keeps to the caps, and to the limit on waste."""
        if (rules := self.rules) is None:
            return True
        lots, orders = rules.lot[plan.lot], rules.order[plan.order]
        needs, _ = _distinct(rules.need[plan.order], lots)
        shared, _ = _distinct(lots, orders)
        return bool(
            (np.bincount(needs, minlength=self.order_count)[rules.need] <= rules.max_lots).all()
            and (np.bincount(shared, minlength=self.lot_count)[rules.lot] <= rules.max_orders).all()
            and not self._wastes_too_much(plan)
        )

    def _wastes_too_much(self, plan: Plan) -> bool:
        if (rules := self.rules) is None or not rules.limits_waste:
            return False
        rescued = plan.quantity * self.expiring[plan.lot]
        used = totals(rules.lot_part[plan.lot], rescued, int(rules.lot_part.max()) + 1)
        return bool((used[rules.lot_part] < rules.least_used).any())

    def subset(self, lots: Ints, orders: Ints) -> "Problem":
        """The problem of these lots and orders alone, renumbered from 0.

        Under rules, `lots` must be sorted, and the limit on waste stays as it is.
        """
        available, expiry, first, last = self.dates
        return replace(
            self,
            supply=self.supply[lots],
            demand=self.demand[orders],
            purchased=self.purchased[lots],
            dates=Dates(available[lots], expiry[lots], first[orders], last[orders]),
            rules=self.rules and self.rules.subset(lots, orders),
        )

    def simplified(self) -> "Problem":
        """Without its rules, if they make no difference."""
        return replace(self, rules=None) if self.rules and not self.rules.matter else self

    def pieces(self) -> list["Subproblem"]:
        """Its connected components, simplified. Stock that no order may reach is in none."""
        if self.rules is None:
            return [Subproblem(self, np.arange(self.lot_count), np.arange(self.order_count))]
        labels = _component_labels(self.rules)
        count = int(labels.max()) + 1
        lots, orders = np.split(labels, [self.lot_count])
        return [
            Subproblem(self.subset(these, those).simplified(), these, those)
            for these, those in zip(grouped(lots, count), grouped(orders, count), strict=True)
            if len(those)
        ]


def _distinct(these: Ints, those: Ints) -> tuple[Ints, Ints]:
    """The pairs of the two arrays, each once."""
    keys = distinct((these << 32) + those)
    return keys >> 32, keys & (2**32 - 1)


def _component_labels(rules: PlantRules) -> Ints:
    """For each row of supply, and then of demand. Rows are joined through what they share."""
    lots, orders = np.arange(len(rules.lot)), len(rules.lot) + np.arange(len(rules.order))
    capped, limited = rules.max_orders < rules.order_count, rules.least_used > 0
    links = [
        (np.append(rules.reach.lots, orders), np.append(rules.reach.owners, rules.reach.list_of)),
        (orders, rules.order),
        (lots[capped], rules.lot[capped]),
        (lots[limited], rules.lot_part[limited]),
    ]
    rows, hubs, nodes = [], [], len(lots) + len(orders)
    for members, shared in links:
        rows.append(members)
        hubs.append(nodes + shared)
        nodes += int(shared.max(initial=-1)) + 1
    roots = components(nodes, np.concatenate(rows), np.concatenate(hubs))
    return renumbered(roots[: len(lots) + len(orders)])


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A piece of a problem that can be planned on its own."""

    problem: Problem
    lots: Ints  # their indices in the whole
    orders: Ints

    def lift(self, plan: Plan) -> Plan:
        """The same plan in the indices of the whole."""
        return Plan(self.lots[plan.lot], self.orders[plan.order], plan.quantity)

    def lower(self, plan: Plan) -> Plan:
        """The picks of a plan for the whole that lie within the piece, whose indices are sorted."""
        inside = plan.where(np.isin(plan.lot, self.lots) & np.isin(plan.order, self.orders))
        lots, orders = self.lots.searchsorted(inside.lot), self.orders.searchsorted(inside.order)
        return Plan(lots, orders, inside.quantity)
