"""Reads xlsx, xls and ods workbooks."""

import io
import os
import pickle
import subprocess
import sys
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

from bdp_opt.core.errors import InputError
from bdp_opt.tables import limits
from bdp_opt.tables.cells import Sheet, as_cell
from bdp_opt.tables.formats.shown_cells import with_cells_as_shown
from bdp_opt.tables.limits import check_limit

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = (b"memory allocation", b"MemoryError", b"limit exceeded")
_DAMAGED = "is damaged, or is not an xlsx, xls or ods workbook. Open it and save it again."


def is_workbook(data: bytes) -> bool:
    """By content, since many systems name their text files .xls."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes, place: str) -> list[Sheet]:
    if data.startswith(_ZIP):
        data = _checked_archive(data)
    convert = lru_cache(maxsize=None, typed=True)(as_cell)
    sheets = []
    for name, hidden, (top, left), merges, grid in _read_grids(data):
        filled = {
            number: [value if type(value) is str else convert(value) for value in row]
            for number, row in enumerate(grid, top + 1)
            if any(type(value) is not str or value.strip() for value in row)
        }
        check_limit(len(filled), limits.MAX_ROWS, "rows")
        merged = [
            (column - left, range(first + 1, last + 2))
            for (first, column), (last, _) in merges
            if last > first
        ]
        where, rows = f'{place}, sheet "{name}"', list(filled.values())
        sheets.append(Sheet(name, where, rows, list(filled), hidden=hidden, merged=merged))
    return sheets


def _checked_archive(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
            return with_cells_as_shown(archive) or data
    except InputError:
        raise
    except Exception:  # Each decompressor has errors of its own, and `zipfile` lets them through.
        raise InputError(_DAMAGED) from None


def _read_grids(data: bytes) -> Any:
    script = Path(__file__).with_name("workbook_process.py")
    bounds = str(limits.MAX_CELLS), str(limits.WORKBOOK_MEMORY)
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(script), *bounds],
            input=data,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "RUST_BACKTRACE": "0"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"took over {limits.WORKBOOK_SECONDS} s to read. Save it as CSV."
        ) from None
    if done.returncode and not any(sign in done.stderr for sign in _TOO_LARGE):
        raise InputError(_DAMAGED)
    answer = "cells" if done.returncode else pickle.loads(done.stdout)
    if answer == "cells":
        raise InputError(
            f"is damaged, or spans more than the limit of {limits.MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    if answer == "password":
        raise InputError("is protected by a password. Save a copy without one.")
    return answer
