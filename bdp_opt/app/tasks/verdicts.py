"""The locations and statuses in the tables, and whether the reader uses the rows of each."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from bdp_opt.app.labels import field_label
from bdp_opt.core.errors import InputError
from bdp_opt.files.profiles import Flags
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.holds import suspect_places
from bdp_opt.tables.records.statuses import Statuses

MOST_VALUES = 20_000  # of one column

_JUDGED = ("lots", "location"), ("lots", "place"), ("lots", "status"), ("orders", "status")


def judged_values(tables: Mapping[str, InputTable], flags: Flags) -> Iterator[dict[str, Any]]:
    """Each column's locations or statuses, as (name, number of rows, verdict)."""
    try:
        statuses = Statuses(flags.get("status", {}))
    except InputError:  # Then that is the question.
        return
    for kind, field in _JUDGED:
        for column in tables[kind].columns_of(field) if kind in tables else ():
            judge = partial(_verdicts, tables[kind], field, column)
            (counts, verdicts), (_, usual) = judge(statuses), judge(Statuses({}))
            # The unusual come first, and none moves when it is ticked.
            names = sorted(counts, key=lambda name: (usual.get(name) in ("usable", "open"), name))
            values = [(name, counts[name], verdicts[name]) for name in names if name]
            if values:
                group = {"kind": kind, "field": field_label(field), "of": column.label}
                yield group | {"values": values[:MOST_VALUES], "count": len(values)}


def _verdicts(
    table: InputTable, field: str, column: InputColumn, statuses: Statuses
) -> tuple[Counter[str], dict[str, str | None]]:
    """None is the verdict on a status that is unknown."""
    if table.kind == "orders":
        counts = Counter(column.texts)
        return counts, {name: statuses.of_order(name) for name in counts}
    if field == "status":
        counts = Counter(statuses.stock_names(table, column))
        return counts, {name: statuses.of_stock(name) for name in counts}
    counts, suspects = Counter(column.texts), suspect_places(column, statuses).items()
    verdicts = {name: "doubtful" if kind == "doubtful" else "blocked" for name, kind in suspects}
    return counts, {name: verdicts.get(name, "usable") for name in counts}
