"""The Lagrangian relaxation for one class of sources, in which each order chooses its own count.

An order pays its weight for each source, and buys its rows at costs that fall as its count rises.
It sells its outputs likewise. Whatever the multipliers, what all orders pay less what the stock
earns is a lower bound, since in a real plan no more is bought than is sold.
"""

from collections.abc import Iterator
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, ints, starts_of
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.core.joint_problem import Lists
from bdp_opt.models.lagrangian.classes import SourceClass
from bdp_opt.models.lagrangian.markets import Cuts, Market, Pools, Remnants, Trades

MOST_COUNTS, MOST_CUTS = 48, 12
EXTRA_CUTS = 2  # above the highest floor

ROUNDING = 1e-10  # of the terms of the bound, and far above the error of their sum


class Traders(NamedTuple):
    starts: Ints  # of its trades
    weight: Floats
    least: Ints  # count
    most: Ints


class Relaxation:
    """The count `top` stands for all from there up, and `cells` is the size of the grid."""

    def __init__(self, source_class: SourceClass, top: int, cells: int) -> None:
        joint, floors, top = source_class.joint, source_class.floors, min(top, MOST_COUNTS)
        self._markets = markets = list(_markets(source_class, top, cells))
        starts = starts_of(ints(market.size for market in markets))
        self._tables = list(starmap(slice, pairwise(starts)))
        self._costs, self._bought = np.zeros((2, starts[-1]))
        own = (
            m.trades._replace(place=m.trades.place + at)
            for m, at in zip(markets, starts, strict=False)
        )
        trades = Trades.joined(own)
        traders, labels = np.unique(trades.trader, return_inverse=True)
        by_trader = Lists.by_label(labels, len(traders))
        self._trades = trades.take(by_trader.entries)

        least = np.append(floors, source_class.in_stock)[traders].clip(max=top)
        weights = np.pad(source_class.weights, (0, joint.problem.lot_count))[traders].astype(
            np.float64
        )
        most = np.where(traders < joint.order_count, top, least)
        self._traders = Traders(by_trader.starts, weights, least, most)
        self._constant = float(source_class.weights @ floors - weights @ least)

        self.steps = np.concatenate([market.steps for market in markets]) * weights.sum()
        self.multipliers, self.gradient = np.zeros((2, len(self.steps)))
        self._own = list(starmap(slice, pairwise(starts_of(ints(len(m.steps) for m in markets)))))

    def evaluate(self) -> float:
        """The bound at the present multipliers. It also sets the gradient."""
        markets, costs, bought = (
            list(zip(self._markets, self._own, self._tables, strict=True)),
            self._costs,
            self._bought,
        )
        for market, own, table in markets:
            market.set_costs(self.multipliers[own], costs[table])
        bought.fill(0)
        paid, turnover = _choose_counts(self._traders, self._trades, costs, bought)
        earned = sum(
            m.settle(costs[table], bought[table], self.gradient[own]) for m, own, table in markets
        )
        return self._constant + paid - earned - ROUNDING * (abs(self._constant) + turnover + earned)


def _markets(source_class: SourceClass, top: int, cells: int) -> Iterator[Market]:
    joint, is_cut = source_class.joint, source_class.is_cut
    if pooled := [joint.pieces[index] for index in source_class.pieces if not is_cut[index]]:
        yield Pools(joint, pooled, top)
    most_cuts = min(top, MOST_CUTS, int(source_class.floors.max()) + EXTRA_CUTS)
    for piece in (joint.pieces[index] for index in source_class.pieces if is_cut[index]):
        yield Cuts(joint, piece, most_cuts, cells)
        if len(thresholds := Remnants.thresholds(piece.problem)):
            yield Remnants(joint, piece, top, thresholds)


@kernel
def _choose_counts(
    traders: Traders, trades: Trades, costs: Floats, bought: Floats
) -> tuple[float, float]:
    """Return what all pay, and the sum of its terms without their signs."""
    paid = turnover = 0.0
    for trader in range(len(traders.weight)):
        own = range(traders.starts[trader], traders.starts[trader + 1])
        best, least = 0, np.inf
        for count in range(traders.least[trader], traders.most[trader] + 1):
            cost = traders.weight[trader] * count
            for trade in own:
                cost += trades.amount[trade] * costs[_place(trades, trade, count)]
            if cost < least:
                best, least = count, cost
        for trade in own:
            bought[_place(trades, trade, best)] += trades.amount[trade]
            turnover += abs(trades.amount[trade]) * costs[_place(trades, trade, best)]
        paid, turnover = paid + least, turnover + traders.weight[trader] * best
    return paid, turnover


@inlined
def _place(trades: Trades, trade: int, count: int) -> int:
    return trades.place[trade] + min(count, trades.last[trade]) * trades.stride[trade]
