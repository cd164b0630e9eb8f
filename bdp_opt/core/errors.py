"""The errors that users are meant to see. Each message names the place, the cause and a way out."""

import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from typing import Literal, TypeAlias

from bdp_opt.core.wording import Keyword, in_series, listed, number

ErrorKind: TypeAlias = Literal[
    "unreadable-file",
    "limit",
    "missing-table",
    "missing-column",
    "ambiguous-column",
    "ambiguous-number",
    "ambiguous-date",
    "unknown-status",
    "bad-value",
    "bad-argument",
    "other",
]


@dataclass(frozen=True)
class Place:
    """In which `file` and `sheet` an error lies, and where in them.

    What is unknown, or does not apply, is None. `row` counts from 1, as a spreadsheet or an editor
    shows it. `column` is a header, or a position such as "#3" for a column without one. `path`
    leads to a value in a JSON or TOML document, as `("lots", 3, "quantity")` does.
    """

    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    path: tuple[str | int, ...] | None = None


class InputError(ValueError):
    """A file, an argument or a setting cannot be used.

    The message is for people. For programs, `place` says where the fault lies, `field` names the
    field (such as "lots.quantity") or else the argument at fault, and `kind` says what is wrong.
    """

    def __init__(
        self,
        *args: object,
        place: Place | None = None,
        field: str | None = None,
        kind: ErrorKind = "other",
    ) -> None:
        super().__init__(*args)
        self.place, self.field, self.kind = place, field, kind


def argument_error(name: str, message: str) -> InputError:
    return InputError(message, field=name, kind="bad-argument")


def bad_argument(name: str, cause: str, key: str | None = None) -> InputError:
    """An `argument_error` that starts with the argument, which the command shows as a flag."""
    return argument_error(name, f"{Keyword(name, key=key)}: {cause}")


def file_error(
    path: str | os.PathLike[str],
    cause: str,
    kind: ErrorKind = "unreadable-file",
    row: int | None = None,
) -> InputError:
    return InputError(f"{path}: {cause}", place=Place(os.fspath(path), row=row), kind=kind)


def row_error(name: str, index: int, place: Place | None, cause: str) -> InputError:
    """About one entry of the list `name`, which a table may have had at this place."""
    place = place or Place(path=(name, index))
    words = [
        place.file or ("" if place.path else name),
        f'sheet "{place.sheet}"' if place.sheet else "",
        f"row {place.row}" if place.row else "",
        f"{place.path[0]}[{place.path[-1]}]" if place.path else "",
    ]
    label = ", ".join(filter(None, words))
    return InputError(f"{label}: {cause}", place=place, field=name, kind="bad-value")


def reworded(
    error: InputError,
    message: str,
    place: Place | None = None,
    field: str | None = None,
    kind: ErrorKind = "other",
) -> InputError:
    """The error with another message. Its data stays, and the given data fills the gaps in it."""
    # A place that has a file, or another row, is in a different table and must not be mixed in.
    if place and error.place and not (error.place.file or (error.place.row and place.row)):
        known = {name: value for name, value in vars(error.place).items() if value is not None}
        if place.path and error.place.path:
            known["path"] = place.path + error.place.path
        place = replace(place, **known)
    else:
        place = error.place or place
    kind = kind if error.kind == "other" else error.kind
    return InputError(message, place=place, field=error.field or field, kind=kind)


@contextmanager
def located(
    label: object, place: Place | None = None, field: str | None = None, kind: ErrorKind = "other"
) -> Iterator[None]:
    """Put the label in front of any `InputError` raised inside, and fill the gaps in its data."""
    try:
        yield
    except InputError as error:
        raise reworded(error, f"{label}: {error}", place, field, kind) from None


@contextmanager
def concerning(field: str) -> Iterator[None]:
    """Give any `InputError` raised inside this field, unless it names one."""
    try:
        yield
    except InputError as error:
        error.field = error.field or field
        raise


def in_file(
    path: str | os.PathLike[str], kind: ErrorKind = "other", row: int | None = None
) -> AbstractContextManager[None]:
    """`located`, in a file."""
    label = path if row is None else f"{path}, line {row}"
    return located(label, Place(os.fspath(path), row=row), kind=kind)


def in_argument(name: str, label: object = None) -> AbstractContextManager[None]:
    """`located`, in an argument."""
    return located(label or name, field=name, kind="bad-argument")


