"""Branch and bound over a list of groups: is there a split into so many of them?

HiGHS only suggests prices. Each bound is worked out from those here, so it holds whatever the
solver's tolerances did to them.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Floats, Ints
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Columns, Kinds, Prices
from bdp_opt.models.partition.cover import Outcome, cover
from bdp_opt.models.partition.master import Master

MARGIN = 1e-6
"""Added to every budget, so that the rounding of floats never rules out a split."""

COVER_EFFORT = 100_000
"""At each node, about as much exact cover as the LP costs. It settles the foot of the tree."""


class Node(NamedTuple):
    kinds: Kinds  # the members left
    live: Ints  # the columns that they may still use
    taken: tuple[int, ...] = ()


class Tree:
    """A depth-first search that can be continued. After `Outcome.FOUND`, `split` has the groups."""

    def __init__(self, kinds: Kinds, pool: Columns, target: int) -> None:
        self._pool, self._target, self._rng = pool, target, np.random.default_rng(0)
        self._master = Master(kinds)
        self._in_master = np.empty(0, np.int64)
        self._open = [Node(kinds, np.arange(pool.width))]
        self.split = Columns.room(0, 0)

    def explore(self, search: Search, nodes: int) -> Outcome:
        for _ in range(nodes):
            if not self._open or search.over:
                break
            if taken := self._expand(self._open.pop(), search):
                self.split = self._pool.take(np.array(taken))
                return Outcome.FOUND
        return Outcome.UNKNOWN if self._open else Outcome.IMPOSSIBLE

    def _expand(self, node: Node, search: Search) -> tuple[int, ...] | None:
        """Find a split, rule the node out, or open its two children."""
        kinds, live, taken = node
        wanted = self._target - len(taken)
        live = live[self._pool.take(live).fit_in(kinds)]
        if not len(live):
            return taken if wanted <= 0 and not kinds.number.any() else None
        columns = self._pool.take(live)
        usage, prices = self._relax(kinds, live, columns, search)
        costs = columns.costs(kinds, prices)
        excess, budget = (
            costs / costs.min() - 1,
            prices.total(kinds) / costs.min() - wanted + MARGIN,
        )
        affordable = np.flatnonzero(excess <= budget)
        if not len(affordable):
            return None
        live, columns = live[affordable], columns.take(affordable)
        outcome, chosen = cover(columns, kinds, excess[affordable], budget, COVER_EFFORT)
        if outcome is Outcome.FOUND:
            return (*taken, *live[chosen])
        if outcome is Outcome.UNKNOWN:
            place = _column_to_branch_on(columns, usage[live])
            rest = columns.take(np.array([place])).removed_from(kinds)
            self._open.append(Node(kinds, np.delete(live, place), taken))
            self._open.append(Node(rest, live, (*taken, live[place])))
        return None

    def _relax(
        self, kinds: Kinds, live: Ints, columns: Columns, search: Search
    ) -> tuple[Floats, Prices]:
        """The usage of the pool, and prices at which no live column is free.

        The LP holds few of the columns, and takes in others as their prices call for them.
        """
        master, usage = self._master, np.zeros(self._pool.width)
        master.restrict(kinds, np.flatnonzero(np.isin(self._in_master, live, kind="table")))
        prices = Prices(np.zeros(len(kinds.size)), 0.0)
        while solution := master.solve(search):
            usage[self._in_master], prices = solution
            costs = columns.costs(kinds, prices)
            paying = np.flatnonzero(costs < 1 - MARGIN)
            paying = paying[~np.isin(live[paying], self._in_master, kind="table")]
            if not len(paying):
                break
            # The noise spreads the choice over the members, where many columns are about as cheap.
            ranking = np.argsort(costs[paying] + 0.3 * self._rng.random(len(paying)))
            new = paying[ranking[: np.count_nonzero(kinds.number)]]
            master.append(columns.take(new))
            self._in_master = np.append(self._in_master, live[new])
        if columns.costs(kinds, prices).min() < 0.5:  # HiGHS gave up. Any prices give a bound.
            prices = Prices(prices.member + 0.5, prices.slack)
        return usage, prices


def _column_to_branch_on(columns: Columns, usage: Floats) -> int:
    """One that the LP is undecided about, and whose members have few other groups to go to."""
    doubt = np.minimum(usage % 1, 1 - usage % 1)
    scarcity = columns.sums(np.bincount(columns.kind).clip(1) ** -0.5)
    return int(np.argmax(doubt * scarcity + 1e-4 * usage))
