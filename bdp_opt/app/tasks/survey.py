"""What the reader made of the files, for a planner to look at before trusting a plan."""

import re
from collections.abc import Iterator
from typing import Any

from bdp_opt.app.options import as_options
from bdp_opt.app.protocol import Inputs
from bdp_opt.app.tasks.messages import label, pieces, question
from bdp_opt.app.tasks.preview import previews
from bdp_opt.app.tasks.reading import instance_of
from bdp_opt.app.tasks.verdicts import judged_values
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.wording import WARNING, Keyword, counted, in_series, of_part
from bdp_opt.files.profiles import KEYS, Flags
from bdp_opt.tables.findings import Findings, recording_findings
from bdp_opt.tables.notes import Note

MOST_CASES = 500  # of one note

_OMISSION = re.compile(": (left out|skipped|passed over|not used|sheets that were not read)")


def survey(inputs: Inputs) -> dict[str, Any]:
    """As far as the reader got. What stopped it is the `question`."""
    instance = error = None
    with recording_findings() as found:
        try:
            instance = instance_of(inputs)
        except InputError as raised:
            error = raised
    is_json = "instance" in inputs.tables
    notes = [*(instance.notes if instance and is_json else found.notes)]
    notes += _out_of_date(instance) if instance else ()
    notes += _unused_answers(inputs) if is_json else ()
    return {
        "question": error and question(error, found),
        "totals": instance and _totals(instance),
        "tables": previews(found, error),
        "hasChosenColumns": found.has_chosen_columns,
        "values": list(judged_values(found.tables, inputs.flags)),
        "notes": [_note(note, found) for note in notes],
        "answers": list(_answers(inputs.flags)),
        "settings": _own_settings(instance) if instance and is_json else {},
    }


def _totals(instance: Instance) -> str:
    parts = counted(len({lot.part for lot in instance.lots}), "part")
    totals = [
        f"{counted(len(instance.lots), 'lot')} of {parts}",
        counted(len({line.id for line in instance.orders}), "open order"),
    ]
    others = {"BOM line": instance.bom, "kept pick": instance.keep, "past pick": instance.history}
    totals += [counted(len(records), noun) for noun, records in others.items() if records]
    return in_series(totals, " and ")


def _out_of_date(instance: Instance) -> Iterator[Note]:
    """The reader keeps these lots, but no plan can use them."""
    days = [line.date for line in instance.orders if line.date]
    if not days or len(days) < len(instance.orders):
        return
    first, last = min(days), max(days)
    expired = [lot for lot in instance.lots if lot.expiry and lot.expiry < first]
    late = [lot for lot in instance.lots if lot.available and lot.available > last]
    for lots, why in ((expired, "expires before the first"), (late, "arrives after the last")):
        if cases := [f'lot "{lot.id}"{of_part(lot.part)}' for lot in lots]:
            yield Note(f"The stock: left out ({why} order)", cases)


def _unused_answers(inputs: Inputs) -> Iterator[str]:
    if inputs.flags.keys() & {"column", "ignore-column", "status"}:
        name = inputs.tables["instance"].name
        yield f"{WARNING}{name}: is no table, so answers about columns and statuses are not used."


def _note(note: str, found: Findings) -> dict[str, Any]:
    lead, cases = (note.lead, note.cases) if isinstance(note, Note) else (note, ())
    return {
        "isWarning": note.startswith(WARNING),
        "isOmission": bool(_OMISSION.search(lead)),
        "message": pieces(lead, found),
        "cases": [pieces(case, found) for case in cases[:MOST_CASES]],
        "count": len(cases),
    }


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
