"""For the steps that make a record for each line of a large plant."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any, TypeVar

Record = TypeVar("Record", bound=tuple[Any, ...])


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
