"""Looks words up in `headers.toml` and `words.toml`."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Literal, NamedTuple

CODE, ID, NAME, ANNOTATED, PATTERN = range(5)
"""How closely a header fits, the closest first: `Lot No.`, `Lot ID`, `Lot name`, `Lot (old)`."""

ITEMS = ("parent", "product", "item", "part", "component")
"""The meanings that name an item, from the whole down to the piece."""

QUANTITIES = (
    *("amount", "component_quantity", "required", "remaining", "on_hand", "unrestricted", "free"),
    *("open_to_use", "reserved", "blocked_amount", "to_produce", "produced", "withdrawn", "per"),
    "base_quantity",
)

_LONGEST = 120  # characters; anything longer is not a header
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ACCENT_OR_PUNCTUATION = re.compile(
    r"[\0-/:-@\[-`{-\x7f\u0300-\u036f\s°\u2010-\u2027\u3000-\u303f]"
)
_ANNOTATION = re.compile(
    r"(.+?)\s*(?:[(\[\uff08]([^()\[\]]*)[)\]\uff09]|(?:[ _/]in)?[ _/](\w+))\W*"
)


class Rank(NamedTuple):
    """How well a header stands for a meaning. Less is better."""

    tier: int
    fit: int = CODE


def key(text: str) -> str:
    """The text without case, accents, spaces and punctuation."""
    return _ACCENT_OR_PUNCTUATION.sub("", unicodedata.normalize("NFKD", text).casefold())


@cache
def words(section: str) -> Mapping[str, str]:
    """For the key of each word in a section of `words.toml`, the entry that lists it."""
    entries = _load("words")[section]
    return {word: entry for entry, names in entries.items() for word in _keys(names)}


def spellings(section: str) -> Mapping[str, str]:
    """A section of `words.toml` as it is written."""
    return _load("words")[section]


def word_for(section: str, text: str) -> str | None:
    return words(section).get(key(text))


@lru_cache(maxsize=10_000)
def meanings(header: str, kind: str) -> Mapping[str, Rank]:
    """All that the header may mean in a table of this kind."""
    if len(header) > _LONGEST or not key(header):
        return {}
    found = _plain_meanings(key(header), kind)
    if found:
        return found
    if (bare := _without_annotation(header)[0]) != header:
        found = _plain_meanings(key(bare), kind)
        return {meaning: Rank(rank.tier, ANNOTATED) for meaning, rank in found.items()} or (
            _pattern_meanings(key(header), kind)
        )
    return _common_meanings(header, kind) or _pattern_meanings(key(header), kind)


def completed_meanings(header: str, kind: str) -> Mapping[str, Rank]:
    """The meanings of a header that a narrow column has cut short, if they leave no doubt."""
    start = key(header)
    found = [known for name, known in _headers(kind).items() if name.startswith(start)]
    shared = set.intersection(*map(set, found)) if found and len(start) >= 6 else set()
    return {meaning: Rank(found[0][meaning].tier, ANNOTATED) for meaning in shared}


def header_unit(header: str) -> str:
    """The unit in a header such as `Quantity (kg)`, or empty text."""
    note = _without_annotation(header)[1]
    return note if word_for("units", note) else ""


def is_header(text: str) -> bool:
    return any(meanings(text.strip(), kind) for kind in ("lots", "orders", "bom"))


def is_known(text: str) -> bool:
    """Whether the text is a header or a word, letter for letter."""
    return text.casefold() in _all_spellings() or (not key(text).isascii() and _is_thing(text))


@cache
def _load(name: Literal["headers", "words"]) -> dict[str, Any]:
    return tomllib.loads(
        files("bdp_opt.tables.spelling").joinpath(f"{name}.toml").read_text("utf-8")
    )


def _keys(names: str) -> Iterator[str]:
    for name in names.split(","):
        if "*" not in name:
            yield key(name)
            yield key(name.lower().translate(_UMLAUTS))


def _tiers(kind: str) -> Iterator[tuple[str, int, str]]:
    for section in ("things", "shared", kind):
        for meaning, tiers in _load("headers")[section].items():
            for tier, names in enumerate(tiers):
                yield meaning, tier, names


@cache
def _headers(kind: str) -> Mapping[str, Mapping[str, Rank]]:
    headers: defaultdict[str, dict[str, Rank]] = defaultdict(dict)
    for meaning, tier, names in _tiers(kind):
        for name in _keys(names):
            headers[name].setdefault(meaning, Rank(tier))
    return dict(headers)


@cache
def _patterns(kind: str) -> list[tuple[str, int, str]]:
    return [
        (meaning, tier, name.strip())
        for meaning, tier, names in _tiers(kind)
        for name in names.split(",")
        if "*" in name
    ]


@cache
def _affixes(side: str) -> Mapping[str, int]:
    """The fit of each word that may stand `before` or `after` the name of a thing."""
    affixes = _load("headers")["affixes"]
    links = {"", *_keys(affixes["links"])} if side == "before" else {""}
    fits = (NAME, ID, CODE)
    return {
        word + link: fit for fit in fits for word in _keys(affixes[side][fit]) for link in links
    }


def _plain_meanings(name: str, kind: str) -> dict[str, Rank]:
    headers, things = _headers(kind), _load("headers")["things"]
    before, after = _affixes("before"), _affixes("after")
    found = dict(headers.get(name, {}))
    for cut in range(1, len(name)):
        start, end = name[:cut], name[cut:]
        for stem, fit in ((start, after.get(end)), (end, before.get(start))):
            for meaning, rank in headers.get(stem, {}).items():
                if fit is not None and meaning in things:
                    found.setdefault(meaning, Rank(rank.tier, fit))
    return found or _amount_meanings(name, kind)


def _amount_meanings(name: str, kind: str) -> dict[str, Rank]:
    amounts = _load("headers")["amounts"]
    stems = {
        stem
        for word in _amount_words()
        for stem in (name.removeprefix(word), name.removesuffix(word))
    }
    return {
        amounts[meaning]: rank
        for stem in stems
        for meaning, rank in _headers(kind).get(stem, {}).items()
        if meaning in amounts
    }


@cache
def _amount_words() -> frozenset[str]:
    return frozenset(_keys(_load("headers")["affixes"]["amount"]))


def _common_meanings(header: str, kind: str) -> dict[str, Rank]:
    """Those of a header that says one thing twice, as `Lot / Batch` and `批号 Lot` do."""
    pieces = re.split(r"[/\n|]|(?<=[\u4e00-\u9fff])\s*(?=[A-Za-z])", header)
    first, *others = (_plain_meanings(key(piece), kind) for piece in pieces)
    return {name: rank for name, rank in first.items() if all(name in other for other in others)}


def _pattern_meanings(name: str, kind: str) -> dict[str, Rank]:
    return {
        meaning: Rank(tier, PATTERN)
        for meaning, tier, pattern in _patterns(kind)
        if fnmatchcase(name, pattern)
    }


def _without_annotation(header: str) -> tuple[str, str]:
    """Split off anything in brackets, or a unit, from the end."""
    found = _ANNOTATION.fullmatch(header[:_LONGEST])
    if found and found[2] is not None:
        return found[1], found[2].strip()
    return (found[1], found[3]) if found and word_for("units", found[3]) else (header, "")


def _is_thing(text: str) -> bool:
    return len(text) < 20 and text.isalpha() and is_header(text)


@cache
def _all_spellings() -> frozenset[str]:
    lists = [names for kind in ("lots", "orders", "bom") for _, _, names in _tiers(kind)]
    lists += [names for section in _load("words").values() for names in section.values()]
    return frozenset(name.strip().casefold() for names in lists for name in names.split(","))
