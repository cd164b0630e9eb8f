"""What the page shows of a job that has ended."""

import json
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from statistics import median_high
from typing import Any

from bdp_opt.app.protocol import KEPT_ON_PAGE
from bdp_opt.app.tasks.changes import changes
from bdp_opt.app.tasks.messages import in_words, pieces, question
from bdp_opt.core.bulk import collector_paused
from bdp_opt.core.errors import InputError, NoPlanError, Shortage, ShortageError
from bdp_opt.core.instance import Instance, pins_of
from bdp_opt.core.quantities import total
from bdp_opt.core.result import Result
from bdp_opt.core.wording import Keyword, number, warnings_in
from bdp_opt.files.profiles import KEYS
from bdp_opt.recall.measures import grouped
from bdp_opt.report.page import embedded_report
from bdp_opt.tables.findings import Findings

NAMED_ORDERS = 3


def as_lines(view: dict[str, Any]) -> str:
    """JSON Lines: the view, and then each part of its data, which the page parses bit by bit."""
    parts = view["data"].pop("parts") if view.get("data") else ()
    return "\n".join(json.dumps(each, separators=(",", ":")) for each in (view, *parts))


@collector_paused()
def plan_view(result: Result, before: Result | None) -> dict[str, Any]:
    return {
        **embedded_report(result, in_words)._asdict(),
        "isProven": result.objective.status == "optimal",
        "warnings": len(warnings_in(result.notes)),
        "unplanned": len(result.unplanned),
        "purchases": [lot.id for lot in result.purchases],
        "keptByFiles": _kept_by_files(result.instance),
        "changes": before and changes(before, result),
    }


def _kept_by_files(instance: Instance) -> list[tuple[tuple[str | None, ...], float]]:
    """How much of each (order, part, lot)."""
    kept = defaultdict(list)
    for pin in pins_of(instance):
        if (place := pin.origin[1].place) is None or place.file != KEPT_ON_PAGE:
            kept[pin.order, pin.lot.part, pin.lot.id].append(pin.quantity)
    return [(pair, float(total(amounts))) for pair, amounts in kept.items()]


def failure_view(
    error: InputError | ShortageError, instance: Instance | None, found: Findings
) -> dict[str, Any]:
    if isinstance(error, InputError):
        return {"question": question(error, found)}
    # A misread file is the likeliest cause, so the warnings come along.
    remarks = [*error._remarks, *getattr(error, "__notes__", ())]
    remarks += warnings_in(instance.notes) if instance else []
    notes = [pieces(remark, found) for remark in dict.fromkeys(remarks)]
    if isinstance(error, NoPlanError):
        return {"question": _conflicts(error, found), "notes": notes, "isOfRules": True}
    assert instance is not None  # The reader finds no shortage.
    by_part = defaultdict(list)
    for shortage in error.shortages:
        by_part[shortage.part].append(shortage)
    shortages = [_short_part(instance, part, own) for part, own in by_part.items()]
    return {"shortages": shortages, "notes": notes}


def _conflicts(error: NoPlanError, found: Findings) -> dict[str, Any]:
    """The message has each rule as a flag with its value."""
    limits = {each for conflict in error.conflicts for each in conflict.limits.items()}
    message = str(error)
    for rule, limit in sorted(limits, reverse=True):
        shown = KEYS["max-waste"].spell(Decimal(limit)) if rule == "max_waste" else limit
        message = message.replace(
            f"{Keyword(rule)} {limit}", f"the limit of {shown} on {Keyword(rule)}"
        )
    is_proven = any(conflict.proven for conflict in error.conflicts)
    title = "No plan keeps the rules" if is_proven else "The time ran out before a plan was found"
    return {"title": title, "message": pieces(message, found)}


def _short_part(instance: Instance, part: str | None, own: Sequence[Shortage]) -> dict[str, Any]:
    """The `size` to buy is that of the part's typical lot, or else just what is missing."""
    amount = total(shortage.amount for shortage in own)
    held = [lot.quantity for lot in instance.stock.get(part, ()) if lot.quantity]
    orders = dict.fromkeys(order for shortage in own for order in shortage.orders)
    return {
        "part": part,
        "amount": grouped(amount),
        "held": grouped(total(held)),
        "unit": instance.units.get(part or "", ""),
        "date": str(min((s.date for s in own if s.date), default="")),
        "warehouses": [shortage.warehouse for shortage in own if shortage.warehouse],
        "orders": list(orders)[:NAMED_ORDERS],
        "orderCount": len(orders),
        "size": number(median_high(held) if held else amount),
    }
