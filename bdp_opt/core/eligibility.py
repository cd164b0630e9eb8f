"""Which lot may serve which order.

Every method takes the rule from here, mostly through `Problem.may_serve`. Some also index the
windows by day, so as not to try every pair. The checker and the certificates state the rule
again, so that one mistake cannot both make a plan and approve it.
"""

import datetime
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from bdp_opt.core.records import Lot

NEVER = 2**30
"""A day after every real one. Its negative is a day before them all."""


def covers(available: Any, expiry: Any, first: Any, last: Any) -> Any:
    """The rule: a lot may serve an order if its time window covers the order's.

    The days may be integers, or arrays that broadcast. Kernels compile this function too.
    """
    return (available <= first) & (last <= expiry)


def lot_window(lot: Lot) -> tuple[int, int]:
    """The days on which it becomes available and expires. A missing date restricts nothing."""
    return day_number(lot.available, -NEVER), day_number(lot.expiry, NEVER)


def order_window(
    first: datetime.date | None, last: datetime.date | None, shelf_life: int
) -> tuple[int, int]:
    """The day by which its lots must be available, and the day through which they must last."""
    return day_number(first, NEVER), day_number(last, -NEVER) + shelf_life


def lies_within(location: str, warehouse: str | None) -> bool:
    """Whether it is the warehouse, or a location below it. No warehouse is anywhere."""
    return warehouse is None or f"{location}/".startswith(f"{warehouse}/")


def shelves_of(lot: Lot) -> Sequence[tuple[str, Decimal]]:
    """Where the lot lies, and how much is there. An unknown location is blank."""
    return lot.locations or (("", lot.quantity),)


def day_number(date: datetime.date | None, default: int) -> int:
    return date.toordinal() if date else default
