"""What is so small that running its kernels as Python is quicker than compiling them.

Only sizes decide, so the plan does not depend on what Numba has in its cache.
"""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext

from bdp_opt.core.compiled import interpreting
from bdp_opt.core.instance import Instance
from bdp_opt.core.problem import Problem

MOST_ROWS = 200  # lots and needs of an instance, for the flows that set it up
MOST_MEMBERS = 20  # lots and orders of a problem, for a search
MOST_MEMBERS_IN_ALL = 300
MOST_JOINT_MEMBERS = 32  # The MILP settles these, with no kernel.


def rows_of(instance: Instance) -> int:
    return len(instance.lots) + sum(map(len, instance.needs.values()))


def is_small(instance: Instance) -> bool:
    """Whether it is small enough to be set up, and planned by a picking rule."""
    return rows_of(instance) <= MOST_ROWS


def interpreting_if_small(instance: Instance) -> AbstractContextManager[None]:
    return interpreting() if is_small(instance) else nullcontext()


def are_small(problems: Iterable[Problem], *, joint: bool = False) -> bool:
    """Whether they are small enough to be searched, and few enough."""
    members = [problem.lot_count + problem.order_count for problem in problems]
    most = MOST_JOINT_MEMBERS if joint else MOST_MEMBERS
    return max(members, default=0) <= most and sum(members) <= MOST_MEMBERS_IN_ALL
