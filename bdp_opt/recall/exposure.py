"""How far one plan lets a bad lot reach."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from itertools import chain
from typing import Literal, NamedTuple

from bdp_opt.core.checker import Key
from bdp_opt.core.genealogy import Genealogy
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.quantities import EXACT, ZERO, total
from bdp_opt.core.result import Allocation


@dataclass(frozen=True, repr=False)
class Exposure:
    """The recall measures of one plan, whose picks are `allocations`.

    A lot is keyed by (part, id), and an unused lot is left out. `orders_per_lot` and
    `lots_per_order` count each one's pairs. `recall_sizes` is the total size of the orders that
    contain each lot. `left_to_expire` is what stays unused of each lot that expires between the
    first and the last order's date. `exposure` is the sum of each lot's risk times its recall size.

    On several levels, or with a history, the lots are the sources and the orders the finished ones,
    joined by any path. Past orders count in the recall sizes, but not as pairs.
    """

    allocations: Sequence[Allocation]
    orders_per_lot: Mapping[Key, int]
    lots_per_order: Mapping[str, int]
    recall_sizes: Mapping[Key, Decimal]
    left_to_expire: Mapping[Key, Decimal]
    exposure: Decimal = ZERO
    _total_risk: Decimal = ZERO

    @property
    def dispersion(self) -> int:
        """The number of (lot, order) pairs in use."""
        return sum(self.orders_per_lot.values())

    @property
    def worst_recall(self) -> Decimal:
        """The largest recall size."""
        return max(self.recall_sizes.values(), default=ZERO)

    @property
    def average_recall(self) -> Decimal:
        """The mean over the lots in use. It falls whenever more lots are opened."""
        return mean(self.recall_sizes.values())

    @property
    def expected_recall(self) -> Decimal:
        """If one lot goes bad, of all that could be used, each as likely as its risk says."""
        return self.exposure / self._total_risk if self._total_risk else ZERO

    def __repr__(self) -> str:
        return f"Exposure(dispersion={self.dispersion}, worst_recall={self.worst_recall})"


def exposure(instance: Instance, allocations: Sequence[Allocation]) -> Exposure:
    """Measure a valid plan."""
    genealogy = Genealogy(instance, allocations)
    orders_of = genealogy.reached_by
    return Exposure(
        allocations,
        orders_per_lot={lot: len(orders) for lot, orders in orders_of.items()},
        lots_per_order=dict(Counter(chain.from_iterable(orders_of.values()))),
        recall_sizes=genealogy.recall_sizes,
        left_to_expire=_left_to_expire(instance, allocations),
        exposure=genealogy.exposure,
        _total_risk=total(genealogy.lineage.risks.values()),
    )


def expiring_stock(instance: Instance) -> dict[Key, Decimal]:
    """The lots that expire within the planning horizon, and what they hold."""
    dates = {order.date for order in instance.orders if order.date}
    if not dates:
        return {}
    start, end = min(dates), max(dates)
    return {
        (lot.part, lot.id): lot.quantity
        for lot in instance.lots
        if lot.expiry and start <= lot.expiry <= end
    }


def mean(values: Collection[Decimal] | Collection[int]) -> Decimal:
    return total(map(Decimal, values)) / len(values) if values else ZERO


def _left_to_expire(instance: Instance, allocations: Sequence[Allocation]) -> dict[Key, Decimal]:
    if not (left := expiring_stock(instance)):
        return {}
    with localcontext(EXACT):
        for row in allocations:
            if (lot := (row.part, row.lot)) in left:
                left[lot] -= row.quantity
    return {lot: quantity for lot, quantity in left.items() if quantity}


class OrderSizes(NamedTuple):
    """What recalling each finished order counts for."""

    of: Mapping[str, Decimal]
    unit: Literal["product", "order"]


def order_sizes(instance: Instance) -> OrderSizes:
    lineage = lineage_of(instance)
    return OrderSizes(lineage.finished, lineage.unit)
