"""Makes sure that an instance has a plan: by buying lots, by leaving orders out, or by refusing."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bdp_opt.core.errors import Shortage
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Subproblem
from bdp_opt.core.records import Lot
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import listed
from bdp_opt.solving import purchases
from bdp_opt.solving.feasibility import Budget
from bdp_opt.solving.purchases import Buy, KnownPlan
from bdp_opt.solving.stocktake import Stocktake

SECONDS = 10.0  # for a caller that has no time limit of its own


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
    stock = Stocktake(instance, purchases.lot_sizes(instance, buy), budget, KnownPlan(known))
    if stock.is_settled(may_leave_out=allow_shortage):
        return _outcome(stock)
    if allow_shortage:
        from bdp_opt.solving.making_room import make_room

        stock, left_out = make_room(stock)
        return _outcome(stock, *left_out)
    from bdp_opt.solving.refusal import refusal

    raise refusal(stock)


def _outcome(
    stock: Stocktake,
    unplanned: tuple[str, ...] = (),
    shortages: tuple[Shortage, ...] = (),
    notes: tuple[str, ...] = (),
) -> FeasibleInstance:
    stock.drop_surplus()
    notes += tuple(stock.notes)
    explained = {order for shortage in shortages for order in shortage.orders}
    if others := [order for order in unplanned if order not in explained]:
        orders = listed("order", others)
        notes += (f"No plan was found that adds {orders} within the plant's rules.",)
    plans = {piece: plan for piece, (plan, _) in stock.decisions.items() if plan}
    return FeasibleInstance(
        stock.whole, stock.parts, plans, stock.purchases, unplanned, shortages, notes
    )
