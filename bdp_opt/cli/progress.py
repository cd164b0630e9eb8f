"""A line on the terminal that shows a run as it goes, and vanishes afterwards."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from bdp_opt.cli.console import is_quiet, print_notes, stderr

if TYPE_CHECKING:
    from bdp_opt.core.result import Progress

LOG_EVERY = 30  # seconds
FORECAST_AFTER = 120  # seconds; before that, starting up and compiling would distort it


@contextmanager
def live_line(text: str) -> Iterator[Callable[[str], None]]:
    """Yield a function that replaces the text. Off a terminal, or with --quiet, nothing shows."""
    if is_quiet() or not stderr.is_interactive:
        yield lambda _text: None
        return

    from rich.live import Live
    from rich.spinner import Spinner

    spinner = Spinner("line" if stderr.options.ascii_only else "dots", stderr.render_str(text))
    with Live(spinner, console=stderr, transient=True, redirect_stdout=False, refresh_per_second=8):
        yield lambda text: spinner.update(text=stderr.render_str(text))


@contextmanager
def live_progress(label: str) -> Iterator[Callable[["Progress"], None]]:
    """Yield a `progress` callback for `solve`."""
    with live_line(label) as show:
        yield lambda moment: show(f"{label}  {describe_progress(moment)}")


def describe_progress(moment: "Progress") -> str:
    from bdp_opt.recall.measures import grouped

    name, value, bound = "", Decimal(moment.dispersion), Decimal(moment.lower_bound)
    if objective := moment.objective:
        name, value, bound = f"{objective.name} ", objective.value, objective.lower_bound
    return (
        f"{moment.seconds:.1f} s  best {name}{grouped(value)}  "
        f"bound {grouped(bound)}  gap {(objective or moment).gap:.2%}"
    )


class StudyProgress:
    """A study may take hours with its output in a log file, where it prints a line now and then."""

    def __init__(self, label: str, show: Callable[[str], None]) -> None:
        self._label, self._show = label, show
        self._started = time.monotonic()
        self._log_at = self._started
        self._done_before: int | None = None

    def __call__(self, done: int, planned: int) -> None:
        now = time.monotonic()
        if self._done_before is None:
            self._done_before = done
        text = f"{self._label}  {done:,} of {planned:,} runs"
        elapsed = now - self._started
        if elapsed > FORECAST_AFTER and self._done_before < done < planned:
            left = elapsed / (done - self._done_before) * (planned - done)
            text += f", about {timedelta(seconds=round(left))} left"
        self._show(text)
        if not stderr.is_interactive and now >= self._log_at:
            print_notes([text])
            self._log_at = now + LOG_EVERY
