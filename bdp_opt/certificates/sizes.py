"""Priced members without dates, where only their sizes tell them apart."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple


class SizeClass(NamedTuple):
    """The lots, or the orders, of one size."""

    size: int
    number: int
    price: int


class Group(NamedTuple):
    cost: int
    rows: Sequence[int]  # of its members, among the certificate's lots and then its orders


class PricedSizes(NamedTuple):
    lots: Sequence[SizeClass]
    orders: Sequence[SizeClass]
    slack_price: int

    @property
    def supply(self) -> int:
        return _weight(self.lots)

    @property
    def slack(self) -> int:
        return self.supply - _weight(self.orders)

    def wide_groups_reach(self, width: int, cost: int) -> bool:
        """Whether every group with more supply than `width` is sure to cost so much.

        It pays for that weight of lots, and for as much of orders and slack.
        """
        sides = self.lots, [*self.orders, SizeClass(1, width, self.slack_price)]
        return self.supply <= width or sum(_cost_if_cut(side, width) for side in sides) >= cost


def bundles(size: int, number: int, price: int) -> Iterator[tuple[int, int]]:
    """The weight and price of 1, 2, 4, ... members, from which any number of them can be made."""
    bundle = 1
    while number > 0:
        bundle = min(bundle, number)
        yield bundle * size, bundle * price
        number, bundle = number - bundle, 2 * bundle


def _weight(side: Sequence[SizeClass]) -> int:
    return sum(row.size * row.number for row in side)


def _cost_if_cut(side: Sequence[SizeClass], weight: int) -> Fraction:
    """The least that this weight costs, if any fraction of a member can be had."""
    cost = 0
    for size, number, price in sorted(side, key=lambda row: Fraction(row.price, row.size)):
        if weight <= size * number:
            return cost + Fraction(weight * price, size)
        cost, weight = cost + number * price, weight - number * size
    return Fraction(cost)
