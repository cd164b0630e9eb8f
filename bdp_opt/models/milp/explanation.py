"""A model written out with its numbers, followed by its relaxed and its integer solution."""

import time
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from bdp_opt.core.search import Search
from bdp_opt.core.wording import counted, number
from bdp_opt.models.milp.data import LARGEST_TRUSTED
from bdp_opt.models.milp.dispersion_model import DispersionModel
from bdp_opt.models.milp.matrix import Status, solve_in_place
from bdp_opt.models.milp.notation import (
    Notation,
    spell_constraint,
    spell_number,
    spell_sum,
    spell_value,
)
from bdp_opt.models.milp.settings import MilpSettings

SECONDS = 10

_TITLES = {
    "eq2": "(2) Each order gets exactly what it needs",
    "eq3": "(3) A stock lot gives no more than it holds",
    "eq4": "(4) A purchased lot gives no more than it holds",
    "eq5": "(5) A pair with a stock lot counts only if it carries parts",
    "eq6": "(6) A pair with a stock lot carries parts only if it counts",
    "eq7": "(7) A pair with a purchased lot counts only if it carries parts",
    "eq8": "(8) A pair with a purchased lot carries parts only if it counts",
    "line_is_met": "Lines of an order that differ in part, warehouse or substitutes are each met",
    "pair_carries_its_lines": "A pair carries what its lot gives to the lines of its order",
    "need_taken_only_if_used": "A lot serves an order's need of a part only if it counts there",
    "need_used_only_if_pair_is": "A lot counts for a need only if its pair counts",
    "warehouses": "Warehouses: the orders tied to one take no more of a lot than lies there",
    "kept_picks": "Kept picks: each stays, and may grow",
    "shelf_life_by_order": "Shelf life by order: a lot in use has the days that the order asks for",
    "max_lots_per_order": "Max lots per order: an order takes a part from no more lots than this",
    "max_orders_per_lot": "Max orders per lot: a lot serves no more orders than this",
    "max_waste": "Max waste: expiring lots give what they give under FEFO, less the allowance",
    "substitutes": "Substitutes: another part may fill a line that names it, and no other line",
}
_REMARKED = ("warehouses", "max_waste", "substitutes")  # with the warehouse, or the part
_LEGEND = "For each pair, x is 1 if it is in use, and Q is what it carries."
_MAY_BE_MISLED = (
    "With numbers this large, rounding may have misled HiGHS. "
    "For a plan and a bound that are checked, use bdp-opt solve."
)


def explain(model: DispersionModel, settings: MilpSettings, notation: Notation) -> Iterator[str]:
    """Section by section, so that the equations can be read while the solver works."""
    search = Search(deadline=time.perf_counter() + SECONDS)
    yield notation.section(f"{describe_size(model)} {_LEGEND}", [])
    yield from _equations(model, notation)
    yield _solution(model, notation, search, relax=True)
    yield _solution(model, notation, search, relax=False)
    if max(*model.supply.values(), *model.demand.values(), settings.vhv or 0) > LARGEST_TRUSTED:
        yield notation.section(_MAY_BE_MISLED, [])


def describe_size(model: DispersionModel) -> str:
    lots, orders = counted(len(model.lots), "lot"), counted(len(model.orders), "order")
    unit = "" if model.unit == 1 else f" Quantities count in units of {number(model.unit)}."
    return f"{lots}, {orders} and {counted(len(model.used), 'possible pair')}.{unit}"


def _equations(model: DispersionModel, notation: Notation) -> Iterator[str]:
    objective = spell_sum(model.eq1_dispersion.expr, notation)
    yield notation.section("(1) Minimise the number of pairs in use", [f"Y = {objective}"])
    for family in model.component_objects(pyo.Constraint):
        name = family.local_name
        title = _TITLES.get(name) or _TITLES[name.partition("_")[0]]
        formulas = [_formula(constraint, name, notation) for constraint in family.values()]
        yield notation.section(title if formulas else f"{title}: none here.", formulas)


def _formula(constraint: Any, family: str, notation: Notation) -> str:
    formula, index = spell_constraint(constraint, notation), constraint.index()
    subject = index[-1] if isinstance(index, tuple) else index
    return formula + notation.remark(subject) if family in _REMARKED and subject else formula


def _solution(model: DispersionModel, notation: Notation, search: Search, *, relax: bool) -> str:
    """What HiGHS makes of the model as it stands, with nothing rebuilt."""
    name = "Relaxed solution, where x may be a fraction" if relax else "Integer solution"
    status = solve_in_place(model, search, relax=relax)
    value = pyo.value(model.eq1_dispersion, exception=False)
    if status == Status.kInfeasible:
        return notation.section(f"{name}: HiGHS finds that there is none.", [])
    if value is None or (relax and status != Status.kOptimal):
        return notation.section(f"{name}: HiGHS stopped without one.", [])
    values = [
        spell_value(model.used[pair], notation) + notation.separator + spell_value(taken, notation)
        for pair, taken in model.taken.items()
        if round(taken.value, 6)
    ]
    shares = model.component("line_taken") or {}
    values += [spell_value(share, notation) for share in shares.values() if round(share.value, 6)]
    caveat = "" if status == Status.kOptimal else ", the best found in the time"
    return notation.section(f"{name}: Y = {spell_number(value)}{caveat}", values)
