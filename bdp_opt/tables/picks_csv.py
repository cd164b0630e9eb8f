"""The pick list as CSV."""

import csv
import re
from decimal import Decimal
from functools import cache

from bdp_opt.core.result import Result
from bdp_opt.core.wording import number
from bdp_opt.files.atomic import PathLike, replacing
from bdp_opt.tables.picks_content import Cell, Pick, pick_rows

_SIGNS = r"=+\-@|\uff1d\uff0b\uff0d\uff20"
# At the start, what begins a formula or would be trimmed away. Further in, a formula after a
# character at which a spreadsheet that expects another separator would start a new cell.
_LIVE = re.compile(rf"""^(?=['\s{_SIGNS}])|(?<=[;\t\r\n])(?=['" ]*[{_SIGNS}])""")
_DEFUSED = re.compile(rf"""^'(?=['\s{_SIGNS}])|(?<=[;\t\r\n])'(?=['" ]*[{_SIGNS}])""")


def write_csv(result: Result, path: PathLike) -> None:
    """With a byte-order mark, without which Excel does not take the file as UTF-8."""
    as_text = cache(_as_text)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(Pick._fields)
        writer.writerows(map(as_text, pick) for pick in pick_rows(result))


def defused(text: str) -> str:
    """With an apostrophe in front of whatever a spreadsheet could take as a formula."""
    return _LIVE.sub("'", text)


def restored(text: str) -> str:
    """The exact inverse of `defused`."""
    return _DEFUSED.sub("", text) if "'" in text else text


def _as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return defused(cell)
    if isinstance(cell, Decimal):
        return number(cell)
    return "" if cell is None else str(cell)
