"""`bdp-opt measure`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from bdp_opt.cli import options
from bdp_opt.cli.console import print_columns, print_json, stdout
from bdp_opt.cli.inputs import PlanOptions
from bdp_opt.cli.options import ShortageOptions
from bdp_opt.files.flags import with_flags

if TYPE_CHECKING:
    from bdp_opt.recall.measures import RecallMeasures

MOST_LOTS = 5


def command(source: PlanOptions, shortages: ShortageOptions, as_json: options.Json = False) -> None:
    """Say what a recall would cost under any plan, yours or ours, beside FIFO or FEFO.

    --json gives the figures of every lot and order too.

    Example:
      bdp-opt measure result.json
      bdp-opt measure --lots stock.xlsx --orders orders.csv my-picks.csv
    """
    from bdp_opt.cli.summary import print_measures
    from bdp_opt.recall.measures import measure_recall

    measures = measure_recall(*source.load(shortages))
    if as_json:
        print_json(replace(measures, remarks=list(map(with_flags, measures.remarks))).to_dict())
        return
    print_measures(measures, measures.table)
    if not measures.worse:
        stdout.say(f"No worse than {measures.rule} on any measure.")
    if measures.plan.recall_sizes:
        _print_worst_lots(measures)


def _print_worst_lots(measures: "RecallMeasures") -> None:
    from bdp_opt.core.instance import lineage_of
    from bdp_opt.recall.measures import grouped

    sizes, orders = measures.plan.recall_sizes, measures.plan.orders_per_lot
    worst = sorted(sizes, key=sizes.__getitem__, reverse=True)[:MOST_LOTS]
    past = lineage_of(measures.instance).recalled
    columns = {
        "Worst lots": [lot for _, lot in worst],
        "Part": [part or "" for part, _ in worst],
        "Orders": [f"{orders.get(lot, 0):,}" for lot in worst],
        "Products": [grouped(sizes[lot]) for lot in worst if measures.unit == "product"],
        "Of them, in the past" if measures.unit == "product" else "Past orders": [
            grouped(past[lot]) if lot in past else "" for lot in worst
        ],
    }
    stdout.say()
    print_columns(columns, numeric=list(columns)[2:])
