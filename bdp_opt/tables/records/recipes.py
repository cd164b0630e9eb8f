"""Sorts the rows of a bill of materials into recipes: by product, and by the BOM's own id."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise, zip_longest
from typing import NamedTuple

from bdp_opt.core.wording import Keyword, listed
from bdp_opt.tables.columns.bom import has_head_cells
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.levels import has_outline_numbers, parse_level


class BomRow(NamedTuple):
    at: int  # its index in the table
    part: str
    base_at: int | None  # the row that has its base quantity
    inside: "Recipe | None" = None  # the rows that are indented below it


@dataclass(eq=False)
class Recipe:
    product: str
    version: str
    at: int  # the row that heads it
    rows: list[BomRow] = field(default_factory=list)
    is_nested: bool = False  # Its rows are indented below a line of another recipe.
    is_root: bool = False  # They are indented below a row that names the product and its base.


def find_recipes(
    reader: RowReader, ordered: Sequence[str], *, multi_level: bool
) -> dict[str, list[Recipe]]:
    """Those of each product, in the order of the rows, but for those that are inside others."""
    table, recipes, depths = reader.table, _by_product(reader.table), _depths(reader.table)
    if is_list := "product" not in table.used:
        if multi_level:
            _refuse_blank_levels(table, recipes)
        find = _of_exploded_list if multi_level and "level" in table.used else _under_roots
        recipes = list(find(reader, recipes, depths, ordered))
    is_indented = "level" in table.used and (is_list or _is_indented(reader, recipes, depths))
    found: dict[str, list[Recipe]] = {}
    for recipe in recipes:
        if is_indented:
            if multi_level and not is_list:
                _refuse_blank_levels(table, [recipe])
            _drop_own_rows(recipe, depths, multi_level)
            _nest(recipe, depths)
        if "deeper" in table.used:
            _drop_repeats(recipe, table)
        found.setdefault(recipe.product, []).append(recipe)
    return found


def nested_by_level(table: InputTable, recipes: Iterable[Recipe]) -> dict[str, list[Recipe]]:
    """The same recipes as a tree, if each row names its parent and follows it. Otherwise none."""
    owners = {row.at: recipe for recipe in recipes for row in recipe.rows}
    rows = _in_turn({*owners.values()})
    whole, tops = Recipe("", "", 0, rows), dict[Recipe, Recipe]()
    _nest(whole, _depths(table))
    for row in whole.rows:
        tops.setdefault(owners[row.at], replace(owners[row.at], rows=[])).rows.append(row)
    inner = [recipe for recipe in with_insides(tops.values()) if recipe.is_nested]
    if not inner or any(owners[row.at].product != r.product for r in inner for row in r.rows):
        return {}
    found: dict[str, list[Recipe]] = {}
    for recipe in tops.values():
        found.setdefault(recipe.product, []).append(recipe)
    return found


def with_insides(recipes: Iterable[Recipe]) -> Iterator[Recipe]:
    """Each, and then all that are indented below its rows."""
    for recipe in recipes:
        yield recipe
        yield from with_insides(row.inside for row in recipe.rows if row.inside)


def _by_product(table: InputTable) -> list[Recipe]:
    """Where a product is named once above its lines, naming it again begins another recipe."""
    parts, products = table.parts, table.products
    has_heads = "product" in table.used and any(
        part and not product for part, product in zip(parts, products, strict=True)
    )
    may_repeat = "version" not in table.used and not has_head_cells(table)
    bases, quantities = table.texts("base_quantity"), table.texts("quantity")
    recipe, base_at = Recipe("", "", 0), None
    recipes = {("", ""): recipe}
    for at, (product, version) in enumerate(zip(products, table.texts("version"), strict=True)):
        if product and (has_heads or (product, version) != (recipe.product, recipe.version)):
            if has_heads:
                is_repeat = product == recipe.product and products[at - 1] and may_repeat
                version = recipe.version if is_repeat else version or f"row {table.numbers[at]}"
            recipe = recipes.setdefault((product, version), Recipe(product, version, at))
            base_at = None
        base_at = at if bases[at] else base_at
        if parts[at] or quantities[at].strip("0.,"):
            if "product" in table.used and not recipe.product:
                raise table.blank(at, "product")
            recipe.rows.append(BomRow(at, parts[at], base_at))
    return [recipe for recipe in recipes.values() if recipe.rows]


def _refuse_blank_levels(table: InputTable, recipes: Iterable[Recipe]) -> None:
    """A blank is the top level, so it would take the rows below it from their parents.

    That is meant only in a list whose first row is blank too.
    """
    levels = table.texts("level")
    for recipe in (recipe for recipe in recipes if levels[recipe.rows[0].at]):
        if row := next((row for row in recipe.rows if not levels[row.at]), None):
            raise table.blank(row.at, "level")


def _under_roots(
    reader: RowReader, recipes: Sequence[Recipe], depths: Sequence[int], ordered: Sequence[str]
) -> Iterator[Recipe]:
    """For a list with no column of products: it is one product's, or its top rows name them."""
    rows = _in_turn(recipes)
    top = min((depths[row.at] for row in rows), default=0)
    roots = [row for row in rows if depths[row.at] == top]
    if len(roots) < len(rows) and {row.part for row in roots}.issuperset(ordered):
        whole = Recipe("", "", 0, rows)
        _nest(whole, depths)
        yield from _roots(whole)
    elif len(ordered) > 1:
        if len(roots) < len(rows) and {row.part for row in rows}.issuperset(ordered):
            inner = [name for name in ordered if name not in {row.part for row in roots}]
            cause = f"has the ordered {listed('product', inner, most=3)} only inside others."
            flag = Keyword("multi_level", True)
            way = f"To make subassemblies by the rows below them, give {flag}."
            raise reader.table.refusal("missing-column", f"{cause} {way}", "product")
        reason = f", though there are {listed('product', ordered, most=3)}"
        raise reader.table.missing("product", reason)
    elif rows and ordered:
        if len(roots) == 1 < len(rows):
            finding = f'took "{roots[0].part}" for a part of "{ordered[0]}", and not for a product'
            reader.warn(finding)
        yield Recipe(ordered[0], "", rows[0].at, rows)


