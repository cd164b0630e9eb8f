"""Finds the warehouse that an order line names among the paths of the stock's locations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from bdp_opt.core.wording import listed
from bdp_opt.tables.columns.names import ids_in
from bdp_opt.tables.columns.rules import BIN, LOCATION, PLANT, WAREHOUSE, level_of
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.records.order_cells import inherited
from bdp_opt.tables.records.rows import RowReader
from bdp_opt.tables.spelling.paths import steps_of


class _Step(NamedTuple):
    name: str  # as it is compared
    level: int | None  # of its column
    starts_cell: bool
    prefix: str  # of the location's path, up to here; blank if all stock shares the step


class _Level(NamedTuple):
    """The orders' plants, say, or their storage locations."""

    columns: Sequence[InputColumn]
    names: Sequence[str]  # by row

    @property
    def level(self) -> int | None:
        return level_of(self.columns[0])


class _Sites:
    """The different places in which the stock lies."""

    def __init__(self, stock: InputTable) -> None:
        path = stock.columns_of("location")
        others = [*stock.columns_of("place"), *stock.filled("location")]
        shared = sorted((c for c in others if len(c.distinct) == 1), key=_largest_first)
        self.levels = {level_of(column) for column in (*path, *shared) if column.means("location")}
        self.is_vague = any(level_of(c) is None or "/" in "".join(c.names) for c in path)
        top = [step._replace(prefix="") for step in _steps(shared, [c.names[0] for c in shared])]
        rows = dict.fromkeys(zip(*(column.texts for column in path), strict=True))
        self._sites = [[*top, *_steps(path, texts)] for texts in rows]
        self._ends = defaultdict(list)
        for index, steps in enumerate(self._sites):
            for end, step in enumerate(steps, 1):
                self._ends[step.name].append((index, end))

    def within(self, name: str, level: int | None, *, is_strict: bool = False) -> dict[int, str]:
        """The sites that lie in the named place, each with its path up to there.

        A match in a column of the same level comes first, and then one at the start of a cell.
        """
        run = steps_of(name.strip("/"))
        found: defaultdict[tuple[bool, bool], dict[int, str]] = defaultdict(dict)
        for index, end in self._ends.get(run[-1], ()):
            steps = self._sites[index][max(end - len(run), 0) : end]
            is_other = steps[-1].level != level and level in self.levels
            if tuple(step.name for step in steps) == run and not (is_strict and is_other):
                found[is_other, not steps[0].starts_cell].setdefault(index, steps[-1].prefix)
        return found[min(found)] if found else {}


def _steps(columns: Sequence[InputColumn], texts: Sequence[str]) -> Iterator[_Step]:
    path: list[str] = []
    for column, text in zip(columns, texts, strict=True):
        for index, piece in enumerate(text.split("/") if text else ()):
            path.append(piece)
            yield _Step(steps_of(piece)[0], level_of(column), not index, "/".join(path))


def _largest_first(column: InputColumn) -> int:
    return -(level_of(column) or BIN) if column.means("location") else -PLANT


def read_warehouses(reader: RowReader, stock: InputTable, rows: Sequence[int]) -> list[str | None]:
    """For each of these rows, the start of the paths that it may draw from."""
    if "warehouse" not in reader.table.used:
        return [None] * len(rows)
    sites = _Sites(stock)
    levels = _comparable(reader, list(_levels(reader, sites)), sites, stock)
    if not levels:
        return [None] * len(rows)
    by_row = list(zip(*(level.names for level in levels), strict=True))
    within = cache(lambda name, level: sites.within(name, level, is_strict=len(levels) > 1))
    paths: dict[tuple[str, ...], str | None] = {}
    for at in rows:
        if (names := by_row[at]) not in paths:
            found = [within(n, level.level) for n, level in zip(names, levels, strict=True) if n]
            paths[names] = _path(reader, at, "/".join(filter(None, names)), found, stock)
    if any(paths.values()):
        _point_out_blanks(reader, stock)
    return [paths[by_row[at]] for at in rows]


def _levels(reader: RowReader, sites: _Sites) -> Iterator[_Level]:
    """Where a level has two columns, the order's stands in for a blank in the line's."""
    table, by_level = reader.table, defaultdict(list)
    for column in table.used["warehouse"]:
        is_named = "warehouse" in table.chosen and level_of(column) is None
        by_level[column if is_named else level_of(column)].append(column)
    for columns in by_level.values():
        names, *fallbacks = (inherited(reader, c, _names(c, sites)) for c in columns)
        for others in fallbacks:
            names = [own or other for own, other in zip(names, others, strict=True)]
        yield _Level(columns, names)


def _names(column: InputColumn, sites: _Sites) -> list[str]:
    """A dash or a word for none is blank, unless the stock has a place of that name."""
    nothings = (text for text in column.names if not ids_in(text, ()))
    blanks = {text for text in nothings if not sites.within(text, None)}
    return ["" if text in blanks else text for text in column.texts]


def _comparable(
    reader: RowReader, levels: Sequence[_Level], sites: _Sites, stock: InputTable
) -> list[_Level]:
    """Stock that names only bins does not tell in which plant it lies."""
    kept = [
        level
        for level in levels
        if level.level in sites.levels or any(sites.within(n, None) for n in set(level.names) if n)
    ]
    if not kept:
        is_named, has_stores = "warehouse" in reader.table.chosen, sites.levels - {BIN, PLANT}
        kept = [
            level
            for level in levels
            if is_named or sites.is_vague or (has_stores and level.level in (LOCATION, WAREHOUSE))
        ]
    if not any(column.distinct for column in stock.columns_of("location")):
        kept = []
    for column in (level.columns[0] for level in levels if level not in kept):
        ways = stock.naming("location"), column.ignoring
        way = "give {} if it does, or {}".format(*ways)
        reader.warn(
            f'planned without "{column.label}", as {stock.place} names no such places ({way})'
        )
    return kept


def _path(
    reader: RowReader, at: int, given: str, found: Sequence[dict[int, str]], stock: InputTable
) -> str | None:
    """`found` has the sites that each of the row's names fits."""
    if not found:
        return None
    sites = set(found[0]).intersection(*found[1:])
    paths = sorted({max((each[site] for each in found), key=len) for site in sites})
    if not paths:
        reader.warn(f"orders draw from places where {stock.place} has nothing", f'"{given}"')
        return given
    if len(paths) == 1:
        return paths[0] or None
    if given in paths:
        reader.warn("took only the location that is spelled just so", f'"{given}"')
        return given
    column = reader.table.used["warehouse"][-1]
    fact = f'"{given}" may be any of the {listed("location", paths)} in {stock.place}'
    way = f"Give its whole path or a column with its plant, or {column.ignoring} to draw from all"
    raise reader.table.error(at, f"{fact}. {way}.", column, "ambiguous-column")


def _point_out_blanks(reader: RowReader, stock: InputTable) -> None:
    rows = zip(stock.texts("quantity"), *(c.texts for c in stock.used["location"]), strict=True)
    for at, (quantity, *path) in enumerate(rows):
        if quantity and not any(path):
            finding = "stock with no location serves only the orders that name no warehouse"
            reader.notes.warn_row(stock, finding, at)
