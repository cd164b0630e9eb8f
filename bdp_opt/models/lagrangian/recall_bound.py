"""A bound on the worst recall: the least with which the sources of a part can supply its orders.

Share each order's picks among those that take its outputs, in proportion. Each finished order then
carries some volume of the part, all of it from sources that it holds. Within a recall size, a source
can give no more than the fractional knapsack of those volumes, and no more than it has.
"""

from bisect import bisect_left

import numpy as np

from bdp_opt.core.arrays import Floats, grouped, totals
from bdp_opt.core.joint_problem import STOCK, JointProblem
from bdp_opt.models.lagrangian.classes import SourceClass

MOST_DAYS = 24  # up to which supply is held against demand
ROUNDING = 1e-9


def least_worst_recall(source_class: SourceClass, least_exposure: float, known: int) -> int:
    """`least_exposure` is a bound on the sum of its recall sizes. One below `known` is not sought."""
    joint = source_class.joint
    evenly = (
        least_exposure + joint.recalled[source_class.members].sum()
    ) / source_class.members.sum()
    bound = max(known, int(np.ceil(evenly * (1 - ROUNDING))))
    for piece in source_class.pieces:
        if source_class.is_cut[piece]:
            bound = _by_volume(joint, piece, source_class.pieces, bound)
    return bound


def _by_volume(joint: JointProblem, index: int, pieces: list[int], known: int) -> int:
    problem, piece = joint.problem, joint.pieces[index]
    volumes, days = _volumes(joint, index, pieces)
    orders = np.flatnonzero(joint.is_finished & (volumes > 0))
    orders = orders[np.argsort(joint.size[orders] / volumes[orders], kind="stable")]
    sources, first, labels = np.unique(
        joint.contents.entries[joint.contents.starts[piece.lots]],
        return_index=True,
        return_inverse=True,
    )
    supply, available = (
        totals(labels, piece.problem.supply, len(sources)),
        piece.problem.dates.available[first],
    )
    ends = np.unique(days[orders])
    for day in ends[:: -max(1, len(ends) // MOST_DAYS)].tolist():
        own, usable = orders[days[orders] <= day], available <= day
        sizes, amounts = np.cumsum(joint.size[own]), np.cumsum(volumes[own])
        is_free = joint.size[own] == 0
        knapsack = (
            np.append(0, sizes[~is_free]),
            np.append(volumes[own][is_free].sum(), amounts[~is_free]),
        )
        held, before = supply[usable], joint.recalled[sources[usable]]

        def suffices(recall: int, knapsack=knapsack, held=held, before=before) -> bool:
            given = np.minimum(held, np.interp((recall - before).clip(0), *knapsack)).sum()
            return bool(given >= knapsack[1][-1] * (1 - ROUNDING))

        most = int(sizes[-1] + before.max(initial=0))
        if not suffices(known) and most > known:
            known += bisect_left(range(known, most), True, key=suffices)
    return known


def _volumes(joint: JointProblem, index: int, pieces: list[int]) -> tuple[Floats, np.ndarray]:
    """The least of the piece's stock that each order carries, and a day by which that has arrived."""
    problem = joint.problem
    volumes, days = np.zeros(joint.order_count), np.full(joint.order_count, -(2**40))
    own = joint.pieces[index].orders
    np.add.at(volumes, joint.owner[own], problem.demand[own])
    np.maximum.at(days, joint.owner[own], problem.dates.first[own])
    is_carrier = np.isin(joint.piece_of_lot, pieces) & (joint.maker != STOCK)
    outputs = np.bincount(joint.maker[is_carrier], minlength=joint.order_count)
    rows = np.flatnonzero(np.isin(joint.piece_of_row, pieces))
    for own in grouped(joint.level[joint.owner[rows]], int(joint.level.max()) + 1)[1:]:
        shares = volumes[joint.maker] / outputs[joint.maker].clip(1) / problem.supply
        least, latest = np.full(len(joint.pieces), np.inf), np.full(len(joint.pieces), -(2**40))
        np.minimum.at(least, joint.piece_of_lot, shares * is_carrier)
        # An output may be available before its maker's date, if that is not known.
        np.maximum.at(
            latest,
            joint.piece_of_lot,
            np.where(
                is_carrier & (days[joint.maker] > problem.dates.available),
                days[joint.maker],
                -(2**40),
            ),
        )
        places, owners = joint.piece_of_row[rows[own]], joint.owner[rows[own]]
        np.add.at(volumes, owners, problem.demand[rows[own]] * least[places])
        np.maximum.at(days, owners, np.maximum(problem.dates.first[rows[own]], latest[places]))
    return volumes, days
