"""A script that turns the workbook on standard input into pickled grids on standard output.

A damaged workbook can make the compiled reader abort, or ask for all the memory there is. In a
process of its own, that is an error message and not the end of the caller's program.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

import python_calamine as calamine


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


def _limit_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _main(max_cells: int, memory: int) -> None:
    _limit_memory(memory)
    try:
        answer = _grids(sys.stdin.buffer.read(), max_cells)
    except calamine.PasswordError:
        answer = "password"
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
