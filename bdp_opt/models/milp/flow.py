"""From the pairs that a solver chose to exact quantities. None of the solver's own are kept.

Under a plant's rules a solver chooses (lot, need), which opens all the routes between their rows.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self, TypeAlias

import networkx as nx
import numpy as np

from bdp_opt.core.arrays import Flags, Ints
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.rules import best_fit
from bdp_opt.models.milp.data import Cut, Pair
from bdp_opt.models.milp.rule_data import waste_limits

Quota: TypeAlias = tuple[Ints, int]  # rows of supply, and what they may give on this account

# Nodes are integers, since text would make the flow depend on the process's hash seed.
_SOURCE, _SINK = -1, -2


class MaxFlow(NamedTuple):
    """As much of the demand as the chosen pairs can carry, within the limit on waste."""

    problem: Problem
    chosen: list[Pair]
    carried: Plan

    @classmethod
    def over(cls, problem: Problem, pairs: Iterable[Pair]) -> Self:
        chosen, quotas = list(pairs), waste_limits(problem.explicit_rules)
        if quotas:  # The demand can then be met in full only if every quota is.
            rest = int(problem.demand.sum()) - sum(least for _, least in quotas)
            quotas.append((np.arange(problem.lot_count), max(rest, 0)))
        return cls(problem, chosen, _carry(problem, _routes(problem, chosen), quotas))

    @property
    def unmet(self) -> Ints:
        return _less(self.problem.demand, self.carried.order, self.carried.quantity)

    def completed(self) -> Plan | None:
        """A plan that fills what is unmet from what is left, unless a rule stands in the way."""
        plan, unmet = self.carried, self.unmet
        if unmet.any():
            left = _less(self.problem.supply, plan.lot, plan.quantity)
            added = _top_up(replace(self.problem, supply=left, demand=unmet))
            if added.quantity.sum() < unmet.sum():
                return None
            picks: Counter[Pair] = Counter()
            for lot, order, quantity in plan.rows() + added.rows():
                picks[lot, order] += quantity
            plan = Plan.from_rows([(*pair, quantity) for pair, quantity in picks.items()])
        return plan if self.problem.is_within_limits(plan) else None

    def cuts(self) -> set[Cut]:
        """Those that the chosen pairs break. An empty one proves that there is no plan.

        Pairs that can meet the demand, and can also use enough of the expiring lots, can do both
        at once (Mendelsohn and Dulmage). So each of the two has cuts of its own.
        """
        if not self.unmet.any():
            return set()
        problem, routes = self.problem, _routes(self.problem, self.chosen)
        if not (quotas := waste_limits(problem.explicit_rules)):
            return _demand_cuts(problem, routes, self.carried)
        cuts = _demand_cuts(problem, routes, _carry(problem, routes))
        return cuts | _waste_cuts(problem, routes, quotas)


def _routes(problem: Problem, chosen: list[Pair]) -> list[Pair]:
    if (rules := problem.rules) is None:
        return chosen
    is_chosen = np.zeros((rules.lot_count, problem.order_count), np.bool_)
    is_chosen[tuple(np.array(chosen, np.int64).reshape(-1, 2).T)] = True
    lots, orders = is_chosen[np.ix_(rules.lot, rules.need)].nonzero()
    allowed = problem.may_serve(lots, orders)
    return list(zip(lots[allowed].tolist(), orders[allowed].tolist(), strict=True))


def _network(problem: Problem, routes: list[Pair], quotas: Sequence[Quota]) -> "nx.DiGraph[int]":
    """Lots are nodes from 0, and orders follow. With quotas, all flow enters through one."""
    first_order, first_inlet = problem.lot_count, problem.lot_count + problem.order_count
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_node(_SOURCE)
    for lot, supply in enumerate(problem.supply.tolist()):
        graph.add_edge(first_inlet + lot if quotas else _SOURCE, lot, capacity=supply)
    for order, demand in enumerate(problem.demand.tolist()):
        graph.add_edge(first_order + order, _SINK, capacity=demand)
    graph.add_edges_from((lot, first_order + order) for lot, order in routes)
    for account, (lots, amount) in enumerate(quotas, first_inlet + problem.lot_count):
        graph.add_edge(_SOURCE, account, capacity=amount)
        graph.add_edges_from((account, first_inlet + lot) for lot in lots.tolist())
    return graph


def _carry(problem: Problem, routes: list[Pair], quotas: Sequence[Quota] = ()) -> Plan:
    _, flow = nx.maximum_flow(_network(problem, routes, quotas), _SOURCE, _SINK)
    rows = [(lot, order, flow[lot][problem.lot_count + order]) for lot, order in routes]
    return Plan.from_rows([row for row in rows if row[2]])


def _top_up(rest: Problem) -> Plan:
    """Picks for what is left of a problem, in which some quantities are 0."""
    lots, orders = rest.supply.nonzero()[0], rest.demand.nonzero()[0]
    if rest.rules is None:
        plan = best_fit(rest.subset(lots, orders))
        return Plan(lots[plan.lot], orders[plan.order], plan.quantity)
    left, rows = rest.supply.tolist(), []
    for order, lacking in zip(orders.tolist(), rest.demand[orders].tolist(), strict=True):
        in_reach = lots[rest.may_serve(lots, order)].tolist()
        for lot in sorted(in_reach, key=lambda lot: (not rest.expiring[lot], -left[lot])):
            if taken := min(left[lot], lacking):
                rows.append((lot, order, taken))
                left[lot], lacking = left[lot] - taken, lacking - taken
    return Plan.from_rows(rows)


def _demand_cuts(problem: Problem, routes: list[Pair], carried: Plan) -> set[Cut]:
    """One for each order that a maximum flow leaves unmet.

    Follow the order to its lots, those to the orders that they fill, and so on. The lots reached
    hold less than the orders reached need, so one of these must use some other lot.
    """
    first_order, cuts = problem.lot_count, set()
    graph: nx.DiGraph[int] = nx.empty_graph(first_order + problem.order_count, nx.DiGraph)
    graph.add_edges_from((first_order + order, lot) for lot, order in routes)
    graph.add_edges_from((lot, first_order + order) for lot, order, _ in carried.rows())
    for order in _less(problem.demand, carried.order, carried.quantity).nonzero()[0].tolist():
        start = first_order + order
        lots, orders = _among(problem, {start} | nx.descendants(graph, start))
        cuts.add(_pairs_between(problem, ~lots, orders))
    return cuts


def _waste_cuts(problem: Problem, routes: list[Pair], quotas: Sequence[Quota]) -> set[Cut]:
    """Expiring stock that the routes cannot place must reach an order beyond the minimum cut."""
    # Backwards, because NetworkX gives the cut with the smallest second side.
    graph = _network(problem, routes, quotas).reverse(copy=False)
    placed, (_, stranded) = nx.minimum_cut(graph, _SINK, _SOURCE)
    if placed == sum(least for _, least in quotas):
        return set()
    lots, orders = _among(problem, stranded)
    return {_pairs_between(problem, lots & (problem.explicit_rules.least_used > 0), ~orders)}


def _among(problem: Problem, nodes: set[int]) -> list[Flags]:
    """Which lots are among the nodes, and which orders."""
    found = np.isin(np.arange(problem.lot_count + problem.order_count), list(nodes))
    return np.split(found, [problem.lot_count])


def _pairs_between(problem: Problem, lots: Flags, orders: Flags) -> Cut:
    rules, these, those = problem.explicit_rules, lots.nonzero()[0], orders.nonzero()[0]
    rows, columns = problem.may_serve(these[:, None], those).nonzero()
    ends = rules.lot[these[rows]].tolist(), rules.need[those[columns]].tolist()
    return frozenset(zip(*ends, strict=True))


def _less(totals: Ints, members: Ints, amounts: Ints) -> Ints:
    rest = totals.copy()
    np.subtract.at(rest, members, amounts)
    return rest
