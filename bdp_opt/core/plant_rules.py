"""A plant's own rules, as arrays beside those of a `Problem`.

Under these rules a problem has more rows than there are lots and orders. A row of supply is a
lot's stock in the locations that the same orders may draw from. A row of demand is a kept pick, or
what is left of a need in one warehouse. Picks are between rows, and all those between the rows of
one lot and one order make a single pair. That is why a kept pair can grow for nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bdp_opt.core.arrays import Flags, Ints, ranges, renumbered, starts_of


@dataclass(frozen=True, eq=False)
class Reach:
    """The rows of supply that each row of demand may draw from, dates aside.

    Rows of demand with the same terms share a list. List n is `lots[starts[n] : starts[n + 1]]`,
    and is sorted.
    """

    list_of: Ints  # by row of demand
    starts: Ints
    lots: Ints

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> Ints:
        """The list that each entry of `lots` is in."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def includes(self, lots: Ints | int, orders: Ints | int) -> Flags:
        """The two arrays of indices broadcast."""
        wanted = (self.list_of[orders] << 32) + lots
        return self._keys[np.searchsorted(self._keys, wanted)] == wanted

    def subset(self, lots: Ints, orders: Ints) -> "Reach":
        """`lots` is sorted. The time taken depends on the subset alone."""
        lists, list_of = np.unique(self.list_of[orders], return_inverse=True)
        entries = self.lots[ranges(self.starts[lists], self.lengths[lists])]
        places = np.searchsorted(lots, entries)
        stays = np.append(lots, -1)[places] == entries
        return Reach(list_of, starts_of(stays)[starts_of(self.lengths[lists])], places[stays])

    @cached_property
    def _keys(self) -> Ints:
        return np.append((self.owners << 32) + self.lots, np.iinfo(np.int64).max)


@dataclass(frozen=True, eq=False)
class PlantRules:
    """Lots, orders and needs are numbered from 0 without gaps. A cap of `NO_CAP` is none."""

    reach: Reach
    # By row of supply:
    lot: Ints
    lot_part: Ints
    max_orders: Ints  # that its lot may serve
    least_used: Ints  # of all its part's expiring stock, if it is some; otherwise 0
    # By row of demand:
    order: Ints
    need: Ints  # its order and its part, which is what `max_lots` is for
    order_part: Ints
    max_lots: Ints
    is_kept: Flags
    has_warehouse: Flags

    def subset(self, lots: Ints, orders: Ints) -> "PlantRules":
        return PlantRules(
            reach=self.reach.subset(lots, orders),
            lot=renumbered(self.lot[lots]),
            lot_part=self.lot_part[lots],
            max_orders=self.max_orders[lots],
            least_used=self.least_used[lots],
            order=renumbered(self.order[orders]),
            need=renumbered(self.need[orders]),
            order_part=self.order_part[orders],
            max_lots=self.max_lots[orders],
            is_kept=self.is_kept[orders],
            has_warehouse=self.has_warehouse[orders],
        )

    @cached_property
    def lot_count(self) -> int:
        return int(self.lot.max(initial=-1)) + 1

    @cached_property
    def order_count(self) -> int:
        return int(self.order.max(initial=-1)) + 1

    @cached_property
    def caps_lots(self) -> bool:
        """Whether any need's cap is below the number of lots."""
        return bool((self.max_lots < self.lot_count).any())

    @cached_property
    def caps_orders(self) -> bool:
        return bool((self.max_orders < self.order_count).any())

    @cached_property
    def limits_waste(self) -> bool:
        return bool(self.least_used.any())

    @cached_property
    def has_substitutes(self) -> bool:
        parts = np.append(self.lot_part, self.order_part)
        return bool((parts != parts[0]).any())

    @cached_property
    def is_separated(self) -> bool:
        """Whether any lot or order has several rows, or any row is out of another's reach."""
        rows = len(self.lot), len(self.order)
        is_partial = bool((self.reach.lengths < len(self.lot)).any())
        return is_partial or (self.lot_count, self.order_count) != rows

    @property
    def matter(self) -> bool:
        """If not, the rows are lots and orders of one part, and only dates restrict them."""
        limits = self.caps_lots or self.caps_orders or self.limits_waste
        return limits or self.has_substitutes or self.is_separated
