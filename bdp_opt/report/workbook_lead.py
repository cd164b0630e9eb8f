"""What a workbook says of the objective. That takes the baseline, which pick lists cannot see."""

from decimal import Decimal

from bdp_opt.core.instance import is_joint
from bdp_opt.core.result import Result
from bdp_opt.picklists.content import Row, Worksheet
from bdp_opt.picklists.workbook import Lead
from bdp_opt.recall.measures import Measure, grouped, measure_recall
from bdp_opt.report.standing import Standing


def workbook_lead(result: Result) -> Lead | None:
    """None where the Summary sheet says it all, part by part."""
    if not is_joint(result.instance):
        return None
    standing, measures, objective = Standing.of(result), measure_recall(result), result.objective
    first, is_proven = standing.row_in(measures), objective.status == "optimal"
    rows: list[Row] = [
        (*_cells(first), objective.lower_bound, "yes" if is_proven else "no"),
        *((*_cells(row), None, None) for row in measures.table if row.name != first.name),
    ]
    headers = "Measure", "This plan", measures.rule, "Lower bound", "Proven best"
    proof = "proven best" if is_proven else f"lower bound {grouped(objective.lower_bound)}"
    headline = f"{first.label}: {first.texts[0]} ({proof}); {measures.rule} {first.texts[1]}"
    return Lead(headline, Worksheet("Objective", headers, rows))


def _cells(row: Measure) -> Row:
    return row.label, *(Decimal(text.replace(",", "")) for text in row.texts)
