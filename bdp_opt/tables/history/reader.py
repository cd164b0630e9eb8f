"""Opens each source of the history, and enters it in one journal."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bdp_opt.core.errors import Place, concerning, in_argument, in_file
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.past import as_past_picks
from bdp_opt.core.records import PastPick
from bdp_opt.core.result import Result
from bdp_opt.tables.history.journal import Journal
from bdp_opt.tables.history.rows import PastRows
from bdp_opt.tables.layout.sources import TableSource, each_table
from bdp_opt.tables.pick_sources import PickSources, is_list_of_picks
from bdp_opt.tables.plan_tables import PLAN, Form
from bdp_opt.tables.plans import is_json, read_plan
from bdp_opt.tables.records.past import History

_FORM = Form(
    "history",
    {
        "order": PLAN.meanings["order"],
        "lot": PLAN.meanings["lot"],
        "quantity": ("done", "withdrawn", "component_quantity", "amount", "moved", "required"),
        "product_quantity": ("produced", "to_produce"),
        "part": PLAN.meanings["part"],
        "product": ("parent",),
        "output_lot": ("output_lot",),
        "unit": ("component_unit", "unit"),
        "location": ("from", "location"),
        "to": ("to",),
        "movement": ("movement",),
    },
    ("order", "lot"),
)


@concerning("history")
def read_history(
    given: TableSource, sources: PickSources, known: Sequence[PastPick] = ()
) -> History:
    """The `known` picks come first."""
    journal = Journal(sources.notes)
    journal.add_picks(known)
    for source in each_table(given):
        if is_json(source) or isinstance(source, Result) or is_list_of_picks(source):
            _enter_picks(source, sources, journal)
        else:
            _enter_table(source, sources, journal)
    return journal.history()


def _enter_picks(source: Any, sources: PickSources, journal: Journal) -> None:
    """Those of a result or its file, or what `Instance` takes."""
    file = os.fspath(source) if is_json(source) else None
    plan = read_plan(file) if file else source
    instance: Instance | None = getattr(plan, "instance", None)
    with in_file(file, "bad-value") if file else in_argument("history"):
        picks = as_past_picks(plan.allocations if file and not instance else plan, lineage_of)
    earlier, name = len(instance.history) if instance else 0, "allocations" if file else "history"
    paths = [("history", index) for index in range(earlier)]
    paths += [(name, index) for index in range(len(picks) - earlier)]
    placed = [
        replace(pick, place=pick.place or Place(file, path=path))
        for pick, path in zip(picks, paths, strict=True)
    ]
    journal.add_picks(placed)
    sources.uncoded.in_result(placed, "history", file or "history", instance)
    if instance:
        products = {pick.order: pick.product for pick in picks}
        made = [(products.get(order), lot.part) for lot, order in lineage_of(instance).outputs]
        made += [(line.product, line.part) for line in instance.bom if line.type == "by-product"]
        journal.by_products.update(
            (own, part) for own, part in made if own and part and own != part
        )


def _enter_table(source: TableSource, sources: PickSources, journal: Journal) -> None:
    for plan in sources.plans(source, _FORM):
        rows = PastRows(plan, sources)
        journal.add(list(rows.issues()), rows.receipts(), rows.named_outputs())
        journal.by_products.update(rows.by_products())
        if not len(plan.table):
            sources.notes.add(plan.table.place, "lists no picks, so tells nothing of the past")
