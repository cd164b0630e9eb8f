"""Explains why a problem has no plan: by the fewest rules, and the fewest orders, that conflict."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice

import numpy as np

from bdp_opt.core.arrays import Flags, Ints
from bdp_opt.core.caps import NO_CAP
from bdp_opt.core.errors import Conflict
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part, family_name
from bdp_opt.core.problem import Problem, Subproblem
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.wording import number
from bdp_opt.solving.feasibility import Budget, decide

MOST_SUBSETS = 300  # tried in search of a smaller conflict than an irreducible one

LOTS, ORDERS, WASTE = "max_lots_per_order", "max_orders_per_lot", "max_waste"


def conflict_in(
    instance: Instance, part: Part, piece: Subproblem, budget: Budget, *, proven: bool
) -> Conflict:
    """Each step keeps only what is proven to conflict, so less time gives a longer list."""
    problem, budget = piece.problem, budget.for_proof_of(piece.problem)
    rules, limits = problem.explicit_rules, _limits_of(problem)
    orders, lots = list(range(rules.order_count)), list(range(rules.lot_count))

    def conflicts(limits: Collection[str], orders: Sequence[int], lots: Sequence[int]) -> bool:
        """The limit on waste is for all the orders, so under it the rest stay, without a cap."""
        if budget.is_spent and len(orders) > 1:
            return False
        chosen = np.isin(rules.order, orders)
        relaxed = _with_only(problem, limits, chosen, np.isin(rules.lot, lots))
        if WASTE not in limits:
            relaxed = relaxed.subset(np.arange(problem.lot_count), chosen.nonzero()[0])
        return decide(relaxed, None if budget.is_spent else budget.share(8)).is_impossible

    if proven:
        for limit in reversed(limits):
            others = [other for other in limits if other != limit]
            limits = others if others and conflicts(others, orders, lots) else limits
        if WASTE not in limits or LOTS in limits:
            by_size = np.argsort(np.bincount(rules.order, problem.demand), kind="stable").tolist()
            orders = _fewest(by_size, lambda some: conflicts(limits, some, lots))
        else:
            expiring = np.argsort(np.bincount(rules.lot, problem.expiring), kind="stable").tolist()
            lots = _fewest(expiring, lambda some: conflicts(limits, orders, some))
    rows = np.flatnonzero(np.isin(rules.order, orders))
    expiring = []
    if proven and WASTE in limits:
        rows, at_stake = _at_stake(problem, rows, np.flatnonzero(np.isin(rules.lot, lots)))
        expiring = [part.lots[row].id for row in piece.lots[at_stake].tolist()]
    needs = [part.needs[row] for row in piece.orders[rows].tolist()]
    values = {
        LOTS: _caps(rules.max_lots[rows]),
        ORDERS: _caps(rules.max_orders),
        WASTE: number(instance.max_waste or ZERO),
    }
    return Conflict(
        family_name(list(dict.fromkeys(need.part for need in needs))),
        (*limits, *["keep"] * any(need.pin for need in needs)),
        tuple(dict.fromkeys(need.order for need in needs)),
        proven,
        limits={limit: values[limit] for limit in limits},
        expiring=tuple(dict.fromkeys(expiring)),
    )


def _at_stake(problem: Problem, orders: Ints, lots: Ints) -> tuple[Ints, Ints]:
    """Of these rows: the orders that may take any of the lots, and the expiring lots they may."""
    orders = orders[[problem.may_serve(lots, order).any() for order in orders.tolist()]]
    expiring = lots[problem.expiring[lots]]
    return orders, expiring[[problem.may_serve(lot, orders).any() for lot in expiring.tolist()]]


def _caps(caps: Ints) -> str:
    """Parts that substitutes join may each have their own."""
    return " or ".join(map(str, np.unique(caps[caps < NO_CAP]).tolist()))


def _limits_of(problem: Problem) -> list[str]:
    rules = problem.explicit_rules
    in_force = {LOTS: rules.caps_lots, ORDERS: rules.caps_orders, WASTE: rules.limits_waste}
    return [limit for limit, applies in in_force.items() if applies]


def _with_only(
    problem: Problem, limits: Collection[str], orders: Flags | bool, lots: Flags | bool
) -> Problem:
    """The caps hold only for these rows."""
    rules = problem.explicit_rules
    rules = replace(
        rules,
        max_lots=np.where(orders & (LOTS in limits), rules.max_lots, NO_CAP),
        max_orders=np.where(lots & (ORDERS in limits), rules.max_orders, NO_CAP),
        least_used=rules.least_used * (WASTE in limits),
    )
    return replace(problem, rules=rules)


def without_limit_on_waste(problem: Problem) -> Problem:
    return _with_only(problem, (LOTS, ORDERS), orders=True, lots=True)


def without_limits(problem: Problem) -> Problem:
    return _with_only(problem, (), orders=True, lots=True) if problem.rules else problem


def _fewest(members: list[int], conflict: Callable[[Sequence[int]], bool]) -> list[int]:
    """A deletion filter that drops ever smaller blocks, and then a search of small subsets.

    The `members` conflict, and come with the likeliest cause last.
    """
    if conflict(members[-1:]):
        return members[-1:]
    kept, block = members, len(members)
    while block > 1:
        block, start = (block + 1) // 2, 0
        while start < len(kept):
            rest = kept[:start] + kept[start + block :]
            kept, start = (rest, start) if rest and conflict(rest) else (kept, start + block)
    smaller = chain.from_iterable(combinations(members[::-1], n) for n in range(1, len(kept)))
    return list(next(filter(conflict, islice(smaller, MOST_SUBSETS)), kept))
