"""The Lagrangian relaxation for one class of sources, in which each order chooses its own count.

An order pays its weight for each source, and buys its rows at costs that fall as its count rises.
It sells its outputs likewise. Whatever the multipliers, what all orders pay less what the stock
earns is a lower bound, since in a real plan no more is bought than is sold.
"""

from collections.abc import Sequence
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, ints, starts_of
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.core.joint_problem import Lists
from bdp_opt.models.lagrangian.classes import SourceClass
from bdp_opt.models.lagrangian.markets import Cuts, Market, Pools, Remnants, Trades
from bdp_opt.models.lagrangian.reserves import Reserves, Variants

MOST_COUNTS, MOST_CUTS = 48, 12
EXTRA_CUTS = 2  # above the highest floor

ROUNDING = 1e-10  # of the terms of the bound, and far above the error of their sum


class _Traders(NamedTuple):
    """The first basket of a trader has the trades that it always makes. Any others are variants."""

    weight: Floats
    least: Ints  # count
    most: Ints
    baskets: Ints  # where each trader's start
    basket_least: Ints  # count
    basket_starts: Ints  # in the trades


class Relaxation:
    """The count `top` stands for all from there up, and `cells` is the size of the grid."""

    def __init__(
        self, source_class: SourceClass, top: int, cells: int, *, reserves: bool = False
    ) -> None:
        top = min(top, MOST_COUNTS)
        markets = _markets(source_class, top, cells, reserves)
        starts = starts_of(ints(market.size for market in markets)).tolist()
        trades = [
            m.trades._replace(place=m.trades.place + at)
            for m, at in zip(markets, starts, strict=False)
        ]
        variants: list[Variants] = []
        if isinstance(last := markets[-1], Reserves):
            variants = list(last.variants(starts[0], starts[1], starts[-2]))
            trades[1] = trades[1].take(np.flatnonzero(~last.is_varied[trades[1].trader]))
        self._traders, self._trades = _by_trader(source_class, top, Trades.joined(trades), variants)
        weights = self._traders.weight
        self._constant = float(
            source_class.weights @ source_class.floors - (weights * self._traders.least).sum()
        )

        self.steps = np.concatenate([market.steps for market in markets]) * weights.sum()
        self.multipliers, self.gradient = np.zeros((2, len(self.steps)))
        self._costs, self._bought = np.zeros((2, starts[-1]))
        owns = starmap(slice, pairwise(starts_of(ints(len(m.steps) for m in markets))))
        self._markets = list(zip(markets, owns, starmap(slice, pairwise(starts)), strict=True))

    def evaluate(self) -> float:
        """The bound at the present multipliers. It also sets the gradient."""
        costs, bought, earned = self._costs, self._bought, 0.0
        for market, own, table in self._markets:
            market.set_costs(self.multipliers[own], costs[table])
        bought.fill(0)
        paid, turnover = _choose_counts(self._traders, self._trades, costs, bought)
        for market, own, table in self._markets:
            earned += market.settle(costs[table], bought[table], self.gradient[own])
        return self._constant + paid - earned - ROUNDING * (self._constant + turnover + earned)


def _markets(source_class: SourceClass, top: int, cells: int, reserves: bool) -> list[Market]:
    """With reserves, the pools come first, then the cuts, and the reserves last."""
    joint, is_cut = source_class.joint, source_class.is_cut
    pooled = [index for index in source_class.pieces if not is_cut[index]]
    cut = [joint.pieces[index] for index in source_class.pieces if is_cut[index]]
    most_cuts = min(top, MOST_CUTS, int(source_class.floors.max()) + EXTRA_CUTS + reserves)
    pools = [Pools(joint, pooled, top)] if pooled else []
    cuts = [Cuts(joint, piece, most_cuts, cells, 2 if reserves else 1) for piece in cut]
    markets: list[Market] = [*pools, *cuts]
    for piece in cut:
        if len(thresholds := Remnants.thresholds(piece.problem)):
            markets.append(Remnants(joint, piece, top, thresholds))
    return [*markets, Reserves(joint, pools[0], cuts[0], top)] if reserves else markets


def _by_trader(
    source_class: SourceClass, top: int, always: Trades, variants: Sequence[Variants]
) -> tuple[_Traders, Trades]:
    joint, kinds = source_class.joint, len(variants) + 1
    trades = Trades.joined([always, *(own for each in variants for own in each.trades)])
    kind = [0] * len(always.trader)
    for index, each in enumerate(variants, 1):
        kind += [index] * (len(each.traders) * len(each.trades))
    traders = np.flatnonzero(np.bincount(trades.trader))
    baskets, labels = np.unique(
        np.append(trades.trader * kinds + kind, traders * kinds), return_inverse=True
    )
    contents = Lists.by_label(labels[: len(kind)], len(baskets))
    least = np.append(source_class.floors, source_class.in_stock)[traders].clip(max=top)
    return _Traders(
        weight=np.pad(source_class.weights, (0, joint.problem.lot_count))[traders].astype(
            np.float64
        ),
        least=least,
        most=np.where(traders < joint.order_count, top, least),
        baskets=np.append(np.searchsorted(baskets, traders * kinds), len(baskets)),
        basket_least=ints([0, *(each.least for each in variants)])[baskets % kinds],
        basket_starts=contents.starts,
    ), trades.take(contents.entries)


@kernel
def _choose_counts(
    traders: _Traders, trades: Trades, costs: Floats, bought: Floats
) -> tuple[float, float]:
    """Return what all pay, and the sum of its terms without their signs."""
    paid = turnover = 0.0
    for trader in range(len(traders.weight)):
        always, end = traders.baskets[trader], traders.baskets[trader + 1]
        best, best_variant, least = traders.most[trader], always, np.inf
        for count in range(traders.least[trader], traders.most[trader] + 1):
            cost = traders.weight[trader] * count + _cost(traders, trades, costs, always, count)
            if end == always + 1 and cost < least:
                best, least = count, cost
            for variant in range(always + 1, end):
                if count >= traders.basket_least[variant]:
                    whole = cost + _cost(traders, trades, costs, variant, count)
                    if whole < least:
                        best, best_variant, least = count, variant, whole
        for basket in range(always, best_variant + 1, max(1, best_variant - always)):
            for trade in range(traders.basket_starts[basket], traders.basket_starts[basket + 1]):
                bought[_place(trades, trade, best)] += trades.amount[trade]
                turnover += abs(trades.amount[trade]) * costs[_place(trades, trade, best)]
        paid, turnover = paid + least, turnover + traders.weight[trader] * best
    return paid, turnover


@inlined
def _cost(traders: _Traders, trades: Trades, costs: Floats, basket: int, count: int) -> float:
    cost = 0.0
    for trade in range(traders.basket_starts[basket], traders.basket_starts[basket + 1]):
        cost += trades.amount[trade] * costs[_place(trades, trade, count)]
    return cost


@inlined
def _place(trades: Trades, trade: int, count: int) -> int:
    return trades.place[trade] + min(count, trades.last[trade]) * trades.stride[trade]
