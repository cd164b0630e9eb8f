"""Chooses among joint plans that are equally good on the objective, as a planner would."""

import time

from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.problem import Plan
from bdp_opt.solving.rotation import rotate


def break_joint_ties(
    joint: JointProblem, plan: Plan, least_picks: int, seconds: float, last_call: float
) -> Plan:
    """Fewer picks, then less waste and fewer substitutes, and last stock rotation."""
    if seconds:
        from bdp_opt.heuristics.joint.search import fewest_picks

        plan = fewest_picks(joint, plan, least_picks, time.perf_counter() + seconds)
    if time.perf_counter() >= last_call:
        return plan
    rotated = joint.joined(
        rotate(piece.problem, own, last_call)
        if joint.are_alike(piece.lots, joint.risk, joint.recalled)
        else own
        for piece, own in zip(joint.pieces, joint.divided(plan), strict=True)
    )
    problem = joint.problem
    is_as_good = joint.value(rotated) <= joint.value(plan) and problem.is_within_limits(rotated)
    return rotated if is_as_good and problem.pairs_in(rotated) <= problem.pairs_in(plan) else plan
