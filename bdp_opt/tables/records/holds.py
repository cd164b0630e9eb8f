"""How much of each row of stock cannot be used, and why."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.quantities import EXACT, ZERO
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.statuses import Statuses, unknown_statuses
from bdp_opt.tables.records.units import in_row_units
from bdp_opt.tables.spelling.headers import meanings
from bdp_opt.tables.spelling.vocabulary import place_kind, word_for


class Hold(NamedTuple):
    reason: str
    amount: Decimal
    is_deducted: bool  # or else the row's quantity never included it
    is_reservation: bool


def partial_holds(reader: RowReader, quantities: Sequence[Decimal | None]) -> dict[int, list[Hold]]:
    """By row, the amounts that other columns show to be reserved or blocked."""
    table, holds = reader.table, defaultdict(list)
    for name in ("reserved", "blocked"):
        for column in table.columns_of(name):
            if name == "reserved" or not _is_switch(table, column):
                amounts = in_row_units(reader, column, reader.numbers(column))
                held = {at: amount.copy_abs() for at, amount in enumerate(amounts) if amount}
                is_deducted = _includes(reader, name, column, held, quantities)
                reason = "reserved" if name == "reserved" else f'"{column.label}"'
                for at, amount in held.items():
                    holds[at].append(Hold(reason, amount, is_deducted, name == "reserved"))
    for column in table.columns_of("free"):
        for at, free in enumerate(in_row_units(reader, column, reader.numbers(column))):
            left = usable(quantities[at] or ZERO, holds.get(at, ()))
            if free is not None and free < left:
                amount = EXACT.subtract(left, free)
                holds[at].append(Hold("not available", amount, True, "reserved" not in table.used))
    return dict(holds)


def hides_reserved(stock: InputTable) -> bool:
    """Whether its quantities are without the reserved stock, and nothing shows that."""
    is_net = stock.used["quantity"][0].means("free", "open_to_use")
    return is_net and not stock.columns_of("reserved", "reserved_for")


def _includes(
    reader: RowReader,
    name: str,
    column: InputColumn,
    held: Mapping[int, Decimal],
    quantities: Sequence[Decimal | None],
) -> bool:
    """Whether the quantities include what this column holds back."""
    table = reader.table
    quantity = table.used["quantity"][0]
    if quantity.means("free", "open_to_use") or (
        name == "blocked" and quantity.means("unrestricted")
    ):
        return False
    if quantity.means("amount", "on_hand", "remaining", "unrestricted"):
        return True
    # The user has named a column of which we know nothing.
    both = [at for at in held if quantities[at] and reader.matters(at)]
    if not both:
        return False
    if name == "blocked" and any(held[at] > (quantities[at] or 0) >= 0 for at in held):
        finding = f'took "{quantity.label}" to exclude "{column.label}", which is larger in places'
        reader.warn(finding)
        return False
    if name not in table.chosen:
        ways = f"{table.naming(name, column.label)} if it does, or {table.naming(name, '')} if not"
        if name == "blocked":
            cause = f'"{quantity.label}" may include this stock, or not. Give {ways}.'
            raise table.error(both[0], cause, column, "ambiguous-column")
        finding = f'took "{quantity.label}" to include "{column.label}" (give {ways})'
        reader.warn(finding)
    return True


def usable(quantity: Decimal, holds: Sequence[Hold]) -> Decimal:
    for hold in holds:
        if hold.is_deducted:
            quantity = EXACT.subtract(quantity, hold.amount)
    return quantity


class Usability(NamedTuple):
    """By row, why it cannot be used at all, and why it is worth a look though it can."""

    blocked: dict[int, str]
    doubtful: dict[int, str]
    guessed: set[int]  # the rows that are blocked by the name of their location alone
    reserved: dict[int, str]  # the rows that are reserved whole, and may be for these orders


def row_usability(
    reader: RowReader, matters: Collection[int], continuing: Sequence[int], is_claimed: bool
) -> Usability:
    """An unknown status is an error in the rows that matter to the plan, and blocks the others."""
    table, statuses = reader.table, reader.statuses
    blocked, doubtful, guessed, _ = usability = Usability({}, {}, set(), {})
    reserved = usability.reserved if is_claimed else blocked
    for column, rows in _switched_off(table):
        (reserved if column.means("reserved") else blocked).update(rows)
    for column in table.columns_of("location", "place"):
        _judge_places(column, statuses, usability)
    unknown = {}
    for column in table.columns_of("status"):
        names = list(statuses.stock_names(table, column))
        for index in continuing:
            names[index] = names[index] or names[index - 1]
        said = {name: statuses.of_stock(name) for name in set(names)}
        # The words for reserved stock are those that head a column of it.
        spoken_for = {name for name in said if is_claimed and "reserved" in meanings(name, "lots")}
        for index, name in enumerate(names):
            if said[name] == "blocked" and name in spoken_for:
                reserved[index] = f'status "{name}"'
            elif said[name] == "blocked":
                blocked[index] = f'status "{name}"'
                guessed.discard(index)
            elif said[name] == "doubtful":
                doubtful[index] = f'the status "{name}"'
            elif said[name] is None:
                unknown[index] = name
    first_rows: dict[str, int] = {}
    for index, name in unknown.items():
        if index in matters and index not in blocked:
            first_rows.setdefault(name, index)
        blocked.setdefault(index, "of unknown status, and not needed")
    if first_rows:
        raise unknown_statuses(table, first_rows)
    return usability


def suspect_places(column: InputColumn, statuses: Statuses) -> dict[str, str | None]:
    """The kind of each location that is not plainly usable. Only a "doubtful" one is used."""
    said = {name: statuses.of_place(name) for name in set(column.texts) if name}
    kinds = {name: given or place_kind(rest) for name, (given, rest) in said.items()}
    if set(kinds.values()) == {"production"}:  # Then it is the site, or all that was exported.
        kinds = dict.fromkeys(kinds, "doubtful")
    return {name: kind for name, kind in kinds.items() if kind not in (None, "usable")}


def _judge_places(column: InputColumn, statuses: Statuses, usability: Usability) -> None:
    kinds = suspect_places(column, statuses)
    for at, name in enumerate(column.texts if kinds else ()):
        if kinds.get(name) == "doubtful":
            usability.doubtful[at] = f'the location "{name}"'
        elif name in kinds and at not in usability.blocked:
            usability.blocked[at] = f'in the location "{name}"'
            if kinds[name] != "blocked":
                usability.guessed.add(at)


def _is_switch(table: InputTable, column: InputColumn) -> bool:
    """Beside unrestricted stock, a 1 under `Blocked` is one piece. Elsewhere it means yes."""
    counts = table.used["quantity"][0].means("unrestricted") or column.means("blocked_amount")
    return column.is_worded or (column.is_flag and not counts)


def _switched_off(table: InputTable) -> Iterator[tuple[InputColumn, dict[int, str]]]:
    for name, answer in (("usable", "no"), ("blocked", "yes"), ("assigned", None)):
        for column in table.columns_of(name):
            if name == "blocked" and not _is_switch(table, column):
                continue
            said = {text: word_for("cells", text) for text in set(column.texts) if text}
            off = {t for t, word in said.items() if (word == answer if answer else word != "no")}
            if name == "usable" and not off:  # a column of ticks, where a blank is the only no
                off = {""}
            reason = f'"{column.label}" is {answer or "filled in"}'
            yield column, {at: reason for at, text in enumerate(column.texts) if text in off}
