"""Reads a certificate and rechecks it against an instance, part by part where that is valid."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from bdp_opt.certificates.bounds import (
    Exact,
    FalseCertificateError,
    Prices,
    bound_by_counting,
    bound_by_prices,
)
from bdp_opt.certificates.families import Family, Plant
from bdp_opt.certificates.unavoidable import bound_by_contents
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.result import ALL_PARTS
from bdp_opt.files.json_text import content_of
from bdp_opt.files.schema import each, record_parser, text


class Recheck(NamedTuple):
    """A certificate speaks only of the dispersion."""

    bound: int  # what holds
    claimed: int  # the bound that the certificate states, which may be more than it proves
    faults: list[str]


@dataclass(frozen=True)
class PartClaim:
    lower_bound: int
    last_step: str
    part: str | None = None
    prices: Prices | None = None


class Certificate(NamedTuple):
    lower_bound: int
    parts: Sequence[PartClaim]


def recheck(instance: Instance, certificate: Any) -> Recheck:
    """Raises `InputError` if it is not a certificate. A false one has `faults`."""
    stated, claims = _parse(content_of(certificate))
    plant = Plant(instance)
    found = _recheck_whole(plant, claims) if plant.is_nested else _recheck_parts(plant, claims)
    if stated != found.claimed:
        found.faults.append("The certificate's bound is not the sum of its parts' bounds.")
    return found._replace(claimed=stated)


def bound_on_objective(instance: Instance) -> Decimal:
    """What counting shows, with no certificate."""
    return bound_by_contents(Plant(instance), instance.objective)


def _recheck_whole(plant: Plant, claims: Sequence[PartClaim]) -> Recheck:
    claimed = sum(claim.lower_bound for claim in claims)
    if [claim.part for claim in claims] != [ALL_PARTS] or claims[0].prices:
        fault = (
            "The certificate bounds each part alone, which proves nothing where orders hold "
            f'sources that they do not pick. This instance has one bound, for "{ALL_PARTS}".'
        )
        return Recheck(0, claimed, [fault])
    bound = int(bound_by_contents(plant, "dispersion"))
    if claims[0].last_step != "search" and bound < claimed:
        return Recheck(0, claimed, [f"The certificate fails: it proves {bound}, not {claimed}."])
    return Recheck(bound, claimed, [])


def _recheck_parts(plant: Plant, claims: Sequence[PartClaim]) -> Recheck:
    claimed = sum(claim.lower_bound for claim in claims)
    families = sorted(plant.families(), key=lambda family: repr(family.name))
    claims = sorted(claims, key=lambda claim: repr(claim.part))
    if [claim.part for claim in claims] != [family.name for family in families]:
        joined = [family.name for family in families if family.name not in plant.instance.needs]
        hint = f' Parts that substitutes join have one bound, as "{joined[0]}".' if joined else ""
        fault = f"The certificate's parts are not those of this instance.{hint}"
        return Recheck(0, claimed, [fault])
    bound, faults = 0, []
    for family, claim in zip(families, claims, strict=True):
        try:
            bound += _recheck_part(plant, family, claim)
        except FalseCertificateError as error:
            where = "" if claim.part is None else f' for part "{claim.part}"'
            faults.append(f"The certificate fails{where}: {error}.")
    return Recheck(bound, claimed, faults)


def _recheck_part(plant: Plant, family: Family, claim: PartClaim) -> int:
    """Every rule but substitutes only takes plans away, so a bound that ignores it holds."""
    lots, orders = _exact(lot.quantity for lot in family.lots), _exact(family.orders)
    bound = bound_by_counting(lots, orders)
    if claim.prices:
        bound = max(bound, bound_by_prices(lots, orders, claim.prices))
    if bound < claim.lower_bound and (claim.last_step == "counting" or plant.has_rules):
        bound = max(bound, family.bound_by_covering())
    if claim.last_step != "search" and bound < claim.lower_bound:
        raise FalseCertificateError(f"it proves {bound}, not {claim.lower_bound}")
    return bound


def _exact(quantities: Iterable[Decimal]) -> list[Exact]:
    ratios = (quantity.as_integer_ratio() for quantity in quantities if quantity)
    return [top if bottom == 1 else Fraction(top, bottom) for top, bottom in ratios]


def _fraction(value: Any) -> Fraction:
    top, _, bottom = text(value).partition("/")
    if not all(side.isdecimal() and len(side) < 60 for side in (top, bottom or "1")):
        raise InputError(f'expected a fraction such as "1/1000", not "{value!s:.60}".')
    return Fraction(int(top), int(bottom or 1)) if int(bottom or 1) else Fraction(0)


class _Price(NamedTuple):
    size: int
    price: int


_parse_prices = each(record_parser(_Price))
_parse = record_parser(
    Certificate, {Fraction: _fraction, Mapping[int, int]: lambda rows: dict(_parse_prices(rows))}
)
