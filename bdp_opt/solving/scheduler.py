"""Runs a method on every part, on all cores, under one time limit."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, Protocol, runtime_checkable

from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import in_background
from bdp_opt.heuristics.rules import fefo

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

    @property
    def is_open(self) -> bool:
        return not self.search.proven


def is_set(stop: Stop | None) -> bool:
    return stop is not None and stop.is_set()


def interrupt_if(stop: Stop | None) -> None:
    """From here on, the caller's request to stop takes the same path as Ctrl-C."""
    if is_set(stop):
        raise KeyboardInterrupt


def plans_of(jobs: Sequence[Job]) -> list[Plan]:
    """FEFO stands in for a method that was stopped before it had a plan."""
    return [job.search.plan or fefo(job.problem) for job in jobs]


class Scheduler:
    """It calls `heartbeat` now and then, and raises `KeyboardInterrupt` if it is stopped."""

    def __init__(
        self, threads: int, stop: Stop | None = None, heartbeat: Callable[[], None] = lambda: None
    ) -> None:
        self._threads, self._asked_to_stop, self._heartbeat = threads, stop, heartbeat

    def begin(self, jobs: Sequence[Job], begin: Work, deadline: float) -> None:
        """Give each part its quick plan. Each must leave time for those after it to have theirs."""
        started, orders = time.perf_counter(), sum(job.problem.order_count for job in jobs)

        def begin_each() -> None:
            done = 0
            for problem, search in jobs:
                done += problem.order_count
                search.deadline = started + (deadline - started) * (1 + done / orders) / 2
                if not stop.is_set():
                    begin(problem, search)

        with _stopping(jobs) as stop:
            self._watch([begin_each], stop)

    def run(self, jobs: Sequence[Job], work: Work, deadline: float) -> None:
        """Give each part a turn, then more turns to those that ran out of time with a gap.

        A turn is an even share of the time left, so what one part does not use goes to the others.
        """
        waiting = sorted(jobs, key=lambda job: job.problem.order_count)

        def take_turns(queue: deque[Job], workers: int) -> None:
            while not stop.is_set() and (job := _next_in(queue)):
                (problem, search), now = job, time.perf_counter()
                if search.plan and now >= deadline:
                    continue
                share = (deadline - now) * min(1, workers / (len(queue) + 1))
                search.deadline = min(deadline, now + max(share, SHORTEST_TURN))
                search.threads = self._threads // workers
                work(problem, search)
                if job.is_open and not search.seconds_left:
                    search.turns += 1
                    search.seed += 1  # so that the next turn does not retrace this one
                    waiting.append(job)

        with _stopping(jobs) as stop:
            while queue := deque(job for job in waiting if job.is_open):
                waiting.clear()
                workers = min(self._threads, len(queue))
                self._watch([partial(take_turns, queue, workers)] * workers, stop)
                if time.perf_counter() >= deadline:
                    return

    def _watch(self, tasks: Sequence[Callable[[], None]], stop: threading.Event) -> None:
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
                self._heartbeat()
                interrupt_if(self._asked_to_stop)
        except BaseException:
            stop.set()
            wait(futures, GRACE)
            raise


@contextmanager
def _stopping(jobs: Sequence[Job]) -> Iterator[threading.Event]:
    """An event that stops the jobs. It is our own, since their work ends by setting it."""
    stop = threading.Event()
    for job in jobs:
        job.search.stop = stop
    try:
        yield stop
    finally:
        stop.set()


def _next_in(queue: deque[Job]) -> Job | None:
    try:
        return queue.popleft()
    except IndexError:
        return None
