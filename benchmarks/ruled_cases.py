"""Generated instances with each of a plant's rules in turn."""

import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from bdp_opt import Instance, generate, solve

WAREHOUSES = ("North", "South", "West")


def in_warehouses(instance: Instance, rng: random.Random) -> Instance:
    """They take turns along FIFO's plan, so some lots lie in two. One order in five names none."""
    home = {order.id: WAREHOUSES[k // 10 % 3] for k, order in enumerate(instance.orders)}
    held: defaultdict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for pick in solve(instance, "fifo").allocations:
        held[pick.lot][home[pick.order]] += pick.quantity
    lots = []
    for lot in instance.lots:
        shelves = held[lot.id]
        shelves[next(iter(shelves), rng.choice(WAREHOUSES))] += lot.quantity - sum(shelves.values())
        lots.append(replace(lot, locations=tuple(shelves.items())))
    orders = [
        replace(order, warehouse=home[order.id]) if rng.random() < 0.8 else order
        for order in instance.orders
    ]
    return replace(instance, lots=lots, orders=orders)


def with_kept_picks(instance: Instance, rng: random.Random) -> Instance:
    picks = solve(instance, "fifo").allocations
    return replace(instance, keep=rng.sample(picks, len(picks) // 10))


def with_shelf_lives(instance: Instance, rng: random.Random) -> Instance:
    """One order in four wants two weeks, or as long as FEFO's lots for it last."""
    expiry, ends = {lot.id: lot.expiry for lot in instance.lots}, defaultdict(list)
    for pick in solve(instance, "fefo").allocations:
        ends[pick.order].append(expiry[pick.lot])
    orders = [
        replace(order, min_shelf_life=min(14, (min(ends[order.id]) - order.date).days))
        if rng.random() < 0.25
        else order
        for order in instance.orders
    ]
    return replace(instance, orders=orders)


def in_two_parts(instance: Instance, rng: random.Random) -> Instance:
    """Each has half of the orders and stock enough. One line in five names the other part."""
    first = {order.id for order in instance.orders[: len(instance.orders) // 2]}
    wanted, lots = sum(order.quantity for order in instance.orders if order.id in first), []
    wanted += (
        sum(lot.quantity for lot in instance.lots) - sum(o.quantity for o in instance.orders)
    ) / 4
    for lot in instance.lots:
        lots.append(replace(lot, part="a" if wanted > 0 else "b"))
        wanted -= lot.quantity
    orders = []
    for order in instance.orders:
        part, other = "ab" if order.id in first else "ba"
        orders.append(replace(order, part=part, substitutes=[other] * (rng.random() < 0.2)))
    return replace(instance, lots=lots, orders=orders)


Change = Callable[[Instance, random.Random], Instance]


def setting(**rule: Any) -> Change:
    return lambda instance, _: replace(instance, **rule)


class Rule(NamedTuple):
    impose: Change
    dates: bool = False
    least_slack: float = 0  # With less, there is seldom a plan.
    prepare: Change = setting()  # makes the instance that it is compared with

    def cases(self, size: int, slack: float, seed: int) -> tuple[Instance, Instance]:
        """Without the rule, and with it."""
        rng, slack = random.Random(seed), max(slack, self.least_slack)
        drawn = generate(lots=size, orders=size, seed=seed, slack=slack, dates=self.dates)
        without = self.prepare(drawn, rng)
        return without, self.impose(without, rng)


RULES = {
    "Three warehouses": Rule(in_warehouses),
    "A tenth of FIFO's picks kept": Rule(with_kept_picks),
    "Shelf life by order": Rule(with_shelf_lives, dates=True),
    "At most 2 lots an order": Rule(setting(max_lots_per_order=2)),
    "One lot an order": Rule(setting(max_lots_per_order=1), least_slack=0.15),
    "At most 2 orders a lot": Rule(setting(max_orders_per_lot=2)),
    "One order a lot": Rule(setting(max_orders_per_lot=1), least_slack=0.15),
    "No extra waste": Rule(setting(max_waste=0), dates=True),
    "Extra waste of 1%": Rule(setting(max_waste="0.01"), dates=True),
    "Substitutes": Rule(setting(substitutes=True), prepare=in_two_parts),
}
