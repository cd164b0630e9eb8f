"""Picking rules: serve the orders one by one, each time from the lot that the rule prefers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.eligibility import pick_in_turn
from bdp_opt.core.method import Method
from bdp_opt.core.problem import Plan, Problem, Restriction
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings


class Sweep(NamedTuple):
    plan: Plan
    unmet: Ints  # for each order, what it still lacks


def fifo(problem: Problem) -> Plan:
    """First in, first out."""
    return _or_fefo(problem, _sweep(problem, np.arange(problem.lot_count)))


def lifo(problem: Problem) -> Plan:
    """Last in, first out."""
    return _or_fefo(problem, _sweep(problem, -np.arange(problem.lot_count)))


def fefo(problem: Problem) -> Plan:
    """First expired, first out."""
    return serve_by_expiry(problem).plan


def best_fit(problem: Problem) -> Plan:
    """The smallest lot that covers the order, else the largest. On each date, big orders first."""
    return _or_fefo(problem, _sweep(problem, None))


class PickingRule(Method[NoSettings]):
    settings = NoSettings
    supports = frozenset({Restriction.DATES})

    def __init__(self, rule: Callable[[Problem], Plan]) -> None:
        self.rule = rule

    def run(self, problem: Problem, search: Search, settings: NoSettings) -> None:
        search.offer(self.rule(problem))


FIFO, LIFO, FEFO, BEST_FIT = map(PickingRule, (fifo, lifo, fefo, best_fit))
RULES = {"best-fit": best_fit, "fefo": fefo, "fifo": fifo, "lifo": lifo}


def offer_rules(problem: Problem, search: Search) -> None:
    """Offer every rule's plan, whatever the clock says, so that a method is never worse."""
    by_age = np.arange(problem.lot_count)
    ranks = [None, by_age, -by_age]
    if (np.diff(problem.dates.expiry) < 0).any():  # Otherwise FEFO is FIFO.
        ranks.append(problem.dates.expiry)
    for rank in ranks:
        if search.proven:
            return
        plan, unmet = _sweep(problem, rank)
        if not unmet.any():
            search.offer(plan)


def serve_by_expiry(problem: Problem) -> Sweep:
    """FEFO, which meets as much of the demand as any plan can."""
    return _sweep(problem, problem.dates.expiry)


def _or_fefo(problem: Problem, sweep: Sweep) -> Plan:
    """Any other rule can let a lot expire that was needed. The part is then planned by FEFO."""
    return fefo(problem) if sweep.unmet.any() else sweep.plan


def _sweep(problem: Problem, rank: Ints | None) -> Sweep:
    supply, demand = problem.supply.tolist(), problem.demand.tolist()
    days = [column.tolist() for column in problem.dates]
    picks, unmet = pick_in_turn(supply, demand, days, None if rank is None else rank.tolist())
    return Sweep(Plan.from_rows(picks), np.array(unmet, dtype=np.int64))
