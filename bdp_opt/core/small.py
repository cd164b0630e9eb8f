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


def rows_of(instance: Instance) -> int:
    return len(instance.lots) + sum(map(len, instance.needs.values()))


def is_small(instance: Instance) -> bool:
    """Whether it is small enough to be set up, and planned by a picking rule."""
    return rows_of(instance) <= MOST_ROWS


def interpreting_if_small(instance: Instance) -> AbstractContextManager[None]:
    return interpreting() if is_small(instance) else nullcontext()


def are_small(problems: Iterable[Problem]) -> bool:
    """Whether they are small enough to be searched, and few enough."""
    members = [problem.lot_count + problem.order_count for problem in problems]
    return max(members, default=0) <= MOST_MEMBERS and sum(members) <= MOST_MEMBERS_IN_ALL
