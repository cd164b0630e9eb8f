"""The caps on the lots in an order, and on the orders of a lot."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from operator import attrgetter

from bdp_opt.core.checker.terms import Key, lot_named, lot_of, need_of
from bdp_opt.core.instance import Instance
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword


def exceeded_caps(instance: Instance, rows: Sequence[Allocation]) -> Iterator[str]:
    if caps := instance.max_lots_per_order:
        for (part, order), count, cap in _above(caps, rows, need_of, lot_of):
            lots = f"{count:,} lots" + ("" if part is None else f' for part "{part}"')
            yield f'Order "{order}" takes {lots}, but {Keyword("max_lots_per_order")} allows {cap}.'
    if caps := instance.max_orders_per_lot:
        for lot, count, cap in _above(caps, rows, lot_of, attrgetter("order")):
            allowed = f"{Keyword('max_orders_per_lot')} allows {cap}"
            yield f"{lot_named(*lot)} serves {count:,} orders, but {allowed}."


def _above(
    caps: Mapping[str, int],
    rows: Sequence[Allocation],
    owner_of: Callable[[Allocation], Key],
    partner_of: Callable[[Allocation], object],
) -> Iterator[tuple[Key, int, float]]:
    """Each need or lot that has more partners than its part's cap, with both numbers."""
    owners, least = list(map(owner_of, rows)), min(caps.values())
    partners: dict[Key, set[object]]
    partners = {owner: set() for owner, count in Counter(owners).items() if count > least}
    for owner, row in zip(owners, rows, strict=True) if partners else ():
        if owner in partners and row.quantity:
            partners[owner].add(partner_of(row))
    for owner, found in partners.items():
        if len(found) > (cap := caps.get(owner[0] or "", caps.get("", inf))):
            yield owner, len(found), cap
