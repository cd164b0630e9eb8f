"""Adds up the parts' plans and bounds as they improve."""

import threading
from collections.abc import Sequence

from bdp_opt.core.result import Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.solving.clock import Clock

MOST_MOMENTS = 2_000


class History:
    """It starts once every part has a plan."""

    def __init__(self, searches: Sequence[Search], clock: Clock) -> None:
        self._moments: list[Progress] = []
        self._clock = clock
        self._unplanned = len(searches)
        self._counted: dict[Search, Progress] = {}
        self._totals = Progress(0, 0, 0)
        self._lock = threading.Lock()
        for search in searches:
            search.on_change = self.update
            self.update(search)

    def update(self, search: Search) -> None:
        if search.plan is None:
            return
        with self._lock:
            if search not in self._counted:
                self._unplanned -= 1
            old = self._counted.get(search, Progress(0, 0, 0))
            new = Progress(0, int(search.dispersion), search.bound, search.iterations)
            self._counted[search] = new
            self._totals = Progress(
                self._clock.seconds,
                self._totals.dispersion + new.dispersion - old.dispersion,
                self._totals.lower_bound + new.lower_bound - old.lower_bound,
                self._totals.iteration + new.iteration - old.iteration,
            )
            if not self._unplanned:
                if len(self._moments) >= MOST_MOMENTS:
                    del self._moments[1::2]
                self._moments.append(self._totals)

    def now(self) -> Progress | None:
        if not self._moments:
            return None
        return self._totals._replace(seconds=self._clock.seconds)

    def ending_in(self, result: Result) -> tuple[Progress, ...]:
        """Every moment so far, and a last one with the result's own figures."""
        iterations = sum(search.iterations for search in list(self._counted))
        return (
            *self._moments,
            Progress(self._clock.seconds, result.dispersion, result.lower_bound, iterations),
        )
