"""Diving under a plant's rules. A flow checks each step, since the rest need not have a plan."""

import os
from collections.abc import Generator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints, components, ints, renumbered, starts_of, totals
from bdp_opt.core.contraction import contracted
from bdp_opt.core.plant_rules import Reach
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.heuristics.lns.search import polish


def P(n, d):
    return float(os.environ.get(n, d))


from bdp_opt.heuristics.rules import serve_by_expiry
from bdp_opt.models.partition.column_generation import generate_columns
from bdp_opt.models.partition.columns import Columns, MemberTypes
from bdp_opt.models.partition.relaxations import Relaxation
from bdp_opt.models.partition.restricted_master import RestrictedMaster
from bdp_opt.models.partition.ruled_pricing import RuledPricer

STRIDE = P("STRIDE", 0.15)
"""The share of the remaining groups to fix before pricing again."""

PRICINGS = int(P("PRICINGS", 6))  # at each step, at most
MOST_FAILURES = int(P("FAIL", 6))  # steps in a row that fix nothing
NOISE = P("NOISE", 0.7)

FREED = P("F0", 0.15), P("F1", 0.5)  # the least and the most share of the groups

REST = -1  # the label of the members that are in no fixed group


class _Node(NamedTuple):
    labels: Ints  # each member's group
    types: MemberTypes  # the members left
    plan: Plan | None


class RuledDiver:
    def __init__(
        self, problem: Problem, relaxation: Relaxation, master: RestrictedMaster, search: Search
    ) -> None:
        self._problem, self._relaxation = problem, relaxation
        self._master, self._search = master, search
        assert isinstance(relaxation.pricer, RuledPricer)
        self._pricer = relaxation.pricer
        self._rng = np.random.default_rng(search.seed)
        self._blocks = contracted(problem)
        self._orders, self._lots = problem.allowed_pairs().T.nonzero()
        self._ends = self._blocks.lot_blocks[self._lots], self._blocks.order_blocks[self._orders]
        self._root_columns = master.columns
        master.set_dual_floor(P("FLOOR", 0.13))

    def dive_repeatedly(self) -> Steps:
        """First from the root. Then each dive plans anew some groups of the best plan."""
        problem, search, types = self._problem, self._search, self._relaxation.types
        root = node = _Node(np.full(len(types.size), REST), types, None)
        latest = None  # of the plans that are as good as any, so as to drift among them
        while True:
            if outline := (yield from self._dive(node)):
                if P("DBG", 0):
                    print("dive", problem.pairs_in(outline), search.dispersion, search.seconds_left)
                plan = yield from polish(problem, search, outline, int(self._rng.integers(2**63)))
                latest = plan if plan and problem.pairs_in(plan) <= search.dispersion else latest
            if latest is None or problem.pairs_in(latest) > search.dispersion:
                latest = search.plan
            node = self._partly_freed(latest) if latest else root
            yield

    def _partly_freed(self, plan: Plan) -> _Node:
        """Free a group, larger ones more often, and others near it in time or else at random."""
        problem, blocks, types = self._problem, self._blocks, self._relaxation.types
        ends = blocks.lot_blocks[plan.lot], blocks.order_blocks[plan.order]
        groups = renumbered(components(len(blocks.sizes), *ends))
        sizes = np.bincount(groups)
        keys = self._rng.random(len(sizes)) / sizes.clip(2) ** 2
        if problem.is_dated:
            times = np.zeros(len(sizes))
            times[groups[blocks.order_blocks]] = np.linspace(0, 1, problem.order_count)
            centre = self._rng.choice(times, p=sizes**2 / (sizes**2).sum())
            keys = np.where(times, keys + np.abs(times - centre), keys)
        is_free = (keys <= np.quantile(keys, self._rng.uniform(*FREED)))[groups]
        left = problem.supply - totals(plan.lot, plan.quantity, problem.lot_count)
        is_lost = (problem.explicit_rules.least_used > 0) & ~is_free[blocks.lot_blocks]
        steps = self._pricer.waste_steps_left(int(left[is_lost].sum()))
        labels = np.append(np.where(is_free, REST, groups), REST)
        return _Node(labels, types._replace(multiplicity=np.append(is_free, steps)), None)

    def _dive(self, node: _Node) -> Generator[None, None, Plan | None]:
        """The flow within the groups that are fixed, and within the rest. It may break caps."""
        master, types, failures = self._master, self._relaxation.types, 0
        refused: list[int] = []
        master.add(self._root_columns.take(np.flatnonzero(self._root_columns.fit_in(node.types))))
        while node.types.multiplicity[types.size < 0].any() and failures < MOST_FAILURES:
            is_live = master.columns.fit_in(node.types)
            is_live &= ~np.isin(master.keys_of(master.columns), refused)
            master.restrict(node.types, np.flatnonzero(is_live))
            usage = np.empty(0)
            pricing = generate_columns(master, self._pricer, self._search)
            for iteration in islice(pricing, PRICINGS):
                usage = iteration.usage
                yield
            batch = self._choose(usage, node.types)
            if not len(batch):
                break
            before, node = node, self._fix(node, master.columns.take(batch), refused)
            failures = failures + 1 if node is before else 0
        return node.plan

    def _choose(self, usage: Floats, types: MemberTypes) -> Ints:
        """Columns that fit together, the largest values first."""
        used = np.flatnonzero(usage > 1e-6)
        chosen, wanted = [], max(1, int(STRIDE * usage.sum()))
        merit = usage[used] * self._rng.uniform(NOISE, 1, len(used))
        for column in used[np.argsort(-merit)]:
            group = self._master.columns.take(np.array([column]))
            if group.fit_in(types).all():
                chosen.append(column)
                types = group.removed_from(types)
            if len(chosen) == wanted:
                break
        return ints(chosen)

    def _fix(self, node: _Node, batch: Columns, refused: list[int]) -> _Node:
        """Fix all the groups that leave a plan, found by halving. Add the others to `refused`."""
        labels = node.labels.copy()
        labels[batch.row] = (
            labels.max() + 1 + np.repeat(np.arange(batch.width), np.diff(batch.start))
        )
        if plan := self._flow_within(labels):
            return _Node(labels, batch.removed_from(node.types), plan)
        if batch.width == 1:
            refused.append(int(self._master.keys_of(batch)[0]))
            return node
        for half in np.array_split(np.arange(batch.width), 2):
            node = self._fix(node, batch.take(half), refused)
        return node

    def _flow_within(self, labels: Ints) -> Plan | None:
        problem, rules = self._problem, self._problem.explicit_rules
        inside = labels[self._ends[0]] == labels[self._ends[1]]
        lengths = np.bincount(self._orders[inside], minlength=problem.order_count)
        reach = Reach(np.arange(problem.order_count), starts_of(lengths), self._lots[inside])
        plan, unmet = serve_by_expiry(replace(problem, rules=replace(rules, reach=reach)))
        return None if unmet.any() or problem.wastes_too_much(plan) else plan
