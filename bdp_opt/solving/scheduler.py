"""Runs a method on every part, on all cores, under one time limit."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from typing import NamedTuple

from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import in_background

HEARTBEAT = 0.1  # seconds between reports of progress
GRACE = 1.0  # seconds that a method gets to stop by itself
SHORTEST_TURN = 0.005  # seconds; anything less would all go on setting up


class Job(NamedTuple):
    problem: Problem
    search: Search


class Scheduler:
    """Gives each part a turn, then more turns to those that ran out of time with a gap.

    A turn is an even share of the time left, so what one part does not use goes to the others.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        run: Callable[[Problem, Search], None],
        deadline: float,
        threads: int,
    ) -> None:
        self._waiting = deque(sorted(jobs, key=lambda job: job.problem.order_count))
        self._run = run
        self._deadline = deadline
        self._threads = threads
        self._stop = threading.Event()
        for job in jobs:
            job.search.stop = self._stop

    def run(self, heartbeat: Callable[[], None]) -> bool:
        """Work until done, calling `heartbeat` now and then. Return whether Ctrl-C ended it."""
        try:
            while self._waiting and not self._stop.is_set():
                self._round(heartbeat)
                if time.perf_counter() >= self._deadline:
                    break
        except KeyboardInterrupt:
            return True
        finally:
            self._stop.set()
        return False

    def _round(self, heartbeat: Callable[[], None]) -> None:
        queue, self._waiting = self._waiting, deque()
        workers = min(self._threads, len(queue))
        futures = [in_background(lambda: self._work(queue, workers)) for _ in range(workers)]
        try:
            while True:
                done, running = wait(futures, HEARTBEAT, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                if not running:
                    return
                heartbeat()
        except BaseException:
            self._stop.set()
            wait(futures, GRACE)
            raise

    def _work(self, queue: deque[Job], workers: int) -> None:
        while not self._stop.is_set():
            try:
                problem, search = job = queue.popleft()
            except IndexError:
                return
            now = time.perf_counter()
            share = (self._deadline - now) * min(1, workers / (len(queue) + 1))
            search.deadline = min(self._deadline, now + max(share, SHORTEST_TURN))
            search.threads = self._threads // workers
            if not search.proven:
                self._run(problem, search)
            if not search.proven and not search.seconds_left:
                search.turns += 1
                search.seed += 1  # so that the next turn does not retrace this one
                self._waiting.append(job)
