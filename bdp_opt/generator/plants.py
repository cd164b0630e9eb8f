"""Random plants of several levels.

The finished orders are drawn first. Their needs size the batches of the level below, and so on
down to the raw lots, as in material requirements planning. So there is always a plan.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, isqrt
from random import Random
from typing import NamedTuple

from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.records import BomLine, Lot, Order
from bdp_opt.generator.draws import HORIZON, date_of, days_of_use, draw, lot_dates

SLACK = Fraction(3, 100)
NEEDS_PER_LOT = 3
GROWTH = 4  # about how many times larger an order is than one of the level above
MOST_WAIT = 5  # days between the finish of a batch and its first use


@dataclass(frozen=True)
class Shape:
    levels: int
    orders: int  # on all levels together
    lots: int | None
    order_sizes: tuple[int, int]  # of the finished orders
    slack: Fraction
    dates: bool
    disassembly: bool


class _Need(NamedTuple):
    day: int
    quantity: int


def random_plant(rng: Random, shape: Shape, name: str | None) -> Instance:
    """Each level has about half as many orders as the one above it."""
    counts = _divided(shape.orders, [2**level for level in range(shape.levels)])
    products = [
        [_product_name(shape, level, n + 1) for n in range(max(1, isqrt(count // 2)))]
        for level, count in enumerate(counts, 1)
    ]
    by_products = {cut: f"trim-{n}" for n, cut in enumerate(products[0], 1) if shape.disassembly}
    plant = _Plant(rng, shape, _recipes(rng, products, list(by_products.values())), by_products)
    plant.add_finished_orders(products[-1], counts[-1])
    for level in reversed(range(shape.levels - 1)):
        plant.add_batches(products[level], counts[level])
    return Instance(plant.raw_lots(), plant.orders(), bom=plant.bom, name=name, multi_level=True)


def _product_name(shape: Shape, level: int, number: int) -> str:
    if level == shape.levels:
        return f"product-{number}"
    return f"cut-{number}" if level == 1 and shape.disassembly else f"sub{level}-{number}"


def _recipes(
    rng: Random, products: Sequence[Sequence[str]], by_products: Sequence[str]
) -> dict[str, dict[str, int]]:
    """A product takes one part of the level below, often one more of any, and one or two raw parts.

    The second level takes the by-products of the first, each beside another cut than its own.
    Higher levels take more raw part for each unit, so that needs of it are alike on all levels.
    """

    def any_of(parts: Sequence[str]) -> str:
        return parts[int(rng.random() * len(parts))]

    raw = [f"raw-{n}" for n in range(1, len(products[0]) + 3)]
    recipes, below = {}, [raw[1:], *products]
    for level, names in enumerate(products):
        lower = [part for made in products[:level] for part in made]
        for n, product in enumerate(names):
            parts = [below[level][n % len(below[level])], any_of(raw) if n else raw[0]]
            if level == 1 and by_products:
                parts.append(by_products[(n + 1) % len(by_products)])
            elif lower and rng.random() < 0.5:
                parts.append(any_of(lower))
            if rng.random() < 0.5:
                parts.append(any_of(raw))
            recipes[product] = {
                part: units * GROWTH**level if part in raw else units
                for part, units in zip(parts, draw(rng, len(parts), 1, 2), strict=True)
            }
    return recipes


class _Plant:
    """It grows downwards. `_needs` has what the orders so far need, and nothing yet supplies."""

    def __init__(
        self,
        rng: Random,
        shape: Shape,
        recipes: Mapping[str, Mapping[str, int]],
        by_products: Mapping[str, str],
    ) -> None:
        self._rng, self._shape, self._recipes, self._by_products = rng, shape, recipes, by_products
        self._needs: defaultdict[str, list[_Need]] = defaultdict(list)
        self._orders: list[tuple[int, str, int]] = []
        self.bom = [BomLine(name, *line) for name, own in recipes.items() for line in own.items()]

    def add_finished_orders(self, products: Sequence[str], count: int) -> None:
        sizes = draw(self._rng, count, *self._shape.order_sizes)
        for n, day in enumerate(draw(self._rng, count, 0, HORIZON - 1)):
            self._add_order(products[n % len(products)], sizes[n], day)

    def add_batches(self, products: Sequence[str], count: int) -> None:
        counts = _divided(count, [len(self._needs[product]) for product in products])
        for product, batches in zip(products, counts, strict=True):
            uses = [self._needs.pop(product)]
            sizes = self._sizes(uses[0], batches)
            if by_product := self._by_products.get(product):
                uses.append(self._needs.pop(by_product))
                share = Decimal(ceil(100 * self._to_supply(uses[1]) / sum(sizes))).scaleb(-2)
                self.bom.append(BomLine(product, by_product, share, type="by-product"))
            waits = draw(self._rng, batches, 0, MOST_WAIT)
            for size, wait, *spans in zip(
                sizes, waits, *(_days(sizes, needs) for needs in uses), strict=True
            ):
                self._add_order(product, size, min(first for first, _ in spans) - wait - 1)

    def raw_lots(self) -> list[Lot]:
        parts = sorted(self._needs, key=lambda part: (len(part), part))
        needs = [len(self._needs[part]) for part in parts]
        count = self._shape.lots or max(len(parts), sum(needs) // NEEDS_PER_LOT)
        if count < len(parts):
            raise InputError(f"This plant has {len(parts)} raw parts, so it needs as many lots.")
        lots: list[Lot] = []
        for part, own in zip(parts, _divided(count, needs), strict=True):
            sizes = self._sizes(self._needs[part], own)
            for size, span in zip(sizes, _days(sizes, self._needs[part]), strict=True):
                first, last = lot_dates(self._rng, *span) if self._shape.dates else (None, None)
                lots.append(Lot(f"L{len(lots) + 1}", size, part=part, available=first, expiry=last))
        return lots

    def orders(self) -> Iterator[Order]:
        """In a sequence that can be worked. Each takes a day."""
        in_turn = self._orders[::-1]
        if self._shape.dates:
            in_turn.sort(key=lambda order: order[0])
        for n, (day, product, size) in enumerate(in_turn, 1):
            start, end = (date_of(day), date_of(day + 1)) if self._shape.dates else (None, None)
            yield Order(f"O{n}", size, product=product, date=start, finish=end)

    def _add_order(self, product: str, size: int, day: int) -> None:
        self._orders.append((day, product, size))
        for part, quantity in self._recipes[product].items():
            self._needs[part].append(_Need(day, size * quantity))

    def _sizes(self, needs: Sequence[_Need], count: int) -> list[int]:
        """The largest is up to three times the smallest."""
        total = max(count, ceil(self._to_supply(needs)))
        return _divided(total, draw(self._rng, count, 100, 300))

    def _to_supply(self, needs: Sequence[_Need]) -> Fraction:
        return sum(need.quantity for need in needs) * (1 + self._shape.slack)


def _days(sizes: Sequence[int], needs: Sequence[_Need]) -> Iterator[tuple[int, int]]:
    days, demand = zip(*sorted(needs), strict=True)
    return days_of_use(sizes, demand, days)


def _divided(total: int, weights: Sequence[int]) -> list[int]:
    """One for each weight, and the rest in proportion."""
    rest, sums = total - len(weights), list(accumulate(weights, initial=0))
    return [1 + end - start for start, end in pairwise(rest * own // sums[-1] for own in sums)]
