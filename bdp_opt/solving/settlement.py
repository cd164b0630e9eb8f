"""Makes sure that an instance has a plan: by buying lots, by leaving orders out, or by refusing."""

import time
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
from bdp_opt.solving.leaving_out import notes_on_leaving_out, shortages_behind, without_orders
from bdp_opt.solving.look_ahead import with_plans_ahead
from bdp_opt.solving.need_notes import (
    notes_on_needs,
    notes_on_substitutes,
    notes_on_substitutes_under_caps,
)
from bdp_opt.solving.order_acceptance import Acceptance, OrderBook, Refusals
from bdp_opt.solving.purchases import Buy, Delivery, KnownPlan
from bdp_opt.solving.recall_notes import note_on_levels
from bdp_opt.solving.shortage import can_buy, shortages_in, unmet_demand
from bdp_opt.solving.shortage_notes import made_too_late, stopped_further_up, would_stop_further_up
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
    sizes, wasteful = purchases.lot_sizes(instance, buy), set[str | None]()
    settlement = first = _Settlement(instance, sizes, budget, KnownPlan(known), _LeftOut())
    while not settlement.is_settled(may_leave_out=allow_shortage):
        if not allow_shortage:
            raise settlement.refusal()
        # The limit on waste moves with each order, and may refuse one that later orders would have
        # made up for. So a part is held to it only once leaving orders out has failed without.
        if settlement is not first and not wasteful.issuperset(settlement.wasteful_parts()):
            wasteful.update(settlement.wasteful_parts())
            settlement = first
        settlement = settlement.with_orders_left_out(wasteful)
    return settlement.outcome(instance)


