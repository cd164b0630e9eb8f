"""Reads the values of a JSON or TOML document by type hints, naming the place of any fault.

So a field of a stored record is listed once, in its class. msgspec and pydantic read faster, but
both pass a repeated key in silence, and pydantic also rounds long decimals and slows start-up.
"""

import datetime
import inspect
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from math import inf, nan
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from bdp_opt.core.documents import unstored_fields
from bdp_opt.core.errors import InputError, Place, reworded
from bdp_opt.core.quantities import EXACT, as_quantity
from bdp_opt.core.wording import unknown

Record = TypeVar("Record")
Parser = Callable[[Any], Any]
Parsers = Mapping[Any, Parser]


def record_parser(
    kind: Callable[..., Record], special: Parsers | None = None, like: Any = None
) -> Callable[[Any], Record]:
    """A parser of objects whose fields are the parameters of `kind`, or else of `like`.

    Null means absent, and a field that may be None may be absent. A type in `special` is read by
    the parser given there, at any depth, and so is a field hinted `Annotated[type, parser]`.
    """
    source = like or kind
    hints, unstored = get_type_hints(source, include_extras=True), unstored_fields(source)
    parsers: dict[str, Parser] = {}
    required: list[str] = []
    blank: dict[str, Any] = {}
    for name, parameter in inspect.signature(source).parameters.items():
        if name not in unstored:
            parsers[name] = _parser(hints[name], _BASIC | dict(special or {}))
            if parameter.default is parameter.empty:
                if NoneType in get_args(hints[name]):
                    blank[name] = None
                else:
                    required.append(name)

    def parse_record(fields: Any) -> Record:
        if type(fields) is not dict and not isinstance(fields, Mapping):
            raise InputError("expected an object, in braces.")
        values = blank.copy()
        for name, value in fields.items():
            if name not in parsers:
                raise InputError(unknown("field", name, parsers), field=name, kind="bad-value")
            if value is not None:
                try:
                    values[name] = parsers[name](value)
                except InputError as error:
                    raise _within(name, name, error) from None
        for name in required:
            if name not in values:
                raise InputError(f'the field "{name}" is missing.', field=name, kind="bad-value")
        return kind(**values)

    return parse_record


def _parser(hint: Any, known: Parsers) -> Parser:
    origin, inner = get_origin(hint), get_args(hint)
    if hint in known:
        return known[hint]
    if origin is Annotated:
        return inner[1]
    if origin in (Union, UnionType):
        (kind,) = set(inner) - {NoneType}  # Any other choice of types needs a special parser.
        return _parser(kind, known)
    if origin is Literal:
        return text  # The record says which values it takes.
    if origin is Mapping:
        return by_name(_parser(inner[1], known))
    if origin is tuple and get_origin(inner[0]) is tuple:  # (name, value) pairs, which can hash
        parse_object = by_name(_parser(get_args(inner[0])[1], known))
        return lambda fields: tuple(parse_object(fields).items())
    if origin in (tuple, Sequence):
        return each(_parser(inner[0], known))
    return record_parser(hint, known)


def each(parse: Callable[[Any], Record]) -> Callable[[Any], tuple[Record, ...]]:
    """A parser of lists, from that of an item."""

    def parse_list(items: Any) -> tuple[Record, ...]:
        if not isinstance(items, list | tuple):
            raise InputError("expected a list, in square brackets.")
        records: list[Record] = []
        try:
            for item in items:
                records.append(parse(item))
        except InputError as error:
            raise _within(len(records), f"[{len(records)}]", error) from None
        return tuple(records)

    return parse_list


def by_name(parse: Callable[[Any], Record]) -> Callable[[Any], dict[str, Record]]:
    """A parser of objects whose keys are the user's own, from that of a value."""

    def parse_object(fields: Any) -> dict[str, Record]:
        if not isinstance(fields, Mapping):
            raise InputError("expected an object, in braces.")
        values = {}
        for name, value in fields.items():
            key = text(name)
            try:
                values[key] = parse(value)
            except InputError as error:
                raise _within(key, f'["{key:.60}"]', error) from None
        return values

    return parse_object


def text(value: Any) -> str:
    """A whole number is taken as its digits, since ids are often typed without quotes."""
    if type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, not {value!s:.60}.")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{value!a:.60} holds half of a Unicode character.")
    return value


def whole(value: Any) -> int:
    """Also 3.0, as programs write it that know only one kind of number."""
    if type(value) in (float, Decimal) and 0 <= float(value) < 2**53 and value == int(value):
        return int(value)
    if type(value) is not int or value < 0:
        raise InputError(f"expected a whole number that is not negative, not {value!s:.60}.")
    return value


def real(value: Any) -> float:
    """Every such field is a time or a share, so none is negative."""
    number = float(Decimal(value)) if type(value) in (int, float, Decimal) else nan
    if not 0 <= number < inf:
        raise InputError(f"expected a finite number from 0 up, not {value!s:.60}.")
    return number


def share(value: Any) -> Decimal:
    """`5%` or `0.05`. A bare 5 is refused, since it is far more likely to mean 5% than 500%."""
    if isinstance(value, str) and value.endswith("%"):
        return as_quantity(value.removesuffix("%")).scaleb(-2, EXACT)
    if (amount := as_quantity(value)) >= 1:
        raise InputError(f"write {value}% for a percentage, or give a share below 1.")
    return amount


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {value!s:.60}.")
    return value


def date(value: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f'"{value!s:.60}" is not a date of the form 2027-01-31.') from None


_BASIC: dict[Any, Parser] = {
    str: text,
    int: whole,
    float: real,
    bool: flag,
    Decimal: as_quantity,
    datetime.date: date,
    Any: lambda value: value,
}


def _within(step: str | int, shown: str, error: InputError) -> InputError:
    """With one more step at the start of its path, which reads like `lots[3].quantity`."""
    is_nested = error.place is not None and error.place.path is not None
    joint = ": " if not is_nested else "" if str(error).startswith("[") else "."
    outer = reworded(error, shown + joint + str(error), Place(path=(step,)), kind="bad-value")
    if shown == step:  # a field, and not an index or a key of the user's own
        outer.field = f"{step}.{error.field}" if error.field else shown
    return outer
