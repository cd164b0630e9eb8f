"""What the page's script draws, as compact lists. Quantities are text, which keeps them exact."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from bdp_opt.core.parts import by_part
from bdp_opt.core.result import Allocation
from bdp_opt.recall.exposure import Exposure, order_sizes
from bdp_opt.recall.measures import RecallMeasures, grouped
from bdp_opt.report.layout import lay_out, pairs_of, stacked


def page_data(measures: RecallMeasures) -> dict[str, Any]:
    """Orders are listed once and lots once for each part. All else refers to them by position."""
    instance, text = measures.instance, cache(grouped)
    sizes, _ = order_sizes(instance)
    orders = {order: index for index, order in enumerate(measures.plan.lots_per_order)}
    ours, theirs = by_part(measures.plan.allocations), by_part(measures.baseline.allocations)

    def part_data(part: str | None) -> dict[str, Any]:
        stock = instance.stock[part]
        lots = {lot.id: index for index, lot in enumerate(stock)}

        def flow(rows: Sequence[Allocation], plan: Exposure) -> dict[str, Any]:
            pairs = pairs_of(rows)
            column = stacked(lay_out(pairs, list(lots)))
            return {
                "height": round(column.height, 2),
                "lots": [
                    (lots[lot], round(row, 2), text(plan.recall_sizes[part, lot]))
                    for lot, row in column.lots.items()
                ],
                "orders": [(orders[order], round(row, 2)) for order, row in column.orders.items()],
                "pairs": [(lots[lot], orders[order], text(q)) for (lot, order), q in pairs.items()],
            }

        return {
            "name": part,
            "unit": instance.units.get(part or ""),
            "lots": list(lots),
            "held": [text(lot.quantity) for lot in stock],
            "expiry": [str(lot.expiry or "") for lot in stock],
            "picks": [
                (orders[row.order], lots[row.lot], text(row.quantity), row.location or "")
                + ((row.substitute_for,) if row.substitute_for else ())
                for row in ours[part]
            ],
            "plan": flow(ours[part], measures.plan),
            "baseline": flow(theirs[part], measures.baseline),
        }

    parts = sorted(ours | theirs, key=lambda part: (part or "").casefold())
    return {
        "rule": measures.rule,
        "unit": measures.unit,
        "orders": list(orders),
        "sizes": [text(sizes[order]) for order in orders],
        "parts": [part_data(part) for part in parts],
    }
