"""Gives each part one unit, that of its stock, and finds the quantities that are in another."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import NamedTuple

from bdp_opt.core.quantities import EXACT, ONE, ROUNDED_PLACES, exact_decimal, from_units
from bdp_opt.core.units import conversion, counts_pieces
from bdp_opt.tables.input_column import BadCell, InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.headers import header_unit
from bdp_opt.tables.spelling.numerals import unit_of


class UnitInRow(NamedTuple):
    unit: str
    table: InputTable
    at: int


class Units:
    """The stock must be read first. `substitutes` pairs each part with those in force for it."""

    def __init__(self, notes: Notes, substitutes: Iterable[tuple[str, str]]) -> None:
        self._notes = notes
        self.own: dict[str, UnitInRow] = {}  # by item
        self._unknown: set[str] = set()  # the parts whose stock names no unit
        self._mixed: set[str] = set()  # and those whose stock is in several
        self._foreign: dict[tuple[str, str], str | None] = {}
        self.restated: dict[str, str] = {}  # the stock's unit, of parts that are now in another
        self._families: dict[str, list[str]] = {}
        for pair in substitutes:
            ours, theirs = (self._families.setdefault(part, [part]) for part in pair)
            if ours is not theirs:
                ours += theirs
                self._families.update(dict.fromkeys(theirs, ours))

    def of_stock(self, reader: RowReader, part: str, rows: Mapping[str, int]) -> dict[str, Decimal]:
        """The factor for each unit in a part's stock. `rows` has the first row with each."""
        table, named = reader.table, [unit for unit in rows if unit]
        if not named:
            self._unknown.add(part)
            return {"": ONE}
        target = next((unit for unit in named if all(_factor(u, unit) for u in named)), named[0])
        own = self.own[part] = UnitInRow(target, table, rows[target])
        factors = {unit: found for unit in named if (found := _factor(unit, target))}
        is_mixed = set(factors.values()) != {ONE}
        if is_mixed:
            self._mixed.add(part)
        else:
            factors[""] = ONE
        for unit in rows.keys() - factors.keys():
            cause = mismatch(part, unit, own) if unit else f"{_subject(part)} has no unit here."
            reader.add_bad_cell(rows[unit], "unit" if "unit" in table.used else "quantity", cause)
        for unit in (unit for unit, factor in factors.items() if factor != 1):
            self._note(table, part, unit)
        return factors

    def align_substitutes(self) -> Iterator[tuple[str, Decimal]]:
        """Bring the parts that substitutes join to one unit. Yields the factors for their stock."""
        for family in {id(family): family for family in self._families.values()}.values():
            units = {part: self.own[part] for part in family if part in self.own}
            named = {own.unit for own in units.values()}
            fitting = (own for own in units.values() if all(_factor(u, own.unit) for u in named))
            target = next(fitting, None)
            for part, own in units.items():
                if target and (factor := _factor(own.unit, target.unit)) and factor != 1:
                    self.own[part], self.restated[part] = target, own.unit
                    self._note(own.table, part, own.unit)
                    yield part, factor

    def foreign(self, item: str, unit: str | None, table: InputTable, at: int) -> str | None:
        """The unit, if the part's quantities in it must be converted."""
        if not unit:
            if item in self._mixed:
                cause = f"{_subject(item)} has no unit here, and several in stock."
                raise table.error(at, cause, name="unit")
            if not (unit := self.restated.get(item)):
                return None
        if (item, unit) not in self._foreign:
            if item not in self.own:
                joined = filter(None, map(self.own.get, self._families.get(item, ())))
                self.own[item] = next(joined, UnitInRow(unit, table, at))
            own = self.own[item]
            factor = conversion(unit, own.unit)
            if factor is None:
                raise table.error(at, mismatch(item, unit, own), name="unit")
            if factor != 1:
                if item in self._unknown:
                    cause = mismatch(item, unit, own, "Give its stock a unit")
                    raise table.error(at, cause, name="unit")
                self._note(table, item, unit)
            self._foreign[item, unit] = None if factor == 1 else unit
        return self._foreign[item, unit]

    def of(self, parts: Collection[str]) -> dict[str, str]:
        """A part with no name keeps its unit only where that matters."""
        foreign = {item for (item, _), unit in self._foreign.items() if unit}
        return {
            item: own.unit
            for item, own in self.own.items()
            if item in foreign or (item in parts and (item or counts_pieces(own.unit)))
        }

    def _note(self, table: InputTable, item: str, unit: str) -> None:
        finding = f'converted "{unit}" to "{self.own[item].unit}"'
        self._notes.add(table.place, finding, f'"{item}"' if item else None)


def row_units(table: InputTable, quantity: str = "quantity", unit: str = "unit") -> list[str]:
    """Each row's unit: from beside its quantity, from the header, or from its own column."""
    column, units = table.column(quantity), table.texts(unit)
    own = _own_units(column) if column else None
    return [one or other for one, other in zip(own, units, strict=True)] if own else units


def in_row_units(
    reader: RowReader, column: InputColumn, amounts: Sequence[Decimal | None]
) -> Sequence[Decimal | None]:
    """Other amounts of a row, such as what is reserved, in the unit of the row's quantity."""
    if not (own := _own_units(column)):
        return amounts
    restated = list(amounts)
    rows = zip(amounts, own, row_units(reader.table), strict=True)
    for at, (amount, unit, target) in enumerate(rows):
        if amount and unit and target:
            if factor := _factor(unit, target):
                restated[at] = EXACT.multiply(amount, factor)
            else:
                cause = f'is in "{unit}", but the quantity is in "{target}". Use one unit.'
                reader.bad_cells.append(BadCell(at, column, cause))
    return restated


def converted(quantity: Decimal, factor: Fraction) -> Decimal:
    """Rounded down if no decimal is exact, so that it is never more than a need that it is of."""
    amount = Fraction(quantity) * factor
    return exact_decimal(amount) or from_units(floor(amount * 10**ROUNDED_PLACES), ROUNDED_PLACES)


def _own_units(column: InputColumn) -> list[str] | None:
    inline = {cell: found for cell, value in column.trimmed.items() if (found := unit_of(value))}
    default = header_unit(column.header)
    return [inline.get(cell, default) for cell in column.cells] if inline or default else None


def _factor(unit: str, target: str) -> Decimal | None:
    """None also where no decimal is exact, as from pieces to dozens."""
    ratio = conversion(unit, target)
    return None if ratio is None else exact_decimal(ratio)


def _subject(item: str) -> str:
    return f'"{item}"' if item else "the part"


def mismatch(
    item: str, unit: str, own: UnitInRow, way: str = "Convert its quantities to one unit"
) -> str:
    return (
        f'{_subject(item)} has the unit "{unit}" here, but "{own.unit}" in '
        f"{own.table.where(own.at)}. {way}."
    )
