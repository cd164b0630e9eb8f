"""The Lagrangian relaxation for one class of sources, in which each order chooses its own count.

An order pays its weight for each source, and buys its rows at prices that fall as its count rises.
It sells its outputs at such prices too. For any prices, what all orders pay less what the stock
earns is a lower bound, since in a real plan no more is bought than is sold. Prices also fall from
each period to the next, because what is there early can serve late.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, totals
from bdp_opt.core.compiled import kernel
from bdp_opt.core.joint_problem import STOCK, Lists
from bdp_opt.core.problem import Subproblem
from bdp_opt.models.lagrangian.classes import SourceClass
from bdp_opt.models.lagrangian.cutting import count_bought, price_bundles, sell_lots

MOST_COUNTS = 14
EXTRA_COUNTS = 2  # above the highest floor


class Trades(NamedTuple):
    """By an order, or by stock. With a count of k, a trade costs `amount * costs[place + k * stride]`."""

    trader: Ints
    place: Ints
    stride: Ints
    amount: Floats


class Traders(NamedTuple):
    starts: Ints  # of its trades
    weight: Floats
    least: Ints  # count. The top one stands for all from there up.
    most: Ints


class Market:
    """The prices of one piece. Each is a sum of multipliers, which may be any from 0 up."""

    shape: tuple[int, int]  # of the multipliers, by period
    step: float  # a typical size for one
    costs: Floats  # by period, count and size
    bought: Floats  # likewise

    def trades(self, offset: int) -> Trades:
        raise NotImplementedError

    def set_prices(self, multipliers: Floats) -> None:
        raise NotImplementedError

    def settle(self, gradient: Floats) -> float:
        raise NotImplementedError


def _periods(piece: Subproblem, most: int) -> tuple[Ints, Ints, int]:
    """Of each lot and of each row, and their number. A row can use no lot of a later period."""
    available, _, first, _ = piece.problem.dates
    days = np.unique(first)
    arrivals = np.searchsorted(days, available)
    ends = days[np.unique(arrivals[(arrivals > 0) & (arrivals < len(days))]) - 1]
    if len(ends) >= most:
        ends = ends[np.arange(1, most) * len(ends) // most]
    return np.searchsorted(ends, available), np.searchsorted(ends, first), len(ends) + 1


class _Pooled(Market):
    """Up to each period and each count, the rows take no more than the lots have."""

    def __init__(
        self, source_class: SourceClass, piece: Subproblem, top: int, periods: int
    ) -> None:
        self._class, self._piece, self._top = source_class, piece, top
        self._lots, self._rows, periods = _periods(piece, periods)
        self.shape, self.size = (periods, top), periods * (top + 1)
        self.step = 1 / periods

    def trades(self, offset: int) -> Trades:
        joint, piece = self._class.joint, self._piece
        makers, stock = joint.maker[piece.lots], joint.order_count + piece.lots
        traders = np.append(joint.owner[piece.orders], np.where(makers == STOCK, stock, makers))
        amounts = (
            np.append(piece.problem.demand, -piece.problem.supply) / piece.problem.demand.sum()
        )
        places = offset + np.append(self._rows, self._lots) * (self._top + 1)
        return Trades(traders, places, np.ones_like(places), amounts)

    def set_prices(self, multipliers: Floats) -> None:
        costs = self.costs.reshape(-1, self._top + 1)
        costs[::-1, -2::-1] = multipliers[::-1, ::-1].cumsum(0).cumsum(1)

    def settle(self, gradient: Floats) -> float:
        gradient[:] = self.bought.reshape(-1, self._top + 1)[:, :-1].cumsum(0).cumsum(1)
        return 0.0


class _Cut(Market):
    def __init__(
        self, source_class: SourceClass, piece: Subproblem, top: int, periods: int, cells: int
    ) -> None:
        self._class, self._piece, self._top = source_class, piece, top
        problem, rules = piece.problem, piece.problem.explicit_rules
        supply = totals(rules.lot, problem.supply, rules.lot_count)
        unit = int(np.gcd.reduce(np.append(supply, problem.demand)))
        largest = min(int(supply.max()), int(problem.demand.sum()))
        unit *= -(-largest // (unit * cells))
        sizes = -(-supply.clip(max=largest) // unit)
        self._demand = (problem.demand // unit).clip(max=top * sizes.max())
        arrivals, self._rows, periods = _periods(piece, periods)
        self._lots = np.zeros((periods, sizes.max() + 1))
        np.add.at(self._lots, (arrivals[np.unique(rules.lot, return_index=True)[1]], sizes), 1)
        self.shape = self._lots.shape
        self._table = periods, top + 1, int(self._demand.max()) + 1
        self.size = int(np.prod(self._table))
        self.step = 1 / (periods * max(1, self._demand.sum()))
        self._earnings = np.zeros(self.shape[1])

    def trades(self, offset: int) -> Trades:
        _, counts, sizes = self._table
        places = offset + self._rows * counts * sizes + self._demand
        owners = self._class.joint.owner[self._piece.orders]
        return Trades(owners, places, np.full_like(places, sizes), np.ones(len(places)))

    def set_prices(self, multipliers: Floats) -> None:
        multipliers[:, 0] = 0
        self._prices = np.ascontiguousarray(multipliers[::-1].cumsum(0).cumsum(1)[::-1])
        for prices, costs in zip(self._prices, self.costs.reshape(self._table), strict=True):
            price_bundles(prices, costs)

    def settle(self, gradient: Floats) -> float:
        picks, earned, lots = np.zeros(self.shape), 0.0, self._lots.copy()
        costs, bought = self.costs.reshape(self._table), self.bought.reshape(self._table)
        for period, prices in enumerate(self._prices):
            count_bought(prices, costs[period], bought[period], picks[period])
            earned += sell_lots(prices, lots[period], self._earnings, picks[period])
        gradient[:] = picks.cumsum(0)[:, ::-1].cumsum(1)[:, ::-1]
        return earned


class Relaxation:
    def __init__(self, source_class: SourceClass, cells: int, periods: int) -> None:
        joint, floors = source_class.joint, source_class.floors
        top = min(MOST_COUNTS, int(floors.max()) + EXTRA_COUNTS)
        self._markets: Sequence[Market] = [
            _Cut(source_class, joint.pieces[index], top, periods, cells)
            if source_class.is_cut[index]
            else _Pooled(source_class, joint.pieces[index], top, periods)
            for index in source_class.pieces
        ]
        offsets = np.cumsum([0] + [market.size for market in self._markets])
        self._costs, self._bought = np.zeros((2, offsets[-1]))
        for market, start, end in zip(self._markets, offsets, offsets[1:], strict=False):
            market.costs, market.bought = self._costs[start:end], self._bought[start:end]
        trades = Trades(
            *map(
                np.concatenate,
                zip(
                    *(m.trades(o) for m, o in zip(self._markets, offsets, strict=False)),
                    strict=True,
                ),
            )
        )
        traders, labels = np.unique(trades.trader, return_inverse=True)
        lists = Lists.by_label(labels, len(traders))
        self._trades = Trades(*(column[lists.entries] for column in trades))
        least = np.append(floors, source_class.in_stock)[traders].clip(max=top)
        weights = np.append(source_class.weights, np.zeros(joint.problem.lot_count))[traders]
        self._traders = Traders(
            lists.starts, weights, least, np.where(traders < joint.order_count, top, least)
        )
        self._constant = float(source_class.weights @ floors - weights @ least)
        ends = np.cumsum([0] + [np.prod(market.shape) for market in self._markets])
        self.multipliers, self.gradient, self.steps = np.zeros((3, ends[-1]))
        self._views = []
        for market, start, end in zip(self._markets, ends, ends[1:], strict=False):
            self._views.append(
                (
                    self.multipliers[start:end].reshape(market.shape),
                    self.gradient[start:end].reshape(market.shape),
                )
            )
            self.steps[start:end] = market.step * weights.sum()

    def evaluate(self) -> float:
        """The bound at the present multipliers. It also sets the gradient."""
        for market, (multipliers, _) in zip(self._markets, self._views, strict=True):
            market.set_prices(multipliers)
        self._bought.fill(0)
        paid = _choose_counts(self._traders, self._trades, self._costs, self._bought)
        earned = sum(
            m.settle(gradient) for m, (_, gradient) in zip(self._markets, self._views, strict=True)
        )
        return self._constant + paid - earned


@kernel
def _choose_counts(traders: Traders, trades: Trades, costs: Floats, bought: Floats) -> float:
    total = 0.0
    for trader in range(len(traders.weight)):
        start, end = traders.starts[trader], traders.starts[trader + 1]
        best, least = 0, np.inf
        for count in range(traders.least[trader], traders.most[trader] + 1):
            cost = traders.weight[trader] * count
            for trade in range(start, end):
                cost += (
                    trades.amount[trade] * costs[trades.place[trade] + count * trades.stride[trade]]
                )
            if cost < least:
                best, least = count, cost
        for trade in range(start, end):
            bought[trades.place[trade] + best * trades.stride[trade]] += trades.amount[trade]
        total += least
    return total
