"""`compare`: run methods over seeds and instances, and keep the best plan and bound of each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import Any

from bdp_opt.comparing.arguments import (
    DEFAULT_METHODS,
    Instances,
    Methods,
    named_instances,
    named_methods,
    seed_list,
)
from bdp_opt.comparing.comparison import Case, Comparison, Run, plainly
from bdp_opt.comparing.configured_method import ConfiguredMethod, Outcome, configure_method
from bdp_opt.core.errors import InputError, NoPlanError
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.result import ALL_PARTS, PartResult, Progress, Result
from bdp_opt.solving.methods import find_method


def compare(
    instances: Instances,
    methods: Methods = DEFAULT_METHODS,
    *,
    seeds: int | Iterable[int] = 3,
    time_limit: float = 10.0,
    threads: int | None = None,
    settings: Mapping[str, Any] | None = None,
    bound_method: str = "auto",
    progress: Callable[[str, Progress | None], None] | None = None,
) -> Comparison:
    """Run the `methods` on the `instances`, and measure each against the best valid bound.

    Each instance is judged on its own objective. Of the default methods, one that cannot honour an
    instance is left out there, with a note.

    A method is one of ours by name, a function, or `"module:function"`. A function gets the
    instance, and `seed` and `time_limit` if it takes them, and returns (lot, order, quantity) rows
    or a Result. Its plan is checked, and a bound that it claims is ignored. A mapping of instances
    or of methods gives them names, and `settings` maps a method's name to its settings.

    `seeds` is a count or the seeds themselves; a method that takes no seed runs once. `time_limit`
    and `threads` are for each run. `bound_method` runs once on each instance for its bound, whether
    or not it is compared. `progress` is told which run is going, and how far it is. Ctrl-C returns
    the finished runs.
    """
    find_method(bound_method)  # Only our own methods' bounds count.
    configured = named_methods(methods, settings or {})
    for_bound, chosen_seeds = configure_method(bound_method), seed_list(seeds)
    cases = [_BestKnown(name, instance) for name, instance in named_instances(instances).items()]

    def run(known: _BestKnown, label: str, method: ConfiguredMethod, seed: int) -> Outcome:
        tell = partial(progress or (lambda *_: None), f"{known.name}: {label}, seed {seed}")
        tell(None)
        outcome = method.run(
            known.instance, seed=seed, time_limit=time_limit, threads=threads, progress=tell
        )
        if outcome.result:
            known.update(outcome.result)
            if outcome.result.interrupted:
                raise KeyboardInterrupt  # A run that was cut short says nothing of its method.
        return outcome

    is_default = [method.method for method in configured.values()] == list(DEFAULT_METHODS)
    interrupted, notes = False, []
    try:
        for known in cases:
            # The bound comes first, so that what Ctrl-C leaves has true gaps.
            first = run(known, bound_method, for_bound, chosen_seeds[0])
            if isinstance(first.error, NoPlanError):
                first.error.add_note(f'No plan was found for the instance "{known.name}".')
            if first.error:
                raise first.error
            for label, method in configured.items():
                for seed in chosen_seeds if method.seeded else chosen_seeds[:1]:
                    is_done = (method, seed) == (for_bound, chosen_seeds[0])
                    outcome = first if is_done else run(known, label, method, seed)
                    if is_default and isinstance(outcome.error, InputError):
                        why = str(outcome.error).removesuffix(" Use auto.")
                        notes.append(f"{label} is left out on {known.name}: {why}")
                        break
                    known.add_run(label, seed, outcome)
    except KeyboardInterrupt:
        interrupted = True
    return Comparison(
        cases=tuple(case for known in cases if (case := known.case())),
        runs=tuple(each for known in cases for each in known.runs),
        exact=frozenset(label for label, method in configured.items() if method.exact),
        interrupted=interrupted,
        notes=tuple(notes),
    )


@dataclass
class _BestKnown:
    """The best plans and bounds that the runs on one instance have given so far."""

    name: str
    instance: Instance
    runs: list[Run] = field(default_factory=list)
    results: dict[str, Result] = field(default_factory=dict)
    bounds: dict[str | None, int] = field(default_factory=dict)  # of each part's dispersion
    bound: Decimal = ZERO  # of any other objective
    best: Result | None = None

    def update(self, result: Result) -> None:
        for part in result.parts:
            self.bounds[part.part] = max(part.lower_bound, self.bounds.get(part.part, 0))
        self.bound = max(self.bound, result.objective.lower_bound)
        self.best = _better(self.best, result)

    def add_run(self, label: str, seed: int, outcome: Outcome) -> None:
        run = Run(self.name, label, seed, None, outcome.seconds, faults=outcome.faults)
        if result := outcome.result:
            self.results[label] = _better(self.results.get(label), result)
            run = replace(
                run,
                dispersion=result.dispersion,
                evaluations=result.evaluations,
                value=plainly(result.objective.value),
            )
        self.runs.append(run)

    def case(self) -> Case | None:
        if self.best is None:
            return None
        results = {
            label: replace(self._with_best_bound(result), method=label)
            for label, result in self.results.items()
        }
        best = self._with_best_bound(self.best)
        return Case(self.name, plainly(best.objective.lower_bound), best, results)

    def _with_best_bound(self, result: Result) -> Result:
        """Under a cap on recall, one run may bound each part, and another all of them together."""
        parts = tuple(part._replace(lower_bound=self.bounds[part.part]) for part in result.parts)
        apart = sum(bound for part, bound in self.bounds.items() if part != ALL_PARTS)
        least = max(apart, self.bounds.get(ALL_PARTS, 0))
        if least > sum(part.lower_bound for part in parts):
            parts = (PartResult(ALL_PARTS, result.dispersion, least),)
        objective = replace(result.objective, lower_bound=self.bound)
        if objective.value < self.bound or any(p.lower_bound > p.dispersion for p in parts):
            raise RuntimeError(f"A bound on {self.name} exceeds a valid plan, which is a bug.")
        return replace(result, parts=parts, objective=objective)


def _better(known: Result | None, new: Result) -> Result:
    return new if known is None or new.objective.value < known.objective.value else known
