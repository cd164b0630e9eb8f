"""Column generation: the best prices, and with them a ceiling on the number of groups."""

from collections.abc import Iterator
from math import floor, inf
from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Floats
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Kinds, Prices
from bdp_opt.models.partition.master import Master
from bdp_opt.models.partition.pricing import TOLERANCE, least_cost_beyond, price

SMOOTHING = (0.6, 0.4, 0.2, 0.0)
"""The weight of the previous prices: the next is tried when one yields no new column."""

COLUMNS_PER_ROW = 3, 5
"""The LP is cut back to the first figure when it passes the second."""


class Ceiling(NamedTuple):
    """No group costs less than 1 at these prices, so there are at most `value` groups."""

    value: float
    prices: Prices
    width: int  # groups with more supply than this are ruled out by `least_cost_beyond`

    @property
    def groups(self) -> int:
        return whole_groups(self.value)


class Round(NamedTuple):
    usage: Floats  # of the master's columns
    ceiling: Ceiling | None  # the lowest so far

    @property
    def settled(self) -> bool:
        """Whether more columns could no longer change the whole number of groups."""
        return self.ceiling is not None and self.ceiling.groups <= whole_groups(self.usage.sum())


def whole_groups(value: float) -> int:
    """Rounded down, with a margin far above the error of adding up floats."""
    return floor(value + 1e-6 + 1e-12 * value)


def generate(master: Master, search: Search, start: Prices | None = None) -> Iterator[Round]:
    """Solve and price in turn, until no column is left to add or the search is over.

    The LP's own prices swing wildly and make many members free, which yields huge, useless groups.
    Pricing a moving average of them, from even prices at first, takes a fraction of the rounds.
    """
    kinds = master.kinds
    prices = start or _even_prices(kinds)
    reach = min(kinds.supply, 2 * int(np.abs(kinds.size[kinds.number > 0]).max()))
    best: Ceiling | None = None
    while solution := master.solve(search):
        usage, duals = solution
        usage = _trim(master, usage, duals)
        added = 0
        for weight in SMOOTHING:
            prices = _blend(prices, duals, weight)
            while not search.over:
                width, beyond = _width(kinds, prices, reach)
                columns, within = price(kinds, prices, width)
                least = min(within, beyond)
                if least > 0 and prices.total(kinds) / least < (best.value if best else inf):
                    scaled = Prices(prices.member / least, prices.slack / least)
                    best = Ceiling(scaled.total(kinds), scaled, width)
                paying = np.flatnonzero(columns.costs(kinds, duals) < 1 - TOLERANCE)
                added = master.add(columns.take(paying))
                if added or beyond >= 1 or not within:
                    break
                reach = min(kinds.supply, 2 * reach)
            if added:
                break
        yield Round(np.append(usage, np.zeros(added)), best)
        if not added or (best and best.value - usage.sum() < 1e-4):
            return


def _even_prices(kinds: Kinds) -> Prices:
    """As if groups had three members, and a third of their cost went on slack."""
    slack_price = min(1.0, 0.1 * int(kinds.number.sum()) / kinds.slack) if kinds.slack else 1.0
    return Prices(np.full(len(kinds.size), 1 / 3), slack_price)


def _blend(old: Prices, new: Prices, weight: float) -> Prices:
    return Prices(
        *(weight * one + (1 - weight) * other for one, other in zip(old, new, strict=True))
    )


def _width(kinds: Kinds, prices: Prices, reach: int) -> tuple[int, float]:
    """The least width, up to `reach`, past which groups cost 1 or more; and what they do cost."""
    widths = np.append(reach * 2 ** np.arange(-20, 0, 1 / 8), 0).astype(np.int64)
    widths[-1] = reach
    costs = least_cost_beyond(kinds, prices, widths)
    first = min(int(np.searchsorted(costs, 1)), len(widths) - 1)
    return int(widths[first]), float(costs[first])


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
