"""Tells the user how needs were rounded, and of variants, caps and substitutes that went unused."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from bdp_opt.core.errors import InputError, Shortage
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.needs import is_counted
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.quantities import ROUNDED_PLACES, total
from bdp_opt.core.records import BomLine, Order
from bdp_opt.core.result import Allocation
from bdp_opt.core.units import counts_pieces
from bdp_opt.core.wording import WARNING, Keyword, listed, number
from bdp_opt.solving.feasibility import Budget, decide
from bdp_opt.solving.recall_notes import notes_on_recall
from bdp_opt.solving.shortage import find_shortages


def notes_on_needs(instance: Instance, allocations: Sequence[Allocation] = ()) -> Iterator[str]:
    demand = demand_of(instance)
    yield from (f"{WARNING}{doubt}." for doubt in demand.doubts)
    yield from _notes_on_caps(instance)
    yield from notes_on_recall(instance, is_planned=bool(allocations))
    splitting = Keyword("split_pieces", True)
    if demand.made_whole:
        parts = _parts(demand.made_whole)
        yield f"Rounded needs up to whole pieces ({splitting} does not), for the {parts}."
    if not instance.split_pieces and (
        split := [p for p in instance.needs if _is_split(instance, p)]
    ):
        yield (
            f"{WARNING}The stock of the {_parts(split)} holds fractions of a piece, so "
            f"fractions may be picked. If that is right, give {splitting}."
        )
    if allocations and (rounded := list(filter(demand.is_rounded, instance.needs))):
        yield (
            f"Rounded needs with no exact decimal to {ROUNDED_PLACES} places, for the "
            f"{_parts(rounded)}. The plan and its bound are for the rounded needs."
        )
        crumb = {
            part: Decimal(len(instance.needs[part])).scaleb(-ROUNDED_PLACES) for part in rounded
        }
        if crumbs := [row for row in allocations if row.quantity <= crumb.get(row.part, 0)]:
            orders = listed("order", [row.order for row in crumbs])
            yield f"{WARNING}Rounding may have added a tiny pick for the {orders}."


def notes_on_substitutes(instance: Instance, shortages: Sequence[Shortage]) -> Iterator[str]:
    """Where they are not in use, but would close a shortage or make it less."""
    for part in _with_substitutes(instance, {shortage.part for shortage in shortages}):
        hit = [shortage for shortage in shortages if shortage.part in part.members]
        left = total(shortage.amount for shortage in find_shortages([part]))
        if left < total(shortage.amount for shortage in hit):
            effect = f"leave only {number(left)} short" if left else "close the shortage"
            names = _parts(list(dict.fromkeys(shortage.part for shortage in hit)))
            yield f"Substitutes would {effect} of the {names}: use {Keyword('substitutes', True)}."


def notes_on_substitutes_under_caps(
    instance: Instance, stuck: Collection[str | None], budget: Budget
) -> Iterator[str]:
    """Where they are not in use, but would give the `stuck` parts a plan."""
    for part in _with_substitutes(instance, stuck):
        if all(decide(piece.problem, budget.share(2)).plan for piece in part.pieces):
            names = _parts([member for member in part.members if member in stuck])
            yield f"Substitutes would give the {names} a plan: use {Keyword('substitutes', True)}."


def _with_substitutes(instance: Instance, names: Collection[str | None]) -> list[Part]:
    """These parts as they would be if their substitutes were in use, unless they are already."""
    lines: list[Order | BomLine] = [*instance.orders, *instance.bom]
    if instance.substitutes or not any(ln.substitutes for ln in lines if ln.part in names):
        return []
    try:
        parts = split_into_parts(replace(instance, substitutes=True))
    except InputError:  # They cannot stand in one for one, or they make a loop.
        return []
    joined = (part for part in parts if len(part.members) > 1)
    return [part for part in joined if any(member in names for member in part.members)]


def _notes_on_caps(instance: Instance) -> Iterator[str]:
    for name in ("max_lots_per_order", "max_orders_per_lot"):
        named = filter(None, getattr(instance, name))
        if idle := [p for p in named if p not in instance.needs and p not in instance.stock]:
            yield f"{WARNING}{Keyword(name)} names the {_parts(idle)}, which no lot or order has."


def _is_split(instance: Instance, part: str | None) -> bool:
    unit = instance.units.get(part or "", "")
    return counts_pieces(unit) and not is_counted(unit, instance.stock.get(part, ()))


def _parts(parts: Sequence[str | None]) -> str:
    return listed("part", [part or "" for part in parts])
