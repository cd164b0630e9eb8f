"""Picking rules: serve the orders one by one, each time from the lot that the rule prefers."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints, totals
from bdp_opt.core.bulk import kept_on_argument
from bdp_opt.core.method import Method
from bdp_opt.core.problem import Plan, Problem, Restriction
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.core.sweep import pick_by_fit, pick_by_rank


class Sweep(NamedTuple):
    plan: Plan
    unmet: Ints  # for each order, what it still lacks


def fifo(problem: Problem) -> Plan:
    """First in, first out."""
    return _or_fefo(problem, np.arange(problem.lot_count))


def lifo(problem: Problem) -> Plan:
    """Last in, first out."""
    return _or_fefo(problem, -np.arange(problem.lot_count))


def fefo(problem: Problem) -> Plan:
    """First expired, first out."""
    return serve_by_expiry(problem).plan


def best_fit(problem: Problem) -> Plan:
    """The smallest lot that covers the order, else the largest. On each date, big orders first."""
    return _or_fefo(problem, None)


class PickingRule(Method[NoSettings]):
    settings = NoSettings

    def __init__(self, rule: Callable[[Problem], Plan], *supports: Restriction) -> None:
        self.rule, self.supports = rule, frozenset({Restriction.DATES, *supports})

    def run(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        search.offer(self.rule(problem))


_BY_FLOW = Restriction.WAREHOUSES, Restriction.KEPT_PICKS, Restriction.SUBSTITUTES

FIFO, LIFO = PickingRule(fifo, *_BY_FLOW), PickingRule(lifo, *_BY_FLOW)
FEFO = PickingRule(fefo, *_BY_FLOW, Restriction.MAX_WASTE)
BEST_FIT = PickingRule(best_fit)


def offer_rules(problem: Problem, search: Search, *, in_time: bool = False) -> None:
    """Offer every rule's plan, so that a method is never worse.

    A plan that breaks a cap, or wastes too much, is passed over. If it must end `in_time`, it stops
    at the deadline, provided that the search has a plan.
    """
    by_age = np.arange(problem.lot_count)
    ranks = [by_age, -by_age] if problem.rules else [None, by_age, -by_age]
    sweeps: list[Callable[[], Sweep]] = [
        partial(_sweep, problem, r, may_give_up=True) for r in ranks
    ]
    if problem.rules or (np.diff(problem.dates.expiry) < 0).any():  # Otherwise FEFO is FIFO.
        sweeps.append(partial(serve_by_expiry, problem))
    for sweep in sweeps:
        if search.proven or (in_time and search.plan and search.over):
            return
        plan, unmet = sweep()
        if not unmet.any() and problem.is_within_limits(plan):
            search.offer(plan)


@kept_on_argument
def serve_by_expiry(problem: Problem) -> Sweep:
    """FEFO, which meets as much of the demand as any plan can. Change none of its arrays."""
    return _sweep(problem, problem.dates.expiry)


def _or_fefo(problem: Problem, rank: Ints | None) -> Plan:
    """Any other rule can let a lot expire that was needed. The part is then planned by FEFO."""
    plan, unmet = _sweep(problem, rank, may_give_up=True)
    return fefo(problem) if unmet.any() else plan


def _sweep(problem: Problem, rank: Ints | None, *, may_give_up: bool = False) -> Sweep:
    """With no `rank`, by best fit."""
    if problem.rules:
        return _flow(problem, problem.dates.expiry if rank is None else rank)
    supply, demand, days = problem.supply, problem.demand, problem.dates
    if rank is None:
        plan = Plan(*pick_by_fit(supply, demand, days, may_give_up=may_give_up))
    else:
        plan = Plan(*pick_by_rank(supply, demand, days, rank, may_give_up=may_give_up))
    return Sweep(plan, demand - totals(plan.order, plan.quantity, len(demand)))


def _flow(problem: Problem, rank: Ints) -> Sweep:
    """Under a plant's rules even FEFO can strand an order, or stock, so a flow mends the sweep."""
    from bdp_opt.core.flow import Flow, Scope  # Numba loads only where it is needed.

    flow, orders = Flow(problem), np.arange(problem.order_count)
    if rank is problem.dates.expiry and problem.expiring.any():
        flow.serve(orders, rank, Scope.EXPIRING)
    flow.serve(orders, rank)
    return Sweep(flow.plan, flow.unmet.copy())
