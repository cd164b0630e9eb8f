"""A private folder that is deleted however its owner ends, even by a kill.

This file is also the program that deletes it, so it imports nothing of the package.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_ATTEMPTS, _PAUSE_SECONDS = 20, 0.1


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix="bdp-opt-"))
    cleaner = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, folder],
        stdin=subprocess.PIPE,
        start_new_session=True,  # out of the reach of Ctrl-C, and of a terminal that closes
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        with cleaner:
            yield folder
    finally:
        _delete(folder)


def _delete(folder: Path) -> None:
    """A task that is ending at the same moment may still write to it, or hold a file open."""
    for _ in range(_ATTEMPTS):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(_PAUSE_SECONDS)


if __name__ == "__main__":
    sys.stdin.read()  # The pipe closes when the owner ends.
    _delete(Path(sys.argv[1]))
