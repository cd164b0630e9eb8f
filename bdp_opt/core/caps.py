"""Caps on the lots in an order, or on the orders of a lot: for every part, or by part."""

from collections.abc import Mapping
from numbers import Integral
from typing import TypeAlias

from bdp_opt.core.errors import InputError

Caps: TypeAlias = Mapping[str, int]
"""By part. The blank key is for every other part."""

CapsLike: TypeAlias = int | Mapping[str | None, int] | Mapping[str, int] | None

NO_CAP = 2**31


def as_caps(given: CapsLike) -> Caps:
    if given is None:
        return {}
    caps: dict[str, int] = {}
    for part, cap in given.items() if isinstance(given, Mapping) else [(None, given)]:
        if not isinstance(part, str | None):
            raise InputError(f"a part's name must be text, not {part!r:.60}.")
        if isinstance(cap, bool) or not isinstance(cap, Integral) or int(cap) < 1:
            raise InputError(f"give a whole number from 1 up, not {cap!r:.60}.")
        caps[part or ""] = int(cap)
    return caps


def cap_of(caps: Caps, part: str | None) -> int:
    return min(caps.get(part or "", caps.get("", NO_CAP)), NO_CAP)
