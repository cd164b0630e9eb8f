"""The report: one HTML page that needs nothing else, and its short form for notebooks."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from bdp_opt.core import __version__
from bdp_opt.core.errors import argument_error
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted, of_part, warnings_in
from bdp_opt.files.flags import with_flags
from bdp_opt.recall.measures import RecallMeasures, grouped, measure_recall
from bdp_opt.report.levels import has_genealogy
from bdp_opt.report.page_data import page_data
from bdp_opt.report.sentences import (
    comparison_headline,
    headline_measures,
    locations_drawn_from,
    percent,
    purchases_by_kind,
    ranked_methods,
    result_headline,
    rules_in_force,
    shortage_sentences,
    what_was_served,
)

if TYPE_CHECKING:
    from bdp_opt.comparing.comparison import Case, Comparison

_FIRST_CAUTIONS = 2


class PlanView(NamedTuple):
    """What the templates say of one plan."""

    name: str | None
    result: Result
    measures: RecallMeasures
    headline: str
    cautions: list[str]


def render_report(subject: "Result | Comparison") -> str:
    """The report on `subject`, a result or a comparison, as one HTML page.

    The page needs no other file. A comparison's report shows each instance's best plan too.
    """
    if isinstance(subject, Result):
        return _render("result.html", plan=_view(subject))
    from bdp_opt.comparing.comparison import Comparison

    if not isinstance(subject, Comparison):
        message = f"A report is of a Result or a Comparison, not {subject!r:.60}."
        raise argument_error("subject", message)
    plans = [_view(case) for case in subject.cases]
    return _render("comparison.html", comparison=subject, plans=plans)


class EmbeddedReport(NamedTuple):
    """For another page to show. `data` is what the report's scripts draw, if there are picks."""

    headline: str
    html: str
    data: dict[str, Any] | None


def embedded_report(result: Result, spelled: Callable[[str], str]) -> EmbeddedReport:
    """`spelled` words the arguments that a note or a remark names."""
    plan = _view(replace(result, notes=tuple(map(spelled, result.notes))))
    html = _render("plan.html", plan=plan, spelled=spelled, is_embedded=True)
    data = page_data(plan.measures) if result.allocations else None
    return EmbeddedReport(plan.headline, html, data)


def notebook_html(subject: "Result | Comparison") -> str:
    """A short fragment with no script, which takes the notebook's own fonts and colours."""
    if isinstance(subject, Result):
        return _render("notebook_result.html", plan=_view(subject))
    return _render("notebook_comparison.html", comparison=subject)


def _view(subject: "Result | Case") -> PlanView:
    """A case's bound may be another method's, and so higher than its best plan's own."""
    if isinstance(subject, Result):
        name, result, bound = subject.instance.name, subject, None
    else:
        name, result, bound = subject.name, subject.best, subject.lower_bound
    measures = measure_recall(result)
    headline = result_headline(result, measures, bound)
    return PlanView(name, result, measures, headline, _cautions(result))


def _cautions(result: Result) -> list[str]:
    """What a reader must know before acting on the plan."""
    cautions = []
    if result.interrupted:
        cautions.append("The run was interrupted: this is the best plan found until then.")
    cautions += shortage_sentences(result)
    for lots, part, size, where in purchases_by_kind(result):
        cautions.append(f"Buy {counted(lots, 'lot')} of {grouped(size)}{of_part(part)}{where}.")
    # Both kinds must show before the list is folded.
    return [*cautions[:_FIRST_CAUTIONS], *warnings_in(result.notes), *cautions[_FIRST_CAUTIONS:]]


def _render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("bdp_opt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # A template is used about once, so folding its constants only costs.
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals.update(
        version=__version__, asset=_asset, spelled=with_flags, is_embedded=False
    )
    environment.filters.update(
        comparison_headline=comparison_headline,
        counted=counted,
        grouped=grouped,
        has_genealogy=has_genealogy,
        headline_measures=headline_measures,
        is_nested=lambda instance: lineage_of(instance).is_nested,
        locations_drawn_from=locations_drawn_from,
        page_data=page_data,
        percent=percent,
        ranked_methods=ranked_methods,
        rules_in_force=rules_in_force,
        thousands="{:,}".format,
        what_was_served=what_was_served,
    )
    return environment


def _asset(name: str) -> str:
    return (files("bdp_opt.report") / "assets" / name).read_text(encoding="utf-8")
