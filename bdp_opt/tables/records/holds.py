"""How much of each row of stock cannot be used, and why."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.tables.columns.lots import is_worded
from bdp_opt.tables.records.statuses import Statuses, unknown_statuses
from bdp_opt.tables.records.styles import Style
from bdp_opt.tables.spelling.vocabulary import word_for
from bdp_opt.tables.table import Column, Table


class Hold(NamedTuple):
    reason: str
    amount: Decimal
    is_deducted: bool  # or else the row's quantity never included it


def partial_holds(
    table: Table, style: Style, quantities: Sequence[Decimal | None]
) -> dict[int, list[Hold]]:
    """By row, the amounts that other columns show to be reserved or blocked."""
    quantity = table.used["quantity"][0]
    is_free = quantity.means("free", "open_to_use")
    holds = defaultdict(list)
    for name in ("reserved", "blocked"):
        is_deducted = not is_free and not (name == "blocked" and quantity.means("unrestricted"))
        for column in table.used.get(name, ()):
            if name == "reserved" or not _is_switch(table, column):
                reason = "reserved" if name == "reserved" else f'"{column.header}"'
                for index, amount in enumerate(style.numbers(table, column)):
                    if amount:
                        holds[index].append(Hold(reason, amount.copy_abs(), is_deducted))
    for index, free in enumerate(style.numbers(table, table.column("free"))):
        left = usable(quantities[index] or ZERO, holds.get(index, ()))
        if free is not None and free < left:
            holds[index].append(Hold("not available", EXACT.subtract(left, free), True))
    return dict(holds)


def usable(quantity: Decimal, holds: Sequence[Hold]) -> Decimal:
    for hold in holds:
        if hold.is_deducted:
            quantity = EXACT.subtract(quantity, hold.amount)
    return quantity


class Verdicts(NamedTuple):
    """By row, why it cannot be used at all, and why it is worth a look though it can."""

    blocked: dict[int, str]
    doubtful: dict[int, str]


def row_verdicts(
    table: Table, statuses: Statuses, matters: Collection[int], continuing: Sequence[int]
) -> Verdicts:
    """An unknown status is an error in the rows that matter to the plan, and blocks the others."""
    blocked = _switched_off(table)
    unprinted = [] if "location" in table.chosen else table.candidates("location")
    for column in [*table.used.get("location", ()), *unprinted]:
        closed = set(filter(statuses.blocks, set(column.texts)))
        for index, name in enumerate(column.texts if closed else ()):
            if name in closed:
                blocked.setdefault(index, f'in the location "{name}"')
    doubtful, unknown = {}, {}
    for column in table.used.get("status", ()):
        names = list(statuses.stock_names(table, column))
        for index in continuing:
            names[index] = names[index] or names[index - 1]
        verdicts = {name: statuses.of_stock(name) for name in set(names)}
        for index, name in enumerate(names):
            if verdicts[name] == "blocked":
                blocked[index] = f'status "{name}"'
            elif verdicts[name] == "doubtful":
                doubtful[index] = name
            elif verdicts[name] is None:
                unknown[index] = name
    first_rows: dict[str, int] = {}
    for index, name in unknown.items():
        if index in matters and index not in blocked:
            first_rows.setdefault(name, index)
        blocked.setdefault(index, "of unknown status, and not needed")
    if first_rows:
        raise unknown_statuses(table, first_rows)
    return Verdicts(blocked, doubtful)


def _is_switch(table: Table, column: Column) -> bool:
    """Beside unrestricted stock, a 1 under `Blocked` is one piece. Elsewhere it means yes."""
    counts = table.used["quantity"][0].means("unrestricted") or column.means("blocked_amount")
    return is_worded(column) or (column.is_flag and not counts)


def _switched_off(table: Table) -> dict[int, str]:
    blocked: dict[int, str] = {}
    for name, answer in (("usable", "no"), ("blocked", "yes"), ("assigned", None)):
        for column in table.used.get(name, ()):
            if name == "blocked" and not _is_switch(table, column):
                continue
            said = {text: word_for("cells", text) for text in set(column.texts) if text}
            off = {t for t, word in said.items() if (word == answer if answer else word != "no")}
            if name == "usable" and not off:  # a column of ticks, where a blank is the only no
                off = {""}
            reason = f'"{column.header}" is {answer or "filled in"}'
            blocked |= {index: reason for index, text in enumerate(column.texts) if text in off}
    return blocked
