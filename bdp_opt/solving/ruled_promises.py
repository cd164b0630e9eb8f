"""Available to promise under a plant's rules: by a flow and, where there are caps, by search."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, ints
from bdp_opt.core.flow import Flow, Scope
from bdp_opt.core.network import plan_in, release
from bdp_opt.core.parts import Part, expiring_stock_used, least_used
from bdp_opt.core.problem import Plan, Problem, Subproblem
from bdp_opt.heuristics.lns.annealing import RuinAndRecreate
from bdp_opt.heuristics.lns.search import PREFERENCE
from bdp_opt.solving.conflicts import without_limit_on_waste
from bdp_opt.solving.feasibility import Budget, decide, is_capped, is_tiny
from bdp_opt.solving.order_queue import Horizon, Turn
from bdp_opt.solving.shortage import Parts, can_buy, without_lots

SHARES = 20  # One order may take this share of the time left.


class RuledPromises:
    """Every pick kept from stock is promised from the start, also if its order is then refused.

    Without caps, a row that can be bought is never refused. With caps, what may be bought is among
    the lots already, and each order first tries what the `known` plan gives it.
    """

    def __init__(
        self,
        part: Part,
        for_sale: Parts,
        budget: Budget,
        known: Plan | None,
        max_waste: Decimal | None,
    ) -> None:
        self._problem = problem = without_limit_on_waste(part.problem)
        self._budget, self._lost = budget, list[int]()
        kept = np.array([bool(n.pin and n.pin.lot.source != "made") for n in part.needs])
        self._flow = Flow(problem)
        self._flow.augment(np.flatnonzero(kept))
        self._capped = None
        if is_capped(problem):
            limit = None if max_waste is None else _WasteLimit(part, Fraction(max_waste))
            self._capped = _PlanWithinCaps(problem, kept, self._flow.plan, known, limit)
        self._rows = defaultdict[str, list[int]](list)
        for row, need in enumerate(part.needs):
            if not kept[row] and (self._capped or not can_buy(need, for_sale)):
                self._rows[need.order].append(row)

    @property
    def plan(self) -> Plan | None:
        return self._capped.plan if self._capped else None

    def try_order(self, turn: Turn, horizon: Horizon) -> bool:
        if self._lost:
            self._problem, self._lost = without_lots(self._problem, self._lost), []
            self._flow = Flow(self._problem, self._flow.plan)
        rows = ints(self._rows[turn.order])
        self._flow.augment(rows)
        if self._flow.unmet[rows].any():
            return False
        if self._capped is None:
            return True
        self._capped.update(self._problem.supply, horizon)
        return self._capped.try_order(turn.order, rows, self._budget.share(SHARES))

    def end_try(self, order: str, *, accepted: bool) -> None:
        rows = ints(self._rows[order])
        if not accepted and len(rows):
            self._flow.release(rows)
        if self._capped:
            self._capped.end_try(order, rows, accepted=accepted)

    def lose(self, rows: Sequence[int]) -> None:
        self._lost += rows


class _WasteLimit:
    """The expiring stock of each part that the orders so far must use, by a flow that grows."""

    def __init__(self, part: Part, share: Fraction) -> None:
        self._problem, self._share = part.problem, share
        self._rows = defaultdict[str, list[int]](list)
        for row, need in enumerate(part.needs):
            self._rows[need.order].append(row)
        self._demand = np.zeros_like(part.problem.demand)  # of those orders

    def restart(self, problem: Problem, promised: Ints) -> None:
        self._problem, self._flow = problem, Flow(problem)
        self._flow.serve(promised, problem.dates.expiry, Scope.EXPIRING)

    def add(self, order: str, rows: Ints) -> None:
        self._demand[self._rows[order]] = self._problem.demand[self._rows[order]]
        self._flow.augment(rows, Scope.EXPIRING)

    def remove(self, order: str, rows: Ints) -> None:
        self._demand[self._rows[order]] = 0
        self._flow.release(rows)

    def least_used(self) -> Ints:
        """By row of supply, as `PlantRules` has it."""
        return least_used(self._problem, self._flow.plan, self._demand, self._share)

    def allows(self, plan: Plan) -> bool:
        used = expiring_stock_used(self._problem, plan)[self._problem.explicit_rules.lot_part]
        return bool((used >= self.least_used()).all())


class _PlanWithinCaps:
    """A plan for the rows promised so far."""

    _problem: Problem
    _run: RuinAndRecreate
    _is_valid: bool  # known to keep the limit on waste, with the lots that now count as expiring

    def __init__(
        self,
        problem: Problem,
        promised: Flags,
        plan: Plan,
        known: Plan | None,
        limit: _WasteLimit | None,
    ) -> None:
        self._is_promised, self._known, self._limit = promised.copy(), known, limit
        self._before: RuinAndRecreate | None = None  # the run that this try has replaced
        self._restart(problem, plan)

    @property
    def plan(self) -> Plan:
        return plan_in(self._run.state.network.picks)

    def update(self, supply: Ints, horizon: Horizon) -> None:
        old = self._problem
        if self._limit and horizon != old.horizon:
            self._problem = replace(old, horizon=horizon)
        if supply is not old.supply or (self._problem.expiring != old.expiring).any():
            self._restart(replace(self._problem, supply=supply), self.plan)

    def try_order(self, order: str, rows: Ints, budget: Budget) -> bool:
        self._is_promised[rows] = True
        if self._limit:
            self._limit.add(order, rows)
        if not len(rows) and self._is_valid:
            return True
        if self._known:
            self._run.load(self._known.where(np.isin(self._known.order, rows)))
            if self._serve(rows):
                return True
        return self._serve(rows) or self._search(budget)

    def end_try(self, order: str, rows: Ints, *, accepted: bool) -> None:
        self._is_valid |= accepted
        if not accepted:
            self._run, self._is_promised[rows] = self._before or self._run, False
            release(self._run.state.network, rows)
            if self._limit:
                self._limit.remove(order, rows)
        self._before = None

    def _serve(self, rows: Ints) -> bool:
        """By best fit, with the other picks as they are."""
        if self._run.serve(rows) and (not self._limit or self._limit.allows(self.plan)):
            return True
        release(self._run.state.network, rows)
        return False

    def _search(self, budget: Budget) -> bool:
        problem = self._problem
        if budget.is_spent and not is_tiny(problem):
            return False
        if self._limit:
            rules = replace(problem.explicit_rules, least_used=self._limit.least_used())
            problem = replace(problem, rules=rules)
        lots, orders = problem.supply.nonzero()[0], self._is_promised.nonzero()[0]
        promised = Subproblem(problem.subset(lots, orders), lots, orders)
        if plan := decide(promised.problem, budget, promised.lower(self.plan)).plan:
            self._before, self._run = self._run, self._loaded(promised.lift(plan))
        return plan is not None

    def _restart(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._is_valid = problem, self._limit is None
        self._run = self._loaded(plan)
        if self._limit:
            self._limit.restart(problem, self._is_promised.nonzero()[0])

    def _loaded(self, plan: Plan) -> RuinAndRecreate:
        return RuinAndRecreate(self._problem, 0, PREFERENCE if self._limit else 0.0).load(plan)
