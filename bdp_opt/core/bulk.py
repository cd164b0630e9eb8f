"""What keeps the set-up of a large plant short: cheap records, and nothing worked out twice."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from itertools import repeat
from typing import Any, TypeVar

Record = TypeVar("Record", bound=tuple[Any, ...])
Owner = TypeVar("Owner")
Derived = TypeVar("Derived")

KEPT = "_derived"  # the attribute that `kept_on_argument` adds


def kept_on_argument(work: Callable[[Owner], Derived]) -> Callable[[Owner], Derived]:
    """Like `cached_property`, for a function that lies in a module above its argument's class."""
    name = f"{work.__module__}.{work.__qualname__}"

    @wraps(work)
    def once(owner: Owner) -> Derived:
        kept: dict[str, Derived] = vars(owner).setdefault(KEPT, {})
        if name not in kept:
            kept[name] = work(owner)
        return kept[name]

    return once


@contextmanager
def collector_paused() -> Iterator[None]:
    """Records form no cycles, but as they pile up the collector scans them all again and again.

    It serves as a decorator too. Of several pauses at once, the first to begin ends them all.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def records(kind: type[Record], rows: Iterable[tuple[Any, ...]]) -> list[Record]:
    """Named tuples from rows that have every field, in a third of their constructor's time."""
    return list(map(tuple.__new__, repeat(kind), rows))
