"""The sequence in which orders are accepted or refused."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from bdp_opt.core.eligibility import NEVER, lot_window
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.parts import Part

Horizon: TypeAlias = tuple[int, int]
"""The first and the last day of some orders."""

NO_DAYS = NEVER, -NEVER


class Turn(NamedTuple):
    order: str
    today: int  # Neither this order nor any after it needs anything earlier.
    days: Horizon


def spanning(one: Horizon, other: Horizon) -> Horizon:
    return min(one[0], other[0]), max(one[1], other[1])


def order_queue(instance: Instance, parts: Iterable[Part]) -> list[Turn]:
    """By the day of each order's earliest line. Ties keep file order, and no date comes last.

    An order moves up to just before the first one that it makes something for in time. So when an
    order has its turn, all the outputs that it may take are known to be made, or not.
    """
    days: dict[str, Horizon] = {}
    for line in instance.orders:
        own = (line.date.toordinal(),) * 2 if line.date else NO_DAYS
        days[line.id] = spanning(days.get(line.id, NO_DAYS), own)
    orders = sorted(days, key=lambda order: days[order][0])
    if instance.multi_level:
        levels = lineage_of(instance).level
        places = _moved_up(instance, parts, {order: place for place, order in enumerate(orders)})
        orders.sort(key=lambda order: (places[order], levels[order]))
    todays = list(accumulate((days[order][0] for order in reversed(orders)), min))
    return [Turn(order, todays.pop(), days[order]) for order in orders]


def _moved_up(
    instance: Instance, parts: Iterable[Part], by_date: Mapping[str, int]
) -> dict[str, int]:
    """From the top level down, so that all who take a part have their places before its makers."""
    lineage, places, takers = lineage_of(instance), dict(by_date), defaultdict(list)
    for need in (need for part in parts for need in part.needs):
        for name in (need.part, *need.terms.substitutes):
            takers[name].append((need.window[0], need.order))

    @cache
    def first_places(part: str | None) -> list[int]:
        """Entry n is the first place among the takers from the n-th on, by day."""
        takers[part].sort()
        own = (places[order] for _, order in reversed(takers[part]))
        return list(accumulate(own, min, initial=len(places)))[::-1]

    for lot, maker in sorted(lineage.outputs, key=lambda output: -lineage.level[output.order]):
        firsts = first_places(lot.part)
        in_time = bisect_left(takers[lot.part], (lot_window(lot)[0], ""))
        places[maker] = min(places[maker], firsts[in_time])
    return places
