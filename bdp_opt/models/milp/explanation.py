"""A model written out with its numbers, followed by its relaxed and its integer solution."""

import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from bdp_opt.core.search import Search
from bdp_opt.core.wording import counted, number
from bdp_opt.models.milp.data import LARGEST_TRUSTED
from bdp_opt.models.milp.dispersion_model import DispersionModel, blocks_of, has_genealogy
from bdp_opt.models.milp.formulation import Model
from bdp_opt.models.milp.matrix import Status, active_objective, linear, solve_in_place
from bdp_opt.models.milp.notation import (
    Notation,
    spell_constraint,
    spell_number,
    spell_sum,
    spell_value,
)
from bdp_opt.models.milp.settings import MilpSettings

SECONDS = 10

_OBJECTIVES = {
    "eq1_dispersion": "(1) Minimise the number of pairs in use",
    "dispersion": "Minimise dispersion: the pairs of a source and a finished order that holds it",
    "exposure": "Minimise exposure: each source's risk times its recall size",
    "worst_recall": "Minimise worst-recall: the largest recall size",
}
_TITLES = {
    "past_picks_stay_inside": "History: an order holds the sources of what it has taken already",
    "stock_brings_its_sources": "An order that takes a lot from stock holds the lot's sources",
    "output_brings_its_sources": "An order that takes an output holds all that its maker holds",
    "no_recall_is_larger": "No source's recall size is above W",
    "max_recall": "Max recall: no source's recall size grows beyond the cap",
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
# With the warehouse, the part or the source.
_REMARKED = ("warehouses", "max_waste", "substitutes", "no_recall_is_larger", "max_recall")
_LEGEND = "For each pair, x is 1 if it is in use, and Q is what it carries."
_LEGEND_OF_SOURCES = "For a source and an order, r is 1 if the order holds it, by any path."
_MAY_BE_MISLED = (
    "With numbers this large, rounding may have misled HiGHS. "
    "For a plan and a bound that are checked, use bdp-opt solve."
)


def explain(model: DispersionModel, settings: MilpSettings, notation: Notation) -> Iterator[str]:
    """Section by section, so that the equations can be read while the solver works."""
    search = Search(deadline=time.perf_counter() + SECONDS)
    legend = f"{_LEGEND} {_LEGEND_OF_SOURCES}" if has_genealogy(model) else _LEGEND
    yield notation.section(f"{describe_size(model)} {legend}", [])
    yield from _equations(model, notation)
    yield _solution(model, notation, search, relax=True)
    yield _solution(model, notation, search, relax=False)
    if max(settings.vhv or 0, *_large_numbers(model)) > LARGEST_TRUSTED:
        yield notation.section(_MAY_BE_MISLED, [])


def describe_size(model: DispersionModel) -> str:
    blocks = blocks_of(model)
    lots = counted(sum(len(block.lots) for block in blocks), "lot")
    orders = counted(len({order for block in blocks for order in block.orders}), "order")
    pairs = counted(len(model.used), "possible pair")
    if has_genealogy(model):
        parts, sources = counted(len(blocks), "part"), counted(len(model.sources), "source")
        return f"{parts}, {lots}, {orders}, {pairs} and {sources}."
    return f"{lots}, {orders} and {pairs}.{_unit(model)}"


def _unit(block: Model) -> str:
    return "" if block.unit == 1 else f" Quantities count in units of {number(block.unit)}."


def _large_numbers(model: DispersionModel) -> Iterator[float]:
    for block in blocks_of(model):
        yield from (*block.supply.values(), *block.demand.values())
    if has_genealogy(model):
        for expression in (active_objective(model), *model.recall.values()):
            yield from linear(expression.expr).linear_coefs


def _equations(model: DispersionModel, notation: Notation) -> Iterator[str]:
    objective = active_objective(model)
    formula = f"Y = {spell_sum(objective.expr, notation)}"
    yield notation.section(_OBJECTIVES[objective.local_name], [formula])
    yield from _constraints(model, notation)
    for block in blocks_of(model) if has_genealogy(model) else ():
        heading = f'The picks of part "{block.part}".' if block.part else "The picks."
        yield notation.section(heading + _unit(block), [])
        yield from _constraints(block, notation)


def _constraints(block: Model, notation: Notation) -> Iterator[str]:
    """A model of all parts is long enough without the families that are empty."""
    for family in block.component_objects(pyo.Constraint, descend_into=False):
        name = family.local_name
        title = _TITLES.get(name) or _TITLES[name.partition("_")[0]]
        if formulas := [_formula(constraint, name, notation) for constraint in family.values()]:
            yield notation.section(title, formulas)
        elif not has_genealogy(block.model()):
            yield notation.section(f"{title}: none here.", [])


def _formula(constraint: Any, family: str, notation: Notation) -> str:
    formula, index = spell_constraint(constraint, notation), constraint.index()
    subject = index[-1] if isinstance(index, tuple) else index
    return formula + notation.remark(subject) if family in _REMARKED and subject else formula


def _solution(model: DispersionModel, notation: Notation, search: Search, *, relax: bool) -> str:
    """What HiGHS makes of the model as it stands, with nothing rebuilt."""
    name = "Relaxed solution, where x may be a fraction" if relax else "Integer solution"
    status = solve_in_place(model, search, relax=relax)
    if status == Status.kInfeasible:
        return notation.section(f"{name}: HiGHS finds that there is none.", [])
    is_solved = all(taken.value is not None for taken in model.taken.values())
    if not is_solved or (relax and status != Status.kOptimal):
        return notation.section(f"{name}: HiGHS stopped without one.", [])
    values = [
        spell_value(model.used[pair], notation) + notation.separator + spell_value(taken, notation)
        for pair, taken in model.taken.items()
        if round(taken.value, 6)
    ]
    others = [
        v for block in blocks_of(model) for v in (block.component("line_taken") or {}).values()
    ]
    if has_genealogy(model):
        _lower_what_is_held(model)
        others += model.holds.values()
    values += [spell_value(other, notation) for other in others if round(other.value, 6)]
    caveat = "" if status == Status.kOptimal else ", the best found in the time"
    value = spell_number(pyo.value(active_objective(model)))
    return notation.section(f"{name}: Y = {value}{caveat}", values)


def _lower_what_is_held(model: DispersionModel) -> None:
    """Where it costs nothing, a solver may leave r at 1 for a source that is not in the order."""
    least = dict.fromkeys(model.holds, 0.0) | dict.fromkeys(model.past_picks_stay_inside, 1.0)
    bringing = defaultdict(list)
    for family in model.stock_brings_its_sources, model.output_brings_its_sources:
        for (source, _, order), constraint in family.items():
            bringing[source, order].append(constraint)
    for pair, held in model.holds.items():  # makers first
        held.set_value(0)
        lacking = [-constraint.slack() for constraint in bringing[pair]]
        held.set_value(max([least[pair], *lacking]), skip_validation=True)
