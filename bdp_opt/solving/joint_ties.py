"""Chooses among joint plans that are equally good on the objective, as a planner would."""

import time

from bdp_opt.core.joint_problem import STOCK, JointProblem
from bdp_opt.core.problem import Plan
from bdp_opt.solving.tie_breaking import rotate


def break_joint_ties(joint: JointProblem, plan: Plan, least_picks: int, seconds: float) -> Plan:
    """Fewer picks, then less waste and fewer substitutes, and last stock rotation."""
    if seconds:
        from bdp_opt.heuristics.joint.search import fewest_picks

        plan = fewest_picks(joint, plan, least_picks, time.perf_counter() + seconds)
    rotated = joint.joined(
        rotate(piece.problem, own) if _are_alike(joint, index) else own
        for index, (piece, own) in enumerate(zip(joint.pieces, joint.divided(plan), strict=True))
    )
    is_valid = joint.problem.is_within_limits(rotated) and joint.value(rotated) <= joint.value(plan)
    return (
        rotated
        if is_valid and joint.problem.pairs_in(rotated) <= joint.problem.pairs_in(plan)
        else plan
    )


def _are_alike(joint: JointProblem, piece: int) -> bool:
    """Whether each of its lots is one source, with no past and with the same risk."""
    lots = joint.pieces[piece].lots
    _, sources = joint.contents.of_each(lots)
    is_plain = (joint.maker[lots] == STOCK).all() and len(sources) == len(lots)
    is_plain = is_plain and not joint.recalled[sources].any()
    return is_plain and len(set(joint.risk[sources].tolist())) == 1
