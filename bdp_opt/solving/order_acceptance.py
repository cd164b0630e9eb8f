"""Order acceptance when not all can be met: by date, each order that can still be met in full."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

from bdp_opt.core.instance import Instance, demand_of, horizon_of, lineage_of
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.problem import Plan
from bdp_opt.core.quantities import total
from bdp_opt.solving.available_to_promise import AvailableToPromise
from bdp_opt.solving.feasibility import Budget, is_tiny
from bdp_opt.solving.order_queue import NO_DAYS, Horizon, Turn, order_queue, spanning
from bdp_opt.solving.shortage import Parts, can_buy

MOST_HORIZONS = 3  # fixed ones that are tried, each shorter than the last

Refusals: TypeAlias = Mapping[str, Sequence[Part]]
"""Orders in their turn, each with the parts that cannot meet it."""


class Promises(Protocol):
    """What one part has promised so far. Each `try_order` is followed by an `end_try`."""

    @property
    def plan(self) -> Plan | None:
        """Under caps, one that shows the promises can be kept."""

    def try_order(self, turn: Turn, horizon: Horizon) -> bool:
        """Whether it can be met together with all those accepted."""

    def end_try(self, order: str, *, accepted: bool) -> None: ...

    def lose(self, rows: Sequence[int]) -> None:
        """These lots will not be made. No order so far was late enough to take them."""


class Acceptance(NamedTuple):
    refused: Refusals
    plans: Mapping[Part, Plan]  # within the caps, for the accepted orders
    horizon: Horizon  # of the accepted orders
    is_within_limits: bool  # on waste, over that horizon


@dataclass(frozen=True)
class OrderBook:
    """Of all the `parts`, only those that are `troubled` or made can refuse an order.

    The limit on waste counts only for the `wasteful` ones. `plans` are within the caps, for all of
    a part's orders or some.
    """

    instance: Instance
    parts: Sequence[Part]
    troubled: Collection[Part]
    for_sale: Parts
    wasteful: Collection[Part] = ()
    plans: Mapping[Part, Plan] = field(default_factory=dict)

    @cached_property
    def queue(self) -> Sequence[Turn]:
        return order_queue(self.instance, self.parts)

    @cached_property
    def _outputs(self) -> Mapping[str, Mapping[Part, Sequence[int]]]:
        """The rows of supply that each order makes."""
        makers = lineage_of(self.instance).maker
        rows = defaultdict[str, defaultdict[Part, list[int]]](lambda: defaultdict(list))
        for part in self.parts if makers else ():
            for row, lot in enumerate(part.lots):
                if lot.source == "made":
                    rows[makers[lot.part, lot.id]][part].append(row)
        return dict(rows)

    @cached_property
    def at_risk(self) -> Sequence[Part]:
        made = (part for own in self._outputs.values() for part in own)
        return list(dict.fromkeys([*self.troubled, *self.wasteful, *made]))

    def lost_with(self, refused: Iterable[str]) -> dict[Part, list[int]]:
        """The rows of supply that these orders would have made."""
        lost = defaultdict[Part, list[int]](list)
        for order in refused:
            for part, rows in self._outputs.get(order, {}).items():
                lost[part] += rows
        return dict(lost)

    def accept(self, budget: Budget, barred: Refusals | None = None) -> Acceptance:
        """The `barred` orders are refused in any case.

        Waste is counted up to the last order. If that is the last accepted so far, an order may be
        refused for the waste of earlier ones, and so may all after it. If it is the last of all,
        one may be refused for the sake of an order that is never planned. And an order that only
        a search can fit in may leave no room for many. So each way is tried, and the best stands.
        """
        barred, best, most_refused = barred or {}, None, len(self.queue)
        ways = [self._with_fixed_horizon, self._run] if self.wasteful else [self._run]
        is_quick = all(is_tiny(part.problem) for part in self.wasteful)
        for limit in [budget] if is_quick else [Budget(0), budget]:
            for done, way in enumerate(ways):
                if best := way(limit.share(len(ways) - done), barred, most_refused) or best:
                    most_refused = len(best.refused)
                if best and not most_refused:
                    return best
        assert best is not None
        return best

    def _with_fixed_horizon(
        self, budget: Budget, barred: Refusals, most_refused: int
    ) -> Acceptance | None:
        horizon = horizon_of(self.instance)
        for _ in range(MOST_HORIZONS):
            tried = self._run(budget.share(1.5), barred, most_refused, horizon)
            if tried is None or tried.is_within_limits:
                return tried
            horizon = tried.horizon
            outside = (t.order for t in self.queue if spanning(t.days, horizon) != horizon)
            barred = {**barred, **{order: tried.refused[order] for order in outside}}
        return None

    def _run(
        self, budget: Budget, barred: Refusals, most_refused: int, fixed: Horizon | None = None
    ) -> Acceptance | None:
        """None if it refuses more. Unless the horizon is `fixed`, it grows with the orders."""
        promises = {part: own for part in self.at_risk if (own := self._promises(part, budget))}
        suppliers = defaultdict[str, dict[Part, None]](lambda: dict.fromkeys(self.wasteful))
        for part in promises:
            for need in part.needs:
                suppliers[need.order][part] = None

        def lacking(turn: Turn, horizon: Horizon, parts: Iterable[Part]) -> list[Part]:
            return [part for part in parts if not promises[part].try_order(turn, horizon)]

        refused, span = {}, NO_DAYS
        for turn in self.queue:
            order, wider = turn.order, spanning(span, turn.days)
            asked = () if order in barred else suppliers[order]
            causes = barred.get(order) or lacking(turn, fixed or wider, asked)
            for part in asked:
                promises[part].end_try(order, accepted=not causes)
            if not causes:
                span = wider
                continue
            refused[order] = causes
            if len(refused) > most_refused:
                return None
            for part, rows in self.lost_with([order]).items():
                if part in promises:
                    promises[part].lose(rows)
        is_within_limits = not (fixed and lacking(Turn("", 0, NO_DAYS), span, self.wasteful))
        plans = {part: plan for part, own in promises.items() if (plan := own.plan)}
        return Acceptance(refused, plans, span, is_within_limits)

    def _promises(self, part: Part, budget: Budget) -> Promises | None:
        """None if the part can be bought for every order, whatever is in stock."""
        buyable = {can_buy(need, self.for_sale) for need in part.needs}
        if part.problem.rules or len(buyable) > 1 or part in self.wasteful:
            from bdp_opt.solving.ruled_promises import RuledPromises  # which loads Numba

            waste = self.instance.max_waste if part in self.wasteful else None
            return RuledPromises(part, self.for_sale, budget, self.plans.get(part), waste)
        if True in buyable:
            return None
        if (demand := demand_of(self.instance)).is_rounded(part.name):
            return _DatedPromises(self._rounded_down[part.name], demand.exact(part.name))
        return _DatedPromises(part, {})

    @cached_property
    def _rounded_down(self) -> Mapping[str | None, Part]:
        demand = demand_of(self.instance)
        names = (part.name for part in self.at_risk if not part.problem.rules)
        least = {name: demand.rounded_down(name) for name in names if demand.is_rounded(name)}
        return {part.name: part for part in split_into_parts(self.instance, least)}


class _DatedPromises:
    """Rounding must refuse no order. So a part with `exact` needs comes with them rounded down, and
    the exact ones are held against its whole stock."""

    plan = None

    def __init__(self, part: Part, exact: dict[str, Fraction]) -> None:
        self._available, self._exact, self._lots = (
            AvailableToPromise(part.problem),
            exact,
            part.lots,
        )
        self._left = Fraction(total(lot.quantity for lot in part.lots))
        claims = zip(self._available.windows(), part.problem.demand.tolist(), strict=True)
        self._claims = dict(zip((need.order for need in part.needs), claims, strict=True))

    def try_order(self, turn: Turn, horizon: Horizon) -> bool:
        is_too_much = turn.order in self._exact and self._exact[turn.order] > self._left
        return self._available.can_meet(*self._claims[turn.order], turn.today) and not is_too_much

    def end_try(self, order: str, *, accepted: bool) -> None:
        if accepted:
            self._available.accept(*self._claims[order])
            if order in self._exact:
                self._left -= self._exact[order]

    def lose(self, rows: Sequence[int]) -> None:
        self._available.lose(rows)
        self._left -= Fraction(total(self._lots[row].quantity for row in rows))
