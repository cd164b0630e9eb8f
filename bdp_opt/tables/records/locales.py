"""Detects how each table writes numbers and dates, where a value has two readings."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

from bdp_opt.core.errors import ErrorKind, InputError
from bdp_opt.core.wording import Keyword, key
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.dates import FIXED, LIKELY_YEARS, ORDERS, date_readings, order_of
from bdp_opt.tables.spelling.numerals import MARKS, is_ambiguous, shown_mark
from bdp_opt.tables.spelling.vocabulary import words

_NUMBER_FIELDS = (
    *("quantity", "reserved", "blocked", "free", "withdrawn", "product_quantity", "base_quantity"),
    *("scrap", "scrap_share", "scrap_factor", "loss", "loss_share", "overage", "yield", "setup"),
    *("multiple", "usage", "min_shelf_life", "risk", "produced", "cumulative"),
)
_DATE_FIELDS = ("expiry", "removal", "available", "date", "finish", "valid_from", "valid_to")


class Sample(NamedTuple):
    """A value, and where to find it."""

    column: InputColumn
    text: str

    def error(self, table: InputTable, kind: ErrorKind, cause: str) -> InputError:
        at = self.column.texts.index(self.text)
        return table.error(at, f'"{self.text}" {cause}', self.column, kind)


class Candidates(NamedTuple):
    """The marks or orders that remain possible for a table, the likeliest first."""

    remaining: Sequence[str]
    doubt: Sample | None = None  # a value that depends on which it is


def detect_decimal_marks(
    tables: Sequence[InputTable], given: str | None
) -> dict[InputTable, Candidates]:
    """By the table's other numbers, the user's word, the other tables, and then the separator."""
    doubts = {table: [d for d in _numerals(table) if is_ambiguous(d.text)] for table in tables}
    shown = {table: _shown_marks(table) if any(doubts.values()) else set() for table in tables}
    is_needed = any(doubts[table] and shown[table] != set(MARKS) - {given} for table in tables)
    options = {}
    for table in tables:
        if not doubts[table]:
            options[table] = Candidates(MARKS[:1])
            continue
        marks: Set[str] = shown[table]
        if given and len(marks) != 1:
            marks = {given}
        elif given and given not in marks and not is_needed:
            fact = f'its numbers have the decimal mark "{min(marks)}"'
            cause = f'{fact}, but {Keyword("decimal")} says "{given}".'
            raise table.refusal("bad-argument", cause, "decimal")
        marks = marks or _marks_from_others(table, shown, doubts[table])
        options[table] = Candidates([m for m in MARKS if m in marks] or MARKS, doubts[table][0])
    return options


def detect_date_orders(
    tables: Sequence[InputTable], given: str | None
) -> dict[InputTable, Candidates]:
    """By the table's other dates, the user's word, the custom of dotted dates, and other tables."""
    doubts = {table: [d for d in _dates(table) if _has_rivals(d.text)] for table in tables}
    possible = {table: _possible_orders(table) for table in tables}
    wished = order_of(given or FIXED)
    is_needed = any(doubts[t] and (wished in possible[t] or not possible[t]) for t in tables)
    options = {}
    for table in tables:
        orders, doubt = possible[table], next(iter(doubts[table]), None)
        if doubt is None:
            options[table] = Candidates([given or ORDERS[0]])
        elif given and (wished in orders or not orders):
            options[table] = Candidates([given])
        elif given and not is_needed:
            cause = f"some of its dates do not fit {Keyword('date_format', given)}."
            raise table.refusal("bad-argument", cause, "date_format")
        else:
            others = [possible[t] for t in tables if t is not table and not _is_dotted(t)]
            options[table] = Candidates(_narrowed(table, orders, others), doubt)
    return options


def _numerals(table: InputTable) -> list[Sample]:
    return [Sample(c, text) for c in table.columns_of(*_NUMBER_FIELDS) for text in c.numerals]


def _dates(table: InputTable) -> list[Sample]:
    return [Sample(c, text) for c in table.columns_of(*_DATE_FIELDS) for text in c.names]


def _shown_marks(table: InputTable) -> set[str]:
    if marks := set(filter(None, (shown_mark(sample.text) for sample in _numerals(table)))):
        return marks
    # In a column of unknown meaning, 1.5 may be a version and 1,2 a list, but 2.450,14 is a number.
    texts = (text for column in table.columns for text in column.distinct if isinstance(text, str))
    return set(filter(None, (shown_mark(text) for text in texts if "." in text and "," in text)))


def _marks_from_others(
    table: InputTable, shown: Mapping[InputTable, Set[str]], doubts: Sequence[Sample]
) -> Set[str]:
    """Commas between cells all but force a point, unless the language groups digits with it."""
    has_commas = table.separator == ","
    alike = [marks for other, marks in shown.items() if (other.separator == ",") == has_commas]
    if found := set().union(*alike):
        return found
    only_points = all("." in doubt.text and not _is_continental(doubt.column) for doubt in doubts)
    if has_commas and only_points and not any("," in marks for marks in shown.values()):
        return {"."}
    return set()


def _is_continental(column: InputColumn) -> bool:
    return any(word in key(column.header) for word in words("decimal_comma"))


def _has_rivals(text: str) -> bool:
    return len(set(date_readings(text).values())) > 1


def _open_dates(table: InputTable) -> list[str]:
    """The dates whose spelling does not fix the order of their fields."""
    texts = (sample.text for sample in _dates(table))
    return [text for text in texts if (found := date_readings(text)) and FIXED not in found]


def _possible_orders(table: InputTable) -> set[str]:
    return set(ORDERS).intersection(*map(date_readings, _open_dates(table)))


def _is_dotted(table: InputTable) -> bool:
    return all(text[:6].count(".") == 2 for text in _open_dates(table))


def _narrowed(table: InputTable, orders: Set[str], others: Sequence[Set[str]]) -> list[str]:
    """Apply each hint that leaves some order standing. Dates that contradict get no hints."""
    if not orders:
        return list(ORDERS)
    readings = list(map(date_readings, _open_dates(table)))
    # With two figures for the year, 15/03/27 is hardly in 2015.
    likely = {o for o in orders if all(found[o].year in LIKELY_YEARS for found in readings)}
    elsewhere = set(ORDERS).intersection(*others)
    for hint in (
        {"dmy"} if _is_dotted(table) else set(),
        likely | {"dmy", "mdy"},
        likely,
        elsewhere,
    ):
        orders = orders & hint or orders
    return [order for order in ORDERS if order in orders]
