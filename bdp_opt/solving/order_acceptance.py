"""Order acceptance when not all can be met: by date, each order that can still be met in full."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

from bdp_opt.core.eligibility import NEVER, day_number
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.quantities import total
from bdp_opt.solving.available_to_promise import AvailableToPromise
from bdp_opt.solving.feasibility import Budget
from bdp_opt.solving.shortage import Parts


class Promises(Protocol):
    """What one part has promised so far. Each `try_order` is followed by an `end_try`."""

    def try_order(self, order: str, today: int) -> bool:
        """Whether it can be met together with all those accepted. `today` never goes back."""

    def end_try(self, order: str, *, accepted: bool) -> None: ...


def refused_orders(
    instance: Instance, parts: Sequence[Part], for_sale: Parts, budget: Budget
) -> dict[str, list[Part]]:
    """The orders that cannot be met, by date, each with the `parts` that cannot meet it."""
    demand = demand_of(instance)
    rounded = [p.name for p in parts if not p.problem.rules and demand.is_rounded(p.name)]
    least = {name: demand.rounded_down(name) for name in rounded}
    rounded_down = {p.name: p for p in split_into_parts(instance, least)} if least else {}
    suppliers: defaultdict[str, list[tuple[Part, Promises]]] = defaultdict(list)
    for part in parts:
        promises: Promises
        if part.problem.rules:
            from bdp_opt.solving.ruled_promises import RuledPromises  # which loads Numba

            promises = RuledPromises(part, for_sale, budget)
        elif part.name in least:
            promises = _DatedPromises(rounded_down[part.name], demand.exact(part.name))
        else:
            promises = _DatedPromises(part, {})
        for order in dict.fromkeys(need.order for need in part.needs):
            suppliers[order].append((part, promises))

    refused = {}
    for order, today in orders_by_date(instance):
        if lacking := [part for part, own in suppliers[order] if not own.try_order(order, today)]:
            refused[order] = lacking
        for _, promises in suppliers[order]:
            promises.end_try(order, accepted=not lacking)
    return refused


class _DatedPromises:
    """Rounding must refuse no order. So a part with `exact` needs comes with them rounded down, and
    the exact ones are held against its whole stock."""

    def __init__(self, part: Part, exact: dict[str, Fraction]) -> None:
        self._available, self._exact = AvailableToPromise(part.problem), exact
        self._left = Fraction(total(lot.quantity for lot in part.lots))
        claims = zip(self._available.windows(), part.problem.demand.tolist(), strict=True)
        self._claims = dict(zip((need.order for need in part.needs), claims, strict=True))

    def try_order(self, order: str, today: int) -> bool:
        is_too_much = order in self._exact and self._exact[order] > self._left
        return self._available.can_meet(*self._claims[order], today) and not is_too_much

    def end_try(self, order: str, *, accepted: bool) -> None:
        if accepted:
            self._available.accept(*self._claims[order])
            if order in self._exact:
                self._left -= self._exact[order]


def orders_by_date(instance: Instance) -> list[tuple[str, int]]:
    """Each order with the day of its earliest line. Ties keep file order; no date comes last."""
    days: dict[str, int] = {}
    for line in instance.orders:
        day = day_number(line.date, NEVER)
        days[line.id] = min(day, days.get(line.id, NEVER))
    return sorted(days.items(), key=lambda order: order[1])
