"""Picking rules: serve the orders one by one, each time from the lot that the rule prefers."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np
from sortedcontainers import SortedList

from bdp_opt.core.problem import Ints, Plan, Problem
from bdp_opt.core.search import Search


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
    """FEFO, which meets as much of the demand as any plan can.

    Orders go by date, so a lot that has arrived for one has arrived for all later ones. Only expiry
    can still tell such lots apart, and using the first to expire leaves the most choice.
    """
    return _sweep(problem, problem.dates.expiry)


def _or_fefo(problem: Problem, sweep: Sweep) -> Plan:
    """Any other rule can let a lot expire that was needed. The part is then planned by FEFO."""
    return fefo(problem) if sweep.unmet.any() else sweep.plan


def _sweep(problem: Problem, rank: Ints | None) -> Sweep:
    """Take the usable lot of least rank, or with no ranks the one that fits best."""
    available, expiry, first, last = (days.tolist() for days in problem.dates)
    left, unmet = problem.supply.tolist(), problem.demand.tolist()
    keys = left if rank is None else rank.tolist()
    arriving = np.argsort(problem.dates.available)[::-1].tolist()
    on_hand = SortedList()
    expired: list[tuple[int, int]] = []  # An order with an earlier last day can still use these.
    rows = []
    tie_break = -problem.demand if rank is None else np.arange(problem.order_count)
    for order in np.lexsort((tie_break, problem.dates.first)).tolist():
        arrived = []
        while arriving and available[arriving[-1]] <= first[order]:
            lot = arriving.pop()
            arrived.append((keys[lot], lot))
        while expired and -expired[0][0] >= last[order]:
            _, lot = heappop(expired)
            arrived.append((keys[lot], lot))
        if arrived:
            on_hand.update(arrived)
        while unmet[order] and on_hand:
            place = on_hand.bisect_left((unmet[order], 0)) if rank is None else 0
            _, lot = on_hand.pop(place if place < len(on_hand) else -1)
            if expiry[lot] < last[order]:
                heappush(expired, (-expiry[lot], lot))
                continue
            taken = min(left[lot], unmet[order])
            rows.append((lot, order, taken))
            left[lot] -= taken
            unmet[order] -= taken
            if left[lot]:
                on_hand.add((keys[lot], lot))
    return Sweep(Plan.from_rows(rows), np.array(unmet, dtype=np.int64))