def under_key(key: str) -> AbstractContextManager[None]:
    """`located`, under a key of a JSON or TOML document."""
    return located(key, Place(path=(key,)), kind="bad-value")


@dataclass(frozen=True)
class Shortage:
    """A `part` is short by `amount`, so these `orders` go without from `date` on.

    If they draw only from one `warehouse`, that is where it is short. `unit` is that of the amount,
    if it has one. A saved result keeps the unit only in its instance.
    """

    part: str | None
    amount: Decimal
    orders: tuple[str, ...]
    date: datetime.date | None = None
    warehouse: str | None = None
    _: KW_ONLY
    unit: str | None = field(default=None, compare=False)

    def __str__(self) -> str:
        subject = "Stock" if self.part is None else f'Part "{self.part}"'
        when = f" from {self.date}" if self.date else ""
        where = f' in "{self.warehouse}"' if self.warehouse else ""
        orders = listed("order", self.orders)
        amount = number(self.amount) + (f" {self.unit}" if self.unit else "")
        return f"{subject} is {amount} short{where}{when} ({orders})."


class ShortageError(ValueError):
    """No plan exists, because there is too little usable stock. `shortages` says what is short."""

    def __init__(self, shortages: Sequence[Shortage], remarks: Sequence[str] = ()) -> None:
        self.shortages, self._remarks = tuple(shortages), tuple(remarks)
        super().__init__(self.shortages)

    def __str__(self) -> str:
        lines = "".join(f"{line}\n" for line in (*self.shortages, *self._remarks))
        ways = Keyword("buy"), Keyword("allow_shortage", True)
        return lines + "Add stock, or use {} or {}.".format(*ways)


@dataclass(frozen=True)
class Conflict:
    """No plan gives these `orders` their `part` within these `rules`, such as "max_waste".

    If it is not `proven`, the time ran out with neither a plan nor a proof that there is none.
    `limits` has the value of each rule, as text. Under a limit on waste, `expiring` has the lots of
    which too much would be left.
    """

    part: str | None
    rules: tuple[str, ...]
    orders: tuple[str, ...]
    proven: bool = True
    _: KW_ONLY
    limits: Mapping[str, str] = field(default_factory=dict, compare=False)
    expiring: tuple[str, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        what = listed("order", self.orders)
        what += "" if self.part is None else f' with part "{self.part}"'
        rules = " and ".join(
            f"{Keyword(rule)} {self.limits.get(rule, '')}".rstrip() for rule in self.rules
        )
        terms = f"within {rules}"
        if self.rules == ("max_recall",) and (cap := self.limits.get("max_recall")):
            terms = f"and keeps every recall to {cap} or less, as {Keyword('max_recall')} asks"
        if not self.proven:
            return (
                f"The time ran out with neither a plan that serves {what} {terms}, "
                "nor a proof that there is none."
            )
        waste = f" Too much of {listed('lot', self.expiring)} would expire."
        return f"No plan serves {what} {terms}." + waste * bool(self.expiring)


class NoPlanError(ShortageError):
    """There is stock enough, but no plan keeps the rules. `conflicts` says which, and for whom."""

    def __init__(self, conflicts: Sequence[Conflict], *, is_buying: bool = False) -> None:
        super().__init__(())
        self.conflicts, self._is_buying = tuple(conflicts), is_buying
        self.args = (self.conflicts,)

    def __str__(self) -> str:
        lines = "".join(f"{conflict}\n" for conflict in self.conflicts)
        advice = in_series(list(self._ways_out()), ", or ")
        return f"{lines}{advice[0].upper()}{advice[1:]}."

    def _ways_out(self) -> Iterator[str]:
        rules = {rule for conflict in self.conflicts for rule in conflict.rules}
        buy, leave_out = Keyword("buy"), Keyword("allow_shortage", True)
        if not all(conflict.proven for conflict in self.conflicts):
            yield f"raise {Keyword('time_limit')}"
        if "max_recall" in rules:  # Nothing is bought or left out for the sake of that cap.
            yield f"raise {Keyword('max_recall')}"
            return
        yield "relax a rule"
        if self._is_buying and "max_lots_per_order" in rules:
            yield f"give {buy} a larger size"
        yield f"use {leave_out}" if self._is_buying else f"use {buy} or {leave_out}"
