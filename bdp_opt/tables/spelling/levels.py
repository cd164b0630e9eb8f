"""The levels of an exploded BOM as people write them: `2`, `..2`, `> >`, or an outline's `1.3`."""

import re
from collections.abc import Sequence

from bdp_opt.core.errors import InputError
from bdp_opt.tables.cells import Cell, as_text

_NUMBER = re.compile(r"(?:0?[.,]+|[-_*+>…]+)?\s*(\d{1,2})(?:\.0)?")
_MARKS = re.compile(r"(?:[>.*+] ?)+")
_OUTLINE = re.compile(r"[1-9]\d*(?:[.,]\d+)*\.?|0")


def parse_level(cell: Cell, *, in_outline: bool) -> int:
    """SAP writes levels as `.1` and `..2`, of which a spreadsheet makes 0.1."""
    text = as_text(cell)
    if in_outline and _OUTLINE.fullmatch(text):
        return len(_steps(text))
    if not in_outline and (found := _NUMBER.fullmatch(text)):
        return int(found[1])
    if not in_outline and _MARKS.fullmatch(text):
        return len(text.replace(" ", ""))
    raise InputError(f'"{cell!s:.60}" is not a level.')


def has_outline_numbers(texts: Sequence[str]) -> bool:
    return any(_OUTLINE.fullmatch(text) and len(_steps(text)) > 1 for text in texts)


def is_outline(texts: Sequence[str]) -> bool:
    """Whether each number such as `1.3` follows the `1` that it is in, whatever the header."""
    above: list[str] = []
    for text in filter(None, texts):
        steps = _steps(text)
        if not _OUTLINE.fullmatch(text) or steps[:-1] != above[: len(steps) - 1]:
            return False
        if len(steps) > max(len(above), 1) and int(steps[-1]) != 1:
            return False
        above = steps
    return has_outline_numbers(texts)


def _steps(text: str) -> list[str]:
    """The product at the top of an outline is its 0, and a data frame writes 2 as 2.0."""
    return [] if text == "0" else re.split(r"[.,]", text.removesuffix(".0").removesuffix("."))
