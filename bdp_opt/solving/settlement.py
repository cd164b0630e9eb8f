"""Makes sure that an instance has a plan: by buying lots, by leaving orders out, or by refusing."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bdp_opt.core.arrays import Ints
from bdp_opt.core.errors import NoPlanError, Shortage, ShortageError
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part, by_part, split_into_parts
from bdp_opt.core.problem import Plan, Subproblem
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import listed, of_part
from bdp_opt.solving import purchases
from bdp_opt.solving.conflicts import conflict_in
from bdp_opt.solving.feasibility import Budget, Decision, decide, is_capped
from bdp_opt.solving.leaving_out import blamed, without_orders
from bdp_opt.solving.need_notes import notes_on_needs, notes_on_substitutes
from bdp_opt.solving.order_acceptance import orders_by_date, refused_orders
from bdp_opt.solving.purchases import Buy, Delivery
from bdp_opt.solving.shortage import shortages_in, unmet_demand
from bdp_opt.solving.warm_start import plan_from

SECONDS = 10.0  # for a caller that has no time limit of its own
MOST_CONFLICTS = 10


@dataclass(frozen=True)
class FeasibleInstance:
    """An instance that has a plan, its parts, and what it took to get there."""

    instance: Instance
    parts: Sequence[Part]
    plans: Mapping[Subproblem, Plan]  # one for each piece that has caps, to show that it has one
    purchases: tuple[Lot, ...] = ()
    unplanned: tuple[str, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    notes: tuple[str, ...] = ()


def settle_shortages(
    instance: Instance,
    buy: Buy | None,
    allow_shortage: bool,
    budget: Budget | None = None,
    known: Sequence[Allocation] = (),
) -> FeasibleInstance:
    """Orders are left out only for parts that cannot be bought, and nothing is bought for them.

    `known` is a plan that may spare the search for one within the caps.
    """
    budget = budget or Budget(time.perf_counter() + SECONDS)
    settlement = _Settlement(instance, purchases.lot_sizes(instance, buy), budget, known)
    while not settlement.is_settled(may_leave_out=allow_shortage):
        if not allow_shortage:
            raise settlement.refusal()
        settlement.leave_orders_out()
    return settlement.outcome()


class _Settlement:
    """It offers more lots than it needs to buy, and in the end keeps those that a plan must use."""

    def __init__(
        self,
        instance: Instance,
        sizes: purchases.Sizes,
        budget: Budget,
        known: Sequence[Allocation],
    ) -> None:
        self._instance, self._sizes, self._budget = instance, sizes, budget
        self._offered: Counter[Delivery] = Counter()
        self._refused: dict[str, list[Part]] = {}
        self._shortages: list[Shortage] = []
        self._notes: list[str] = []
        self._split(known)

    def is_settled(self, *, may_leave_out: bool) -> bool:
        """Whether it has a plan, with all that can be bought."""
        if self._sizes:
            self._offer_lots()
        if may_leave_out and not self._unmet:
            self._search(self._budget.share(3))
        elif not self._unmet and not any(each.is_impossible for each in self._decisions.values()):
            self._search(self._budget)
        return not (self._unmet or self._stuck())

    def refusal(self) -> ShortageError:
        if shortages := self._current_shortages():
            error = ShortageError(shortages)
        else:
            stuck = self._stuck()
            proven = [each for each in stuck if self._decisions[each[1]].is_impossible]
            shown = (proven or stuck)[:MOST_CONFLICTS]
            error = NoPlanError(
                [
                    conflict_in(*each, self._budget.share(len(shown) - done), proven=bool(proven))
                    for done, each in enumerate(shown)
                ]
            )
            if len(stuck) > len(shown):
                error.add_note(f"No plan was found for {len(stuck) - len(shown):,} more either.")
        # Rounding may be the cause.
        for note in (
            *notes_on_needs(self._instance),
            *notes_on_substitutes(self._instance, shortages),
        ):
            error.add_note(note)
        return error

    def leave_orders_out(self) -> None:
        shortages, stuck = self._current_shortages(), self._stuck()
        parts = list(dict.fromkeys([*self._unmet, *(part for part, _ in stuck)]))
        refused = refused_orders(self._whole, parts, self._sizes, self._budget.share(2))
        refused = refused or self._last_in_trouble(shortages)
        self._notes += notes_on_substitutes(self._instance, shortages)
        self._shortages += blamed(shortages, parts, refused)
        self._refused |= refused
        self._instance, notes = without_orders(self._instance, refused)
        self._notes += notes
        self._offered.clear()
        self._split()

    def outcome(self) -> FeasibleInstance:
        if self._offered:
            self._drop_surplus()
        explained = {order for shortage in self._shortages for order in shortage.orders}
        if others := [order for order in self._refused if order not in explained]:
            self._notes.append(
                f"No plan was found that adds {listed('order', others)} within the plant's rules."
            )
        return FeasibleInstance(
            self._whole,
            self._parts,
            {piece: plan for piece, (plan, _) in self._decisions.items() if plan},
            self._purchases,
            tuple(self._refused),
            tuple(self._shortages),
            tuple(self._notes),
        )

    def _split(self, known: Sequence[Allocation] = ()) -> None:
        """Take stock of the instance with the lots on offer, by all that is quick."""
        self._purchases = purchases.purchased_lots(self._instance, self._offered, self._sizes)
        self._whole = self._instance
        if self._purchases:
            self._whole = replace(self._instance, lots=(*self._instance.lots, *self._purchases))
        self._parts, picks = split_into_parts(self._whole), by_part(known)
        self._unmet: dict[Part, Ints] = {}
        self._decisions: dict[Subproblem, Decision] = {}
        for part in self._parts:
            if is_capped(part.problem):
                own = [pick for member in part.members for pick in picks[member]]
                plan = plan_from(part, own) if own else None
                outlines = part.divided(plan) if plan else [None] * len(part.pieces)
                for piece, outline in zip(part.pieces, outlines, strict=True):
                    self._decisions[piece] = decide(piece.problem, None, outline)
                if all(self._decisions[piece].plan for piece in part.pieces):
                    continue
            if (unmet := unmet_demand(part, self._sizes)).any():
                self._unmet[part] = unmet

    def _stuck(self) -> list[tuple[Part, Subproblem]]:
        """The pieces of capped parts that have no plan yet."""
        if all(decision.plan for decision in self._decisions.values()):
            return []
        capped = (part for part in self._parts if is_capped(part.problem))
        return [(p, piece) for p in capped for piece in p.pieces if not self._decisions[piece].plan]

    def _search(self, budget: Budget) -> None:
        """Go on with the pieces whose question is open."""
        pieces = [piece for _, piece in self._stuck() if not self._decisions[piece].is_impossible]
        for done, piece in enumerate(pieces):
            self._decisions[piece] = decide(piece.problem, budget.share(len(pieces) - done))

    def _offer_lots(self) -> None:
        """What closes each shortage. Under caps far more, unless that is sure to be the fewest."""
        doubtful: set[str | None] = set()
        for part, unmet in self._unmet.items():
            self._offered += (closing := purchases.to_close(part, unmet, self._sizes))
            doubtful.update(part.members if len(closing) > 1 else ())
        if self._offered:
            self._split()
        stuck, more = {piece for _, piece in self._stuck()}, Counter[Delivery]()
        for part in self._parts:
            for piece in part.pieces if is_capped(part.problem) else ():
                if piece in stuck or not doubtful.isdisjoint(part.members):
                    more += purchases.to_spare(part, piece, self._sizes)
        if more:
            self._offered |= more
            self._split()

    def _drop_surplus(self) -> None:
        """Without rules there is none."""
        offers = {(lot.part, lot.id): lot for lot in self._purchases}
        picks: list[Allocation] = []
        for part in self._parts:
            rows = {
                row: purchases.delivery_of(lot)
                for row, lot in enumerate(part.lots)
                if (lot.part, lot.id) in offers
            }
            if (rows and part.problem.rules) or is_capped(part.problem):
                plans = [self._with_least_bought(part, piece, rows) for piece in part.pieces]
                picks += part.allocations(part.joined(plans))
                for delivery in set(rows.values()):
                    self._offered[delivery] = 0
        used = {(pick.part, pick.lot) for pick in picks}
        opened = [lot for key, lot in offers.items() if key in used]
        self._offered += Counter(map(purchases.delivery_of, opened))
        if self._offered.total() < len(offers):
            lots = purchases.purchased_lots(self._instance, self._offered, self._sizes)
            self._split(purchases.renamed(picks, opened, lots))

    def _with_least_bought(
        self, part: Part, piece: Subproblem, rows: Mapping[int, Delivery]
    ) -> Plan:
        plan = (self._decisions.get(piece) or decide(piece.problem, None)).plan
        assert plan is not None
        least = purchases.Purchasing(piece, plan, rows, self._budget.share(2))
        if not least.is_proven:
            self._notes.append(f"The lots{of_part(part.name)} to buy are not proven the fewest.")
        return least.plan

    def _current_shortages(self) -> list[Shortage]:
        return [each for part, unmet in self._unmet.items() for each in shortages_in(part, unmet)]

    def _last_in_trouble(self, shortages: Sequence[Shortage]) -> dict[str, list[Part]]:
        """Acceptance cannot foresee the limit on waste, which depends on the orders accepted."""
        if shortages:
            orders, parts = shortages[0].orders, list(self._unmet)[:1]
        else:
            part, piece = self._stuck()[0]
            proven = self._decisions[piece].is_impossible
            conflict = conflict_in(part, piece, self._budget.share(4), proven=proven)
            orders, parts = conflict.orders, [part]
        return {
            [order for order, _ in orders_by_date(self._instance) if order in orders][-1]: parts
        }
