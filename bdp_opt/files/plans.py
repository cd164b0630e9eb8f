"""Takes a plan from someone else's code, in whichever form came naturally to them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, localcontext
from numbers import Integral
from typing import Any

from bdp_opt.core.eligibility import covers, lies_within, lot_window, shelves_of
from bdp_opt.core.errors import InputError, located
from bdp_opt.core.instance import Instance, all_lots, demand_of, lineage_of
from bdp_opt.core.needs import Demand
from bdp_opt.core.quantities import EXACT, ZERO, as_quantity
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation, PlanLike
from bdp_opt.files.schema import each, record_parser, text

_FORMS = "(lot, order, quantity) tuples, dicts with those keys, or a Result"


def as_allocations(plan: PlanLike) -> tuple[Allocation, ...]:
    """The plan as allocations. Whether it keeps the rules is for the checker to say.

    It may be a Result or its dict, a DataFrame, a mapping from (lot, order) to quantity, or rows:
    Allocations, dicts, or tuples (lot, order, quantity[, part[, location]]). Lots and orders are
    named by their ids, or given as the objects themselves. A plain tuple has no `substitute_for`.
    """
    with located("The plan"):
        return _parse_rows([_fields(row) for row in _rows(plan)])


def _rows(plan: Any) -> Iterable[Any]:
    if hasattr(plan, "allocations"):
        return plan.allocations
    if hasattr(plan, "columns") and hasattr(plan, "to_dict"):
        return plan.to_dict("records")
    if isinstance(plan, Mapping):
        if "allocations" in plan:
            return _rows(plan["allocations"])
        if all(isinstance(pair, tuple) and len(pair) == 2 for pair in plan):
            return [(*pair, quantity) for pair, quantity in plan.items()]
    elif isinstance(plan, Iterable) and not isinstance(plan, str | bytes):
        return plan
    raise InputError(f"expected {_FORMS}, not {plan!r:.60}.")


def _fields(row: Any) -> dict[str, Any]:
    if isinstance(row, Mapping):
        fields = dict(row)
    else:
        cells = list(row) if isinstance(row, Iterable) and not isinstance(row, str | bytes) else []
        if not 3 <= len(cells) <= len(Allocation._fields):
            raise InputError(f"expected {_FORMS}, but a row is {row!r:.60}.")
        fields = dict(zip(Allocation._fields, cells, strict=False))
        fields["substitute_for"] = getattr(row, "substitute_for", None)
    for name in ("part", "location", "substitute_for"):
        if isinstance(fields.get(name), float):  # NaN, which is a DataFrame's blank
            fields[name] = None
    if fields.get("part") is None:
        fields["part"] = getattr(fields.get("lot"), "part", None)
    return fields


def _name(value: Any) -> str:
    value = getattr(value, "id", value)
    return text(int(value) if isinstance(value, Integral) else value)


def _signed_quantity(value: Any) -> Decimal:
    if str(value).startswith("-"):
        return as_quantity(str(value)[1:]).copy_negate()
    return as_quantity(value)


_parse_rows = each(record_parser(Allocation, {str: _name, Decimal: _signed_quantity}))


def allocations_for(instance: Instance, plan: PlanLike) -> list[Allocation]:
    """The plan's rows, with the part filled in wherever the lot's id tells it.

    A row that does not say what it stands in for goes to the needs that still lack something.
    """
    parts = defaultdict(list)
    for lot in all_lots(instance):
        parts[lot.id].append(lot.part)

    def with_part(row: Allocation) -> Allocation:
        found = parts[row.lot]
        if len(found) > 1 and instance.multi_level:  # A by-product has the id of its product.
            found = [p for p in found if p in lineage_of(instance).inputs.get(row.order, ())]
        return row._replace(part=found[0]) if len(found) == 1 else row

    rows = [with_part(row) if row.part is None else row for row in as_allocations(plan)]
    return _with_substitutes_named(instance, rows) if instance.substitutes else rows


def _with_substitutes_named(instance: Instance, rows: Sequence[Allocation]) -> list[Allocation]:
    """Rows with the least choice go first. A row serves its own part before any other."""
    lacking = {(p, n.order): n.quantity for p, needs in instance.needs.items() for n in needs}
    lots, demand = {(lot.part, lot.id): lot for lot in all_lots(instance)}, demand_of(instance)

    def parts_served(row: Allocation) -> list[str | None]:
        if row.substitute_for or not (lot := lots.get((row.part, row.lot))):
            return [row.substitute_for or row.part]
        if not (others := demand.parts_served_by(row.part or "", row.order)):
            return [row.part]
        parts = [row.part, *others] if (row.part, row.order) in lacking else others
        return [part for part in parts if _may_serve(lot, row, part, demand)] or parts

    def divided(row: Allocation, parts: Sequence[str | None]) -> list[Allocation]:
        left, amounts = row.quantity, dict.fromkeys(parts, ZERO)
        for part in parts:
            if (taken := min(left, lacking.get((part, row.order), ZERO))) > 0:
                amounts[part], left = taken, left - taken
                lacking[part, row.order] -= taken
        if list(parts) == [row.substitute_for or row.part] or not row.quantity:
            return [row]
        amounts[parts[0]] += left  # The checker will say what is wrong with that.
        return [
            row._replace(quantity=amount, substitute_for=None if part == row.part else part)
            for part, amount in amounts.items()
            if amount
        ]

    choices = list(map(parts_served, rows))
    in_turn = sorted(range(len(rows)), key=lambda index: len(choices[index]))
    with localcontext(EXACT):
        pieces = {index: divided(rows[index], choices[index]) for index in in_turn}
    return [piece for index in range(len(rows)) for piece in pieces[index]]


def _may_serve(lot: Lot, row: Allocation, part: str | None, demand: Demand) -> bool:
    """Whether dates and warehouses let the row go to its order's need of this part."""
    need = demand.need(part, row.order)
    if need is None or not covers(*lot_window(lot), *demand.window(part, need)):
        return False
    names = [row.location] if row.location else [name for name, _ in shelves_of(lot)]
    shares = (t for t, _ in demand.shares(part, need) if lot.part in {part, *t.substitutes})
    return any(lies_within(name, terms.warehouse) for terms in shares for name in names)
