"""All that the command prints. Results go to `stdout`; progress, notes and errors to `stderr`."""

import io
import logging
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from bdp_opt.core.wording import WARNING
from bdp_opt.files.flags import with_flags

if TYPE_CHECKING:
    from bdp_opt.comparing.comparison import Run
    from bdp_opt.comparing.table import Table
    from bdp_opt.studies.records import Record

MOST_FAILURES = 5

_GUTTER = "   "
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

log = logging.getLogger("bdp_opt")


def _escaped(text: str) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


class PlainConsole(Console):
    """Prints a string as it is, also inside a table: never as markup, never as a control code."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(_escaped(text), **options)

    def say(self, text: str = "", style: str | None = None) -> None:
        """Print a sentence, leaving it to the terminal to wrap, so that it can be searched for."""
        self.print(text, style=style, soft_wrap=True)

    def write(self, text: str) -> None:
        """Print a document exactly as it is."""
        try:
            self.file.write(text)
            self.file.flush()
        except BrokenPipeError:
            self.on_broken_pipe()

    def on_broken_pipe(self) -> None:
        """Nobody is reading any more. Carry on in silence: files and exit code still matter."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


stdout = PlainConsole()
stderr = PlainConsole(stderr=True)


def print_json(document: Mapping[str, Any]) -> None:
    from bdp_opt.files.json_text import to_json

    stdout.write(to_json(document))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        log.warning(note)


def print_columns(columns: Mapping[str, Sequence[str]], numeric: Collection[str]) -> None:
    """A table of the columns that are not blank throughout."""
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    _print_rows(shown, zip(*shown.values(), strict=True), numeric)


def print_table(table: "Table") -> None:
    _print_rows(table.headers, table.cells, [c.header for c in table.columns if c.number_format])


def _print_rows(
    headers: Iterable[str], rows: Iterable[Sequence[str]], numeric: Collection[str]
) -> None:
    """In the command's one style. The `numeric` columns are aligned right."""
    lines = [[_escaped(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    width = sum(widths) + len(_GUTTER) * (len(widths) - 1)
    if (
        width > stdout.width
        or stdout.options.ascii_only
        or any("\n" in "".join(each) for each in lines)
    ):
        _print_folded(lines[0], lines[1:], numeric)
        return

    def padded(cell: str, header: str, width: int) -> str:
        blanks = " " * (width - cell_len(cell))
        return blanks + cell if header in numeric else cell + blanks

    head, *body = (_GUTTER.join(map(padded, line, lines[0], widths)) for line in lines)
    stdout.say(head, "bold")
    stdout.say("\n".join(["─" * width, *body]))


def _print_folded(
    headers: Iterable[str], rows: Iterable[Sequence[str]], numeric: Collection[str]
) -> None:
    """Rich can fit any table to the terminal, but takes longer over it than a small solve."""
    from rich import box
    from rich.table import Table as RichTable

    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(header, justify="right" if header in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    stdout.print(table)


def print_failures(runs: "Iterable[Run | Record]") -> None:
    """Runs of a method that failed in the same way are told once."""
    alike: dict[tuple[str, tuple[str, ...]], list[Run | Record]] = {}
    for run in runs:
        if run.faults:
            alike.setdefault((run.method, run.faults), []).append(run)
    for first, *others in list(alike.values())[:MOST_FAILURES]:
        also = f", and {len(others):,} more alike" if others else ""
        stderr.say(f"{first.method} failed on {first.instance} (seed {first.seed}{also}):", "red")
        for fault in first.faults:
            stderr.say(f"  {with_flags(fault)}")
    if len(alike) > MOST_FAILURES:
        stderr.say(f"Other failures, which the JSON lists: {len(alike) - MOST_FAILURES:,}.", "red")


def is_quiet() -> bool:
    return any(isinstance(handler, _ToStderr) and handler.quiet for handler in log.handlers)


@contextmanager
def reporting(*, quiet: bool) -> Iterator[None]:
    """Show the notes, or if `quiet` only warnings, and escape what the console cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    handler, level = _ToStderr(quiet), log.level
    log.setLevel(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


class _ToStderr(logging.Handler):
    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self.quiet = quiet

    def emit(self, record: logging.LogRecord) -> None:
        note = with_flags(record.getMessage())
        if note.startswith(WARNING):
            stderr.say(note, "yellow")
        elif not self.quiet:
            stderr.say(note, "dim")
