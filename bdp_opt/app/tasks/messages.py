"""Turns the reader's errors and notes into questions that a click can answer.

A message names each way out as a `Keyword`. Here that becomes a piece that the page can draw:

- `{label, answer}` is a button. An answer is `{key, name, value}`, an entry of the profile.
- `{label, menu}` is a menu of such answers, where the message leaves a blank.
- `{label, control}` leads to the control of an option.
"""

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from bdp_opt.app import labels
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import WARNING, Keyword, split_at_keywords
from bdp_opt.files.flags import flag_name
from bdp_opt.tables.findings import Findings
from bdp_opt.tables.input_table import InputTable

Piece: TypeAlias = str | dict[str, Any]

_VERB = re.compile(r"\b([Gg]ive|Choose with|use) $")
_CONTROLS = {
    **labels.OPTIONS,
    "bom": "a bill of materials",
    "lots": "the stock",
    "orders": "the orders",
    "keep": "kept picks",
    "history": "past picks",
    "status": "Locations and statuses",
    "column": "the menu above the column",
    "ignore-column": "Not used",
}
_VERDICTS = {
    "usable": "Use stock marked “{}”",
    "blocked": "Leave out stock marked “{}”",
    "open": "Plan orders marked “{}”",
    "closed": "Leave out orders marked “{}”",
}
_QUESTIONS = {
    "ambiguous-column": "What does this column hold?",
    "ambiguous-date": "How are the dates written?",
    "ambiguous-number": "Which is the decimal mark?",
    "missing-column": "Which column is it?",
    "unknown-status": "What does this status mean?",
}


def question(error: InputError, found: Findings) -> dict[str, Any]:
    message = pieces(error, found)
    has_answers = any(isinstance(piece, dict) and "control" not in piece for piece in message)
    title = "Which is meant?" if has_answers else "This must be put right first"
    return {"title": _QUESTIONS.get(error.kind, title), "message": message}


def pieces(message: object, found: Findings) -> list[Piece]:
    text = str(message).removeprefix(WARNING)
    table = next((table for table in found.tables.values() if text.startswith(table.place)), None)
    return [
        each if isinstance(each, str) else _piece(each, table, found) for each in _reworded(text)
    ]


def in_words(message: str) -> str:
    """Where nothing can be clicked."""
    return "".join(e if isinstance(e, str) else f"[{label(e)}]" for e in _reworded(message))


def label(keyword: Keyword) -> str:
    option, name, value = flag_name(keyword) or "", keyword.key or "", keyword.value
    match option, value:
        case "column", str() if name:
            return _column_label(name.rpartition(".")[2], value)
        case "ignore-column", [header]:
            return f"Do not use “{header}”"
        case "status", str():
            verdicts = (verdict.strip().lower() for verdict in value.split("+"))
            return "; ".join(_VERDICTS.get(v, "“{}”").format(name) for v in verdicts)
        case _, str() if value in labels.VALUES.get(option, ()):
            return labels.VALUES[option][value]
    return _CONTROLS[option]


def _column_label(field: str, header: str) -> str:
    if field == "sheet":
        return f"Read the sheet “{header}”"
    name = "another field" if field == "FIELD" else labels.field_label(field)
    return f"Read “{header}” as {name}" if header else f"Read no column as {name}"


def _reworded(text: str) -> Iterator[str | Keyword]:
    """One gives a flag, but chooses a button. A user's own text may look like a keyword."""
    for words, keyword in split_at_keywords(text):
        if keyword and flag_name(keyword) in _CONTROLS and not words.endswith('"'):
            yield _VERB.sub(lambda verb: "Choose " if verb[0].istitle() else "choose ", words)
            yield keyword
        else:
            yield words + str(keyword or "")


def _piece(keyword: Keyword, table: InputTable | None, found: Findings) -> Piece:
    option, value = flag_name(keyword), keyword.value
    if option == "column" and (menu := _menu(keyword, found)):
        return menu
    if option in ("keep", "history") or value is None or value is ...:
        return {"label": label(keyword), "control": option}
    if isinstance(value, list):  # Another table may need its column of the same name.
        value = f"{table.kind}.{value[0]}" if table else value[0]
    return {"label": label(keyword), "answer": {"key": option, "name": keyword.key, "value": value}}


def _menu(keyword: Keyword, found: Findings) -> Piece | None:
    """Where the message leaves the sheet, the field or the column to the reader."""
    kind, _, field = (keyword.key or "").partition(".")
    if field == "sheet":
        title, choices = "Choose a sheet", {(field, s): s for s in found.sheet_names.get(kind, ())}
    elif field == "FIELD" and isinstance(header := keyword.value, str):
        fields = (item for group in labels.field_menu(kind).values() for item in group.items())
        title, choices = f"Read “{header}” as", {(name, header): text for name, text in fields}
    elif keyword.value == "HEADER" and (table := found.tables.get(kind)):
        columns = sorted([*table.columns, *table.ignored], key=lambda column: column.position)
        title = f"Column for {labels.field_label(field)}"
        choices = {(field, table.name_of(column)): column.label for column in columns}
    else:
        return None
    menu = [
        {"label": text, "answer": {"key": "column", "name": f"{kind}.{name}", "value": value}}
        for (name, value), text in choices.items()
    ]
    return {"label": title, "menu": menu}
