"""What a dropped file seems to hold. The page shows the guess, in a menu that can change it."""

from typing import Any

from bdp_opt.app.options import REFUSED, as_options
from bdp_opt.app.protocol import Upload
from bdp_opt.app.tasks.reading import naming, opened
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import Keyword, keywords_in
from bdp_opt.files.json_text import read_json
from bdp_opt.files.profiles import read_flags
from bdp_opt.tables.layout.sources import kinds_in
from bdp_opt.tables.plan_tables import is_own_pick_list
from bdp_opt.tables.sheets import read_sheets


def recognise(upload: Upload) -> dict[str, Any]:
    """Its `kinds` of table, a profile's `options`, or the `refusal` of a file that is neither."""
    try:
        with naming([upload]):
            if upload.path.suffix == ".toml":
                return _profile(upload)
            return {"kinds": _json_kinds(upload) if upload.path.suffix else _table_kinds(upload)}
    except InputError as error:
        return {"refusal": str(error)}


def _profile(upload: Upload) -> dict[str, Any]:
    flags = read_flags(upload.path)
    if columns := flags.get("column"):  # as the page spells them
        flags["column"] = {n.lower().replace("-", "_"): header for n, header in columns.items()}
    refused = {name: flags.pop(name) for name in REFUSED if name in flags}
    unused = [
        f"{upload.name}: did not use {name} = {_shown(value)}, as {REFUSED[name]}."
        for name, value in refused.items()
    ]
    return {"options": as_options(flags), "unused": unused}


def _shown(value: Any) -> str:
    return ", ".join(f'"{each}"' for each in ([value] if isinstance(value, str) else value))


def _json_kinds(upload: Upload) -> list[str]:
    """A saved result may hold picks to keep or those of the past, which only its owner knows."""
    document = read_json(upload.path)
    return ["instance"] if isinstance(document, dict) and "allocations" not in document else []


def _table_kinds(upload: Upload) -> list[str]:
    try:
        sheets = read_sheets(opened(upload))
    except InputError as error:
        if Keyword("encoding") not in keywords_in(error):
            raise
        return []  # The next step asks for the code page.
    return [] if any(map(is_own_pick_list, sheets)) else kinds_in(sheets)
