"""A first plan for a long horizon, in which the spare stock is spread over the time.

FEFO empties each lot before it opens the next, so all that is spare lies in the last lots. The
early orders then have no slack to regroup with, and it reaches them only a subproblem at a time.
"""

from dataclasses import replace

import numpy as np

from bdp_opt.core.arrays import Ints, totals
from bdp_opt.core.problem import Plan, Problem, Subproblem
from bdp_opt.heuristics.rules import Sweep, fefo, serve_by_expiry


def fefo_with_reserves(problem: Problem) -> Plan:
    """Each lot holds back its share of the slack, for the orders that cannot do without it."""
    spare_share = 1 - int(problem.demand.sum()) / int(problem.supply.sum())
    for share in (spare_share, spare_share / 2):
        reserves = (problem.supply * share).astype(np.int64)
        plan, unmet = _serve(problem, problem.supply - reserves, problem.demand)
        left = problem.supply - totals(plan.lot, plan.quantity, problem.lot_count)
        rest, unmet = _serve(problem, left, unmet)
        if not unmet.any():
            return Plan.joined([plan, rest]).merged()
    return fefo(problem)


def _serve(problem: Problem, supply: Ints, demand: Ints) -> Sweep:
    lots, orders = np.flatnonzero(supply > 0), np.flatnonzero(demand)
    if not len(lots) or not len(orders):
        return Sweep(Plan.from_rows([]), demand)
    subset = replace(problem, supply=supply, demand=demand).subset(lots, orders)
    plan = Subproblem(subset, lots, orders).lift(serve_by_expiry(subset).plan)
    return Sweep(plan, demand - totals(plan.order, plan.quantity, len(demand)))
