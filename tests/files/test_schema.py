import ast
import datetime
import inspect
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pytest

from bdp_opt import (
    BomLine,
    InputError,
    Instance,
    Lot,
    Order,
    read_instance,
    read_result,
    write_instance,
    write_result,
)
from bdp_opt.core.documents import as_document
from bdp_opt.files.schema import record_parser

HERE = Path(__file__).parent


class Bin(NamedTuple):
    aisle: str | None
    depth: int = 0


@dataclass(frozen=True)
class Shelf:
    bins: Sequence[Bin]
    load: Decimal = Decimal(1)
    checked: datetime.date | None = None
    held: tuple[tuple[str, Decimal], ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    remark: str = field(default="", compare=False)


def test_a_class_alone_says_how_it_is_written_and_read():
    day, bins = datetime.date(2027, 1, 31), (Bin(None), Bin("B", 2))
    shelf = Shelf(bins, checked=day, held=(("x", Decimal("0.5")),), remark="not stored")
    short = {"bins": [{}, {"aisle": "B", "depth": 2}], "checked": "2027-01-31", "held": {"x": 0.5}}
    assert as_document(shelf, with_defaults=False) == short
    assert list(as_document(shelf)) == ["bins", "load", "checked", "held", "labels"]
    assert record_parser(Shelf)(short) == shelf
    with pytest.raises(InputError, match='Unknown field "remark"'):
        record_parser(Shelf)(short | {"remark": ""})


@pytest.mark.parametrize(
    ("lot", "path", "field"),
    [
        ({"id": "A", "quantity": -1}, ("lots", 0, "quantity"), "lots.quantity"),
        ({"id": "A"}, ("lots", 0), "lots.quantity"),
        ({"id": "A", "quantty": 1}, ("lots", 0), "lots.quantty"),
        ({"id": "A", "locations": {"B": "x"}}, ("lots", 0, "locations", "B"), "lots.locations"),
        (5, ("lots", 0), "lots"),
    ],
)
def test_an_error_carries_the_path_to_the_value(tmp_path, lot, path, field):
    file = tmp_path / "plant.json"
    file.write_text(json.dumps({"lots": [lot], "orders": []}))
    with pytest.raises(InputError) as caught:
        read_instance(file)
    error = caught.value
    assert (error.place.file, error.place.path) == (str(file), path)
    assert (error.field, error.kind) == (field, "bad-value")


@pytest.mark.parametrize(
    ("name", "read", "write"),
    [
        ("format-1/result.json", read_result, write_result),
        ("format-2/result.json", read_result, write_result),
        ("format-2/instance.json", read_instance, write_instance),
    ],
)
def test_files_are_written_byte_for_byte_as_they_were_released(tmp_path, name, read, write):
    write(read(HERE / name), tmp_path / "again.json")
    gained = rb'  "objective": {[^}]*},\n'
    assert re.sub(gained, b"", (tmp_path / "again.json").read_bytes()) == (HERE / name).read_bytes()


@pytest.mark.parametrize("kind", [Lot, Order, BomLine, Instance])
def test_the_signature_that_type_checkers_see_has_the_real_fields_and_defaults(kind):
    nodes = ast.walk(ast.parse(inspect.getsource(kind)))
    (written,) = (node for node in nodes if getattr(node, "name", "") == "__init__")
    namespace = dict(vars(inspect.getmodule(kind)))
    exec(ast.unparse(written), namespace)
    _self, *seen = inspect.signature(namespace["__init__"]).parameters.values()
    real = inspect.signature(kind).parameters.values()
    assert [(each.name, each.kind) for each in seen] == [(each.name, each.kind) for each in real]
    for ours, theirs in zip(seen, real, strict=True):
        assert ours.default in (theirs.default, ...), ours.name
