"""Makes sure that an instance has a plan: by buying lots, by leaving orders out, or by refusing."""

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bdp_opt.core.errors import NoPlanError, Shortage, ShortageError
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Subproblem
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import listed
from bdp_opt.solving import purchases
from bdp_opt.solving.conflicts import conflict_in
from bdp_opt.solving.feasibility import Budget
from bdp_opt.solving.leaving_out import notes_on_leaving_out, shortages_behind, without_orders
from bdp_opt.solving.look_ahead import with_plans_ahead
from bdp_opt.solving.need_notes import (
    notes_on_needs,
    notes_on_substitutes,
    notes_on_substitutes_under_caps,
)
from bdp_opt.solving.order_acceptance import Acceptance, OrderBook, Refusals
from bdp_opt.solving.purchases import Buy, KnownPlan
from bdp_opt.solving.recall_notes import note_on_levels
from bdp_opt.solving.shortage import can_buy
from bdp_opt.solving.shortage_notes import (
    made_elsewhere,
    made_too_late,
    stopped_further_up,
    would_stop_further_up,
)
from bdp_opt.solving.stocktake import Stocktake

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
    first = Stocktake(instance, purchases.lot_sizes(instance, buy), budget, KnownPlan(known))
    stock, left_out, wasteful = first, _LeftOut(), set[str | None]()
    while not stock.is_settled(may_leave_out=allow_shortage):
        if not allow_shortage:
            raise _refusal(stock)
        # The limit on waste moves with each order, and may refuse one that later orders would have
        # made up for. So a part is held to it only once leaving orders out has failed without.
        if stock is not first and (more := _wasteful_parts(stock) - wasteful):
            stock, left_out, wasteful = first, _LeftOut(), wasteful | more
        stock.offer_lots_for_outputs()
        book = with_plans_ahead(_order_book(stock, wasteful), budget.share(2))
        acceptance = book.accept(budget.share(2))
        if acceptance.refused:
            stock, left_out = _without_refused(stock, book, acceptance, left_out)
        elif more := _wasteful_parts(stock) - wasteful:
            wasteful |= more
        else:
            stock.adopt(_known_after(stock, acceptance))
            if stock.unmet or stock.stuck():
                book = _order_book(stock, wasteful)
                acceptance = book.accept(budget.share(2), _last_in_trouble(stock, book))
                stock, left_out = _without_refused(stock, book, acceptance, left_out)
    return _outcome(instance, stock, left_out)


class _LeftOut(NamedTuple):
    orders: tuple[str, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    notes: tuple[str, ...] = ()


def _without_refused(
    stock: Stocktake, book: OrderBook, acceptance: Acceptance, before: _LeftOut
) -> tuple[Stocktake, _LeftOut]:
    refused = acceptance.refused
    shortages = list(shortages_behind(book, refused))
    notes = (
        *_notes_on_substitutes(stock),
        *made_too_late(stock.whole, stock.unmet, shortages),
        *made_elsewhere(stock.whole, stock.unmet, shortages),
        *stopped_further_up(stock.whole, refused, {shortage.part for shortage in shortages}),
    )
    rest, known = without_orders(stock.instance, refused), _known_after(stock, acceptance)
    return Stocktake(rest, stock.sizes, stock.budget, known), _LeftOut(
        (*before.orders, *refused), (*before.shortages, *shortages), (*before.notes, *notes)
    )


def _outcome(original: Instance, stock: Stocktake, left_out: _LeftOut) -> FeasibleInstance:
    stock.drop_surplus()
    unplanned, shortages, notes = left_out
    if unplanned:
        notes += tuple(notes_on_leaving_out(original, stock.instance))
    notes += tuple(stock.notes)
    explained = {order for shortage in shortages for order in shortage.orders}
    if others := [order for order in unplanned if order not in explained]:
        orders = listed("order", others)
        notes += (f"No plan was found that adds {orders} within the plant's rules.",)
    plans = {piece: plan for piece, (plan, _) in stock.decisions.items() if plan}
    return FeasibleInstance(
        stock.whole, stock.parts, plans, stock.purchases, unplanned, shortages, notes
    )


def _wasteful_parts(stock: Stocktake) -> set[str | None]:
    """Those that the limit on waste may be keeping from a plan."""
    stuck = stock.stuck() if stock.instance.max_waste is not None else []
    parts = (part for part, piece in stuck if piece.problem.explicit_rules.limits_waste)
    return {member for part in parts if part not in stock.unmet for member in part.members}


def _order_book(stock: Stocktake, wasteful: Collection[str | None]) -> OrderBook:
    troubled = list(dict.fromkeys([*stock.unmet, *(part for part, _ in stock.stuck())]))
    limited = [part for part in stock.parts if any(name in wasteful for name in part.members)]
    return OrderBook(stock.whole, stock.parts, troubled, stock.sizes, limited, stock.plans())


def _known_after(stock: Stocktake, acceptance: Acceptance) -> KnownPlan:
    plans = {**stock.plans(), **acceptance.plans}
    picks = (pick for part, plan in plans.items() for pick in part.allocations(plan))
    return KnownPlan([p for p in picks if p.order not in acceptance.refused], stock.purchases)


def _last_in_trouble(stock: Stocktake, book: OrderBook) -> Refusals:
    """Acceptance goes by needs rounded down, so it may find room where there is none."""
    part = next(iter(book.troubled))
    unmet = stock.unmet.get(part, part.problem.demand)
    orders = {part.needs[row].order for row in unmet.nonzero()[0].tolist()}
    return {[turn.order for turn in book.queue if turn.order in orders][-1]: [part]}


def _refusal(stock: Stocktake) -> ShortageError:
    notes = [*notes_on_needs(stock.instance), *_notes_on_substitutes(stock)]
    if shortages := stock.shortages():
        short = {shortage.part for shortage in shortages}
        remarks = [
            *made_too_late(stock.whole, stock.unmet, shortages),
            *made_elsewhere(stock.whole, stock.unmet, shortages),
            *would_stop_further_up(stock.whole, short, stock.sizes, stock.budget),
        ]
        if hint := list(note_on_levels(stock.instance, short)):
            notes.remove(next(note_on_levels(stock.instance)))
        error = ShortageError(shortages, remarks + hint)
    else:
        error = _no_plan(stock)
    for note in notes:  # Rounding may be the cause.
        error.add_note(note)
    return error


def _no_plan(stock: Stocktake) -> NoPlanError:
    stuck = stock.stuck()
    proven = [each for each in stuck if stock.decisions[each[1]].is_impossible]
    shown, conflicts = (proven or stuck)[:MOST_CONFLICTS], []
    for done, (part, piece) in enumerate(shown):
        budget = stock.budget.share(len(shown) - done)
        conflicts.append(conflict_in(stock.instance, part, piece, budget, proven=bool(proven)))
    needs = (part.needs[row] for part, piece in shown for row in piece.orders.tolist())
    is_buying = all(can_buy(need, stock.sizes) for need in needs if not need.pin)
    error = NoPlanError(conflicts, is_buying=is_buying and bool(stock.sizes))
    if len(stuck) > len(shown):
        error.add_note(f"No plan was found for {len(stuck) - len(shown):,} more either.")
    return error


def _notes_on_substitutes(stock: Stocktake) -> Iterator[str]:
    yield from notes_on_substitutes(stock.instance, stock.shortages())
    stuck = {part.name for part, _ in stock.stuck() if part not in stock.unmet}
    yield from notes_on_substitutes_under_caps(stock.whole, stuck, stock.budget.share(8))
