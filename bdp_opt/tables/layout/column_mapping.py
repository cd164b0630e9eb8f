"""The columns and sheets that the user has named."""

from collections.abc import Iterable, Mapping, Sequence

from bdp_opt.core.errors import InputError, bad_argument
from bdp_opt.core.wording import Keyword, key, listed, unknown
from bdp_opt.tables.fields import FIELDS, SHARED_FIELDS
from bdp_opt.tables.input_column import InputColumn
from bdp_opt.tables.input_table import InputTable
from bdp_opt.tables.notes import Notes


class ColumnMapping:
    """A field is named with its table, as `lots.quantity`, or bare, for every table that fits."""

    def __init__(self, columns: Mapping[str, str], ignored: Iterable[str] = ()) -> None:
        self._ignored = [ignored] if isinstance(ignored, str) else list(map(str, ignored))
        self._headers = {
            str(name).strip().lower().replace("-", "_"): str(header or "").strip()
            for name, header in columns.items()
        }
        known = [f"{kind}.{name}" for kind, names in FIELDS.items() for name in (*names, "sheet")]
        for name in self._headers:
            if name not in known and not any(name in names for names in FIELDS.values()):
                raise bad_argument("columns", unknown("field", name, known))
        self._not_found = dict.fromkeys(self._ignored)
        self._unmet = {name for name, header in self._headers.items() if header}

    def sheet(self, kind: str) -> str | None:
        self._unmet.discard(f"{kind}.sheet")
        return self._headers.get(f"{kind}.sheet")

    def headers(self, kind: str) -> dict[str, str]:
        """For the key of each header that is named for this kind of table, its field."""
        named = {name: self._header(kind, name) for name in FIELDS[kind]}
        return {key(header) or header: name for name, header in named.items() if header}

    def apply(self, table: InputTable) -> None:
        for name in FIELDS[table.kind]:
            header, qualified = self._header(table.kind, name), f"{table.kind}.{name}"
            if header == "":
                table.chosen[name] = None
            elif header and (columns := _find_all(table, name, header)):
                *others, table.chosen[name] = columns
                table.use(name, *others)
                self._unmet -= {name, qualified}
            elif qualified in self._headers:
                headers = [column.header for column in table.columns]
                found = listed("header", headers, most=len(headers))
                named = Keyword("columns", key=qualified)
                cause = f'{named} names "{header}", but found the {found}.'
                raise table.refusal("missing-column", cause, name)
        self._set_aside(table)

    def check_all_met(self, tables: Sequence[InputTable], notes: Notes) -> None:
        """A profile may speak of a column or a BOM that today's exports are without."""
        for name in self._not_found:
            notes.add(str(Keyword("ignore_columns")), "found no such column", f'"{name}"')
        for name in sorted(self._unmet):
            if name.startswith("bom.") and all(table.kind != "bom" for table in tables):
                notes.warn(str(Keyword("columns")), "no BOM was given, so passed over", name)
                continue
            places = " or ".join(table.place for table in tables)
            cause = f': "{self._headers[name]}" is not a header in {places}.'
            raise InputError(
                f"{Keyword('columns', key=name)}{cause}", field=name, kind="missing-column"
            )

    def _set_aside(self, table: InputTable) -> None:
        """A column that is also named for a field stays, so a flag can overrule a profile."""
        gone = []
        for name in self._ignored:
            bare = name.removeprefix(f"{table.kind}.")
            if found := _matching(table, name) or _matching(table, bare):
                self._not_found.pop(name, None)
                gone += [column for column in found if column in table.free_columns()]
        table.ignored = [column for column in table.columns if column in gone]
        table.columns = [column for column in table.columns if column not in gone]
        if not table.columns:
            raise table.refusal(
                "missing-column", f"{Keyword('ignore_columns')} leaves no column to read."
            )

    def _header(self, kind: str, name: str) -> str | None:
        # Under the stock's header, the orders may well have the lot that they make.
        is_stocks = kind == "orders" and name in ("lot", "reserved")
        return self._headers.get(f"{kind}.{name}", None if is_stocks else self._headers.get(name))


def _matching(table: InputTable, header: str) -> list[InputColumn]:
    """By its header as written, by its position as `#3`, or by its header loosely."""
    return (
        [c for c in table.columns if c.header == header]
        or [c for c in table.columns if f"#{c.position}" == header]
        or [c for c in table.columns if key(c.header) == key(header) != ""]
    )


def _find_all(table: InputTable, name: str, header: str) -> list[InputColumn]:
    if column := _find(table, name, header):
        return [column]
    pieces = [_find(table, name, piece.strip()) for piece in header.split("+")]
    return list(filter(None, pieces)) if name in SHARED_FIELDS and all(pieces) else []


def _find(table: InputTable, name: str, header: str) -> InputColumn | None:
    found = _matching(table, header)
    if not all(other.agrees_with(found[0]) for other in found[1:]):
        first = Keyword("columns", f"#{found[0].position}")
        others = "".join(f' or "#{column.position}"' for column in found[1:])
        cause = f'several columns are headed "{header}". Give {first}{others}.'
        raise table.refusal("ambiguous-column", cause, name, found[0])
    return found[0] if found else None
