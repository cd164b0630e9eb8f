"""A local worker: it reads pickled tasks from standard input and answers with their records."""

import logging
import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO

from bdp_opt.studies.tasks import Task, perform


def serve(log_level: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study decides what Ctrl-C means.
    logging.getLogger("bdp_opt").setLevel(log_level)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a method reads or prints must stay out of the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    while True:
        pickle.dump(perform(tasks.get()), answers)
        answers.flush()


def _listen(requests: BinaryIO, tasks: SimpleQueue[Task]) -> None:
    """The pipe closes when the study ends, even by a kill, so no worker is left behind."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
