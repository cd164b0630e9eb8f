"""Stock rotation: where lots can change places, use stock before purchased, and older first."""

import time
from math import inf
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints, totals
from bdp_opt.core.eligibility import NEVER
from bdp_opt.core.problem import Plan, Problem

LOOK_EVERY = 256  # lots, at the clock

MOST_TRIED = 100
"""Loads that a lot looks at. Without dates the first one always suits."""


class _Loads(NamedTuple):
    """All that one lot gives is its load. They come by size, and of equal ones the most urgent
    last. Load 0 is that of every unused lot."""

    holder: Ints
    amount: Ints
    first: Ints  # with `last`, the window that its lot must cover
    last: Ints


def rotate(problem: Problem, plan: Plan, deadline: float = inf) -> Plan:
    """Each lot in turn trades for the largest load that it can hold, until the deadline.

    Loads move whole, so the number of pairs and every recall size stay as they were.
    """
    if time.perf_counter() >= deadline:
        return plan
    loads = _loads(problem, plan)
    load_of = np.zeros(problem.lot_count, np.int64)
    load_of[loads.holder[1:]] = np.arange(1, len(loads.holder))
    holder = _traded(problem, loads, load_of.tolist(), deadline)
    if holder == loads.holder.tolist():
        return plan
    return plan._replace(lot=np.array(holder)[load_of[plan.lot]])


def _loads(problem: Problem, plan: Plan) -> _Loads:
    count = problem.lot_count
    amount, earliest = totals(plan.lot, plan.quantity, count), np.full(count, problem.order_count)
    first, last = np.full(count, NEVER), np.full(count, -NEVER)
    np.minimum.at(earliest, plan.lot, plan.order)
    np.minimum.at(first, plan.lot, problem.dates.first[plan.order])
    np.maximum.at(last, plan.lot, problem.dates.last[plan.order])
    used = np.lexsort((-earliest, amount))[np.count_nonzero(amount == 0) :]
    columns = (-1, used), (0, amount[used]), (NEVER, first[used]), (-NEVER, last[used])
    return _Loads(*(np.concatenate([[none], column]) for none, column in columns))


def _traded(problem: Problem, loads: _Loads, load_of: list[int], deadline: float) -> list[int]:
    """The lot that ends up with each load."""
    dates, kinds = problem.dates, _kinds(problem).tolist()
    available, expiry = dates.available.tolist(), dates.expiry.tolist()
    holder, first, last = loads.holder.tolist(), loads.first.tolist(), loads.last.tolist()
    turns = np.lexsort((dates.expiry, dates.available, problem.purchased))
    largest = np.searchsorted(loads.amount, problem.supply[turns], "right") - 1
    # A union-find. The root of a load is the largest, up to itself, whose lot still has its turn.
    waiting = list(range(len(holder)))
    for lot, load in zip(turns.tolist(), largest.tolist(), strict=True):
        if not lot % LOOK_EVERY and time.perf_counter() >= deadline:
            break
        own, tried = load_of[lot], 0
        while tried < MOST_TRIED:
            while (below := waiting[load]) != load:
                waiting[load] = load = waiting[below]
            if load <= own:
                break
            # This is `covers`, both ways. A call would double the time.
            if available[lot] <= first[load] and last[load] <= expiry[lot]:
                other = holder[load]
                in_time = available[other] <= first[own] and last[own] <= expiry[other]
                if in_time and kinds[lot] == kinds[other]:
                    holder[load], holder[own], load_of[other], own = lot, other, own, load
                    break
            load, tried = load - 1, tried + 1
        if own:
            waiting[own] = own - 1
    holder[0] = -1
    return holder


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
