"""The error for an instance that has no plan: what is short, or which rules are in the way."""

from collections.abc import Iterator

from bdp_opt.core.errors import NoPlanError, ShortageError
from bdp_opt.solving.conflicts import conflict_in
from bdp_opt.solving.need_notes import (
    notes_on_needs,
    notes_on_substitutes,
    notes_on_substitutes_under_caps,
)
from bdp_opt.solving.recall_notes import note_on_levels
from bdp_opt.solving.shortage import can_buy
from bdp_opt.solving.shortage_notes import (
    made_elsewhere,
    made_too_late,
    would_stop_further_up,
)
from bdp_opt.solving.stocktake import Stocktake

MOST_CONFLICTS = 10


def refusal(stock: Stocktake) -> ShortageError:
    notes = [*notes_on_needs(stock.instance), *substitute_notes(stock)]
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


def substitute_notes(stock: Stocktake) -> Iterator[str]:
    yield from notes_on_substitutes(stock.instance, stock.shortages())
    stuck = {part.name for part, _ in stock.stuck() if part not in stock.unmet}
    yield from notes_on_substitutes_under_caps(stock.whole, stuck, stock.budget.share(8))
