"""Lets a caller see how far `read_tables` got and what it made of the files, even if it raises."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from bdp_opt.tables.cells import Sheet
from bdp_opt.tables.input_table import InputTable


@dataclass
class Findings:
    """By kind of table: the `sheet_names` in its file, the sheet that was chosen, and the table.

    `picks` has the tables of kept and past picks, each with its sheet. `notes` are the
    instance's, without those that list the columns, and with all their cases.
    """

    sheet_names: dict[str, Sequence[str]] = field(default_factory=dict)
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    tables: dict[str, InputTable] = field(default_factory=dict)
    picks: list[tuple[Sheet, InputTable]] = field(default_factory=list)
    has_chosen_columns: bool = False
    notes: Sequence[str] = ()


_WANTED: ContextVar[Findings] = ContextVar("findings")


@contextmanager
def recording_findings() -> Iterator[Findings]:
    """Those of the one reading inside the block."""
    token = _WANTED.set(findings := Findings())
    try:
        yield findings
    finally:
        _WANTED.reset(token)


def current_findings() -> Findings:
    """For the reader to fill in as it goes."""
    return _WANTED.get(Findings())
