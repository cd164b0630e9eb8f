"""What a plan can be made to minimise."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias, get_args

ObjectiveName: TypeAlias = Literal["dispersion", "exposure", "worst-recall"]

OBJECTIVES: tuple[ObjectiveName, ...] = get_args(ObjectiveName)


def relative_gap(value: float | Decimal, lower_bound: float | Decimal) -> float:
    """The share of the value that a better plan might still save."""
    return float(Decimal(value) - Decimal(lower_bound)) / float(value) if value else 0.0


@dataclass(frozen=True)
class Objective:
    """A plan's `value` on the objective of this `name`. No plan has less than the `lower_bound`."""

    name: ObjectiveName
    value: Decimal
    lower_bound: Decimal

    @property
    def gap(self) -> float:
        """(value - lower_bound) / value."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """The plan is "optimal" exactly when its value equals the bound."""
        return "optimal" if self.value == self.lower_bound else "feasible"


def figures_of(objective: Objective) -> dict[str, Any]:
    """As files state them."""
    return vars(objective) | {"gap": objective.gap, "status": objective.status}
