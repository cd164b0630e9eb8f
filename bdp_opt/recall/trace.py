"""From a bad lot to the orders that hold it, and from an order to the lots inside."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeAlias

from bdp_opt.core.documents import FORMAT, record
from bdp_opt.core.errors import InputError, argument_error
from bdp_opt.core.genealogy import Batch, Genealogy, Graph, Link, Route, known_lots, links_of
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import total
from bdp_opt.core.result import Allocation, PlanLike
from bdp_opt.core.wording import WARNING, Keyword, listed, of_part
from bdp_opt.files.disk import FileLike
from bdp_opt.tables.plans import LoadedPlan, load_plan

Ids: TypeAlias = str | int | Iterable[str | int]

log = logging.getLogger("bdp_opt")


class Step(NamedTuple):
    """On a path, the `order` takes `quantity` of this `lot` of the `part`, and makes the next lot.

    A `past` step is from the history, which need not give a quantity.
    """

    lot: str
    order: str
    quantity: Decimal | None
    part: str | None
    past: bool


@dataclass(frozen=True)
class Trace:
    """What `trace` found. `allocations` has each pair once, with its locations added up.

    A pair that also stands in for another part comes once more for that.
    `orders` maps each order among them to its product quantity, or to None if that is not known.
    `lots` has the (part, id) of each lot among them, and of any traced lot that no order holds.

    On several levels, `orders` has only the finished orders to recall, or else the orders that were
    traced. Those of them that only the history knows are also in `past`. `sources` are those of the
    `lots` that no known order made. `paths` has a shortest path from each traced lot to each order
    that holds it, finished or not, or to each traced order from each lot inside it.
    """

    allocations: Sequence[Allocation]
    orders: Mapping[str, Decimal | None]
    lots: Sequence[Key]
    sources: Sequence[Key] = field(default=(), compare=False, repr=False)
    past: Sequence[str] = field(default=(), compare=False, repr=False)
    paths: Sequence[Sequence[Step]] = field(default=(), compare=False, repr=False)
    _has_levels: bool = field(default=False, compare=False, repr=False)

    @property
    def product_quantity(self) -> Decimal | None:
        """The total of all the orders, each counted once. It is None if any is not known."""
        known = [quantity for quantity in self.orders.values() if quantity is not None]
        return total(known) if len(known) == len(self.orders) else None

    def to_dict(self) -> dict[str, Any]:
        """The trace as a JSON document. On one level, and with no history, it has no paths."""
        document: dict[str, Any] = {
            "format": FORMAT,
            "product_quantity": self.product_quantity,
            "lots": [record({"lot": lot, "part": part}) for part, lot in self.lots],
            "orders": [
                record({"order": order, "product_quantity": quantity})
                for order, quantity in self.orders.items()
            ],
            "allocations": [record(row._asdict()) for row in self.allocations],
        }
        if self._has_levels:
            document["sources"] = [record({"lot": lot, "part": part}) for part, lot in self.sources]
            document["past"] = list(self.past)
            document["paths"] = [[record(step._asdict()) for step in path] for path in self.paths]
        return record(document)


class _Found(NamedTuple):
    lots: Sequence[Key]  # that were traced
    batches: Sequence[Batch]  # to recall, or that were traced
    links: Sequence[Link]
    routes: Sequence[Route]


def trace(
    plan: PlanLike | FileLike, *, lots: Ids = (), orders: Ids = (), part: str | None = None
) -> Trace:
    """Find the orders to recall if these `lots` are bad, or the lots inside these `orders`.

    The `plan` is a result, the path of a saved result or pick list, or rows such as (lot, order,
    quantity). `part` limits the trace to one part, and in an order to what stands in for it too.
    A result or its pick list is followed through every level, and a result through its history.

    Raises `InputError` for a lot code that several parts share, unless `part` is given, and for an
    unknown id, so that a slip of the finger never reads as an all-clear.
    """
    lot_ids, order_ids = as_ids(lots), as_ids(orders)
    if bool(lot_ids) == bool(order_ids):
        raise argument_error("lots", "Name either lots or orders to trace.")
    loaded = load_plan(plan)
    graph, instance = _graph_of(loaded), loaded.instance
    picked = ((row.part, row.lot) for row in loaded.allocations)
    known = dict.fromkeys([*known_lots(graph, instance), *picked])
    replaced = {row.substitute_for for row in loaded.allocations}
    check_part(part, replaced.union(name for name, _ in known))
    if lot_ids:
        found = _onward(graph, find_lots(lot_ids, known, part, is_whole_stock=instance is not None))
    else:
        found = _back(graph, order_ids, part)
    keys = tuple(dict.fromkeys([*found.lots, *(link.lot for link in found.links)]))
    return Trace(
        tuple(_allocation(link) for link in found.links if not link.is_past),
        {batch.order: _products(loaded, batch) for batch in found.batches},
        keys,
        sources=tuple(lot for lot in keys if lot not in graph.makers),
        past=tuple(batch.order for batch in found.batches if batch.is_past),
        paths=tuple(tuple(map(_step, route)) for route in found.routes),
        _has_levels=bool(loaded.levels or (instance and _has_levels(instance))),
    )


def _has_levels(instance: Instance) -> bool:
    return instance.multi_level or bool(instance.history)


def _graph_of(plan: LoadedPlan) -> Graph:
    if plan.instance and _has_levels(plan.instance):
        return Genealogy(plan.instance, plan.allocations).graph
    links = links_of(plan.allocations)
    batches = {link.taker for link in links}
    if not (levels := plan.levels):
        return Graph(links, {}, batches)
    if levels.opaque:
        names = listed("lot", [lot for _, lot in levels.opaque], 3)
        log.warning(
            f"{WARNING}the pick list does not say what is inside {names}, so this trace may miss "
            "orders and lots. Trace the saved result, which has the history too."
        )
    makers = {lot: [Batch(order)] for lot, order in levels.makers.items()}
    return Graph(links, makers, batches.difference(map(Batch, levels.feeding)))


def _onward(graph: Graph, lots: Sequence[Key]) -> _Found:
    """A lot that a finished order made is itself what must come back."""
    batches, links, routes = list[Batch](), list[Link](), list[Route]()
    for lot in lots:
        reached = graph.routes_from(lot)
        batches += [*graph.makers.get(lot, ()), *reached]
        made = (output for batch in reached for output in graph.outputs.get(batch, ()))
        links += (link for held in (lot, *made) for link in graph.uses.get(held, ()))
        routes += reached.values()
    finished = [batch for batch in dict.fromkeys(batches) if batch in graph.finished]
    return _Found(lots, finished, list(dict.fromkeys(links)), routes)


def _back(graph: Graph, orders: Sequence[str], part: str | None) -> _Found:
    """With a `part`, only the links of that part, and those by which they reach the order."""
    batches, links, routes = list[Batch](), list[Link](), list[Route]()
    for order in orders:
        batch = Batch(order, is_past=Batch(order) not in graph.inputs)
        inside = graph.routes_to(batch)
        makers = (maker for lot in inside for maker in graph.makers.get(lot, ()))
        own = [link for taker in (batch, *makers) for link in graph.inputs.get(taker, ())]
        if not (own := [link for link in own if _is_of(link, part)]):
            hint = _nearest(order, {k.taker.order for k in graph.links if _is_of(k, part)})
            raise InputError(f'The plan gives no lot{of_part(part)} to order "{order}".{hint}')
        ways = [inside[lot] for lot in dict.fromkeys(link.lot for link in own)]
        batches.append(batch)
        links += [*own, *(link for route in ways for link in route[1:])]
        routes += ways
    return _Found((), batches, list(dict.fromkeys(links)), routes)


def _is_of(link: Link, part: str | None) -> bool:
    return part in (None, link.lot[0], link.substitute_for)


def _products(plan: LoadedPlan, batch: Batch) -> Decimal | None:
    if batch.is_past and plan.instance:
        return lineage_of(plan.instance).past.size(batch.order)
    return plan.product_quantities.get(batch.order)


def _allocation(link: Link) -> Allocation:
    (part, lot), (order, _), quantity, needed, _ = link
    assert quantity is not None
    return Allocation(lot, order, quantity, part, substitute_for=needed)


def _step(link: Link) -> Step:
    part, lot = link.lot
    return Step(lot, link.taker.order, link.quantity, part, link.is_past)


def as_ids(ids: Ids) -> list[str]:
    """One id or several, each once."""
    several = ids if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]
    return list(dict.fromkeys(map(str, several)))


def check_part(part: str | None, known: Collection[str | None]) -> None:
    if part is not None and part not in known:
        raise InputError(f'The plan has no part "{part}".{_nearest(part, [*filter(None, known)])}')


def _nearest(name: str, known: Collection[str]) -> str:
    """A suggestion to add to a message, if any name is near."""
    near = [other for other in known if other.casefold() == name.strip().casefold()]
    near = near or get_close_matches(name, known, n=1)
    return f' Did you mean "{near[0]}"?' if near else ""


def find_lots(
    ids: Sequence[str], known: Iterable[Key], part: str | None, *, is_whole_stock: bool
) -> list[Key]:
    parts_of = defaultdict(list)
    for name, lot in known:
        if part in (None, name):
            parts_of[lot].append(name)
    for lot in ids:
        if lot not in parts_of:
            fault = "is not in the stock" if is_whole_stock else "is unused or misspelt"
            raise InputError(f'Lot "{lot}"{of_part(part)} {fault}.{_nearest(lot, parts_of)}')
        if len(parts_of[lot]) > 1:
            names = listed("part", [name or "" for name in parts_of[lot]])
            cause = f'There is a lot "{lot}" of {names}. Say which with {Keyword("part")}.'
            raise argument_error("part", cause)
    return [(parts_of[lot][0], lot) for lot in ids]
