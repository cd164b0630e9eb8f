"""The errors that users are meant to see. Each message names the place, the cause and a way out."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from bdp_opt.core.wording import listed, number


class InputError(ValueError):
    """A file, an argument or a setting cannot be used."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True)
class Shortage:
    """How much of a part is missing, the orders that go without, and the first of their dates."""

    part: str | None
    amount: Decimal
    orders: tuple[str, ...]
    date: datetime.date | None = None

    def __str__(self) -> str:
        subject = "Stock" if self.part is None else f'Part "{self.part}"'
        when = f" from {self.date}" if self.date else ""
        return f"{subject} is {number(self.amount)} short{when} ({listed('order', self.orders)})."


class ShortageError(ValueError):
    """No plan exists, because there is too little usable stock."""

    def __init__(self, shortages: Sequence[Shortage]) -> None:
        self.shortages = tuple(shortages)
        super().__init__(self.shortages)

    def __str__(self) -> str:
        return "\n".join(
            [*map(str, self.shortages), "Add stock, or use --buy or --allow-shortage."]
        )
