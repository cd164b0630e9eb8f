"""When a solve loads compiled code. A small or easy problem needs none."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import Context
from functools import cache
from math import inf
from typing import TypeVar

from bdp_opt.core.compiled import TooSlowError, announcing_compilation, interpreting
from bdp_opt.core.instance import Instance, is_joint
from bdp_opt.core.small import is_small
from bdp_opt.core.threads import in_background
from bdp_opt.solving.clock import Clock
from bdp_opt.solving.loaders import Loader, MethodLoader, all_loaders, has_caps, rule_loaders
from bdp_opt.solving.methods import METHODS
from bdp_opt.solving.scheduler import HEARTBEAT, Stop, interrupt_if, is_set

log = logging.getLogger("bdp_opt")

PATIENCE_SHARE, LEAST_PATIENCE, MOST_PATIENCE = 0.5, 1.0, 5.0
"""A small problem that keeps the interpreter busy for this share of the time limit, within these
seconds, is hard enough to compile for."""

Answer = TypeVar("Answer")

_DONE: set[Loader] = set()  # in this process


class Kernels:
    """Those of one solve. They are loaded as late as possible, with the clock paused."""

    def __init__(
        self, method: str, settings: object, instance: Instance, clock: Clock, stop: Stop | None
    ) -> None:
        self._method, self._instance, self._clock, self._stop = method, instance, clock, stop
        self._patience = min(MOST_PATIENCE, max(LEAST_PATIENCE, PATIENCE_SHARE * clock.limit))
        self._all = all_loaders(method, settings, instance)
        self._for_rules = rule_loaders(METHODS[method], instance)
        if not METHODS[method].compiled:  # It may yet find that its solver is missing.
            self._load([MethodLoader(method, settings)])

    @property
    def are_loaded(self) -> bool:
        return _DONE.issuperset(self._all)

    def set_up(self, stage: Callable[[], Answer]) -> Answer:
        """Run the stage that finds whether there is a plan. Only a plant's rules need kernels."""
        if is_small(self._instance) and not self.are_loaded:
            with suppress(TooSlowError), interpreting(self._patience):
                return stage()
            self._clock.restart()
        # Under caps, that question may take all that the method has.
        self._load(self._all if has_caps(self._instance) else self._for_rules)
        with self.if_loaded() if is_set(self._stop) else nullcontext():
            return stage()

    def try_without(self, stage: Callable[[], None]) -> None:
        """Run a stage on small problems, for as long as that is better than compiling."""
        with suppress(TooSlowError), self.if_loaded(self._patience):
            stage()

    def if_loaded(self, patience: float = inf) -> AbstractContextManager[None]:
        """Inside, nothing waits for the compiler."""
        return nullcontext() if self.are_loaded else interpreting(patience)

    def load(self) -> None:
        """All that the method and the instance call for. A stop raises `KeyboardInterrupt`."""
        self._load(self._all)
        interrupt_if(self._stop)

    def load_for_ties(self) -> None:
        self._load(self._all if is_joint(self._instance) else self._for_rules)
        interrupt_if(self._stop)

    def _load(self, loaders: Sequence[Loader]) -> None:
        with self._clock.paused():
            _load_unless_stopped(self._method, loaders, self._stop)


def prepare(
    method: str, settings: object, stop: Stop | None = None, instance: Instance | None = None
) -> None:
    """Load or compile all that a method needs, once in a process, so that no clock counts it."""
    _load_unless_stopped(method, all_loaders(method, settings, instance), stop)


def _load_unless_stopped(method: str, loaders: Sequence[Loader], stop: Stop | None) -> None:
    """A compiler cannot be stopped, so after `stop` it goes on in the background."""
    if missing := [loader for loader in loaders if loader not in _DONE]:
        # In a context of its own, no caller's `interpreting` can make it load nothing.
        loaded = in_background(lambda: Context().run(_load, method, missing))
        while wait([loaded], HEARTBEAT).not_done:
            if is_set(stop):
                return
        loaded.result()


def _load(method: str, loaders: Sequence[Loader]) -> None:
    for loader in loaders:
        compiles = METHODS[method].compiled or not isinstance(loader, MethodLoader)
        with announcing_compilation(lambda: _announce(method)) if compiles else nullcontext():
            loader()
        _DONE.add(loader)


@cache
def _announce(method: str) -> None:
    log.warning(f"Compiling {method} for this machine, just once...")
