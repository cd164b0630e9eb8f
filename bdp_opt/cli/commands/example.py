"""`bdp-opt example`."""

import os
import re
from pathlib import Path
from typing import Annotated

from bdp_opt.cli.console import stdout
from bdp_opt.cli.options import argument, option
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import listed
from bdp_opt.files.disk import made_folder, write_text

_NAMES = {"lots": "stock.csv", "orders": "orders.csv", "bom": "bom.csv"}


def command(
    folder: Annotated[Path, argument("DIR", "Where to write them. No file is ever replaced.")],
    multi_level: Annotated[
        bool, option("--multi-level", "A sausage plant of three levels, with a disassembly.")
    ] = False,
) -> None:
    """Write sample stock, order and BOM files to start from.

    Example:
      bdp-opt example demo
      bdp-opt example sausages --multi-level
    """
    from importlib.resources import files

    paths = {kind: folder / name for kind, name in _NAMES.items()}
    if taken := [path.name for path in paths.values() if os.path.lexists(path)]:
        raise InputError(f"{folder}: already has the {listed('file', taken)}. Name another folder.")
    made_folder(folder)
    samples = files("bdp_opt.tables") / "samples"
    samples = samples / "levels" if multi_level else samples
    for path in paths.values():
        write_text(path, (samples / path.name).read_text("utf-8"))
    inputs = " ".join(f"--{kind} {_quoted(path)}" for kind, path in paths.items())
    stdout.say(f"Wrote {', '.join(map(str, paths.values()))}. Now plan them:")
    solve = f"  bdp-opt solve {inputs}" + " --multi-level" * multi_level
    stdout.say(f"{solve} -o {_quoted(folder / 'picks.xlsx')}")
    if multi_level:
        stdout.say("Then see what --objective exposure or --objective worst-recall changes.")


def _quoted(path: Path) -> str:
    """Double quotes and forward slashes are understood by every usual shell."""
    text = path.as_posix()
    return text if re.fullmatch(r"[\w./:-]+", text) else f'"{text}"'
