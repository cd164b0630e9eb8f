"""`bdp-opt example`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from bdp_opt.cli.console import stdout


def command(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="Where to write them. No file is ever replaced.")
    ],
) -> None:
    """Write sample stock, order and BOM files to start from.

    Example:
      bdp-opt example demo
    """
    from bdp_opt.tables.example import write_example

    paths = write_example(folder)
    inputs = " ".join(f"--{kind} {_quoted(path)}" for kind, path in paths.items())
    stdout.say(f"Wrote {', '.join(map(str, paths.values()))}. Now plan them:")
    stdout.say(f"  bdp-opt solve {inputs} -o {_quoted(folder / 'picks.xlsx')}")


def _quoted(path: Path) -> str:
    """Double quotes and forward slashes are understood by every usual shell."""
    text = path.as_posix()
    return text if re.fullmatch(r"[\w./:-]+", text) else f'"{text}"'
