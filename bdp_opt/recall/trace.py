"""From a bad lot to the orders that hold it, and from an order to the lots inside."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, TypeAlias

from bdp_opt.core.checker import Key
from bdp_opt.core.documents import FORMAT, record
from bdp_opt.core.errors import InputError, argument_error
from bdp_opt.core.quantities import total
from bdp_opt.core.result import Allocation, PlanLike
from bdp_opt.core.wording import Keyword, listed, of_part
from bdp_opt.files.disk import FileLike
from bdp_opt.picklists.content import picked_by
from bdp_opt.tables.plans import LoadedPlan, load_plan

Ids: TypeAlias = str | int | Iterable[str | int]


@dataclass(frozen=True)
class Trace:
    """What `trace` found. `allocations` has each pair once, with its locations added up.

    A pair that also stands in for another part comes once more for that.
    `orders` maps each order among them to its product quantity, or to None if that is not known.
    `lots` has the (part, id) of each lot among them, and of any traced lot that no order holds.
    """

    allocations: Sequence[Allocation]
    orders: Mapping[str, Decimal | None]
    lots: Sequence[Key]

    @property
    def product_quantity(self) -> Decimal | None:
        """The total of all the orders, each counted once. It is None if any is not known."""
        known = [quantity for quantity in self.orders.values() if quantity is not None]
        return total(known) if len(known) == len(self.orders) else None

    def to_dict(self) -> dict[str, Any]:
        """The trace as a JSON document."""
        return record(
            {
                "format": FORMAT,
                "product_quantity": self.product_quantity,
                "lots": [record({"lot": lot, "part": part}) for part, lot in self.lots],
                "orders": [
                    record({"order": order, "product_quantity": quantity})
                    for order, quantity in self.orders.items()
                ],
                "allocations": [record(row._asdict()) for row in self.allocations],
            }
        )


def trace(
    plan: PlanLike | FileLike, *, lots: Ids = (), orders: Ids = (), part: str | None = None
) -> Trace:
    """Find the orders to recall if these `lots` are bad, or the lots inside these `orders`.

    The `plan` is a result, the path of a saved result or pick list, or rows such as (lot, order,
    quantity). `part` limits the trace to one part, and in an order to what stands in for it too.

    Raises `InputError` for a lot code that several parts share, unless `part` is given, and for an
    unknown id, so that a slip of the finger never reads as an all-clear.
    """
    lot_ids, order_ids = as_ids(lots), as_ids(orders)
    if bool(lot_ids) == bool(order_ids):
        raise argument_error("lots", "Name either lots or orders to trace.")
    loaded = load_plan(plan)
    known = _known_lots(loaded)
    replaced = {row.substitute_for for row in loaded.allocations}
    check_part(part, replaced.union(name for name, _ in known))
    pairs = _pairs(r for r in loaded.allocations if part in (None, r.part, r.substitute_for))
    if lot_ids:
        found = find_lots(lot_ids, known, part, is_whole_stock=loaded.instance is not None)
        place = {lot: index for index, lot in enumerate(found)}
        rows = [row for row in pairs if (row.part, row.lot) in place]
        rows.sort(key=lambda row: place[row.part, row.lot])
    else:
        rows = _rows_of_orders(order_ids, pairs, part)
        found = list(dict.fromkeys((row.part, row.lot) for row in rows))
    made = {row.order: loaded.product_quantities.get(row.order) for row in rows}
    return Trace(tuple(rows), made, tuple(found))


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


def _known_lots(plan: LoadedPlan) -> list[Key]:
    in_stock = [(lot.part, lot.id) for lot in plan.instance.lots] if plan.instance else []
    return list(dict.fromkeys([*in_stock, *((row.part, row.lot) for row in plan.allocations)]))


def _pairs(allocations: Iterable[Allocation]) -> list[Allocation]:
    sums = picked_by(lambda row: (row.lot, row.order, row.part, row.substitute_for), allocations)
    return [
        Allocation(lot, order, quantity, part, substitute_for=needed)
        for (lot, order, part, needed), quantity in sums.items()
        if quantity
    ]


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


def _rows_of_orders(
    ids: Sequence[str], pairs: Iterable[Allocation], part: str | None
) -> list[Allocation]:
    inside = defaultdict(list)
    for row in pairs:
        inside[row.order].append(row)
    for order in ids:
        if order not in inside:
            hint = _nearest(order, inside)
            raise InputError(f'The plan gives no lot{of_part(part)} to order "{order}".{hint}')
    return [row for order in ids for row in inside[order]]
