"""Plans within the caps for the orders that acceptance is likely to take.

Fitting orders in one by one strands stock, and needs a search for many of them. But if the orders
that fit without the caps have a plan within them, they are the very ones that acceptance takes,
and that plan serves each in its turn.
"""

from dataclasses import replace

import numpy as np

from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Subproblem
from bdp_opt.heuristics.rules import serve_by_expiry
from bdp_opt.solving.conflicts import without_limit_on_waste, without_limits
from bdp_opt.solving.feasibility import Budget, decide, is_capped, is_tiny
from bdp_opt.solving.order_acceptance import OrderBook, Refusals


def with_plans_ahead(book: OrderBook, budget: Budget) -> OrderBook:
    large = [p for p in book.at_risk if is_capped(p.problem) and not is_tiny(p.problem)]
    if not large:
        return book
    plain = {part: replace(part, problem=without_limits(part.problem)) for part in book.parts}
    troubled = [plain[part] for part in book.troubled]
    uncapped = OrderBook(book.instance, list(plain.values()), troubled, book.for_sale)
    refused, plans = uncapped.accept(budget).refused, dict(book.plans)
    lost = book.lost_with(refused)
    changed = [p for p in large if (p in book.troubled or p in lost) and p not in book.wasteful]
    for done, part in enumerate(changed):
        if rest := _rest_of(part, refused, lost.get(part, [])):
            outline = rest.lower(plans[part]) if part in plans else None
            share = budget.share(len(changed) - done)
            plan = None if budget.is_spent else decide(rest.problem, share, outline).plan
            plans[part] = rest.lift(plan or serve_by_expiry(rest.problem).plan)
    return replace(book, plans=plans)


def _rest_of(part: Part, refused: Refusals, lost: list[int]) -> Subproblem | None:
    lots = np.delete(np.arange(part.problem.lot_count), lost)
    orders = np.flatnonzero([need.order not in refused for need in part.needs])
    if not (len(lots) and len(orders)):
        return None
    return Subproblem(without_limit_on_waste(part.problem).subset(lots, orders), lots, orders)
