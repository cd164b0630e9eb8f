"""The one way in which this package uses Numba.

Kernels release the GIL, so they run on plain threads. Ctrl-C waits for compiled code, so a kernel
does a few milliseconds of work and returns. Kernels allocate nothing: the caller brings every
array. That lets us turn off reference counting, which otherwise costs two atomic operations for
each array of a NamedTuple at each call.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk wherever that is possible."""
    # Numba names the cache after the function and notices edits to its file alone. With the
    # fingerprint in the name, an edit to a callee in another file makes a new cache too.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(nogil=True, **_OPTIONS)(function)


def subkernel(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it is ordinary Python."""
    register_jitable(**_OPTIONS)(function)
    return function


def inlined(function: Function) -> Function:
    """A subkernel that is always inlined, which pays when it is hot and takes a large tuple."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` each time that something inside is compiled, not loaded from the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            announce()

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def _fingerprint(module_name: str) -> str:
    """A digest of a module's source and of all in this package that it takes names from."""
    sources, waiting = {}, [module_name]
    while waiting:
        name = waiting.pop()
        if name in sources:
            continue
        module = sys.modules[name]
        sources[name] = Path(module.__file__ or "").read_bytes()
        for value in vars(module).values():
            is_module = isinstance(value, ModuleType)
            home = str(getattr(value, "__name__" if is_module else "__module__", ""))
            if home.startswith("bdp_opt."):
                waiting.append(home)
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()[:8]
