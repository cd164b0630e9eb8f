"""What `solve` tells a person: the verdict first, and then only what fits on a screen."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bdp_opt.cli.console import new_table, stdout
from bdp_opt.core.result import Result
from bdp_opt.core.wording import counted, listed, number
from bdp_opt.report.measures import RecallMeasures, measure_recall
from bdp_opt.tables.picks_content import PICK_HEADERS, Pick, pick_rows

MOST_PICKS = 30
MOST_LINES = 8

_SHOWN_MEASURES = ("worst_recall", "average_recall", "stock_left_to_expire", "lots_left_to_expire")


def print_summary(result: Result, *, saved: bool) -> None:
    if not result.allocations:
        stdout.say("\n".join(unplanned_lines(result)) or "There is nothing to plan.", "bold")
        return
    measures = measure_recall(result)
    stdout.say(f"{_gain(result, measures)}\n{_proof(result)}", "bold")
    stdout.say(_run(result))
    if len(result.allocations) <= MOST_PICKS:
        _print_picks(pick_rows(result))
    for lines in filter(None, [purchase_lines(result), unplanned_lines(result)]):
        stdout.say("\n" + "\n".join(lines), "yellow")
    _print_recall(measures)
    if len(result.allocations) > MOST_PICKS and not saved:
        stdout.say(
            f"\nAdd -o picks.xlsx or -o picks.csv for the {len(result.allocations):,} picks."
        )


def purchase_lines(result: Result) -> list[str]:
    if not result.purchases:
        return []
    lines = []
    for (part, size), lots in Counter((lot.part, lot.quantity) for lot in result.purchases).items():
        unit = result.instance.units.get(part or "")
        amount = f"{counted(lots, 'lot')} of {number(size)}" + (f" {unit}" if unit else "")
        lines.append(amount if part is None else f'{amount} for part "{part}"')
    if len(lines) == 1:
        return [f"Buy {lines[0]}."]
    return [f"Buy {counted(len(result.purchases), 'lot')}:", *_first_few(lines)]


def unplanned_lines(result: Result) -> list[str]:
    if not result.unplanned:
        return []
    heading = f"Not planned, for lack of stock: {listed('order', result.unplanned)}."
    return [heading, *_first_few([str(shortage) for shortage in result.shortages])]


def _first_few(lines: Sequence[str]) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:MOST_LINES])
    if len(lines) > MOST_LINES:
        yield f"  ...and {counted(len(lines) - MOST_LINES, 'more part')}; -o FILE.xlsx lists all."


def _gain(result: Result, measures: RecallMeasures) -> str:
    pairs, rule = counted(result.dispersion, "lot-order pair"), measures.rule
    baseline = measures.baseline.dispersion
    if not (saved := baseline - result.dispersion):
        return f"{pairs}, the same as {rule}."
    change = f"{abs(saved):,} {'fewer' if saved > 0 else 'more'}"
    return f"{pairs}, {change} than {rule}'s {baseline:,} ({-saved / baseline:+.1%})."


def _proof(result: Result) -> str:
    if result.status == "optimal":
        return "Proven optimal."
    gap = f"{result.gap:.2%}" if result.gap >= 0.0001 else "under 0.01%"
    return f"Not proven optimal: no plan has fewer than {result.lower_bound:,} (gap {gap})."


def _run(result: Result) -> str:
    orders = len({row.order for row in result.allocations})
    lots = len({(row.part, row.lot) for row in result.allocations})
    return (
        f"{counted(orders, 'order')} served from {counted(lots, 'lot')} "
        f"of {counted(len(result.parts), 'part')}, by {result.method} in {result.seconds:.2f} s."
    )


def _print_picks(picks: Sequence[Pick]) -> None:
    headers = dict(zip(Pick._fields, PICK_HEADERS, strict=True))
    names = ("order", "part", "lot", "location", "quantity", "unit")
    shown = [name for name in names if any(getattr(pick, name) for pick in picks)]
    table = new_table(*(headers[name] for name in shown), numeric=["Quantity"])
    for pick in picks:
        cells = pick._asdict() | {"quantity": number(pick.quantity)}
        table.add_row(*(cells[name] for name in shown))
    stdout.say()
    stdout.print(table)


def _print_recall(measures: RecallMeasures) -> None:
    table = new_table("", "This plan", measures.rule, numeric=["This plan", measures.rule])
    for row in measures.table:
        if row.name in _SHOWN_MEASURES:
            table.add_row(row.label, *row.texts)
    stdout.say()
    stdout.print(table)
    for sentence in measures.worse:
        stdout.say(sentence, "yellow")
