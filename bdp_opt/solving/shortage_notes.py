"""Explains shortages on several levels: what is made too late or elsewhere, and what stops."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bdp_opt.core.eligibility import NEVER, lies_within, lot_window
from bdp_opt.core.errors import Shortage
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.wording import counted, listed
from bdp_opt.solving.feasibility import Budget
from bdp_opt.solving.order_acceptance import OrderBook, Refusals
from bdp_opt.solving.shortage import Parts, unmet_demand

MOST_PARTS = 10


def made_too_late(
    instance: Instance, parts: Iterable[Part], shortages: Sequence[Shortage]
) -> Iterator[str]:
    """For each part that would be less short if its outputs were there from the start."""
    short = defaultdict[str | None, set[str]](set)
    for shortage in shortages:
        short[shortage.part].update(shortage.orders)
    for part in (part for part in parts if not short.keys().isdisjoint(part.members)):
        made = [lot for lot in part.lots if lot.source == "made" and lot.available]
        waiting = (need for need in part.needs if need.order in short.get(need.part, ()))
        if not made or (need := next(waiting, None)) is None:
            continue
        usable = (lot for lot in made if lot.part in (need.part, *need.terms.substitutes))
        late = next((lot for lot in usable if lot_window(lot)[0] > need.window[0]), None)
        if late and unmet_demand(_made_at_once(part)).sum() < unmet_demand(part).sum():
            yield (
                f'Order "{lineage_of(instance).maker[late.part, late.id]}" makes part '
                f'"{late.part}" only on {late.available}, too late for order "{need.order}" on '
                f"{need.first}."
            )


def made_elsewhere(
    instance: Instance, parts: Iterable[Part], shortages: Sequence[Shortage]
) -> Iterator[str]:
    """For each warehouse that is short of a part which an order makes outside it."""
    if not instance.multi_level:
        return
    needs = {(n.order, n.part, n.terms.warehouse): n for part in parts for n in part.needs}
    for shortage in shortages:
        taker, warehouse = shortage.orders[0], shortage.warehouse
        if not (warehouse and (need := needs.get((taker, shortage.part, warehouse)))):
            continue
        usable = need.part, *need.terms.substitutes
        for lot, maker in lineage_of(instance).outputs:
            place = lot.locations[0][0] if lot.locations else ""
            if lot.part in usable and not lies_within(place, warehouse):
                where = f'in "{place}"' if place else "and names no warehouse"
                yield (
                    f'Order "{maker}" makes part "{lot.part}" {where}, but order "{taker}" draws '
                    f'only from "{warehouse}". An output lies in the warehouse of its order.'
                )
                break


def stopped_further_up(
    instance: Instance, refused: Refusals, short: Parts | None = None
) -> list[str]:
    """The refused orders that lack what other refused orders would have made, by part.

    If caps may have refused some, give the parts that are truly `short`.
    """
    lost = defaultdict(list)
    for lot, maker in lineage_of(instance).outputs:
        if maker in refused:
            lost[lot.part].append((lot_window(lot)[0], maker))
    earliest = {part: min(own)[0] for part, own in lost.items()}
    stopped = defaultdict[str | None, dict[str, int]](dict)
    for part in dict.fromkeys(part for parts in refused.values() for part in parts):
        for need in (need for need in part.needs if part in refused.get(need.order, ())):
            names = need.part, *sorted(need.terms.substitutes)
            for name in names if short is None or need.part in short else ():
                if name in lost and earliest[name] <= need.window[0]:
                    stopped[name][need.order] = need.window[0]
    lines = []
    for name, orders in list(stopped.items())[:MOST_PARTS]:
        last = max(orders.values())
        makers = listed("order", [maker for day, maker in lost[name] if day <= last])
        takers = listed("order", list(orders))
        lines.append(f'Without the "{name}" that {makers} would make, {takers} cannot be met.')
    if len(stopped) > MOST_PARTS:
        lines.append(f"The same goes for {counted(len(stopped) - MOST_PARTS, 'more part')}.")
    return lines


def would_stop_further_up(
    instance: Instance, short: Collection[str | None], for_sale: Parts, budget: Budget
) -> list[str]:
    """If the `short` parts stay so. Without the caps, that takes no search and leaves no doubt."""
    if not (instance.multi_level and lineage_of(instance).feeding):
        return []
    plain = replace(instance, max_lots_per_order={}, max_orders_per_lot={}, max_waste=None)
    parts = split_into_parts(plain)
    troubled = [part for part in parts if any(member in short for member in part.members)]
    book = OrderBook(plain, parts, troubled, for_sale)
    return stopped_further_up(plain, book.accept(budget).refused)


def _made_at_once(part: Part) -> Part:
    dates, is_made = part.problem.dates, [lot.source == "made" for lot in part.lots]
    sooner = dates._replace(available=np.where(is_made, -NEVER, dates.available))
    return replace(part, problem=replace(part.problem, dates=sooner))
