"""The forms in which instances, methods and seeds may be given, each brought to one."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

from bdp_opt.comparing.configured_method import (
    ConfiguredMethod,
    Heuristic,
    configure_method,
    name_of,
)
from bdp_opt.core.errors import InputError, ShortageError
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.wording import unknown
from bdp_opt.files.disk import PathLike
from bdp_opt.files.json_files import read_instance
from bdp_opt.solving.shortage import find_shortages

Instances: TypeAlias = (
    Instance | PathLike | Iterable[Instance | PathLike] | Mapping[str, Instance | PathLike]
)
Methods: TypeAlias = str | Heuristic | Iterable[str | Heuristic] | Mapping[str, str | Heuristic]

DEFAULT_METHODS = ("fifo", "gavns", "auto")
MOST_SEEDS = 100_000


def named_instances(given: Instances) -> dict[str, Instance]:
    """Each under its key, its own name or its file's. Raises `ShortageError` if one has no plan."""
    if isinstance(given, Instance | str | os.PathLike) or not isinstance(given, Iterable):
        given = [given]
    pairs = given.items() if isinstance(given, Mapping) else ((None, each) for each in given)
    instances: dict[str, Instance] = {}
    for key, source in pairs:
        if isinstance(source, Instance):
            instance, fallback = source, "instance"
        elif isinstance(source, str | os.PathLike):
            instance, fallback = read_instance(source), Path(source).stem
        else:
            raise InputError(f"Expected an Instance or the path of one, not {source!r:.60}.")
        name = _unused(str(key or instance.name or fallback), instances)
        if shortages := find_shortages(split_into_parts(instance)):
            error = ShortageError(shortages)
            error.add_note(f'The instance "{name}" has no plan.')
            raise error
        instances[name] = instance
    if not instances:
        raise InputError("Give at least one instance.")
    return instances


def named_methods(given: Methods, settings: Mapping[str, Any]) -> dict[str, ConfiguredMethod]:
    """Each under its key or its own name, with the settings given under that name."""
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",") if name.strip()]
    elif not isinstance(given, Iterable):
        given = [given]
    methods: dict[str, str | Heuristic] = {}
    if isinstance(given, Mapping):
        methods.update(given)
    else:
        for method in given:
            if method not in methods.values():
                methods[_unused(name_of(method), methods)] = method
    if not methods:
        raise InputError("Give at least one method.")
    for name in settings:
        if name not in methods:
            raise InputError(f"Settings: {unknown('method', name, methods)}")
    return {name: configure_method(method, settings.get(name)) for name, method in methods.items()}


def seed_list(given: int | Iterable[int]) -> list[int]:
    """A count stands for the seeds 0, 1, 2, ..."""
    if isinstance(given, Integral) and 1 <= int(given) <= MOST_SEEDS:
        return list(range(int(given)))
    seeds = list(given) if isinstance(given, Iterable) else []
    if not seeds or not all(isinstance(seed, Integral) and int(seed) >= 0 for seed in seeds):
        raise InputError(
            f"Seeds must be a count from 1 to {MOST_SEEDS:,}, or a list of whole numbers from 0 "
            f"up, not {given!r:.60}."
        )
    return list(dict.fromkeys(map(int, seeds)))


def _unused(name: str, taken: Mapping[str, object]) -> str:
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name} ({count})"
    return candidate
