"""Chooses among plans with equally few pairs, as a planner would."""

import time
from collections.abc import Sequence
from itertools import islice

import numpy as np
from sortedcontainers import SortedList

from bdp_opt.core.arrays import Floats
from bdp_opt.core.eligibility import NEVER, covers
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.worst_recall import reduce_recall
from bdp_opt.recall.exposure import OrderSizes, order_sizes

MOST_TRIED = 100
"""Loads that a lot looks at. Without dates the first one always suits."""


def tie_breaking_seconds(time_limit: float) -> float:
    return min(2.0, 0.1 + 0.05 * time_limit)


def break_ties(
    instance: Instance, parts: Sequence[Part], plans: Sequence[Plan], seconds: float
) -> list[Plan]:
    """First a smaller worst-case recall, for as long as the time lasts; then stock rotation."""
    chosen, sizes = [], order_sizes(instance)
    for done, (part, plan) in enumerate(zip(parts, plans, strict=True)):
        started = time.perf_counter()
        if seconds > 0:
            deadline = started + seconds / (len(parts) - done)
            plan = reduce_recall(part.problem, plan, recall_sizes(sizes, part), deadline)
            seconds -= time.perf_counter() - started
        chosen.append(rotate(part.problem, plan))
    return chosen


def recall_sizes(sizes: OrderSizes, part: Part) -> Floats:
    """The size of each of a part's orders, as its problem numbers them."""
    return np.array([float(sizes.of[need.order]) for need in part.needs])


def rotate(problem: Problem, plan: Plan) -> Plan:
    """Stock rotation: where lots can change places, use stock before purchased, and older first.

    Call all that one lot gives its load. Each lot in turn trades for the largest load that it can
    hold. Loads move whole, so the number of pairs and every recall size stay as they were.
    """
    count = problem.lot_count
    amounts, earliest = np.zeros(count, np.int64), np.full(count, problem.order_count)
    starts, ends = np.full(count, NEVER), np.full(count, -NEVER)
    np.add.at(amounts, plan.lot, plan.quantity)
    np.minimum.at(earliest, plan.lot, plan.order)
    np.minimum.at(starts, plan.lot, problem.dates.first[plan.order])
    np.maximum.at(ends, plan.lot, problem.dates.last[plan.order])
    available, expiry = problem.dates.available.tolist(), problem.dates.expiry.tolist()
    first, last, supply = starts.tolist(), ends.tolist(), problem.supply.tolist()

    def suits(lot: int, load: int) -> bool:
        return covers(available[lot], expiry[lot], first[load], last[load])

    # A load is named after the lot that first had it. Of equal ones, the most urgent sorts last.
    keys = list(zip(amounts.tolist(), (-earliest).tolist(), range(count), strict=True))
    waiting = SortedList(key for key in keys if key[0])
    load_of, holder = list(range(count)), list(range(count))
    for lot in np.lexsort(
        (problem.dates.expiry, problem.dates.available, problem.purchased)
    ).tolist():
        own = load_of[lot]
        larger = waiting.irange(keys[own], (supply[lot], 0, count), (False, True), reverse=True)
        for _, _, load in islice(larger, MOST_TRIED):
            other = holder[load]
            if suits(lot, load) and suits(other, own):
                load_of[lot], load_of[other], holder[load], holder[own] = load, own, lot, other
                break
        waiting.discard(keys[load_of[lot]])
    return plan._replace(lot=np.array(holder)[plan.lot])
