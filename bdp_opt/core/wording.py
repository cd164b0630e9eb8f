"""Phrases that messages share, and the form in which words are compared."""

import json
import re
import unicodedata
from ast import literal_eval
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from types import EllipsisType

WARNING = "Warning: "
"""Starts each note that bears on whether the plan is right."""

_LATEX = str.maketrans(
    {
        **{mark: "\\" + mark for mark in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_ACCENT_OR_PUNCTUATION = re.compile(
    r"[\0-/:-@\[-`{-\x7f\u0300-\u036f\s°\u2010-\u2027\u3000-\u303f]"
)

_TEXT = r'"(?:[^"\\\0-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*"'
_VALUE = rf"{_TEXT}|\[{_TEXT}\]|True|False|\.\.\."
_ENTRY = rf"\{{(?P<key>{_TEXT}): (?P<entry>{_VALUE})\}}"
_KEYWORD = re.compile(
    rf"`(?P<name>[a-z_]+)(?:=(?P<value>{_VALUE})?|={_ENTRY}|\[(?P<index>{_TEXT})\])`"
)


@dataclass(frozen=True)
class Keyword:
    """A keyword argument that a message names. The command shows it as a flag.

    With a `key`, it is that entry of a mapping. A `value` of `...` is left for the reader to fill
    in. Messages are plain text, so this is written in a form that `keywords_in` can read back.
    """

    name: str
    value: str | bool | list[str] | EllipsisType | None = None
    key: str | None = None

    def __str__(self) -> str:
        if self.key is None:
            return f"`{self.name}={'' if self.value is None else _literal(self.value)}`"
        if self.value is None:
            return f"`{self.name}[{_literal(self.key)}]`"
        return f"`{self.name}={{{_literal(self.key)}: {_literal(self.value)}}}`"


def _literal(value: object) -> str:
    if isinstance(value, str | list):
        return json.dumps(value, ensure_ascii=False)
    return "..." if value is ... else repr(value)


def respelled(message: object, spell: Callable[[Keyword], str]) -> str:
    """The text of a note or an error, with each keyword in it as `spell` writes it."""
    return _KEYWORD.sub(lambda found: spell(_parsed(found)), str(message))


def split_at_keywords(message: str) -> Iterator[tuple[str, Keyword | None]]:
    """Each keyword with the words before it, and last the words that remain."""
    start = 0
    for found in _KEYWORD.finditer(message):
        yield message[start : found.start()], _parsed(found)
        start = found.end()
    yield message[start:], None


def keywords_in(message: object) -> list[Keyword]:
    return list(map(_parsed, _KEYWORD.finditer(str(message))))


def _parsed(found: re.Match[str]) -> Keyword:
    key, value = found["index"] or found["key"], found["value"] or found["entry"]
    return Keyword(found["name"], value and literal_eval(value), key and literal_eval(key))


def key(text: str) -> str:
    """The text without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text).casefold().replace("ł", "l")
    return _ACCENT_OR_PUNCTUATION.sub("", plain)


def warnings_in(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if note.startswith(WARNING)]


def number(value: Decimal) -> str:
    """The exact value, without an exponent or trailing zeros."""
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def counted(count: int, noun: str) -> str:
    """For example `1 lot` or `1,200 lots`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(noun: str, names: Sequence[str], most: int = 10) -> str:
    """For example `order "A"` or `orders "A", "B" and 3 more`."""
    shown = ", ".join(f'"{name}"' for name in names[:most])
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return f"{noun}{'' if len(names) == 1 else 's'} {shown}{rest}"


def in_series(words: Sequence[str], conjunction: str) -> str:
    """For example `a, b or c`, where the conjunction is `" or "`."""
    return conjunction.join(filter(None, [", ".join(words[:-1]), words[-1]]))


def of_part(part: str | None) -> str:
    """To follow a lot or a quantity. It is blank where the instance names no parts."""
    return "" if part is None else f' of part "{part}"'


def unknown(noun: str, name: str, known: Collection[str]) -> str:
    """Say that a name is not one of the known ones, and suggest the nearest."""
    near = get_close_matches(name, known, n=1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    return f'Unknown {noun} "{name}".{hint} Known: {", ".join(known) or "none"}.'


def latex_text(text: str) -> str:
    """The text on one line, as LaTeX prints it without any package."""
    return re.sub(r"\s+", " ", text).translate(_LATEX)
