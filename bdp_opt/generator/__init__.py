"""Random instances of any size, and the paper's 30.

Every draw comes from `Random.random`, the one stream that Python promises never to change, and all
else is exact arithmetic. So a seed gives the same instance on every version and system.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor
from numbers import Integral
from random import Random
from typing import NamedTuple

from bdp_opt.core.errors import InputError, bad_argument, located
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import Number, as_quantity
from bdp_opt.core.wording import Keyword
from bdp_opt.generator.draws import HORIZON, date_of, days_of_use, draw, lot_dates
from bdp_opt.generator.plants import SLACK, Shape, random_plant

MOST_MEMBERS = 10_000_000  # lots, or orders
LARGEST_SIZE = 10**12
MOST_DRAWS = 40  # a draw at the default sizes covers the orders at least half of the time
MOST_LEVELS = 10


class Size(NamedTuple):
    """A row of the paper's tables: K, S and QD."""

    orders: int
    lots: int
    parts_per_product: int


# fmt: off
PAPER_SIZES = tuple(Size(*row) for row in [
    (20, 20, 1), (20, 30, 1), (20, 40, 2), (20, 50, 2), (20, 60, 3),
    (30, 30, 1), (30, 40, 1), (30, 50, 2), (30, 60, 3),
    (40, 40, 1), (40, 50, 1), (40, 60, 2),
    (50, 50, 1), (50, 60, 1),
    (60, 60, 1),
    (70, 70, 1), (70, 80, 1), (70, 90, 2), (70, 100, 2), (70, 110, 3),
    (80, 80, 1), (80, 90, 1), (80, 100, 2), (80, 110, 3),
    (90, 90, 1), (90, 100, 1), (90, 110, 1),
    (100, 100, 1), (100, 110, 1),
    (110, 110, 1),
])
# fmt: on


def generate(
    *,
    lots: int | None = None,
    orders: int,
    seed: int = 0,
    parts_per_product: int = 1,
    slack: Number | None = None,
    lot_sizes: tuple[int, int] | None = None,
    order_sizes: tuple[int, int] = (100, 500),
    dates: bool = False,
    levels: int = 1,
    disassembly: bool = False,
    name: str | None = None,
) -> Instance:
    """A random instance with so many `lots` and `orders`. It always has a plan.

    The same `seed` gives the same instance on every system. `name` is its title.

    On one level it has one part. Sizes are uniform between the two ends of their range. Orders
    count products and lots count parts, so `lot_sizes` defaults to `order_sizes` times
    `parts_per_product`, as in the paper. It is stretched where there are fewer lots than orders,
    or to suit the `slack`.

    `slack` is the share by which supply exceeds demand, and 0 makes them equal. Without it, sizes
    are drawn again until the lots cover the orders. `dates` gives each order a date, and each lot
    the days on which it arrives and expires.

    With more `levels` it is a plant with a BOM, and `orders` counts the orders of all levels. The
    finished ones have the `order_sizes`, and those below make batches that each feed a few orders.
    Every part has the `slack`, 3% unless given. Without `lots`, each raw lot holds about three
    needs. With `disassembly`, the lowest level also yields by-products that the next one needs.
    """
    levels = _whole("The number of levels", levels, 1, MOST_LEVELS)
    lots = None if lots is None else _whole("The number of lots", lots, 1, MOST_MEMBERS)
    orders = _whole("The number of orders", orders, levels, MOST_MEMBERS)
    per_product = _whole("Parts per product", parts_per_product, 1, 10**6 - 1)
    rng = Random(_whole("The seed", seed, 0, 2**64))
    with located("slack"):
        surplus = None if slack is None else Fraction(as_quantity(slack))
    order_sizes = _range("order", order_sizes)
    if levels > 1:
        if lot_sizes is not None or per_product != 1:
            given = "parts_per_product" if lot_sizes is None else "lot_sizes"
            raise bad_argument(given, "on several levels, that follows from the BOM.")
        surplus = SLACK if surplus is None else surplus
        shape = Shape(levels, orders, lots, order_sizes, surplus, dates, disassembly)
        return random_plant(rng, shape, name)
    if disassembly:
        raise bad_argument("disassembly", f"it needs {Keyword('levels')} of 2 or more.")
    if lots is None:
        raise bad_argument("lots", "one level needs the number of lots.")

    if lot_sizes is None:
        ratio = Fraction(orders, lots)
        stretch = per_product * (
            max(ratio, Fraction(1)) if surplus is None else ratio * (1 + surplus)
        )
        lot_sizes = max(1, floor(order_sizes[0] * stretch)), ceil(order_sizes[1] * stretch)
    lot_sizes = _range("lot", lot_sizes)

    for _ in range(MOST_DRAWS):
        supply, products = draw(rng, lots, *lot_sizes), draw(rng, orders, *order_sizes)
        demand = sum(products) * per_product
        if surplus is not None:
            supply = _with_total(supply, ceil(demand * (1 + surplus)), *lot_sizes)
        if sum(supply) >= demand:
            instance = Instance.from_quantities(supply, products, per_product, name=name)
            return _with_dates(instance, rng) if dates else instance
    raise InputError(
        f"{lots:,} lots of {lot_sizes[0]:,} to {lot_sizes[1]:,} hardly ever cover these orders. "
        "Ask for more lots or larger ones."
    )


