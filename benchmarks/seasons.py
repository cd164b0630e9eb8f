"""A season of perishable lots, which arrive as they are needed."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import ceil, exp
from random import Random
from statistics import NormalDist

from bdp_opt import Instance, Lot, Order
from bdp_opt.generator.draws import HORIZON, date_of, days_of_use, draw

LOG_OF_ORDER_SIZE = NormalDist(5, 0.8)  # The median is 148, and one order in 20 is above 550.
DAYS_EARLY = 0, 14
SHELF_LIFE = 21, 42  # days from arrival


def season(
    orders: int,
    *,
    orders_per_lot: float = 3,
    spare: float = 0.05,
    days: int = HORIZON,
    seed: int = 0,
) -> Instance:
    """One part, of which supply exceeds demand by the `spare` share. It always has a plan.

    The lots share the season's demand out in turn. Each arrives up to two weeks before its share
    begins, and lasts three to six weeks, or until its share ends if that is later.
    """
    rng = Random(seed)
    demand = [ceil(exp(LOG_OF_ORDER_SIZE.inv_cdf(rng.random()))) for _ in range(orders)]
    due = sorted(draw(rng, orders, 0, days - 1))
    weights = draw(rng, ceil(orders / orders_per_lot), 100, 300)
    supply = _shares(ceil(sum(demand) * (1 + spare)), weights)
    lots = []
    for n, (first, last) in enumerate(days_of_use(supply, demand, due)):
        arrival = first - draw(rng, 1, *DAYS_EARLY)[0]
        expiry = max(last, arrival + draw(rng, 1, *SHELF_LIFE)[0])
        lots.append(Lot(f"L{n + 1}", supply[n], available=date_of(arrival), expiry=date_of(expiry)))
    wanted = [Order(f"O{n + 1}", demand[n], date=date_of(day)) for n, day in enumerate(due)]
    return Instance(lots, wanted, name=f"season-{orders}")


def _shares(total: int, weights: Sequence[int]) -> list[int]:
    sums = list(accumulate(weights, initial=0))
    return [end - start for start, end in pairwise(total * own // sums[-1] for own in sums)]
