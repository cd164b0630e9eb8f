"""--profile and --save-profile: fills in a command's flags from a file, and writes them to one."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from typer import Context, Exit

from bdp_opt.cli.console import print_notes
from bdp_opt.cli.options import check_outputs
from bdp_opt.cli.rules import PICK_TABLES
from bdp_opt.core.errors import InputError, ShortageError, located, reworded
from bdp_opt.core.wording import keywords_in
from bdp_opt.files import profiles
from bdp_opt.files.flags import flag_name
from bdp_opt.files.profiles import KEYS, Flags


@contextmanager
def profiled(context: Context, values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the command's values with the profile's filled in, and save them if they prove good."""
    origin, target = values["profile"] or values["save_profile"], values["save_profile"]
    stored = profiles.read_flags(origin) if values["profile"] else {}
    parameters = _parameters(context)
    typed = {name: values[each] for name, each in parameters.items() if _is_typed(context, each)}
    own = _parsed(typed)
    flags = profiles.merged(stored, own)

    in_force = profiles.with_paths(flags, origin)
    check_outputs([target], endings=[".toml"], inputs=[*_files(values), *_files(in_force)])
    filled = {
        parameters[name]: _as_typed(KEYS[name].spell(value))
        for name, value in in_force.items()
        if name in parameters and not (name in typed and KEYS[name].section == "tables")
    }
    filled |= {name: [filled[name]] for name in PICK_TABLES if isinstance(filled.get(name), Path)}
    from_profile = frozenset(filled) - {parameters[name] for name in typed}
    from_profile |= {
        f"{parameters[name]}={entry}"
        for name, entries in stored.items()
        if name in parameters and isinstance(entries, dict)
        for entry in entries
        if entry and entry not in own.get(name, ())
    }

    def save() -> None:
        if target:
            profiles.write_flags(flags, target, origin)
            print_notes([f"Wrote {target}"])

    try:
        yield values | filled | {"from_profile": from_profile}
    except InputError as error:
        # Messages speak of flags, which the user may not have typed.
        spoken_of = set(map(flag_name, keywords_in(error)))
        named = [f"--{name}" for name in stored if name in spoken_of]
        hint = f" The profile {origin} sets {' and '.join(named)}." if named else ""
        raise reworded(error, str(error) + hint) from None
    except (ShortageError, Exit):  # These find fault with the stock or the plan, not the flags.
        save()
        raise
    save()


def _parameters(context: Context) -> dict[str, str]:
    """For each key that bears on the command, the name of its parameter."""
    names = {flag: str(each.name) for each in context.command.params for flag in each.opts}
    if "--method" not in names:
        names.pop("--set", None)  # It is not about the profile's method.
    return {name: names[f"--{name}"] for name in KEYS if f"--{name}" in names}


def _is_typed(context: Context, parameter: str) -> bool:
    source = context.get_parameter_source(parameter)
    return source is not None and source.name == "COMMANDLINE"


def _parsed(typed: dict[str, Any]) -> Flags:
    """Without the tables' paths, since tomorrow's exports have other names."""
    flags = {}
    for name, value in typed.items():
        if KEYS[name].section != "tables":
            with located(f"--{name}"):
                flags[name] = KEYS[name].parse(value)
    return flags


def _as_typed(value: Any) -> Any:
    if isinstance(value, dict):
        return profiles.as_assignments(value)
    return str(value) if isinstance(value, Decimal) else value


def _files(values: dict[str, Any]) -> Iterator[Path]:
    """All that are named, but for the profiles."""
    for name, value in values.items():
        if name not in ("profile", "save_profile"):
            items = value if isinstance(value, list) else [value]
            yield from (item for item in items if isinstance(item, Path))
