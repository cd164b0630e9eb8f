"""Finds the levels of an exploded BOM, and its parts, where the headers do not tell them."""

import re
from collections.abc import Sequence

from bdp_opt.tables.columns.by_values import names_of
from bdp_opt.tables.columns.items import families_of
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.spelling.headers import ITEMS, QUANTITIES, Rank, meanings
from bdp_opt.tables.spelling.levels import is_outline

_INDENT = re.compile(r"[ \t\xa0\u3000]*")
_LEAST_INDENT = 2  # spaces, as one may be a slip


def name_exploded_columns(bom: InputTable, stock: InputTable) -> None:
    """Before any column is picked."""
    if bom.lacks("level") and not bom.candidates("level"):
        _find_levels(bom)
    if not (bom.candidates("level") or bom.chosen.get("level")):
        return
    for column in bom.free_columns():
        if "cumulative" in meanings(column.header, "exploded"):
            is_alone = not bom.filled("amount", "per", "component_quantity", "required")
            column.meanings = dict.fromkeys(["cumulative", *["amount"] * is_alone], Rank(0))
    if families_of(bom) == ["product"] and bom.lacks("part", "product"):
        _name_parts(bom, stock)


def indented_column(bom: InputTable) -> InputColumn | None:
    """That of the items, if their names start with more spaces in some rows than in the first."""
    for column in (c for c in bom.columns if c.means(*ITEMS, "description") and c.distinct):
        filled = [cell for cell, text in zip(column.cells, column.texts, strict=True) if text]
        indents = _indents(filled)
        is_flush_right = column.has_numbers and len({len(str(cell)) for cell in filled}) == 1
        if min(indents) == indents[0] <= max(indents) - _LEAST_INDENT and not is_flush_right:
            return column
    return None


def _find_levels(bom: InputTable) -> None:
    for column in bom.free_columns():
        is_id = column.means("parent", "product", "part", "component", "version")
        if not (is_id or column.means(*QUANTITIES)) and is_outline(column.texts):
            column.guess("level")
            return
    if items := indented_column(bom):
        indents = _indents(items.cells)
        depth = {width: str(rank) for rank, width in enumerate(sorted(set(indents)))}
        header, cells = f"{items.label} (indentation)", [depth[width] for width in indents]
        levels = InputColumn(items.position, header, {"level": Rank(0)}, cells, is_guessed=True)
        bom.columns = [*bom.columns, levels]


def _indents(cells: Sequence[object]) -> list[int]:
    found = (_INDENT.match(cell) if isinstance(cell, str) else None for cell in cells)
    return [len(spaces[0].expandtabs(4)) if spaces else 0 for spaces in found]


def _name_parts(bom: InputTable, stock: InputTable) -> None:
    """Odoo calls every item a product, so its list has no other word for a line's part."""
    stocked, products = names_of(stock.filled(*ITEMS, "description")), bom.filled("product")
    others = bom.filled("description") + bom.unknown_columns()
    if len(names_of(products) & stocked) >= len(names_of(others) & stocked):
        for column in products:
            column.meanings = {"component": column.meanings["product"]}
