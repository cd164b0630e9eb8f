"""What a report says in words: its headline, the rules, and the locations drawn from."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from bdp_opt.core.caps import Caps
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.result import Allocation, Result
from bdp_opt.core.wording import counted, in_series, listed, number, of_part
from bdp_opt.picklists.content import warehouse_of
from bdp_opt.recall.measures import Measure, RecallMeasures, grouped
from bdp_opt.report.standing import Standing, amount, dispersion_in_words

if TYPE_CHECKING:
    from bdp_opt.comparing.comparison import Comparison

MOST_GROUPS = 30
_SPELLED_OUT = 3  # locations in a group


class MethodSummary(NamedTuple):
    """One method over all instances. It has no gap if it never gave a valid plan."""

    method: str
    gap: float | None
    seconds: float
    instances: int
    runs: int
    failed: int


def percent(share: float) -> str:
    """A share that is not nothing never reads as 0%."""
    if 0 < share < 0.001:
        return "<0.1%"
    return f"{share:.1%}".replace(".0%", "%")


def result_headline(
    result: Result, measures: RecallMeasures, lower_bound: int | Decimal | None = None
) -> str:
    """A `lower_bound` on the objective takes the place of the result's own."""
    if not result.allocations:
        return "No order can be planned." if result.unplanned else "There is nothing to plan."
    standing = Standing.of(result)
    row = standing.row_in(measures)
    verb, best = ("uses", "fewest") if standing.is_dispersion else ("has", "least")
    if lineage_of(result.instance).is_nested:
        verb = "has"
    against = (
        f", as {measures.rule} does"
        if row.plan == row.baseline
        else f" where {measures.rule} {verb} {grouped(row.baseline)}"
    )
    excess = row.plan - (result.objective.lower_bound if lower_bound is None else lower_bound)
    proof = f"at most {grouped(excess)} above" if excess else "proven"
    wastes_more = any(row.is_worse and "expire" in row.name for row in measures.table)
    waste = "; more stock is left to expire" if wastes_more else ""
    other = _price(measures) if row.name == "worst_recall" else _worst_case(measures)
    claim = f"{standing.figure} ({proof} the {best} possible){against}"
    return f"This plan {verb} {claim}, {other}{waste}."


def headline_measures(result: Result, measures: RecallMeasures) -> list[Measure]:
    """The objective, and then those that a planner asks about first."""
    first = Standing.of(result).row_in(measures)
    names = ("dispersion", "worst_recall", "expected_recall")
    return [first, *(row for row in measures.table if first.name != row.name in names)]


def what_was_served(result: Result) -> str:
    orders = len({row.order for row in result.allocations})
    lots = {(row.part, row.lot) for row in result.allocations}
    parts = len({part for part, _ in lots})
    return (
        f"{counted(orders, 'order')} served from {counted(len(lots), 'lot')} "
        f"of {counted(parts, 'part')}"
    )


def shortage_sentences(result: Result) -> list[str]:
    """The orders that were left out, if any, and then what each part lacks."""
    if not result.unplanned:
        return []
    causes = ["for lack of stock"] if result.shortages else []
    if not causes or result.instance.max_lots_per_order or result.instance.max_orders_per_lot:
        causes.append("to keep the plant's rules")
    heading = f"Not planned, {' or '.join(causes)}: {listed('order', result.unplanned)}."
    units = result.instance.units  # A saved result has them only there.
    return [heading, *(str(replace(s, unit=units.get(s.part or ""))) for s in result.shortages)]


def purchases_by_kind(result: Result) -> Iterator[tuple[int, str | None, Decimal, str]]:
    """How many lots to buy, of which part and size, and the words for where they must go."""
    kinds = Counter((lot.part, lot.quantity, warehouse_of(lot)) for lot in result.purchases)
    for (part, size, warehouse), lots in kinds.items():
        yield lots, part, size, f' in "{warehouse}"' if warehouse else ""


