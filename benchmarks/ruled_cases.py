"""Instances of one size with each of a plant's rules in turn. Every one has a plan."""

import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from bdp_opt import Instance, generate, solve

WAREHOUSES = ("North", "South", "West")

Rule = Callable[[Instance, random.Random], Instance]


def in_warehouses(instance: Instance, rng: random.Random) -> Instance:
    """Three warehouses in turn along FIFO's plan, so some lots lie in two. One order in five is free."""
    home = {order.id: WAREHOUSES[k // 10 % 3] for k, order in enumerate(instance.orders)}
    held = defaultdict(lambda: defaultdict(Decimal))
    for pick in solve(instance, "fifo").allocations:
        held[pick.lot][home[pick.order]] += pick.quantity
    lots = []
    for lot in instance.lots:
        shelves = held[lot.id]
        shelves[next(iter(shelves), rng.choice(WAREHOUSES))] += lot.quantity - sum(shelves.values())
        lots.append(replace(lot, locations=tuple(shelves.items())))
    orders = [
        replace(o, warehouse=home[o.id]) if rng.random() < 0.8 else o for o in instance.orders
    ]
    return replace(instance, lots=lots, orders=orders)


def with_kept_picks(instance: Instance, rng: random.Random) -> Instance:
    """One in ten of FIFO's picks."""
    picks = solve(instance, "fifo").allocations
    return replace(instance, keep=rng.sample(picks, len(picks) // 10))


def with_shelf_lives(instance: Instance, rng: random.Random) -> Instance:
    """One order in four wants up to two weeks, as far as FEFO's lots for it last."""
    expiry = {lot.id: lot.expiry for lot in instance.lots}
    ends = defaultdict(list)
    for pick in solve(instance, "fefo").allocations:
        ends[pick.order].append(expiry[pick.lot])
    orders = [
        replace(o, min_shelf_life=min(14, (min(ends[o.id]) - o.date).days))
        if rng.random() < 0.25
        else o
        for o in instance.orders
    ]
    return replace(instance, orders=orders)


def with_substitutes(instance: Instance, rng: random.Random) -> Instance:
    """Two parts, each with half of the lots and orders. One line in five may take the other."""
    half = len(instance.orders) // 2
    first = {order.id for order in instance.orders[:half]}
    early = {p.lot for p in solve(instance, "fifo").allocations if p.order in first}
    lots = [replace(lot, part="a" if lot.id in early else "b") for lot in instance.lots]
    orders = []
    for order in instance.orders:
        part, other = "ab" if order.id in first else "ba"
        orders.append(replace(order, part=part, substitutes=[other] * (rng.random() < 0.2)))
    return replace(instance, lots=lots, orders=orders, substitutes=True)


def setting(**rule: object) -> Rule:
    return lambda instance, _: replace(instance, **rule)


RULES: dict[str, tuple[dict[str, object], Rule]] = {
    "warehouses": ({}, in_warehouses),
    "keep": ({}, with_kept_picks),
    "shelf": ({"dates": True}, with_shelf_lives),
    "lots2": ({}, setting(max_lots_per_order=2)),
    "lots1": ({"slack": 0.15}, setting(max_lots_per_order=1)),
    "orders2": ({}, setting(max_orders_per_lot=2)),
    "orders1": ({"slack": 0.15, "order_sizes": (100, 500)}, setting(max_orders_per_lot=1)),
    "waste": ({"dates": True}, setting(max_waste=0)),
    "substitutes": ({}, with_substitutes),
    "none": ({}, setting()),
    "dates": ({"dates": True}, setting()),
}


def ruled_case(name: str, size: int, seed: int, slack: float = 0.05) -> tuple[Instance, Instance]:
    """Without the rule, and with it."""
    options, rule = RULES[name]
    plain = generate(lots=size, orders=size, seed=seed, **{"slack": slack, **options})
    return plain, rule(plain, random.Random(seed))
