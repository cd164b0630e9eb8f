"""Phrases that messages share."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from difflib import get_close_matches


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


def unknown(noun: str, name: str, known: Collection[str]) -> str:
    """Say that a name is not one of the known ones, and suggest the nearest."""
    near = get_close_matches(name, known, n=1)
    hint = f' Did you mean "{near[0]}"?' if near else ""
    return f'Unknown {noun} "{name}".{hint} Known: {", ".join(known) or "none"}.'
