"""Turns what the searches hold into a `Result`. No plan leaves without being checked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.checker import Inspection
from bdp_opt.core.objectives import Objective
from bdp_opt.core.problem import Plan
from bdp_opt.core.result import ALL_PARTS, PartResult, Result
from bdp_opt.solving.certificate import Proven, certificate, claim_for, claim_for_all_parts
from bdp_opt.solving.need_notes import notes_on_needs
from bdp_opt.solving.scheduler import Job
from bdp_opt.solving.settlement import FeasibleInstance


class JointOutcome(NamedTuple):
    plans: Sequence[Plan]  # of each piece
    objective: Objective
    dispersion: int
    lower_bound: int
    is_nested: bool  # If so, the pairs of the parts do not add up to the dispersion.


@collector_paused()
def checked_result(
    feasible: FeasibleInstance,
    jobs: Sequence[Job],
    method: str,
    plans: Sequence[Plan],
    joint: JointOutcome | None = None,
) -> Result:
    """There is a job and a plan for each piece."""
    instance, parts = feasible.instance, feasible.parts
    notes = [*instance.notes, *feasible.notes]
    if any(job.search.plan is None for job in jobs):
        notes.append(f"{method} was stopped before it had a plan, so FEFO stands in for it.")

    allocations, summaries, claims, done = [], [], [], 0
    for part in parts:
        own = slice(done, done := done + len(part.pieces))
        plan, searches = part.joined(plans[own]), [job.search for job in jobs[own]]
        proven = [Proven(search.bound, search.proof) for search in searches]
        bound = sum(each.bound for each in proven)
        allocations.append(part.allocations(plan))
        summaries.append(PartResult(part.name, part.problem.pairs_in(plan), bound))
        claims.append(claim_for(part, proven))
    if joint and (joint.is_nested or joint.lower_bound > sum(p.lower_bound for p in summaries)):
        summaries = [PartResult(ALL_PARTS, joint.dispersion, joint.lower_bound)]
    if joint and joint.is_nested:
        claims = [claim_for_all_parts(joint.lower_bound)]
    rows = tuple(row for rows in allocations for row in rows)
    result = Result(
        instance=instance,
        method=method,
        allocations=rows,
        parts=tuple(summaries),
        seconds=0,
        seed=0,
        evaluations=sum(job.search.evaluations for job in jobs),
        purchases=feasible.purchases,
        unplanned=feasible.unplanned,
        shortages=feasible.shortages,
        notes=(*notes, *notes_on_needs(instance, rows)),
        certificate=certificate(claims),
    )
    if joint:
        result = replace(result, objective=joint.objective)
    _insist_on_valid(result)
    return result


def _insist_on_valid(result: Result) -> None:
    plan, objective = Inspection(result.instance, result.allocations), result.objective
    faults = plan.broken_rules()
    if plan.dispersion != result.dispersion:
        faults.append("Its pairs are miscounted.")
    elif plan.value != objective.value:
        faults.append("Its recall is miscounted.")
    if objective.gap < 0 or any(part.lower_bound > part.dispersion for part in result.parts):
        faults.append("It is below its own lower bound.")
    if faults:
        raise RuntimeError(f"{result.method} made a bad plan, which is a bug. {faults[0]}")
