"""Asks the user about numbers and dates only if the readings that remain give different plans."""

import datetime
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import TypeAlias

from bdp_opt.core.eligibility import order_window
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance, all_lots, horizon_of
from bdp_opt.core.rows import families_of
from bdp_opt.core.wording import Keyword
from bdp_opt.tables.cells import as_text
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.locales import (
    Candidates,
    Sample,
    detect_date_orders,
    detect_decimal_marks,
)
from bdp_opt.tables.records.rows import Locale
from bdp_opt.tables.spelling.dates import date_readings
from bdp_opt.tables.spelling.numerals import parse_number

_Builder: TypeAlias = Callable[[Mapping[InputTable, Locale]], Instance]

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def unambiguous_instance(
    tables: Sequence[InputTable],
    build: _Builder,
    decimal: str | None,
    date_format: str | None,
    notes: Notes,
) -> Instance:
    """The instance under the likeliest reading, if all the others come to the same."""
    marks, orders = detect_decimal_marks(tables, decimal), detect_date_orders(tables, date_format)
    locales = {t: Locale(marks[t].remaining[0], orders[t].remaining[0]) for t in tables}
    outcome = _outcome(build, locales)
    inputs = cache(lambda: _plan_inputs(outcome))
    for name, options, error in (
        ("decimal", marks, _decimal_error),
        ("date_format", orders, _date_error),
    ):
        for rival, changed in _rivals(options):
            others = {table: locales[table]._replace(**{name: rival}) for table in changed}
            if _plan_inputs(_outcome(build, locales | others)) != inputs():
                table, doubt = next((t, doubt) for t in changed if (doubt := options[t].doubt))
                raise error(table, doubt, options[table].remaining)
    if isinstance(outcome, InputError):
        raise outcome
    for table in tables:
        _note_locale(table, marks[table], orders[table], notes)
    return outcome


def _outcome(build: _Builder, locales: Mapping[InputTable, Locale]) -> Instance | InputError:
    """A kept pick or a finish may be possible under one reading only, so that is asked."""
    try:
        return build(locales)
    except InputError as error:
        if error.field not in ("keep", "orders.finish"):
            raise
        return error


def _rivals(options: Mapping[InputTable, Candidates]) -> Iterator[tuple[str, list[InputTable]]]:
    """For each other mark or order, the tables that it would change. One writer wrote them all."""
    for rival in dict.fromkeys(name for found in options.values() for name in found.remaining[1:]):
        yield rival, [table for table, found in options.items() if rival in found.remaining[1:]]


def _plan_inputs(instance: Instance | InputError) -> object:
    """All that a plan depends on. Of the dates, that is their order, and what a lot may serve."""
    if isinstance(instance, InputError):
        return None
    parts, orders = set(chain.from_iterable(families_of(instance))), instance.orders
    lots = [lot for lot in all_lots(instance) if lot.part in parts]
    days = _ranks(order.date for order in orders)
    starts, ends = _ranks(lot.available for lot in lots), _ranks(lot.expiry for lot in lots)
    arrivals, expiries = ([day.toordinal() for day in ranks if day] for ranks in (starts, ends))

    @cache
    def lots_in_time(date: datetime.date | None, life: int | None) -> tuple[int, int]:
        """How many of the days of arrival are soon enough, and how many of expiry too soon."""
        first, last = order_window(date, date, instance.min_shelf_life if life is None else life)
        return bisect_right(arrivals, first), bisect_left(expiries, last)

    horizon = horizon_of(instance)
    counts_products = instance.objective != "dispersion" or instance.max_recall is not None
    return (
        [(lot.id, lot.quantity, lot.locations) for lot in lots],
        [(starts.get(lot.available), ends.get(lot.expiry)) for lot in lots],
        [(o.id, o.quantity, o.product, o.bom, days.get(o.date)) for o in orders],
        [lots_in_time(order.date, order.min_shelf_life) for order in orders],
        instance.max_waste is None or [horizon[0] <= day <= horizon[1] for day in expiries],
        instance.bom,
        instance.keep,
        instance.objective != "exposure" or [lot.risk for lot in lots],
        counts_products and [order.product_quantity for order in orders],
    )


def _ranks(dates: Iterable[datetime.date | None]) -> dict[datetime.date | None, int]:
    return {date: rank for rank, date in enumerate(sorted(set(filter(None, dates))))}


def _note_locale(table: InputTable, marks: Candidates, orders: Candidates, notes: Notes) -> None:
    if marks.doubt:
        value = parse_number(marks.doubt.text, marks.remaining[0])
        way = f"({Keyword('decimal')} changes that)"
        notes.add(table.place, f'read "{marks.doubt.text}" as {as_text(value)} {way}')
    if orders.doubt:
        order = _ORDER_NAMES[orders.remaining[0]]
        way = f"({Keyword('date_format')} changes that)"
        notes.add(table.place, f'read dates such as "{orders.doubt.text}" {order} {way}')


def _decimal_error(table: InputTable, doubt: Sample, marks: Sequence[str]) -> InputError:
    point, comma = (as_text(parse_number(doubt.text, mark)) for mark in marks)
    one, other = (Keyword("decimal", mark) for mark in marks)
    cause = f"is ambiguous. Give {one} to read it as {point}, or {other} for {comma}."
    return doubt.error(table, "ambiguous-number", cause)


def _date_error(table: InputTable, doubt: Sample, orders: Sequence[str]) -> InputError:
    days = date_readings(doubt.text)
    ways = [f"{Keyword('date_format', o)} for {days[o]}" for o in orders if o in days]
    listing = ", or ".join(ways)
    return doubt.error(table, "ambiguous-date", f"is ambiguous. Give {listing}.")
