"""All pieces as one problem. Once the genealogy counts, they cannot be planned apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, grouped, ints, ranges, starts_of, totals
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
        takers, count = self.owner[plan.order], max(1, self.source_count)
        picks, sources = self.contents.of_each(plan.lot)
        orders, inherited = self.inherited.of_each(np.arange(self.order_count))
        keys = np.unique(np.append(takers[picks], orders) * count + np.append(sources, inherited))
        makers = self.maker[plan.lot]
        for level in range(1, int(self.level.max(initial=0)) + 1):
            own = np.flatnonzero((makers != STOCK) & (self.level[takers] == level))
            starts = np.searchsorted(keys, np.arange(self.order_count + 1) * count)
            picks, sources = Lists(starts, keys % count).of_each(makers[own])
            keys = np.union1d(keys, takers[own][picks] * count + sources)
        return keys // count, keys % count

    def reached(self, plan: Plan) -> Reached:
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
