"""The columns and sheets that the user has named."""

from collections.abc import Mapping, Sequence

from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import listed, unknown
from bdp_opt.tables.spelling.vocabulary import key
from bdp_opt.tables.table import Column, Table

FIELDS = {
    "lots": (
        *("lot", "part", "quantity", "reserved", "blocked", "status", "location"),
        *("expiry", "available", "unit", "source", "variant"),
    ),
    "orders": (
        *("order", "product", "part", "quantity", "withdrawn", "product_quantity", "status"),
        *("date", "unit", "variant"),
    ),
    "bom": (
        *("product", "part", "quantity", "base_quantity", "unit", "version", "level"),
        "variant",
    ),
}


class Choices:
    """A field is named with its table, as `lots.quantity`, or bare, for every table that fits."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._headers = {
            str(name).strip().lower().replace("-", "_"): str(header or "").strip()
            for name, header in columns.items()
        }
        known = [f"{kind}.{name}" for kind, names in FIELDS.items() for name in (*names, "sheet")]
        for name in self._headers:
            if name not in known and not any(name in names for names in FIELDS.values()):
                raise InputError(f"--column: {unknown('field', name, known)}")
        self._unmet = {name for name, header in self._headers.items() if header}

    def sheet(self, kind: str) -> str | None:
        self._unmet.discard(f"{kind}.sheet")
        return self._headers.get(f"{kind}.sheet")

    def headers(self, kind: str) -> dict[str, str]:
        """For the key of each header that is named for this kind of table, its field."""
        named = {name: self._header(kind, name) for name in FIELDS[kind]}
        return {key(header) or header: name for name, header in named.items() if header}

    def apply(self, table: Table) -> None:
        for name in FIELDS[table.kind]:
            header, qualified = self._header(table.kind, name), f"{table.kind}.{name}"
            if header == "":
                table.chosen[name] = None
            elif header and (column := _find(table, header)):
                table.chosen[name] = column
                self._unmet -= {name, qualified}
            elif qualified in self._headers:
                found = listed("header", [column.header for column in table.columns], most=30)
                raise InputError(
                    f'{table.place}: --column {qualified} names "{header}", but found the {found}.'
                )

    def check_all_met(self, tables: Sequence[Table]) -> None:
        for name in sorted(self._unmet):
            places = " or ".join(table.place for table in tables)
            raise InputError(
                f'--column {name}: "{self._headers[name]}" is not a header in {places}.'
            )

    def _header(self, kind: str, name: str) -> str | None:
        return self._headers.get(f"{kind}.{name}", self._headers.get(name))


def _find(table: Table, header: str) -> Column | None:
    """By its header as written, by its position as `#3`, or by its header loosely."""
    found = (
        [c for c in table.columns if c.header == header]
        or [c for c in table.columns if f"#{c.position}" == header]
        or [c for c in table.columns if key(c.header) == key(header) != ""]
    )
    if not all(other.agrees_with(found[0]) for other in found[1:]):
        positions = " or ".join(f'"#{column.position}"' for column in found)
        raise InputError(
            f'{table.place}: several columns are headed "{header}". Give --column {positions}.'
        )
    return found[0] if found else None
