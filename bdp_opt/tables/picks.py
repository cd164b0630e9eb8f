"""Reads a plan from any file: a saved result, our own pick list, or someone else's table."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bdp_opt.core.errors import InputError, located
from bdp_opt.core.result import Allocation
from bdp_opt.files.atomic import PathLike
from bdp_opt.files.instances import parse_instance
from bdp_opt.files.json_text import check_format, read_json
from bdp_opt.files.plans import as_allocations
from bdp_opt.tables.cells import as_text
from bdp_opt.tables.picks_csv import restored
from bdp_opt.tables.sheets import read_sheets


class Picks(NamedTuple):
    """A plan, and how many products each order makes, for the orders where the file says."""

    allocations: Sequence[Allocation]
    product_quantities: Mapping[str, Decimal]


def read_picks(path: PathLike) -> Picks:
    """Whether the plan keeps the rules is for the checker to say."""
    if Path(path).suffix.lower() == ".json":
        document = read_json(path)
        with located(path):
            return _from_json(document)
    header, *rows = read_sheets(path)[0].rows
    names = [as_text(cell).lower().replace(" ", "_") for cell in header]
    records = [
        {n: restored(as_text(c)) for n, c in zip(names, row, strict=False) if c != ""}
        for row in rows
    ]
    with located(path):
        return Picks(
            as_allocations([{n: r.get(n) for n in Allocation._fields} for r in records]),
            {
                r["order"]: Decimal(r["product_quantity"])
                for r in records
                if "product_quantity" in r
            },
        )


def _from_json(document: Any) -> Picks:
    if isinstance(document, list):
        return Picks(as_allocations(document), {})
    check_format(document)
    if "allocations" not in document:
        raise InputError('is not a plan: it has no "allocations".')
    made: Mapping[str, Decimal | None] = {}
    if isinstance(document.get("instance"), dict):
        with located("instance"):
            made = parse_instance(document["instance"]).product_quantities
    known = {order: quantity for order, quantity in made.items() if quantity is not None}
    return Picks(as_allocations(document["allocations"]), known)
