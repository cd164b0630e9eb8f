"""Finds the unread columns, such as a revision, by which one table may ask for some of another."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from bdp_opt.core.wording import key
from bdp_opt.tables.audit.value_types import value_type
from bdp_opt.tables.columns.by_values import Match, names_of
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes
from bdp_opt.tables.spelling.headers import hints


def check_shared_attributes(tables: Mapping[str, InputTable], notes: Notes) -> None:
    """Raises `InputError` for one that seems to tell a product's BOMs apart."""
    in_turn = [tables[kind] for kind in ("lots", "bom", "orders") if kind in tables]
    for giver, taker in combinations(in_turn, 2):
        for given, asked in _shared(giver, taker):
            if giver.kind == "bom" and _selects_recipes(giver, given):
                cause = f"may tell a product's BOMs apart, as {taker.place} has the same values"
                ways = giver.naming("version", given.label), taker.naming("bom", asked.label)
                way = "Give {} and {}, or {}.".format(*ways, given.ignoring)
                raise giver.doubt("version", given, f"{cause}. {way}")
            if asked not in taker.columns_of("warehouse"):
                fact = f'"{given.label}" differs within an item, but is not matched to'
                way = f"({given.ignoring} accepts that)"
                notes.warn(giver.place, f'{fact} "{asked.label}" in {taker.place} {way}')


def _shared(giver: InputTable, taker: InputTable) -> Iterator[tuple[InputColumn, InputColumn]]:
    items = giver.filled_down("product" if giver.kind == "bom" else "part")
    plants = taker.columns_of("warehouse") if giver.kind == "bom" else []
    askers = {column: names_of([column]) for column in (*_attributes(taker), *plants)}
    if not askers:
        return
    for given in _attributes(giver):
        names = names_of([given])
        for asked, wanted in askers.items():
            match = Match(given, names & wanted)
            is_unknown = not (given.meanings or giver.is_remark(given) or match.may_be_chance)
            if match.shared and (is_unknown or key(given.header) == key(asked.header)):
                if given.varies_within(items, count_blanks=False):
                    yield given, asked
                break


def _attributes(table: InputTable) -> list[InputColumn]:
    return [
        column
        for column in table.free_columns()
        if (column.is_unknown or column.means("location"))
        and {"money", "clerical"}.isdisjoint(hints(column.header))
        and value_type(column.distinct) in ("text", "numbers", "flags", "units")
    ]


def _selects_recipes(bom: InputTable, column: InputColumn) -> bool:
    """A plant does if a part comes again under another. A supplier or a bin is a line's own."""
    if column.means("location"):
        lines = zip(bom.filled_down("product"), bom.texts("part"), strict=True)
        return column.varies_within(lines, count_blanks=False)
    return not bom.is_remark(column)
