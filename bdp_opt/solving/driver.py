"""`solve`: split an instance into parts, run a method on them, and verify what comes back."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import wait
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cache
from numbers import Integral, Real
from typing import Any

from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.errors import argument_error
from bdp_opt.core.instance import Instance
from bdp_opt.core.joining import is_joint
from bdp_opt.core.method import Method
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.parts import Part, by_part, split_into_parts
from bdp_opt.core.result import Allocation, PlanLike, Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.core.settings import build_settings
from bdp_opt.core.threads import holding_interrupts, in_background
from bdp_opt.files.plans import allocations_for
from bdp_opt.solving.checked_result import checked_result
from bdp_opt.solving.feasibility import Budget, is_capped
from bdp_opt.solving.history import History
from bdp_opt.solving.joint_driver import JointRun
from bdp_opt.solving.kernels import kernels_for
from bdp_opt.solving.methods import METHODS, find_method
from bdp_opt.solving.purchases import Buy
from bdp_opt.solving.scheduler import HEARTBEAT, Job, Scheduler, Stop
from bdp_opt.solving.settlement import FeasibleInstance, settle_shortages
from bdp_opt.solving.tie_breaking import tie_breaking_seconds
from bdp_opt.solving.warm_start import plan_from

log = logging.getLogger("bdp_opt")

SET_UP_SHARE = 0.5  # of the time limit


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    settings: object = None,
    objective: ObjectiveName | None = None,
    start: PlanLike | None = None,
    buy: Buy | None = None,
    allow_shortage: bool = False,
    progress: Callable[[Progress], None] | None = None,
    stop: Stop | None = None,
) -> Result:
    """Plan an `instance` by a `method`. The plan is verified, and its lower bound is valid.

    `time_limit` is in seconds, for all parts together. `seed` fixes the random choices, and
    `threads` defaults to every core. An `objective` takes the place of the instance's.

    `settings` is the method's settings object, or a mapping of some of its fields. `start` is a
    plan to improve on, in any form that `verify` takes. `progress` is called about ten times a
    second. Ctrl-C returns the best plan so far, marked `interrupted`. So does setting `stop`, a
    `threading.Event`, from any thread.

    Where stock is short, `buy` adds the fewest lots of that size, or of a size by part, that close
    the shortage. `allow_shortage` plans the orders that can still be met, earliest first.

    Raises `InputError` for a bad argument, and `ShortageError` if no plan exists. That is a
    `NoPlanError` if the plant's rules are the cause, or if the time ran out with no plan found.
    """
    chosen = find_method(method)
    settings = build_settings(chosen.settings, settings)
    _check_limits(time_limit, seed, threads, stop)
    if objective is not None and objective != instance.objective:
        instance = replace(instance, objective=objective)
    if instance.max_recall is not None and not chosen.plans_jointly:
        raise argument_error("method", f"{method} cannot honour a cap on recall. Use auto.")
    if start is not None and not chosen.for_planning:
        raise argument_error("start", f"{method} cannot start from a plan. Use auto.")
    prepare(method, settings, stop, instance)

    started = time.perf_counter()
    known = [] if start is None else allocations_for(instance, start)
    deadline = started + time_limit + _grace(instance, time_limit)
    budget = Budget(deadline, int(seed), stop)
    proof = known if known and not broken_rules(instance, known) else ()
    feasible = settle_shortages(instance, buy, allow_shortage, budget, proof)
    _check_support(method, settings, feasible.parts)
    if start is not None and not (proof and feasible.instance is instance):
        known = allocations_for(feasible.instance, known)
        _check_start(feasible.instance, known)
    jobs = _jobs(feasible, int(seed), [pick for pick in known if pick.quantity])
    run: _ByPart | JointRun
    if is_joint(feasible.instance):
        run = JointRun(feasible, jobs, int(seed), started)
    else:
        run = _ByPart(feasible, jobs, started)

    def scheduler(some: Sequence[Job], deadline: float) -> Scheduler:
        return Scheduler(some, deadline, threads or usable_cores(), stop)

    interrupted = run.run(chosen, settings, scheduler, deadline, progress)
    with holding_interrupts() as pressed:
        seconds = 0 if interrupted else tie_breaking_seconds(time_limit)
        return replace(
            run.result(method, seconds if chosen.for_planning else None),
            seconds=time.perf_counter() - started,
            seed=int(seed),
            interrupted=interrupted or pressed.is_set(),
            _by_ctrl_c=pressed.is_set() or (interrupted and not (stop and stop.is_set())),
        )


def _grace(instance: Instance, time_limit: float) -> float:
    """Seconds more, where setting a huge plant up would leave next to none for the search."""
    started = time.perf_counter()
    split_into_parts(instance)
    # Bounding its parts and giving each a first plan takes about as long again.
    excess = 2 * (time.perf_counter() - started) - SET_UP_SHARE * time_limit
    return min(max(0.0, excess), SET_UP_SHARE * time_limit)


class _ByPart:
    """The fewest pairs, which each piece has by itself."""

    def __init__(self, feasible: FeasibleInstance, jobs: Sequence[Job], started: float) -> None:
        self._feasible, self._jobs = feasible, jobs
        self._history = History([job.search for job in jobs], started)

    def run(
        self,
        method: Method[Any],
        settings: object,
        scheduler: Callable[[Sequence[Job], float], Scheduler],
        deadline: float,
        progress: Callable[[Progress], None] | None,
    ) -> bool:
        def heartbeat() -> None:
            if progress and (moment := self._history.now()):
                progress(moment)

        return scheduler(self._jobs, deadline).run(
            method.begin, lambda problem, search: method.run(problem, search, settings), heartbeat
        )

    def result(self, method: str, tie_seconds: float | None) -> Result:
        result = checked_result(self._feasible, self._jobs, method, tie_seconds)
        return replace(result, history=self._history.ending_in(result))


def _jobs(feasible: FeasibleInstance, seed: int, start: Sequence[Allocation]) -> list[Job]:
    """One for each piece of each part."""
    jobs, picks = [], by_part(start)
    for part in feasible.parts:
        own = [pick for member in part.members for pick in picks[member]]
        plan = plan_from(part, own) if own else None
        for piece in part.pieces:
            problem = piece.problem
            search = Search(seed=seed, bound=counting_bound(problem), pairs_in=problem.pairs_in)
            jobs.append(Job(problem, search))
            if is_capped(problem):
                search.offer(feasible.plans[piece])
        for job, given in zip(
            jobs[-len(part.pieces) :], part.divided(plan) if plan else (), strict=False
        ):
            job.search.offer(given)
    return jobs


def _check_start(instance: Instance, start: Sequence[Allocation]) -> None:
    if broken := broken_rules(instance, start):
        message = f"The plan to start from is not valid. {broken[0]} See verify for more."
        raise argument_error("start", message)


def _check_support(name: str, settings: object, parts: Iterable[Part]) -> None:
    method = METHODS[name]
    for problem in (piece.problem for part in parts for piece in part.pieces):
        if refused := sorted(problem.restrictions - method.supports):
            shown = " or ".join(filter(None, [", ".join(refused[:-1]), refused[-1]]))
            message = f"{name} cannot honour {shown}, which matter here. Use auto."
            raise argument_error("method", message)
        method.check(problem, settings)


def prepare(
    method: str, settings: object, stop: Stop | None = None, instance: Instance | None = None
) -> None:
    """Load or compile what a method needs, once in a process, so that no clock counts it.

    A compiler cannot be stopped, so after `stop` it goes on in the background.
    """
    kernels = kernels_for(instance, METHODS[method]) if instance else ()
    prepared = in_background(lambda: _prepare(method, settings, kernels))
    while wait([prepared], HEARTBEAT).not_done:
        if stop is not None and stop.is_set():
            return
    prepared.result()


@cache
def _prepare(method: str, settings: object, kernels: Sequence[Callable[[], None]]) -> None:
    with _announcing(method) if METHODS[method].compiled or kernels else nullcontext():
        METHODS[method].prepare(settings)
        for load in kernels:
            load()


def _announcing(method: str) -> AbstractContextManager[None]:
    from bdp_opt.core.compiled import announcing_compilation

    once = cache(lambda: log.warning(f"Compiling {method} for this machine, just once..."))
    return announcing_compilation(once)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _check_limits(time_limit: object, seed: object, threads: object, stop: object) -> None:
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise argument_error(
            "time_limit", f"The time limit must be 0 seconds or more, not {time_limit}."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise argument_error("seed", f"The seed must be a whole number from 0 up, not {seed}.")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= int(threads) <= 1024):
        raise argument_error(
            "threads", f"The number of threads must be from 1 to 1,024, not {threads}."
        )
    if stop is not None and not isinstance(stop, Stop):
        raise argument_error("stop", f"stop must be a threading.Event, not {stop!r:.60}.")
