"""For a part that several levels use: an order shares its maker's lots only if those have room.

Let an order take an output with as high a count as its own. Its picks of the part then come from
lots that the maker holds. So they can be added to the maker's picks, as a *reserve*, and larger
picks are harder to cut. An order therefore has a choice of variants. It may take outputs of a lower
count, or it may buy a reserve. A maker may sell one, up to what its takers could want.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints, components, grouped, renumbered, totals
from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.models.lagrangian.markets import Cuts, Pools, Trades

STEPS = 8  # in which a maker's reserve is tried


class Variants(NamedTuple):
    """Each of these traders may add its trades to those that it always makes."""

    traders: Ints
    least: int  # count
    trades: list[Trades]  # each with an entry for each trader


class Reserves:
    """Its multipliers are what a cell of reserve costs above any other, by market and count."""

    def __init__(self, joint: JointProblem, pools: Pools, cuts: Cuts, top: int) -> None:
        self._pools, self._cuts, self._top = pools, cuts, top
        traders = joint.order_count + joint.problem.lot_count
        self._needs = totals(cuts.trades.trader, cuts.cells, traders)
        buying, trader = pools.pooled.amount > 0, pools.pooled.trader
        # An order that takes outputs in several rows passes nothing on.
        self._rows = np.flatnonzero(
            buying & (np.bincount(trader[buying], minlength=traders)[trader] == 1)
        )
        lots = np.flatnonzero(~buying)
        # The pieces that one order supplies are one market.
        roots = components(traders + len(joint.pieces), trader[lots], traders + pools.piece[lots])
        markets = renumbered(roots[traders + pools.piece])
        self._sells_in, self._buys_in = np.zeros((2, traders), np.int64)
        self._sells_in[trader[lots]], self._buys_in[trader[self._rows]] = (
            markets[lots],
            markets[self._rows],
        )

        self._most, wanted = np.zeros(traders), np.zeros(len(joint.pieces))
        levels = joint.level[trader[self._rows]]
        for level in reversed(grouped(levels, int(levels.max(initial=0)) + 1)):
            rows = self._rows[level]
            passed_on = (self._needs + self._most)[trader[rows]]
            np.maximum.at(wanted, pools.piece[rows], passed_on / pools.quantity[rows])
            self._most[:] = np.bincount(
                trader[lots], wanted[pools.piece[lots]] * pools.quantity[lots], traders
            )
        self._rows = self._rows[(self._needs + self._most)[trader[self._rows]] > 0]
        self.passes_on: Flags = np.zeros(traders, np.bool_)
        self.passes_on[trader[self._rows]] = True
        self.is_varied = self.passes_on | (self._most > 0)
        self._is_order = np.arange(traders) < joint.order_count

        self._markets = int(markets.max()) + 1
        self.trades = Trades.of(lots[:0], 0.0, lots[:0], 1, top)
        self.size = self._markets * (top + 1)
        self.steps = np.full(self._markets * top, 1 / max(1, self._needs.sum()))

    def variants(self, in_pools: int, in_cuts: int, in_reserves: int) -> Iterator[Variants]:
        """The arguments say where the costs of each market start."""
        top, cuts, needs, most = self._top, self._cuts, self._needs, self._most

        def reserve(traders: Ints, markets: Ints, cells: Floats) -> Trades:
            return Trades.of(traders, cells, in_reserves + markets[traders] * (top + 1), 1, top)

        row = self._pools.pooled.take(self._rows)
        row, takers = row._replace(place=row.place + in_pools), row.trader
        own = cuts.loose(takers, needs[takers], in_cuts)
        sold = reserve(takers, self._sells_in, -most[takers])
        lower = [row._replace(amount=-row.amount), row._replace(place=row.place - 1)]
        yield Variants(takers, 1, [own, sold, *lower])
        yield Variants(
            takers, 0, [own, reserve(takers, self._buys_in, needs[takers].astype(np.float64))]
        )
        yield Variants(
            takers, 0, [own, sold, reserve(takers, self._buys_in, (needs + most)[takers])]
        )

        stock = np.flatnonzero(self.is_varied & ~self._is_order)
        yield Variants(stock, 0, [reserve(stock, self._sells_in, -most[stock])])

        # Between two steps, a maker cuts the smaller reserve and sells the larger.
        makers = np.flatnonzero(self.is_varied & self._is_order & ~self.passes_on)
        for step in range(STEPS):
            cut = cuts.within_table(needs[makers] + (most[makers] * step / STEPS).astype(np.int64))
            sold = reserve(makers, self._sells_in, -most[makers] * (step + 1) / STEPS)
            paid_by_takers = cuts.loose(makers, needs[makers] - cut, in_cuts)
            yield Variants(makers, 0, [cuts.bundles(makers, cut, in_cuts), paid_by_takers, sold])

    def set_costs(self, multipliers: Floats, costs: Floats) -> None:
        costs.reshape(self._markets, -1)[:, :-1] = multipliers.reshape(self._markets, -1)

    def settle(self, costs: Floats, bought: Floats, gradient: Floats) -> float:
        gradient[:] = bought.reshape(self._markets, -1)[:, :-1].ravel()
        return 0.0
