"""One class of sources, and the fewest of them that each order can hold.

An order's *count* is the number of the class's sources in it. It is no less than the count of any
lot that the order takes, and no less than the number of the class's own lots in any one row.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, grouped, totals
from bdp_opt.core.compiled import kernel
from bdp_opt.core.joint_bounds import source_classes
from bdp_opt.core.joint_problem import STOCK, JointProblem, Lists
from bdp_opt.core.network import covers
from bdp_opt.core.problem import Dates, Plan

MOST_RISKS = 8  # Others are rounded down to these.


@dataclass(frozen=True, eq=False)
class SourceClass:
    """The objective is at least the sum over the classes of `factor` x weight x count."""

    joint: JointProblem
    members: Flags  # by source
    kin: frozenset[int]  # the members, and any others of their parts that have a lower risk
    factor: int
    weights: Ints  # by order

    @cached_property
    def in_stock(self) -> Ints:
        """The count of each row of supply, if it is stock."""
        return _counts(self.joint.contents, self.members)

    @cached_property
    def pieces(self) -> list[int]:
        """Those in which a lot may hold a source of the class, each after all that feed it."""
        joint, found = self.joint, np.zeros(len(self.joint.pieces), np.bool_)
        holds = _counts(joint.inherited, self.members) > 0
        for _ in range(int(joint.level.max()) + 1):
            lots = (self.in_stock > 0) | ((joint.maker != STOCK) & holds[joint.maker])
            found[joint.piece_of_lot[lots]] = True
            holds[joint.owner[found[joint.piece_of_row]]] = True
        return np.flatnonzero(found).tolist()

    @cached_property
    def is_cut(self) -> Flags:
        """By piece: whether each of its lots is a source of the class, and no two are the same."""
        joint, rules = self.joint, self.joint.problem.explicit_rules
        is_own = (self.in_stock == 1) & (np.diff(joint.contents.starts) == 1)
        rows = np.unique(rules.lot, return_index=True)[1]
        rows = rows[is_own[rows]]
        keys = joint.piece_of_lot[rows] * joint.source_count
        keys, copies = np.unique(
            keys + joint.contents.entries[joint.contents.starts[rows]], return_counts=True
        )
        is_cut = np.ones(len(joint.pieces), np.bool_)
        is_cut[joint.piece_of_lot[~is_own]] = is_cut[keys[copies > 1] // joint.source_count] = False
        return is_cut

    @cached_property
    def floors(self) -> Ints:
        """The least count of each order, if each row had all the lots in its reach to itself."""
        joint, rules = self.joint, self.joint.problem.explicit_rules
        floors = _counts(joint.inherited, self.members)
        rows = np.flatnonzero(np.isin(joint.piece_of_row, self.pieces))
        whole = totals(rules.lot, joint.problem.supply, rules.lot_count)[rules.lot]
        for own in grouped(joint.level[joint.owner[rows]], int(joint.level.max()) + 1):
            counts = np.where(joint.maker == STOCK, self.in_stock, floors[joint.maker])
            lists, list_of = np.unique(rules.reach.list_of[rows[own]], return_inverse=True)
            places, lots = Lists(rules.reach.starts, rules.reach.lots).of_each(lists)
            is_cut = self.is_cut[joint.piece_of_lot[lots]]
            # The lots of a cut piece come largest first, and any others with the least count first.
            lots = lots[
                np.lexsort((rules.lot[lots], np.where(is_cut, -whole[lots], counts[lots]), places))
            ]
            starts = np.searchsorted(places, np.arange(len(lists) + 1))
            offers = _Offers(
                lots, rules.lot[lots], joint.problem.supply[lots], counts[lots], whole[lots], is_cut
            )
            least = np.zeros(len(own), np.int64)
            _cover(
                offers, starts, list_of, rows[own], joint.problem.demand, joint.problem.dates, least
            )
            np.maximum.at(floors, joint.owner[rows[own]], least)
        return floors

    @cached_property
    def is_on_several_levels(self) -> bool:
        """Whether an order picks its one cut piece, and can also get that through an output."""
        joint, cut = self.joint, [index for index in self.pieces if self.is_cut[index]]
        if len(cut) != 1:
            return False
        takes_outputs = np.isin(joint.piece_of_row, self.pieces) & (joint.piece_of_row != cut[0])
        return bool(
            np.isin(joint.owner[joint.pieces[cut[0]].orders], joint.owner[takes_outputs]).any()
        )

    def counts(self, orders: Ints, sources: Ints) -> Ints:
        """Of each order, in a plan in which these orders hold these sources."""
        return np.bincount(orders[self.members[sources]], minlength=self.joint.order_count)


def classes_of(joint: JointProblem, plan: Plan | None = None) -> Iterator[SourceClass]:
    """For the exposure, each step up in risk makes a class of the sources that are above it."""
    labels = source_classes(joint, plan)
    is_weighted = joint.objective != "dispersion"
    weights = joint.size if is_weighted else joint.is_finished.astype(np.int64)
    risks = joint.risk if joint.objective == "exposure" else np.ones_like(joint.risk)
    for label in range(int(labels.max(initial=-1)) + 1):
        kin = frozenset(np.flatnonzero(labels == label).tolist())
        steps = np.unique(risks[labels == label])
        if len(steps) > MOST_RISKS:
            shares = np.arange(MOST_RISKS) / MOST_RISKS
            steps = np.unique(np.quantile(risks[labels == label], shares, method="lower"))
        for risk, rise in zip(steps.tolist(), np.diff(steps, prepend=0).tolist(), strict=True):
            if rise:
                yield SourceClass(joint, (labels == label) & (risks >= risk), kin, rise, weights)


def _counts(lists: Lists, members: Flags) -> Ints:
    running = np.append(0, np.cumsum(members[lists.entries]))
    return np.diff(running[lists.starts])


class _Offers(NamedTuple):
    row: Ints
    lot: Ints
    amount: Ints
    sources: Ints  # of the class, in it
    whole: Ints  # what the lot has in all of its rows
    is_cut: Flags


@kernel
def _cover(
    offers: _Offers,
    starts: Ints,
    list_of: Ints,
    rows: Ints,
    demand: Ints,
    dates: Dates,
    least: Ints,
) -> None:
    for index in range(len(rows)):
        row, last = rows[index], -1
        missing = demand[row]
        for offer in range(starts[list_of[index]], starts[list_of[index] + 1]):
            lot = offers.row[offer]
            if not covers(
                dates.available[lot], dates.expiry[lot], dates.first[row], dates.last[row]
            ):
                continue
            if not offers.is_cut[offer]:
                least[index], missing = offers.sources[offer], missing - offers.amount[offer]
            elif offers.lot[offer] != last:
                least[index], missing = least[index] + 1, missing - offers.whole[offer]
                last = offers.lot[offer]
            if missing <= 0:
                break
