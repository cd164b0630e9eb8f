"""How large the model of a joint problem would be, told without building it or loading Pyomo."""

from functools import cache, reduce
from operator import or_

import numpy as np

from bdp_opt.core.errors import InputError
from bdp_opt.core.joint_bounds import masks_of, source_classes
from bdp_opt.core.joint_problem import STOCK, JointProblem
from bdp_opt.models.milp.data import MOST_PAIRS

MOST_PATHS_AT_A_GLANCE = 600
MOST_PATHS_WORTH_TRYING = 25_000
MOST_PAIRS_TO_TRACE = 500_000  # for all classes together. That cannot be interrupted.


def may_take_a_glance(joint: JointProblem) -> bool:
    """Whether the MILP has a fair chance of closing a gap within a fraction of a second."""
    return path_count(joint, MOST_PATHS_AT_A_GLANCE) <= MOST_PATHS_AT_A_GLANCE


def is_worth_trying(joint: JointProblem) -> bool:
    """Whether the MILP has a fair chance of narrowing a gap within seconds."""
    return path_count(joint, MOST_PATHS_WORTH_TRYING) <= MOST_PATHS_WORTH_TRYING


def is_worth_bounding(joint: JointProblem) -> bool:
    """Whether that may hold for some class of sources alone, if not for the whole."""
    if is_worth_trying(joint):
        return True
    pairs = sum(piece.problem.lot_count * piece.problem.order_count for piece in joint.pieces)
    if pairs > MOST_PAIRS_TO_TRACE or path_count(joint) > MOST_PAIRS:
        return False
    return pairs * len(np.unique(source_classes(joint))) <= MOST_PAIRS_TO_TRACE


def check_size(paths: int) -> None:
    """Refuse a model that is too large to build."""
    if paths > MOST_PAIRS:
        raise InputError(
            "This is too large for the milp model of all parts together, which holds up to "
            f"{MOST_PAIRS:,} ways for a lot to bring a source into an order. "
            "Solve with the method auto."
        )


def path_count(joint: JointProblem, most: int = MOST_PAIRS) -> int:
    """The ways for a lot to bring a source into an order, dates aside. Each is a constraint.

    The count may stop once it is above `most`.
    """
    reach, makers = joint.problem.explicit_rules.reach, joint.maker.tolist()
    if (picks := int(reach.lengths[reach.list_of].sum())) > most:
        return picks
    itself, paths = np.arange(joint.source_count), 0
    stock, orders = masks_of(joint.contents, itself), masks_of(joint.inherited, itself)

    @cache
    def in_reach(index: int) -> tuple[int, int]:
        lots = reach.lots[reach.starts[index] : reach.starts[index + 1]].tolist()
        inside = [stock[lot] if makers[lot] == STOCK else orders[makers[lot]] for lot in lots]
        return reduce(or_, inside, 0), sum(max(1, bits.bit_count()) for bits in inside)

    for row in np.argsort(joint.owner).tolist():
        sources, count = in_reach(int(reach.list_of[row]))
        orders[joint.owner[row]] |= sources
        paths += count
    return paths