class _LeftOut(NamedTuple):
    orders: tuple[str, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    notes: tuple[str, ...] = ()


class _Settlement:
    """It offers more lots than it needs to buy, and in the end keeps those that a plan must use."""

    def __init__(
        self,
        instance: Instance,
        sizes: purchases.Sizes,
        budget: Budget,
        known: KnownPlan,
        left_out: _LeftOut,
    ) -> None:
        self._instance, self._sizes, self._budget = instance, sizes, budget
        self._known, self._left_out = known, left_out
        self._offered: Counter[Delivery] = Counter()
        self._notes: list[str] = []
        self._split()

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
        notes = [*notes_on_needs(self._instance), *self._notes_on_substitutes()]
        if shortages := self._current_shortages():
            short = {shortage.part for shortage in shortages}
            remarks = [
                *made_too_late(self._whole, self._unmet, shortages),
                *would_stop_further_up(self._whole, short, self._sizes, self._budget),
            ]
            if hint := list(note_on_levels(self._instance, short)):
                notes.remove(next(note_on_levels(self._instance)))
            error = ShortageError(shortages, remarks + hint)
        else:
            error = self._no_plan()
        for note in notes:  # Rounding may be the cause.
            error.add_note(note)
        return error

    def wasteful_parts(self) -> set[str | None]:
        """Those that the limit on waste may be keeping from a plan."""
        stuck = self._stuck() if self._instance.max_waste is not None else []
        parts = (part for part, piece in stuck if piece.problem.explicit_rules.limits_waste)
        return {member for part in parts if part not in self._unmet for member in part.members}

    def with_orders_left_out(self, wasteful: set[str | None]) -> "_Settlement":
        """If no order is in the way but for the limit on waste, `wasteful` gains those parts."""
        self._offer_lots_for_outputs()
        book = with_plans_ahead(self._order_book(wasteful), self._budget.share(2))
        acceptance = book.accept(self._budget.share(2))
        if not acceptance.refused and not wasteful.issuperset(self.wasteful_parts()):
            wasteful.update(self.wasteful_parts())
            return self.with_orders_left_out(wasteful)
        if not acceptance.refused:
            self._known = self._known_after(acceptance)
            self._split()
            if not (self._unmet or self._stuck()):
                return self
            book = self._order_book(wasteful)
            acceptance = book.accept(self._budget.share(2), self._last_in_trouble(book))
        refused, (orders, shortages, notes) = acceptance.refused, self._left_out
        behind = list(shortages_behind(book, refused))
        remarks = (
            *self._notes_on_substitutes(),
            *made_too_late(self._whole, self._unmet, behind),
            *stopped_further_up(self._whole, refused),
        )
        return _Settlement(
            without_orders(self._instance, refused),
            self._sizes,
            self._budget,
            self._known_after(acceptance),
            _LeftOut((*orders, *refused), (*shortages, *behind), (*notes, *remarks)),
        )

    def outcome(self, original: Instance) -> FeasibleInstance:
        if self._offered:
            self._drop_surplus()
        unplanned, shortages, notes = self._left_out
        if unplanned:
            notes += tuple(notes_on_leaving_out(original, self._instance))
        explained = {order for shortage in shortages for order in shortage.orders}
        if others := [order for order in unplanned if order not in explained]:
            self._notes.append(
                f"No plan was found that adds {listed('order', others)} within the plant's rules."
            )
        return FeasibleInstance(
            self._whole,
            self._parts,
            {piece: plan for piece, (plan, _) in self._decisions.items() if plan},
            self._purchases,
            unplanned,
            shortages,
            (*notes, *self._notes),
        )

    def _split(self) -> None:
        """Take stock of the instance with the lots on offer, by all that is quick."""
        self._purchases = purchases.purchased_lots(self._instance, self._offered, self._sizes)
        self._whole = self._instance
        if self._purchases:
            self._whole = replace(self._instance, lots=(*self._instance.lots, *self._purchases))
        self._parts = split_into_parts(self._whole)
        picks = by_part(self._known.picks_from(self._purchases))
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
        unsure = [
            (part, piece)
            for part in self._parts
            if is_capped(part.problem)
            for piece in part.pieces
            if not (self._decisions[piece].plan and doubtful.isdisjoint(part.members))
        ]
        self._offer_to_spare(unsure, of_every_part=False)
        self._offer_to_spare(self._stuck(), of_every_part=True)

    def _offer_lots_for_outputs(self) -> None:
        """Under caps, acceptance must have lots at hand for any output that is not made."""
        if self._instance.max_lots_per_order or self._instance.max_orders_per_lot:
            made = (part for part in self._parts if any(lot.source == "made" for lot in part.lots))
            pieces = [(part, piece) for part in made for piece in part.pieces]
            self._offer_to_spare(pieces, of_every_part=True)

    def _offer_to_spare(
        self, pieces: Collection[tuple[Part, Subproblem]], *, of_every_part: bool
    ) -> None:
        more = Counter[Delivery]()
        for part, piece in pieces if self._sizes else ():
            more += purchases.to_spare(part, piece, self._sizes, of_every_part=of_every_part)
        if more - self._offered:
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
        self._known = KnownPlan(picks, self._purchases)
        self._offered += Counter(map(purchases.delivery_of, self._known.opened()))
        if self._offered.total() < len(offers):
            self._split()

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

    def _no_plan(self) -> NoPlanError:
        stuck = self._stuck()
        proven = [each for each in stuck if self._decisions[each[1]].is_impossible]
        shown, conflicts = (proven or stuck)[:MOST_CONFLICTS], []
        for done, (part, piece) in enumerate(shown):
            budget = self._budget.share(len(shown) - done)
            conflicts.append(conflict_in(self._instance, part, piece, budget, proven=bool(proven)))
        needs = (part.needs[row] for part, piece in shown for row in piece.orders.tolist())
        is_buying = all(can_buy(need, self._sizes) for need in needs if not need.pin)
        error = NoPlanError(conflicts, is_buying=is_buying and bool(self._sizes))
        if len(stuck) > len(shown):
            error.add_note(f"No plan was found for {len(stuck) - len(shown):,} more either.")
        return error

    def _notes_on_substitutes(self) -> Iterator[str]:
        yield from notes_on_substitutes(self._instance, self._current_shortages())
        stuck = {part.name for part, _ in self._stuck() if part not in self._unmet}
        yield from notes_on_substitutes_under_caps(self._whole, stuck, self._budget.share(8))

    def _order_book(self, wasteful: Collection[str | None]) -> OrderBook:
        troubled = list(dict.fromkeys([*self._unmet, *(part for part, _ in self._stuck())]))
        limited = [part for part in self._parts if any(name in wasteful for name in part.members)]
        return OrderBook(self._whole, self._parts, troubled, self._sizes, limited, self._plans())

    def _plans(self) -> dict[Part, Plan]:
        """For the capped parts, as far as their pieces have any."""
        plans = {}
        for part in (part for part in self._parts if is_capped(part.problem)):
            decided = ((piece, self._decisions[piece].plan) for piece in part.pieces)
            if lifted := [piece.lift(plan) for piece, plan in decided if plan]:
                plans[part] = Plan.joined(lifted)
        return plans

    def _known_after(self, acceptance: Acceptance) -> KnownPlan:
        plans = {**self._plans(), **acceptance.plans}
        picks = (pick for part, plan in plans.items() for pick in part.allocations(plan))
        return KnownPlan([p for p in picks if p.order not in acceptance.refused], self._purchases)

    def _last_in_trouble(self, book: OrderBook) -> Refusals:
        """Acceptance goes by needs rounded down, so it may find room where there is none."""
        part = next(iter(book.troubled))
        unmet = self._unmet.get(part, part.problem.demand)
        orders = {part.needs[row].order for row in unmet.nonzero()[0].tolist()}
        return {[turn.order for turn in book.queue if turn.order in orders][-1]: [part]}
