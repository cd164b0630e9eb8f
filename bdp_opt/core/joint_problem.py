"""All pieces as one problem. Once the genealogy counts, they cannot be planned apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, distinct, grouped, ints, ranges, starts_of, totals
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.problem import Plan, Problem, Subproblem

OVER_CAP = 2**62
"""A plan that breaks the cap on recall has this value, plus the excess. No other has as much."""

IMPOSSIBLE = 2**64
"""The bound that says that no plan keeps the cap."""

STOCK = -1
"""The maker of a lot that is no output."""


class Lists(NamedTuple):
    """List n is `entries[starts[n] : starts[n + 1]]`."""

    starts: Ints
    entries: Ints

    @classmethod
    def of(cls, lists: Iterable[Sequence[int]]) -> Self:
        lists = list(lists)
        return cls(starts_of(ints(map(len, lists))), ints(n for own in lists for n in own))

    @classmethod
    def by_label(cls, labels: Ints, count: int, entries: Ints | None = None) -> Self:
        """For each of `count` labels, the entries that have it, or else their indices."""
        order = np.argsort(labels, kind="stable")
        starts = np.searchsorted(labels[order], np.arange(count + 1))
        return cls(starts, order if entries is None else entries[order])

    def of_each(self, chosen: Ints) -> tuple[Ints, Ints]:
        """The chosen lists end to end: each entry's place in `chosen`, and the entries."""
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        entries = self.entries[ranges(self.starts[chosen], lengths)]
        return np.repeat(np.arange(len(chosen)), lengths), entries


class Reached(NamedTuple):
    """The (finished order, source) pairs that a plan joins, and each source's recall size."""

    orders: Ints
    sources: Ints
    recall: Ints


@dataclass(frozen=True, eq=False)
class JointProblem:
    """`problem` has the rows of all `pieces` end to end, each piece in its own unit.

    Orders are numbered by level, so a maker comes before all that may take its outputs. Sizes and
    recalls count in one integer unit, and risks in another. An objective's value is an integer too.
    """

    problem: Problem
    pieces: Sequence[Subproblem]
    objective: ObjectiveName
    max_recall: int | None  # A source that the past has taken beyond it may grow no further.
    # By row of demand:
    owner: Ints  # its order
    # By row of supply:
    maker: Ints  # the order whose output it is, or `STOCK`
    contents: Lists  # the sources in stock: the lot itself, unless the history knows better
    # By order:
    level: Ints
    is_finished: Flags
    size: Ints  # 0 unless it is finished
    inherited: Lists  # the sources that the history has put into it
    # By source:
    risk: Ints
    recalled: Ints  # its recall size before the plan
    source_part: Ints

    @property
    def order_count(self) -> int:
        return len(self.level)

    @property
    def source_count(self) -> int:
        return len(self.risk)

    @cached_property
    def most_recall(self) -> Ints:
        """What each source's recall size may come to."""
        cap = OVER_CAP if self.max_recall is None else self.max_recall
        return self.recalled.clip(min=cap)

    @cached_property
    def piece_of_lot(self) -> Ints:
        return np.repeat(np.arange(len(self.pieces)), [len(each.lots) for each in self.pieces])

    @cached_property
    def piece_of_row(self) -> Ints:
        return np.repeat(np.arange(len(self.pieces)), [len(each.orders) for each in self.pieces])

    def are_alike(self, lots: Ints, *by_source: Ints) -> bool:
        """Whether each of these lots is one source, and all have the same in each array."""
        sources = self.contents.of_each(lots)[1]
        is_plain = (self.maker[lots] == STOCK).all() and len(sources) == len(lots)
        return bool(is_plain and not any(np.ptp(values[sources]) for values in by_source))

    def joined(self, plans: Iterable[Plan]) -> Plan:
        """The whole plan, from one for each piece."""
        return Plan.joined(map(Subproblem.lift, self.pieces, plans))

    def divided(self, plan: Plan) -> list[Plan]:
        """The inverse of `joined`."""
        own = map(plan.where, grouped(self.piece_of_row[plan.order], len(self.pieces)))
        return [
            Plan(picks.lot - piece.lots[0], picks.order - piece.orders[0], picks.quantity)
            for piece, picks in zip(self.pieces, own, strict=True)
        ]

    def sources_in(self, plan: Plan) -> tuple[Ints, Ints]:
        """Each order with each source that it holds, by order."""
        takers, makers = self.owner[plan.order], self.maker[plan.lot]
        picks, contents = self.contents.of_each(plan.lot)
        heirs, inherited = self.inherited.of_each(np.arange(self.order_count))
        direct = np.sort(np.append(takers[picks] << 32 | contents, heirs << 32 | inherited))
        ends = np.searchsorted(self.level, np.arange(self.level.max(initial=0) + 1), "right")
        held = Lists(np.zeros(1, np.int64), np.empty(0, np.int64))
        for start, end in pairwise([0, *ends.tolist()]):  # the orders of one level
            own = np.flatnonzero((makers != STOCK) & (start <= takers) & (takers < end))
            picks, inside = held.of_each(makers[own])
            first, last = np.searchsorted(direct, [start << 32, end << 32])
            keys = distinct(np.append(direct[first:last], takers[own][picks] << 32 | inside))
            starts = len(held.entries) + np.searchsorted(keys, np.arange(start + 1, end + 1) << 32)
            held = Lists(
                np.append(held.starts, starts), np.append(held.entries, keys & (2**32 - 1))
            )
        return np.repeat(np.arange(self.order_count), np.diff(held.starts)), held.entries

    def reached(self, plan: Plan) -> Reached:
        """It remembers the last plan, which is mostly asked about several times."""
        known, reached = self._last[0]
        if reached is None or known is not plan:
            self._last[0] = plan, (reached := self._reach(plan))
        return reached

    @cached_property
    def _last(self) -> list[tuple[Plan | None, Reached | None]]:
        return [(None, None)]

    def _reach(self, plan: Plan) -> Reached:
        orders, sources = self.sources_in(plan)
        orders, sources = orders[self.is_finished[orders]], sources[self.is_finished[orders]]
        added = totals(sources, self.size[orders], self.source_count)
        return Reached(orders, sources, self.recalled + added)

    def value(self, plan: Plan) -> int:
        """Of the objective, or else from `OVER_CAP` up."""
        reached = self.reached(plan)
        if excess := int((reached.recall - self.most_recall).clip(0).sum()):
            return OVER_CAP + excess
        if self.objective == "dispersion":
            return len(reached.orders)
        if self.objective == "exposure":
            return int(self.risk @ reached.recall)
        return int(reached.recall.max(initial=0))
