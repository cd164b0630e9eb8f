"""A line on the terminal that shows a run as it goes, and vanishes afterwards."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from bdp_opt.cli.console import is_quiet, stderr

if TYPE_CHECKING:
    from bdp_opt.core.result import Progress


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
    return (
        f"{moment.seconds:.1f} s  best {moment.dispersion:,}  "
        f"bound {moment.lower_bound:,}  gap {moment.gap:.2%}"
    )
