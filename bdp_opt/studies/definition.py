"""What a study runs: its file's patterns as instances, and its grids as entries."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from glob import glob
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from bdp_opt.comparing.arguments import named_instances
from bdp_opt.comparing.configured_method import configure_method
from bdp_opt.core.errors import InputError, Place, in_file, located
from bdp_opt.core.instance import Instance
from bdp_opt.core.wording import listed, unknown
from bdp_opt.generator import generate
from bdp_opt.solving.methods import METHODS
from bdp_opt.studies.study_file import Claim, MethodTable, Quick, Source, read_study_file


class Entry(NamedTuple):
    """A method with its settings: one column of the tables."""

    label: str
    method: str
    settings: Mapping[str, Any]  # all of them, with the defaults written out
    time_limit: float
    seeded: bool


@dataclass(frozen=True, kw_only=True)
class Definition:
    title: str
    folder: Path  # where a user's module is looked for
    instances: Mapping[str, Instance]
    entries: Sequence[Entry]
    bound: Entry  # runs once on each instance, and is not compared
    seeds: Sequence[int]
    claim: Claim | None
    large_from: int | None  # the number of orders from which an instance counts as large


def read_definition(path: Path, *, quick: bool = False) -> Definition:
    given, folder = read_study_file(path), path.resolve().parent
    with in_file(path, "bad-value"):
        cuts = (given.quick or Quick(seeds=given.seeds[:1])) if quick else Quick()
        wanted = given.instances if cuts.instances is None else cuts.instances
        sources = list(_sources(wanted, folder, () if cuts.instances is None else ("quick",)))

        def entries_of(table: MethodTable) -> Iterator[Entry]:
            own = given.time_limit if table.time_limit is None else table.time_limit
            return _entries(
                _with_quick_settings(table, cuts.settings), min(own, cuts.time_limit), folder
            )

        entries = [entry for table in given.methods for entry in entries_of(table)]
        _check_entries(entries, given.claim, cuts.settings)
        instances = named_instances(sources)
        _check_one_objective(instances)
        return Definition(
            title=(given.title or path.stem) + (" (quick form)" if quick else ""),
            folder=folder,
            instances=instances,
            entries=entries,
            bound=next(entries_of(MethodTable(**vars(given.bound)))),
            seeds=cuts.seeds or given.seeds,
            claim=given.claim,
            large_from=given.large_from,
        )


def _sources(
    items: Sequence[Source], folder: Path, within: tuple[str, ...]
) -> Iterator[Instance | Path]:
    for index, item in enumerate(items):
        with located(f"instances[{index}]", Place(path=(*within, "instances", index))):
            if not isinstance(item, str):
                yield generate(**{"name": f"{item['orders']}x{item.get('lots', 'n')}", **item})
            elif (folder / item).is_file():
                yield folder / item
            elif matches := glob(item, root_dir=folder):  # noqa: PTH207 (it may be absolute)
                yield from (folder / match for match in sorted(matches))
            else:
                raise InputError(f'no file matches "{item}", seen from {folder}.')


def _check_one_objective(instances: Mapping[str, Instance]) -> None:
    examples = {instance.objective: name for name, instance in reversed(list(instances.items()))}
    if len(examples) > 1:
        shown = " and ".join(f'{objective} for "{name}"' for objective, name in examples.items())
        raise InputError(
            f"instances: a study averages one objective, but these have {shown}. "
            "Define a study for each."
        )


def _with_quick_settings(table: MethodTable, overrides: Mapping[str, Any]) -> MethodTable:
    """With those of the quick form's settings that the method has."""
    settings = dict(table.settings)
    known = set(settings)
    if table.method in METHODS:
        known.update(field.name for field in fields(METHODS[table.method].settings))
    settings.update((name, value) for name, value in overrides.items() if name in known)
    return replace(table, settings=settings)


def _entries(table: MethodTable, time_limit: float, folder: Path) -> Iterator[Entry]:
    grid = table.grid
    if empty := [name for name, values in grid.items() if not values]:
        raise InputError(f"the grid has no values for {listed('setting', empty)}.")
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        configured = configure_method(table.method, {**table.settings, **chosen}, folder)
        settings = asdict(configured.settings) if table.method in METHODS else configured.settings
        label = " ".join(
            [table.label or table.method, *(f"{name}={chosen[name]}" for name in chosen)]
        )
        yield Entry(label, table.method, settings, time_limit, configured.seeded)


def _check_entries(entries: Sequence[Entry], claim: Claim | None, quick: Mapping[str, Any]) -> None:
    labels = Counter(entry.label for entry in entries)
    if not labels:
        raise InputError("methods: give at least one.")
    if twice := [label for label, count in labels.items() if count > 1]:
        raise InputError(f"methods: two have the {listed('label', twice)}. Give each its own.")
    if claim and claim.best not in labels:
        raise InputError(f"claim.best: {unknown('label', claim.best, labels)}")
    known = dict.fromkeys(name for entry in entries for name in entry.settings)
    for name in quick:
        if name not in known:
            raise InputError(f"quick.settings: {unknown('setting', name, known)}")
