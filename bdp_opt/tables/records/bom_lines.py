"""From the selected rows of a bill of materials to `BomLine`s."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from bdp_opt.core.errors import InputError
from bdp_opt.core.quantities import ONE
from bdp_opt.core.records import BomLine, LineType
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.allowances import Allowances
from bdp_opt.tables.records.exploded import Exploded
from bdp_opt.tables.records.recipes import BomRow, Recipe
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.units import row_units
from bdp_opt.tables.spelling.vocabulary import word_for

Key = tuple[str, str | None]  # a product, and the name of one of its BOMs


class LineInRow(NamedTuple):
    """Its units are not yet compared with any."""

    line: BomLine
    table: InputTable
    at: int


class Entry(NamedTuple):
    """A row that is needed. A kit's part is the name that its own entries are kept under."""

    recipe: Recipe
    row: BomRow
    part: str
    usage: Decimal
    is_kit: bool
    substitutes: tuple[str, ...] = ()
    type: LineType = "component"

    @property
    def base_at(self) -> int:
        return self.row.at if self.row.base_at is None else self.row.base_at

    @property
    def rows(self) -> tuple[int, ...]:
        """Those that its line is read from."""
        return (self.recipe.at, self.row.at, self.base_at) if self.usage else ()


class LineReader:
    def __init__(self, reader: RowReader, recipes: Sequence[Recipe], exploded: Exploded) -> None:
        self._reader, self._exploded, table = reader, exploded, reader.table
        self._allowances = Allowances(reader, recipes)
        self._quantities = reader.amounts(table.column("quantity"))
        self._bases = reader.amounts(table.column("base_quantity"))
        self._units = row_units(table)
        self._base_units = row_units(table, "base_quantity", "product_unit")

    def lines(self, selected: Mapping[Key, Sequence[Entry]]) -> Iterator[LineInRow]:
        for (product, label), entries in selected.items():
            for (part, _), times in Counter((e.part, e.type) for e in entries).items():
                if times > 1:
                    self._reader.warn("added up repeated rows", f'"{part}" in "{product}"')
            for entry in entries:
                yield LineInRow(self._line(product, label, entry), self._reader.table, entry.row.at)

    def _line(self, product: str, label: str | None, entry: Entry) -> BomLine:
        if not entry.usage:
            return BomLine(product, product, 0, bom=label, consumable=True)
        table, at = self._reader.table, entry.row.at
        quantity, (base, base_unit) = self._quantities[at], self._base(entry)
        if not entry.part or quantity is None:
            raise table.blank(at, "quantity" if entry.part else "part")
        if base == 0:
            raise table.error(at, "the base quantity is 0.", table.column("base_quantity"))
        for column in table.columns_of("optional"):
            if word_for("cells", column.texts[at]) == "yes":
                self._reader.note("counted optional lines", f'"{entry.part}"')
        try:
            return BomLine(
                product,
                entry.part,
                quantity,
                base_quantity=base or ONE,
                bom=label,
                phantom=entry.is_kit,
                unit=self._units[at] or None,
                base_unit=base_unit or None,
                usage_percent=entry.usage,
                substitutes=entry.substitutes,
                type=entry.type,
                **self._allowances.of(entry.recipe, entry.row),
            )
        except InputError as error:
            raise table.error(at, str(error)) from None

    def _base(self, entry: Entry) -> tuple[Decimal | None, str]:
        """The base quantity and its unit."""
        recipe = entry.recipe
        if recipe.is_root or recipe.is_nested:
            above = self._quantities[recipe.at]
            if above and (recipe.is_root or self._exploded.is_cumulative(recipe)):
                return above, self._units[recipe.at]
            if recipe.is_nested:
                at = self._exploded.base_row(recipe, entry.row)
                return None if at is None else self._bases[at], self._units[recipe.at]
        unit = self._base_units[entry.base_at] or self._base_units[recipe.at]
        return self._bases[entry.base_at], unit
