"""The clock of a solve, and how its time limit is shared between the search and what follows."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

LEEWAY = 0.25  # seconds past the limit, so that a small problem skips nothing even with no time
MOST_SHARE_OVER, MOST_SECONDS_OVER = 0.1, 1.0  # Either is within what the limit promises.

TIE_SHARE, LEAST_TIE_SECONDS, MOST_TIE_SECONDS = 0.05, 0.1, 2.0

CHECK_PER_SET_UP = 2.0
"""How long it takes to build and check the allocations, beside setting the parts up."""

CHECK_PER_ROW = 8e-6, 30e-6
"""The least and the most seconds, for each lot and need. Set-up is no guide where an earlier solve
has done most of it, or where it had to search for a plan within the caps."""

ROTATION_SHARE = 0.3  # of the time for the check


class Clock:
    """It stands still while kernels are loaded. Its moments are those of `time.perf_counter`."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self._started = time.perf_counter()
        self._paused_at: float | None = None
        self._for_check = self._for_ties = self._for_rotation = 0.0

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._started

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Afterwards, every deadline is so much later."""
        self._paused_at = time.perf_counter()
        try:
            yield
        finally:
            self._started += time.perf_counter() - self._paused_at
            self._paused_at = None

    def restart(self) -> None:
        self._started = time.perf_counter()

    def reserve(self, rows: int, *, breaks_ties: bool) -> None:
        """Keep time for what follows the search. The estimate is best once the parts are set up."""
        least, most = (rows * seconds for seconds in CHECK_PER_ROW)
        self._for_check = min(most, max(least, CHECK_PER_SET_UP * self.seconds))
        if breaks_ties:
            self._for_ties = min(MOST_TIE_SECONDS, TIE_SHARE * self.limit)
            self._for_rotation = ROTATION_SHARE * self._for_check

    @property
    def search_deadline(self) -> float:
        return self._check_by - self._for_rotation - self._for_ties

    @property
    def last_call(self) -> float:
        """For work that is optional but worth more than the search: the rules, and rotation."""
        return self._check_by + LEEWAY

    @property
    def tie_seconds(self) -> float:
        """What the searches among equally good plans may take, from now."""
        wanted = min(MOST_TIE_SECONDS, LEAST_TIE_SECONDS + self._for_ties)
        return max(0.0, min(wanted, self.last_call - self._for_rotation - time.perf_counter()))

    @property
    def may_rotate(self) -> bool:
        return time.perf_counter() + self._for_rotation / 2 < self.last_call + LEEWAY

    @property
    def is_overdue(self) -> bool:
        return self.seconds > self.limit + max(MOST_SECONDS_OVER, MOST_SHARE_OVER * self.limit)

    @property
    def _check_by(self) -> float:
        return self._started + self.limit - self._for_check
