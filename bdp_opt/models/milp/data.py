"""The numbers that go into the model, and the problems that it cannot hold."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, totals
from bdp_opt.core.errors import InputError
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.settings import require
from bdp_opt.core.wording import counted
from bdp_opt.models.milp.rule_data import RuleData, rule_data, waste_limits
from bdp_opt.models.milp.settings import MilpSettings

MOST_PAIRS = 250_000

LARGEST_TRUSTED = 10_000
"""No bound is believed from a model with a larger number in it. At a million, some are false."""

ROUNDING = 0.01  # A solver's bound of 7.01 proves only 7.

Pair: TypeAlias = tuple[int, int]  # a lot and an order of a `Problem`; under rules, a need
Cut: TypeAlias = frozenset[Pair]  # pairs of which every plan uses at least one
Key = TypeVar("Key", bound=Hashable)


class ModelData(NamedTuple):
    """Quantities are whole numbers. Lots and orders go by any names."""

    supply: Mapping[Hashable, int]
    demand: Mapping[Hashable, int]
    purchased: frozenset[Hashable]
    pairs: Sequence[tuple[Hashable, Hashable]]  # those in which the lot may serve the order
    vhv: float | None
    usage_factor: float  # in (3) and (4): 1, or QD as printed
    least_take: int = 1  # in (5) and (7)
    rules: RuleData | None = None


def is_too_large(problem: Problem) -> bool:
    return problem.lot_count * problem.order_count > MOST_PAIRS


def check_model(problem: Problem, settings: MilpSettings) -> None:
    """Refuse a model that is too large to build, or whose Vhv would rule out valid plans."""
    if is_too_large(problem):
        raise InputError(
            f"{counted(problem.lot_count, 'lot')} and {counted(problem.order_count, 'order')} are "
            f"too many for the milp model, which holds up to {MOST_PAIRS:,} pairs. "
            "Solve with the method auto."
        )
    if settings.vhv is not None:
        most = min(int(side.max(initial=0)) for side in _sizes(problem))
        rule = f"at least {most}, the most whole units that one pair can carry"
        require("vhv", f"{settings.vhv:g}", settings.vhv >= most, rule)


def model_data(
    problem: Problem,
    settings: MilpSettings,
    lots: Sequence[Hashable],
    orders: Sequence[Hashable],
) -> ModelData:
    """The paper's part of the model. `lots` and `orders` name the lot or the order of each row."""
    allowed = np.argwhere(problem.allowed_pairs()).tolist()
    return ModelData(
        supply=_added_up(lots, problem.supply),
        demand=_added_up(orders, problem.demand),
        purchased=frozenset(lots[lot] for lot in problem.purchased.nonzero()[0].tolist()),
        pairs=list(dict.fromkeys((lots[lot], orders[order]) for lot, order in allowed)),
        vhv=settings.vhv,
        usage_factor=float(problem.parts_per_product) if settings.printed else 1,
    )


class Scaling(NamedTuple):
    """A problem counted in steps, so that a floating-point solver can be believed.

    Where the steps do not divide it, it is relaxed to fit them.
    """

    problem: Problem
    step: int
    exact: bool

    @classmethod
    def fitting(cls, problem: Problem) -> Self:
        quantities = [problem.supply, problem.demand, problem.explicit_rules.least_used]
        divisor = int(np.gcd.reduce(np.concatenate(quantities)))
        largest = int(np.concatenate(_sizes(problem)).max())
        if largest // divisor <= LARGEST_TRUSTED:
            return cls(problem, divisor, exact=True)
        return cls(problem, -(-largest // LARGEST_TRUSTED), exact=False)

    @property
    def rounded(self) -> Problem:
        """Rounding lots up and orders down keeps every plan's pairs, so bounds stay valid."""
        problem, rules = self.problem, self.problem.rules
        supply, demand = -(-problem.supply // self.step), problem.demand // self.step
        if rules and rules.limits_waste:
            least_used, orders = np.zeros_like(supply), np.arange(problem.order_count)
            for lots, least in waste_limits(rules):
                # All that is rounded off their orders may have come from the expiring lots.
                served = problem.may_serve(lots[:, None], orders).any(axis=0)
                lost = int((problem.demand[served] % self.step).sum())
                least_used[lots] = max(least - lost, 0) // self.step
            rules = replace(rules, least_used=least_used)
        return replace(problem, supply=supply, demand=demand, rules=rules)

    def data(self, settings: MilpSettings) -> ModelData:
        problem, rows = self.rounded, self.problem.explicit_rules
        return model_data(problem, settings, rows.lot.tolist(), rows.order.tolist())._replace(
            vhv=settings.vhv and settings.vhv / self.step,
            least_take=1 if self.exact else 0,  # A real pair may carry less than a step.
            rules=rule_data(problem, problem.rules) if problem.rules else None,
        )

    def takes(self, plan: Plan) -> dict[Pair, float]:
        """The plan in steps, by lot and row of demand. Each lot keeps its share of each row."""
        share = plan.quantity / self.problem.demand[plan.order]
        steps = share * self.rounded.demand[plan.order]
        lots = self.problem.explicit_rules.lot[plan.lot]
        return _added_up(list(zip(lots.tolist(), plan.order.tolist(), strict=True)), steps)


def _sizes(problem: Problem) -> tuple[Ints, Ints]:
    """Of whole lots, and of whole orders."""
    rules = problem.explicit_rules
    supply = totals(rules.lot, problem.supply, rules.lot_count)
    return supply, totals(rules.order, problem.demand, rules.order_count)


def _added_up(keys: Sequence[Key], amounts: Ints | Floats) -> dict[Key, Any]:
    sums: Counter[Key] = Counter()
    for key, amount in zip(keys, amounts.tolist(), strict=True):
        sums[key] += amount
    return dict(sums)
