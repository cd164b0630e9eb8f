"""Diving: fix the columns of largest value, price again, and repeat until a plan is left."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.models.partition.branch_and_bound import MARGIN, BranchAndBound
from bdp_opt.models.partition.column_generation import (
    DualBound,
    Iteration,
    generate_columns,
    round_down,
)
from bdp_opt.models.partition.columns import Columns, MemberTypes
from bdp_opt.models.partition.enumeration import at_once, enumerate_groups
from bdp_opt.models.partition.exact_cover import CoverStatus
from bdp_opt.models.partition.pricing import KnapsackPricer
from bdp_opt.models.partition.relaxations import Relaxation
from bdp_opt.models.partition.restricted_master import RestrictedMaster

STRIDE = 0.2
"""The share of the remaining groups to fix at once. After a bad step it is halved."""

RETRIES = 3
TAIL_COLUMNS, TAIL_NODES = 2_000, 6
"""Once so few groups can still matter, a short branch and bound takes over."""


class DiveNode(NamedTuple):
    fixed: Columns
    types: MemberTypes  # the members left
    used: Columns  # the LP's positive columns, for those
    usage: Floats
    dual_bound: DualBound | None

    @property
    def estimate(self) -> int:
        """The groups fixed so far, plus the restricted master's value for the rest."""
        at_least = int(self.types.multiplicity.any())
        return self.fixed.width + max(round_down(self.usage.sum()), at_least)


class Diver:
    def __init__(
        self, relaxation: Relaxation, master: RestrictedMaster, root: Iteration, search: Search
    ) -> None:
        self._relaxation, self._master, self._search = relaxation, master, search
        self._rng = np.random.default_rng(search.seed)
        self._path = [self._node(Columns.buffer(0, 0), root)]

    def dive_repeatedly(self) -> Steps:
        while True:
            yield from self.dive()
            yield

    def dive(self) -> Steps:
        """Backtrack to a random node of the last dive that could beat the incumbent, and dive."""
        path = self._path
        hopeful = sum(node.estimate > self._best for node in path)
        del path[1 + int(self._rng.integers(max(1, hopeful))) :]
        while path[-1].estimate > self._best and path[-1].types.multiplicity.any():
            node = path[-1]
            if self._solve_exactly(node):
                return
            yield
            following = yield from self._advance(node)
            if following is None:
                break
            path.append(following)
        self._offer(path[-1].fixed)

    def _advance(self, node: DiveNode) -> Generator[None, None, DiveNode | None]:
        """The next node: if possible, one whose estimate is no lower."""
        repeats = int((node.usage - 1).clip(0).astype(int).sum())  # which are safe to fix at once
        stride = max(1, repeats, int(STRIDE * node.usage.sum()))
        best = None
        for _ in range(RETRIES):
            batch = self._choose(node, stride)
            if not batch.width:
                break
            following = yield from self._fix(node, batch)
            if following and (best is None or following.estimate > best.estimate):
                best = following
            if best and best.estimate >= node.estimate:
                break
            stride = max(1, stride // 2)
        return best

    def _choose(self, node: DiveNode, count: int) -> Columns:
        """Up to `count` groups that fit together, largest value first. A column may recur."""
        times = np.ceil(node.usage).astype(np.int64)
        column = np.repeat(np.arange(len(times)), times)
        remaining = (node.usage + np.cumsum(times) - times)[column] - np.arange(len(column))
        ranking = np.argsort(-remaining * self._rng.uniform(0.6, 1, len(column)))
        left, slack = node.types.multiplicity.tolist(), node.types.slack
        start, row, copies = (values.tolist() for values in node.used)
        slacks = node.used.sums(node.types.size).tolist()
        chosen: list[int] = []
        for candidate in column[ranking].tolist():
            entries = range(start[candidate], start[candidate + 1])
            if slacks[candidate] <= slack and all(copies[i] <= left[row[i]] for i in entries):
                slack -= slacks[candidate]
                for i in entries:
                    left[row[i]] -= copies[i]
                chosen.append(candidate)
                if len(chosen) == count:
                    break
        return node.used.take(np.array(chosen, dtype=np.int64))

    def _fix(self, node: DiveNode, batch: Columns) -> Generator[None, None, DiveNode | None]:
        fixed, types = Columns.joined([node.fixed, batch]), batch.removed_from(node.types)
        if not types.multiplicity.any():
            return DiveNode(fixed, types, Columns.buffer(0, 0), np.empty(0), None)
        master, last = self._master, None
        master.add(node.used)
        master.restrict(types, np.flatnonzero(master.columns.have_members_in(types)))
        pricer = KnapsackPricer(self._search)
        for last in generate_columns(master, pricer, self._search, node.dual_bound):
            yield
            if last.dual_bound and fixed.width + last.dual_bound.whole_groups <= self._best:
                break
        return last and self._node(fixed, last)

    def _node(self, fixed: Columns, last: Iteration) -> DiveNode:
        used = np.flatnonzero(last.usage > 1e-6)
        master = self._master
        return DiveNode(
            fixed, master.types, master.columns.take(used), last.usage[used], last.dual_bound
        )

    def _solve_exactly(self, node: DiveNode) -> bool:
        """Try enumeration and branch and bound. Return whether the dive can end here."""
        if node.dual_bound is None:
            return False
        wanted = node.estimate - node.fixed.width
        limit = 1 + node.dual_bound.max_groups - wanted + MARGIN
        pool = at_once(enumerate_groups(node.types, node.dual_bound.duals, limit, TAIL_COLUMNS))
        if pool is None:
            return False
        tree = BranchAndBound(node.types, pool, wanted)
        outcome = tree.explore(self._search, TAIL_NODES)
        if outcome is CoverStatus.FOUND:
            self._offer(Columns.joined([node.fixed, tree.partition]))
            return True
        return outcome is CoverStatus.IMPOSSIBLE and node.estimate - 1 <= self._best

    @property
    def _best(self) -> int:
        """The number of groups to beat."""
        return self._relaxation.groups(self._search.dispersion)

    def _offer(self, partition: Columns) -> None:
        """The members that are in none of these groups make one more."""
        assert self._relaxation.integer_search
        if partition.width >= self._best:
            self._search.offer(self._relaxation.integer_search.plan(partition))
