"""The clock of a solve, and how its time limit is shared between the search and what follows."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf

MOST_SHARE_OVER, MOST_SECONDS_OVER = 0.1, 1.0  # Either is within what the limit promises.

TIE_SHARE, LEAST_TIE_SECONDS, MOST_TIE_SECONDS = 0.05, 0.1, 2.0

CHECK_PER_SET_UP = 2.0
"""How long it takes to build and check the allocations, beside setting the parts up."""

CHECK_PER_ROW = 3.5e-6, 6e-6
"""The least and the most seconds of a core, for each lot and need. Set-up is a poor guide where an
earlier solve has done most of it, or where it had to search for a plan within the caps."""

ROWS_PER_PIECE = 10  # what a piece costs besides
QUICK_ROWS = 5_000  # With no more, the rules and rotation are too quick to be worth skipping.

MOMENT = 0.1  # seconds

SWEEP_SHARE, ROTATION_SHARE = 0.8, 0.4  # of the time for the check, on the same rows
RULES_OVER = 0.3  # seconds. A picking rule gains so much that it may run a little over.


class Clock:
    """It stands still while kernels are loaded. Its moments are those of `time.perf_counter`."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.restart()
        self._rows = 0
        self._paused_at: float | None = None
        self._for_sweep = self._for_check = self._for_ties = self._for_rotation = 0.0

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._started

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Afterwards, every deadline is so much later."""
        self._paused_at, cpu_paused_at = time.perf_counter(), time.process_time()
        try:
            yield
        finally:
            self._started += time.perf_counter() - self._paused_at
            self._cpu_started += time.process_time() - cpu_paused_at
            self._paused_at = None

    def restart(self) -> None:
        self._started, self._cpu_started = time.perf_counter(), time.process_time()

    def reserve(self, rows: Sequence[int], *, breaks_ties: bool = False) -> None:
        """Keep time for what follows the search, given the `rows` of each piece.

        The estimate is best once the parts are set up.
        """
        self._rows = sum(rows) + ROWS_PER_PIECE * len(rows)
        least, most = (self._rows * seconds * self._slowdown for seconds in CHECK_PER_ROW)
        self._for_check = min(most, max(least, CHECK_PER_SET_UP * self.seconds))
        self._for_sweep = SWEEP_SHARE * self._for_check * max(rows, default=0) / (self._rows or 1)
        if breaks_ties:
            self._for_ties = min(MOST_TIE_SECONDS, TIE_SHARE * self.limit)
            self._for_rotation = ROTATION_SHARE * self._for_check

    @property
    def rules_deadline(self) -> float:
        """The last moment to start a picking rule, which cannot be stopped."""
        return self.last_call - self._for_sweep + RULES_OVER

    @property
    def search_deadline(self) -> float:
        return self._started + self.limit - self._for_check - self._for_rotation - self._for_ties

    @property
    def tie_seconds(self) -> float:
        """What the searches among equally good plans may take, from now."""
        wanted = min(MOST_TIE_SECONDS, LEAST_TIE_SECONDS + self._for_ties)
        return max(0.0, min(wanted, self.last_call - self._for_rotation - time.perf_counter()))

    @property
    def last_call(self) -> float:
        """When all work must end that a valid plan can do without."""
        if self._rows <= QUICK_ROWS:
            return inf
        return self._started + self.limit + LEAST_TIE_SECONDS - self._for_check

    @property
    def is_overdue(self) -> bool:
        return self.seconds > self.limit + max(MOST_SECONDS_OVER, MOST_SHARE_OVER * self.limit)

    @property
    def _slowdown(self) -> float:
        """By other programs on the same cores, so far. A moment is too short to tell."""
        cpu_seconds = time.process_time() - self._cpu_started
        return max(1.0, (self.seconds + MOMENT) / (cpu_seconds + MOMENT))
