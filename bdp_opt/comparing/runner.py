"""`compare`: run methods over seeds and instances, and keep the best plan and bound of each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bdp_opt.comparing.arguments import (
    Instances,
    Methods,
    named_contenders,
    named_instances,
    seed_list,
)
from bdp_opt.comparing.comparison import Case, Comparison, Run
from bdp_opt.comparing.contenders import Attempt, Contender, find_contender
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance
from bdp_opt.core.result import Progress, Result
from bdp_opt.solving.methods import find_method


def compare(
    instances: Instances,
    methods: Methods = ("fifo", "gavns", "auto"),
    *,
    seeds: int | Iterable[int] = 3,
    time_limit: float = 10.0,
    threads: int | None = None,
    settings: Mapping[str, Any] | None = None,
    bound_method: str = "auto",
    progress: Callable[[str, Progress | None], None] | None = None,
) -> Comparison:
    """Run each method on each instance, and measure it against the best valid bound.

    A method is one of ours by name, a function, or `"module:function"`. A function gets the
    instance, and `seed` and `time_limit` if it takes them, and returns (lot, order, quantity) rows
    or a Result. Its plan is checked, and a bound that it claims is ignored. A mapping of instances
    or of methods gives them names, and `settings` maps a method's name to its settings.

    `seeds` is a count or the seeds themselves; a method that takes no seed runs once.
    `bound_method` runs once on each instance for its bound, whether or not it is compared.
    `progress` is told which run is going, and how far it is. Ctrl-C returns the finished runs.
    """
    find_method(bound_method)  # Only our own methods' bounds count.
    contenders = named_contenders(methods, settings or {})
    bounder, chosen_seeds = find_contender(bound_method), seed_list(seeds)
    ledgers = [_Ledger(name, instance) for name, instance in named_instances(instances).items()]

    def attempt(ledger: _Ledger, label: str, contender: Contender, seed: int) -> Attempt:
        tell = partial(progress or (lambda *_: None), f"{ledger.name}: {label}, seed {seed}")
        tell(None)
        outcome = contender.attempt(
            ledger.instance, seed=seed, time_limit=time_limit, threads=threads, progress=tell
        )
        if outcome.result:
            ledger.learn(outcome.result)
            if outcome.result.interrupted:
                raise KeyboardInterrupt  # A run that was cut short says nothing of its method.
        return outcome

    interrupted = False
    try:
        for ledger in ledgers:
            # The bound comes first, so that what Ctrl-C leaves has true gaps.
            first = attempt(ledger, bound_method, bounder, chosen_seeds[0])
            if first.result is None:
                raise InputError(first.faults[0])
            for label, contender in contenders.items():
                for seed in chosen_seeds if contender.seeded else chosen_seeds[:1]:
                    is_done = (contender, seed) == (bounder, chosen_seeds[0])
                    outcome = first if is_done else attempt(ledger, label, contender, seed)
                    ledger.enter(label, seed, outcome)
    except KeyboardInterrupt:
        interrupted = True
    return Comparison(
        cases=tuple(case for ledger in ledgers if (case := ledger.case())),
        runs=tuple(run for ledger in ledgers for run in ledger.runs),
        exact=frozenset(label for label, contender in contenders.items() if contender.exact),
        interrupted=interrupted,
    )


@dataclass
class _Ledger:
    """What the runs on one instance have shown so far."""

    name: str
    instance: Instance
    runs: list[Run] = field(default_factory=list)
    results: dict[str, Result] = field(default_factory=dict)
    bounds: dict[str | None, int] = field(default_factory=dict)  # of each part
    best: Result | None = None

    def learn(self, result: Result) -> None:
        for part in result.parts:
            self.bounds[part.part] = max(part.lower_bound, self.bounds.get(part.part, 0))
        if self.best is None or result.dispersion < self.best.dispersion:
            self.best = result

    def enter(self, label: str, seed: int, attempt: Attempt) -> None:
        result = attempt.result
        dispersion, evaluations = (result.dispersion, result.evaluations) if result else (None, 0)
        self.runs.append(
            Run(self.name, label, seed, dispersion, attempt.seconds, evaluations, attempt.faults)
        )
        if result and result.dispersion < self.results.setdefault(label, result).dispersion:
            self.results[label] = result

    def case(self) -> Case | None:
        if self.best is None:
            return None
        results = {
            label: replace(self._with_best_bound(result), method=label)
            for label, result in self.results.items()
        }
        return Case(self.name, sum(self.bounds.values()), self._with_best_bound(self.best), results)

    def _with_best_bound(self, result: Result) -> Result:
        parts = tuple(part._replace(lower_bound=self.bounds[part.part]) for part in result.parts)
        if any(part.lower_bound > part.dispersion for part in parts):
            raise RuntimeError(f"A bound on {self.name} exceeds a valid plan, which is a bug.")
        return replace(result, parts=parts)
