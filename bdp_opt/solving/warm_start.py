"""From a plan in the user's terms to one for a part's problem."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from bdp_opt.core.arrays import ints, starts_of
from bdp_opt.core.eligibility import shelves_of
from bdp_opt.core.parts import Part
from bdp_opt.core.plant_rules import Reach
from bdp_opt.core.problem import Plan
from bdp_opt.core.quantities import decimal_places, to_units
from bdp_opt.core.result import Allocation


def plan_from(part: Part, picks: Sequence[Allocation]) -> Plan | None:
    """It has no pair that the picks lack. Valid picks give None only if they cannot be placed."""
    if part.problem.rules:
        return _placed(part, picks)
    lots = {lot.id: index for index, lot in enumerate(part.lots)}
    orders = {need.order: index for index, need in enumerate(part.needs)}
    pairs: Counter[tuple[int, int]] = Counter()
    for pick in picks:
        pairs[lots[pick.lot], orders[pick.order]] += to_units(pick.quantity, part.places)
    plan = Plan.from_rows([(lot, order, units) for (lot, order), units in pairs.items()])
    if all(decimal_places(pick.quantity) <= part.places for pick in picks):
        return plan
    # Its quantities are finer than the part's unit. The same groups can be served in whole units.
    from bdp_opt.heuristics.groups import with_true_quantities

    return with_true_quantities(part.problem, plan)


def _placed(part: Part, picks: Iterable[Allocation]) -> Plan | None:
    """A pick may lie between several rows. Place each greedily, and mend that by a flow."""
    from bdp_opt.core.flow import Flow

    problem, rules = part.problem, part.problem.explicit_rules
    lot_rows, order_rows = defaultdict(list), defaultdict(list)
    for row, held in enumerate(part.lots):
        lot_rows[held.part, held.id].append(row)
    for row, need in sorted(enumerate(part.needs), key=lambda each: not each[1].pin):
        order_rows[need.part, need.order].append(row)
    links = [
        (index, pick, lot, order)
        for index, pick in enumerate(picks)
        for order in order_rows[pick.substitute_for or pick.part, pick.order]
        for lot in lot_rows[pick.part, pick.lot]
    ]
    allowed = problem.may_serve(ints(link[2] for link in links), ints(link[3] for link in links))
    spare, unmet, placed = problem.supply.tolist(), problem.demand.tolist(), Counter[int]()
    reach: list[set[int]] = [set() for _ in unmet]
    outline = []
    for index, pick, lot, order in (links[at] for at in allowed.nonzero()[0].tolist()):
        reach[order].add(lot)
        if pick.location is None or pick.location in dict(shelves_of(part.lots[lot])):
            left = to_units(pick.quantity, part.places) - placed[index]
            if amount := min(left, spare[lot], unmet[order]):
                spare[lot], unmet[order] = spare[lot] - amount, unmet[order] - amount
                placed[index] += amount
                outline.append((lot, order, amount))
    entries = ints(lot for lots in reach for lot in sorted(lots))
    own_pairs = Reach(np.arange(len(reach)), starts_of(ints(map(len, reach))), entries)
    flow = Flow(replace(problem, rules=replace(rules, reach=own_pairs)), Plan.from_rows(outline))
    flow.serve(np.arange(len(reach)), problem.dates.expiry)
    return None if flow.unmet.any() or not problem.is_within_limits(flow.plan) else flow.plan
