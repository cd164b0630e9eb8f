"""Brings quantities into the range in which a floating-point solver can be believed."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from bdp_opt.core.problem import Plan, Problem
from bdp_opt.models.milp.data import Data, Pair, model_data
from bdp_opt.models.milp.settings import MilpSettings

LARGEST_TRUSTED = 10_000
"""No bound is believed from a model with a larger number in it. At a million, some are false."""


class Grid(NamedTuple):
    """A problem counted in steps. Where they do not divide it, it is relaxed to fit them."""

    problem: Problem
    step: int
    exact: bool

    @classmethod
    def fitting(cls, problem: Problem) -> Self:
        quantities = np.concatenate([problem.supply, problem.demand])
        divisor, largest = int(np.gcd.reduce(quantities)), int(quantities.max())
        if largest // divisor <= LARGEST_TRUSTED:
            return cls(problem, divisor, exact=True)
        return cls(problem, -(-largest // LARGEST_TRUSTED), exact=False)

    @property
    def rounded(self) -> Problem:
        """Rounding lots up and orders down keeps every plan's pairs, so bounds stay valid."""
        supply, demand = -(-self.problem.supply // self.step), self.problem.demand // self.step
        return replace(self.problem, supply=supply, demand=demand)

    def data(self, settings: MilpSettings) -> Data:
        lots, orders = range(self.problem.lot_count), range(self.problem.order_count)
        return model_data(self.rounded, settings, lots, orders)._replace(
            vhv=settings.vhv and settings.vhv / self.step,
            least_take=1 if self.exact else 0,  # A real pair may carry less than a step.
        )

    def takes(self, plan: Plan) -> dict[Pair, float]:
        """The plan in steps, with each order's share of each lot kept as it is."""
        share = plan.quantity / self.problem.demand[plan.order]
        steps = share * self.rounded.demand[plan.order]
        pairs = zip(plan.lot.tolist(), plan.order.tolist(), strict=True)
        return dict(zip(pairs, steps.tolist(), strict=True))
