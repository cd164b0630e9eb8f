"""A genealogy as it is drawn: sources on the left, then orders level by level, finished last.

An order stands for the lots that it makes, so each edge names the lot that it carries.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from graphlib import TopologicalSorter
from typing import NamedTuple, TypeAlias

from bdp_opt.core.genealogy import Batch, Genealogy, Graph
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.past import Key
from bdp_opt.core.result import Allocation

SOURCES, EARLIER, FINISHED = "Source lots", "Made earlier", "Finished orders"


class Source(NamedTuple):
    lot: Key


Member: TypeAlias = Source | Batch


class Node(NamedTuple):
    """`kind` is the part or the product. `size` is what recalling a finished order counts for."""

    name: str
    kind: str | None
    column: int
    is_past: bool = False
    size: Decimal | None = None


class Edge(NamedTuple):
    start: Member
    end: Batch
    lot: Key


class Levels:
    """The columns depend only on the instance, so two plans' pictures can be compared."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._lineage = instance, lineage_of(instance)
        orders = reversed(instance.orders)
        self._products = {o.id: name for o in orders if (name := o.product or o.makes)}
        self._depth = self._past_depths()
        earlier = max(self._depth.values(), default=0)
        levels = 1 + max(map(self._lineage.level.__getitem__, self._lineage.feeding), default=-1)
        self._first_level = 1 + earlier
        made = (f"Level {level + 1}" for level in range(levels))
        self.titles = [SOURCES, *[EARLIER] * earlier, *made, FINISHED]

    def graph_of(self, allocations: Sequence[Allocation]) -> Graph:
        """Without that part of the history which holds nothing that the orders could take."""
        graph, lineage = Genealogy(self._instance, allocations).graph, self._lineage
        sources, inside = lineage.risks.keys(), lineage.past.inside
        links = [k for k in graph.links if not (k.is_past and sources.isdisjoint(inside(k.lot)))]
        return Graph(links, graph.makers, graph.finished)

    def node(self, member: Member) -> Node:
        lineage, last = self._lineage, len(self.titles) - 1
        if isinstance(member, Source):
            return Node(member.lot[1], member.lot[0], 0)
        order = member.order
        if member.is_past:
            product, size = lineage.past.said(order, "product"), lineage.shipped.get(order)
            return Node(order, product, self._depth.get(order, last), True, size)
        column = self._first_level + lineage.level[order] if order in lineage.feeding else last
        return Node(order, self._products.get(order), column, False, lineage.finished.get(order))

    def _past_depths(self) -> Mapping[str, int]:
        """Of each past order that is not a finished one: 1 if it took only sources, and so on."""
        past, shipped = self._lineage.past, self._lineage.shipped
        before = defaultdict[str, list[str]](list)
        for order, lots in past.taken.items():
            before[order] += (maker for lot in lots for maker in past.makers.get(lot, ()))
        makers = {order for orders in past.makers.values() for order in orders}
        depths: dict[str, int] = {}
        for order in TopologicalSorter(before).static_order():
            is_open = order in self._instance.product_quantities
            if order not in shipped and (order in makers or not is_open):
                depths[order] = 1 + max((depths[maker] for maker in before[order]), default=0)
        return depths


def edges_of(graph: Graph) -> Iterator[Edge]:
    for lot, taker in dict.fromkeys((link.lot, link.taker) for link in graph.links):
        yield from (Edge(start, taker, lot) for start in origins(graph, lot))


def origins(graph: Graph, lot: Key) -> Sequence[Member]:
    """The nodes that the lot comes from."""
    return graph.makers.get(lot) or [Source(lot)]


def has_genealogy(instance: Instance) -> bool:
    """Whether a picture of one part's lots and orders would understate a recall."""
    if not (instance.multi_level or instance.history):
        return False
    lineage = lineage_of(instance)
    return lineage.is_nested or bool(lineage.recalled or lineage.unsized)
