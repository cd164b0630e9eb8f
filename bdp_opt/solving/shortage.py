"""Finds what is short, and where."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bdp_opt.core.arrays import Ints, ints
from bdp_opt.core.errors import Shortage
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Problem
from bdp_opt.core.quantities import from_units
from bdp_opt.core.rows import Portion
from bdp_opt.heuristics.rules import serve_by_expiry

Parts = Container[str | None]


def find_shortages(parts: Iterable[Part]) -> list[Shortage]:
    """For each part and warehouse: the least that is missing, and the orders that FEFO strands."""
    return [shortage for part in parts for shortage in shortages_in(part, unmet_demand(part))]


def unmet_demand(part: Part, for_sale: Parts = ()) -> Ints:
    """For each row of demand, as little as can be in all.

    What is short falls on the rows that a purchase can serve, and then on those with the widest
    choice of locations, so that a warehouse is named only where stock elsewhere would not do.
    """
    problem = part.problem
    if not problem.is_restricted and problem.supply.sum() >= problem.demand.sum():
        return np.zeros_like(problem.demand)
    unmet = serve_by_expiry(problem).unmet
    if not unmet.any():
        return unmet
    if problem.rules is None and len({can_buy(need, for_sale) for need in part.needs}) == 1:
        return unmet

    from bdp_opt.core.flow import Flow

    tiers = [(not need.pin, can_buy(need, for_sale), -depth(need)) for need in part.needs]
    flow = Flow(problem)
    for tier in sorted(set(tiers)):
        rows = ints(row for row, own in enumerate(tiers) if own == tier)
        flow.serve(rows, problem.dates.expiry)
    return flow.unmet


def shortages_in(part: Part, unmet: Ints) -> Iterator[Shortage]:
    places = defaultdict(list)
    for row in unmet.nonzero()[0].tolist():
        places[part.needs[row].part, part.needs[row].terms.warehouse].append(row)
    for (name, warehouse), rows in places.items():
        amount = from_units(int(unmet[rows].sum()), part.places)
        orders = tuple(dict.fromkeys(part.needs[row].order for row in rows))
        date, unit = part.needs[rows[0]].first, part.units.get(name or "")
        yield Shortage(name, amount, orders, date, warehouse, unit=unit)


def without_lots(problem: Problem, rows: Sequence[int]) -> Problem:
    """They keep their places, with nothing in them."""
    supply = problem.supply.copy()
    supply[rows] = 0
    return replace(problem, supply=supply)


def can_buy(need: Portion, for_sale: Parts) -> bool:
    """Whether its part is for sale, or a substitute. A kept pick comes from stock."""
    return not need.pin and any(part in for_sale for part in (need.part, *need.terms.substitutes))


def depth(need: Portion) -> int:
    """A location is deeper than those that it lies within."""
    return need.terms.warehouse.count("/") + 1 if need.terms.warehouse else 0
