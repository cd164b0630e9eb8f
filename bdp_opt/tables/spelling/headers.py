"""What a header may mean, by the lists in `headers.toml`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from typing import NamedTuple

from bdp_opt.core.units import is_unit
from bdp_opt.core.wording import key
from bdp_opt.tables.spelling.vocabulary import keys, load, mentions

CODE, ID, NAME, ANNOTATED, PATTERN = range(5)
"""How closely a header fits, the closest first: `Lot No.`, `Lot ID`, `Lot name`, `Lot (old)`."""

ITEMS = ("parent", "product", "item", "part", "component")
"""The meanings that name an item, from the whole down to the piece."""

QUANTITIES = (
    *("amount", "component_quantity", "required", "remaining", "on_hand", "unrestricted", "free"),
    *("open_to_use", "reserved", "blocked_amount", "to_produce", "produced", "withdrawn", "per"),
    *("base_quantity", "counted"),
)

_LONGEST = 120  # characters; anything longer is not a header
_MARKERS = {"odoo_link", "inventree"}  # These tell which system wrote a header, not what it means.
_LISTED_WHOLE = ("component_quantity", "component_unit")
_ALSO_BY_ID = ("lot", "order", "version")  # which a bare `id` or `name` may head
_STEP = re.compile(r"/|__| > |(?<=\w)\.(?=\w)")
_LINK_SUFFIX = re.compile(r"_(?:ids?|detail)$")
_ANNOTATION = re.compile(
    r"(.+?)\s*(?:[(\[\uff08]([^()\[\]]*)[)\]\uff09]|(?:[ _/]in)?[ _/](\w+))\W*"
)


class Rank(NamedTuple):
    """How well a header stands for a meaning. Less is better."""

    tier: int
    fit: int = CODE


@lru_cache(maxsize=10_000)
def meanings(header: str, kind: str) -> Mapping[str, Rank]:
    """All that the header may mean in a table of this kind."""
    if len(header) > _LONGEST or not key(header):
        return {}
    listed, by_path = _headers(kind).get(key(header), {}), _path_meanings(header, kind)
    if by_path is not None and not listed.keys() - _MARKERS and _is_surely_path(header):
        return {**by_path, **listed}
    if (found := _plain_meanings(key(header), kind)).keys() - _MARKERS:
        return found
    if found := {**(_common_meanings(header, kind) or by_path or {}), **found}:
        return found
    if "substitute" in (found := _plain_meanings(re.sub(r"\d", "", key(header)), kind)):
        return found  # A line may have several, in numbered columns.
    bare = _without_annotation(header)[0]
    if bare != header and (found := _plain_meanings(key(bare), kind)):
        return {meaning: Rank(rank.tier, ANNOTATED) for meaning, rank in found.items()}
    return _pattern_meanings(key(header), kind)


def completed_meanings(header: str, kind: str) -> Mapping[str, Rank]:
    """The meanings of a header that a narrow column has cut short, if they leave no doubt."""
    start = key(header)
    found = [known for name, known in _headers(kind).items() if name.startswith(start)]
    shared = set.intersection(*map(set, found)) if found and len(start) >= 6 else set()
    return {meaning: Rank(found[0][meaning].tier, ANNOTATED) for meaning in shared}


def header_unit(header: str) -> str:
    """The unit in a header such as `Quantity (kg)`, or empty text."""
    note = _without_annotation(header)[1]
    return note if is_unit(note) else ""


def hints(header: str) -> list[str]:
    """What the words of a header that is not recognised suggest. In a path, the field's do."""
    steps = [step for step in _STEP.split(header[:_LONGEST]) if _naming_fit(step) is None]
    return mentions(steps[-1] if steps else "", "hints", "headers")


def is_of_components(header: str) -> bool:
    """Whether it is a field of an order's lines, as `Components/Lot` and `Lot (Items)` are."""
    *owners, _ = _STEP.split(header[:_LONGEST])
    tables = [_without_annotation(header)[1], *owners]
    return any(_child_table(name, "components", "bracketed") for name in tables)


def by_product_field(header: str) -> str | None:
    """The `Qty` of `By-products/Qty`, `Qty (Scrap Items)` or `By-product qty`. It may be blank."""
    bare, note = _without_annotation(header)
    if _child_table(note, "by_products"):
        return bare
    cuts = [found.start() for found in re.finditer(r"[/ _.]|$", header[:_LONGEST])]
    cut = max((cut for cut in cuts if _child_table(header[:cut], "by_products")), default=None)
    return None if cut is None else header[cut:].strip("/ _.")


def says_percent(header: str) -> bool:
    return "%" in header or "percent" in mentions(header[:_LONGEST], "hints", "headers")


def is_header(text: str) -> bool:
    return any(meanings(text.strip(), kind) for kind in ("lots", "orders", "bom"))


def is_known(text: str) -> bool:
    """Whether the text is a header or a word, letter for letter."""
    if text.casefold() in _all_spellings():
        return True
    return not key(text).isascii() and len(text) < 20 and text.isalpha() and is_header(text)


def _tiers(kind: str) -> Iterator[tuple[str, int, str]]:
    for section in ("things", "shared", kind):
        for meaning, tiers in load("headers")[section].items():
            for tier, names in enumerate(tiers):
                yield meaning, tier, names


@cache
def _headers(kind: str) -> Mapping[str, Mapping[str, Rank]]:
    headers: defaultdict[str, dict[str, Rank]] = defaultdict(dict)
    for meaning, tier, names in _tiers(kind):
        rank = Rank(tier)
        for name in keys(names):
            headers[name].setdefault(meaning, rank)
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
    affixes = load("headers")["affixes"]
    links = {"", *keys(affixes["links"])} if side == "before" else {""}
    fits = (NAME, ID, CODE)
    return {word + link: fit for fit in fits for word in keys(affixes[side][fit]) for link in links}


