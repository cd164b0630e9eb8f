"""Branch and bound over a list of groups: is there a split into so many of them?

HiGHS only suggests prices. Each bound is worked out from those here, so it holds whatever the
solver's tolerances did to them.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Floats, Ints
from bdp_opt.core.search import Search
from bdp_opt.models.partition.columns import Columns, Kinds
from bdp_opt.models.partition.cover import Outcome, cover
from bdp_opt.models.partition.master import Master

MARGIN = 1e-6
COVER_EFFORT = 200_000
"""At each node, about as much exact cover as the LP costs. It settles the foot of the tree."""


class Node(NamedTuple):
    kinds: Kinds  # the members left
    live: Ints  # the columns that they may still use
    taken: tuple[int, ...] = ()


class Tree:
    """A depth-first search that can be continued."""

    def __init__(self, kinds: Kinds, columns: Columns, target: int, rng: np.random.Generator):
        self._master = Master(kinds)
        self._master.add(columns)
        self._columns = self._master.columns
        self._root = Node(kinds, np.arange(self._columns.width))
        self._open = [self._root]
        self._target = target
        self._rng = rng
        self.split = Columns.room(0, 0)
        self.nodes = 0

    def restart(self) -> None:
        self._open = [self._root]

    def explore(self, search: Search, nodes: int) -> Outcome:
        """After `Outcome.FOUND`, the groups are in `split`."""
        for _ in range(nodes):
            if not self._open or search.over:
                break
            self.nodes += 1
            if self._expand(self._open.pop(), search):
                return Outcome.FOUND
        return Outcome.UNKNOWN if self._open else Outcome.IMPOSSIBLE

    def _expand(self, node: Node, search: Search) -> bool:
        kinds, live, taken = node
        wanted = self._target - len(taken)
        live = live[self._columns.take(live).fit_in(kinds)]
        if not len(live):
            return not kinds.number.any() and wanted <= 0 and self._found(taken)
        self._master.restrict(kinds, live)
        solution = self._master.solve(search)
        if solution is None:
            self._open.append(node)
            return False
        usage, prices = solution
        costs = self._columns.take(live).costs(kinds, prices)
        least = costs.min()
        excess, budget = costs / least - 1, prices.total(kinds) / least - wanted + MARGIN
        if budget < 0:
            return False
        live, excess = live[excess <= budget], excess[excess <= budget]
        columns = self._columns.take(live)
        outcome, chosen = cover(columns, kinds, excess, budget, COVER_EFFORT)
        if outcome is Outcome.FOUND:
            return self._found((*taken, *live[chosen]))
        if outcome is Outcome.UNKNOWN:
            place = self._choose(columns, usage[live])
            rest = columns.take(np.array([place])).removed_from(kinds)
            self._open.append(Node(kinds, np.delete(live, place), taken))
            self._open.append(Node(rest, live, (*taken, live[place])))
        return False

    def _choose(self, columns: Columns, usage: Floats) -> int:
        return int(np.argmax(usage * self._rng.uniform(0.8, 1, len(usage))))

    def _found(self, taken: tuple[int, ...]) -> bool:
        self.split = self._columns.take(np.array(taken, dtype=np.int64))
        return True
