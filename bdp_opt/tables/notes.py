"""What the reader tells the user, grouped so that a long file still gives a few lines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Self

from bdp_opt.core.instance import Instance
from bdp_opt.core.wording import WARNING, listed
from bdp_opt.tables.input_table import InputTable

_EXAMPLES = 5


class Note(str):
    """A line that names a few cases, and remembers them all. `lead` is what comes before them."""

    lead: str
    cases: Sequence[str]

    def __new__(cls, lead: str, cases: Sequence[str] = ()) -> Self:
        note = super().__new__(cls, f"{lead}{_examples(cases)}.")
        note.lead, note.cases = lead, cases
        return note


class Notes:
    def __init__(self) -> None:
        self._cases: defaultdict[tuple[str, str], list[str]] = defaultdict(list)

    def add(self, place: str, finding: str, case: str | None = None) -> None:
        """The cases of one finding in one place share a line."""
        cases = self._cases[place, finding]
        if case is not None:
            cases.append(case)

    def warn(self, place: str, finding: str, case: str | None = None) -> None:
        """For what may make the plan wrong, if the user does not agree with it."""
        self.add(WARNING + place, finding, case)

    def add_row(self, table: InputTable, finding: str, index: int) -> None:
        self.add(table.place, finding, f"row {table.numbers[index]}")

    def warn_row(self, table: InputTable, finding: str, index: int) -> None:
        self.warn(table.place, finding, f"row {table.numbers[index]}")

    def lines(self) -> list[str]:
        return [
            Note(f"{place}: {finding}", list(dict.fromkeys(cases)))
            for (place, finding), cases in self._cases.items()
        ]


def with_notes(instance: Instance, notes: Iterable[str]) -> Instance:
    """For one that nobody else has yet. A copy would check and explode every order again."""
    object.__setattr__(instance, "notes", tuple(notes))
    return instance


def columns_used(table: InputTable) -> str:
    used = sorted(table.used.items(), key=lambda item: item[1][0].position)
    fields = [
        "{} from {}".format(name.replace("_", " "), " and ".join(f'"{c.label}"' for c in columns))
        for name, columns in used
    ]
    taken = table.columns_of(*table.used)
    others = [c.label for c in table.columns if (c.header or c.distinct) and c not in taken]
    others += [column.label for column in table.ignored]
    rest = f". Did not use the {listed('column', others, most=len(others))}" if others else ""
    return f"read {', '.join(fields)}{rest}"


def _examples(cases: Sequence[str]) -> str:
    more = f" and {len(cases) - _EXAMPLES:,} more" if len(cases) > _EXAMPLES else ""
    return f": {', '.join(cases[:_EXAMPLES])}{more}" if cases else ""
