"""From a problem to kinds of member, and from groups of kinds back to a plan."""

from typing import NamedTuple

import numpy as np

from bdp_opt.core.problem import Ints, Plan, Problem
from bdp_opt.heuristics.groups import members_of, plan_of
from bdp_opt.heuristics.subproblems import Subproblem, joined, match_equals
from bdp_opt.models.partition.columns import Columns, Kinds


class Relaxation(NamedTuple):
    """The problem without dates, in a coarser unit, and with equal lots and orders matched.

    Lots are rounded up and orders down, which only adds plans, so a bound on this is a bound on the
    problem. An order that rounds to nothing still needs one pair.
    """

    kinds: Kinds
    unit: int
    settled: int  # pairs of the matched and the vanished orders

    def pairs(self, groups: int) -> int:
        return self.settled + int(self.kinds.number.sum()) - groups


def relax(problem: Problem, unit: int) -> Relaxation:
    supply, demand = -(-problem.supply // unit), problem.demand // unit
    matched, rest = match_equals(Problem.from_quantities(supply, demand[demand > 0]))
    kinds = Kinds(
        *np.unique(np.append(rest.problem.supply, -rest.problem.demand), return_counts=True)
    )
    return Relaxation(kinds, unit, matched.dispersion + int((demand == 0).sum()))


def common_unit(problem: Problem) -> int:
    return int(np.gcd.reduce(np.append(problem.supply, problem.demand)))


def plan_from(problem: Problem, exact: Relaxation, split: Columns) -> Plan:
    """The plan of an undated problem with these groups, and one more of all who are in none."""
    matched, rest = match_equals(problem)
    return joined([matched, rest.lift(_serve(rest, exact, split))])


def _serve(rest: Subproblem, exact: Relaxation, split: Columns) -> Plan:
    members = members_of(rest.problem)
    kind_of_member = np.searchsorted(exact.kinds.size, members.size // exact.unit)
    plan = plan_of(members, labels_from(split, exact.kinds, kind_of_member))
    assert plan is not None
    return plan


def labels_from(split: Columns, kinds: Kinds, kind_of_member: Ints) -> Ints:
    """Deal the members of each kind out to the groups that ask for them."""
    left = split.removed_from(kinds).number
    label = np.repeat(np.arange(split.width), np.diff(split.start))
    wanted = np.append(np.repeat(split.kind, split.copies), np.repeat(np.arange(len(left)), left))
    askers = np.append(np.repeat(label, split.copies), np.full(left.sum(), split.width))
    labels = np.empty_like(kind_of_member)
    labels[np.argsort(kind_of_member, kind="stable")] = askers[np.argsort(wanted, kind="stable")]
    return labels
