"""`verify`: check a plan that was made anywhere, and say how far it can be from the best."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from bdp_opt.certificates.recheck import Recheck, bound_on_objective, recheck
from bdp_opt.core.checker import Inspection
from bdp_opt.core.documents import FORMAT, record
from bdp_opt.core.errors import in_file, located
from bdp_opt.core.instance import Instance
from bdp_opt.core.objectives import Objective, figures_of, relative_gap
from bdp_opt.core.quantities import as_json_number
from bdp_opt.core.result import PlanLike, Progress
from bdp_opt.files.disk import PathLike
from bdp_opt.files.json_text import read_json
from bdp_opt.files.plans import allocations_for
from bdp_opt.solving.driver import solve


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """It is true if the plan, and the certificate if there is one, passed every check.

    Otherwise `faults` has a sentence for each that failed, and there is no bound and no gap.
    `dispersion` counts the plan's pairs. `interrupted` says that Ctrl-C cut the search for a bound
    short. `best_known` is the fewest pairs seen while finding the bound. `claimed_bound` is what a
    certificate states: more than `lower_bound` where it holds no proof of the last step.

    Those figures, `optimal` and `gap` always speak of the dispersion. A valid plan's `objective`
    has its value and bound on what the instance minimises, and `best_value` is the least value seen
    while finding that bound.
    """

    dispersion: int
    faults: Sequence[str] = ()
    lower_bound: int | None = None
    best_known: int | None = None
    claimed_bound: int | None = None
    interrupted: bool = False
    objective: Objective | None = None
    best_value: Decimal | None = None

    @property
    def valid(self) -> bool:
        """Whether every check passed."""
        return not self.faults

    @property
    def optimal(self) -> bool:
        """Whether it is proven here that no plan has fewer pairs."""
        return self.dispersion == self.lower_bound

    @property
    def gap(self) -> float | None:
        """(dispersion - lower_bound) / dispersion, or None if there is no bound."""
        return None if self.lower_bound is None else relative_gap(self.dispersion, self.lower_bound)

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """The verdict as a JSON document."""
        derived = {"valid": self.valid, "optimal": self.optimal, "gap": self.gap}
        plain = {
            "faults": list(self.faults),
            "objective": self.objective and record(figures_of(self.objective)),
            "best_value": None if self.best_value is None else as_json_number(self.best_value),
        }
        return {"format": FORMAT} | derived | vars(self) | plain


def verify(
    instance: Instance,
    plan: PlanLike,
    *,
    certificate: Mapping[str, Any] | PathLike | None = None,
    time_limit: float = 10.0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Verdict:
    """Check a `plan` against every rule of the `instance`, and give its gap.

    The plan is a `Result`, or rows such as (lot, order, quantity) tuples or dicts. The bound comes
    from running `auto` for up to `time_limit` seconds, with `threads` and `progress` as in `solve`.
    Given a `certificate`, or the path of one, no solver runs, and the bound is what can be
    rechecked from it in exact arithmetic. It speaks only of the dispersion. On one level that also
    bounds the exposure, but otherwise another objective is bounded by counting alone.
    """
    allocations = allocations_for(instance, plan)
    inspection = Inspection(instance, allocations)
    faults, pairs, value = inspection.broken_rules(), inspection.dispersion, inspection.value
    if certificate is not None:
        bound, claimed, failures, by_family = _recheck(instance, certificate)
        if not faults and claimed > pairs:
            failures.append(
                f"The certificate claims {claimed} pairs at least, but the plan has {pairs}."
            )
        if faults or failures:
            return Verdict(dispersion=pairs, faults=(*faults, *failures), claimed_bound=claimed)
        name = instance.objective
        least = Decimal(bound) if name == "dispersion" else bound_on_objective(instance, by_family)
        objective = Objective(name, value, least)
        return Verdict(
            dispersion=pairs, lower_bound=bound, claimed_bound=claimed, objective=objective
        )
    if faults:
        return Verdict(dispersion=pairs, faults=tuple(faults))
    best = solve(
        instance, start=allocations, time_limit=time_limit, threads=threads, progress=progress
    )
    return Verdict(
        dispersion=pairs,
        lower_bound=best.lower_bound,
        best_known=min(pairs, best.dispersion),
        interrupted=best.interrupted,
        objective=replace(best.objective, value=value),
        best_value=best.objective.value,
    )


def _recheck(instance: Instance, certificate: Mapping[str, Any] | PathLike) -> Recheck:
    if isinstance(certificate, str | os.PathLike):
        document = read_json(certificate)
        with in_file(certificate, "bad-value"):
            return recheck(instance, document)
    with located("The certificate", field="certificate"):
        return recheck(instance, certificate)
