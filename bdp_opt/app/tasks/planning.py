"""A job's work: read, solve, and keep the result for its downloads."""

import logging
import pickle
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeAlias

from bdp_opt.app.protocol import Failure, Inputs, JobFolder, Moment, Report
from bdp_opt.app.tasks.reading import instance_of
from bdp_opt.app.tasks.views import as_lines, failure_view, plan_view
from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.errors import InputError, NoPlanError, Place, ShortageError
from bdp_opt.core.instance import Instance, is_joint
from bdp_opt.core.objectives import Objective
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.result import Progress, Result
from bdp_opt.files.disk import write_text
from bdp_opt.files.flags import notes_with_flags, with_flags
from bdp_opt.files.profiles import as_profile
from bdp_opt.outputs import write_result
from bdp_opt.report.standing import Standing
from bdp_opt.solving.driver import solve
from bdp_opt.solving.steadiness import steadied
from bdp_opt.tables.findings import recording_findings

Reporter: TypeAlias = Callable[[Report], None]


def plan(folder: JobFolder, inputs: Inputs, report: Reporter) -> Failure | None:
    try:
        report(Report("reading"))
        _solve(folder, instance_of(inputs), inputs, None, report)
    except (InputError, ShortageError) as error:
        return _failure(error)
    return None


def plan_for_page(
    folder: JobFolder, inputs: Inputs, previous: JobFolder | None, report: Reporter
) -> Failure | None:
    """It also writes the view, which says what has changed since the `previous` job."""
    instance = failure = None
    with recording_findings() as found:
        try:
            report(Report("reading"))
            instance = instance_of(inputs)
            before = _result_of(previous) if previous and previous.result.exists() else None
            view = plan_view(_solve(folder, instance, inputs, before, report), before)
        except (InputError, ShortageError) as error:
            view, failure = failure_view(error, instance, found), _failure(error)
    write_text(folder.view, as_lines(view))
    return failure


def export(folder: JobFolder, path: Path) -> str | None:
    """Write the file that the command would. Return why, if it cannot be written."""
    try:
        write_result(notes_with_flags(_result_of(folder)), path)
    except InputError as error:
        return str(error)
    return None


def _solve(
    folder: JobFolder, instance: Instance, inputs: Inputs, before: Result | None, report: Reporter
) -> Result:
    planning: dict[str, Any] = dict(as_profile(inputs.flags).planning)
    if sizes := planning.get("buy"):  # A profile may name parts that today lacks.
        planning["buy"] = {p: s for p, s in sizes.items() if p is None or p in instance.needs}
    if planning.get("method", "auto") != "auto":  # Any other must give its own plan.
        before = None
    # Planning again must not make a plan worse. Independent parts are seen to afterwards.
    if before and is_joint(instance) and not broken_rules(instance, before.allocations):
        planning["start"] = before

    measure = Standing(instance, Objective(instance.objective, ZERO, ZERO)).label
    logging.getLogger("bdp_opt").addHandler(_OnCompiling(report, measure))
    report(Report("planning", measure))
    result = solve(
        instance,
        **planning,
        progress=lambda now: report(Report("planning", measure, _moment(now))),
        stop=SimpleNamespace(is_set=folder.stop.exists),
    )
    report(Report("saving", measure, _moment(result.history[-1]) if result.history else None))
    if before:
        result = steadied(result, before)
    with collector_paused():
        folder.result.write_bytes(pickle.dumps(result))
    return result


class _OnCompiling(logging.Handler):
    """The first hard problem stands still for some seconds, and the log is all that says why."""

    def __init__(self, report: Reporter, measure: str) -> None:
        super().__init__()
        self._report, self._measure = report, measure

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage().startswith("Compiling"):
            self._report(Report("compiling", self._measure))


def _moment(now: Progress) -> Moment:
    if goal := now.objective:
        return Moment(now.seconds, float(goal.value), float(goal.lower_bound), goal.gap)
    return Moment(now.seconds, now.dispersion, now.lower_bound, now.gap)


@collector_paused()
def _result_of(folder: JobFolder) -> Result:
    return pickle.loads(folder.result.read_bytes())


def _failure(error: InputError | ShortageError) -> Failure:
    message = with_flags(error)
    if isinstance(error, ShortageError):
        return Failure("no-plan" if isinstance(error, NoPlanError) else "shortage", message)
    place = error.place or Place()
    return Failure(
        error.kind, message, error.field, place.file, place.sheet, place.row, place.column
    )
