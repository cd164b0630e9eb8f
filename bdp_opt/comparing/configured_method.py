"""A method with its settings: one of ours by name, or a user's function, which is never trusted."""

import inspect
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import invalidate_caches
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.checker import Inspection, count_pairs
from bdp_opt.core.errors import InputError, NoPlanError, located
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.objectives import Objective
from bdp_opt.core.parts import by_part, split_into_parts
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.result import ALL_PARTS, Allocation, PartResult, Progress, Result
from bdp_opt.core.settings import build_settings
from bdp_opt.files.plans import allocations_for
from bdp_opt.solving.driver import solve
from bdp_opt.solving.kernels import prepare
from bdp_opt.solving.methods import METHODS, find_method

Heuristic = Callable[..., Any]
"""Takes the instance, and `seed` and `time_limit` if it wants them. Returns a plan."""

MOST_FAULTS = 20


class Outcome(NamedTuple):
    """A verified result with a valid bound, or else the reasons why there is none."""

    result: Result | None
    seconds: float
    faults: tuple[str, ...] = ()
    error: InputError | NoPlanError | None = None  # that one of our own methods raised


@dataclass(frozen=True)
class ConfiguredMethod:
    """`settings` is the settings object of one of our methods, or a function's keywords."""

    method: str | Heuristic
    settings: Any

    @property
    def seeded(self) -> bool:
        """Whether another seed can give another plan."""
        if isinstance(self.method, str):
            return METHODS[self.method].seeded
        return "seed" in _offered(self.method, seed=0)

    @property
    def exact(self) -> bool:
        return isinstance(self.method, str) and METHODS[self.method].exact

    def run(
        self,
        instance: Instance,
        *,
        seed: int,
        time_limit: float,
        threads: int | None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Outcome:
        """Run once. A refusal, a user's error or a broken plan is reported, not raised."""
        if not isinstance(self.method, str):
            keywords = _offered(self.method, seed=seed, time_limit=time_limit) | self.settings
            return _call(self.method, instance, keywords, seed)
        try:
            # Without this, a small instance would be timed with its kernels running as Python.
            prepare(self.method, self.settings, instance=instance)
            result = solve(
                instance,
                self.method,
                time_limit=time_limit,
                seed=seed,
                threads=threads,
                settings=self.settings,
                progress=progress,
            )
        except (InputError, NoPlanError) as refusal:
            return Outcome(None, 0.0, tuple(str(refusal).splitlines()), refusal)
        return Outcome(result, result.seconds)


def configure_method(
    method: str | Heuristic, settings: Any = None, folder: Path | None = None
) -> ConfiguredMethod:
    """`method` is a name, a function or `module:function`, whose module may lie in `folder`."""
    if isinstance(method, str):
        if ":" not in method:
            kind = find_method(method).settings
            with located(method):
                return ConfiguredMethod(method, build_settings(kind, settings))
        with located(method):
            method = _import_function(method, folder or Path.cwd())
    if not callable(method):
        raise InputError(f"A method is a name or a function, not {method!r:.60}.")
    with located(name_of(method)):
        _check_call(method, settings or {})
    return ConfiguredMethod(method, dict(settings or {}))


def name_of(method: str | Heuristic) -> str:
    if isinstance(method, str):
        return method
    function = getattr(method, "func", method)  # inside a partial
    return str(getattr(function, "__name__", type(function).__name__))


def describe_error(error: BaseException) -> str:
    """The error and the line that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error!s:.500}{place}"


def _import_function(name: str, folder: Path) -> Any:
    if name.partition(":")[0].endswith(".py"):
        raise InputError('name the module without ".py", as in my_module:my_function.')
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # last, so that a stray file hides no library
    invalidate_caches()
    try:
        return resolve_name(name)
    except (Exception, SystemExit) as error:
        is_missing = isinstance(error, ModuleNotFoundError | AttributeError | ValueError)
        raise InputError(
            f"cannot be imported: {error if is_missing else describe_error(error)}."
        ) from None


def _check_call(function: Heuristic, settings: Any) -> None:
    if not isinstance(settings, Mapping):
        raise InputError(f"the settings of a function must be a mapping, not {settings!r:.60}.")
    if "seed" in settings or "time_limit" in settings:
        raise InputError("the seed and the time limit are not settings. They come with each run.")
    try:
        offered = _offered(function, seed=0, time_limit=0)
        inspect.signature(function).bind(None, **offered, **settings)
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot be called with an instance and its settings: {error}.") from None


def _offered(function: Heuristic, **keywords: Any) -> dict[str, Any]:
    """Those of the keywords that the function takes."""
    parameters = inspect.signature(function).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    return {name: value for name, value in keywords.items() if takes_any or name in parameters}


def _call(function: Heuristic, instance: Instance, keywords: dict[str, Any], seed: int) -> Outcome:
    # A copy of its own, since a function could change the lists that the checker relies on.
    copy = replace(instance, units=dict(instance.units))
    started = time.perf_counter()
    try:
        plan = function(copy, **keywords)
        if isinstance(plan, Result) and plan._by_ctrl_c:
            raise KeyboardInterrupt  # The function called `solve`, which took the user's Ctrl-C.
        allocations = tuple(row for row in allocations_for(instance, plan) if row.quantity)
    except (Exception, SystemExit) as error:
        fault = str(error) if isinstance(error, InputError) else describe_error(error)
        return Outcome(None, time.perf_counter() - started, (fault,))
    seconds = time.perf_counter() - started

    inspection = Inspection(instance, allocations)
    if faults := inspection.broken_rules():
        if len(faults) > MOST_FAULTS:
            faults[MOST_FAULTS:] = [f"And {len(faults) - MOST_FAULTS:,} more."]
        return Outcome(None, seconds, tuple(faults))
    if lineage_of(instance).is_nested:
        parts = [PartResult(ALL_PARTS, inspection.dispersion, 0)]
    else:
        parts = list(_counted_by_part(instance, allocations))
    result = Result(
        instance=instance,
        method=name_of(function),
        allocations=allocations,
        parts=tuple(parts),
        objective=Objective(instance.objective, inspection.value, ZERO),
        seconds=seconds,
        seed=seed,
    )
    return Outcome(result, seconds)


def _counted_by_part(instance: Instance, plan: Sequence[Allocation]) -> Iterator[PartResult]:
    rows = by_part(plan)
    for part in split_into_parts(instance):
        pairs = sum(count_pairs(rows[member]) for member in part.members)
        bound = sum(counting_bound(piece.problem) for piece in part.pieces)
        yield PartResult(part.name, pairs, bound)
