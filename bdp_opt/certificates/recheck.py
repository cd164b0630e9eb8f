"""Rechecks a certificate against an instance, part by part where that is valid."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from bdp_opt.certificates.arithmetic import Exact, FalseCertificateError, TooMuchWorkError, exact
from bdp_opt.certificates.claims import Claim, PartClaim, parse_certificate
from bdp_opt.certificates.counting import bound_by_counting
from bdp_opt.certificates.families import Family, Plant
from bdp_opt.certificates.prices import bound_by_dated_prices, bound_by_prices
from bdp_opt.certificates.unavoidable import bound_by_contents, exposure_of_pairs
from bdp_opt.core.instance import Instance
from bdp_opt.core.result import ALL_PARTS


class Recheck(NamedTuple):
    """A certificate speaks only of the dispersion."""

    bound: int  # what holds
    claimed: int  # the bound that the certificate states, which may be more than it proves
    faults: list[str]
    pairs: Mapping[str | None, int] | None = None  # what holds for each family, on one level


def recheck(instance: Instance, certificate: Any) -> Recheck:
    """Raises `InputError` if it is not a certificate. A false one has `faults`."""
    stated, claims = parse_certificate(certificate)
    plant = Plant(instance)
    found = _recheck_whole(plant, claims) if plant.is_nested else _recheck_parts(plant, claims)
    if stated != found.claimed:
        found.faults.append("The certificate's bound is not the sum of its parts' bounds.")
    return found._replace(claimed=stated)


def bound_on_objective(
    instance: Instance, pairs: Mapping[str | None, int] | None = None
) -> Decimal:
    """What counting shows, and what follows from the `pairs` of a `Recheck`."""
    plant = Plant(instance)
    bound = bound_by_contents(plant, instance.objective)
    if pairs and instance.objective == "exposure":
        return max(bound, exposure_of_pairs(plant, pairs))
    return bound


def _recheck_whole(plant: Plant, claims: Sequence[PartClaim]) -> Recheck:
    claimed = sum(claim.lower_bound for claim in claims)
    if [claim.part for claim in claims] != [ALL_PARTS] or claims[0] != _bare(claims[0]):
        fault = (
            "The certificate bounds each part alone, which proves nothing where orders hold "
            f'sources that they do not pick. This instance has one bound, for "{ALL_PARTS}".'
        )
        return Recheck(0, claimed, [fault])
    bound = int(bound_by_contents(plant, "dispersion"))
    if claims[0].last_step != "search" and bound < claimed:
        return Recheck(0, claimed, [f"The certificate fails: it proves {bound}, not {claimed}."])
    return Recheck(bound, claimed, [])


def _bare(claim: PartClaim) -> PartClaim:
    return PartClaim(part=claim.part, lower_bound=claim.lower_bound, last_step=claim.last_step)


def _recheck_parts(plant: Plant, claims: Sequence[PartClaim]) -> Recheck:
    claimed = sum(claim.lower_bound for claim in claims)
    families = sorted(plant.families(), key=lambda family: repr(family.name))
    claims = sorted(claims, key=lambda claim: repr(claim.part))
    if [claim.part for claim in claims] != [family.name for family in families]:
        joined = [family.name for family in families if family.name not in plant.instance.needs]
        hint = f' Parts that substitutes join have one bound, as "{joined[0]}".' if joined else ""
        fault = f"The certificate's parts are not those of this instance.{hint}"
        return Recheck(0, claimed, [fault])
    bounds, faults = [], []
    for family, claim in zip(families, claims, strict=True):
        try:
            bounds.append((family.name, _recheck_part(plant, family, claim)))
        except FalseCertificateError as error:
            where = "" if claim.part is None else f' for part "{claim.part}"'
            faults.append(f"The certificate fails{where}: {error}.")
            if isinstance(error, TooMuchWorkError):
                break
    return Recheck(sum(bound for _, bound in bounds), claimed, faults, dict(bounds))


def _recheck_part(plant: Plant, family: Family, claim: PartClaim) -> int:
    pieces = family.pieces([piece.warehouses for piece in claim.pieces]) if claim.pieces else []
    proven = sum(_recheck(plant, *each) for each in zip(pieces, claim.pieces, strict=True))
    return _recheck(plant, family, claim, proven)


def _recheck(plant: Plant, family: Family, claim: Claim, proven: int = 0) -> int:
    """Every rule but substitutes only takes plans away, so a bound that ignores it holds."""
    lots, orders = _exact(held for held, _ in family.stock), _exact(family.orders.values())
    bound = max(proven, bound_by_counting(lots, orders))
    if claim.prices and not claim.kept_pairs:
        bound = max(bound, bound_by_prices(lots, orders, claim.prices, claim.tree))
    if claim.kept_pairs or plant.instance.keep:
        bound = max(bound, _bound_with_kept_pairs(family, claim))
    if claim.dated_prices:
        bound = max(bound, bound_by_dated_prices(*family.windows(), claim.dated_prices, claim.tree))
    if claim.tree and not (claim.prices or claim.dated_prices):
        raise FalseCertificateError("it has a tree, but no prices")
    if bound < claim.lower_bound and (claim.last_step == "counting" or plant.has_rules):
        bound = max(bound, family.bound_by_covering())
    if claim.last_step != "search" and bound < claim.lower_bound:
        raise FalseCertificateError(f"it proves {bound}, not {claim.lower_bound}")
    return bound


def _bound_with_kept_pairs(family: Family, claim: Claim) -> int:
    kept_pairs, balances = family.contracted()
    if claim.kept_pairs not in (0, kept_pairs):
        raise FalseCertificateError(f"{kept_pairs} pairs are kept, not {claim.kept_pairs}")
    lots, orders = [n for n in balances if n > 0], [-n for n in balances if n < 0]
    bound = kept_pairs + bound_by_counting(lots, orders)
    if claim.prices and claim.kept_pairs:
        return max(bound, bound_by_prices(lots, orders, claim.prices, claim.tree, kept_pairs))
    return bound


def _exact(quantities: Iterable[Decimal]) -> list[Exact]:
    return list(map(exact, filter(None, quantities)))
