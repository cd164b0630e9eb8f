"""What the reader made of the files, for a planner to look at before trusting a plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from bdp_opt.app.labels import field_label
from bdp_opt.app.options import as_options
from bdp_opt.app.protocol import Inputs
from bdp_opt.app.tasks.messages import label, pieces, question
from bdp_opt.app.tasks.preview import preview
from bdp_opt.app.tasks.reading import instance_of
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.wording import WARNING, Keyword, counted, in_series
from bdp_opt.files.profiles import KEYS, Flags
from bdp_opt.tables.findings import Findings, recording_findings
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Note
from bdp_opt.tables.records.holds import suspect_places
from bdp_opt.tables.records.statuses import Statuses

MOST_CASES = 500  # of one note
MOST_VALUES = 20_000  # of one column


def survey(inputs: Inputs) -> dict[str, Any]:
    """As far as the reader got. What stopped it is the `question`."""
    instance = error = None
    with recording_findings() as found:
        try:
            instance = instance_of(inputs)
        except InputError as raised:
            error = raised
    is_json = "instance" in inputs.tables
    notes = instance.notes if instance and is_json else found.notes
    return {
        "question": error and question(error, found),
        "totals": instance and _totals(instance),
        "tables": [preview(kind, found, error) for kind in found.sheets],
        "values": _values(found.tables, inputs.flags),
        "notes": [_note(note, found) for note in notes],
        "answers": list(_answers(inputs.flags)),
        "settings": _own_settings(instance) if instance and is_json else {},
    }


def _totals(instance: Instance) -> str:
    parts = counted(len({lot.part for lot in instance.lots}), "part")
    totals = [
        f"{counted(len(instance.lots), 'usable lot')} of {parts}",
        counted(len({line.id for line in instance.orders}), "open order"),
    ]
    others = {"BOM line": instance.bom, "kept pick": instance.keep, "past pick": instance.history}
    totals += [counted(len(records), noun) for noun, records in others.items() if records]
    return in_series(totals, " and ")


def _note(note: str, found: Findings) -> dict[str, Any]:
    lead, cases = (note.lead, note.cases) if isinstance(note, Note) else (note, ())
    is_omission = any(words in lead for words in (": left out", ": skipped", "not read"))
    return {
        "kind": "warning" if note.startswith(WARNING) else "omission" if is_omission else "remark",
        "message": pieces(lead, found),
        "cases": cases[:MOST_CASES],
        "count": len(cases),
    }


def _values(tables: Mapping[str, InputTable], flags: Flags) -> list[dict[str, Any]]:
    """The locations and statuses in each column that has them, those that are not used first."""
    groups = []
    with suppress(InputError):  # Then that is the question.
        statuses = Statuses(flags.get("status", {}))
        for table in (tables[kind] for kind in ("lots", "orders") if kind in tables):
            for field in ("location", "place", "status"):
                for column in table.columns_of(field):
                    values = sorted(_judged(table, field, column, statuses), key=_is_plainly_used)
                    group = {"kind": table.kind, "field": field_label(field), "of": column.label}
                    groups.append(group | {"values": values[:MOST_VALUES], "count": len(values)})
    return [group for group in groups if group["count"]]


def _judged(
    table: InputTable, field: str, column: InputColumn, statuses: Statuses
) -> Iterator[tuple[str, int, str | None]]:
    """Each value, its number of rows, and the reader's verdict on it, if it has one."""
    is_stock_status = field == "status" and table.kind == "lots"
    counts = Counter(statuses.stock_names(table, column) if is_stock_status else column.texts)
    suspects = {} if field == "status" else suspect_places(column, statuses)
    for name in sorted(filter(None, counts)):
        if field == "status":
            verdict = statuses.of_stock(name) if is_stock_status else statuses.of_order(name)
        elif name in suspects:
            verdict = "doubtful" if suspects[name] == "doubtful" else "blocked"
        else:
            verdict = "usable"
        yield name, counts[name], verdict


def _is_plainly_used(value: tuple[str, int, str | None]) -> bool:
    return value[2] in ("usable", "open")


def _answers(flags: Flags) -> Iterator[dict[str, str]]:
    """Those that have no control of their own, so that each can be seen and taken back."""
    for key, keyword in (("column", "columns"), ("status", "statuses")):
        for name, value in flags.get(key, {}).items():
            yield {"key": key, "name": name, "label": label(Keyword(keyword, value, name))}
    for name in flags.get("ignore-column", ()):
        kind, _, header = name.partition(".")
        shown = header if kind in ("lots", "orders", "bom") and header else name
        yield {
            "key": "ignore-column",
            "name": name,
            "label": label(Keyword("ignore_columns", [shown])),
        }


def _own_settings(instance: Instance) -> dict[str, Any]:
    """An instance in JSON brings its objective and its rules along."""
    blank, flags = Instance([], []), {}
    for name in (name for name, key in KEYS.items() if key.section == "reading"):
        attribute = name.replace("-", "_")
        if (value := getattr(instance, attribute, None)) != getattr(blank, attribute, None):
            flags[name] = value
    return as_options(flags)
