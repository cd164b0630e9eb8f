"""Reads past picks: from any table, our own pick list, or a saved result."""

from collections.abc import Mapping

from bdp_opt.core.errors import concerning, in_argument
from bdp_opt.core.past import as_past_picks
from bdp_opt.core.records import PastPick
from bdp_opt.core.result import Result
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.layout.sources import TableSource, each_table, sheet_in_memory
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.plan_tables import PLAN, Form, plan_tables
from bdp_opt.tables.plans import is_json, read_plan
from bdp_opt.tables.sheets import is_file, parse_sheets, read_file

HISTORY = Form("history", PLAN.meanings, ("order", "lot"))


@concerning("history")
def read_history(
    given: TableSource,
    tables: Mapping[str, InputTable],
    notes: Notes,
    *,
    decimal: str | None,
    encoding: str | None,
) -> list[PastPick]:
    picks: list[PastPick] = []
    for source in each_table(given):
        if is_json(source) or isinstance(source, Result):
            saved = read_plan(source) if is_json(source) else source
            with in_argument("history"):
                picks += as_past_picks(saved if saved.instance else saved.allocations)
            continue
        if is_file(source):
            sheets = parse_sheets(read_file(source, "history"), encoding)
        else:
            sheets = [sheet_in_memory(source, "history")]
        for plan in plan_tables(sheets, HISTORY, decimal, notes, list(tables.values())):
            table, ids = plan.table, plan.ids
            table.pick("product", "parent", "product")
            products, lots = table.texts("product"), table.texts("output_lot")
            picks += (
                PastPick(
                    ids["lot"][at],
                    ids["order"][at],
                    plan.quantities[at],
                    part=ids["part"][at] or None,
                    product=products[at] or None,
                    product_quantity=plan.product_quantities[at],
                    output_lot=lots[at] or None,
                    place=table.locate(at),
                )
                for at in plan.picks()
            )
    return picks
