"""Chooses among plans with equally few pairs, as a planner would."""

import time
from collections.abc import Sequence
from itertools import islice

import numpy as np
from sortedcontainers import SortedList

from bdp_opt.core.arrays import Floats, Ints, totals
from bdp_opt.core.eligibility import NEVER, covers
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.rows import Portion
from bdp_opt.heuristics.worst_recall import reduce_recall
from bdp_opt.recall.exposure import OrderSizes, order_sizes
from bdp_opt.solving.scheduler import SHORTEST_TURN

WASTE_SHARE = 0.7  # of the time

MOST_TRIED = 100
"""Loads that a lot looks at. Without dates the first one always suits."""


def tie_breaking_seconds(time_limit: float) -> float:
    return min(2.0, 0.1 + 0.05 * time_limit)


def break_ties(
    instance: Instance, parts: Sequence[Part], plans: Sequence[Plan], seconds: float
) -> list[Plan]:
    """There is a plan for each piece. For as long as the time lasts, each gets less waste and fewer
    substitutes, and then a smaller worst-case recall. Last comes stock rotation."""
    chosen, sizes = list(plans), order_sizes(instance)
    pieces = [(part, piece) for part in parts for piece in part.pieces]
    deadline = time.perf_counter() + seconds
    end = deadline - (1 - WASTE_SHARE) * seconds
    wasteful = [
        (index, piece.problem)
        for index, (_, piece) in enumerate(pieces)
        if seconds and _may_regret(piece.problem, plans[index])
    ]
    for done, (index, problem) in enumerate(wasteful):
        from bdp_opt.heuristics.lns.search import reduce_waste

        now = time.perf_counter()
        if now < end:
            share = max(SHORTEST_TURN, (end - now) / (len(wasteful) - done))
            chosen[index] = reduce_waste(problem, chosen[index], now + share)
    seconds = deadline - time.perf_counter()
    for index, (part, piece) in enumerate(pieces):
        problem, plan, started = piece.problem, chosen[index], time.perf_counter()
        if seconds > 0:
            own = recall_sizes(sizes, [part.needs[row] for row in piece.orders.tolist()])
            relieved = reduce_recall(problem, plan, own, started + seconds / (len(pieces) - index))
            plan = _unless_worse(problem, relieved, plan)
            seconds -= time.perf_counter() - started
        chosen[index] = _unless_worse(problem, rotate(problem, plan), plan)
    return chosen


def _may_regret(problem: Problem, plan: Plan) -> bool:
    return any(_regret(problem, plan))


def _regret(problem: Problem, plan: Plan) -> tuple[int, int]:
    """What the plan wastes, and what substitutes give in it."""
    if (rules := problem.rules) and rules.has_substitutes:
        is_substitute = rules.lot_part[plan.lot] != rules.order_part[plan.order]
        is_choice = is_substitute & ~rules.is_kept[plan.order]
        return problem.waste_in(plan), int(plan.quantity[is_choice].sum())
    return problem.waste_in(plan), 0


def _unless_worse(problem: Problem, new: Plan, old: Plan) -> Plan:
    if new is old or _regret(problem, new) > _regret(problem, old):
        return old
    is_valid = problem.pairs_in(new) <= problem.pairs_in(old) and problem.is_within_limits(new)
    return new if is_valid else old


def recall_sizes(sizes: OrderSizes, needs: Sequence[Portion]) -> Floats:
    return np.array([float(sizes.of[need.order]) for need in needs])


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

    kinds = _kinds(problem).tolist()

    def suits(lot: int, load: int) -> bool:
        in_time = covers(available[lot], expiry[lot], first[load], last[load])
        return in_time and kinds[lot] == kinds[load]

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
    return plan if holder == sorted(holder) else plan._replace(lot=np.array(holder)[plan.lot])


def _kinds(problem: Problem) -> Ints:
    """Lots of one kind can trade loads with no effect on waste, or on any of a plant's rules."""
    kinds = problem.expiring.astype(np.int64)
    if rules := problem.rules:
        # Random keys add up to the same only for rows that are in the same lists.
        keys = np.random.default_rng(0).integers(2**40, size=len(rules.reach.lengths))
        lists = totals(rules.reach.lots, keys[rules.reach.owners], problem.lot_count)
        kinds += 2 * (lists + rules.lot_part)
        has_siblings = np.bincount(rules.lot)[rules.lot] > 1
        kinds[has_siblings] = -1 - np.flatnonzero(has_siblings)
    return kinds
