"""Finds the recipe that an order is made by: its own BOM, or else its product's current one."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from itertools import product as product_of

from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import listed
from bdp_opt.tables.columns.bom_ids import id_shape
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.recipes import Recipe
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.vocabulary import word_for

# Odoo names a variant "[code] Table (Oak, Large)", and its template "[code] Table" or "Table".
_VARIANT = re.compile(
    r"(?:\[[^\]]*\] +)?(?P<name>.+?)(?: \((?P<values>(?:[^()]|\([^()]*\))+)\))?", re.DOTALL
)


def variant_in(product: str) -> tuple[str, ...]:
    """The values in a variant's name, and that name, which a line may give in their place."""
    found = _VARIANT.fullmatch(product)
    return (*found["values"].split(", "), product) if found and found["values"] else ()


class Versions:
    def __init__(self, reader: RowReader, recipes: Mapping[str, Sequence[Recipe]]) -> None:
        self._reader, self.recipes = reader, recipes
        self._templates = defaultdict(list)
        for product in recipes:
            self._templates[re.sub(r"^\[[^\]]*\] +", "", product)].append(product)
        names = ("version", "active", "default", "line_id")
        self._ids, self._active, self._default, self._line_ids = map(reader.table.texts, names)
        self._shapes = set(map(id_shape, set(self._ids)))
        self._by_name: defaultdict[tuple[str, str], list[Recipe]] = defaultdict(list)
        written = reader.table.texts("product")
        for recipe in chain(*recipes.values()):
            spellings = {recipe.product, written[recipe.at] or recipe.product}
            for name in set().union(*(_names(self._ids[recipe.at], each) for each in spellings)):
                self._by_name[recipe.product, name].append(recipe)
        self._withdrawn = _withdrawn_rows(reader.table, chain(*recipes.values()))
        # Each answer is one object, so that the same rows are known again.
        self.in_use, self._chosen = cache(self._in_use), cache(self._choose)

    def of(self, product: str) -> Sequence[Recipe]:
        """A variant with no recipes of its own has its template's."""
        return self.recipes.get(product) or self._of_template(product)

    def _in_use(self, product: str) -> list[Recipe]:
        """Those that are active, and of them the default ones. A single line may say otherwise."""
        active = [self._active_part(recipe) for recipe in self.of(product)]
        default = [_where(r, self._default, lambda answer: answer == "yes") for r in active]
        return [r for r in default if r.rows] or [r for r in active if r.rows]

    def current(self, product: str) -> Recipe:
        return self._chosen(self.of(product)[0].product)

    def _choose(self, product: str) -> Recipe:
        table, all_of_them, found = self._reader.table, self.of(product), self.in_use(product)
        if not found:
            raise table.error(all_of_them[0].at, f'product "{product}" has no active BOM.')
        if sum(len(r.rows) for r in found) < sum(len(r.rows) for r in all_of_them):
            self._reader.note("left out BOMs that are not in use", f'product "{product}"')
        if len(found) > 1 and not table.is_turned_off("version"):
            cause = f'product "{product}" has the {listed("BOM", [r.version for r in found])}. '
            way = "Keep the one in use, name one in each order, or give {} to add them up."
            cause += way.format(table.naming("version", ""))
            raise table.error(found[1].at, cause, name="version")
        return self._without_repeats(replace(found[0], rows=[row for r in found for row in r.rows]))

    def named(self, product: str, name: str) -> Recipe | None:
        """None if the name may come from another system of ids, and there is nothing to choose."""
        families = list(filter(None, (self.recipes.get(product), self._of_template(product))))
        fitting = [r for found in families for r in self._by_name[found[0].product, _plain(name)]]
        if len(fitting) == 1:
            self._point_out_blank_ids(fitting[0])
            active = self._active_part(fitting[0])
            if not active.rows:
                self._reader.warn(
                    "used a BOM that is not active, as an order names it", f'"{name}"'
                )
            return self._without_repeats(active if active.rows else fitting[0])
        recipes = list(chain(*families))
        ids = [self._ids[r.at] for r in recipes if self._ids[r.at]]
        if len(recipes) == 1 and not (ids and self._is_like_an_id(name)):
            return None
        others = f", which has the {listed('BOM', ids)}" if ids else ""
        raise InputError(
            f'"{name}" is not one BOM of "{product}" in {self._reader.table.place}{others}.'
        )

    def _point_out_blank_ids(self, recipe: Recipe) -> None:
        below = recipe.rows[-1].at + 1
        for other in self._by_name[recipe.product, _plain(recipe.product)]:
            if other.at == below and not self._ids[below]:
                self._reader.warn_row("took lines with no BOM id for a BOM of their own", below)

    def _is_like_an_id(self, name: str) -> bool:
        column = self._reader.table.used["version"][0]
        is_sure = "version" not in column.meanings or not column.meanings["version"].tier
        return is_sure or id_shape(name) in self._shapes or ": " in name

    def _of_template(self, product: str) -> Sequence[Recipe]:
        found = _VARIANT.fullmatch(product)
        templates = self._templates.get(found["name"], []) if found and found["values"] else []
        return self.recipes[templates[0]] if len(templates) == 1 else ()

    def _active_part(self, recipe: Recipe) -> Recipe:
        active = _where(recipe, self._active, lambda answer: answer != "no")
        return replace(active, rows=[row for row in active.rows if row.at not in self._withdrawn])

    def _without_repeats(self, recipe: Recipe) -> Recipe:
        """A subassembly that occurs twice is listed twice."""
        rows = {self._line_ids[row.at] or row.at: row for row in recipe.rows}
        return replace(recipe, rows=list(rows.values()))


def _where(recipe: Recipe, texts: Sequence[str], accept: Callable[[str | None], bool]) -> Recipe:
    """With only the rows that give such an answer, themselves or through their head."""
    said = ((row, word_for("cells", texts[row.at] or texts[recipe.at])) for row in recipe.rows)
    return replace(recipe, rows=[row for row, answer in said if accept(answer)])


def _withdrawn_rows(table: InputTable, recipes: Iterable[Recipe]) -> set[int]:
    """Those with a status such as obsolete. A row that names no product has its head's."""
    products, found = table.texts("product"), set[int]()
    for recipe, column in product_of(recipes, table.columns_of("status")):
        for row in recipe.rows:
            text = column.texts[row.at] or ("" if products[row.at] else column.texts[recipe.at])
            if word_for("bom_status", text) == "withdrawn":
                found.add(row.at)
    return found


def _names(reference: str, product: str) -> set[str]:
    """Odoo shows a BOM as its product, after its reference if it has one."""
    shown = f"{reference}: {product}" if reference and reference != product else product
    return {_plain(name) for name in (reference, shown) if name}


def _plain(name: str) -> str:
    """SAP's alternative 02 is 2 in a spreadsheet."""
    return name.lstrip("0") if name.isdigit() else name.casefold()
