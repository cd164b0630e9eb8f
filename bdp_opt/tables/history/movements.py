"""Tells what an order took from what it made, in a ledger of the movements of stock."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.vocabulary import mentions, word_for

Kind = Literal["issue", "receipt", "by_product"]

_KINDS: dict[str, Kind] = {"issue": "issue", "receipt": "receipt", "by_product": "by_product"}
_REVERSED = "_reversed"


class Movement(NamedTuple):
    """A negative amount reverses one of its kind."""

    at: int
    kind: Kind
    amount: Decimal | None


def is_ledger(table: InputTable) -> bool:
    return "movement" in table.used or any(map(_is_production, set(table.texts("to"))))


def movements(
    table: InputTable, quantities: Sequence[Decimal | None], notes: Notes
) -> list[Movement]:
    """Those into and out of orders. A table that tells no kinds apart has only issues."""
    found, orders = [], table.texts("order")
    codes = [text.removesuffix(".0") for text in table.texts("movement")]
    for at, entry in enumerate(_entries(table, codes)):
        kind, amount = _KINDS.get(entry.removesuffix(_REVERSED)), quantities[at]
        if kind is None:
            finding = "skipped movements that are neither an issue nor an output"
            if codes[at] and orders[at]:  # A firm may have types of its own for either.
                notes.warn(table.place, finding, f'"{codes[at]}"')
            else:
                notes.add_row(table, finding, at)
            continue
        if amount and codes[at].isdigit():  # SAP's code tells the sign, which a list may not show.
            amount = amount.copy_abs().copy_sign(-1 if entry.endswith(_REVERSED) else 1)
        found.append(Movement(at, kind, amount))
    issues = [
        m.amount for m in found if m.kind == "issue" and m.amount and not codes[m.at].isdigit()
    ]
    negative = sum(amount < 0 for amount in issues)
    is_tied = 0 < negative == len(issues) - negative
    if not (issues[0] < 0 if is_tied else 2 * negative > len(issues)):
        return found
    notes.add(table.place, "took negative quantities for issues, and positive ones for reversals")
    return [
        m._replace(amount=m.amount and m.amount.copy_negate()) if m.kind == "issue" else m
        for m in found
    ]


def _entries(table: InputTable, codes: Sequence[str]) -> list[str]:
    """Odoo moves parts to a place called Production, and the output from it."""
    if "movement" in table.used:
        return [word_for("movements", text) or "" for text in codes]
    if not is_ledger(table):
        return ["issue"] * len(table)
    return [
        "issue" if _is_production(end) else "receipt" if _is_production(start) else ""
        for start, end in zip(table.texts("location"), table.texts("to"), strict=True)
    ]


@lru_cache(maxsize=10_000)
def _is_production(location: str) -> bool:
    return mentions(location.rpartition("/")[2].rpartition(":")[2], "places") == ["production"]
