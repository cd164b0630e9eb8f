"""What a recall would cost under a plan, beside today's practice."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from bdp_opt.core.checker import broken_rules, count_pairs
from bdp_opt.core.documents import FORMAT, record
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.quantities import EXACT, total
from bdp_opt.core.result import Allocation, PlanLike, Result
from bdp_opt.core.small import interpreting_if_small
from bdp_opt.core.wording import Keyword, listed, number
from bdp_opt.files.disk import FileLike
from bdp_opt.recall.baseline import baseline_of, cap_on_recall_broken, caps_broken, picks_by_rule
from bdp_opt.recall.exposure import Exposure, expiring_stock, exposure, mean

_MEANS = ("average", "expected")  # how the names of those measures start


class Measure(NamedTuple):
    """One figure for the `plan` and for the `baseline`. Less is always better.

    `name` is its key in JSON, and `label` its name for people.
    """

    name: str
    label: str
    plan: Decimal
    baseline: Decimal
    is_mean: bool = False

    @property
    def is_worse(self) -> bool:
        return self.plan > self.baseline

    @property
    def texts(self) -> tuple[str, str]:
        """The plan's and the baseline's. Means are rounded, but never until they look equal."""
        plan, baseline = self.plan, self.baseline
        if self.is_mean:
            places = 0 if min(plan, baseline) >= 100 else 2
            while plan != baseline and f"{plan:.{places}f}" == f"{baseline:.{places}f}":
                places += 1
            return f"{plan:,.{places}f}", f"{baseline:,.{places}f}"
        return grouped(plan), grouped(baseline)


@dataclass(frozen=True, repr=False)
class RecallMeasures:
    """The measures of a `plan` for `instance`, beside those of a `baseline`.

    The baseline is the plan that `rule` makes from the same stock. Recalls are counted in `unit`s.
    `table` has the headline figures, and `worse` one sentence for each way in which the plan loses.
    `remarks` say which caps the baseline breaks, and how the plan's waste is or can be limited.
    """

    instance: Instance
    plan: Exposure
    baseline: Exposure
    rule: Literal["FIFO", "FEFO"]
    unit: Literal["product", "order"]
    table: Sequence[Measure]
    worse: Sequence[str]
    remarks: Sequence[str] = ()

    def __repr__(self) -> str:
        rows = [("", "This plan", self.rule), *((row.label, *row.texts) for row in self.table)]
        width = max(len(label) for label, _, _ in rows)
        lines = [f"{label:<{width}}  {ours:>12}  {theirs:>12}" for label, ours, theirs in rows]
        return "\n".join([*lines, *self.worse, *self.remarks])

    def to_dict(self) -> dict[str, Any]:
        """The headline figures, and each lot's and order's own."""
        return {
            "format": FORMAT,
            "rule": self.rule,
            "unit": self.unit,
            "worse": list(self.worse),
            **({"remarks": list(self.remarks)} if self.remarks else {}),
            "plan": _document(self.plan, {row.name: row.plan for row in self.table}),
            "baseline": _document(self.baseline, {row.name: row.baseline for row in self.table}),
        }


def measure_recall(
    source: Result | Instance, plan: PlanLike | FileLike | None = None
) -> RecallMeasures:
    """Measure what a plan would recall, beside FIFO.

    `source` is a result, or else an instance with a `plan` of your own. That plan is a saved result
    or pick list, or rows such as (lot, order, quantity). The baseline is FEFO if any lot has an
    expiry date, and keeps all of the plant's rules but its caps. A lot's recall size is the product
    quantity of the orders that contain it; if any order lacks one, orders are counted instead.
    On several levels it counts the finished orders that the lot reaches, and with a history those
    of the past too.

    Raises `InputError` if the plan breaks a rule, since the comparison would not be fair.
    """
    instance = source.instance if isinstance(source, Result) else source
    if plan is not None:
        allocations = _checked(instance, plan)
    elif isinstance(source, Result):
        allocations = source.allocations
    else:
        raise InputError("An instance has no plan to measure. Give one, or give a result.")
    rule = baseline_of(instance)
    unit, ours = lineage_of(instance).unit, exposure(instance, allocations)
    with interpreting_if_small(instance):
        theirs = exposure(instance, tuple(picks_by_rule(instance, rule)))
    expiring = {part for part, _ in expiring_stock(instance)}
    figures = (_figures(instance, each, unit, expiring) for each in (ours, theirs))
    table = [
        Measure(name, label, figure, baseline, is_mean=name.startswith(_MEANS))
        for (name, label, figure), (_, _, baseline) in zip(*figures, strict=True)
    ]
    worse = [_loss(row, rule) for row in table if row.is_worse]
    remarks = list(caps_broken(instance, theirs.allocations, rule))
    remarks += cap_on_recall_broken(instance, theirs.recall_sizes, rule)
    if parts := _parts_that_waste_more(ours, theirs):
        remarks.insert(0, _limit_on_waste(instance.max_waste))
    if parts and len(expiring) > 1:
        worse.append(f"More is left to expire than under {rule} of {listed('part', parts, 3)}.")
    return RecallMeasures(
        instance, ours, theirs, rule, unit, tuple(table), tuple(worse), tuple(remarks)
    )


def as_measures(source: Result | RecallMeasures) -> RecallMeasures:
    return source if isinstance(source, RecallMeasures) else measure_recall(source)


def dispersion_label(instance: Instance) -> str:
    if lineage_of(instance).is_nested:
        return "Links from source lots to finished orders"
    return "Lot-order pairs"


def grouped(value: Decimal) -> str:
    """The exact value, with commas between thousands."""
    whole, point, fraction = number(value).partition(".")
    return f"{int(whole):,}{point}{fraction}"


def _checked(instance: Instance, plan: PlanLike | FileLike) -> Sequence[Allocation]:
    from bdp_opt.files.plans import allocations_for
    from bdp_opt.tables.plans import load_plan  # The table readers would slow every summary.

    allocations = allocations_for(instance, load_plan(plan))
    if broken := broken_rules(instance, allocations):
        raise InputError(f"The plan is not valid. {broken[0]} Use verify to list every fault.")
    return allocations


def _limit_on_waste(share: Decimal | None) -> str:
    if share is None:
        return f"To limit the extra waste, use {Keyword('max_waste')}. A share of 0 allows none."
    return f"The extra waste is within {Keyword('max_waste')}."


def _figures(
    instance: Instance, plan: Exposure, unit: str, expiring: Collection[str | None]
) -> Iterator[tuple[str, str, Decimal]]:
    """Each measure's name, label and value. `expiring` are the parts with stock that expires."""
    is_nested = lineage_of(instance).is_nested
    lot, order = ("source lot", "finished order") if is_nested else ("lot", "order")
    yield "dispersion", dispersion_label(instance), Decimal(plan.dispersion)
    yield "worst_recall", f"Worst-case recall ({unit}s)", plan.worst_recall
    yield "average_recall", f"Average recall ({unit}s)", plan.average_recall
    yield "expected_recall", f"Expected recall ({unit}s)", plan.expected_recall
    if instance.objective == "exposure":
        yield "exposure", "Exposure", plan.exposure
    if is_nested:
        yield "picks", "Lot-order pairs to pick", Decimal(count_pairs(plan.allocations))
    if unit != "order":  # or these would repeat the recalls
        yield from _most_and_mean("orders_per_lot", f"{order}s per {lot}", plan.orders_per_lot)
    yield from _most_and_mean("lots_per_order", f"{lot}s per {order}", plan.lots_per_order)
    left = plan.left_to_expire.values()
    if len(expiring) == 1:
        [part] = expiring
        detail = " of ".join(filter(None, [instance.units.get(part or ""), part]))
        label = "Stock left to expire" + (f" ({detail})" if detail else "")
        yield "stock_left_to_expire", label, total(left)
    elif expiring:  # Quantities of different parts cannot be added up, so lots are counted.
        yield "lots_left_to_expire", "Lots with stock left to expire", Decimal(len(left))


