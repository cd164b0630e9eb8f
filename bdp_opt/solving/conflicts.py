"""Explains why a problem has no plan: by the fewest rules, and the fewest orders, that conflict."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice

import numpy as np

from bdp_opt.core.arrays import Flags
from bdp_opt.core.caps import NO_CAP
from bdp_opt.core.errors import Conflict
from bdp_opt.core.parts import Part, family_name
from bdp_opt.core.problem import Problem, Subproblem
from bdp_opt.solving.feasibility import Budget, decide

MOST_SUBSETS = 300  # tried in search of a smaller conflict than an irreducible one

LOTS, ORDERS, WASTE = "max_lots_per_order", "max_orders_per_lot", "max_waste"


def conflict_in(part: Part, piece: Subproblem, budget: Budget, *, proven: bool) -> Conflict:
    """Each step keeps only what is proven to conflict, so less time gives a longer list."""
    problem = piece.problem
    rules, limits = problem.explicit_rules, _limits_of(problem)
    orders = list(range(rules.order_count))

    def conflicts(limits: Collection[str], orders: Sequence[int]) -> bool:
        """The limit on waste is for all the orders, so under it the rest stay, without a cap."""
        if budget.is_spent and len(orders) > 1:
            return False
        chosen = np.isin(rules.order, orders)
        relaxed = _with_only(problem, limits, chosen)
        if WASTE not in limits:
            relaxed = relaxed.subset(np.arange(problem.lot_count), chosen.nonzero()[0])
        return decide(relaxed, None if budget.is_spent else budget.share(8)).is_impossible

    if proven:
        for limit in reversed(limits):
            others = [other for other in limits if other != limit]
            limits = others if others and conflicts(others, orders) else limits
        if WASTE not in limits or LOTS in limits:
            by_size = np.argsort(np.bincount(rules.order, problem.demand), kind="stable").tolist()
            orders = _fewest(by_size, lambda some: conflicts(limits, some))
    rows = np.flatnonzero(np.isin(rules.order, orders))
    needs = [part.needs[row] for row in piece.orders[rows].tolist()]
    return Conflict(
        family_name(list(dict.fromkeys(need.part for need in needs))),
        (*limits, *["keep"] * any(need.pin for need in needs)),
        tuple(dict.fromkeys(need.order for need in needs)),
        proven,
    )


def _limits_of(problem: Problem) -> list[str]:
    rules = problem.explicit_rules
    in_force = {LOTS: rules.caps_lots, ORDERS: rules.caps_orders, WASTE: rules.limits_waste}
    return [limit for limit, applies in in_force.items() if applies]


def _with_only(problem: Problem, limits: Collection[str], capped: Flags) -> Problem:
    rules = problem.explicit_rules
    rules = replace(
        rules,
        max_lots=np.where(capped & (LOTS in limits), rules.max_lots, NO_CAP),
        max_orders=np.where(ORDERS in limits, rules.max_orders, NO_CAP),
        least_used=rules.least_used * (WASTE in limits),
    )
    return replace(problem, rules=rules)


def without_limit_on_waste(problem: Problem) -> Problem:
    return _with_only(problem, (LOTS, ORDERS), np.ones(problem.order_count, np.bool_))


def _fewest(orders: list[int], conflict: Callable[[Sequence[int]], bool]) -> list[int]:
    """A deletion filter that drops ever smaller blocks, and then a search of small subsets.

    The `orders` conflict, and come with the smallest first.
    """
    if conflict(orders[-1:]):
        return orders[-1:]
    kept, block = orders, len(orders)
    while block > 1:
        block, start = (block + 1) // 2, 0
        while start < len(kept):
            rest = kept[:start] + kept[start + block :]
            kept, start = (rest, start) if rest and conflict(rest) else (kept, start + block)
    smaller = chain.from_iterable(combinations(orders[::-1], n) for n in range(1, len(kept)))
    return list(next(filter(conflict, islice(smaller, MOST_SUBSETS)), kept))
