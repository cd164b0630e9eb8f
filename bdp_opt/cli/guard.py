"""Checks the output files before the work starts, so that a slip costs neither data nor time."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from tempfile import TemporaryFile

from bdp_opt.core.errors import InputError, located


def check_outputs(
    outputs: Iterable[Path | None] | None,
    *,
    endings: Collection[str],
    inputs: Iterable[Path | None] = (),
) -> None:
    """Refuse an output that is an input, has none of the `endings` or cannot be written."""
    protected = [path for path in inputs if path]
    for output in filter(None, outputs or ()):
        with located(output):
            if any(is_same_file(output, path) for path in protected):
                raise InputError("is also an input, and would be overwritten. Choose another name.")
            if output.suffix.lower() not in endings:
                raise InputError(f"the name must end in {' or '.join(endings)}.")
            _check_writable(Path(os.path.realpath(output)))


def is_same_file(one: Path, other: Path) -> bool:
    """Also through links, and where the file system ignores case."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _check_writable(path: Path) -> None:
    try:
        if not path.parent.is_dir():
            raise InputError(f"the folder {path.parent} does not exist.")
        if path.exists():
            if not path.is_file():
                raise InputError("is not an ordinary file. Choose another name.")
            path.open("ab").close()  # On Windows this fails while Excel has the file open.
        TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.") from None