def _plain_meanings(name: str, kind: str) -> dict[str, Rank]:
    headers, things = _headers(kind), load("headers")["things"]
    before, after = _affixes("before"), _affixes("after")
    found = dict(headers.get(name, {}))
    for cut in range(1, len(name)):
        start, end = name[:cut], name[cut:]
        for stem, fit in ((start, after.get(end)), (end, before.get(start))):
            for meaning, rank in headers.get(stem, {}).items():
                if fit is not None and meaning in things:
                    found.setdefault(meaning, Rank(rank.tier, fit))
    return found or _amount_meanings(name, kind)


def _path_meanings(header: str, kind: str) -> dict[str, Rank] | None:
    """Those of a field of something else, such as `lot_id/name`. None if it is no such header."""
    bare, note = _without_annotation(header)
    if table := _child_table(note, "components", "bracketed", "others"):
        return _field_meanings(table, bare, kind)
    for step in reversed(list(_STEP.finditer(header))):
        owner, field = header[: step.start()].strip(), header[step.end() :].strip()
        fit = _naming_fit(field)
        if table := _child_table(owner, "components", "others"):
            if fit is None:
                return _field_meanings(table, field, kind)
            if table == "others" or "_" in owner:  # Only a label names the component by itself.
                return {"other_table": Rank(0)}
        known = _link_meanings(owner, kind)
        if known and fit is not None:
            return {name: _named_by(name, rank, fit) for name, rank in known.items()}
        under = load("headers")["paths"]["under"]
        for role in under:
            if role in known and not (role in _ALSO_BY_ID and known[role].tier):
                return _field_meanings(role, field, kind) or None
        if "other_table" in known:
            return dict(known)
    return None


def _is_surely_path(header: str) -> bool:
    """`Lot/Serial No.` is none, though it could be read as one."""
    return "_" in header or header.endswith(")")


def _link_meanings(step: str, kind: str) -> Mapping[str, Rank]:
    return meanings(step, kind) or meanings(_LINK_SUFFIX.sub("", step), kind)


def _field_meanings(owner: str, field: str, kind: str) -> dict[str, Rank]:
    """They rank below the headers that are listed whole."""
    if owner == "others":
        return {"other_table": Rank(0)}
    is_line = owner in ("components", "bracketed")
    under = load("headers")["paths"]["under"]["components" if is_line else owner]
    found = _link_meanings(field, kind)
    renamed = {
        new: rank._replace(tier=rank.tier + (new in _LISTED_WHOLE or not is_line))
        for name, rank in found.items()
        if (new := under.get(name, name if is_line else ""))
    }
    return renamed or ({"other_table": Rank(0)} if found and is_line else {})


def _named_by(meaning: str, rank: Rank, fit: int) -> Rank:
    """The name of a lot or an order is its code, which only an item has a field for."""
    return rank._replace(fit=fit if meaning in ITEMS else {NAME: CODE, CODE: ID, ID: NAME}[fit])


def _child_table(name: str, *lists: str) -> str | None:
    return next((each for each in lists if key(name) in _listed("paths", each)), None)


def _naming_fit(field: str) -> int | None:
    fits = (fit for fit in (CODE, ID, NAME) if key(field) in _listed("paths", "names", fit))
    return next(fits, None)


@cache
def _listed(section: str, name: str, tier: int | None = None) -> frozenset[str]:
    names = load("headers")[section][name]
    return frozenset(keys(names if tier is None else names[tier]))


def _amount_meanings(name: str, kind: str) -> dict[str, Rank]:
    amounts, words = load("headers")["amounts"], _listed("affixes", "amount")
    stems = {stem for word in words for stem in (name.removeprefix(word), name.removesuffix(word))}
    return {
        amounts[meaning]: rank
        for stem in stems
        for meaning, rank in _headers(kind).get(stem, {}).items()
        if meaning in amounts
    }


def _common_meanings(header: str, kind: str) -> dict[str, Rank]:
    """Those of a header that says one thing twice, as `Lot / Batch` and `批号 Lot` do."""
    pieces = re.split(r"[/\n|]|(?<=[\u4e00-\u9fff])\s*(?=[A-Za-z])", header)
    first, *others = (_plain_meanings(key(piece), kind) for piece in pieces)
    return {name: rank for name, rank in first.items() if all(name in other for other in others)}


def _pattern_meanings(name: str, kind: str) -> dict[str, Rank]:
    """A look for its first letters spares compiling most patterns."""
    return {
        meaning: Rank(tier, PATTERN)
        for meaning, tier, pattern in _patterns(kind)
        if _first_letters(pattern) in name and fnmatchcase(name, pattern)
    }


@cache
def _first_letters(pattern: str) -> str:
    return re.split(r"[*?\[]", pattern.lstrip("*"))[0]


def _without_annotation(header: str) -> tuple[str, str]:
    """Split off anything in brackets, or a unit, from the end."""
    found = _ANNOTATION.fullmatch(header[:_LONGEST])
    if found and found[2] is not None:
        return found[1], found[2].strip()
    has_unit = found and is_unit(found[3]) and key(found[3]) != "in"  # "Qty In" is no length.
    return (found[1], found[3]) if found and has_unit else (header, "")


@cache
def _all_spellings() -> frozenset[str]:
    lists = [names for kind in ("lots", "orders", "bom") for _, _, names in _tiers(kind)]
    lists += [names for section in load("words").values() for names in section.values()]
    return frozenset(name.strip().casefold() for names in lists for name in names.split(","))
