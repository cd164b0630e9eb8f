"""Settles ties between plans with as few pairs, as a planner would want."""

import time
from collections.abc import Sequence

from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan
from bdp_opt.heuristics.recall import order_sizes, recall_sizes, reduce_recall
from bdp_opt.heuristics.rotation import rotate


def polishing_seconds(time_limit: float) -> float:
    return min(2.0, 0.1 + 0.05 * time_limit)


def polish(
    instance: Instance, parts: Sequence[Part], plans: Sequence[Plan], seconds: float
) -> list[Plan]:
    """First a smaller worst-case recall, for as long as the time lasts; then stock rotation."""
    polished, sizes = [], order_sizes(instance)
    for done, (part, plan) in enumerate(zip(parts, plans, strict=True)):
        started = time.perf_counter()
        if seconds > 0:
            deadline = started + seconds / (len(parts) - done)
            plan = reduce_recall(part.problem, plan, recall_sizes(sizes, part), deadline)
            seconds -= time.perf_counter() - started
        polished.append(rotate(part.problem, plan))
    return polished
