"""`bdp-opt measure`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from bdp_opt.cli import options
from bdp_opt.cli.console import new_table, print_json, stdout
from bdp_opt.cli.source import Tables
from bdp_opt.core.errors import InputError

if TYPE_CHECKING:
    from bdp_opt.report.measures import RecallMeasures

MOST_LOTS = 5

Files = Annotated[
    list[Path],
    Argument(
        metavar="[INSTANCE] PLAN",
        help="A saved result; or a pick list, after its instance or with --lots and --orders.",
        show_default=False,
    ),
]


def command(files: Files, tables: Tables, as_json: options.Json = False) -> None:
    """Say what a recall would cost under any plan, yours or ours, beside FIFO or FEFO.

    --json gives the figures of every lot and order too.

    Example:
      bdp-opt measure result.json
      bdp-opt measure --lots stock.xlsx --orders orders.csv my-picks.csv
    """
    measures = _measure(files, tables)
    if as_json:
        print_json(measures.to_dict())
        return
    table = new_table("", "This plan", measures.rule, numeric=["This plan", measures.rule])
    for row in measures.table:
        table.add_row(row.label, *row.texts)
    stdout.print(table)
    stdout.say()
    for sentence in measures.worse or [f"No worse than {measures.rule} on any measure."]:
        stdout.say(sentence, "yellow" if measures.worse else None)
    if measures.plan.recall_sizes:
        _print_worst_lots(measures)


def _measure(files: list[Path], tables: Tables) -> "RecallMeasures":
    from bdp_opt.report.measures import measure_recall
    from bdp_opt.report.sources import load_plan

    *before, path = files
    if len(before) > 1:
        raise InputError(f"Give an instance and a plan, not {len(files)} files.")
    plan = load_plan(path)
    is_named = before or tables != Tables()
    instance = tables.read(before[0] if before else None) if is_named else plan.instance
    if instance is None:
        raise InputError(
            f"{path}: holds no stock or orders to work out FIFO from. "
            "Name its instance before it, or give --lots and --orders."
        )
    return measure_recall(instance, plan)


def _print_worst_lots(measures: "RecallMeasures") -> None:
    from bdp_opt.report.measures import grouped

    sizes, orders = measures.plan.recall_sizes, measures.plan.orders_per_lot
    worst = sorted(sizes, key=sizes.__getitem__, reverse=True)[:MOST_LOTS]
    columns = {
        "Worst lots": [lot for _, lot in worst],
        "Part": [part or "" for part, _ in worst],
        "Orders": [f"{orders[lot]:,}" for lot in worst],
        "Products": [grouped(sizes[lot]) for lot in worst if measures.unit == "product"],
    }
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    table = new_table(*shown, numeric=["Orders", "Products"])
    for row in zip(*shown.values(), strict=True):
        table.add_row(*row)
    stdout.say()
    stdout.print(table)
