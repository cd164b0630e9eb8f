"""Leaves orders out, round by round, until the rest have a plan."""

from collections.abc import Collection
from typing import NamedTuple

from bdp_opt.core.errors import Shortage
from bdp_opt.solving.leaving_out import notes_on_leaving_out, shortages_behind, without_orders
from bdp_opt.solving.look_ahead import with_plans_ahead
from bdp_opt.solving.order_acceptance import Acceptance, OrderBook, Refusals
from bdp_opt.solving.purchases import KnownPlan
from bdp_opt.solving.refusal import substitute_notes
from bdp_opt.solving.shortage_notes import (
    made_elsewhere,
    made_too_late,
    stopped_further_up,
)
from bdp_opt.solving.stocktake import Stocktake


class LeftOut(NamedTuple):
    orders: tuple[str, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    notes: tuple[str, ...] = ()


def make_room(first: Stocktake) -> tuple[Stocktake, LeftOut]:
    """The stocktake of what remains, for one that could not be settled."""
    stock, left_out, wasteful, budget = first, LeftOut(), set[str | None](), first.budget
    while True:
        # The limit on waste moves with each order, and may refuse one that later orders would have
        # made up for. So a part is held to it only once leaving orders out has failed without.
        if stock is not first and (more := _wasteful_parts(stock) - wasteful):
            stock, left_out, wasteful = first, LeftOut(), wasteful | more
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
        if stock.is_settled(may_leave_out=True):
            break
    if left_out.orders:
        notes = notes_on_leaving_out(first.instance, stock.instance)
        left_out = left_out._replace(notes=(*left_out.notes, *notes))
    return stock, left_out


def _without_refused(
    stock: Stocktake, book: OrderBook, acceptance: Acceptance, before: LeftOut
) -> tuple[Stocktake, LeftOut]:
    refused = acceptance.refused
    shortages = list(shortages_behind(book, refused))
    notes = (
        *substitute_notes(stock),
        *made_too_late(stock.whole, stock.unmet, shortages),
        *made_elsewhere(stock.whole, stock.unmet, shortages),
        *stopped_further_up(stock.whole, refused, {shortage.part for shortage in shortages}),
    )
    rest, known = without_orders(stock.instance, refused), _known_after(stock, acceptance)
    return Stocktake(rest, stock.sizes, stock.budget, known), LeftOut(
        (*before.orders, *refused), (*before.shortages, *shortages), (*before.notes, *notes)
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