def paper_instance(size: Size, seed: int = 0) -> Instance:
    """One drawn as the paper describes. Its own instances are not published."""
    orders, lots, per_product = size
    seed = _whole("The seed", seed, 0, 2**32)
    return generate(
        lots=lots,
        orders=orders,
        parts_per_product=per_product,
        seed=seed * 10**6 + orders * 10**3 + lots,  # so that no two sizes share their draws
        name=f"paper-{orders}x{lots}",
    )


def _with_total(sizes: list[int], total: int, low: int, high: int) -> list[int]:
    """Move each size towards one end of the range, in proportion to the room that it has."""
    if not low * len(sizes) <= total <= high * len(sizes):
        raise InputError(
            f"{len(sizes):,} lots of {low:,} to {high:,} cannot add up to the {total:,} that this "
            "slack asks for. Change the number of lots or their sizes."
        )
    missing = total - sum(sizes)
    if not missing:
        return sizes
    rooms = list(accumulate(((high if missing > 0 else low) - size for size in sizes), initial=0))
    moved = [missing * room // rooms[-1] for room in rooms]  # by the lots so far, so none is lost
    return [size + moved[i + 1] - moved[i] for i, size in enumerate(sizes)]


def _with_dates(instance: Instance, rng: Random) -> Instance:
    days = sorted(draw(rng, len(instance.orders), 0, HORIZON - 1))
    supply = [int(lot.quantity) for lot in instance.lots]
    demand = [int(order.quantity) for order in instance.orders]
    lots = []
    for lot, span in zip(instance.lots, days_of_use(supply, demand, days), strict=True):
        available, expiry = lot_dates(rng, *span)
        lots.append(replace(lot, available=available, expiry=expiry))
    orders = [replace(order, date=date_of(days[k])) for k, order in enumerate(instance.orders)]
    return replace(instance, lots=lots, orders=orders)


def _range(noun: str, sizes: tuple[int, int]) -> tuple[int, int]:
    if not isinstance(sizes, tuple | list) or len(sizes) != 2:
        raise InputError(f"The {noun} sizes must be a pair such as (100, 500), not {sizes!r}.")
    low = _whole(f"The smallest {noun} size", sizes[0], 1, LARGEST_SIZE)
    return low, _whole(f"The largest {noun} size", sizes[1], low, LARGEST_SIZE)


def _whole(subject: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{subject} must be a whole number from {low:,} to {high:,}, not {value}.")
    return int(value)
