"""Running work side by side, or by turns."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeAlias

from bdp_opt.core.search import Search

Steps: TypeAlias = Iterator[None]
"""Work that pauses every few milliseconds, so that it can be stopped or share a thread."""


def in_background(work: Callable[[], None]) -> Future[None]:
    """On a daemon thread, so that a solver that ignores Ctrl-C cannot keep the process alive."""
    future: Future[None] = Future()

    def run() -> None:
        try:
            work()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return future


def side_by_side(tasks: Sequence[Callable[[], None]], search: Search) -> None:
    """Run each task on a thread. If one fails, stop the search and raise its error."""
    if len(tasks) == 1:
        return tasks[0]()
    futures = [in_background(task) for task in tasks]
    done, running = wait(futures, return_when=FIRST_EXCEPTION)
    if running:
        search.stop.set()
    for future in done:
        future.result()
    return None


def taking_turns(tasks: Sequence[Steps], shares: Sequence[float] = ()) -> Steps:
    """One task that shares its time between these, by default evenly, until all have ended."""
    spent, share_of = dict.fromkeys(tasks, 0.0), dict(zip(tasks, shares, strict=False))
    while spent:
        task, started = min(spent, key=spent.__getitem__), time.perf_counter()
        try:
            next(task)
            spent[task] += (time.perf_counter() - started) / share_of.get(task, 1)
        except StopIteration:
            del spent[task]
        yield


def run_steps(task: Steps, search: Search) -> None:
    """Run a task until it ends or the search is over."""
    with suppress(StopIteration):
        while not search.over:
            next(task)


@contextmanager
def holding_interrupts() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event. A second one raises `KeyboardInterrupt` as usual."""
    pressed = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def note(*_arguments: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
