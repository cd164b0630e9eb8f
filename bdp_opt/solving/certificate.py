"""Writes the certificate of a result, from what each search has kept in support of its bound."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from bdp_opt.core.arrays import distinct
from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.contraction import contracted
from bdp_opt.core.documents import CERTIFICATE_FORMAT, FORMAT, record
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Subproblem
from bdp_opt.core.result import ALL_PARTS
from bdp_opt.core.search import Proof

Claim = dict[str, Any]

_FIELDS_OF_FORMAT_1 = {"part", "lower_bound", "last_step", "prices"}


class Proven(NamedTuple):
    """A piece's bound, and what supports that bound or a weaker one."""

    bound: int
    proof: Proof | None


def certificate(claims: Sequence[Claim]) -> dict[str, Any]:
    """It gets the earliest format that can hold it, so that older releases read it."""
    is_old = all(
        claim.keys() <= _FIELDS_OF_FORMAT_1 and "width" in claim.get("prices", ["width"])
        for claim in claims
    )
    return {
        "format": FORMAT if is_old else CERTIFICATE_FORMAT,
        "lower_bound": sum(claim["lower_bound"] for claim in claims),
        "parts": list(claims),
    }


def claim_for_all_parts(bound: int) -> Claim:
    return {"part": ALL_PARTS, "lower_bound": bound, "last_step": "search"}


def claim_for(part: Part, proven: Sequence[Proven]) -> Claim:
    """`proven` has an entry for each of its pieces."""
    bound = sum(each.bound for each in proven)
    claim = record({"part": part.name, "lower_bound": bound, "last_step": "search"})
    if _is_whole(part):
        return claim | _claim(part, part.pieces[0], proven[0])
    if _is_cut_by_warehouses(part):
        claim["pieces"] = [
            {"warehouses": sorted({part.needs[row].terms.warehouse or "" for row in piece.orders})}
            | _claim(part, piece, own)
            for piece, own in zip(part.pieces, proven, strict=True)
        ]
        if all(piece["last_step"] != "search" for piece in claim["pieces"]):
            claim["last_step"] = "pieces"
    return claim


def _is_whole(part: Part) -> bool:
    """Whether it is one piece, with all its stock, and with each order as one member."""
    rules = part.problem.rules
    return rules is None or (
        len(part.pieces) == 1
        and len(part.pieces[0].lots) == part.problem.lot_count
        and rules.order_count == len({need.order for need in part.needs})
    )


def _is_cut_by_warehouses(part: Part) -> bool:
    """Whether each piece is the orders of some warehouses, and just the stock that those reach."""
    rules = part.problem.explicit_rules
    in_pieces = sum(len(piece.lots) for piece in part.pieces)
    is_plain = len(part.members) == 1 and not rules.is_kept.any()
    return is_plain and in_pieces == len(distinct(rules.reach.lots))


def _claim(part: Part, piece: Subproblem, proven: Proven) -> Claim:
    """`last_step` is what reached the bound. A "search" has left no trace."""
    problem, (bound, proof) = piece.problem, proven
    fields: Claim = proof(problem) if proof else {}
    prices = fields.get("dated_prices" if "dated_prices" in fields else "prices", {})
    if prices:
        prices["unit"] = str(Fraction(prices["unit"], 10**part.places))
        if problem.rules and (kept_pairs := contracted(problem).kept_pairs):
            fields["kept_pairs"] = kept_pairs
    if "dated_prices" in fields:
        for lot in prices["lots"]:
            lot["id"] = part.lots[piece.lots[lot["id"]]].id
        for order in prices["orders"]:
            order["id"] = part.needs[piece.orders[order["id"]]].order
    if prices and (fields.get("tree") or prices)["bound"] >= bound:
        last_step = "tree" if "tree" in fields else "prices"
    elif not problem.rules and bound == counting_bound(problem):
        last_step = "counting"
    else:
        last_step = "search"
    return {"lower_bound": bound, "last_step": last_step} | fields
