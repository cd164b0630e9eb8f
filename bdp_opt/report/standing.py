"""How a plan stands on what was minimised: its value beside the rule's, and what is proven."""

from decimal import Decimal
from typing import NamedTuple, Self

from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.objectives import Objective
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted
from bdp_opt.recall.measures import Measure, RecallMeasures, dispersion_label, grouped


class Standing(NamedTuple):
    """Every sentence here speaks of the `objective`, and of nothing else."""

    instance: Instance
    objective: Objective

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(result.instance, result.objective)

    @property
    def is_dispersion(self) -> bool:
        return self.objective.name == "dispersion"

    @property
    def label(self) -> str:
        """For an axis or a row."""
        if self.is_dispersion:
            return dispersion_label(self.instance)
        if self.objective.name == "exposure":
            return "Exposure"
        return f"Worst-case recall ({lineage_of(self.instance).unit}s)"

    @property
    def figure(self) -> str:
        """For example `27 lot-order pairs` or `an exposure of 1,200`."""
        value = self.objective.value
        if self.is_dispersion:
            return dispersion_in_words(self.instance, int(value))
        if self.objective.name == "exposure":
            return f"an exposure of {grouped(value)}"
        return f"a worst-case recall of {amount(value, lineage_of(self.instance).unit)}"

    @property
    def bound(self) -> str:
        """To follow "no plan has"."""
        bound = grouped(self.objective.lower_bound)
        if self.is_dispersion:
            return f"fewer than {bound}"
        noun = "an exposure" if self.objective.name == "exposure" else "a worst-case recall"
        return f"{noun} below {bound}"

    @property
    def proof(self) -> str:
        if self.objective.status != "optimal":
            gap = f"{self.objective.gap:.2%}" if self.objective.gap >= 0.0001 else "under 0.01%"
            return f"Not proven optimal: no plan has {self.bound} (gap {gap})."
        if self.is_dispersion:
            return "Proven optimal."
        return f"Proven optimal: no plan has {self.bound}."

    def row_in(self, measures: RecallMeasures) -> Measure:
        name = self.objective.name.replace("-", "_")
        plan, baseline = (Decimal(getattr(p, name)) for p in (measures.plan, measures.baseline))
        return Measure(name, self.label, plan, baseline)

    def gain(self, measures: RecallMeasures | None) -> str:
        figure = self.figure[0].upper() + self.figure[1:]
        if measures is None:
            return f"{figure}."
        rule, baseline = measures.rule, self.row_in(measures).baseline
        if not (saved := baseline - self.objective.value):
            return f"{figure}, the same as {rule}."
        less = "fewer" if self.is_dispersion else "less"
        change = f"{grouped(abs(saved))} {less if saved > 0 else 'more'}"
        share = f" ({float(-saved / baseline):+.1%})" if baseline else ""
        return f"{figure}, {change} than {rule}'s {grouped(baseline)}{share}."


def dispersion_in_words(instance: Instance, count: int) -> str:
    if not lineage_of(instance).is_nested:
        return counted(count, "lot-order pair")
    if count == 1:
        return "1 link from a source lot to a finished order"
    return f"{count:,} links from source lots to finished orders"


def amount(value: Decimal, unit: str) -> str:
    """For example `1 order` or `1,200.5 products`."""
    return f"{grouped(value)} {unit}" + ("" if value == 1 else "s")
