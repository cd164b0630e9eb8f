"""What `compare` returns: every run, each method's gap to the bound, and tables of those."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from statistics import fmean
from typing import Any

from bdp_opt.comparing.table import Heading, Table
from bdp_opt.core import ShownInNotebooks
from bdp_opt.core.documents import FORMAT
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.objectives import ObjectiveName, relative_gap
from bdp_opt.core.quantities import as_json_number
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted, number


def plainly(value: Decimal) -> int | Decimal:
    """An int if it is whole, as a dispersion always is."""
    return int(value) if value == value.to_integral_value() else Decimal(number(value))


def rpd(mean: float, best: float) -> float:
    """The paper's relative percentage deviation of a method's mean from the best of all runs."""
    return 100 * (mean - best) / best if best else 0.0


@dataclass(frozen=True)
class Run:
    """One run of a `method` on an `instance`, with one `seed`.

    It took `seconds` and `evaluations`. Its plan has this `dispersion`, and this `value` on the
    instance's objective. If it gave no valid plan, both are None and `faults` say why.
    """

    instance: str
    method: str
    seed: int
    dispersion: int | None
    seconds: float
    evaluations: int = 0
    faults: tuple[str, ...] = ()
    value: int | Decimal | None = None

    def __post_init__(self) -> None:
        if self.value is None:
            object.__setattr__(self, "value", self.dispersion)


@dataclass(frozen=True)
class Case:
    """What all runs have shown of the instance `name`, including the run made for its bound.

    `best` is the best plan found, and `lower_bound` the best bound, on the instance's objective.
    `results` has the best plan of each compared method that gave a valid one.
    """

    name: str
    lower_bound: int | Decimal
    best: Result
    results: Mapping[str, Result]

    @property
    def proven(self) -> bool:
        """Whether the optimum is known."""
        return self.best.objective.value == self.lower_bound


@dataclass(frozen=True)
class Row:
    """One `method` on one `instance`, over all its `runs`, of which `failed` gave no valid plan.

    - `best` and `mean` are the valid runs' values on the `objective`. `seconds` is a run's mean.
    - `gap` is that of the mean to the `lower_bound`, as a share. If the bound is `proven` to be the
      optimum, the gap is the true one.
    - `rpd` is how far the mean lies above the best run of the compared methods, in percent.

    The figures of a plan are None if no plan was valid.
    """

    instance: str
    method: str
    runs: int
    failed: int
    best: int | Decimal | None
    mean: float | None
    seconds: float
    lower_bound: int | Decimal
    gap: float | None
    rpd: float | None
    proven: bool
    objective: ObjectiveName = "dispersion"


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(ShownInNotebooks):
    """Methods side by side: a case in `cases` for each instance, and all their `runs`.

    `exact` names the methods that prove bounds. The others are heuristics. `interrupted` says that
    Ctrl-C left some runs undone. `notes` name any default method that was left out, and why.
    """

    cases: Sequence[Case]
    runs: Sequence[Run]
    exact: frozenset[str] = frozenset()
    interrupted: bool = False
    notes: Sequence[str] = ()

    @property
    def methods(self) -> Sequence[str]:
        """Their names, in the order in which they ran."""
        return tuple(dict.fromkeys(run.method for run in self.runs))

    @cached_property
    def rows(self) -> Sequence[Row]:
        """One for each instance and method."""
        runs: defaultdict[str, defaultdict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
        for run in self.runs:
            runs[run.instance][run.method].append(run)
        return tuple(row for case in self.cases for row in _rows(case, runs[case.name]))

    def misses(self, max_gap: float) -> Sequence[Row]:
        """The rows of heuristics that have a failed run, or a gap above the share `max_gap`.

        Exact methods are there for their bound, and are judged only if nothing else is compared.
        """
        judged = [row for row in self.rows if row.method not in self.exact] or self.rows
        # A gap of exactly 5% must pass at 0.05, whatever the last bit of either float.
        return tuple(row for row in judged if row.failed or (row.gap or 0) > max_gap + 1e-12)

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file, which holds no plans."""
        return {
            "format": FORMAT,
            "interrupted": self.interrupted,
            "instances": [
                _for_json(
                    name=case.name,
                    best=case.best.objective.value,
                    lower_bound=case.lower_bound,
                    proven=case.proven,
                    objective=case.best.objective.name,
                )
                for case in self.cases
            ],
            "rows": [_for_json(**asdict(row)) for row in self.rows],
            "runs": [_for_json(**asdict(run)) | {"faults": list(run.faults)} for run in self.runs],
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        names = [case.name for case in self.cases]
        return f"Comparison(instances={names!r}, methods={list(self.methods)!r})"


def _for_json(**values: Any) -> dict[str, Any]:
    return {k: as_json_number(v) if isinstance(v, Decimal) else v for k, v in values.items()}


def _rows(case: Case, runs_by_method: Mapping[str, Sequence[Run]]) -> Iterator[Row]:
    best_of_all = float(min((r.objective.value for r in case.results.values()), default=0))
    for method, runs in runs_by_method.items():
        values = [run.value for run in runs if run.value is not None]
        # Rounded once, so that runs which all meet the bound have a gap of exactly 0.
        mean = float(sum(map(Fraction, values)) / len(values)) if values else None
        yield Row(
            instance=case.name,
            method=method,
            runs=len(runs),
            failed=len(runs) - len(values),
            best=min(values, default=None),
            mean=mean,
            seconds=fmean(run.seconds for run in runs),
            lower_bound=case.lower_bound,
            gap=None if mean is None else relative_gap(mean, float(case.lower_bound)),
            rpd=None if mean is None else rpd(mean, best_of_all),
            proven=case.proven,
            objective=case.best.objective.name,
        )


def _case_columns(case: Case) -> list[Heading]:
    is_fine = case.best.objective.name != "dispersion" and case.best.objective.value < 100
    return [
        Heading("method"),
        Heading("runs", "d"),
        Heading("best", ","),
        Heading("mean", ".4g" if is_fine else ",.1f"),
        Heading("seconds", ".2f"),
        Heading("bound", ","),
        Heading("gap", ".2%"),
        Heading("RPD", ".2f"),
        Heading("optimal"),
    ]


def case_tables(comparison: Comparison) -> Iterator[Table]:
    """One for each instance, for people to read."""
    for case in comparison.cases:
        instance = case.best.instance
        size = (
            counted(len(instance.lots), "lot"),
            counted(len(instance.product_quantities), "order"),
        )
        rows = [_case_row(row, case) for row in comparison.rows if row.instance == case.name]
        title = f"{case.name}: {', '.join(size)}"
        if instance.objective != "dispersion":
            title += f", judged on {instance.objective}"
        yield Table(title, _case_columns(case), rows, _optimum_note(case))


def full_table(comparison: Comparison) -> Table:
    """With the columns of the JSON file's rows."""
    formats: dict[str, str | None] = dict.fromkeys(("instance", "method", "proven", "objective"))
    formats |= dict.fromkeys(("best", "lower_bound"), ".17g")
    columns = [Heading(field.name, formats.get(field.name, ".9g")) for field in fields(Row)]
    return Table("Comparison", columns, [astuple(row) for row in comparison.rows])


def _case_row(row: Row, case: Case) -> list[object]:
    if row.failed:
        optimal = f"{row.failed} failed"
    elif row.best == row.lower_bound:
        optimal = "yes" if row.mean == row.best else "at best"
    else:
        optimal = "not proven" if row.best == case.best.objective.value else "no"
    figures = row.runs, row.best, row.mean, row.seconds, row.lower_bound, row.gap, row.rpd
    return [row.method, *figures, optimal]


def _optimum_note(case: Case) -> str:
    objective, lineage = case.best.objective, lineage_of(case.best.instance)
    noun = "link" if lineage.is_nested else "pair"
    noun = lineage.unit if objective.name == "worst-recall" else noun
    best = f"{plainly(objective.value):,}"
    best += "" if objective.name == "exposure" else f" {noun}{'' if objective.value == 1 else 's'}"
    if case.proven:
        return f"The optimum is proven: {best}. So each gap is the true one."
    return f"The optimum is not proven: it lies between {case.lower_bound:,} and {best}."
