"""Finds what is short."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bdp_opt.core.errors import Shortage, ShortageError
from bdp_opt.core.instance import Instance, Lot
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.quantities import Number, from_units
from bdp_opt.heuristics.rules import serve_by_expiry

Buy = Number | Mapping[str | None, Number]
"""The size of a purchased lot: for every part, or by part, with the key None for the rest."""


class Settled(NamedTuple):
    """An instance that has a plan, its parts, and what it took to get there."""

    instance: Instance
    parts: Sequence[Part]
    purchases: tuple[Lot, ...] = ()
    unplanned: tuple[str, ...] = ()
    shortages: tuple[Shortage, ...] = ()


def settle_shortages(instance: Instance, buy: Buy | None, allow_shortage: bool) -> Settled:
    parts = split_into_parts(instance)
    if shortages := find_shortages(parts):
        raise ShortageError(shortages)
    return Settled(instance, parts)


def find_shortages(parts: Sequence[Part]) -> list[Shortage]:
    """For each part with no plan: the least that is missing, and the orders that FEFO strands."""
    return [shortage for part in parts if (shortage := _shortage(part))]


def _shortage(part: Part) -> Shortage | None:
    problem = part.problem
    if not problem.is_dated and problem.supply.sum() >= problem.demand.sum():
        return None
    unmet = serve_by_expiry(problem).unmet
    hit = [part.needs[order] for order in unmet.nonzero()[0].tolist()]
    if not hit:
        return None
    amount = from_units(int(unmet.sum()), part.places)
    return Shortage(part.name, amount, tuple(need.order for need in hit), hit[0].first)
