"""What the past picks say, read again: which past order made which lot, and from what."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

from bdp_opt.core.checker.terms import Key
from bdp_opt.core.instance import Instance
from bdp_opt.core.quantities import total
from bdp_opt.core.records import PastPick


class TrueHistory:
    """`taken` has the lots of each past order, and `makers` the past orders that made each lot.

    The instance has already refused a pick whose lot is in doubt.
    """

    def __init__(self, instance: Instance) -> None:
        self.taken: dict[str, set[Key]] = {}
        self.makers: dict[Key, list[str]] = {}
        self._picks: dict[str, list[tuple[Key, PastPick]]] = {}
        self._bom = instance.bom
        if not instance.history:
            return
        in_stock = defaultdict[str, list[str | None]](list)
        for lot in (lot for lot in instance.lots if lot.source == "stock"):
            in_stock[lot.id].append(lot.part)
        for pick in (pick for pick in instance.history if pick.quantity != 0):
            parts = in_stock[pick.lot]
            part = None if None in parts else pick.part or next(iter(parts), None)
            self._picks.setdefault(pick.order, []).append(((part, pick.lot), pick))
            self.taken.setdefault(pick.order, set()).add((part, pick.lot))
        known = defaultdict(set, {name: set(parts) for name, parts in in_stock.items()})
        for part, name in set[Key]().union(*self.taken.values()):
            known[name].add(part)
        beside = {(line.product, line.part) for line in instance.bom if line.type == "by-product"}
        for order, lots in self.taken.items():
            name, product = self._said(order, "output_lot") or order, self._said(order, "product")
            if product:
                made = {p for p in known[name] if p in (None, product) or (product, p) in beside}
            else:
                made = known[name] - {part for part, _ in lots}
            for key in {(part, name) for part in made} - lots:
                self.makers.setdefault(key, []).append(order)

    def finished(self, wanted: Collection[str | None]) -> Iterator[str]:
        """The orders that say so, unless their lots are used or of these parts.

        Of those that do not say: the ones that made none of these parts, no part that a past order
        took, and no product that the BOM puts into another.
        """
        used = set[Key]().union(*self.taken.values())
        needed = {*wanted, *(part for part, _ in used)}
        built_in = {b.part for b in self._bom if b.type != "by-product" and b.product != b.part}
        feeding, may_feed = set[str](), set[str]()
        for (part, name), orders in self.makers.items():
            if (part, name) in used or part in wanted:
                feeding.update(orders)
            if part in needed:
                may_feed.update(orders)
            elif part in built_in:
                may_feed.update(order for order in orders if not self._said(order, "product"))
        for order in (order for order in self.taken if order not in feeding):
            said, product = self._said(order, "finished"), self._said(order, "product")
            is_a_part = product is not None and (product in needed or product in built_in)
            if said or (said is None and order not in may_feed and not is_a_part):
                yield order

    def product_quantity(self, order: str) -> Decimal | None:
        """Where no parts are named, the picks count products themselves."""
        said: Decimal | None = self._said(order, "product_quantity")
        counted = [(lot, pick.quantity) for lot, pick in self._picks[order] if pick.quantity]
        if said is None and {lot for lot, _ in counted if lot[0] is None} == self.taken[order]:
            return total(quantity for _, quantity in counted)
        return said

    def _said(self, order: str, field: str) -> Any:
        values = (getattr(pick, field) for _, pick in self._picks[order])
        return next((value for value in values if value is not None), None)
