"""From the pairs that a solver chose to exact quantities. None of the solver's own are kept."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Self

import networkx as nx
import numpy as np

from bdp_opt.core.arrays import Ints
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.rules import best_fit
from bdp_opt.models.milp.data import Pair

Cut = frozenset[Pair]
"""Pairs of which every plan uses at least one."""


class MaxFlow(NamedTuple):
    """As much of the demand as the chosen pairs can carry."""

    problem: Problem
    chosen: list[Pair]
    carried: Plan

    @classmethod
    def over(cls, problem: Problem, pairs: Iterable[Pair]) -> Self:
        chosen = list(pairs)
        # Nodes are integers, since text would make the flow depend on the process's hash seed.
        first_order, source, sink = problem.lot_count, -1, -2
        graph: nx.DiGraph[int] = nx.DiGraph()
        for lot, supply in enumerate(problem.supply.tolist()):
            graph.add_edge(source, lot, capacity=supply)
        for order, demand in enumerate(problem.demand.tolist()):
            graph.add_edge(first_order + order, sink, capacity=demand)
        graph.add_edges_from((lot, first_order + order) for lot, order in chosen)
        _, flow = nx.maximum_flow(graph, source, sink)
        rows = [(lot, order, flow[lot][first_order + order]) for lot, order in chosen]
        return cls(problem, chosen, Plan.from_rows([row for row in rows if row[2]]))

    @property
    def unmet(self) -> Ints:
        return _less(self.problem.demand, self.carried.order, self.carried.quantity)

    def completed(self) -> Plan | None:
        """A plan that fills what is unmet from what is left, unless dates stand in the way."""
        unmet = self.unmet
        if not unmet.any():
            return self.carried
        left = _less(self.problem.supply, self.carried.lot, self.carried.quantity)
        lots, orders = left.nonzero()[0], unmet.nonzero()[0]
        rest = best_fit(replace(self.problem, supply=left, demand=unmet).subset(lots, orders))
        if rest.quantity.sum() < unmet.sum():
            return None
        added = Plan(lots[rest.lot], orders[rest.order], rest.quantity)
        return Plan.from_rows(self.carried.rows() + added.rows())

    def cuts(self) -> set[Cut]:
        """For each unmet order, a cut that the chosen pairs break.

        Follow the order to its lots, those to the orders that they fill, and so on. The lots
        reached hold less than the orders reached need, so one of these must use some other lot.
        """
        graph: nx.DiGraph[tuple[str, int]] = nx.DiGraph()
        graph.add_nodes_from(("order", order) for order in range(self.problem.order_count))
        graph.add_edges_from((("order", order), ("lot", lot)) for lot, order in self.chosen)
        graph.add_edges_from((("lot", row[0]), ("order", row[1])) for row in self.carried.rows())
        starts = [("order", order) for order in self.unmet.nonzero()[0].tolist()]
        return {self._pairs_into({start} | nx.descendants(graph, start)) for start in starts}

    def _pairs_into(self, members: set[tuple[str, int]]) -> Cut:
        lots = np.arange(self.problem.lot_count)
        return frozenset(
            (lot, order)
            for side, order in members
            if side == "order"
            for lot in lots[self.problem.may_serve(lots, order)].tolist()
            if ("lot", lot) not in members
        )


def _less(totals: Ints, members: Ints, amounts: Ints) -> Ints:
    rest = totals.copy()
    np.subtract.at(rest, members, amounts)
    return rest