def _of_exploded_list(
    reader: RowReader, recipes: Sequence[Recipe], depths: Sequence[int], ordered: Sequence[str]
) -> Iterator[Recipe]:
    """Likewise, where subassemblies are ordered too. The product at the top may not be listed."""
    whole, parts = Recipe("", "", 0, _in_turn(recipes)), set(reader.table.parts)
    _nest(whole, depths)
    unlisted = [product for product in ordered if product not in parts]
    may_be_roots = all(row.inside for row in whole.rows)
    if may_be_roots and not (unlisted and any(depths[row.at] for row in whole.rows)):
        yield from _roots(whole)
        return
    if len(unlisted) > 1:
        cause = f"has no row for the ordered {listed('product', unlisted)}, and its top level is"
        way = "Head each list with a row for its product, or add a column of products."
        raise reader.table.refusal("missing-column", f"{cause} only one's. {way}", "product")
    for product in unlisted:
        tell = reader.warn if may_be_roots else reader.note
        tell(f'took its top level for the parts of "{product}", which it does not name')
    yield Recipe(next(iter(unlisted), ""), "", whole.rows[0].at, whole.rows)


def _in_turn(recipes: Iterable[Recipe]) -> list[BomRow]:
    return sorted((row for recipe in recipes for row in recipe.rows), key=lambda row: row.at)


def _roots(whole: Recipe) -> Iterator[Recipe]:
    for root in whole.rows:
        if root.inside:
            root.inside.is_root, root.inside.is_nested = True, False
            yield root.inside


def _drop_own_rows(recipe: Recipe, depths: Sequence[int], multi_level: bool) -> None:
    """A row for the product itself may head its list. On several levels, any other is a loop."""
    if not multi_level:
        recipe.rows = [row for row in recipe.rows if row.part != recipe.product]
    elif len(recipe.rows) > 1 and recipe.rows[0].part == recipe.product:
        head, *rows = recipe.rows
        if depths[head.at] < depths[rows[0].at]:
            recipe.at, recipe.rows, recipe.is_root = head.at, rows, True


def _is_indented(reader: RowReader, recipes: Sequence[Recipe], depths: Sequence[int]) -> bool:
    """Whether the product is that at the top of the list, and not each row's own parent."""
    lines = {(recipe.product, row.part) for recipe in recipes for row in recipe.rows}
    products = {product for product, _ in lines}
    has_parents = any(part in products and part != product for product, part in lines)
    is_indented = any(
        below.at == row.at + 1
        and depths[below.at] > depths[row.at]
        and (not has_parents or (row.part, below.part) in lines)
        for recipe in recipes
        for row, below in pairwise(recipe.rows)
    )
    if is_indented and "level" not in reader.table.chosen:
        way = f" (if not, give {reader.table.naming('level', '')})"
        reader.warn("took each deeper level to be inside the row above it" + way)
    return is_indented


def _nest(recipe: Recipe, depths: Sequence[int]) -> None:
    """Move each row into the row above it that is less deep."""
    rows, recipe.rows = recipe.rows, []
    open_recipes = [(-1, recipe)]
    for row, below in zip_longest(rows, rows[1:]):
        while open_recipes[-1][0] >= depths[row.at]:
            open_recipes.pop()
        owner = open_recipes[-1][1]
        if below and depths[below.at] > depths[row.at]:
            inside = Recipe(row.part, "", row.at, is_nested=True)
            open_recipes.append((depths[row.at], inside))
            row = row._replace(inside=inside)
        owner.rows.append(row)


def _drop_repeats(recipe: Recipe, table: InputTable) -> None:
    """With a column for each level, a line is repeated beside each thing that is inside it."""
    insides: dict[tuple[str, str], list[str]] = {}
    rows, recipe.rows = recipe.rows, []
    for row in rows:
        inside = [column.texts[row.at] for column in table.used["deeper"]]
        if insides.setdefault((row.part, table.texts("quantity")[row.at]), inside) == inside:
            recipe.rows.append(row)


def _depths(table: InputTable) -> list[int]:
    column = table.column("level")
    parse = partial(parse_level, in_outline=has_outline_numbers(column.names if column else ()))
    return [depth or 0 for depth in table.parsed(column, parse)]
