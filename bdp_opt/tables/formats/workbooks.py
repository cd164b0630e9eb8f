"""Reads xlsx, xls and ods workbooks."""

import io
import time
import zipfile

from bdp_opt.core.errors import InputError
from bdp_opt.tables.cells import Sheet, check_limit

MAX_UNPACKED_BYTES = 1_000_000_000
WORKBOOK_MEMORY = 2_000_000_000
WORKBOOK_SECONDS = 300

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OUT_OF_MEMORY = ("memory allocation", "MemoryError", "out of memory")
_DAMAGED = "is damaged, or is not an xlsx, xls or ods workbook. Open it and save it again."


def is_workbook(data: bytes) -> bool:
    """By content, since many systems name their text files .xls."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes) -> list[Sheet]:
    from bdp_opt.core.processes import DiedError, StoppedError, Subprocess
    from bdp_opt.tables.formats.grid import too_large

    if data.startswith(_ZIP):
        check_limit(_unpacked_size(data), MAX_UNPACKED_BYTES, "bytes when unpacked")
    deadline = time.monotonic() + WORKBOOK_SECONDS
    try:
        with Subprocess({"RUST_BACKTRACE": "0"}) as child:
            answer: list[Sheet] | InputError = child.call(
                "bdp_opt.tables.formats.workbook_process:sheets_or_refusal",
                data,
                WORKBOOK_MEMORY,
                stop=lambda: time.monotonic() > deadline,
            )
    except StoppedError:
        raise InputError(
            f"took over {WORKBOOK_SECONDS} s to read. Save it as CSV.", kind="limit"
        ) from None
    except DiedError as death:
        is_too_large = any(sign in death.output for sign in _OUT_OF_MEMORY)
        raise (too_large() if is_too_large else InputError(_DAMAGED)) from None
    if isinstance(answer, InputError):
        raise answer
    return answer


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except Exception:  # `zipfile` lets many kinds of error through.
        raise InputError(_DAMAGED) from None
