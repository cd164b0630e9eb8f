"""The subassemblies of an exploded BOM, which lists each one again wherever it is used.

The rows below a subassembly's own count either for one of it ("per-parent"), or for all that its
own row takes ("cumulative").
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import gcd
from typing import Literal, NamedTuple, TypeAlias, get_args

from bdp_opt.core.errors import InputError
from bdp_opt.core.quantities import decimal_places
from bdp_opt.core.units import unit_named
from bdp_opt.core.wording import Keyword, number
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.recipes import BomRow, Recipe, nested_by_level, with_insides
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.records.units import row_units
from bdp_opt.tables.spelling.headers import meanings

BomQuantities: TypeAlias = Literal["per-parent", "cumulative"]
READINGS: tuple[BomQuantities, ...] = get_args(BomQuantities)

_Recipes: TypeAlias = dict[str, list[Recipe]]
_ROUNDED_FROM = 2  # decimal places; with fewer, a list's quantities are taken to be exact


class _Rate(NamedTuple):
    """So much of a part goes into one of its parent, give or take what rounding has lost."""

    part: str
    value: Fraction
    error: Fraction


class Exploded:
    """`given` is the user's reading, if there is one."""

    def __init__(
        self,
        reader: RowReader,
        recipes: _Recipes,
        given: BomQuantities | None,
        *,
        multi_level: bool,
    ) -> None:
        self._reader, self._table = reader, reader.table
        self._given, self._multi_level = given, multi_level
        self._recipes = self._without_copies(recipes) if multi_level else recipes
        self._copies = _copies(self._recipes)
        if given == "cumulative" and "level" not in self._table.used:
            finding = "has no column of levels, so took each quantity to be for its row's product"
            reader.warn(f"{finding}, in spite of {_keyword(given)}")

    def recipes(self, ordered: Sequence[str]) -> _Recipes:
        """Those at the top, and on several levels one for each subassembly that is ordered."""
        inner = [name for name in ordered if name not in self._recipes and name in self._copies]
        return self._recipes | {
            name: [self._best_copy(name)] for name in inner if self._multi_level
        }

    def all_recipes(self) -> Iterator[Recipe]:
        return chain(*self._copies.values())

    def copies_of(self, item: str) -> Sequence[Recipe]:
        """Those that are inside other recipes."""
        return [recipe for recipe in self._copies.get(item, ()) if recipe.is_nested]

    def base_row(self, recipe: Recipe, row: BomRow) -> int | None:
        """That which has the base quantity of a line that counts per parent, if any has."""
        rows = [row.at] if "product" in self._table.used else [row.at, recipe.at]
        bases = self._table.column("base_quantity") if self._multi_level else None
        return next((at for at in rows if bases and bases.texts[at]), None)

    def is_cumulative(self, recipe: Recipe) -> bool:
        """Of a recipe that is inside another. Raises `InputError` if that matters and is open."""
        if self._quantities[recipe.at] == 1 and "base_quantity" not in self._table.used:
            return False
        if self._reading is None and self._quantities[recipe.at] != 1:
            raise self._question(recipe)
        return self._reading == "cumulative"

    @cached_property
    def _quantities(self) -> Sequence[Decimal | None]:
        return self._amounts("quantity")

    @cached_property
    def _reading(self) -> BomQuantities | None:
        if self._given:
            return self._given
        column = self._table.used["quantity"][0]
        if not self._multi_level:
            is_sure = column.means("per", "component_quantity")
            return READINGS[column.means("component_quantity")] if is_sure else None
        if found := self._evidence(self._copies):
            self._reader.note(f"its quantities are {found[0]}, as {found[1]}")
            return found[0]
        if column.means("per", "cumulative"):
            return READINGS[column.means("cumulative")]
        if "scaled" in meanings(column.header, "exploded"):
            way = f"(if so, give {_keyword('cumulative')})"
            self._reader.warn(f'took "{column.label}" to be cumulative, as in SAP {way}')
            return "cumulative"
        return None

    def _evidence(self, copies: _Recipes) -> tuple[BomQuantities, str] | None:
        """The reading that alone fits all that the list says twice, and why."""
        found = dict(chain(self._shown_by_totals(copies), self._shown_by_copies(copies)))
        return found.popitem() if len(found) == 1 else None

    def _shown_by_totals(self, copies: _Recipes) -> Iterator[tuple[BomQuantities, str]]:
        """Beside a column of totals, the quantity is another total only if it is the same."""
        if column := self._table.column("cumulative"):
            totals = self._amounts("cumulative")
            nested = [r for r in chain(*copies.values()) if r.is_nested and totals[r.at]]
            for recipe in (r for r in nested if self._quantities[r.at] != 1):
                rates = self._rates(recipe, "cumulative", totals)
                fitting = [r for r in READINGS if _agree(self._rates(recipe, r), rates)]
                if len(fitting) == 1:
                    yield fitting[0], f'"{column.label}" shows'

    def _shown_by_copies(self, copies: _Recipes) -> Iterator[tuple[BomQuantities, str]]:
        for product, (first, *others) in copies.items():
            for other in (recipe for recipe in others if recipe.is_nested or first.is_nested):
                fitting = [
                    r for r in READINGS if _agree(self._rates(first, r), self._rates(other, r))
                ]
                if len(fitting) == 1:
                    rows = (self._table.numbers[recipe.at] for recipe in (first, other))
                    yield fitting[0], 'rows {} and {} show for "{}"'.format(*rows, product)

    def _best_copy(self, product: str) -> Recipe:
        """That for the largest quantity, which has lost least to rounding. All must agree."""
        copies = sorted(
            self._copies[product], key=lambda recipe: -(self._quantities[recipe.at] or 0)
        )
        best, *others = copies
        for other in (recipe for recipe in others if self._quantities[recipe.at]):
            readings = [self._given] if self._given else READINGS
            if not any(_agree(self._rates(best, r), self._rates(other, r)) for r in readings):
                first, second = sorted((best.at, other.at))
                above = f"row {self._table.numbers[first]}"
                cause = f'"{product}" has other contents here than below {above}'
                as_given = f", if the quantities are {self._given}" if self._given else ""
                way = "Make them agree, or give each kind its own name."
                raise self._table.error(second, f"{cause}{as_given}. {way}", name="quantity")
        self._check_is_not_explorers(best)
        return best

    def _check_is_not_explorers(self, recipe: Recipe) -> None:
        if not any("explorer" in meanings(c.header, "exploded") for c in self._table.columns):
            return
        for outer in (r for r in self.all_recipes() if r.is_nested and self._quantities[r.at] != 1):
            if any(row.inside is recipe for row in outer.rows) and self._given != "per-parent":
                cause = (
                    "ERPNext's BOM Explorer multiplies a line only by the one above it, so the "
                    f'quantities below "{recipe.product}" cannot be used. Export the list of BOMs.'
                )
                raise self._table.error(recipe.at, cause, name="quantity")

    def _rates(
        self, recipe: Recipe, reading: BomQuantities, amounts: Sequence[Decimal | None] = ()
    ) -> list[_Rate]:
        amounts, rates, slack = amounts or self._quantities, [], self._slack
        is_scaled = recipe.is_root or (recipe.is_nested and reading == "cumulative")
        for row in recipe.rows:
            base_at = self.base_row(recipe, row) if recipe.is_nested else row.base_at
            given = None if base_at is None else self._bases[base_at]
            base = Fraction((amounts[recipe.at] if is_scaled else given) or 1)
            is_listed = recipe.is_root or recipe.is_nested
            size = self._sizes[row.at] / (self._sizes[recipe.at] if is_listed else 1)
            value = Fraction(amounts[row.at] or 0) / base
            error = slack * (1 + value) / base if is_scaled else Fraction(0)
            rates.append(_Rate(row.part, value * size, error * size))
        return sorted(rates)

    @cached_property
    def _bases(self) -> Sequence[Decimal | None]:
        return self._amounts("base_quantity")

    @cached_property
    def _sizes(self) -> Sequence[Fraction]:
        return [unit_named(unit).size for unit in row_units(self._table)]

    @cached_property
    def _slack(self) -> Fraction:
        """How far rounding may have moved a quantity."""
        places = max(map(decimal_places, filter(None, self._quantities)), default=0)
        return Fraction(1, 2 * 10**places) if places >= _ROUNDED_FROM else Fraction(0)

    def _amounts(self, name: str) -> Sequence[Decimal | None]:
        """A bad cell is refused only if its line is needed."""
        return replace(self._reader, bad_cells=[]).amounts(self._table.column(name))

    def _without_copies(self, recipes: _Recipes) -> _Recipes:
        """Where each row names its parent, the copies of a subassembly have run into one recipe."""
        table, flat = self._table, list(chain(*recipes.values()))
        if "product" not in table.used or any(r.is_nested for r in with_insides(flat)):
            return recipes
        tree = nested_by_level(table, flat) if "level" in table.used else {}
        copies = _copies(tree)
        if any(r.is_nested and self._quantities[r.at] != 1 for r in chain(*copies.values())):
            found, column = self._evidence(copies), table.used["quantity"][0]
            is_total = column.means("cumulative") or "scaled" in meanings(column.header, "exploded")
            if (self._given or (found[0] if found else READINGS[is_total])) == "cumulative":
                return tree
            if not (self._given or found or column.means("per")):
                way = f"(if not, give {_keyword('cumulative')})"
                self._reader.warn(f"took each quantity to be for one of its row's parent {way}")
        uses = Counter(row.part for recipe in flat for row in recipe.rows)
        return {
            product: [self._listed_once(recipe, uses[product]) for recipe in _unlike(table, own)]
            for product, own in recipes.items()
        }

    def _listed_once(self, recipe: Recipe, uses: int) -> Recipe:
        """All its lines are repeated alike, and no more often than it is used, or heads a list."""
        table, lines = self._table, defaultdict(list)
        if not uses:
            return recipe
        for row in recipe.rows:
            lines[_line(table, row)].append(row)
        levels = {
            column.texts[row.at] for column in table.columns_of("level") for row in recipe.rows
        }
        repeats, most = gcd(*map(len, lines.values())), uses + (len(levels) > 1)
        times = max(count for count in range(1, min(most, repeats) + 1) if repeats % count == 0)
        if times == 1:
            return recipe
        tell = self._reader.note if "level" in table.used else self._reader.warn
        tell("counted a subassembly once that is listed for each use", f'"{recipe.product}"')
        rows = (row for alike in lines.values() for row in alike[: len(alike) // times])
        return replace(recipe, rows=sorted(rows, key=lambda row: row.at))

    def _question(self, recipe: Recipe) -> InputError:
        taken = number(self._quantities[recipe.at] or Decimal(0))
        cause = f'the rows below "{recipe.product}" may count for one of it or for all {taken}.'
        way = "Give {} for one, or {} for all.".format(*map(_keyword, READINGS))
        return self._table.error(recipe.at, f"{cause} {way}", None, "ambiguous-column", "quantity")


def _copies(recipes: Mapping[str, Sequence[Recipe]]) -> _Recipes:
    found = defaultdict(list)
    for recipe in with_insides(chain(*recipes.values())):
        found[recipe.product].append(recipe)
    return dict(found)


def _unlike(table: InputTable, recipes: Sequence[Recipe]) -> Sequence[Recipe]:
    """Without those that only repeat one before them, under no id of their own."""
    if len(recipes) == 1 or "version" in table.used:
        return recipes
    alike = {(*(_line(table, row) for row in r.rows),): r for r in reversed(recipes)}
    return list(reversed(alike.values()))


def _line(table: InputTable, row: BomRow) -> tuple[str, ...]:
    """All that the row says of its line, wherever in the tree it stands."""
    names = table.used.keys() - {"level", "cumulative", "product"}
    return (row.part, *(column.texts[row.at] for column in table.columns_of(*sorted(names))))


def _agree(ones: Sequence[_Rate], others: Sequence[_Rate]) -> bool:
    return len(ones) == len(others) and all(
        one.part == other.part and abs(one.value - other.value) <= one.error + other.error
        for one, other in zip(ones, others, strict=True)
    )


def _keyword(reading: BomQuantities) -> Keyword:
    return Keyword("bom_quantities", reading)
