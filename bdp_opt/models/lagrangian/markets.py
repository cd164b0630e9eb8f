"""The constraints that the relaxation prices, each kind as a market.

A market turns its multipliers into costs by count. Once all have chosen their counts, it says by
how much each constraint is broken, which is the subgradient.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, starts_of, totals
from bdp_opt.core.joint_problem import STOCK, JointProblem
from bdp_opt.core.problem import Problem, Subproblem
from bdp_opt.models.lagrangian.cutting import count_bought, price_bundles, sell_lots

MOST_THRESHOLDS, LEAST_JUMP = 4, 1.5


class Trades(NamedTuple):
    """With a count of k, each costs `amount * costs[place + min(k, last) * stride]`.

    A trader is an order, or after the orders a row of supply that is stock.
    """

    trader: Ints
    amount: Floats
    place: Ints
    stride: Ints
    last: Ints

    @classmethod
    def of(
        cls, traders: Ints, amounts: Floats | float, places: Ints, stride: int, last: int
    ) -> "Trades":
        same = np.ones_like(places)
        return cls(traders, same * 1.0 * amounts, places, same * stride, same * last)

    @classmethod
    def joined(cls, trades: Iterable["Trades"]) -> "Trades":
        return cls(*map(np.concatenate, zip(*trades, strict=True)))

    def take(self, chosen: Ints) -> "Trades":
        return Trades._make(column[chosen] for column in self)


class Market(Protocol):
    trades: Trades
    size: int  # of its costs
    steps: Floats  # a typical value of each multiplier, where the orders weigh 1 in all

    def set_costs(self, multipliers: Floats, costs: Floats) -> None: ...

    def settle(self, costs: Floats, bought: Floats, gradient: Floats) -> float:
        """Set the gradient, and return what the stock earns besides any trades of its own."""


class Pools:
    """For the pieces that have outputs: the rows with at most some count can take only from the
    lots with at most that count, so they need no more than those have.

    A row that cannot do without some lot also makes a pool with that lot alone.
    """

    def __init__(self, joint: JointProblem, pieces: Sequence[int], top: int) -> None:
        entries, forced, steps, self._pools = [], [], [], 0
        for index in pieces:
            piece = joint.pieces[index]
            problem, makers = piece.problem, joint.maker[piece.lots]
            takers = joint.owner[piece.orders]
            givers = np.where(makers == STOCK, joint.order_count + piece.lots, makers)
            row_pools, lot_pools = _tight_periods(problem)
            wanted = np.bincount(row_pools, problem.demand, lot_pools.max() + 1).clip(1)
            amounts, pools = (
                np.append(problem.demand, -problem.supply),
                np.append(row_pools, lot_pools),
            )
            traders, shares = np.append(takers, givers), amounts / wanted[pools]
            entries.append(
                (traders, shares, self._pools + pools, abs(amounts), np.full_like(pools, index))
            )
            rows, lots = _forced(problem, row_pools, lot_pools)
            places = (self._pools + len(wanted) + np.arange(len(rows))) * (top + 1)
            forced += [
                Trades.of(takers[rows], 1.0, places, 1, top),
                Trades.of(givers[lots], -1.0, places, 1, top),
            ]
            steps += [wanted / wanted.sum(), np.full(len(rows), 1 / problem.order_count)]
            self._pools += len(wanted) + len(rows)
        traders, shares, pools, self.quantity, self.piece = map(
            np.concatenate, zip(*entries, strict=True)
        )
        # One for each row and lot, as `quantity` and `piece` are.
        self.pooled = Trades.of(traders, shares, pools * (top + 1), 1, top)
        self.trades = Trades.joined([self.pooled, *forced])
        self.size, self.steps = self._pools * (top + 1), np.repeat(np.concatenate(steps), top)

    def set_costs(self, multipliers: Floats, costs: Floats) -> None:
        by_pool = multipliers.reshape(self._pools, -1)
        costs.reshape(self._pools, -1)[:, -2::-1] = by_pool[:, ::-1].cumsum(1)

    def settle(self, costs: Floats, bought: Floats, gradient: Floats) -> float:
        gradient[:] = bought.reshape(self._pools, -1)[:, :-1].cumsum(1).ravel()
        return 0.0


def _tight_periods(problem: Problem) -> tuple[Ints, Ints]:
    """Of each row, and of each lot. Where the rows up to some day need all that has arrived, as
    when a part is made to order, later rows can have none of it."""
    available, _, first, _ = problem.dates
    days, rows = np.unique(first, return_inverse=True)
    lots = np.searchsorted(days, available)
    count = len(days) + 1
    spare = totals(lots, problem.supply, count) - totals(rows, problem.demand, count)
    periods = starts_of(np.cumsum(spare) == 0)
    return periods[rows], periods[lots]


def _forced(problem: Problem, row_pools: Ints, lot_pools: Ints) -> tuple[Ints, Ints]:
    """The rows that the other lots of their pool cannot meet, each with the largest lot."""
    count = int(lot_pools.max()) + 1
    largest = np.zeros(count, np.int64)
    by_size = np.argsort(problem.supply, kind="stable")
    largest[lot_pools[by_size]] = by_size
    others = totals(lot_pools, problem.supply, count) - problem.supply[largest]
    rows = np.flatnonzero(problem.demand > others[row_pools])
    return rows, largest[row_pools[rows]]


class Cuts:
    """For a piece whose lots are sources: no more picks of any size than they can be cut into."""

    def __init__(
        self, joint: JointProblem, piece: Subproblem, top: int, cells: int, room: int
    ) -> None:
        """Bundles are priced up to `room` times the largest row."""
        supply, demand = _whole_lots(piece.problem), piece.problem.demand
        supply = supply.clip(max=demand.sum())
        unit = int(np.gcd.reduce(np.append(supply, demand)))
        unit *= -(-int(supply.max()) // (unit * cells))
        sizes = -(-supply // unit)
        self._lots = np.bincount(sizes).astype(np.float64)
        self._largest = np.pad(np.sort(sizes)[::-1], (0, top))[:top]
        self.cells = (demand // unit).clip(max=top * len(self._lots))  # of each row
        self._prices, self._earnings = np.zeros((2, len(self._lots)))
        self._shape = top + 1, room * int(self.cells.max()) + 2
        self.trades = self.bundles(joint.owner[piece.orders], self.cells, 0)
        self.size = self._shape[0] * self._shape[1]
        self.steps = np.full(len(self._lots) - 1, 1 / max(1, self.cells.sum()))

    def within_table(self, cells: Ints) -> Ints:
        return cells.clip(max=self._shape[1] - 1)

    def bundles(self, traders: Ints, cells: Ints, start: int) -> Trades:
        """Each buys so many cells, in no more picks than its count. The costs begin at `start`."""
        return Trades.of(traders, 1.0, start + cells, self._shape[1], self._shape[0] - 1)

    def loose(self, traders: Ints, cells: Ints, start: int) -> Trades:
        """Likewise, but in any number of picks."""
        one_cell = np.full_like(traders, start + self.size - self._shape[1] + 1)
        return Trades.of(traders, cells.astype(np.float64), one_cell, 0, 0)

    def set_costs(self, multipliers: Floats, costs: Floats) -> None:
        self._prices[1:] = multipliers.cumsum()
        price_bundles(self._prices, self._largest, costs.reshape(self._shape))

    def settle(self, costs: Floats, bought: Floats, gradient: Floats) -> float:
        picks = np.zeros_like(self._prices)
        count_bought(self._prices, costs.reshape(self._shape), bought.reshape(self._shape), picks)
        earned = sell_lots(self._prices, self._lots.copy(), self._earnings, picks)
        gradient[:] = picks[:0:-1].cumsum()[::-1]
        return earned


class Remnants:
    """For the same pieces: what the small lots do not give must come from the large ones.

    This needs no grid, so it sees remnants that are far smaller than a cell.
    """

    def __init__(self, joint: JointProblem, piece: Subproblem, top: int, thresholds: Ints) -> None:
        supply, demand = np.sort(_whole_lots(piece.problem))[::-1], piece.problem.demand[:, None]
        needs, self._held = (
            [],
            np.array([supply[supply > size].sum() for size in thresholds], np.float64),
        )
        for size in thresholds:
            most = starts_of(supply[supply <= size])  # from so many small lots
            given = most[np.append(np.arange(top), len(most)).clip(max=len(most) - 1)]
            beside = np.concatenate([[0], given[: top - 1], given[-1:]])  # a large one
            needs.append(np.where(given >= demand, 0, demand - beside).ravel())
        self._needs, rows = np.array(needs, np.float64), np.arange(len(demand))
        self.trades = Trades.of(joint.owner[piece.orders], 1.0, rows * (top + 1), 1, top)
        self.size, self.steps = (
            len(rows) * (top + 1),
            1 / (len(rows) * thresholds.astype(np.float64)),
        )

    @staticmethod
    def thresholds(problem: Problem) -> Ints:
        """The sizes of lot before the widest gaps, if the larger lots alone are too little."""
        supply = np.sort(_whole_lots(problem))
        jumps = (
            supply[1:] / supply[:-1] * (supply.sum() - supply.cumsum()[:-1] < problem.demand.sum())
        )
        widest = np.argsort(-jumps)[:MOST_THRESHOLDS]
        return supply[widest[jumps[widest] >= LEAST_JUMP]]

    def set_costs(self, multipliers: Floats, costs: Floats) -> None:
        self._earned = float(multipliers @ self._held)
        np.einsum("i,ij->j", multipliers, self._needs, out=costs)

    def settle(self, costs: Floats, bought: Floats, gradient: Floats) -> float:
        gradient[:] = np.einsum("ij,j->i", self._needs, bought) - self._held
        return self._earned


def _whole_lots(problem: Problem) -> Ints:
    rules = problem.explicit_rules
    return totals(rules.lot, problem.supply, rules.lot_count)
