"""The one way in which this package uses Numba.

Kernels release the GIL, so they run on plain threads. Ctrl-C waits for compiled code, so a kernel
does a few milliseconds of work and returns. Kernels allocate nothing: the caller brings every
array. That lets us turn off reference counting, which otherwise costs two atomic operations for
each array of a NamedTuple at each call.

Numba is imported when a kernel is first compiled. A kernel is also ordinary Python, which gives the
same answer some hundred times more slowly, and for a small problem that beats the compiler.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, update_wrapper
from importlib import import_module
from math import inf
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from bdp_opt.core.sources import digest, sources_of

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_PIPELINE = "bdp_opt.core.compiler.pipeline"
_TESTED_NUMBAS = (0, 61), (0, 68)
"""The first and last release with which that works. Any other compiles in its own, slower way."""

_LOCK = threading.Lock()
_INTERPRETER: ContextVar["_Interpreter | None"] = ContextVar("interpreter", default=None)
_UNDECLARED: list[Callable[[Any], object]] = []  # Each takes the module `numba.extending`.


class TooSlowError(Exception):
    """Kernels have run as Python for all the time that they were allowed."""


class _Interpreter:
    def __init__(self, seconds: float) -> None:
        self._seconds_left = seconds
        self._busy: set[int] = set()  # threads, since one kernel may call another

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if (thread := threading.get_ident()) in self._busy:
            return function(*arguments)
        if self._seconds_left < 0:
            raise TooSlowError
        started = time.thread_time()
        self._busy.add(thread)
        try:
            with np.errstate(all="ignore"):  # Compiled code overflows in silence too.
                return function(*arguments)
        finally:
            self._busy.remove(thread)
            self._seconds_left -= time.thread_time() - started


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._dispatcher: Any = None
        self._is_loaded = False

    def __call__(self, *arguments: Any) -> Any:
        if self._is_loaded:
            return self._dispatcher(*arguments)
        if interpreter := _INTERPRETER.get():
            return interpreter.run(self._function, arguments)
        answer = self.dispatcher(*arguments)
        self._is_loaded = True
        return answer

    @property
    def dispatcher(self) -> Any:
        """What `numba.njit` makes of the function."""
        from numba import extending

        with _LOCK:
            while _UNDECLARED:
                _UNDECLARED.pop()(extending)
            self._dispatcher = self._dispatcher or _dispatcher_of(self._function)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this where one kernel calls another."""
        return self.dispatcher._numba_type_


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk wherever that is possible."""
    return cast(Function, _Kernel(function))


def subkernel(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it is ordinary Python."""
    _UNDECLARED.append(lambda _: _declare_subkernel(function, forceinline=False))
    return function


def inlined(function: Function) -> Function:
    """A subkernel that is always inlined, which pays when it is hot."""
    _UNDECLARED.append(lambda _: _declare_subkernel(function, forceinline=True))
    return function


def overload(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Numba's decorator of that name, for a function that kernels should do in another way."""

    def declare(typer: Function) -> Function:
        _UNDECLARED.append(lambda numba: numba.overload(function)(typer))
        return typer

    return declare


@contextmanager
def interpreting(seconds: float = inf) -> Iterator[None]:
    """Inside, a kernel that this process has not yet loaded runs as Python.

    Once such kernels have taken so many `seconds` of CPU time, the next raises `TooSlowError`.
    """
    token = _INTERPRETER.set(_Interpreter(seconds))
    try:
        yield
    finally:
        _INTERPRETER.reset(token)


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` each time that something inside is compiled, not loaded from the cache."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            announce()

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _dispatcher_of(function: Callable[..., Any]) -> Any:
    import numba

    # Numba names the cache after the function and notices edits to its file alone. With the
    # fingerprint in the name, an edit to a callee in another file makes a new cache too.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    options: dict[str, Any] = {"nogil": True, **_OPTIONS}
    if pipeline := _pipeline():
        options["pipeline_class"] = pipeline.Compiler
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**options)(function)


def _declare_subkernel(function: Callable[..., Any], *, forceinline: bool) -> None:
    from numba.extending import register_jitable

    if pipeline := _pipeline():
        pipeline.declare_subkernel(function, forceinline=forceinline)
    else:
        register_jitable(forceinline=forceinline, **_OPTIONS)(function)


def _pipeline() -> ModuleType | None:
    import numba

    first, last = _TESTED_NUMBAS
    return import_module(_PIPELINE) if first <= numba.version_info.short <= last else None


@cache
def _fingerprint(module_name: str) -> str:
    """A digest of a module's source and of all in this package that goes into its kernels."""
    return digest(b"".join(sources_of([module_name, _PIPELINE], lazy_imports=False).values()))[:8]
