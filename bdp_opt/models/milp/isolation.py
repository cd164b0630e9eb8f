"""Makes an attempt in a process of its own, which can be ended at any moment.

Pyomo cannot be interrupted while it builds, HiGHS goes for seconds without looking at the clock in
a large model, and other solvers take over the process's output. `multiprocessing` would import the
user's script again, so this module is run as a program instead. Pickles pass through its pipes.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from tempfile import TemporaryFile
from typing import IO

from bdp_opt.core.errors import InputError
from bdp_opt.core.search import Search
from bdp_opt.models.milp import with_highs, with_pyomo
from bdp_opt.models.milp.attempt import Answer, Attempt, Report

PATIENCE = 0.05  # seconds between looks at the search


def solve(attempt: Attempt, search: Search, report: Report) -> Answer:
    """Report each answer as it comes, and return the last."""
    question = pickle.dumps((attempt, time.time() + search.seconds_left, search.threads))
    answers: SimpleQueue[Answer | None] = SimpleQueue()
    with TemporaryFile() as log, _start(log) as process:
        talk = threading.Thread(target=_talk, args=(process, question, answers), daemon=True)
        talk.start()
        try:
            last, ended = _listen(answers, search, report)
            failed = ended and process.wait() != 0
        finally:
            process.kill()
            talk.join()
        # Ctrl-C reaches that process too, a moment before it stops the search.
        if failed and not search.stop.wait(10 * PATIENCE):
            log.seek(0)
            cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(
                f'The solver "{attempt.solver}" failed: {cause or "it may be out of memory."}'
            )
    return last


def _start(log: IO[bytes]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
    )


def _talk(
    process: subprocess.Popen[bytes], question: bytes, answers: SimpleQueue[Answer | None]
) -> None:
    """Ask, then pass on the answers, and None once the process has ended."""
    assert process.stdin is not None and process.stdout is not None
    with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdin:
        process.stdin.write(question)
        process.stdin.flush()
        while True:
            answers.put(pickle.load(process.stdout))
    answers.put(None)


def _listen(
    answers: SimpleQueue[Answer | None], search: Search, report: Report
) -> tuple[Answer, bool]:
    """The last answer, and whether the process ended before the search did."""
    last = Answer()
    while not search.over:
        with suppress(Empty):
            if (answer := answers.get(timeout=PATIENCE)) is None:
                return last, True
            report(last := answer)
    return last, False


def _serve() -> None:
    """The other process. The deadline comes on the clock of `time.time`, which both share."""
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(answer: Answer) -> None:
        pipe.write(pickle.dumps(answer))
        pipe.flush()

    attempt, end, threads = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_the_parent, daemon=True).start()
    search = Search(deadline=time.perf_counter() + end - time.time(), threads=threads)
    if attempt.solver == "highs":
        send(with_highs.solve(attempt, search, send))
    else:
        send(with_pyomo.solve(attempt, search))
    os._exit(0)  # Freeing a large model object by object would take seconds.


def _exit_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    _serve()
