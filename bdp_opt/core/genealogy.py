"""The genealogy of a plan: which sources each order holds, and so what each source recalls."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from typing import NamedTuple, TypeAlias

from bdp_opt.core.instance import Instance, all_lots, lineage_of
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.result import Allocation


class Batch(NamedTuple):
    """An order, as a node. What an open order has put into stock already is a past batch."""

    order: str
    is_past: bool = False


class Link(NamedTuple):
    """A lot goes into a batch. The history need not say how much of it."""

    lot: Key
    taker: Batch
    quantity: Decimal | None
    substitute_for: str | None = None
    is_past: bool = False


Route: TypeAlias = tuple[Link, ...]
"""Each link's taker makes the lot of the next."""


@dataclass(frozen=True)
class Graph:
    """The genealogy link by link, for following and drawing. A lot with no maker is a source."""

    links: Sequence[Link]
    makers: Mapping[Key, Sequence[Batch]]
    finished: Collection[Batch]

    @cached_property
    def uses(self) -> Mapping[Key, Sequence[Link]]:
        links = defaultdict(list)
        for link in self.links:
            links[link.lot].append(link)
        return dict(links)

    @cached_property
    def inputs(self) -> Mapping[Batch, Sequence[Link]]:
        links = defaultdict(list)
        for link in self.links:
            links[link.taker].append(link)
        return dict(links)

    @cached_property
    def outputs(self) -> Mapping[Batch, Sequence[Key]]:
        lots = defaultdict(list)
        for lot, makers in self.makers.items():
            for batch in makers:
                lots[batch].append(lot)
        return dict(lots)

    def routes_from(self, lot: Key) -> dict[Batch, Route]:
        """A shortest one to each batch that holds the lot, the nearest first."""
        routes: dict[Batch, Route] = {}
        waiting = deque[tuple[Key, Route]]([(lot, ())])
        while waiting:
            lot, route = waiting.popleft()
            for link in self.uses.get(lot, ()):
                if link.taker not in routes:
                    longer = routes[link.taker] = (*route, link)
                    waiting.extend((made, longer) for made in self.outputs.get(link.taker, ()))
        return routes

    def routes_to(self, batch: Batch) -> dict[Key, Route]:
        """A shortest one from each lot that is inside the batch, the nearest first."""
        routes: dict[Key, Route] = {}
        waiting = deque[tuple[Batch, Route]]([(batch, ())])
        while waiting:
            batch, route = waiting.popleft()
            for link in self.inputs.get(batch, ()):
                if link.lot not in routes:
                    longer = routes[link.lot] = (link, *route)
                    waiting.extend((maker, longer) for maker in self.makers.get(link.lot, ()))
        return routes


def links_of(allocations: Iterable[Allocation]) -> list[Link]:
    """With each pair's locations added up."""
    sums: dict[tuple[str | None, str, str, str | None], Decimal] = {}
    for row in allocations:
        pair = row.part, row.lot, row.order, row.substitute_for
        sums[pair] = EXACT.add(sums[pair], row.quantity) if pair in sums else row.quantity
    return [
        Link((part, lot), Batch(order), quantity, needed)
        for (part, lot, order, needed), quantity in sums.items()
        if quantity
    ]


class Genealogy:
    """Of a valid plan. `lineage` has all that does not depend on the picks."""

    def __init__(self, instance: Instance, allocations: Iterable[Allocation]) -> None:
        self.lineage = lineage_of(instance)
        self._open = instance.product_quantities.keys()
        self._picks = [row for row in allocations if row.quantity]

    @cached_property
    def taken(self) -> Mapping[str, Collection[Key]]:
        """The lots that each order picks."""
        lots: defaultdict[str, dict[Key, None]] = defaultdict(dict)
        for lot, order, _, part, _ in self._picks:
            lots[order][part, lot] = None
        return dict(lots)

    @cached_property
    def takers(self) -> Mapping[Key, Collection[str]]:
        """The orders that pick each lot."""
        orders: defaultdict[Key, dict[str, None]] = defaultdict(dict)
        for lot, order, _, part, _ in self._picks:
            orders[part, lot][order] = None
        return dict(orders)

    @cached_property
    def sources_in(self) -> Mapping[str, Iterable[Key]]:
        """Of each order that picks anything, by any path."""
        lineage = self.lineage
        if not lineage.is_nested:
            return self.taken
        sources: dict[str, dict[Key, None]] = {}
        for order in sorted(self.taken, key=lineage.level.__getitem__):
            own = sources[order] = dict.fromkeys(sorted(lineage.past.sources_in(order), key=str))
            for lot in self.taken[order]:
                if (maker := lineage.maker.get(lot)) in sources:
                    own.update(sources[maker])
                elif maker is not None:  # It has taken all that it needs already.
                    own.update(dict.fromkeys(sorted(lineage.past.sources_in(maker), key=str)))
                elif lot in lineage.past.makers:
                    own.update(dict.fromkeys(sorted(lineage.past.inside(lot), key=str)))
                else:
                    own[lot] = None
        return sources

    @cached_property
    def reached_by(self) -> Mapping[Key, Collection[str]]:
        """The plan's finished orders that hold each source. One that reaches none is left out."""
        if not self.lineage.is_nested:
            return self.takers
        orders = defaultdict(list)
        for order, sources in self.sources_in.items():
            for source in sources if order in self.lineage.finished else ():
                orders[source].append(order)
        return dict(orders)

    @cached_property
    def recall_sizes(self) -> Mapping[Key, Decimal]:
        """With what each source has gone into already. One that reaches nothing is left out."""
        size_of, before = self.lineage.finished.__getitem__, self.lineage.recalled
        with localcontext(EXACT):
            return {**before} | {
                source: sum(map(size_of, orders), before.get(source, ZERO))
                for source, orders in self.reached_by.items()
            }

    @property
    def dispersion(self) -> int:
        return sum(map(len, self.reached_by.values()))

    @cached_property
    def exposure(self) -> Decimal:
        risks = self.lineage.risks
        return total(EXACT.multiply(risks[key], size) for key, size in self.recall_sizes.items())

    @property
    def worst_recall(self) -> Decimal:
        return max(self.recall_sizes.values(), default=ZERO)

    @cached_property
    def graph(self) -> Graph:
        """Of the plan and the whole history."""
        lineage = self.lineage
        makers = {lot: [Batch(order)] for lot, order in lineage.maker.items()}
        for lot, orders in lineage.past.makers.items():
            makers[lot] = [Batch(order, is_past=True) for order in orders]
        finished = {Batch(order) for order in self._open - lineage.feeding}
        finished.update(Batch(order, is_past=True) for order in lineage.shipped)
        return Graph([*self._past_links(), *links_of(self._picks)], makers, finished)

    def _past_links(self) -> Iterator[Link]:
        past = self.lineage.past
        makers = {order for orders in past.makers.values() for order in orders}
        for order, lots in past.taken.items():
            batches = [Batch(order)] if order in self._open else []
            if order in makers or not batches:
                batches.append(Batch(order, is_past=True))
            for batch in batches:
                yield from (Link(lot, batch, q, is_past=True) for lot, q in lots.items())


def known_lots(graph: Graph, instance: Instance | None) -> list[Key]:
    """Those in stock, those that are made, and those that only the history knows."""
    in_stock = [(lot.part, lot.id) for lot in all_lots(instance)] if instance else []
    return list(dict.fromkeys([*in_stock, *graph.makers, *graph.uses]))
