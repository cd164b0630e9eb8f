"""Looks words up in `words.toml`."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import translate
from functools import cache, lru_cache
from importlib.resources import files
from itertools import chain
from typing import Any, Literal

from bdp_opt.core.wording import key

WordList = Literal["headers", "words"]

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_BETWEEN_WORDS = re.compile(r"[\W\d_]+|(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_MARK = "\ue000"
_LONGEST_PHRASE = 3  # words
_SHORTEST_PHRASE = 5  # letters, so that bin Q-C is not QC

# For a kind of place, the word after it that says otherwise, and what the place is then.
_QUALIFIED = {
    "review": ("passed", None),
    "production": ("supply", "doubtful"),
    "elsewhere": ("supplied", "doubtful"),
}
_WEAKNESS = {"production": 1, "doubtful": 2}
_QUALIFIERS = {qualifier for qualifier, _ in _QUALIFIED.values()}


@cache
def load(name: WordList) -> dict[str, Any]:
    return tomllib.loads(
        files("bdp_opt.tables.spelling").joinpath(f"{name}.toml").read_text("utf-8")
    )


@cache
def keys(names: str) -> Sequence[str]:
    """Those of a list of names between commas, but for its patterns."""
    # There are thousands, so they are spelled all at once, between marks that `key` leaves alone.
    whole = [name for name in names.split(",") if "*" not in name]
    spellings = (text.split(_MARK) for text in _spelled(_MARK.join(whole)))
    return list(dict.fromkeys(chain(*zip(*spellings, strict=True)))) if whole else []


@cache
def words(section: str, file: WordList = "words") -> Mapping[str, str]:
    """For the key of each word in a section, the entry that lists it."""
    return {word: entry for entry, names in load(file)[section].items() for word in keys(names)}


def spellings(section: str) -> Mapping[str, str]:
    """A section as it is written."""
    return load("words")[section]


def word_for(section: str, text: str) -> str | None:
    return words(section).get(key(text))


def mentions(text: str, section: str, file: WordList = "words") -> list[str]:
    """The entries that the text's words and phrases belong to, from left to right.

    The longest phrase counts, and its words then do not.
    """
    found: list[str] = []
    known, pattern = words(section, file), _finder(file, section)
    pieces = list(filter(None, map(key, _BETWEEN_WORDS.split(text))))
    while pieces:
        for size in range(min(_LONGEST_PHRASE, len(pieces)), 0, -1):
            phrase = "".join(pieces[:size])
            entry = known.get(phrase) if size == 1 or len(phrase) >= _SHORTEST_PHRASE else None
            if entry:
                break
        else:
            entry = (match := pattern.fullmatch(phrase)) and match.lastgroup
        found += [entry] if entry else []
        del pieces[:size]
    return found


def _spelled(name: str) -> tuple[str, str]:
    return key(name), key(name.lower().translate(_UMLAUTS))


@cache
def _finder(file: WordList, section: str) -> re.Pattern[str]:
    """Matches the patterns of a section. Chinese has no spaces, so each of its words is one."""

    def patterns(names: str) -> Iterator[str]:
        for name in map(str.strip, names.split(",")):
            if "*" in name:
                pieces = zip(*map(_spelled, name.split("*")), strict=True)
                yield from ("*".join(spelling) for spelling in pieces)
            elif not key(name).isascii():
                yield f"*{name}*"

    entries = {entry: [*patterns(names)] for entry, names in load(file)[section].items()}
    groups = (
        f"(?P<{e}>{'|'.join(map(translate, found))})" for e, found in entries.items() if found
    )
    return re.compile("|".join(groups))


@lru_cache(maxsize=10_000)
def place_kind(location: str) -> str | None:
    """The entry under `places` in `words.toml` that weighs most. `QC passed` is no review cage."""
    found = [entry for step in location.split("/") for entry in mentions(step, "places")]
    kinds = []
    for index, entry in enumerate(found):
        qualifier, otherwise = _QUALIFIED.get(entry, (None, None))
        if entry not in _QUALIFIERS:
            others = found if entry == "review" and "/" not in location else found[index + 1 :]
            kinds.append(otherwise if qualifier in others else entry)
    return min(filter(None, kinds), key=lambda kind: _WEAKNESS.get(kind, 0), default=None)
