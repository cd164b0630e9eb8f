"""Judges the columns whose headers are unknown, or whose values did not fit their header.

One whose header and values suggest a field that would change the plan stops the reading. Any other
that could bear on the plan is a doubt.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from bdp_opt.core.eligibility import NEVER, covers, lot_window, order_window
from bdp_opt.core.errors import InputError
from bdp_opt.core.instance import Instance, demand_of
from bdp_opt.core.rows import families_of
from bdp_opt.tables.audit.value_types import ValueType, date_in, number_in, value_type
from bdp_opt.tables.cells import Cell, Uncalculated
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.instance import needed_parts
from bdp_opt.tables.records.lots import needed_rows
from bdp_opt.tables.spelling.dates import ORDERS
from bdp_opt.tables.spelling.headers import hints

# A column with such a header is unread only if its values were not as expected.
_RESTRICTING = (
    *("usable", "open_to_use", "other_status", "line_status", "void", "ended", "consumable"),
    *("picked", "usage", "attrition", "component_scrap", "scrap", "yield", "efficiency", "setup"),
    *("multiple", "for_variant", "by_product"),
)


class Doubt(NamedTuple):
    column: InputColumn
    fields: Sequence[str]  # that it may hold
    is_likely: bool  # whether there is evidence for the first of them


class Audit:
    may_hold: Mapping[ValueType, Sequence[str]] = {}
    """The fields that a column of each kind of value may hold."""

    telling: Mapping[str, tuple[str, Sequence[ValueType]]] = {}
    """By a hint in the header, the field that it points to and the values that would fit."""

    def __init__(self, table: InputTable, instance: Instance) -> None:
        self.table, self.instance = table, instance

    def doubts(self) -> Iterator[Doubt]:
        table = self.table
        used = table.columns_of(*table.used)
        for column in table.free_columns():
            is_misplaced = column.means("reserved", "reserved_for") and table.lacks("reserved")
            if not (column.is_unknown or is_misplaced or column.means(*_RESTRICTING)):
                continue
            kind = self._kind(column)
            if kind is None or (kind == "text" and any(column.texts == c.texts for c in used)):
                continue
            if pointed := self._field_pointed_to(column, kind):
                raise self.refusal(column, pointed)
            if table.is_remark(column) and (kind != "flags" or "money" in hints(column.header)):
                continue
            self.check(column, kind)
            if fields := [f for f in self.fields(column, kind) if not table.is_turned_off(f)]:
                unfound = sorted(fields, key=table.used.__contains__)
                yield Doubt(column, unfound, is_likely=kind in ("dates", "units"))

    def cells(self, column: InputColumn) -> Iterable[Cell]:
        """Its different cells in the rows that bear on the plan, the blank included."""
        return column.trimmed

    def fields(self, column: InputColumn, kind: ValueType) -> Sequence[str]:
        if kind == "formulas":
            return list(dict.fromkeys(f for fields in self.may_hold.values() for f in fields))
        if kind == "units":
            return ["unit"]
        return self.may_hold["flags" if kind == "noughts" else kind]

    def check(self, column: InputColumn, kind: ValueType) -> None:
        """Raise a refusal if its values alone suggest a reading that would change the plan."""

    def fits(self, column: InputColumn, field: str) -> bool:
        """Whether it could hold the field that its header points to."""
        return field not in self.table.chosen

    def refusal(self, column: InputColumn, field: str, reason: str = "") -> InputError:
        cause = f'may hold the field "{field}", which would change the plan{reason}'
        way = f"Give {self.table.adding(field, column)}, or {column.ignoring}."
        return self.table.doubt(field, column, f"{cause}. {way}")

    def _kind(self, column: InputColumn) -> ValueType | None:
        """Trimming would turn an uncalculated formula into text."""
        cells = self.cells(column)
        return value_type([c if isinstance(c, Uncalculated) else column.trimmed[c] for c in cells])

    def _field_pointed_to(self, column: InputColumn, kind: ValueType) -> str | None:
        found = [] if column.meanings else hints(column.header)
        for field, kinds in (self.telling[hint] for hint in found if hint in self.telling):
            if kind in kinds and "money" not in found and self.fits(column, field):
                return "blocked" if field == "reserved" and field in self.table.used else field
        return None


class StockAudit(Audit):
    may_hold: Mapping[ValueType, Sequence[str]] = {
        "flags": ("blocked", "usable"),
        "dates": ("expiry", "removal", "available"),
        "numbers": ("reserved", "blocked"),
        "text": ("status", "location"),
    }
    telling: Mapping[str, tuple[str, Sequence[ValueType]]] = {
        "reserved": ("reserved", ("numbers", "flags", "formulas")),
        "blocked": ("blocked", ("numbers", "flags", "formulas")),
        "lot": ("lot", ("numbers", "text", "formulas")),
    }

    def cells(self, column: InputColumn) -> Iterable[Cell]:
        return dict.fromkeys(column.cells[at] for at in self._rows)

    def fits(self, column: InputColumn, field: str) -> bool:
        return self._has_weak_lot if field == "lot" else super().fits(column, field)

    def fields(self, column: InputColumn, kind: ValueType) -> Sequence[str]:
        found = list(super().fields(column, kind))
        if kind == "numbers" and not self._may_be_held(column):
            is_code = all(map(str.isdigit, column.names))
            found = list(filter(self.table.lacks, ("status", "location"))) if is_code else []
        if kind in ("text", "numbers"):
            found += ["lot"] * self._has_weak_lot + ["part"] * self.table.lacks("part")
        return found

    def check(self, column: InputColumn, kind: ValueType) -> None:
        if kind not in ("dates", "formulas"):
            return
        is_dated = self.table.lacks("expiry", "removal") and self._last_uses
        if kind == "dates" and is_dated:
            self._check_is_no_expiry(column)
        may_be_part = self.table.lacks("part") and any(self.table.parts)
        if kind == "formulas" and (is_dated or may_be_part):
            at = next(at for at in self._rows if column.texts[at])
            field = "an expiry" if is_dated else "a part"
            cause = f"the formula was never calculated, and may give {field}"
            way = f"Recalculate and save the file, or give {column.ignoring}."
            raise self.table.error(at, f"{cause}. {way}", column)

    @cached_property
    def _rows(self) -> dict[int, str]:
        """The part of each row that bears on the plan."""
        instance = self.instance
        needed = needed_parts(instance.bom, instance.orders, substitutes=instance.substitutes)
        return needed_rows(self.table.parts, needed)

    @cached_property
    def _last_uses(self) -> dict[str, tuple[int, int]]:
        """By part, the window that a lot must cover to last for all orders."""
        demand, needs, uses = demand_of(self.instance), self.instance.needs, {}
        for family in families_of(self.instance):
            days = (demand.window(p, n)[1] for p in family for n in needs.get(p, ()) if n.last)
            if last := max(days, default=None):
                uses.update({part or "": (NEVER, last) for part in family})
        return uses

    @property
    def _has_weak_lot(self) -> bool:
        lot = self.table.column("lot")
        is_weak = lot is None or (lot.means("lot") and lot.meanings["lot"].tier > 1)
        return is_weak and "lot" not in self.table.chosen

    def _may_be_held(self, column: InputColumn) -> bool:
        """Whether some amount is near its row's quantity, or that is only second best."""
        quantity = self.table.used["quantity"][0]
        if any(r.tier for r in quantity.meanings.values()) or quantity.means("free", "open_to_use"):
            return True
        pairs = {(column.texts[at], quantity.texts[at]) for at in self._rows}
        amounts = ((number_in(one), number_in(two)) for one, two in pairs)
        return any(one and two and abs(one) <= 2 * abs(two) for one, two in amounts)

    def _check_is_no_expiry(self, column: InputColumn) -> None:
        """Dates make sense as expiries if they bar some lots. Receipts would bar all."""
        rows = {at: use for at, part in self._rows.items() if (use := self._last_uses.get(part))}
        for order in ORDERS:
            dates = {text: date_in(text, order) for text in set(column.texts)}
            found = ((at, dates[column.texts[at]]) for at in rows)
            ended = [
                at for at, day in found if day and not covers(-NEVER, day.toordinal(), *rows[at])
            ]
            if 0 < len(ended) < len(rows):
                reason = f", as row {self.table.numbers[ended[0]]} would not last"
                raise self.refusal(column, "expiry", reason)


