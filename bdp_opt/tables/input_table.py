"""A table under its header, the choice of a column for each field, and the errors about it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import TypeVar

from bdp_opt.core.errors import ErrorKind, InputError, Place
from bdp_opt.core.wording import Keyword, key, listed
from bdp_opt.tables.cells import Cell, as_text
from bdp_opt.tables.fields import FIELDS, SHARED_FIELDS
from bdp_opt.tables.input_column import BadCell, InputColumn, fill_down
from bdp_opt.tables.spelling.headers import hints
from bdp_opt.tables.spelling.vocabulary import word_for

Value = TypeVar("Value")
ColumnTest = Callable[[InputColumn], bool]

_SAMPLE = 50  # different values, which are enough to tell what a column holds


@dataclass(eq=False)
class InputTable:
    """`chosen` holds the user's columns, with None for a field to go without."""

    kind: str  # "lots", "orders", "bom", "plan" or "keep"
    place: str  # for messages
    origin: Place  # the same as data
    separator: str
    numbers: Sequence[int]
    columns: Sequence[InputColumn]
    chosen: dict[str, InputColumn | None] = field(default_factory=dict)
    used: dict[str, list[InputColumn]] = field(default_factory=dict)
    ignored: Sequence[InputColumn] = ()  # set aside by the user, and so not among the columns
    # Once the tables are joined: what each row names, spelled alike in all of them, or blank.
    parts: Sequence[str] = ()
    products: Sequence[str] = ()
    substitutes: Sequence[tuple[str, ...]] = ()  # if it has a column of them

    def __len__(self) -> int:
        return len(self.numbers)

    def drop_rows(self, indices: Iterable[int]) -> None:
        if gone := set(indices):
            kept = [index for index in range(len(self)) if index not in gone]
            self.refill(kept, lambda column: [column.cells[index] for index in kept])

    def refill(self, origins: Sequence[int], cells: Callable[[InputColumn], list[Cell]]) -> None:
        """Give each column other `cells`. `origins` has the old index of each new row."""
        self.numbers = [self.numbers[index] for index in origins]
        new = {old: replace(old, cells=cells(old)) for old in self.columns}
        self.columns = list(new.values())
        self.used = {name: [new[c] for c in old] for name, old in self.used.items()}
        self.chosen = {name: old and new[old] for name, old in self.chosen.items()}

    def candidates(self, *meanings: str) -> list[InputColumn]:
        """The columns with one of the meanings that no field has taken, the best first."""
        found = [column for column in self.free_columns() if column.means(*meanings)]
        return sorted(found, key=lambda column: (not column.distinct, column.rank(meanings)))

    def filled(self, *meanings: str) -> list[InputColumn]:
        """Those of the candidates that are not empty."""
        return [column for column in self.candidates(*meanings) if column.distinct]

    def free_columns(self) -> list[InputColumn]:
        taken = [*self.chosen.values(), *self.columns_of(*self.used)]
        return [column for column in self.columns if column not in taken]

    def unknown_columns(self) -> list[InputColumn]:
        """Those with something in them that no header and no field accounts for."""
        return [c for c in self.free_columns() if c.distinct and not c.meanings]

    def is_remark(self, column: InputColumn) -> bool:
        """Whether its header shows that it has no bearing, or it only numbers the rows."""
        remarks = {"money", "clerical", "remark"}
        if self.kind != "lots":
            remarks.add("demand_remark")
        if remarks.intersection(hints(column.header)):
            return True
        is_nameless = not key(column.header) or column.header.startswith("Unnamed:")
        return is_nameless and len(column.distinct) == len(self) and column.has_numbers

    def pick(
        self, name: str, *meanings: str, accept: ColumnTest = lambda _: True
    ) -> InputColumn | None:
        """Give the field the best column that has anything in it, unless it has one already."""
        if name not in self.used:
            self.use(name, *self.best_of(name, self._options(name, meanings, accept), meanings))
        return self.column(name)

    def best_of(
        self, name: str, found: Sequence[InputColumn], meanings: Sequence[str]
    ) -> Sequence[InputColumn]:
        """The first, if there is any. Another that is as good must agree with it."""
        for best, rival in product(found[:1], found[1:]):
            if rival.rank(meanings) == best.rank(meanings) and not rival.agrees_with(best):
                raise self._rivalry(name, best, rival)
        return found[:1]

    def pick_amount(self, name: str, *meanings: str) -> InputColumn | None:
        """`Stock` or `Required` may head text or dates just as well."""
        return self.pick(name, *meanings, accept=lambda column: column.has_numbers)

    def pick_all(self, name: str, *meanings: str, accept: ColumnTest = lambda _: True) -> None:
        """For a field that several columns may hold a share of."""
        self.use(name, *self._options(name, meanings, accept))

    def pick_statuses(self, section: str, barring: str) -> None:
        """Each column of statuses has a veto, even one whose header is unknown."""
        self.pick_all("status", "status", accept=lambda column: column.meanings["status"].tier == 0)
        self.pick("status", "status")
        others = self.unknown_columns() + self.candidates("line_status")
        if self.kind == "orders":  # An invoice may be done while the order is not.
            others = [column for column in others if not self.is_remark(column)]
        for column in others if "status" not in self.chosen else ():
            found = [word_for(section, as_text(value)) for value in column.distinct[:_SAMPLE]]
            if barring in found and found.count(None) * 2 < len(found):
                self.use("status", column)

    def pick_fallbacks(self, name: str, accept: ColumnTest) -> None:
        """Give the field those lesser columns too that fill a blank in its own."""
        if name in self.chosen or name not in self.used:
            return
        for column in self._options(name, [name], accept):
            own = zip(*(c.texts for c in self.used[name]), strict=True)
            if any(text and not any(texts) for text, texts in zip(column.texts, own, strict=True)):
                self.use(name, column)

    def require(self, name: str, *meanings: str) -> InputColumn:
        """Like `pick`, but an empty column will do, and none will not."""
        if not self.pick(name, *meanings):
            self.use(name, *self.candidates(*meanings)[:1])
        if column := self.column(name):
            return column
        raise self.missing(name)

    def use(self, name: str, *columns: InputColumn) -> None:
        if columns:
            self.used.setdefault(name, []).extend(columns)

    def column(self, name: str) -> InputColumn | None:
        return self.used[name][0] if name in self.used else None

    def columns_of(self, *names: str) -> list[InputColumn]:
        return [column for name in names for column in self.used.get(name, ())]

    def chosen_for(self, *names: str) -> list[InputColumn]:
        return [column for name in names if (column := self.chosen.get(name))]

    def texts(self, name: str) -> list[str]:
        """A field without a column is blank throughout."""
        return column.texts if (column := self.column(name)) else [""] * len(self)

    def codes(self, name: str) -> list[str]:
        """Its texts, but blank where an older Odoo writes an empty link as 0 or False."""
        if (column := self.column(name)) and column.means("odoo_link"):
            return ["" if code in ("0", "False", "FALSE") else code for code in column.texts]
        return self.texts(name)

    def filled_down(self, name: str) -> list[str]:
        return fill_down(self.texts(name))

    def lacks(self, *names: str) -> bool:
        """Whether none of the fields has a column, and the user has spoken of none."""
        return not any(name in self.used or name in self.chosen for name in names)

    def is_turned_off(self, name: str) -> bool:
        return name in self.chosen and self.chosen[name] is None

    def parsed(
        self,
        column: InputColumn | None,
        parse: Callable[[Cell], Value],
        bad_cells: list[BadCell] | None = None,
    ) -> list[Value | None]:
        """Each different value is parsed once. A blank is None.

        So is a bad cell, if there is a list of `bad_cells` to put it in. Otherwise it is refused.
        """
        if column is None:
            return [None] * len(self)
        values: dict[Cell, Value | None] = {}
        causes = {}
        for cell, value in column.trimmed.items():
            try:
                values[cell] = None if value == "" else parse(value)
            except InputError as error:
                if bad_cells is None:
                    raise self.error(column.cells.index(cell), str(error), column) from None
                values[cell], causes[cell] = None, str(error)
        if bad_cells is not None:
            bad_cells += column.bad_cells(causes)
        return list(map(values.__getitem__, column.cells))

    def locate(self, index: int | None, column: InputColumn | None = None) -> Place:
        row = None if index is None else self.numbers[index]
        return replace(self.origin, row=row, column=column.label if column else None)

    def where(self, index: int, column: InputColumn | None = None) -> str:
        row = f"{self.place}, row {self.numbers[index]}"
        return f'{row}, column "{column.label}"' if column else row

    def error(
        self,
        index: int,
        cause: str,
        column: InputColumn | None = None,
        kind: ErrorKind = "bad-value",
        name: str | None = None,
    ) -> InputError:
        """About a row, or one cell of it. `name` is the field, if the column does not tell."""
        place = self.locate(index, column)
        name = name or next((n for n, columns in self.used.items() if column in columns), None)
        message = f"{self.where(index, column)}: {cause}"
        return InputError(message, place=place, field=self.field_name(name), kind=kind)

    def blank(self, index: int, name: str) -> InputError:
        return self.error(index, f"the {name} is blank.", self.column(name), name=name)

    def refusal(
        self,
        kind: ErrorKind,
        cause: str,
        name: str | None = None,
        column: InputColumn | None = None,
    ) -> InputError:
        """About the whole table, one of its fields, a whole column, or a bad argument."""
        place = self.locate(None, column)
        named = name if kind == "bad-argument" else self.field_name(name)
        return InputError(f"{self.place}: {cause}", place=place, field=named, kind=kind)

    def doubt(self, name: str, column: InputColumn, cause: str) -> InputError:
        """For a column that may or may not hold the field."""
        return self.refusal("ambiguous-column", f'column "{column.label}" {cause}', name, column)

    def missing(self, name: str, reason: str = "") -> InputError:
        headers = [column.header for column in self.columns if column.header]
        found = f"Found the {listed('header', headers, most=len(headers))}."
        way = f"Name it with {self.naming(name)}" if self.kind in FIELDS else f'Head it "{name}"'
        cause = f"no column holds the {name}{reason}. {found} {way}."
        return self.refusal("missing-column", cause, name)

    def field_name(self, name: str | None) -> str:
        """As users know it. For a field that they cannot name, it is the table's alone."""
        is_known = name and name in FIELDS.get(self.kind, [name])
        return f"{self.kind}.{name}" if is_known else self.kind

    def name_of(self, column: InputColumn) -> str:
        """What an argument calls it: its header, or its position if the header would not do."""
        headers = [other.header for other in (*self.columns, *self.ignored)]
        is_clear = headers.count(column.header) == 1 and "+" not in column.header
        return column.label if is_clear else f"#{column.position}"

    def naming(self, name: str, header: str = "HEADER") -> Keyword:
        """The argument that gives the field this column, or with a blank header none."""
        return Keyword("columns", header, key=f"{self.kind}.{name}")

    def adding(self, name: str, column: InputColumn) -> Keyword:
        """The argument that gives the field this column, and keeps any others that it may have."""
        kept = self.used.get(name, []) if name in SHARED_FIELDS else []
        return self.naming(name, "+".join(map(self.name_of, dict.fromkeys([*kept, column]))))

    def _options(self, name: str, meanings: Sequence[str], accept: ColumnTest) -> list[InputColumn]:
        if name in self.chosen:
            return [c for c in self.chosen_for(name) if c not in self.columns_of(name)]
        # Broken cells must not disqualify a column, or it would be passed over and not refused.
        return [c for c in self.filled(*meanings) if not c.sound.distinct or accept(c.sound)]

    def _rivalry(self, name: str, one: InputColumn, other: InputColumn) -> InputError:
        same = one.header == other.header
        ways = [self.naming(name, f"#{c.position}" if same else c.header) for c in (one, other)]
        cause = f'columns "{one.header}" and "{other.header}" may each hold the {name}'
        way = "Choose with {} or {}".format(*ways) if self.kind in FIELDS else "Rename one"
        return self.refusal("ambiguous-column", f"{cause}, and they differ. {way}.", name, one)


def table_of_ids(place: str, **fields: Iterable[Cell | None]) -> InputTable:
    """Ids that are in no table's rows, to be matched with those of a table."""
    used = {
        name: [InputColumn(1, name, {}, list(filter(None, ids)))] for name, ids in fields.items()
    }
    return InputTable("ids", place, Place(), "", [], [], used=used)
