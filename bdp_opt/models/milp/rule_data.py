"""The numbers that a plant's own rules add to the model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, grouped, totals
from bdp_opt.core.plant_rules import PlantRules
from bdp_opt.core.problem import Problem

Name: TypeAlias = Any  # text for people, and a number for a solver


class Line(NamedTuple):
    """All or some of an order's need of one part, with the lots that it has variables for."""

    order: Name
    need: Name
    quantity: int
    lots: Sequence[Name]


class Limit(NamedTuple):
    """A limit on what these lots, or these lines, add up to."""

    members: Sequence[Name]
    quantity: int


class ShelfLife(NamedTuple):
    required: int  # days past the order's date
    left: int


class RuleData(NamedTuple):
    """A rule that is None is not in the model."""

    lines: Mapping[Name, Line]
    warehouses: Mapping[tuple[Name, Name], Limit] | None = None  # by lot and warehouse
    kept: Mapping[tuple[Name, Name], int] | None = None  # by lot and line
    shelf_lives: Mapping[tuple[Name, Name], ShelfLife] | None = None  # by lot and need
    max_lots: Mapping[Name, int] | None = None  # by need
    max_orders: Mapping[Name, int] | None = None  # by lot
    least_used: Mapping[Name, Limit] | None = None  # by part
    substitutes: Mapping[tuple[Name, Name], Limit] | None = None  # by line and part


def rule_data(problem: Problem, rules: PlantRules) -> RuleData:
    """For a solver: each row of demand is a line, with variables only for lots that may serve it.

    That alone keeps the kept picks, the shelf lives and the substitutes.
    """
    allowed = problem.allowed_pairs()
    rows = zip(rules.order.tolist(), rules.need.tolist(), problem.demand.tolist(), strict=True)
    lines = {
        line: Line(*row, np.unique(rules.lot[allowed[:, line]]).tolist())
        for line, row in enumerate(rows)
    }
    return RuleData(
        lines,
        warehouses=dict(_warehouses(problem, rules, allowed)),
        max_lots=_caps(rules.need, rules.max_lots, rules.lot_count),
        max_orders=_caps(rules.lot, rules.max_orders, rules.order_count),
        least_used={
            part: Limit(np.unique(rules.lot[rows]).tolist(), least)
            for part, (rows, least) in enumerate(waste_limits(rules))
        },
    )


def waste_limits(rules: PlantRules) -> list[tuple[Ints, int]]:
    """For each part with a limit on waste: its expiring rows, and the least that they must give."""
    limited = rules.least_used.nonzero()[0]
    parts = rules.lot_part[limited]
    groups = (limited[parts == part] for part in np.unique(parts))
    return [(rows, int(rules.least_used[rows[0]])) for rows in groups]


def lot_covers(problem: Problem, rules: PlantRules) -> dict[frozenset[tuple[int, int]], int]:
    """Sets of (lot, need), each with how many of them every plan uses.

    A line takes at least as many lots as it would of the largest in its reach. So does a need.
    """
    allowed, covers = problem.allowed_pairs(), dict[frozenset[tuple[int, int]], int]()
    needs = [lines for lines in grouped(rules.need, int(rules.need.max()) + 1) if len(lines) > 1]
    for lines in [*np.arange(problem.order_count)[:, None], *needs]:
        held = totals(rules.lot, problem.supply * allowed[:, lines].any(axis=1), rules.lot_count)
        fewest = np.searchsorted(np.cumsum(np.sort(held)[::-1]), problem.demand[lines].sum()) + 1
        need = int(rules.need[lines[0]])
        links = frozenset((lot, need) for lot in held.nonzero()[0].tolist())
        covers[links] = max(int(fewest), covers.get(links, 0))
    return covers


def _warehouses(
    problem: Problem, rules: PlantRules, allowed: Flags
) -> Iterator[tuple[tuple[Name, Name], Limit]]:
    """Hall's condition for each lot. Warehouses nest, so the sets that lines reach are enough."""
    for lot, rows in enumerate(grouped(rules.lot, rules.lot_count)):
        reach = allowed[rows]
        for place, inside in enumerate(np.unique(reach, axis=1).T if len(rows) > 1 else ()):
            if inside.any() and not inside.all():
                lines = (reach.any(axis=0) & ~reach[~inside].any(axis=0)).nonzero()[0]
                yield (lot, place), Limit(lines.tolist(), int(problem.supply[rows[inside]].sum()))


def _caps(owners: Ints, caps: Ints, count: int) -> dict[Name, int] | None:
    binds = caps < count
    return dict(zip(owners[binds].tolist(), caps[binds].tolist(), strict=True)) or None
