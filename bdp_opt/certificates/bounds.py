"""Lower bounds, worked out again in exact arithmetic: by counting, and from dual prices.

The bounds by counting need no certificate. That from prices rests on this argument.

A plan falls into connected groups, an unused lot being a group of its own, and it has at least
lots + orders - groups pairs. Each member has a price, and so has each unit of supply left over.
The groups share all of these out. So if no group can cost less than `group_cost`, there are at most
total / group_cost of them.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

Exact = Fraction | int


def bound_by_counting(lots: Sequence[Exact], orders: Sequence[Exact]) -> int:
    largest_together = list(accumulate(sorted(lots, reverse=True), initial=0))
    bounds = [
        sum(bisect_left(largest_together, order) for order in orders),
        bisect_left(largest_together, sum(orders)),
    ]
    if sum(lots) == sum(orders):
        # Every group balances, so it is a pair of equals or has three members or more.
        pairs = (Counter(lots) & Counter(orders)).total()
        others = len(lots) + len(orders) - 2 * pairs
        bounds.append(pairs + others - others // 3)
    return max(bounds)


MOST_SUBSETS = 2_000_000


class FalseCertificateError(Exception):
    """Its message says which claim does not hold."""


@dataclass(frozen=True)
class Prices:
    """Sizes count `unit`s. A group is narrow if its supply is at most `width`, and else wide."""

    bound: int
    unit: Fraction
    width: int
    group_cost: int
    total: int
    slack: int
    lots: Mapping[int, int]
    orders: Mapping[int, int]


class SizeClass(NamedTuple):
    """The lots, or the orders, of one size."""

    size: int
    number: int
    price: int


def bound_by_prices(lots: Sequence[Exact], orders: Sequence[Exact], prices: Prices) -> int:
    if not prices.unit or not prices.group_cost:
        raise FalseCertificateError("its unit or its group cost is 0")
    # Rounding lots up and orders down only adds plans. An order of nothing still needs a pair.
    supply = Counter(-(-lot // prices.unit) for lot in lots)
    demand = Counter(order // prices.unit for order in orders)
    settled = demand.pop(0, 0)
    # A lot and an order of equal size can leave their groups to form one, and the rest another.
    equals = supply & demand
    lot_side = _priced(supply - equals, prices.lots, "lot")
    order_side = _priced(demand - equals, prices.orders, "order")

    slack = _weight(lot_side) - _weight(order_side)
    members = [*lot_side, *order_side]
    if sum(row.number * row.price for row in members) + slack * prices.slack != prices.total:
        raise FalseCertificateError("its prices do not add up to its total")
    if _has_cheap_narrow_group(lot_side, order_side, prices) or _may_have_cheap_wide_group(
        lot_side, order_side, prices
    ):
        raise FalseCertificateError("its prices do not make every group cost enough")
    groups = prices.total // prices.group_cost
    bound = settled + equals.total() + sum(row.number for row in members) - groups
    if bound != prices.bound:
        raise FalseCertificateError(f"its prices prove {bound}, not {prices.bound}")
    return bound


def _priced(sizes: Counter[int], prices: Mapping[int, int], side: str) -> list[SizeClass]:
    if sizes.keys() != prices.keys():
        raise FalseCertificateError(f"its {side} sizes are not those of this instance")
    return [SizeClass(size, number, prices[size]) for size, number in sizes.items()]


def _weight(side: Sequence[SizeClass]) -> int:
    return sum(row.size * row.number for row in side)


def _has_cheap_narrow_group(lots: list[SizeClass], orders: list[SizeClass], prices: Prices) -> bool:
    """Pair each useful subset of lots with the best subset of orders that it covers."""
    demands = _useful_subsets(orders, prices, sign=1)
    for negative_supply, lots_cost in _useful_subsets(lots, prices, sign=-1):
        while demands[-1][0] > -negative_supply:
            demands.pop()
        demand, orders_cost = demands[-1]
        cost = lots_cost + orders_cost + prices.slack * (-negative_supply - demand)
        if negative_supply and cost < prices.group_cost:
            return True
    return False


def _useful_subsets(side: list[SizeClass], prices: Prices, sign: int) -> list[tuple[int, int]]:
    """(sign x weight, cost), rising, without subsets that an earlier one and some slack replace.

    Where the replacement grows past the width, the check of wide groups covers it.
    """
    subsets = [(0, 0)]
    for size, price in _bundles(side, prices.width):
        grown = [
            (weight + sign * size, cost + price)
            for weight, cost in subsets
            if sign * weight + size <= prices.width and cost + price < prices.group_cost
        ]
        candidates, subsets, lowest = sorted(subsets + grown), [], None
        for weight, cost in candidates:
            net = cost - prices.slack * weight
            if lowest is None or net < lowest:
                lowest = net
                subsets.append((weight, cost))
        if len(subsets) > MOST_SUBSETS:
            raise FalseCertificateError("it takes more work to check than any that we write")
    return subsets


def _bundles(side: list[SizeClass], width: int) -> Iterator[tuple[int, int]]:
    """1, 2, 4, ... members of each size, from which any number can be made. Dearest first."""
    for size, number, price in sorted(side, key=lambda row: -row.price):
        left, bundle = min(number, width // size), 1
        while left:
            bundle = min(bundle, left)
            yield bundle * size, bundle * price
            left, bundle = left - bundle, 2 * bundle


def _may_have_cheap_wide_group(
    lots: list[SizeClass], orders: list[SizeClass], prices: Prices
) -> bool:
    """Such a group pays for `width` of lots, and for as much of orders and slack."""
    if _weight(lots) <= prices.width:
        return False
    sides = lots, [*orders, SizeClass(1, prices.width, prices.slack)]
    return sum(_cost_if_cut(side, prices.width) for side in sides) < prices.group_cost


def _cost_if_cut(side: list[SizeClass], weight: int) -> Fraction:
    """The least that this weight costs, if any fraction of a member can be had."""
    cost = Fraction(0)
    for size, number, price in sorted(side, key=lambda row: Fraction(row.price, row.size)):
        taken = min(weight, size * number)
        cost += Fraction(taken * price, size)
        weight -= taken
    return cost