def _most_and_mean(
    name: str, label: str, counts: Mapping[Any, int]
) -> Iterator[tuple[str, str, Decimal]]:
    yield f"most_{name}", f"Most {label}", Decimal(max(counts.values(), default=0))
    yield f"average_{name}", f"Average {label}", mean(counts.values())


def _parts_that_waste_more(ours: Exposure, theirs: Exposure) -> list[str]:
    """What a count of lots can hide."""
    excess: defaultdict[str | None, Decimal] = defaultdict(Decimal)
    for plan, combine in ((ours, EXACT.add), (theirs, EXACT.subtract)):
        for (part, _), quantity in plan.left_to_expire.items():
            excess[part] = combine(excess[part], quantity)
    return [part or "" for part, quantity in excess.items() if quantity > 0]


def _loss(row: Measure, rule: str) -> str:
    ours, theirs = row.texts
    return f"Worse than {rule} on {row.label[0].lower()}{row.label[1:]}: {ours} against {theirs}."


def _document(plan: Exposure, figures: dict[str, Decimal]) -> dict[str, Any]:
    headline = {name: float(x) if name.startswith(_MEANS) else x for name, x in figures.items()}
    orders = plan.orders_per_lot  # A lot that only past orders hold has none.
    return {
        **record(headline | {"exposure": plan.exposure}),
        "lots": [
            record({"lot": lot, "part": part, "orders": orders.get((part, lot), 0), "recall": size})
            for (part, lot), size in plan.recall_sizes.items()
        ],
        "orders": [{"order": order, "lots": n} for order, n in plan.lots_per_order.items()],
        "left_to_expire": [
            record({"lot": lot, "part": part, "quantity": quantity})
            for (part, lot), quantity in plan.left_to_expire.items()
        ],
    }
