"""TOML with exact decimals, and errors that say where."""

import re
import tomllib
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any

from bdp_opt.core.errors import file_error
from bdp_opt.files.disk import PathLike, read_text

BACKSLASHES = r"Text with a backslash goes in single quotes, as in 'exports\new.csv'."


def read_toml(path: PathLike, parse_float: Callable[[str], object] = Decimal) -> dict[str, Any]:
    """Numbers with a fraction or an exponent go through `parse_float`."""
    text = re.sub(r"\r\n?", "\n", read_text(path))
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        last = text.rstrip().count("\n") + 1
        fault = str(error).replace("at end of document", f"at line {last}, the last")
        cause = f"is not valid TOML. {_explained(fault, text)}"
        raise file_error(path, cause, row=_line_of(fault)) from None
    except (ValueError, InvalidOperation, RecursionError):
        raise file_error(
            path, "holds a number too long, or a list too deep, to read.", "limit"
        ) from None


def _line_of(fault: object) -> int | None:
    """Before Python 3.14, `tomllib` gives the line only in its message."""
    found = re.search(r"\(at line (\d+), [^()]*\)$", str(fault))
    return int(found[1]) if found else None


def _explained(fault: str, text: str) -> str:
    if "\N{NO-BREAK SPACE}" in text:
        return f"{fault}. The file has no-break spaces: retype them as ordinary ones."
    if fault.startswith(("Unescaped", "Invalid hex")):
        return f"{fault}. {BACKSLASHES}"
    if fault.startswith("Invalid value"):
        return f'{fault}. Text goes in straight quotes, as in method = "auto".'
    return f"{fault}."
