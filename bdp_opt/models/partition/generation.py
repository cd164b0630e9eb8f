"""Column generation: the best prices, and with them a ceiling on the number of groups."""

from collections.abc import Iterator
from math import floor, inf
from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Floats
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Kinds, Prices
from bdp_opt.models.partition.master import Master
from bdp_opt.models.partition.pricing import TOLERANCE, Pricer

SMOOTHING = (0.6, 0.4, 0.2, 0.0)
"""The weight of the previous prices: the next is tried when one yields no new column."""

COLUMNS_PER_ROW = 3, 5
"""The LP is cut back to the first figure when it passes the second."""


class Ceiling(NamedTuple):
    """No group costs less than 1 at these prices, so there are at most `value` groups."""

    value: float
    prices: Prices
    width: int  # see `Priced`

    @property
    def groups(self) -> int:
        return whole_groups(self.value)


class Round(NamedTuple):
    usage: Floats  # of the master's columns
    value: float  # of the LP, which more columns can only raise
    ceiling: Ceiling | None  # the lowest so far


def whole_groups(value: float) -> int:
    """Rounded down, with a margin far above the error of adding up floats."""
    return floor(value + 1e-6 + 1e-12 * value)


def generate(
    master: Master, pricer: Pricer, search: Search, best: Ceiling | None = None
) -> Iterator[Round]:
    """Solve and price in turn, until no column is left to add or the search is over.

    The LP's own prices swing wildly and make many members free, which yields huge, useless groups.
    Pricing a moving average of them, from even prices at first, takes a fraction of the rounds.
    `best` may be an earlier ceiling on these members, or on more than these.
    """
    kinds = master.kinds
    prices = _even_prices(kinds)
    if best:
        prices, best = best.prices, best._replace(value=best.prices.total(kinds))
    while solution := master.solve(search):
        usage, duals = solution
        usage = _trim(master, usage, duals)
        for weight in SMOOTHING:
            prices = _blend(prices, duals, weight)
            columns, least, width = pricer(kinds, prices)
            if least > TOLERANCE and prices.total(kinds) / least < (best.value if best else inf):
                scaled = Prices(prices.member / least, prices.slack / least)
                best = Ceiling(scaled.total(kinds), scaled, width)
            paying = np.flatnonzero(columns.costs(kinds, duals) < 1 - TOLERANCE)
            added = master.add(columns.take(paying))
            if added or search.over:
                break
        yield Round(np.append(usage, np.zeros(added)), duals.total(kinds), best)
        if not added or (best and best.value - duals.total(kinds) < 1e-4):
            return


def _even_prices(kinds: Kinds) -> Prices:
    """As if groups had three members, and a third of their cost went on slack."""
    slack_price = min(1.0, 0.1 * int(kinds.number.sum()) / kinds.slack) if kinds.slack else 1.0
    return Prices(np.full(len(kinds.size), 1 / 3), slack_price)


def _blend(old: Prices, new: Prices, weight: float) -> Prices:
    rest = 1 - weight
    return Prices(weight * old.member + rest * new.member, weight * old.slack + rest * new.slack)


def _trim(master: Master, usage: Floats, duals: Prices) -> Floats:
    rows = len(master.kinds.size)
    fewest, most = (rows * per_row for per_row in COLUMNS_PER_ROW)
    if master.columns.width <= most:
        return usage
    costs = master.columns.costs(master.kinds, duals)
    costs[~master.columns.have_members_in(master.kinds)] = inf
    dearest = max(1 + 1e-6, np.partition(costs, fewest)[fewest])
    alone = np.diff(master.columns.start) == 1
    kept = ((costs <= dearest) & (costs < inf)) | alone
    master.keep(kept)
    return usage[kept]