class OrderAudit(Audit):
    may_hold: Mapping[ValueType, Sequence[str]] = {
        "flags": ("void",),
        "dates": ("date",),
        "numbers": ("withdrawn", "quantity", "product_quantity", "reserved", "min_shelf_life"),
        "text": ("status", "part", "bom", "variant", "warehouse", "lot"),
    }
    telling: Mapping[str, tuple[str, Sequence[ValueType]]] = {
        "min_shelf_life": ("min_shelf_life", ("numbers", "formulas")),
    }

    def check(self, column: InputColumn, kind: ValueType) -> None:
        if kind != "dates" or not self.table.lacks("date"):
            return
        days = [day for v in column.distinct for order in ORDERS if (day := date_in(v, order))]
        last_use = order_window(None, max(days), self.instance.min_shelf_life)
        stock = self.instance.stock
        parts = chain.from_iterable(families_of(self.instance))
        for lot in chain.from_iterable(stock.get(part, ()) for part in parts):
            if not covers(*lot_window(lot), *last_use):
                raise self.refusal(column, "date", f', as lot "{lot.id}" would not last')


class BomAudit(Audit):
    may_hold: Mapping[ValueType, Sequence[str]] = {
        "flags": ("consumable", "phantom", "fixed", "active"),
        "dates": ("valid_from", "valid_to"),
        "numbers": ("base_quantity", "scrap", "yield", "setup"),
        "text": ("version", "for_variant", "kit"),
    }
    telling: Mapping[str, tuple[str, Sequence[ValueType]]] = {
        "scrap": ("scrap", ("numbers", "formulas")),
        "blocked": ("scrap", ("numbers",)),  # a rate of rejects
        "yield": ("yield", ("numbers", "formulas")),
        "phantom": ("phantom", ("flags", "formulas")),
        "for_variant": ("for_variant", ("text",)),
    }

    def fits(self, column: InputColumn, field: str) -> bool:
        """A waste code or a yield strength is no percentage."""
        is_too_large = any((number_in(value) or 0) > 100 for value in column.distinct)
        return super().fits(column, field) and not is_too_large
