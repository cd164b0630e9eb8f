"""From uploads to an instance. Messages name each file as its owner does."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cache
from io import BytesIO
from itertools import chain
from typing import IO, Any

from bdp_opt.app.protocol import Inputs, Upload
from bdp_opt.core.errors import InputError, file_error
from bdp_opt.core.instance import Instance, with_settings
from bdp_opt.files.json_files import read_instance
from bdp_opt.files.profiles import as_profile
from bdp_opt.tables.notes import with_notes
from bdp_opt.tables.plans import is_json
from bdp_opt.tables.reader import read_tables, with_picks

_SETTINGS = {field.name for field in fields(Instance)}


def instance_of(inputs: Inputs) -> Instance:
    """As the command reads it, and then with the picks that were kept on the page."""
    uploads = [*inputs.tables.values(), *chain(*inputs.picks.values())]
    with naming(uploads):
        instance = _read(inputs)
        if inputs.kept:
            instance = with_picks(instance, keep=list(inputs.kept))
    return with_notes(instance, (_renamed(note, uploads) for note in instance.notes))


def _read(inputs: Inputs) -> Instance:
    reading = as_profile(inputs.flags).reading
    source = cache(opened)  # A workbook that holds several tables is read once.
    picks: dict[str, Any] = {
        kind: [upload.path if is_json(upload.path) else source(upload) for upload in uploads]
        for kind, uploads in inputs.picks.items()
    }
    if (upload := inputs.tables.get("instance")) is None:
        tables: dict[str, Any] = {kind: source(upload) for kind, upload in inputs.tables.items()}
        return read_tables(**tables, **picks, **reading)
    settings = {name: value for name, value in reading.items() if name in _SETTINGS}
    instance = with_settings(read_instance(upload.path), **settings)
    how = {name: reading.get(name) for name in ("decimal", "encoding")}
    return with_picks(instance, **picks, **how) if picks else instance


def opened(upload: Upload) -> IO[bytes]:
    try:
        file = BytesIO(upload.path.read_bytes())
    except FileNotFoundError:
        raise file_error(upload.name, "was removed before it could be read.") from None
    file.name = upload.name
    return file


@contextmanager
def naming(uploads: list[Upload]) -> Iterator[None]:
    """For the readers that take only a path, and so speak of ours."""
    try:
        yield
    except InputError as error:
        place = error.place
        if place and place.file:
            place = replace(place, file=_renamed(place.file, uploads))
        message = _renamed(str(error), uploads)
        raise InputError(message, place=place, field=error.field, kind=error.kind) from None


def _renamed(text: str, uploads: Iterable[Upload]) -> str:
    for name, path in uploads:
        text = text.replace(str(path), name)
    return text
