"""Reads the substitutes that a row names, as the stock spells them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain

from bdp_opt.core.wording import Keyword, listed
from bdp_opt.tables.cells import as_text, has_no_value
from bdp_opt.tables.columns.names import aligned, ids_in, loose, part_aliases
from bdp_opt.tables.damaged_cells import lack_of_value
from bdp_opt.tables.input_column import BadCell, InputColumn
from bdp_opt.tables.input_table import InputTable, table_of_ids
from bdp_opt.tables.notes import Notes


def link_substitutes(
    table: InputTable, stock: InputTable, notes: Notes, *, in_force: bool
) -> list[BadCell]:
    """Give the table its `substitutes`. Returns their bad cells, if they are in force."""
    if not any(table.parts) or not (table.filled("substitute") or table.chosen_for("substitute")):
        return []
    aliases = part_aliases(stock)
    known = {*stock.parts, *table.parts, *aliases}
    table.pick_all("substitute", "substitute", accept=lambda c: _holds_parts(c, known))
    columns = [column.sound for column in table.columns_of("substitute")]
    if not columns:
        return []
    if not in_force:
        notes.add(table.place, f"names substitutes, which only {Keyword('substitutes', True)} uses")
    listings = {text: ids_in(text, known) for column in columns for text in column.names}
    names = list(dict.fromkeys(chain(*listings.values())))
    # A cell that holds a number has lost its zeros, so it is passed on as it is.
    typed = (cell for column in columns for cell in column.distinct if not isinstance(cell, str))
    own = table_of_ids(table.place, part=[*typed, *(n for n in names if n not in aliases)])
    spelled = aligned(names, own, stock, "part", notes if in_force else Notes())
    parts = {name: aliases.get(same, [same]) for name, same in zip(names, spelled, strict=True)}
    for name in (name for name in names if in_force and parts[name][0] not in known):
        notes.add(table.place, f"names substitutes that are not in {stock.place}", f'"{name}"')

    @cache
    def of_row(*texts: str) -> tuple[str, ...]:
        found = (parts[name] for text in texts if text for name in listings[text])
        return tuple(dict.fromkeys(same[0] for same in found if len(same) == 1))

    table.substitutes = list(map(of_row, *(column.texts for column in columns)))
    return list(_bad_cells(table, listings, parts)) if in_force else []


def _holds_parts(column: InputColumn, known: set[str]) -> bool:
    """Such a header may also be over ticks, or over the substitutes' quantities."""
    is_plain = not column.meanings["substitute"].tier
    if is_plain and not column.is_flag:
        return True
    if column.has_numbers and (column.is_flag or not is_plain):
        return False
    return not loose(column.names).isdisjoint(loose(known - {""}))


def _bad_cells(
    table: InputTable, listings: Mapping[str, Sequence[str]], parts: Mapping[str, Sequence[str]]
) -> Iterator[BadCell]:
    for column in table.used["substitute"]:
        causes = {cell: lack_of_value(cell) for cell in column.trimmed if has_no_value(cell)}
        for cell in column.trimmed:
            for name in (n for n in listings.get(as_text(cell), ()) if len(parts[n]) > 1):
                causes[cell] = f'"{name}" names the {listed("part", parts[name])}. Give its code.'
        yield from column.bad_cells(causes)
