"""`solve`: split an instance into parts, run a method on them, and verify what comes back."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real

from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.errors import argument_error
from bdp_opt.core.instance import Instance
from bdp_opt.core.objectives import ObjectiveName
from bdp_opt.core.parts import Part, by_part
from bdp_opt.core.result import Allocation, PlanLike, Progress, Result
from bdp_opt.core.search import Search
from bdp_opt.core.settings import build_settings
from bdp_opt.core.small import rows_of
from bdp_opt.core.threads import holding_interrupts
from bdp_opt.core.wording import in_series
from bdp_opt.solving.clock import Clock
from bdp_opt.solving.feasibility import Budget, is_capped
from bdp_opt.solving.kernels import Kernels
from bdp_opt.solving.methods import METHODS, find_method
from bdp_opt.solving.purchases import Buy
from bdp_opt.solving.run import Run
from bdp_opt.solving.scheduler import Job, Scheduler, Stop, is_set
from bdp_opt.solving.settlement import FeasibleInstance, settle_shortages
from bdp_opt.solving.warm_start import plan_from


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

    `time_limit` is in seconds, for all parts together and the final check. `seed` fixes the random
    choices, and `threads` defaults to every core. An `objective` takes the place of the instance's.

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

    clock = Clock(float(time_limit))
    kernels = Kernels(method, settings, instance, clock, stop)

    def set_up() -> tuple[FeasibleInstance, list[Job]]:
        clock.reserve([rows_of(instance)])
        budget = Budget(clock.search_deadline, int(seed), stop)
        known = [] if start is None else _allocations(instance, start)
        proof = known if known and not broken_rules(instance, known) else ()
        feasible = settle_shortages(instance, buy, allow_shortage, budget, proof)
        _check_support(method, settings, feasible.parts)
        if start is not None and not (proof and feasible.instance is instance):
            known = _allocations(feasible.instance, known)
            _check_start(feasible.instance, known)
        return feasible, _jobs(feasible, int(seed), [pick for pick in known if pick.quantity])

    feasible, jobs = kernels.set_up(set_up)
    run = Run(method, settings, feasible, jobs, seed=int(seed), clock=clock, kernels=kernels)
    interrupted = run.search(
        Scheduler(threads or usable_cores(), stop, lambda: run.report(progress))
    )
    with holding_interrupts() as pressed:
        return replace(
            run.result(interrupted=interrupted),
            seconds=clock.seconds,
            seed=int(seed),
            interrupted=interrupted or pressed.is_set(),
            _by_ctrl_c=pressed.is_set() or (interrupted and not is_set(stop)),
        )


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


def _allocations(instance: Instance, plan: PlanLike) -> Sequence[Allocation]:
    from bdp_opt.files.plans import allocations_for

    return allocations_for(instance, plan)


def _check_start(instance: Instance, start: Sequence[Allocation]) -> None:
    if broken := broken_rules(instance, start):
        message = f"The plan to start from is not valid. {broken[0]} See verify for more."
        raise argument_error("start", message)


def _check_support(name: str, settings: object, parts: Iterable[Part]) -> None:
    method = METHODS[name]
    for problem in (piece.problem for part in parts for piece in part.pieces):
        if refused := sorted(problem.restrictions - method.supports):
            shown = in_series(refused, " or ")
            message = f"{name} cannot honour {shown}, which matter here. Use auto."
            raise argument_error("method", message)
        method.check(problem, settings)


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
