"""Explains why no plan keeps the cap on recall."""

import numpy as np

from bdp_opt.core.errors import Conflict
from bdp_opt.core.joining import Joined
from bdp_opt.core.problem import Plan


def conflict_on_recall(joined: Joined, plan: Plan, *, proven: bool) -> Conflict:
    """`plan` is the one that came nearest."""
    joint = joined.joint
    orders = np.flatnonzero(joint.is_finished).tolist()
    return Conflict(None, ("max_recall",), tuple(joined.orders[n] for n in orders), proven)
