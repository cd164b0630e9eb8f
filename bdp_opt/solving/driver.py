"""`solve`: split an instance into parts, run a method on them, and verify what comes back."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from numbers import Integral, Real
from typing import Any

from bdp_opt.core.checker import broken_rules, count_pairs
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.result import Allocation, PartResult, Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.core.settings import build_settings
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.cheap_bounds import cheap_bound
from bdp_opt.solving.history import History
from bdp_opt.solving.methods import METHODS, Method, find_method
from bdp_opt.solving.scheduler import Job, Scheduler
from bdp_opt.solving.shortage import Buy, settle_shortages

log = logging.getLogger("bdp_opt")


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float = 10.0,
    seed: int = 0,
    threads: int | None = None,
    settings: Any = None,
    buy: Buy | None = None,
    allow_shortage: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan an instance. The plan is verified, and its lower bound is valid.

    `time_limit` is in seconds, for all parts together. `threads` defaults to every core.
    `settings` is the method's settings object, or a mapping of some of its fields. `progress` is
    called about ten times a second. Ctrl-C returns the best plan so far, marked `interrupted`.

    Raises `InputError` for a bad argument, and `ShortageError` if no plan exists.
    """
    chosen = find_method(method)
    settings = build_settings(chosen.load_settings(), settings)
    _check_limits(time_limit, seed, threads)
    code = chosen.load()
    prepare(method, settings)

    started = time.perf_counter()
    settled = settle_shortages(instance, buy, allow_shortage)
    instance, parts = settled.instance, settled.parts
    for part in parts:
        _check_dates(method, chosen, part)
        if hasattr(code, "check"):
            code.check(part.problem, settings)

    searches = [Search(seed=int(seed), bound=cheap_bound(part.problem)) for part in parts]
    history = History(searches, started)

    def heartbeat() -> None:
        if progress and (moment := history.now()):
            progress(moment)

    interrupted = Scheduler(
        [Job(part.problem, search) for part, search in zip(parts, searches, strict=True)],
        lambda problem, search: code.run(problem, search, settings),
        deadline=started + time_limit,
        threads=threads or usable_cores(),
    ).run(heartbeat)

    notes = []
    if any(search.plan is None for search in searches):
        notes.append(f"{method} was stopped before it had a plan, so FEFO stands in for it.")
    allocations: list[Allocation] = []
    summaries = []
    for part, search in zip(parts, searches, strict=True):
        if search.plan is None:
            search.offer(fefo(part.problem))
        history.update(search)
        plan = search.plan
        assert plan is not None
        allocations += part.allocations(plan)
        summaries.append(PartResult(part.name, plan.dispersion, search.bound))
    result = Result(
        instance=instance,
        method=method,
        allocations=tuple(allocations),
        parts=tuple(summaries),
        seconds=time.perf_counter() - started,
        seed=int(seed),
        history=tuple(history.moments),
        evaluations=sum(search.evaluations for search in searches),
        interrupted=interrupted,
        purchases=settled.purchases,
        unplanned=settled.unplanned,
        shortages=settled.shortages,
        notes=(*instance.notes, *notes),
    )
    _insist_on_valid(result)
    return result


@cache
def prepare(method: str, settings: Any) -> None:
    """Load or compile what a method needs, once in a process, so that no clock counts it."""
    code = METHODS[method].load()
    if not hasattr(code, "prepare"):
        return
    if METHODS[method].compiled:
        from bdp_opt.core.compiled import announcing_compilation

        announce = cache(lambda: log.warning(f"Compiling {method} for this machine, just once..."))
        watch = announcing_compilation(announce)
    with watch if METHODS[method].compiled else nullcontext():
        code.prepare(settings)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _check_limits(time_limit: object, seed: object, threads: object) -> None:
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise InputError(f"The time limit must be 0 seconds or more, not {time_limit}.")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed}.")
    if threads is not None and not (isinstance(threads, Integral) and 1 <= int(threads) <= 1024):
        raise InputError(f"The number of threads must be from 1 to 1,024, not {threads}.")


def _check_dates(name: str, method: Method, part: Part) -> None:
    if not method.honours_dates and part.problem.is_dated:
        raise InputError(f"{name} cannot honour dates, and here they matter. Use auto.")


def _insist_on_valid(result: Result) -> None:
    faults = broken_rules(result.instance, result.allocations)
    if count_pairs(result.allocations) != result.dispersion:
        faults.append("Its pairs are miscounted.")
    if any(part.lower_bound > part.dispersion for part in result.parts):
        faults.append("It is below its own lower bound.")
    if faults:
        raise RuntimeError(f"{result.method} made a bad plan, which is a bug. {faults[0]}")