def rules_in_force(result: Result) -> str | None:
    instance, rules = result.instance, []
    if tied := sum(line.warehouse is not None for line in instance.orders):
        rules.append(f"a warehouse on {counted(tied, 'order line')}")
    if own := sum(line.min_shelf_life is not None for line in instance.orders):
        rules.append(f"a shelf life on {counted(own, 'order line')}")
    if instance.keep:
        rules.append(counted(len(instance.keep), "kept pick"))
    rules += _cap(instance.max_lots_per_order, "lot", "order")
    rules += _cap(instance.max_orders_per_lot, "order", "lot")
    if (share := instance.max_waste) is not None:
        extra = f" plus {number(share * 100)}% of demand" if share else ""
        rules.append(f"waste of at most FEFO's{extra}")
    if instance.substitutes:
        used = sum(row.substitute_for is not None for row in result.allocations)
        rules.append(f"substitutes, used in {counted(used, 'pick') if used else 'no pick'}")
    if instance.max_recall is not None:
        rules.append(f"no recall above {amount(instance.max_recall, lineage_of(instance).unit)}")
    if instance.multi_level:
        taken = {(row.part, row.lot) for row in result.allocations} & lineage_of(
            instance
        ).maker.keys()
        rules.append(f"several levels, with {counted(len(taken), 'made lot')} picked")
    if instance.history:
        rules.append(f"a history of {counted(len(instance.history), 'past pick')}")
    return f"Rules: {'; '.join(rules)}." if rules else None


def _cap(caps: Caps, counts: str, owner: str) -> list[str]:
    if len(caps) > 1:
        return [f"caps on {counts}s per {owner}, by part"]
    return [
        f"at most {counted(n, counts)} per {owner}{of_part(p or None)}" for p, n in caps.items()
    ]


def comparison_headline(comparison: "Comparison") -> str:
    cases = comparison.cases
    complete = (row for row in ranked_methods(comparison) if row.instances == len(cases))
    if not (ranked := [row for row in complete if not row.failed]):
        return "No method gave a valid plan in every run."
    gap = ranked[0].gap or 0
    leaders = [row.method for row in ranked if row.gap == gap]
    names = in_series(leaders, " and ")
    where = f" on {len(cases):,} instances" if len(cases) > 1 else ""
    if not gap:
        return f"{names} reached the proven optimum in every run{where}."
    target = "the proven optimum" if all(case.proven for case in cases) else "the lower bound"
    return f"{names} came nearest to {target}, with a mean gap of {percent(gap)}{where}."


def ranked_methods(comparison: "Comparison") -> Sequence[MethodSummary]:
    """The smallest mean gap first."""
    rows = defaultdict(list)
    for row in comparison.rows:
        rows[row.method].append(row)
    found = []
    for method, own in rows.items():
        gaps = [row.gap for row in own if row.gap is not None]
        seconds = fmean(row.seconds for row in own)
        counts = len(own), sum(row.runs for row in own), sum(row.failed for row in own)
        found.append(MethodSummary(method, fmean(gaps) if gaps else None, seconds, *counts))
    return sorted(found, key=lambda row: (row.gap is None, row.gap))


def _worst_case(measures: RecallMeasures) -> str:
    ours, theirs = measures.plan.worst_recall, measures.baseline.worst_recall
    size = amount(ours, measures.unit)
    if ours == theirs:
        return f"and the worst-case recall stays at {size}"
    joint, verb = ("and", "falls") if ours < theirs else ("but", "rises")
    return f"{joint} the worst-case recall {verb} from {grouped(theirs)} to {size}"


def _price(measures: RecallMeasures) -> str:
    """In dispersion, of a smaller worst case."""
    ours, theirs = measures.plan.dispersion, measures.baseline.dispersion
    figure = dispersion_in_words(measures.instance, ours)
    is_safer = measures.plan.worst_recall <= measures.baseline.worst_recall
    return f"{'and' if is_safer == (ours <= theirs) else 'but'} it has {figure} against {theirs:,}"


def locations_drawn_from(allocations: Iterable[Allocation]) -> str | None:
    """So that a planner can see a strange one. Bins that differ only in figures are one range.

    Where there are too many to name, the odd ones out come first.
    """
    groups = defaultdict(list)
    for name in sorted(filter(None, {row.location for row in allocations}), key=_natural):
        groups[re.sub(r"\d+", "0", name)].append(name)
    if not groups:
        return None
    ranked = list(groups.values())
    if len(ranked) > MOST_GROUPS:
        ranked.sort(key=lambda names: (len(names), any(map(str.isdigit, names[0]))))
    shown = [
        ", ".join(names)
        if len(names) <= _SPELLED_OUT
        else f"{names[0]} to {names[-1]} ({len(names):,} locations)"
        for names in ranked[:MOST_GROUPS]
    ]
    rest = sum(map(len, ranked[MOST_GROUPS:]))
    return f"Picked from {', '.join(shown)}{f' and {rest:,} more' if rest else ''}."


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda figures: figures[0].zfill(20), name)
