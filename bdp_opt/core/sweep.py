"""The picking rules' sweep: serve the orders by date, each from the lots that are then on hand.

It is plain Python and NumPy, so that an easy problem never waits for the compiler. Its loops spell
out `covers`, the rule in `eligibility`, as lots that arrive and expire.
"""

from bisect import bisect_left, insort
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Ints, distinct
from bdp_opt.core.eligibility import covers

Amounts: TypeAlias = NDArray[Any]
"""Whole units: 64-bit integers, or Python's own where the total might not fit those."""

Days: TypeAlias = Sequence[Ints]
"""The four arguments of `covers`, by lot or by order."""

BLOCK = 512  # lots; up to twice as many, moving a list's tail costs less than a Python call


class Picks(NamedTuple):
    """In the sequence in which they were made."""

    lot: Ints
    order: Ints
    quantity: Amounts


def pick_by_rank(
    supply: Amounts, demand: Amounts, days: Days, rank: Ints, *, may_give_up: bool = False
) -> Picks:
    """Each pick is from the eligible lot of least rank. If it `may_give_up`, the sweep need not go
    on after an order that it cannot meet.

    Ranked by expiry this is FEFO, which meets as much of the demand as any plan can: a lot that has
    arrived for one order has arrived for all later ones, so only expiry tells such lots apart, and
    using the first to expire leaves the most choice.
    """
    available, expiry, first, last = days
    lots, orders = np.argsort(rank, kind="stable"), np.argsort(first, kind="stable")
    lots = lots[supply[lots] > 0]
    supply, demand = supply[lots], demand[orders]
    days = available, expiry, first, last = (
        available[lots],
        expiry[lots],
        first[orders],
        last[orders],
    )
    lot, order, quantity = _north_west_corner(supply, demand)
    if not covers(available[lot], expiry[lot], first[order], last[order]).all():
        lot, order, quantity = _lowest_first(supply, demand, days, may_give_up)
    return Picks(lots[lot], orders[order], quantity)


def pick_by_fit(supply: Ints, demand: Ints, days: Days, *, may_give_up: bool = False) -> Picks:
    """Each pick is from the smallest eligible lot that covers the order, or else from the largest.
    On each date, large orders go first. See `pick_by_rank` for `may_give_up`."""
    available, expiry, first, last = days
    orders, arrivals = np.lexsort((-demand, first)), np.lexsort((supply, available))
    arrivals = arrivals[supply[arrivals] > 0]
    ends = np.searchsorted(available[arrivals], first[orders], "right")
    # A key has what is left in a lot, and below that the lot's number.
    bits, lasts = len(supply).bit_length(), expiry.tolist()
    sized = zip(supply[arrivals].tolist(), arrivals.tolist(), strict=True)
    keys, mask = [size << bits | lot for size, lot in sized], (1 << bits) - 1
    start = int(ends[0]) if len(ends) else 0
    on_hand = _SortedKeys(keys[:start])
    expired: list[tuple[int, int]] = []  # An order with an earlier last day can still use these.
    picks: list[int] = []
    columns = (column.tolist() for column in (orders, demand[orders], last[orders], ends))
    for order, wanted, day, end in zip(*columns, strict=True):
        while start < end:
            on_hand.add(keys[start])
            start += 1
        while expired and -expired[0][0] >= day:
            on_hand.add(heappop(expired)[1])
        while wanted and (key := on_hand.pop_nearest(wanted << bits)):
            lot, left = key & mask, key >> bits
            if lasts[lot] < day:
                heappush(expired, (-lasts[lot], key))
            elif left > wanted:
                picks += lot, order, wanted
                on_hand.add(key - (wanted << bits))
                wanted = 0
            else:
                picks += lot, order, left
                wanted -= left
        if wanted and may_give_up:
            break
    return _as_picks(picks, supply)


def _north_west_corner(supply: Amounts, demand: Amounts) -> Picks:
    """The lots and the orders both in turn, whatever the dates. A sweep that may make each of
    these picks does make them, since each is from the first lot that has anything left."""
    held, wanted = np.cumsum(supply), np.cumsum(demand)
    ends = distinct(np.concatenate([[0], held, wanted]))
    ends = ends[ends <= min(supply.sum(), demand.sum())]
    return Picks(held.searchsorted(ends[1:]), wanted.searchsorted(ends[1:]), ends[1:] - ends[:-1])


def _lowest_first(supply: Amounts, demand: Amounts, days: Days, may_give_up: bool) -> Picks:
    """The lots come by rank, and the orders by date."""
    available, expiry, first, last = days
    by_arrival = np.argsort(available, kind="stable")
    ends = np.searchsorted(available[by_arrival], first, "right").tolist()
    arrivals, lasts, left, start = by_arrival.tolist(), expiry.tolist(), supply.tolist(), 0
    on_hand: list[int] = []
    expired: list[tuple[int, int]] = []  # An order with an earlier last day can still use these.
    picks: list[int] = []
    for order, wanted, day, end in zip(
        range(len(ends)), demand.tolist(), last.tolist(), ends, strict=True
    ):
        while start < end:
            heappush(on_hand, arrivals[start])
            start += 1
        while expired and -expired[0][0] >= day:
            heappush(on_hand, heappop(expired)[1])
        while wanted and on_hand:
            lot = on_hand[0]
            if lasts[lot] < day:
                heappush(expired, (-lasts[lot], heappop(on_hand)))
            elif left[lot] > wanted:
                picks += lot, order, wanted
                left[lot] -= wanted
                wanted = 0
            else:
                picks += heappop(on_hand), order, left[lot]
                wanted -= left[lot]
        if wanted and may_give_up:
            break
    return _as_picks(picks, supply)


def _as_picks(flat: list[int], supply: Amounts) -> Picks:
    lots, orders = np.array(flat[0::3], np.int64), np.array(flat[1::3], np.int64)
    return Picks(lots, orders, np.array(flat[2::3], supply.dtype))


class _SortedKeys:
    """Positive integers, in sorted blocks. Each block but the last has a ceiling, which none of
    its keys is above and all those of the next block are."""

    def __init__(self, keys: Sequence[int]) -> None:
        keys = sorted(keys)
        self._blocks = [keys[at : at + BLOCK] for at in range(0, len(keys), BLOCK)] or [[]]
        self._ceilings = [block[-1] for block in self._blocks[:-1]]

    def add(self, key: int) -> None:
        block = self._blocks[at := bisect_left(self._ceilings, key)]
        insort(block, key)
        if len(block) > 2 * BLOCK:
            self._blocks[at : at + 1] = block[:BLOCK], block[BLOCK:]
            self._ceilings.insert(at, block[BLOCK - 1])

    def pop_nearest(self, least: int) -> int:
        """The first key from `least` up, or else the last, or else 0."""
        ceilings = self._ceilings
        block = self._blocks[at := bisect_left(ceilings, least)]
        if (place := bisect_left(block, least)) < len(block):
            key = block.pop(place)
        elif at < len(ceilings):
            block = self._blocks[at := at + 1]
            key = block.pop(0)
        else:
            key = block.pop() if block else 0
        if not block and ceilings:  # Only a sole block may be empty.
            del self._blocks[at], ceilings[min(at, len(ceilings) - 1)]
        return key
