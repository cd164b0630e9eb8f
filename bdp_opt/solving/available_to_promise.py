"""Available to promise, for a part whose only restriction is dates."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.problem import MAX_TOTAL, Problem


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
        self._problem, self._supply = problem, problem.supply.copy()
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

    def lose(self, lots: Sequence[int]) -> None:
        """They must be too late for every need so far, so that no sum has them yet."""
        self._supply[lots] = 0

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
        np.add.at(by_expiry, self._expiry[here], self._supply[here])
        return by_expiry[::-1].cumsum()[::-1]
