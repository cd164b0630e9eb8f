"""Turns the reader's errors and notes into questions that a click can answer.

A message names each way out as a `Keyword`. Here that becomes a piece that the page can draw:

- `{label, answers}` is a button. An answer is `{key, name, value}`, an entry of the profile.
- `{label, menu}` is a menu of such buttons, where the message leaves a blank.
- `{label, control}` leads to the control of an option.
"""

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from bdp_opt.app import labels
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import WARNING, Keyword, keywords_in, split_at_keywords
from bdp_opt.files.flags import flag_name
from bdp_opt.tables.findings import Findings
from bdp_opt.tables.input_table import InputTable

Piece: TypeAlias = str | dict[str, Any]

_VERB = re.compile(r"\b([Gg]ive|Choose with|use) $")
_OPEN_QUOTATION = re.compile(r'(^|[ (])"(?![ .,;:)])([^"]|"(?![ .,;:)]))*$')
_OTHER_FIELDS = re.compile(r"(?<=` )\((such as|or) ([a-z_, ]+)\)")
_FILES = {
    "lots": "the stock",
    "orders": "the orders",
    "bom": "a bill of materials",
    "keep": "kept picks",
    "history": "past picks",
}
_CONTROLS = {
    **labels.OPTIONS,
    **_FILES,
    "column": "a field in the menu above it",
    "ignore-column": "Not used",
    "status": "Locations and statuses",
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
    """A fault is one that no click can answer. A saved answer may not fit today's files."""
    text, field = str(error), error.field
    if field and text.startswith(f"{field}: "):  # as Python names the option
        text = str(Keyword(field)) + text.removeprefix(field)
    message = pieces(text, found)
    is_gone = (field or "").endswith(".sheet") and not keywords_in(error)
    if is_gone or Keyword("columns", key=field or "") in keywords_in(error):
        forget = {"key": "column", "name": field}
        message += [" ", {"label": "Forget that answer", "answers": [forget]}]
    is_fault = all(isinstance(piece, str) or "control" in piece for piece in message)
    title = "This must be put right first" if is_fault else _QUESTIONS.get(error.kind)
    return {"title": title or "What should be done?", "message": message, "isFault": is_fault}


def pieces(message: object, found: Findings) -> list[Piece]:
    text = str(message).removeprefix(WARNING)
    table = next((table for table in found.tables.values() if text.startswith(table.place)), None)
    made: list[Piece] = []
    for each in _reworded(text):
        piece = each if isinstance(each, str) else _piece(each, table, found)
        match [*made[-2:], piece]:  # Two that are joined by "and" are one way out.
            case [{"label": one, "answers": first}, " and ", {"label": two, "answers": second}]:
                both = f"{one} in both tables" if one == two else f"{one} & {two}"
                made[-2:] = [{"label": both, "answers": first + second}]
            case _:
                made.append(piece)
    return made


def in_words(message: str) -> str:
    """Where nothing can be clicked."""
    return "".join(
        each if isinstance(each, str) else f"\u2018{label(each)}\u2019"
        for each in _reworded(message)
    )


def label(keyword: Keyword) -> str:
    option, name, value = flag_name(keyword) or "", keyword.key or "", keyword.value
    match option, value:
        case "column", str() | None if name:
            return _column_label(name.rpartition(".")[2], value)
        case "ignore-column", [header]:
            return f"Do not use “{header}”"
        case "status", str():
            verdicts = (verdict.strip().lower() for verdict in value.split("+"))
            return "; ".join(_VERDICTS.get(v, "“{}”").format(name) for v in verdicts)
        case "keep" | "history", str():
            return f"Read it as {_FILES[option]}"
        case _, str() if value in labels.VALUES.get(option, ()):
            return labels.VALUES[option][value]
    return _CONTROLS[option]


def _column_label(field: str, header: str | None) -> str:
    if field == "sheet":
        return f"Read the sheet “{header}”" if header else "Read no sheet as the BOM"
    name = "another field" if field == "FIELD" else labels.field_label(field)
    if header in (None, "HEADER"):
        return f"The column for {name}"
    return f"Read “{header}” as {name}" if header else f"Read no column as {name}"


def _reworded(text: str) -> Iterator[str | Keyword]:
    """One gives a flag, but chooses an answer, adds a file and sets a rule.

    A sentence of choices starts a line.
    """
    before = ""
    for after, keyword in split_at_keywords(_OTHER_FIELDS.sub(_with_labels, text)):
        words, before = before + after, ""
        if keyword is None:
            yield words
            return
        if flag_name(keyword) not in _CONTROLS or _OPEN_QUOTATION.search(words):
            before = words + str(keyword)  # a user's own text, which only looks like a keyword
            continue
        if old := _VERB.search(words):
            verb = "choose" if keyword.value is not None else "set"
            verb = "add" if verb == "set" and keyword.name in _FILES else verb
            verb = f"\n{verb.title()}" if old[0][0].isupper() else verb
            words = f"{words[: old.start()]}{verb} "
        yield words
        yield keyword


def _with_labels(found: re.Match[str]) -> str:
    return f"({found[1]} {', '.join(map(labels.field_label, found[2].split(', ')))})"


def _piece(keyword: Keyword, table: InputTable | None, found: Findings) -> Piece:
    option, value = flag_name(keyword), keyword.value
    if option == "column" and (menu := _menu(keyword, found)):
        return menu
    if value in (None, ..., "HEADER"):
        return {"label": label(keyword), "control": option}
    if isinstance(value, list):  # Another table may need its column of the same name.
        value = f"{table.kind}.{value[0]}" if table else value[0]
    answer = {"key": option, "name": keyword.key, "value": value}
    return {"label": label(keyword), "answers": [answer]}


def _menu(keyword: Keyword, found: Findings) -> Piece | None:
    """Where the message leaves the sheet, the field or the column to the reader."""
    kind, _, field = (keyword.key or "").partition(".")
    if field == "sheet":
        title, choices = "A sheet", {(field, s): s for s in found.sheet_names.get(kind, ())}
    elif field == "FIELD" and isinstance(header := keyword.value, str):
        fields = (item for group in labels.field_menu(kind).values() for item in group.items())
        title, choices = f"Read “{header}” as", {(name, header): text for name, text in fields}
    elif keyword.value in (None, "HEADER") and (table := found.tables.get(kind)):
        columns = sorted([*table.columns, *table.ignored], key=lambda column: column.position)
        title, choices = label(keyword), {(field, table.name_of(c)): c.label for c in columns}
    else:
        return None
    menu = [
        {"label": text, "answers": [{"key": "column", "name": f"{kind}.{name}", "value": value}]}
        for (name, value), text in choices.items()
    ]
    return {"label": title, "menu": menu}
