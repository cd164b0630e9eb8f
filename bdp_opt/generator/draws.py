"""Random sizes, and dates that leave a plan."""

import datetime
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from random import Random

FIRST_DAY = datetime.date(2027, 1, 1)
HORIZON = 90  # days over which the orders are spread
MARGIN = 21  # the most days by which a lot comes early, and by which it outlasts its use


def draw(rng: Random, count: int, low: int, high: int) -> list[int]:
    return [low + int(rng.random() * (high - low + 1)) for _ in range(count)]


def days_of_use(
    supply: Sequence[int], demand: Sequence[int], days: Sequence[int]
) -> Iterator[tuple[int, int]]:
    """Lay the lots end to end beside the needs, and give each the first and last day it touches.

    Supply is shrunk to the length of demand, so this is a plan in fractions. A flow that exists in
    fractions exists in whole numbers too. The needs come by day.
    """
    needed, held = list(accumulate(demand)), list(accumulate(supply, initial=0))
    ends = [amount * held[-1] for amount in needed]
    for start, end in pairwise(amount * needed[-1] for amount in held):
        yield days[bisect_right(ends, start)], days[bisect_left(ends, end)]


def lot_dates(rng: Random, first: int, last: int) -> tuple[datetime.date, datetime.date]:
    """When a lot that is used on these days arrives, and when it expires."""
    early, late = draw(rng, 2, 0, MARGIN)
    return date_of(first - early), date_of(last + late)


def date_of(day: int) -> datetime.date:
    return FIRST_DAY + datetime.timedelta(day)
