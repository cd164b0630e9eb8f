"""How `compare` and `study` print their tables and their failed runs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from bdp_opt.cli.console import new_table, stderr, stdout

if TYPE_CHECKING:
    from bdp_opt.comparing.comparison import Run
    from bdp_opt.comparing.table import Table
    from bdp_opt.studies.records import Record

MOST_FAILURES = 5


def print_table(table: "Table") -> None:
    numeric = [column.header for column in table.columns if column.number_format]
    shown = new_table(*table.headers, numeric=numeric)
    for row in table.cells:
        shown.add_row(*row)
    stdout.print(shown)


def print_faults(runs: "Iterable[Run | Record]") -> None:
    """Runs of a method that failed in the same way are told once."""
    alike: dict[tuple[str, tuple[str, ...]], list[Run | Record]] = {}
    for run in runs:
        if run.faults:
            alike.setdefault((run.method, run.faults), []).append(run)
    for first, *others in list(alike.values())[:MOST_FAILURES]:
        also = f", and {len(others):,} more alike" if others else ""
        stderr.say(f"{first.method} failed on {first.instance} (seed {first.seed}{also}):", "red")
        for fault in first.faults:
            stderr.say(f"  {fault}")
    if len(alike) > MOST_FAILURES:
        stderr.say(f"Other failures, which the JSON lists: {len(alike) - MOST_FAILURES:,}.", "red")
