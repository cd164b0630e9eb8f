"""Finds the row by which a BOM comes to contain itself."""

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from bdp_opt.core.wording import Keyword
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.recipes import BomRow


def refuse_loops(
    table: InputTable, products: Iterable[str], contents: Callable[[str], Iterable[BomRow]]
) -> None:
    """Raise `InputError` for one below these products, even if no order makes all that is in it."""
    rows: dict[str, dict[str, int]] = {}  # by item and part
    waiting = list(products)
    while waiting:
        if (item := waiting.pop()) not in rows:
            rows[item] = {row.part: row.at for row in contents(item)}
            waiting += rows[item]
    try:
        TopologicalSorter(rows).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        cause = (
            f"the BOM contains itself: {' > '.join(loop)}. Since {Keyword('multi_level', True)} "
            "plans no loop, give what is kept back for the next batch a part of its own."
        )
        raise table.error(max(rows[item][part] for item, part in pairwise(loop)), cause) from None
