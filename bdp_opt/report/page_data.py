"""What the page's script draws, as compact lists. Quantities are text, which keeps them exact."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from bdp_opt.core.genealogy import known_lots
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.parts import by_part
from bdp_opt.core.quantities import ZERO
from bdp_opt.core.result import Allocation
from bdp_opt.picklists.content import picks_in_turn
from bdp_opt.recall.exposure import Exposure, order_sizes
from bdp_opt.recall.measures import RecallMeasures, grouped
from bdp_opt.report.layout import lay_out, pairs_of, stacked
from bdp_opt.report.levels import Levels, Member, has_genealogy, origins


def page_data(measures: RecallMeasures) -> dict[str, Any]:
    """Orders are listed once and lots once for each part. All else refers to them by position."""
    instance, text = measures.instance, cache(grouped)
    sizes, _ = order_sizes(instance)
    rows = measures.plan.allocations
    served = dict.fromkeys(row.order for row in rows)
    is_by_part = not has_genealogy(instance)
    if is_in_turn := instance.multi_level and not is_by_part:
        served = dict.fromkeys(pick.order for pick in picks_in_turn(instance, rows))
    orders = {order: index for index, order in enumerate(served)}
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

        data: dict[str, Any] = {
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
        }
        if is_by_part:
            data["plan"] = flow(ours[part], measures.plan)
            data["baseline"] = flow(theirs[part], measures.baseline)
        return data

    lineage = lineage_of(instance)
    made_at = {lot.part: 1 + lineage.level[order] for lot, order in lineage.outputs}
    parts = sorted(ours | theirs, key=lambda part: (made_at.get(part, 0), (part or "").casefold()))
    return {
        "rule": measures.rule,
        "unit": measures.unit,
        "orders": list(orders),
        "inWorkingOrder": is_in_turn,
        "sizes": [text(sizes[order]) for order in orders] if is_by_part else None,
        "parts": [part_data(part) for part in parts],
        "genealogy": None if is_by_part else _genealogy_data(measures),
    }


def _genealogy_data(measures: RecallMeasures) -> dict[str, Any]:
    """Both plans share the nodes and the lots, of which the unused ones are there to be found.

    A lot is [id, part, the nodes that it comes from], and a plan lists the takers of each lot.
    """
    levels, text = Levels(measures.instance), cache(grouped)
    plans = {"plan": measures.plan, "baseline": measures.baseline}
    graphs = {side: levels.graph_of(plan.allocations) for side, plan in plans.items()}
    lots = known_lots(graphs["plan"], measures.instance)
    members: dict[Member, int] = {}

    def numbered(some: Iterable[Member]) -> list[int]:
        return [members.setdefault(member, len(members)) for member in dict.fromkeys(some)]

    starts = [numbered(origins(graphs["plan"], lot)) for lot in lots]
    takers = {
        side: [numbered(link.taker for link in graph.uses.get(lot, ())) for lot in lots]
        for side, graph in graphs.items()
    }
    return {
        "titles": levels.titles,
        "nodes": [
            (name, kind or "", column, int(is_past), "" if size is None else text(size))
            for name, kind, column, is_past, size in map(levels.node, members)
        ],
        "lots": [(name, part or "", own) for (part, name), own in zip(lots, starts, strict=True)],
        **{
            side: {
                "takers": takers[side],
                "recalls": [text(plan.recall_sizes.get(lot, ZERO)) for lot in lots],
            }
            for side, plan in plans.items()
        },
    }
