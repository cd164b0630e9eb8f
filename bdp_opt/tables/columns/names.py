"""The ids in a column, and how those of two tables are matched."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from decimal import Decimal

from bdp_opt.core.wording import key
from bdp_opt.tables.cells import as_text
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import ITEMS, NAME
from bdp_opt.tables.spelling.vocabulary import word_for

_PADDED_LENGTH = 10  # SAP pads numbers to this many figures or more
_LONG_CODE = 4  # figures, past which a final .0 is no revision
_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] +(.+)", re.DOTALL)
_SEPARATORS = re.compile(r"[;|\n\uff1b]"), re.compile(r"[,\uff0c\u3001](?![^(]*\))")
_WEAK_SEPARATOR = re.compile(r" +or +| *[/+] *| +")


def loose(names: Iterable[str]) -> set[str]:
    """Good enough to tell whether two columns hold the same kind of thing."""
    return {
        form.casefold().removesuffix(".0").lstrip("0") for name in names for form in _forms(name)
    }


def _forms(name: str) -> tuple[str, ...]:
    """Odoo shows an item as `[code] name`, where another table may have only one of the two."""
    found = _CODE_AND_NAME.fullmatch(name) if name.startswith("[") else None
    return (name, found[1], found[2]) if found else (name,)


def item_names(table: InputTable, name: str, candidates: Sequence[InputColumn]) -> list[str]:
    """The field's text. An item that has no code goes by its name, if the row gives a new one."""
    column, names = table.column(name), table.texts(name)
    if column is None or "" not in names:
        return names
    family = [meaning for meaning in ITEMS if column.means(meaning)]
    spare = next((c for c in candidates if c is not column and _is_name(c, family)), None)
    if spare is None:
        return names
    filled, above = [], ""
    for own, other in zip(names, spare.texts, strict=True):
        filled.append(own or (other if other != above else ""))
        above = other or above
    return filled


def ids_in(text: str, known: Container[str]) -> list[str]:
    """Those that a cell lists. An id may itself hold a comma, if it is a known one."""
    if text in known:
        return [text]
    is_no = word_for("cells", text) == "no" and not (len(text) == 1 and text.isalpha())
    if is_no or not key(text) or word_for("cells", text) == "no_date":
        return []
    for separator in _SEPARATORS:
        if len(pieces := separator.split(text)) > 1:
            return [name for piece in pieces for name in ids_in(piece.strip(), known)]
    pieces = _WEAK_SEPARATOR.split(text)
    return pieces if all(piece in known for piece in pieces) else [text]


def part_aliases(stock: InputTable) -> dict[str, list[str]]:
    """The parts that each other id or name in the stock stands for."""
    parts = set(stock.parts)
    found: defaultdict[str, list[str]] = defaultdict(list)
    for column in stock.filled(*ITEMS, "description"):
        for alias, part in dict.fromkeys(zip(column.texts, stock.parts, strict=True)):
            if alias and part and alias not in parts and part not in found[alias]:
                found[alias].append(part)
    return dict(found)


def _is_name(column: InputColumn, family: Sequence[str]) -> bool:
    rank = column.rank(family)
    return rank is not None and rank.fit == NAME


def aligned(
    names: Sequence[str], table: InputTable, other: InputTable, name: str, notes: Notes
) -> Sequence[str]:
    """The names as the other table spells them, where that is surely the same item.

    Leading zeros come and go in SAP's padded lists and in cells typed as numbers. Elsewhere 007 is
    not 7.
    """
    own, theirs = table.column(name), other.column(name)
    if own is None or theirs is None:
        return names
    known, used = set(theirs.names), set(names)
    strangers = [text for text in own.names if text not in known]
    lookalikes, by_form = defaultdict(list), defaultdict(list)
    for text in theirs.names if strangers else ():
        lookalikes[_skeleton(text)].append(text)
        for form in _forms(text)[1:]:
            by_form[form].append(text)
    own_forms = Counter(form for text in strangers for form in _forms(text)[1:])
    typed = {as_text(v) for v in own.distinct + theirs.distinct if isinstance(v, Decimal)}
    renamed = {}
    for text in strangers:
        twins = [twin for twin in lookalikes[_skeleton(text)] if twin not in used]
        halves = [form for form in _forms(text)[1:] if form in known and own_forms[form] == 1]
        if len(fitting := {*by_form[text], *halves}) == 1 and not fitting & used:
            renamed[text] = fitting.pop()
            used.add(renamed[text])
            notes.add(table.place, f"matched to {other.place} by code or name", f'"{text}"')
        elif len(twins) == 1 and _differ_by_padding(text, twins[0], typed):
            renamed[text] = twins[0]
            used.add(twins[0])
            notes.add(table.place, f"matched to {other.place} without leading zeros", f'"{text}"')
        elif twins:
            article = "an" if name[0] in "aeiou" else "a"
            finding = f"kept apart from {article} {name} spelled almost alike in {other.place}"
            notes.warn(table.place, finding, f'"{text}" and "{twins[0]}"')
    return [renamed.get(text, text) for text in names] if renamed else names


def _skeleton(text: str) -> str:
    """A data frame writes the code 1260 as 1260.0."""
    return key(text.removesuffix(".0")).lstrip("0")


def _differ_by_padding(one: str, other: str, typed: set[str]) -> bool:
    short, long = sorted((one, other), key=len)
    if long == f"{short}.0" and short.isdigit():
        return len(short) >= _LONG_CODE
    is_padded = long.isdigit() and long == short.zfill(len(long))
    return is_padded and (short in typed or len(long) >= _PADDED_LENGTH)
