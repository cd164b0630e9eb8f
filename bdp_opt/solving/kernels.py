"""When a solve loads compiled code, and which. A small or easy problem needs none."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.compiled import TooSlowError, announcing_compilation, interpreting
from bdp_opt.core.instance import Instance, is_joint
from bdp_opt.core.method import Method
from bdp_opt.core.parts import has_rules, split_into_parts
from bdp_opt.core.problem import Problem
from bdp_opt.core.search import Search
from bdp_opt.core.small import is_small
from bdp_opt.core.threads import in_background, run_steps
from bdp_opt.heuristics.rules import fifo
from bdp_opt.solving.clock import Clock
from bdp_opt.solving.methods import METHODS
from bdp_opt.solving.scheduler import HEARTBEAT, Stop, interrupt_if, is_set

if TYPE_CHECKING:
    from bdp_opt.core.joint_problem import JointProblem

log = logging.getLogger("bdp_opt")

PATIENCE_SHARE, LEAST_PATIENCE, MOST_PATIENCE = 0.5, 1.0, 5.0
"""A small problem that keeps the interpreter busy for this share of the time limit, within these
seconds, is hard enough to compile for."""

Loaders: TypeAlias = tuple[Callable[[], None], ...]
"""Each function loads some kernels, by running them on a tiny problem."""

Answer = TypeVar("Answer")


class Kernels:
    """Those of one solve. They are loaded as late as possible, with the clock paused."""

    def __init__(
        self, method: str, settings: object, instance: Instance, clock: Clock, stop: Stop | None
    ) -> None:
        self._name, self._method, self._settings = method, METHODS[method], settings
        self._instance, self._clock, self._stop = instance, clock, stop
        self._patience = min(MOST_PATIENCE, max(LEAST_PATIENCE, PATIENCE_SHARE * clock.limit))
        self._are_loaded = False

    def set_up(self, stage: Callable[[], Answer]) -> Answer:
        """Run the stage that finds whether there is a plan. Only a plant's rules need kernels."""
        instance = self._instance
        if not self._method.compiled:
            with self._clock.paused():
                self._method.prepare(self._settings)
        if is_small(instance):
            with suppress(TooSlowError), interpreting(self._patience):
                return stage()
            self._clock.restart()
        if _is_capped(instance):  # Whether there is a plan may then take the whole method.
            self._load_all()
        else:
            self._load(_for_rules(instance, self._method))
        with self.if_loaded() if is_set(self._stop) else nullcontext():
            return stage()

    def try_without(self, stage: Callable[[], None]) -> None:
        """Run a stage on small problems, for as long as that is better than compiling."""
        with (
            suppress(TooSlowError),
            nullcontext() if self._are_loaded else interpreting(self._patience),
        ):
            stage()

    def if_loaded(self) -> AbstractContextManager[None]:
        """Inside, nothing waits for the compiler."""
        return nullcontext() if self._are_loaded else interpreting()

    def load(self) -> None:
        """All that the method and the instance call for. A stop raises `KeyboardInterrupt`."""
        self._load_all()
        interrupt_if(self._stop)

    def load_for_ties(self) -> None:
        if is_joint(self._instance):
            self.load()
        else:
            self._load(_for_rules(self._instance, self._method))
            interrupt_if(self._stop)

    def _load_all(self) -> None:
        if not self._are_loaded:
            with self._clock.paused():
                prepare(self._name, self._settings, self._stop, self._instance)
            self._are_loaded = not is_set(self._stop)

    def _load(self, loaders: Loaders) -> None:
        if loaders:
            with self._clock.paused():
                _unless_stopped(lambda: _load(self._name, loaders), self._stop)


def prepare(
    method: str, settings: object, stop: Stop | None = None, instance: Instance | None = None
) -> None:
    """Load or compile all that a method needs, once in a process, so that no clock counts it."""
    chosen = METHODS[method]
    loaders = _for_rules(instance, chosen) + _for_search(instance, chosen) if instance else ()
    _unless_stopped(lambda: _prepare(method, settings, loaders), stop)


def _unless_stopped(load: Callable[[], None], stop: Stop | None) -> None:
    """A compiler cannot be stopped, so after `stop` it goes on in the background."""
    loaded = in_background(load)
    while wait([loaded], HEARTBEAT).not_done:
        if is_set(stop):
            return
    loaded.result()


@cache
def _prepare(method: str, settings: object, loaders: Loaders) -> None:
    with _announcing(method) if METHODS[method].compiled else nullcontext():
        METHODS[method].prepare(settings)
    if loaders:
        _load(method, loaders)


@cache
def _load(method: str, loaders: Sequence[Callable[[], None]]) -> None:
    with _announcing(method):
        for load in loaders:
            load()


def _announcing(method: str) -> AbstractContextManager[None]:
    return announcing_compilation(lambda: _announce(method))


@cache
def _announce(method: str) -> None:
    log.warning(f"Compiling {method} for this machine, just once...")


def _is_capped(instance: Instance) -> bool:
    return bool(instance.max_lots_per_order or instance.max_orders_per_lot)


def _for_rules(instance: Instance, method: Method[Any]) -> Loaders:
    """What gives each part its first plan, and breaks its ties."""
    if not has_rules(instance):
        return ()
    return (_flow, _ruin_and_recreate) if method.for_planning or _is_capped(instance) else (_flow,)


def _for_search(instance: Instance, method: Method[Any]) -> Loaders:
    wanted = {
        _bounds: method.compiled and method.exact and has_rules(instance),
        _joint_annealing: method.for_planning and is_joint(instance),
        _joint_bounds: method.compiled and method.plans_jointly and is_joint(instance),
    }
    return tuple(load for load, is_wanted in wanted.items() if is_wanted)


def _tiny() -> Problem:
    plain = Problem.from_quantities([4, 4], [3, 5])
    return replace(plain, rules=plain.explicit_rules)


def _flow() -> None:
    from bdp_opt.core.flow import Flow

    problem, orders = _tiny(), np.arange(2)
    flow = Flow(problem, fifo(problem))
    flow.release(orders)
    flow.augment(orders)
    counting_bound(problem)


def _ruin_and_recreate() -> None:
    from bdp_opt.heuristics.lns.annealing import RuinAndRecreate

    plain = Problem.from_quantities([4, 4], [3, 5])
    RuinAndRecreate(plain, 0).start_from(fifo(plain)).advance(1, 0.0, 0)


def _bounds() -> None:
    from bdp_opt.models.partition.method import steps

    problem = _tiny()
    search = Search(bound=3, pairs_in=problem.pairs_in)  # It is over once groups are packed.
    run_steps(steps(problem, search), search)


def _tiny_joint() -> "JointProblem":
    from bdp_opt.core.joining import join

    instance = replace(Instance.from_quantities([4, 4], [3, 5]), objective="exposure")
    return join(instance, split_into_parts(instance)).joint


def _joint_annealing() -> None:
    from bdp_opt.heuristics.joint.annealing import Annealer

    joint = _tiny_joint()
    run = Annealer(joint, fifo(joint.pieces[0].problem), 0)
    run.adopt(run)


def _joint_bounds() -> None:
    from bdp_opt.models.lagrangian.classes import classes_of
    from bdp_opt.models.lagrangian.relaxation import Relaxation

    for each in classes_of(_tiny_joint()):
        Relaxation(each, top=3, cells=8).evaluate()
