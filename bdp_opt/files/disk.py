"""Reading and writing our own files. One is written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from json import detect_encoding
from pathlib import Path
from typing import IO, TypeAlias

from bdp_opt.core.errors import InputError, file_error

PathLike: TypeAlias = str | os.PathLike[str]
FileLike: TypeAlias = PathLike | bytes | bytearray | memoryview | IO[bytes]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same ending, and move it into place if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
    try:
        yield scratch
        with suppress(OSError):  # There may be no file yet, or no modes on this file system.
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    """As UTF-8, with the same line ends on every system."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def read_text(path: PathLike, max_bytes: int | None = None) -> str:
    try:
        if max_bytes is None or Path(path).stat().st_size <= max_bytes:
            data = Path(path).read_bytes()
            return data.decode(detect_encoding(data))
    except OSError as error:
        raise file_error(path, f"cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise file_error(path, f"line {line} is not UTF-8. Save it as UTF-8.", row=line) from None
    except ValueError as error:  # a path that no file can have
        raise file_error(path, f"cannot be read: {error}.") from None
    raise file_error(path, f"is larger than the limit of {max_bytes // 10**6:,} MB.", "limit")


def made_folder(folder: Path) -> Path:
    """The folder, which now exists."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made into a folder: {error.strerror}.") from None
    return folder
