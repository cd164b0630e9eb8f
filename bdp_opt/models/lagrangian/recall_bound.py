"""A bound on the worst recall: the least with which the sources of a part can supply its orders.

Share each order's picks among those that take its outputs, in proportion. Each finished order then
carries some volume of the part, all of it from sources that it holds. Within a recall size, a
source can give no more than the fractional knapsack of those volumes, and no more than it has.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, grouped, totals
from bdp_opt.core.eligibility import NEVER
from bdp_opt.core.joint_problem import OVER_CAP, STOCK, JointProblem
from bdp_opt.core.problem import Plan
from bdp_opt.models.lagrangian.classes import SourceClass, classes_of

MOST_DAYS = 24  # up to each of which supply is held against demand
ROUNDING = 1e-9


def recall_bounds(joint: JointProblem, plan: Plan | None) -> Iterator[tuple[SourceClass, int]]:
    """Each class, with a bound from it and those before. One above the cap rules out any plan."""
    # A source that the past has taken beyond the cap may give no more, just as if it were at it.
    recalled = joint.recalled.clip(max=OVER_CAP if joint.max_recall is None else joint.max_recall)
    joint, least = replace(joint, objective="worst-recall", recalled=recalled), 0
    for each in classes_of(joint, plan):
        in_all = int(each.weights @ each.floors + recalled[each.members].sum())
        largest = int(joint.size[each.floors > 0].max(initial=0))
        least = max(least, largest, -(-in_all // int(each.members.sum())))
        for piece in each.pieces:
            if each.is_cut[piece]:
                for supply in _supplies(each, piece):
                    least = supply.least_recall(least)
        yield each, least


class _Supply(NamedTuple):
    """Some sources, and the finished orders that have no others of their part to draw on."""

    held: Ints
    recalled: Ints
    sizes: Ints  # running totals from 0, with the orders that carry most for their size first
    volumes: Floats

    def least_recall(self, known: int) -> int:
        most = int(self.sizes[-1] + self.recalled.max(initial=0))
        if most <= known or self._suffices(known):
            return known
        return known + bisect_left(range(known, most), True, key=self._suffices)

    def _suffices(self, recall: int) -> bool:
        knapsacks = np.interp((recall - self.recalled).clip(0), self.sizes, self.volumes)
        return bool(np.minimum(self.held, knapsacks).sum() >= self.volumes[-1] * (1 - ROUNDING))


def _supplies(source_class: SourceClass, index: int) -> Iterator[_Supply]:
    joint, piece = source_class.joint, source_class.joint.pieces[index]
    volumes, days = _volumes(source_class, index)
    orders = np.flatnonzero((joint.size > 0) & (volumes > 0))
    orders = orders[np.argsort(joint.size[orders] / volumes[orders], kind="stable")]
    sources, rows, labels = np.unique(joint.contents.of_each(piece.lots)[1], True, True)
    held, available = (
        totals(labels, piece.problem.supply, len(rows)),
        piece.problem.dates.available[rows],
    )
    ends = np.unique(days[orders])
    for day in ends[:: -max(1, len(ends) // MOST_DAYS)].tolist():
        own, usable = orders[days[orders] <= day], available <= day
        running = (np.append(0, np.cumsum(each[own])) for each in (joint.size, volumes))
        yield _Supply(held[usable], joint.recalled[sources[usable]], *running)


def _volumes(source_class: SourceClass, index: int) -> tuple[Floats, Ints]:
    """The least of the piece's stock that each order carries, and a day by which it is there."""
    joint, problem = source_class.joint, source_class.joint.problem
    volumes, days = np.zeros(joint.order_count), np.full(joint.order_count, -NEVER)
    rows = joint.pieces[index].orders
    np.add.at(volumes, joint.owner[rows], problem.demand[rows])
    np.maximum.at(days, joint.owner[rows], problem.dates.first[rows])
    is_carrier = np.isin(joint.piece_of_lot, source_class.pieces) & (joint.maker != STOCK)
    outputs = np.bincount(joint.maker[is_carrier], minlength=joint.order_count).clip(1)
    rows = np.flatnonzero(np.isin(joint.piece_of_row, source_class.pieces))
    for level in grouped(joint.level[joint.owner[rows]], int(joint.level.max()) + 1)[1:]:
        least, latest = np.full(len(joint.pieces), np.inf), np.full(len(joint.pieces), -NEVER)
        content = is_carrier * volumes[joint.maker] / outputs[joint.maker] / problem.supply
        np.minimum.at(least, joint.piece_of_lot, content)
        # The output of an order with no date may serve at any time, and hold any lot.
        is_early = is_carrier & (days[joint.maker] > problem.dates.available)
        np.maximum.at(latest, joint.piece_of_lot[is_early], days[joint.maker[is_early]])
        own = rows[level]
        pieces, owners = joint.piece_of_row[own], joint.owner[own]
        np.add.at(volumes, owners, problem.demand[own] * least[pieces])
        np.maximum.at(days, owners, np.maximum(problem.dates.first[own], latest[pieces]))
    return volumes, days
