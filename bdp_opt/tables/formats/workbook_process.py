"""A script that turns the workbook on standard input into pickled grids on standard output.

A damaged workbook can make the compiled reader abort, or ask for all the memory there is. In a
process of its own, that is an error message and not the end of the caller's program.
"""

import io
import pickle
import re
import sys
from contextlib import suppress
from typing import Any

import python_calamine as calamine

# In an xls file, the records of a cell and of a formula, up to the byte that marks an error.
_XLS_ERROR = re.compile(rb"(\x05\x02\x08\0.{7})\x01", re.DOTALL)
_XLS_FORMULA_ERROR = re.compile(
    rb"(\x06\0.{8})\x02(?=.[\0\x07\x0f\x17\x1d\x24\x2a].{3}\xff\xff)", re.DOTALL
)


def _grids(data: bytes, max_cells: int) -> list[tuple[Any, ...]] | str:
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids = []
    for about in book.sheets_metadata:
        if about.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        max_cells -= sheet.height * sheet.width
        if max_cells < 0:
            return "cells"
        hidden = about.visible != calamine.SheetVisibleEnum.Visible
        corner, merged = sheet.start or (0, 0), sheet.merged_cell_ranges or []
        grids.append((about.name, hidden, corner, merged, sheet.to_python()))
    return grids


def _show_xls_errors(grids: list[tuple[Any, ...]], data: bytes, max_cells: int) -> None:
    """The reader gives a blank for an error such as #N/A, and a blank date restricts nothing.

    So read a copy in which errors are marked as truth values, and see which blanks have turned.
    """
    marked = _XLS_FORMULA_ERROR.sub(b"\\1\x01", _XLS_ERROR.sub(b"\\1\\000", data))
    twins = _grids(marked, max_cells) if marked != data else []
    for (*_, grid), (*_, twin) in zip(grids, twins, strict=False):
        for row, twin_row in zip(grid, twin, strict=False):
            for column, (cell, other) in enumerate(zip(row, twin_row, strict=False)):
                if cell == "" and isinstance(other, bool):
                    row[column] = "#ERROR!"


def _limit_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _main(max_cells: int, memory: int) -> None:
    _limit_memory(memory)
    data = sys.stdin.buffer.read()
    try:
        answer = _grids(data, max_cells)
    except calamine.PasswordError:
        answer = "password"
    if isinstance(answer, list) and not data.startswith(b"PK"):
        _show_xls_errors(answer, data, max_cells)
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
