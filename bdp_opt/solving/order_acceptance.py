"""Order acceptance when stock is short: by date, each order that can still be met in full."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.eligibility import NEVER, day_number
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.problem import MAX_TOTAL, Problem
from bdp_opt.core.quantities import total


class Window(NamedTuple):
    """The lots that a need may use. Needs with the same window are interchangeable."""

    arrivals: int  # those that came on the first this many days of arrival...
    expiry: int  # ...and last at least until the day of expiry with this index


class KnownRoom(NamedTuple):
    """How much more a window could take, and the totals accepted when that was measured."""

    room: int
    accepted: int
    accepted_here: int


class AvailableToPromise:
    """Says exactly whether one part can meet a need together with all that it has accepted.

    It runs FEFO, which meets as much as any plan can, on sums: entry e of an array is a quantity
    over the lots that last at least until the e-th day of expiry. FEFO goes by date, so what it did
    up to today is final, and only the accepted needs of later days are ever replayed.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._arrival_days, self._arrival = np.unique(problem.dates.available, return_inverse=True)
        self._expiry_days, self._expiry = np.unique(problem.dates.expiry, return_inverse=True)
        self._arrived = lru_cache(maxsize=2048)(self._sum_arrivals)
        self._used = np.zeros(len(self._expiry_days) + 1, dtype=np.int64)
        self._pending: Counter[Window] = Counter()
        self._accepted = 0
        self._accepted_in: Counter[Window] = Counter()
        self._known_rooms: dict[Window, KnownRoom] = {}

    def windows(self) -> Iterator[Window]:
        """That of each of the problem's orders."""
        arrivals = self._arrival_days.searchsorted(self._problem.dates.first, side="right")
        expiry = self._expiry_days.searchsorted(self._problem.dates.last)
        return map(Window, arrivals.tolist(), expiry.tolist())

    def can_meet(self, window: Window, quantity: int, today: int) -> bool:
        """`today` never goes back, and no need from now on is earlier."""
        if known := self._known_rooms.get(window):
            # A unit accepted since has cost this window one unit if it was here, else at most one.
            if quantity <= known.room - (self._accepted - known.accepted):
                return True
            if quantity > known.room - (self._accepted_in[window] - known.accepted_here):
                return False
        self._settle(today)
        room = self._room(window)
        self._known_rooms[window] = KnownRoom(room, self._accepted, self._accepted_in[window])
        return quantity <= room

    def accept(self, window: Window, quantity: int) -> None:
        self._pending[window] += quantity
        self._accepted_in[window] += quantity
        self._accepted += quantity

    def _settle(self, today: int) -> None:
        arrivals = int(self._arrival_days.searchsorted(today, side="right"))
        for window in sorted(window for window in self._pending if window.arrivals <= arrivals):
            self._serve(self._used, window, self._pending.pop(window))

    def _room(self, window: Window) -> int:
        """The most that can be met if the window asks for everything, less what is accepted."""
        if not self._pending:
            return int(self._arrived(window.arrivals)[window.expiry] - self._used[window.expiry])
        used, asked = self._used.copy(), {**self._pending, window: MAX_TOTAL}
        met = sum(self._serve(used, *need) for need in sorted(asked.items()))
        return met - self._pending.total()

    def _serve(self, used: Ints, window: Window, quantity: int) -> int:
        """Take from the usable lots that expire first. Returns how much there was to take."""
        arrived, later = self._arrived(window.arrivals), window.expiry + 1
        usable = int(arrived[window.expiry] - used[window.expiry])
        taken = min(quantity, usable)
        used[:later] += taken
        np.maximum(used[later:], arrived[later:] - (usable - taken), out=used[later:])
        return taken

    def _sum_arrivals(self, arrivals: int) -> Ints:
        here = self._arrival < arrivals
        by_expiry = np.zeros_like(self._used)
        np.add.at(by_expiry, self._expiry[here], self._problem.supply[here])
        return by_expiry[::-1].cumsum()[::-1]


def refused_orders(instance: Instance, short: Sequence[Part]) -> dict[str, list[str | None]]:
    """The orders that cannot be met, by date, each with the `short` parts that it lacks.

    Rounding must refuse no order, so the checks count rounded needs at their least, and the exact
    ones are held against the whole stock.
    """
    demand = demand_of(instance)
    exact = {part.name: demand.exact(part.name) for part in short if demand.is_rounded(part.name)}
    promises, left, claims = {}, {}, defaultdict(list)
    least = (
        split_into_parts(instance, {name: demand.rounded_down(name) for name in exact})
        if exact
        else []
    )
    rounded_down = {part.name: part for part in least}
    for part in short:
        if part.name in exact:
            left[part.name] = Fraction(total(lot.quantity for lot in part.lots))
            part = rounded_down[part.name]
        promises[part.name] = AvailableToPromise(part.problem)
        windows, units = promises[part.name].windows(), part.problem.demand.tolist()
        for need, window, quantity in zip(part.needs, windows, units, strict=True):
            claims[need.order].append((part.name, window, quantity))

    refused = {}
    for order, today in _by_date(instance):
        lacking = [
            name
            for name, window, quantity in claims[order]
            if not promises[name].can_meet(window, quantity, today)
            or (name in exact and exact[name][order] > left[name])
        ]
        if lacking:
            refused[order] = lacking
            continue
        for name, window, quantity in claims[order]:
            promises[name].accept(window, quantity)
            if name in exact:
                left[name] -= exact[name][order]
    return refused


def _by_date(instance: Instance) -> list[tuple[str, int]]:
    """Each order with the day of its earliest line. Ties keep file order; no date comes last."""
    days: dict[str, int] = {}
    for line in instance.orders:
        day = day_number(line.date, NEVER)
        days[line.id] = min(day, days.get(line.id, NEVER))
    return sorted(days.items(), key=lambda order: order[1])
