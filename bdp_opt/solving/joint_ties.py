"""Chooses among plans that are equally good on the objective."""

from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.core.problem import Plan


def break_joint_ties(joint: JointProblem, plan: Plan, deadline: float) -> Plan:
    return plan
