"""Which lot may serve which order, and the picking rules' sweep over the pairs that may.

Every method takes the rule from here, mostly through `Problem.may_serve`. Some also index the
windows by day, so as not to try every pair. The checker and the certificates state the rule
again, so that one mistake cannot both make a plan and approve it.
"""

import datetime
from collections.abc import Sequence
from decimal import Decimal
from heapq import heappop, heappush
from typing import Any, TypeVar

from sortedcontainers import SortedList

from bdp_opt.core.records import Lot

Quantity = TypeVar("Quantity", int, Decimal)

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


def pick_in_turn(
    supply: Sequence[Quantity],
    demand: Sequence[Quantity],
    days: Sequence[Sequence[int]],
    rank: Sequence[int] | None,
) -> tuple[list[tuple[int, int, Quantity]], list[Quantity]]:
    """Serve the orders by date. Return the (lot, order, quantity) picks, and what each lacks.

    `days` lists the four arguments of `covers`, by lot or by order. Each pick is from the eligible
    lot of least rank. With no ranks it is from the one that fits best, and large orders go first.

    Ranked by expiry this is FEFO, which meets as much of the demand as any plan can: a lot that has
    arrived for one order has arrived for all later ones, so only expiry tells such lots apart, and
    using the first to expire leaves the most choice.
    """
    available, expiry, first, last = days
    left, unmet, picks = list(supply), list(demand), []
    keys = left if rank is None else rank
    arriving = sorted(range(len(left)), key=available.__getitem__, reverse=True)
    orders = list(range(len(unmet)))
    if rank is None:
        orders.sort(key=demand.__getitem__, reverse=True)
    on_hand = SortedList()
    expired: list[tuple[int, int]] = []  # An order with an earlier last day can still use these.
    for order in sorted(orders, key=first.__getitem__):
        arrived = []
        while arriving and available[arriving[-1]] <= first[order]:
            lot = arriving.pop()
            arrived.append((keys[lot], lot))
        while expired and -expired[0][0] >= last[order]:
            _, lot = heappop(expired)
            arrived.append((keys[lot], lot))
        if arrived:
            on_hand.update(arrived)
        while unmet[order] and on_hand:
            place = on_hand.bisect_left((unmet[order], 0)) if rank is None else 0
            _, lot = on_hand.pop(place if place < len(on_hand) else -1)
            if not covers(available[lot], expiry[lot], first[order], last[order]):
                heappush(expired, (-expiry[lot], lot))
                continue
            taken = min(left[lot], unmet[order])
            picks.append((lot, order, taken))
            left[lot] -= taken
            unmet[order] -= taken
            if left[lot]:
                on_hand.add((keys[lot], lot))
    return picks, unmet
