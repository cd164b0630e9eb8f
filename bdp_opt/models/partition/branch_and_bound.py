"""Closes the gap: enumerate the columns by reduced cost, then branch and bound over that pool.

HiGHS only suggests duals. Each node's bound is recomputed from them here, so it holds whatever the
solver's tolerances did to them. Each node is logged, so that a certificate can replay the search.
"""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.models.partition.column_generation import DualBound
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.exact_cover import CoverStatus, exact_cover
from bdp_opt.models.partition.proofs import PRECISION, NodePrices, Refutation, Visit, proof_of
from bdp_opt.models.partition.relaxations import Relaxation
from bdp_opt.models.partition.restricted_master import RestrictedMaster

MARGIN = 1e-6
"""Added to every budget, so that the rounding of floats never rules out a partition."""

MOST_COLUMNS = 100_000
"""The most that `close_gap` enumerates. With more, it gives up."""

COVER_EFFORT = 100_000
"""At each node, about as much exact cover as the LP costs. It settles the deepest subtrees."""


class Node(NamedTuple):
    types: MemberTypes  # the members left
    live: Ints  # the columns that they may still use
    taken: tuple[int, ...] = ()


class BranchAndBound:
    """Looks depth first for `target` groups from the pool that hold every member once.

    The search can be resumed. After `CoverStatus.FOUND`, `partition` has the groups. After
    `CoverStatus.IMPOSSIBLE`, the `refutation` is complete.
    """

    def __init__(self, types: MemberTypes, pool: Columns, target: int) -> None:
        self._pool, self._target, self._rng = pool, target, np.random.default_rng(0)
        self._root, self._master = types, RestrictedMaster(types)
        self._in_master = np.empty(0, np.int64)
        self._open = [Node(types, np.arange(pool.width))]
        self._visits: list[Visit] = []
        self.partition, self.refutation = Columns.buffer(0, 0), Refutation(target, self._visits)

    def explore(self, search: Search, nodes: int) -> CoverStatus:
        for _ in range(nodes):
            if not self._open or search.over:
                break
            if taken := self._expand(self._open.pop(), search):
                self.partition = self._pool.take(np.array(taken))
                return CoverStatus.FOUND
        return CoverStatus.UNKNOWN if self._open else CoverStatus.IMPOSSIBLE

    def _expand(self, node: Node, search: Search) -> tuple[int, ...] | None:
        """Find a partition, prune the node, or open its two children."""
        types, live, taken = node
        wanted = self._target - len(taken)
        live = live[self._pool.take(live).fit_in(types)]
        if not len(live):
            self._visits.append(Visit())
            return taken if wanted <= 0 and not types.multiplicity.any() else None
        columns = self._pool.take(live)
        usage, prices = self._relax(types, live, columns, search)
        self._visits.append(Visit(prices))
        duals = prices.duals(self._root)
        costs = columns.costs(types, duals)
        # Dividing by the least cost makes the duals feasible, which allows reduced-cost fixing.
        excess = costs / costs.min() - 1
        budget = duals.objective(types) / costs.min() - wanted + MARGIN
        affordable = np.flatnonzero(excess <= budget)
        if not len(affordable):
            return None
        live, columns = live[affordable], columns.take(affordable)
        outcome, chosen = exact_cover(columns, types, excess[affordable], budget, COVER_EFFORT)
        if outcome is CoverStatus.FOUND:
            return (*taken, *live[chosen])
        if outcome is CoverStatus.UNKNOWN:
            place = _column_to_branch_on(columns, usage[live])
            column = columns.take(np.array([place]))
            self._visits[-1] = Visit(prices, np.repeat(column.row, column.copies))
            self._open.append(Node(types, np.delete(live, place), taken))
            self._open.append(Node(column.removed_from(types), live, (*taken, live[place])))
        return None

    def _relax(
        self, types: MemberTypes, live: Ints, columns: Columns, search: Search
    ) -> tuple[Floats, NodePrices]:
        """The node's LP solution over the pool, and prices at which no live column is free.

        The restricted master holds few of the pool's columns, and prices the others by inspection.
        """
        master, usage = self._master, np.zeros(self._pool.width)
        master.restrict(types, np.flatnonzero(np.isin(self._in_master, live, kind="table")))
        duals = Duals(np.zeros(len(types.size)), 0.0)
        while solution := master.solve(search):
            usage[self._in_master], duals = solution
            costs = columns.costs(types, duals)
            improving = np.flatnonzero(costs < 1 - MARGIN)
            improving = improving[~np.isin(live[improving], self._in_master, kind="table")]
            if not len(improving):
                break
            # The noise spreads the choice over the members, where many columns are about as cheap.
            ranking = np.argsort(costs[improving] + 0.3 * self._rng.random(len(improving)))
            new = improving[ranking[: np.count_nonzero(types.multiplicity)]]
            master.append(columns.take(new))
            self._in_master = np.append(self._in_master, live[new])
        if columns.costs(types, duals).min() < 0.5:  # HiGHS gave up. Any duals give a bound.
            duals = duals._replace(member=duals.member + 0.5)
        return usage, NodePrices.near(duals, types, self._root)


def _column_to_branch_on(columns: Columns, usage: Floats) -> int:
    """A fractional one, whose members have few other groups to go to."""
    doubt = np.minimum(usage % 1, 1 - usage % 1)
    scarcity = columns.sums(np.bincount(columns.row).clip(1) ** -0.5)
    return int(np.argmax(doubt * scarcity + 1e-4 * usage))


def close_gap(relaxation: Relaxation, dual_bound: DualBound, search: Search) -> Steps:
    """Either find a plan that meets the bound, or prove that there is none and raise the bound.

    A plan with `target` groups has none that costs more than 1 + `max_groups` - `target`. The pool
    goes a little further, to hold all that the certificate's rounded prices let in.
    """
    types, integer_search = relaxation.types, relaxation.integer_search
    assert integer_search
    while True:
        target = relaxation.groups(search.bound)
        limit = 1 + dual_bound.max_groups - target + PRECISION + MARGIN
        pool = yield from integer_search.enumerate(types, dual_bound.duals, limit, MOST_COLUMNS)
        if pool is None:
            return
        tree = BranchAndBound(types, pool, target)
        while (outcome := tree.explore(search, 1)) is CoverStatus.UNKNOWN:
            yield
        if outcome is CoverStatus.FOUND:
            search.offer(integer_search.plan(tree.partition))
            return
        proof = proof_of(relaxation, dual_bound, tree.refutation)
        search.prove(relaxation.pairs(target - 1), proof)
        yield
