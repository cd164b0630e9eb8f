"""Adds up the parts' plans and bounds as they improve."""

import threading
from collections.abc import Sequence

from bdp_opt.core.result import Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.solving.clock import Clock

MOST_MOMENTS = 2_000


class Moments:
    """The progress so far. Where there is too much of it, every second moment is dropped."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._moments: list[Progress] = []

    def add(self, moment: Progress) -> None:
        if len(self._moments) >= MOST_MOMENTS:
            del self._moments[1::2]
        self._moments.append(moment)

    def now(self) -> Progress | None:
        return self._moments[-1]._replace(seconds=self._clock.seconds) if self._moments else None

    def until_now(self) -> tuple[Progress, ...]:
        """All of them, with the last one moved up to the present."""
        return *self._moments[:-1], self._moments[-1]._replace(seconds=self._clock.seconds)


class History:
    """It starts once every part has a plan."""

    def __init__(self, searches: Sequence[Search], clock: Clock) -> None:
        self._moments = Moments(clock)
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
                self._moments.add(self._totals)

    def now(self) -> Progress | None:
        return self._moments.now()

    def ending_in(self, result: Result) -> tuple[Progress, ...]:
        """Every moment so far, and a last one with the result's own figures."""
        iterations = sum(search.iterations for search in list(self._counted))
        self._moments.add(Progress(0, result.dispersion, result.lower_bound, iterations))
        return self._moments.until_now()
