"""Scrap, yield, setup and the other columns that make a need more than quantity x order.

ERPs differ in their formulas, so a column is read by that of the ERP whose header it has, and the
notes name it. docs/needs.md gives the sources.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any, NamedTuple

from bdp_opt.core.errors import ErrorKind, InputError
from bdp_opt.core.quantities import EXACT, HUNDRED, ZERO, total
from bdp_opt.core.wording import Keyword
from bdp_opt.tables.cells import Cell, Percentage, as_text
from bdp_opt.tables.input_column import BadCell, InputColumn
from bdp_opt.tables.records.recipes import BomRow, Recipe
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.units import in_row_units
from bdp_opt.tables.spelling.headers import says_percent
from bdp_opt.tables.spelling.vocabulary import word_for

_FORMULAS = {
    "scrap": "need x (1 + scrap)",
    "loss": "need / (1 - scrap)",
    "yield": "need / yield",
    "setup": "need + this, once an order",
    "multiple": "need rounded up to a multiple, last of all",
    "fixed": "the quantity once an order, with no scrap or yield",
}
# The ERPs that compute each so, unless the header's meaning points to one.
_ERPS = {
    "scrap": "Business Central",
    "loss": "Infor SyteLine and QAD",
    "yield": "Oracle and NetSuite",
    "setup": "InvenTree and Dynamics 365",
    "multiple": "InvenTree",
    "fixed": "Dolibarr and Business Central",
}
_OWNERS = {
    **dict.fromkeys(("attrition", "overage"), "InvenTree"),
    **dict.fromkeys(("component_scrap", "operation_scrap", "assembly_scrap"), "SAP"),
    "variable_scrap": "Dynamics 365",
    "efficiency": "Dolibarr",
}
_PROPORTIONAL = ("scrap", "loss", "yield")


class Percent(NamedTuple):
    value: Decimal
    is_marked: bool  # by a per cent sign, in the text or in the cell's format


class _Allowance(NamedTuple):
    formula: str
    column: InputColumn
    values: Sequence[Decimal | None]  # by row; blank or 0 where it changes nothing
    doubt: str = ""  # of the formula, if the header does not tell whose it is


class Allowances:
    def __init__(self, reader: RowReader, recipes: Sequence[Recipe]) -> None:
        self._reader, self._recipes = reader, recipes
        self._all = [*self._scraps(), *self._overages(), *self._yields(), *self._amounts()]

    def of(self, recipe: Recipe, row: BomRow) -> dict[str, Any]:
        """The fields of a row's `BomLine`. The notes tell of each."""
        given = [(a, value) for a in self._all if (value := self._value(a, recipe, row))]
        if not given:
            return {}
        is_fixed = any(allowance.formula == "fixed" for allowance, _ in given)
        found: dict[str, list[Decimal]] = {formula: [] for formula in _FORMULAS}
        for allowance, value in given:
            if not (is_fixed and allowance.formula in _PROPORTIONAL):
                found[allowance.formula].append(value)
                self._note(allowance, row.part)
        gross = _compounded([EXACT.add(HUNDRED, scrap) for scrap in found["scrap"]])
        kept = [EXACT.subtract(HUNDRED, loss) for loss in found["loss"]]
        return {
            "scrap_percent": EXACT.subtract(gross, HUNDRED),
            "yield_percent": _compounded([*found["yield"], *kept]),
            "setup_quantity": total(found["setup"]),
            "multiple": total(found["multiple"]),
            "fixed": bool(found["fixed"]),
        }

    def _value(self, allowance: _Allowance, recipe: Recipe, row: BomRow) -> Decimal | None:
        """What stands in a row of the product's own holds for each line that says nothing."""
        table, column, head = self._reader.table, allowance.column, recipe.at
        if row.at in self._reader.credits:  # What is lost of the product adds no by-product.
            return allowance.values[row.at]
        is_products = recipe.is_root or not table.texts("part")[head]
        if column.texts[row.at] or not (is_products or column.means("assembly_scrap")):
            return allowance.values[row.at]
        if allowance.formula in _PROPORTIONAL and not recipe.is_nested:
            return allowance.values[head]
        if allowance.values[head] and is_products:
            finding = f'left out "{column.label}" of the product, as it names no part'
            self._reader.warn_row(finding, head)
        return None

    def _note(self, allowance: _Allowance, part: str) -> None:
        formula, column, _, doubt = allowance
        erp = next((_OWNERS[m] for m in column.meanings if m in _OWNERS), _ERPS[formula])
        finding = f'applied "{column.label}" as in {erp} ({_FORMULAS[formula]}' + doubt + ")"
        tell = self._reader.warn if doubt else self._reader.note
        tell(finding, f'"{part}"')

    def _scraps(self) -> Iterator[_Allowance]:
        table = self._reader.table
        for name in ("scrap", "scrap_share", "scrap_factor", "loss", "loss_share"):
            for column in table.columns_of(name):
                formula, _, form = name.partition("_")
                cells = percents(self._reader, column)
                values = in_percent(cells, are_shares=bool(form))
                if form == "factor":
                    self._refuse(column, [v and v < HUNDRED for v in values], "is less than 1.")
                    values = [v and max(EXACT.subtract(v, HUNDRED), ZERO) for v in values]
                if column.means("assembly_scrap"):
                    nets = (word_for("cells", text) == "yes" for text in table.texts("net"))
                    values = [None if net else v for v, net in zip(values, nets, strict=True)]
                is_own = name not in table.chosen and column.means("scrap", "scrap_factor")
                doubt = self._doubt_of_scrap(column, cells) if is_own else ""
                if formula == "loss":
                    self._refuse(
                        column, [(v or 0) >= HUNDRED for v in values], "all of it is lost."
                    )
                yield _Allowance(formula, column, values, doubt)

    def _doubt_of_scrap(self, column: InputColumn, cells: Sequence[Percent | None]) -> str:
        """A bare 0.05 may be 5% or 0.05%, and ERPs disagree on what a scrap factor does."""
        is_percent = says_percent(column.header)
        bare = _bare(cells)
        if not is_percent and max(bare, default=1) < 1:
            percent, share, loss = self._namings(column, "scrap", "scrap_share", "loss_share")
            cause = (
                f"has several readings. Give {percent} to add it as a percentage, "
                f"{share} to add it as a share, or {loss} to divide by 1 less that share."
            )
            self._refuse(column, bare, cause, "ambiguous-column")
        elif column.means("scrap_factor") and not is_percent and max(bare) < 2:
            ways = self._namings(column, "scrap_factor", "scrap")
            cause = "give {} to multiply by it, or {} to add per cent.".format(*ways)
            self._refuse(column, bare, cause, "ambiguous-column")
        if column.header.lower().replace(" ", "") in ("scrap%", "scrap(%)"):
            return ""
        ways = self._namings(column, "scrap", "loss")
        return ", in per cent; give {} if so, or {} for {}".format(*ways, _FORMULAS["loss"])

    def _overages(self) -> Iterator[_Allowance]:
        for column in self._reader.table.columns_of("overage"):
            cells, is_percent = percents(self._reader, column), says_percent(column.header)
            scraps = [c.value if c and (c.is_marked or is_percent) else None for c in cells]
            yield _Allowance("scrap", column, scraps)
            if not is_percent:
                yield _Allowance("setup", column, _bare(cells))

    def _yields(self) -> Iterator[_Allowance]:
        table = self._reader.table
        for column in table.columns_of("yield"):
            cells = percents(self._reader, column)
            bare = _bare(cells)
            is_vague = column.means("yield") and "yield" not in table.chosen
            are_shares = max(bare, default=0) <= (1 if is_vague else 2)
            if not are_shares:
                least = 2 if says_percent(column.header) else 1
                self._refuse(
                    column, [0 < v <= least for v in bare], "is too small for a percentage."
                )
                if is_vague and self._may_be_output(column, bare):
                    ways = self._namings(column, "yield", "base_quantity")
                    cause = "give {} if this is a percentage, or {} if a batch makes so many."
                    self._refuse(column, bare, cause.format(*ways), "ambiguous-column")
            values = in_percent(cells, are_shares=are_shares)
            yield _Allowance("yield", column, [None if v == HUNDRED else v for v in values])

    def _may_be_output(self, column: InputColumn, values: Sequence[Decimal]) -> bool:
        """A recipe, too, has a yield: 24 loaves."""
        if says_percent(column.header) or set(values) <= {ZERO, HUNDRED}:
            return False
        by_recipe = ({values[row.at] for row in recipe.rows} - {ZERO} for recipe in self._recipes)
        is_the_recipes = all(len(found) < 2 for found in by_recipe)
        has_base = "base_quantity" in self._reader.table.used
        return max(values) > HUNDRED or (is_the_recipes and not has_base)

    def _amounts(self) -> Iterator[_Allowance]:
        reader = self._reader
        for name in ("setup", "multiple"):
            for column in reader.table.columns_of(name):
                yield _Allowance(name, column, in_row_units(reader, column, reader.amounts(column)))
        for column in reader.table.columns_of("fixed"):
            yield _Allowance("fixed", column, reader.parsed(column, self._fixedness))

    def _fixedness(self, cell: Cell) -> Decimal:
        text = as_text(cell)
        if said := word_for("bases", text) or word_for("cells", text):
            return Decimal(said in ("fixed", "yes"))
        way = f"To ignore it, {self._reader.table.naming('fixed', '')}."
        raise InputError(f'"{text:.60}" is a calculation that we do not know. ' + way)

    def _namings(self, column: InputColumn, *names: str) -> list[Keyword]:
        return [self._reader.table.naming(name, column.label) for name in names]

    def _refuse(
        self, column: InputColumn, rows: Sequence[object], cause: str, kind: ErrorKind = "bad-value"
    ) -> None:
        bad_cells = (BadCell(at, column, cause, kind) for at, is_bad in enumerate(rows) if is_bad)
        self._reader.bad_cells += bad_cells


def percents(reader: RowReader, column: InputColumn) -> list[Percent | None]:
    def parse(cell: Cell) -> Percent:
        if isinstance(cell, Percentage):
            return Percent(EXACT.multiply(reader.amount(cell), HUNDRED), True)
        if isinstance(cell, str) and cell.endswith("%"):
            return Percent(reader.amount(cell[:-1].strip()), True)
        return Percent(reader.amount(cell), False)

    return reader.parsed(column, parse)


def in_percent(cells: Sequence[Percent | None], *, are_shares: bool) -> list[Decimal | None]:
    """`are_shares` speaks of the numbers that have no per cent sign."""
    return [
        cell and EXACT.multiply(cell.value, 100 if are_shares and not cell.is_marked else 1)
        for cell in cells
    ]


def _bare(cells: Sequence[Percent | None]) -> list[Decimal]:
    """The numbers that have no per cent sign, with 0 for the others."""
    return [cell.value if cell and not cell.is_marked else ZERO for cell in cells]


def _compounded(percentages: Sequence[Decimal]) -> Decimal:
    return reduce(lambda one, two: EXACT.multiply(one, two).scaleb(-2, EXACT), percentages, HUNDRED)
