"""A plan from wherever the user has it, with as much of its instance as came along."""

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bdp_opt.core.errors import located
from bdp_opt.core.instance import Instance
from bdp_opt.core.result import Allocation, Result
from bdp_opt.files.instances import parse_instance
from bdp_opt.files.json_text import check_format, read_json
from bdp_opt.files.plans import as_allocations


class LoadedPlan(NamedTuple):
    allocations: Sequence[Allocation]
    product_quantities: Mapping[str, Decimal | None]
    instance: Instance | None = None


def load_plan(plan: Any) -> LoadedPlan:
    """From a result, a saved result, a pick list or rows. The plan is not checked."""
    if isinstance(plan, LoadedPlan):
        return plan
    if isinstance(plan, Result):
        return LoadedPlan(plan.allocations, plan.instance.product_quantities, plan.instance)
    if not isinstance(plan, str | os.PathLike):
        return LoadedPlan(as_allocations(plan), {})
    if Path(plan).suffix.lower() == ".json":
        document = read_json(plan)
        if isinstance(document, dict) and "instance" in document:
            with located(plan):
                check_format(document)
                instance = parse_instance(document["instance"])
                return LoadedPlan(as_allocations(document), instance.product_quantities, instance)

    from bdp_opt.tables.picks import read_picks

    picks = read_picks(plan)
    return LoadedPlan(picks.allocations, picks.product_quantities)
