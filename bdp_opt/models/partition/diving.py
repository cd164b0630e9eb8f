"""Finds splits by diving: fix the groups that the LP likes best, solve again, and so on."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Floats
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.models.partition.branching import MARGIN, Tree
from bdp_opt.models.partition.columns import Columns, Kinds
from bdp_opt.models.partition.cover import Outcome
from bdp_opt.models.partition.enumeration import at_once, enumerate_groups
from bdp_opt.models.partition.generation import Ceiling, Round, generate, whole_groups
from bdp_opt.models.partition.master import Master
from bdp_opt.models.partition.pricing import Knapsacks
from bdp_opt.models.partition.views import View

STRIDE = 0.2
"""The share of the remaining groups to fix at once. After a bad step it is halved."""

RETRIES = 3
FOOT_COLUMNS, FOOT_NODES = 2_000, 6
"""Once so few groups can still matter, a short branch and bound takes over."""


class Stage(NamedTuple):
    """A point in a dive."""

    fixed: Columns
    kinds: Kinds  # the members left
    used: Columns  # by the LP for those
    usage: Floats
    ceiling: Ceiling | None

    @property
    def reach(self) -> int:
        """How many groups the dive seems able to end with."""
        return self.fixed.width + max(whole_groups(self.usage.sum()), int(self.kinds.number.any()))


class Diver:
    def __init__(self, view: View, master: Master, root: Round, search: Search) -> None:
        self._view, self._master, self._search = view, master, search
        self._rng = np.random.default_rng(search.seed)
        self._path = [self._stage(Columns.room(0, 0), root)]

    def dive_for_ever(self) -> Steps:
        while True:
            yield from self.dive()
            yield

    def dive(self) -> Steps:
        """From a random point of the last dive, among those that could still beat the best."""
        path = self._path
        hopeful = sum(stage.reach > self._best for stage in path)
        del path[1 + int(self._rng.integers(max(1, hopeful))) :]
        while path[-1].reach > self._best and path[-1].kinds.number.any():
            stage = path[-1]
            if self._finish(stage):
                return
            yield
            following = yield from self._advance(stage)
            if following is None:
                break
            path.append(following)
        self._offer(path[-1].fixed)

    def _advance(self, stage: Stage) -> Generator[None, None, Stage | None]:
        """The next stage: if possible, one that loses no reach."""
        repeats = int((stage.usage - 1).clip(0).astype(int).sum())  # which are safe to fix at once
        stride = max(1, repeats, int(STRIDE * stage.usage.sum()))
        best = None
        for _ in range(RETRIES):
            batch = self._choose(stage, stride)
            if not batch.width:
                break
            following = yield from self._fix(stage, batch)
            if following and (best is None or following.reach > best.reach):
                best = following
            if best and best.reach >= stage.reach:
                break
            stride = max(1, stride // 2)
        return best

    def _choose(self, stage: Stage, count: int) -> Columns:
        """Up to `count` groups that fit together, most used first. A column may recur."""
        times = np.ceil(stage.usage).astype(np.int64)
        column = np.repeat(np.arange(len(times)), times)
        remaining = (stage.usage + np.cumsum(times) - times)[column] - np.arange(len(column))
        ranking = np.argsort(-remaining * self._rng.uniform(0.6, 1, len(column)))
        left, slack = stage.kinds.number.tolist(), stage.kinds.slack
        start, kind, copies = (values.tolist() for values in stage.used)
        slacks = stage.used.sums(stage.kinds.size).tolist()
        chosen: list[int] = []
        for candidate in column[ranking].tolist():
            entries = range(start[candidate], start[candidate + 1])
            if slacks[candidate] <= slack and all(copies[i] <= left[kind[i]] for i in entries):
                slack -= slacks[candidate]
                for i in entries:
                    left[kind[i]] -= copies[i]
                chosen.append(candidate)
                if len(chosen) == count:
                    break
        return stage.used.take(np.array(chosen, dtype=np.int64))

    def _fix(self, stage: Stage, batch: Columns) -> Generator[None, None, Stage | None]:
        fixed, kinds = Columns.joined([stage.fixed, batch]), batch.removed_from(stage.kinds)
        if not kinds.number.any():
            return Stage(fixed, kinds, Columns.room(0, 0), np.empty(0), None)
        master, last = self._master, None
        master.add(stage.used)
        master.restrict(kinds, np.flatnonzero(master.columns.have_members_in(kinds)))
        for last in generate(master, Knapsacks(self._search), self._search, stage.ceiling):
            yield
            if last.ceiling and fixed.width + last.ceiling.groups <= self._best:
                break
        return last and self._stage(fixed, last)

    def _stage(self, fixed: Columns, last: Round) -> Stage:
        used = np.flatnonzero(last.usage > 1e-6)
        master = self._master
        return Stage(fixed, master.kinds, master.columns.take(used), last.usage[used], last.ceiling)

    def _finish(self, stage: Stage) -> bool:
        """Try to end the dive exactly. Return whether there is no point in going further."""
        if stage.ceiling is None:
            return False
        wanted = stage.reach - stage.fixed.width
        limit = 1 + stage.ceiling.value - wanted + MARGIN
        pool = at_once(enumerate_groups(stage.kinds, stage.ceiling.prices, limit, FOOT_COLUMNS))
        if pool is None:
            return False
        tree = Tree(stage.kinds, pool, wanted)
        outcome = tree.explore(self._search, FOOT_NODES)
        if outcome is Outcome.FOUND:
            self._offer(Columns.joined([stage.fixed, tree.split]))
            return True
        return outcome is Outcome.IMPOSSIBLE and stage.reach - 1 <= self._best

    @property
    def _best(self) -> int:
        """The number of groups to beat."""
        return self._view.groups(self._search.dispersion)

    def _offer(self, split: Columns) -> None:
        """Whoever is in none of these groups makes one more."""
        assert self._view.exact
        if split.width >= self._best:
            self._search.offer(self._view.exact.plan(split))
