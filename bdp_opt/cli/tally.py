"""The progress of a study, which may take hours and is often sent to a log file."""

import time
from collections.abc import Callable
from datetime import timedelta

from bdp_opt.cli.console import print_notes, stderr

LOG_EVERY = 30  # seconds
FORECAST_AFTER = 120  # seconds; before that, starting up and compiling would distort it


class Tally:
    """Updates the live line on a terminal, and elsewhere prints a line now and then."""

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
