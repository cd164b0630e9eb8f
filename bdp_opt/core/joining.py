"""The border between the user's world and a `JointProblem`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from math import gcd
from typing import Any

import numpy as np

from bdp_opt.core.arrays import Ints, ints, renumbered, starts_of
from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.joint_problem import OVER_CAP, STOCK, JointProblem, Lists
from bdp_opt.core.objectives import Objective
from bdp_opt.core.parts import Part
from bdp_opt.core.past import Key
from bdp_opt.core.plant_rules import PlantRules, Reach
from bdp_opt.core.problem import Dates, Problem, Subproblem
from bdp_opt.core.quantities import EXACT, ONE, ZERO, decimal_places, from_units, to_units
from bdp_opt.core.records import Lot
from bdp_opt.core.rows import Portion


@dataclass(frozen=True, eq=False)
class Joined:
    """A joint problem, with what its indices stand for, and the unit of its objective."""

    joint: JointProblem
    lots: Sequence[Lot]  # by row of supply
    needs: Sequence[Portion]  # by row of demand
    orders: Sequence[str]
    sources: Sequence[Key]
    size_unit: Decimal
    unit: Decimal

    def objective(self, value: int, bound: int) -> Objective:
        return Objective(self.joint.objective, self._exact(value), self._exact(bound))

    def _exact(self, units: int) -> Decimal:
        places = decimal_places(self.unit)
        return from_units(units * to_units(self.unit, places), places)


@collector_paused()
def join(instance: Instance, parts: Sequence[Part]) -> Joined:
    """`parts` are all that the instance has, and none is short."""
    lineage = lineage_of(instance)
    pieces = [(part, piece) for part in parts for piece in part.pieces]
    lots = [part.lots[row] for part, piece in pieces for row in piece.lots.tolist()]
    needs = [part.needs[row] for part, piece in pieces for row in piece.orders.tolist()]
    keys = [(lot.part, lot.id) for lot in lots]
    orders = sorted(lineage.level, key=lineage.level.__getitem__)
    order_at = {order: index for index, order in enumerate(orders)}
    source_at = {source: index for index, source in enumerate(lineage.risks)}

    def indices(sources: Collection[Key]) -> list[int]:
        return (
            sorted(source_at[source] for source in sources if source in source_at)
            if sources
            else []
        )

    sizes = [lineage.finished.get(order, ZERO) for order in orders]
    before = [lineage.recalled.get(source, ZERO) for source in source_at]
    size_unit, risk_unit = _common_unit({*sizes, *before}), _common_unit({*lineage.risks.values()})
    size, recalled = _in(size_unit, sizes), _in(size_unit, before)
    risk = _in(risk_unit, list(lineage.risks.values()))
    if (sum(size) + max(recalled, default=0) + 1) * (sum(risk) + len(risk)) >= OVER_CAP:
        raise InputError(
            "The product quantities and the risks have too many digits for a recall to be counted "
            "exactly. Round them to fewer decimal places."
        )
    cap = instance.max_recall
    problem, subproblems = _end_to_end([piece.problem for _, piece in pieces])
    joint = JointProblem(
        problem,
        subproblems,
        instance.objective,
        None if cap is None else min(OVER_CAP, int(EXACT.divide_int(cap, size_unit))),
        owner=ints([order_at[need.order] for need in needs]),
        maker=ints(order_at[lineage.maker[k]] if k in lineage.maker else STOCK for k in keys),
        contents=Lists.of(
            () if k in lineage.maker else indices(lineage.past.inside(k)) for k in keys
        ),
        level=ints(map(lineage.level.__getitem__, orders)),
        is_finished=np.array([order in lineage.finished for order in orders], np.bool_),
        size=ints(size),
        inherited=Lists.of(indices(lineage.past.sources_in(order)) for order in orders),
        risk=ints(risk),
        recalled=ints(recalled),
        source_part=renumbered(np.array([part or "" for part, _ in source_at])),
    )
    units = {"exposure": EXACT.multiply(size_unit, risk_unit), "worst-recall": size_unit}
    unit = units.get(instance.objective, ONE)
    return Joined(joint, lots, needs, orders, list(source_at), size_unit, unit)


def _common_unit(values: Collection[Decimal]) -> Decimal:
    """The largest of which each is a multiple, so that a bound rounds up as far as it can."""
    places = max(map(decimal_places, values), default=0)
    return from_units(gcd(*(to_units(value, places) for value in values)), places) or ONE


def _in(unit: Decimal, values: Sequence[Decimal]) -> list[int]:
    units = {value: int(EXACT.divide_int(value, unit)) for value in {*values}}
    return [units[value] for value in values]


def _end_to_end(problems: Sequence[Problem]) -> tuple[Problem, list[Subproblem]]:
    lot_starts = starts_of(ints(each.lot_count for each in problems))
    order_starts = starts_of(ints(each.order_count for each in problems))
    whole = Problem(
        supply=np.concatenate([each.supply for each in problems]),
        demand=np.concatenate([each.demand for each in problems]),
        purchased=np.concatenate([each.purchased for each in problems]),
        dates=Dates(*map(np.concatenate, zip(*(each.dates for each in problems), strict=True))),
        horizon=problems[0].horizon,
        rules=_rules_end_to_end([each.explicit_rules for each in problems], lot_starts),
    )
    return whole, [
        Subproblem(each, np.arange(*lot_starts[n : n + 2]), np.arange(*order_starts[n : n + 2]))
        for n, each in enumerate(problems)
    ]


def _rules_end_to_end(rules: Sequence[PlantRules], lot_starts: Ints) -> PlantRules:
    """Whatever a piece numbers from 0 goes on from the piece before."""
    parts = starts_of(ints(max(each.lot_part.max(), each.order_part.max()) + 1 for each in rules))
    offsets = {"lot_part": parts, "order_part": parts}
    for name in ("lot", "order", "need"):
        offsets[name] = starts_of(ints(getattr(each, name).max() + 1 for each in rules))
    columns: dict[str, Any] = {
        name: _shifted([getattr(each, name) for each in rules], offsets.get(name))
        for name in (each.name for each in fields(PlantRules) if each.name != "reach")
    }
    reaches = [each.reach for each in rules]
    reach = Reach(
        _shifted([r.list_of for r in reaches], starts_of(ints(len(r.lengths) for r in reaches))),
        starts_of(np.concatenate([r.lengths for r in reaches])),
        _shifted([r.lots for r in reaches], lot_starts),
    )
    return PlantRules(reach=reach, **columns)


def _shifted(arrays: Sequence[Ints], offsets: Ints | None) -> Ints:
    whole = np.concatenate(arrays)
    return whole if offsets is None else whole + np.repeat(offsets[:-1], list(map(len, arrays)))
