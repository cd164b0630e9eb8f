"""The ids in a column, and how those of two tables are matched."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from bdp_opt.tables.cells import as_text
from bdp_opt.tables.limits import MAX_ID_LENGTH
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.vocabulary import ITEMS, NAME, key
from bdp_opt.tables.table import Column, Table

_PADDED_LENGTH = 10  # SAP pads numbers to this many figures or more
_ERROR = re.compile(r"#(?:N/A|ERROR!|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|NV|BEZUG!|WERT!)")
_BROKEN = re.compile(r"[\0-\x08\x0e-\x1f\ud800-\udfff]")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")


def names_in(column: Column) -> list[str]:
    return list(map(as_text, column.distinct))


def loose(names: Iterable[str]) -> set[str]:
    """Good enough to tell whether two columns hold the same kind of thing."""
    return {name.casefold().lstrip("0") for name in names}


def check_ids(table: Table, name: str, notes: Notes) -> None:
    """Refuse ids that are damaged, since two different ones may have become the same."""
    column = table.column(name)
    for value in column.distinct if column else ():
        text, cause = as_text(value) if not isinstance(value, str) else value, None
        if len(text) > MAX_ID_LENGTH:
            cause = f"the id is past the limit of {MAX_ID_LENGTH:,} characters."
        elif isinstance(value, Decimal) and len(text) > 15 and "E" in str(value):
            cause = (
                f"the id {value} lost figures when it was stored as a number. Export it as text."
            )
        elif _BROKEN.search(text):
            cause = f"{text!a:.60} holds a character that is not text."
        elif text[0] == "#" and _ERROR.fullmatch(text):
            cause = f"{text} is a spreadsheet's error, not an id."
        elif "E+" in text and _SHORTENED.fullmatch(text):
            notes.add(table.place, "a spreadsheet may have cut the figures off", f'"{text}"')
            if name == "lot" and table.texts(name).count(text) > 1:
                cause = f"{text} may be several lots whose codes were cut. Export them as text."
        if cause:
            raise table.error(table.texts(name).index(text), cause, column)


def item_names(table: Table, name: str, candidates: Sequence[Column]) -> list[str]:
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


def _is_name(column: Column, family: Sequence[str]) -> bool:
    rank = column.rank(family)
    return rank is not None and rank.fit == NAME


def aligned(names: list[str], table: Table, other: Table, name: str, notes: Notes) -> list[str]:
    """The names as the other table spells them, where only leading zeros were added or lost.

    That happens in SAP's padded lists and in cells typed as numbers. Elsewhere 007 is not 7.
    """
    own, theirs = table.column(name), other.column(name)
    if own is None or theirs is None:
        return names
    known, used = set(names_in(theirs)), set(names)
    strangers = [text for text in names_in(own) if text not in known]
    lookalikes = defaultdict(list)
    for text in names_in(theirs) if strangers else ():
        lookalikes[key(text).lstrip("0")].append(text)
    typed = {as_text(v) for v in own.distinct + theirs.distinct if isinstance(v, Decimal)}
    renamed = {}
    for text in strangers:
        twins = [twin for twin in lookalikes[key(text).lstrip("0")] if twin not in used]
        if len(twins) == 1 and _differ_by_padding(text, twins[0], typed):
            renamed[text] = twins[0]
            used.add(twins[0])
            notes.add(table.place, f"matched to {other.place} without leading zeros", f'"{text}"')
        elif twins:
            finding = f"kept apart from a {name} spelled almost alike in {other.place}"
            notes.add(table.place, finding, f'"{text}" and "{twins[0]}"')
    return [renamed.get(text, text) for text in names] if renamed else names


def _differ_by_padding(one: str, other: str, typed: set[str]) -> bool:
    short, long = sorted((one, other), key=len)
    is_padded = long.isdigit() and long == short.zfill(len(long))
    return is_padded and (short in typed or len(long) >= _PADDED_LENGTH)
