"""Reads a plan from any file: a saved result, our own pick list, or someone else's table."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard, cast

from bdp_opt.core.errors import InputError, concerning, in_file, under_key
from bdp_opt.core.instance import Instance
from bdp_opt.core.past import Key
from bdp_opt.core.result import Allocation, PlanLike, Result
from bdp_opt.core.wording import of_part
from bdp_opt.files.disk import FileLike, PathLike
from bdp_opt.files.json_files import parse_instance
from bdp_opt.files.json_text import check_format, read_json
from bdp_opt.files.plans import as_allocations
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.plan_tables import PLAN, PlanTable, plan_tables
from bdp_opt.tables.sheets import is_file, read_sheets

log = logging.getLogger("bdp_opt")


class Levels(NamedTuple):
    """What a pick list of several levels says of them.

    `makers` has the order that makes each lot, and `feeding` the orders that are not finished.
    `opaque` are the lots that were made by an order that the list does not have, or does not name.
    """

    makers: dict[Key, str]
    feeding: set[str]
    opaque: dict[Key, None]


class LoadedPlan(NamedTuple):
    """A plan, and how many products each order makes, for the orders where the file says.

    Only a saved result brings its `instance` along, and only a pick list its `levels`.
    """

    allocations: Sequence[Allocation]
    product_quantities: Mapping[str, Decimal | None]
    instance: Instance | None = None
    levels: Levels | None = None


def load_plan(plan: PlanLike | FileLike) -> LoadedPlan:
    """From a result or its file, a pick list as a path or as bytes, or rows."""
    if isinstance(plan, LoadedPlan):
        return plan
    if isinstance(plan, Result):
        return LoadedPlan(plan.allocations, plan.instance.product_quantities, plan.instance)
    if is_file(plan):
        return read_plan(plan)
    return LoadedPlan(as_allocations(cast(PlanLike, plan)), {})


@concerning("plan")
def read_plan(
    path: FileLike, *, decimal: str | None = None, encoding: str | None = None
) -> LoadedPlan:
    """Whether the plan keeps the rules is for the checker to say. What is skipped is logged."""
    if is_json(path):
        document = read_json(path)
        with in_file(path, "bad-value"):
            return _from_json(document)
    notes = Notes()
    allocations: list[Allocation] = []
    made: dict[str, Decimal] = {}
    levels = None
    for plan in plan_tables(read_sheets(path, encoding=encoding), PLAN, decimal, notes):
        for index, allocation, products in _rows(plan):
            allocations.append(allocation)
            if products is not None and made.setdefault(allocation.order, products) != products:
                cause = f'order "{allocation.order}" has another product quantity further up.'
                raise plan.table.error(index, cause)
            if "made_by" in plan.ids:
                levels = levels or Levels({}, set(), {})
                _read_levels(plan, index, allocation, levels)
    for line in notes.lines():
        log.warning(line)
    return LoadedPlan(tuple(allocations), made, levels=levels)


def is_json(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json"


def _from_json(document: Any) -> LoadedPlan:
    if isinstance(document, list):
        return LoadedPlan(as_allocations(document), {})
    check_format(document)
    if "allocations" not in document:
        raise InputError('is not a plan: it has no "allocations".')
    allocations = as_allocations(document["allocations"])
    if not isinstance(document.get("instance"), dict):
        return LoadedPlan(allocations, {})
    with under_key("instance"):
        instance = parse_instance(document["instance"])
    return LoadedPlan(allocations, instance.product_quantities, instance)


def _rows(plan: PlanTable) -> Iterator[tuple[int, Allocation, Decimal | None]]:
    table, ids, made = plan.table, plan.ids, list(plan.product_quantities)
    for at in range(1, len(made)):
        if made[at] is None and ids["order"][at] == ids["order"][at - 1]:
            made[at] = made[at - 1]
    for at in plan.picks():
        if (quantity := plan.quantities[at]) is None:
            raise table.blank(at, "quantity")
        if (made[at] or 0) < 0:
            raise table.error(at, "the product quantity is negative.")
        lot, order, needed = ids["lot"][at], ids["order"][at], ids["substitute_for"][at] or None
        part, location = ids["part"][at] or None, ids["location"][at] or None
        yield at, Allocation(lot, order, quantity, part, location, substitute_for=needed), made[at]


def _read_levels(plan: PlanTable, at: int, pick: Allocation, levels: Levels) -> None:
    ids, lot = plan.ids, (pick.part, pick.lot)
    if (finished := ids["finished"][at].lower()) not in ("yes", "no", ""):
        raise plan.table.error(at, f'"finished" is "yes" or "no", not "{ids["finished"][at]}".')
    if finished == "no":
        levels.feeding.add(pick.order)
    made: dict[Key, str] = {}
    if ids["product"][at] and ids["output_lot"][at]:
        made[ids["product"][at], ids["output_lot"][at]] = pick.order
    maker, is_output = ids["made_by"][at], ids["source"][at] == "made"
    if maker and is_output:
        made[lot] = maker
        levels.feeding.add(maker)
    elif maker or is_output:
        levels.opaque[lot] = None
    for (part, name), order in made.items():
        if (other := levels.makers.setdefault((part, name), order)) != order:
            cause = f'lot "{name}"{of_part(part)} is made by order "{other}" further up.'
            raise plan.table.error(at, cause)
