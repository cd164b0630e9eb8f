"""Which picks differ between two plans."""

from collections import defaultdict
from typing import Any, TypeAlias

from bdp_opt.core.result import Allocation, Result
from bdp_opt.core.wording import counted
from bdp_opt.recall.measures import grouped
from bdp_opt.report.standing import Standing

MOST_ROWS = 1000

Line: TypeAlias = tuple[str, str | None]
"""An order, and a part that it needs."""


def changes(before: Result, after: Result) -> dict[str, Any]:
    """A row is an order, a part, and the picks that served it before and after."""
    old, new = _by_line(before), _by_line(after)
    changed = [line for line in new | old if set(old[line]) != set(new[line])]
    orders = len({order for order, _ in changed})
    summary = f"The picks of {counted(orders, 'order')} changed." if orders else "No pick changed."
    was, now = Standing.of(before).figure, Standing.of(after).figure
    if was != now:
        summary += f" The last plan had {was}, and this one has {now}."
    rows = [
        (*line, _worded(old[line], before), _worded(new[line], after))
        for line in sorted(changed, key=lambda line: (line[0], line[1] or ""))[:MOST_ROWS]
    ]
    return {"summary": summary, "rows": rows, "count": len(changed)}


def _by_line(result: Result) -> defaultdict[Line, list[Allocation]]:
    picks = defaultdict(list)
    for pick in result.allocations:
        picks[pick.order, pick.substitute_for or pick.part].append(pick)
    return picks


def _worded(picks: list[Allocation], result: Result) -> list[str]:
    return sorted(_pick(pick, result.instance.units.get(pick.part or "")) for pick in picks)


def _pick(pick: Allocation, unit: str | None) -> str:
    amount = " ".join(filter(None, [grouped(pick.quantity), unit]))
    part = f" of {pick.part}" if pick.substitute_for else ""
    return f"{pick.lot}{part}: {amount}" + (f", {pick.location}" if pick.location else "")
