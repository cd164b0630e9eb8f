"""The history: what past orders took, and so what is inside the lots that they made."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeAlias

from bdp_opt.core.errors import InputError, row_error
from bdp_opt.core.quantities import total
from bdp_opt.core.records import BomLine, Lot, PastPick
from bdp_opt.core.wording import listed

Key: TypeAlias = tuple[str | None, str]
"""A lot's part and id."""


def as_past_picks(rows: Any, lineage_of: Callable[[Any], Any]) -> tuple[PastPick, ...]:
    """From past picks, a result, or tuples that start as an allocation does.

    `lineage_of` is passed in, since its module imports this one.
    """
    if hasattr(rows, "allocations") and hasattr(rows, "instance"):
        return _picks_of(rows, lineage_of(rows.instance).feeding)
    if isinstance(rows, str) or not isinstance(rows, Iterable):
        raise InputError(f"give a list of picks, not {rows!r:.60}.")
    return tuple(row if isinstance(row, PastPick) else _as_past_pick(row) for row in rows)


def _as_past_pick(row: Any) -> PastPick:
    if not isinstance(row, tuple | list) or not 2 <= len(row) <= 5:
        raise InputError(f"a pick is a PastPick or (lot, order, quantity), not {row!r:.60}.")
    return PastPick(**dict(zip(("lot", "order", "quantity", "part"), row, strict=False)))


def _picks_of(result: Any, feeding: Set[str]) -> tuple[PastPick, ...]:
    """With its own history before them. A plan of one level cannot tell who is finished."""
    products: dict[str, str] = {}
    names: dict[str, str] = {}
    for line in result.instance.orders:
        if product := line.product or line.makes:
            products.setdefault(line.id, product)
        if line.output_lot and line.type == "component":
            names.setdefault(line.id, line.output_lot)
    sizes = result.instance.product_quantities
    picks = (
        PastPick(
            lot,
            order,
            quantity,
            part=part,
            product=products.get(order),
            product_quantity=sizes[order],
            output_lot=names.get(order),
            finished=order not in feeding if result.instance.multi_level else None,
        )
        for lot, order, quantity, part, _ in result.allocations
    )
    return (*result.instance.history, *picks)


def components_of(bom: Iterable[BomLine]) -> set[str]:
    """The parts that go into another product, whether or not that is ordered."""
    return {line.part for line in bom if line.type == "component" and line.part != line.product}


class Past:
    """A lot is the output of a past order if it has that order's id, or the one that it names.

    `taken` has the lots of each past order, and `makers` the orders that made each lot, of the
    stock or of the history. `guessed` are those of them that only a shared id suggests.
    """

    def __init__(
        self,
        picks: Sequence[PastPick],
        stock: Iterable[Lot],
        bom: Iterable[BomLine],
        made_parts: Collection[str | None],
    ) -> None:
        self.taken: defaultdict[str, dict[Key, Decimal | None]] = defaultdict(dict)
        self.makers: dict[Key, Sequence[str]] = {}
        self.guessed: list[Key] = []
        self._picks, self._rows = picks, defaultdict[str, list[int]](list)
        self._sources: dict[str, frozenset[Key]] = {}
        if picks:
            lots = [(lot.part, lot.id) for lot in stock if lot.source == "stock"]
            self._read(lots)
            self._link([*lots, *(k for own in self.taken.values() for k in own)], bom, made_parts)
            for order in self._makers_first():
                self._sources[order] = frozenset().union(*map(self.inside, self.taken[order]))

    def inside(self, lot: Key) -> frozenset[Key]:
        """Its sources. A lot whose contents are unknown is its own."""
        if lot not in self.makers:
            return frozenset([lot])
        return frozenset().union(*(self._sources[order] for order in self.makers[lot]))

    def sources_in(self, order: str) -> frozenset[Key]:
        return self._sources.get(order, frozenset())

    def said(self, order: str, name: str) -> Any:
        """The first value that a pick of the order has in this field."""
        values = (getattr(self._picks[row], name) for row in self._rows[order])
        return next((value for value in values if value is not None), None)

    def size(self, order: str) -> Decimal | None:
        """Its product quantity. Where no parts are named, a pick counts products itself."""
        if (size := self.said(order, "product_quantity")) is not None:
            return Decimal(size)
        counted = [q for (part, _), q in self.taken[order].items() if q and part is None]
        return total(counted) if len(counted) == len(self.taken[order]) else None

    def finished(self, wanted: Set[str | None], components: Set[str]) -> Iterator[str]:
        """Never one whose lot a past order took, or today's may: it would be recalled twice.

        Unless its picks say, nor is one that made a part that any order takes, or whose product is
        among the `components`.
        """
        taken = {lot for lots in self.taken.values() for lot in lots}
        needed, made = wanted | {part for part, _ in taken}, defaultdict(list)
        for lot, orders in self.makers.items():
            for order in orders:
                made[order].append(lot)
        for order in self.taken:
            if (is_finished := self.said(order, "finished")) is None:
                parts = {part for part, _ in made[order]}
                products = {product} if (product := self.said(order, "product")) else parts
                is_finished = needed.isdisjoint(parts | products) and not components & products
            if is_finished and not any(lot in taken or lot[0] in wanted for lot in made[order]):
                yield order

    def refusal(self, order: str, cause: str) -> InputError:
        row = self._rows[order][0]
        return row_error("history", row, self._picks[row].place, cause)

    def _read(self, lots: Iterable[Key]) -> None:
        parts = defaultdict(list)
        for part, name in lots:
            parts[name].append(part)
        for row, pick in enumerate(self._picks):
            if pick.quantity == 0:
                continue
            found = [pick.part] if pick.part and None not in parts[pick.lot] else parts[pick.lot]
            if len(found) > 1:
                names = listed("part", [part or "" for part in found])
                cause = f'there is a lot "{pick.lot}" of {names}. Say which.'
                raise row_error("history", row, pick.place, cause)
            own, lot = self.taken[pick.order], (found[0] if found else None, pick.lot)
            own[lot] = total(filter(None, [own.get(lot), pick.quantity])) or None
            self._rows[pick.order].append(row)

    def _link(
        self, lots: Iterable[Key], bom: Iterable[BomLine], made_parts: Collection[str | None]
    ) -> None:
        by_products, named = defaultdict(set), defaultdict(list)
        for line in bom:
            if line.type == "by-product":
                by_products[line.product].add(line.part)
        for order in self.taken:
            named[self.said(order, "output_lot") or order].append(order)

        def makes(order: str, part: str | None) -> bool:
            if product := self.said(order, "product"):
                return part in (None, product) or part in by_products[product]
            return all(part != own for own, _ in self.taken[order])

        for part, name in dict.fromkeys(lots):
            own = (order for order in named.get(name, ()) if (part, name) not in self.taken[order])
            if makers := [order for order in own if makes(order, part)]:
                self.makers[part, name] = makers
                if part not in made_parts and not any(self.said(o, "product") for o in makers):
                    self.guessed.append((part, name))

    def _makers_first(self) -> Iterable[str]:
        before: Mapping[str, list[str]] = {
            order: [maker for lot in lots for maker in self.makers.get(lot, ())]
            for order, lots in self.taken.items()
        }
        try:
            return list(TopologicalSorter(before).static_order())
        except CycleError as error:
            loop = error.args[1]
            cause = (
                f"past orders lie inside each other: {' > '.join(reversed(loop))}. If a lot only "
                "shares an order's id, say which product each order made."
            )
            raise self.refusal(loop[0], cause) from None
