"""Runs a method on every part, on all cores, under one time limit."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from functools import partial
from typing import NamedTuple, Protocol, runtime_checkable

from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import in_background

HEARTBEAT = 0.1  # seconds between reports of progress
GRACE = 1.0  # seconds that a method gets to stop by itself
SHORTEST_TURN = 0.005  # seconds; anything less would all go on setting up

Work = Callable[[Problem, Search], None]


@runtime_checkable
class Stop(Protocol):
    """Such as an `Event` of `threading` or of `multiprocessing`."""

    def is_set(self) -> bool: ...


class Job(NamedTuple):
    problem: Problem
    search: Search


def is_set(stop: Stop | None) -> bool:
    return stop is not None and stop.is_set()


def interrupt_if(stop: Stop | None) -> None:
    """From here on, the caller's request to stop takes the same path as Ctrl-C."""
    if is_set(stop):
        raise KeyboardInterrupt


class Scheduler:
    """Gives each part a turn, then more turns to those that ran out of time with a gap.

    A turn is an even share of the time left, so what one part does not use goes to the others.
    """

    def __init__(
        self, jobs: Sequence[Job], deadline: float, threads: int, stop: Stop | None = None
    ) -> None:
        self._waiting = deque(sorted(jobs, key=lambda job: job.problem.order_count))
        self._deadline = deadline
        self._threads = threads
        self._asked_to_stop = stop
        self._stop = threading.Event()  # our own, since a run ends by setting it
        for job in jobs:
            job.search.stop = self._stop

    def run(self, begin: Work, work: Work, heartbeat: Callable[[], None]) -> bool:
        """Work until done, calling `heartbeat` now and then. Return whether it was interrupted."""
        try:
            self._watch([partial(self._begin, begin)], heartbeat)
            while True:
                queue = deque(job for job in self._waiting if not job.search.proven)
                self._waiting.clear()
                workers = min(self._threads, len(queue))
                self._watch([partial(self._take_turns, work, queue, workers)] * workers, heartbeat)
                if not self._waiting or time.perf_counter() >= self._deadline:
                    return False
        except KeyboardInterrupt:
            return True
        finally:
            self._stop.set()

    def _watch(self, tasks: Sequence[Callable[[], None]], heartbeat: Callable[[], None]) -> None:
        """Ctrl-C reaches only the main thread, so that one does nothing but wait."""
        interrupt_if(self._asked_to_stop)
        futures = [in_background(task) for task in tasks]
        try:
            while True:
                done, running = wait(futures, HEARTBEAT, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not running:
                    return
                heartbeat()
                interrupt_if(self._asked_to_stop)
        except BaseException:
            self._stop.set()
            wait(futures, GRACE)
            raise

    def _begin(self, begin: Work) -> None:
        for problem, search in self._waiting:
            if not self._stop.is_set():
                begin(problem, search)

    def _take_turns(self, work: Work, queue: deque[Job], workers: int) -> None:
        while not self._stop.is_set():
            try:
                problem, search = job = queue.popleft()
            except IndexError:
                return
            now = time.perf_counter()
            share = (self._deadline - now) * min(1, workers / (len(queue) + 1))
            search.deadline = min(self._deadline, now + max(share, SHORTEST_TURN))
            search.threads = self._threads // workers
            work(problem, search)
            if not search.proven and not search.seconds_left:
                search.turns += 1
                search.seed += 1  # so that the next turn does not retrace this one
                self._waiting.append(job)
