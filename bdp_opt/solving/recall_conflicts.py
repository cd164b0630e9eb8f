"""Explains why no plan keeps the cap on recall."""

from decimal import Decimal

import numpy as np

from bdp_opt.core.errors import Conflict
from bdp_opt.core.joining import Joined
from bdp_opt.core.parts import family_name
from bdp_opt.core.problem import Plan
from bdp_opt.core.wording import number


def conflict_on_recall(joined: Joined, cap: Decimal, plan: Plan, *, proven: bool) -> Conflict:
    """One order that is too large, or a part that has too few lots, or else the whole plant."""
    from bdp_opt.models.lagrangian.recall_bound import recall_bounds

    joint, part = joined.joint, None
    assert joint.max_recall is not None
    orders = np.flatnonzero(joint.is_finished)
    for source_class, least in recall_bounds(joint, plan) if proven else ():
        if least > joint.max_recall:
            orders = orders[source_class.floors[orders] > 0]
            if joint.size[orders].max() > joint.max_recall:
                orders = orders[[joint.size[orders].argmax()]]
            else:
                members = source_class.members.nonzero()[0].tolist()
                part = family_name(list(dict.fromkeys(joined.sources[n][0] for n in members)))
            break
    names = tuple(joined.orders[order] for order in orders.tolist())
    return Conflict(part, ("max_recall",), names, proven, limits={"max_recall": number(cap)})
