"""A study's records so far, arranged by instance and method."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from statistics import fmean, mean
from typing import NamedTuple

import numpy as np

from bdp_opt.comparing.comparison import plainly, rpd
from bdp_opt.core.arrays import Floats
from bdp_opt.core.instance import Instance
from bdp_opt.core.objectives import ObjectiveName, relative_gap
from bdp_opt.studies.definition import Definition, Entry
from bdp_opt.studies.records import Record
from bdp_opt.studies.tasks import Schedule


class InstanceRuns(NamedTuple):
    """One instance, with the valid runs of each entry. The figures are on its objective."""

    name: str
    instance: Instance
    runs: Sequence[Sequence[Record]]
    best: int | Decimal  # of the compared methods
    lower_bound: int | Decimal
    proven: bool

    @property
    def orders(self) -> int:
        return len(self.instance.product_quantities)

    @property
    def lots(self) -> int:
        return len(self.instance.lots)


@dataclass(frozen=True)
class RunMatrix:
    """The entries that have a valid run, and the instances on which all of them have one.

    Each array has a row for each instance and a column for each entry.
    """

    entries: Sequence[Entry]
    instances: Sequence[InstanceRuns]

    @property
    def labels(self) -> list[str]:
        return [entry.label for entry in self.entries]

    @property
    def objective(self) -> ObjectiveName:
        """All instances have the same."""
        return self.instances[0].instance.objective

    def means(self, measure: Callable[[Record], float]) -> Floats:
        """Over the seeds."""
        return np.array(
            [[fmean(map(measure, runs)) for runs in case.runs] for case in self.instances]
        )

    @cached_property
    def values(self) -> Floats:
        """The exact mean is rounded once, so that equal runs give equal figures."""
        cells = (case.runs for case in self.instances)
        return np.array([[float(mean(map(value_of, runs))) for runs in row] for row in cells])

    @cached_property
    def cpu_seconds(self) -> Floats:
        return self.means(lambda run: run.cpu_seconds)

    @cached_property
    def rpd(self) -> Floats:
        return self._against(lambda value, case: rpd(value, float(case.best)))

    @cached_property
    def gap(self) -> Floats:
        """In percent."""
        return self._against(lambda value, case: 100 * relative_gap(value, float(case.lower_bound)))

    def _against(self, measure: Callable[[float, InstanceRuns], float]) -> Floats:
        rows = zip(self.values, self.instances, strict=True)
        return np.array([[measure(value, case) for value in values] for values, case in rows])


def value_of(run: Record) -> Decimal:
    assert run.dispersion is not None, "the matrix holds only valid runs"
    return run.objective.value if run.objective else Decimal(run.dispersion)


def arrange_runs(study: Definition, tasks: Schedule, records: Mapping[str, Record]) -> RunMatrix:
    valid = {key: run for key, run in records.items() if run.dispersion is not None}
    cells: defaultdict[tuple[str, str], list[Record]] = defaultdict(list)
    for task in tasks.compared:
        if task.key in valid:
            cells[task.name, task.entry.label].append(valid[task.key])
    for_bound = {task.name: [valid[task.key]] for task in tasks.bounds if task.key in valid}
    labels = {label for _, label in cells}
    entries = [entry for entry in study.entries if entry.label in labels]

    instances = []
    for name, instance in study.instances.items():
        runs = [cells[name, entry.label] for entry in entries]
        if runs and all(runs):
            compared = [run for cell in runs for run in cell]
            known = compared + for_bound.get(name, [])
            bound = plainly(Decimal(max((run.objective or run).lower_bound for run in known)))
            best, proven = plainly(min(map(value_of, compared))), min(map(value_of, known)) == bound
            instances.append(InstanceRuns(name, instance, runs, best, bound, proven))
    return RunMatrix(entries, sorted(instances, key=lambda case: (case.orders, case.lots)))
