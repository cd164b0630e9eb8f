"""What a certificate holds, and reading it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from bdp_opt.certificates.prices import DatedPrices, Prices, Tree
from bdp_opt.certificates.tree import Signed
from bdp_opt.core.documents import CERTIFICATE_FORMAT
from bdp_opt.core.errors import InputError
from bdp_opt.files.json_text import content_of
from bdp_opt.files.schema import each, record_parser, text, whole

MOST_DIGITS = 100  # Longer numbers would only make the arithmetic slow.
_TOO_LONG = 10**MOST_DIGITS


@dataclass(frozen=True, kw_only=True)
class Claim:
    lower_bound: int
    last_step: str
    prices: Prices | None = None
    dated_prices: DatedPrices | None = None
    tree: Tree | None = None
    kept_pairs: int = 0  # If there are any, the `prices` are for the members that they make.


@dataclass(frozen=True, kw_only=True)
class PieceClaim(Claim):
    warehouses: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class PartClaim(Claim):
    part: str | None = None
    pieces: Sequence[PieceClaim] = ()


class Certificate(NamedTuple):
    lower_bound: int
    parts: Sequence[PartClaim]


def parse_certificate(document: Any) -> Certificate:
    return _parse(content_of(document, CERTIFICATE_FORMAT))


def _whole(value: Any) -> int:
    if type(value) is int and abs(value) >= _TOO_LONG:
        raise InputError(f"expected a number of at most {MOST_DIGITS} digits.")
    return whole(value)


def _signed(value: Any) -> int:
    return -_whole(-value) if type(value) is int and value < 0 else _whole(value)


def _fraction(value: Any) -> Fraction:
    top, _, bottom = text(value).partition("/")
    if not all(side.isdecimal() and len(side) < 60 for side in (top, bottom or "1")):
        raise InputError(f'expected a fraction such as "1/1000", not "{value!s:.60}".')
    return Fraction(int(top), int(bottom or 1)) if int(bottom or 1) else Fraction(0)


class _Price(NamedTuple):
    size: int
    price: int


_parse_prices = each(record_parser(_Price, {int: _whole}))
_parse = record_parser(
    Certificate,
    {
        int: _whole,
        Signed: _signed,
        Fraction: _fraction,
        Mapping[int, int]: lambda rows: dict(_parse_prices(rows)),
    },
)
