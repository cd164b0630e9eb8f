"""Available to promise under a plant's rules: by a flow and, where there are caps, by search."""

from collections import defaultdict

import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.flow import Flow
from bdp_opt.core.network import plan_in, release
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Problem, Subproblem
from bdp_opt.heuristics.lns.annealing import RuinAndRecreate
from bdp_opt.solving.conflicts import without_limit_on_waste
from bdp_opt.solving.feasibility import TINY, Budget, decide, is_capped
from bdp_opt.solving.shortage import Parts, can_buy

SHARES = 20  # One order may take this share of the time left.


class RuledPromises:
    """Every kept pick is promised from the start, also that of an order that is then refused.

    Without caps, a row that can be bought is never refused. With caps, what may be bought is among
    the lots already.
    """

    def __init__(self, part: Part, for_sale: Parts, budget: Budget) -> None:
        problem, self._budget = without_limit_on_waste(part.problem), budget
        self._flow = Flow(problem)
        self._flow.augment(np.flatnonzero(problem.explicit_rules.is_kept))
        self._capped = _PlanWithinCaps(problem, self._flow.plan) if is_capped(problem) else None
        rows = defaultdict(list)
        for row, need in enumerate(part.needs):
            if not need.pin and (self._capped or not can_buy(need, for_sale)):
                rows[need.order].append(row)
        self._rows = {order: np.array(own) for order, own in rows.items()}

    def try_order(self, order: str, today: int) -> bool:
        if (rows := self._rows.get(order)) is None:
            return True
        self._flow.augment(rows)
        if self._flow.unmet[rows].any():
            return False
        return self._capped is None or self._capped.try_rows(rows, self._budget.share(SHARES))

    def end_try(self, order: str, *, accepted: bool) -> None:
        if not accepted and (rows := self._rows.get(order)) is not None:
            self._flow.release(rows)
            if self._capped:
                self._capped.withdraw(rows)


class _PlanWithinCaps:
    """A plan for the rows promised so far."""

    def __init__(self, problem: Problem, kept: Plan) -> None:
        self._problem, self._is_promised = problem, problem.explicit_rules.is_kept.copy()
        self._restart(kept)

    def try_rows(self, rows: Ints, budget: Budget) -> bool:
        self._is_promised[rows] = True
        if self._run.serve(rows):
            return True
        if budget.is_spent and self._problem.lot_count * self._problem.order_count > TINY:
            return False
        lots, orders = np.arange(self._problem.lot_count), self._is_promised.nonzero()[0]
        promised = Subproblem(self._problem.subset(lots, orders), lots, orders)
        outline = promised.lower(plan_in(self._run.state.network.picks))
        if plan := decide(promised.problem, budget, outline).plan:
            self._restart(promised.lift(plan))
        return plan is not None

    def withdraw(self, rows: Ints) -> None:
        self._is_promised[rows] = False
        release(self._run.state.network, rows)

    def _restart(self, plan: Plan) -> None:
        self._run = RuinAndRecreate(self._problem, 0).load(plan)
