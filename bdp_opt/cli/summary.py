"""What `solve` tells a person: the verdict first, and then only what fits on a screen."""

from collections.abc import Iterator, Sequence

from bdp_opt.cli.console import print_columns, stdout
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted, number, warnings_in
from bdp_opt.files.flags import with_flags
from bdp_opt.picklists.content import Pick, pick_rows
from bdp_opt.recall.measures import Measure, RecallMeasures, measure_recall
from bdp_opt.report.sentences import (
    locations_drawn_from,
    purchases_by_kind,
    rules_in_force,
    shortage_sentences,
    what_was_served,
)
from bdp_opt.report.standing import Standing

MOST_PICKS = 30
MOST_LINES = 8

_SHOWN_MEASURES = (
    *("worst_recall", "average_recall", "expected_recall", "picks"),
    *("stock_left_to_expire", "lots_left_to_expire"),
)


def print_summary(result: Result, *, saved: bool) -> None:
    if not result.allocations:
        stdout.say("\n".join(unplanned_lines(result)) or "There is nothing to plan.", "bold")
        return
    # The baseline of a large plant takes seconds, which nobody wants to wait after Ctrl-C.
    measures = None if result.interrupted else measure_recall(result)
    standing = Standing.of(result)
    stdout.say(f"{standing.gain(measures)}\n{standing.proof}", "bold")
    if warnings := warnings_in(result.notes):
        count = counted(len(warnings), "warning")
        stdout.say(f"That holds for the input as it was read: see the {count} above.", "yellow")
    stdout.say(f"{what_was_served(result)}, by {result.method} in {result.seconds:.2f} s.")
    for line in filter(None, [rules_in_force(result), locations_drawn_from(result.allocations)]):
        stdout.say(line)
    if len(result.allocations) <= MOST_PICKS:
        _print_picks(pick_rows(result))
    for lines in filter(None, [purchase_lines(result), unplanned_lines(result)]):
        stdout.say("\n" + "\n".join(lines), "yellow")
    if measures:
        stdout.say()
        shown = _SHOWN_MEASURES if standing.is_dispersion else ("dispersion", *_SHOWN_MEASURES)
        print_measures(measures, [row for row in measures.table if row.name in shown])
    if len(result.allocations) > MOST_PICKS and not saved:
        stdout.say(
            f"\nAdd -o picks.xlsx or -o picks.csv for the {len(result.allocations):,} picks."
        )


def print_measures(measures: RecallMeasures, rows: Sequence[Measure]) -> None:
    columns = {
        "": [row.label for row in rows],
        "This plan": [row.texts[0] for row in rows],
        measures.rule: [row.texts[1] for row in rows],
    }
    print_columns(columns, numeric=["This plan", measures.rule])
    for sentence in measures.worse:
        stdout.say(sentence, "yellow")
    for remark in measures.remarks:
        stdout.say(with_flags(remark))


def purchase_lines(result: Result) -> list[str]:
    if not result.purchases:
        return []
    lines = []
    for lots, part, size, where in purchases_by_kind(result):
        unit = result.instance.units.get(part or "")
        amount = f"{counted(lots, 'lot')} of {number(size)}" + (f" {unit}" if unit else "")
        lines.append(amount + ("" if part is None else f' for part "{part}"') + where)
    if len(lines) == 1:
        return [f"Buy {lines[0]}."]
    return [f"Buy {counted(len(result.purchases), 'lot')}:", *_first_few(lines)]


def unplanned_lines(result: Result) -> list[str]:
    lines = shortage_sentences(result)
    return [*lines[:1], *_first_few(lines[1:])]


def _first_few(lines: Sequence[str]) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:MOST_LINES])
    if len(lines) > MOST_LINES:
        yield f"  ...and {counted(len(lines) - MOST_LINES, 'more part')}; -o FILE.xlsx lists all."


def _print_picks(picks: Sequence[Pick]) -> None:
    columns = {
        "Order": [pick.order for pick in picks],
        "Part": [pick.part or "" for pick in picks],
        "Lot": [pick.lot for pick in picks],
        "Location": [pick.location or "" for pick in picks],
        "Quantity": [number(pick.quantity) for pick in picks],
        "Unit": [pick.unit or "" for pick in picks],
        "Substitute for": [pick.substitute_for or "" for pick in picks],
        "Made by": [pick.made_by or "" for pick in picks],
    }
    stdout.say()
    print_columns(columns, numeric=["Quantity"])
