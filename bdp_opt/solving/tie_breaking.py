"""Chooses among plans with equally few pairs, as a planner would."""

import time
from collections.abc import Sequence

import numpy as np

from bdp_opt.core.arrays import Floats
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.rows import Portion
from bdp_opt.heuristics.waste import with_less_waste
from bdp_opt.heuristics.worst_recall import reduce_recall
from bdp_opt.recall.exposure import OrderSizes, order_sizes
from bdp_opt.solving.rotation import rotate
from bdp_opt.solving.scheduler import SHORTEST_TURN

WASTE_SHARE = 0.7  # of the time


def break_ties(
    instance: Instance,
    parts: Sequence[Part],
    plans: Sequence[Plan],
    seconds: float,
    last_call: float,
) -> list[Plan]:
    """There is a plan for each piece. For so many `seconds`, each gets less waste and fewer
    substitutes, and then a smaller worst-case recall. Stock rotation goes on until `last_call`."""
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
        now = time.perf_counter()
        if now < end:
            share = max(SHORTEST_TURN, (end - now) / (len(wasteful) - done))
            chosen[index] = _reduce_regret(problem, chosen[index], now + share)
    seconds = deadline - time.perf_counter()
    for index, (part, piece) in enumerate(pieces):
        problem, plan, started = piece.problem, chosen[index], time.perf_counter()
        if seconds > 0:
            own = recall_sizes(sizes, [part.needs[row] for row in piece.orders.tolist()])
            relieved = reduce_recall(problem, plan, own, started + seconds / (len(pieces) - index))
            plan = _unless_worse(problem, relieved, plan)
            seconds -= time.perf_counter() - started
        chosen[index] = _unless_worse(problem, rotate(problem, plan, last_call), plan)
    return chosen


def searched_by_kernels(problems: Sequence[Problem], plans: Sequence[Plan]) -> list[Problem]:
    """The problems for which `break_ties` needs compiled code."""
    pieces = zip(problems, plans, strict=True)
    return [problem for problem, plan in pieces if problem.rules and _may_regret(problem, plan)]


def _reduce_regret(problem: Problem, plan: Plan, deadline: float) -> Plan:
    if problem.rules:
        from bdp_opt.heuristics.lns.search import reduce_waste

        return reduce_waste(problem, plan, deadline)
    return with_less_waste(problem, plan, deadline)


def _may_regret(problem: Problem, plan: Plan) -> bool:
    return any(regret_of(problem, plan))


def regret_of(problem: Problem, plan: Plan) -> tuple[int, int]:
    """What the plan wastes, and what substitutes give in it."""
    if (rules := problem.rules) and rules.has_substitutes:
        is_substitute = rules.lot_part[plan.lot] != rules.order_part[plan.order]
        is_choice = is_substitute & ~rules.is_kept[plan.order]
        return problem.waste_in(plan), int(plan.quantity[is_choice].sum())
    return problem.waste_in(plan), 0


def _unless_worse(problem: Problem, new: Plan, old: Plan) -> Plan:
    if new is old or regret_of(problem, new) > regret_of(problem, old):
        return old
    is_valid = problem.pairs_in(new) <= problem.pairs_in(old) and problem.is_within_limits(new)
    return new if is_valid else old


def recall_sizes(sizes: OrderSizes, needs: Sequence[Portion]) -> Floats:
    return np.array([float(sizes.of[need.order]) for need in needs])
