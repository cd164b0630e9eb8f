"""`bdp-opt trace`."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from bdp_opt.cli import options
from bdp_opt.cli.console import print_columns, print_json, stdout
from bdp_opt.cli.options import argument, option
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import counted, listed, number

if TYPE_CHECKING:
    from bdp_opt.recall.trace import Step, Trace


def command(
    plan: Annotated[Path, argument("PLAN", "A saved result (JSON) or a pick list.")],
    lots: Annotated[
        list[str] | None, option("--lot ID", "List the orders to recall if it is bad. Repeatable.")
    ] = None,
    orders: Annotated[
        list[str] | None, option("--order ID", "List the lots inside it. Repeatable.")
    ] = None,
    part: Annotated[
        str | None, option("--part NAME", "Only this part. Needed where parts share a lot code.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the orders that hold a bad lot, or the lots inside an order.

    A plan of several levels is followed through all of them, and each path is shown.

    Example:
      bdp-opt trace picks.xlsx --lot 106T00003
      bdp-opt trace result.json --order 109J00000 --order 109J00001
    """
    from bdp_opt.recall.trace import trace

    if bool(lots) == bool(orders):
        raise InputError("Name either lots (--lot) or orders (--order) to trace.")
    found = trace(plan, lots=lots or (), orders=orders or (), part=part)
    if as_json:
        print_json(found.to_dict())
        return
    stdout.say(_recall(found) if lots else _contents(found), "bold")
    if found._has_levels:
        (_print_reach if lots else _print_inside)(found)
    elif found.allocations:
        _print_pairs(found)
    used = {(path[0].part, path[0].lot) for path in found.paths}
    traced = found.lots[: len(set(lots or ()))]
    if unused := [lot for name, lot in traced if (name, lot) not in used]:
        stdout.say(f"No order holds {listed('lot', unused)}.")


def _recall(found: "Trace") -> str:
    from bdp_opt.report.standing import amount

    if not found.orders:
        return "No finished order to recall." if found.paths else "Nothing to recall."
    made = found.product_quantity
    products = "" if made is None else f", {amount(made, 'product')} in all"
    orders = counted(len(found.orders), "finished order" if found._has_levels else "order")
    past = f" That includes {counted(len(found.past), 'past order')}." if found.past else ""
    return f"Recall {orders}{products}.{past}"


def _contents(found: "Trace") -> str:
    orders = listed("order", list(found.orders))
    if made := len(found.lots) - len(found.sources):
        sources = counted(len(found.sources), "source lot")
        return f"{sources} and {counted(made, 'made lot')} in {orders}."
    return f"{counted(len(found.lots), 'lot')} in {orders}."


def _print_pairs(found: "Trace") -> None:
    rows = found.allocations
    columns = {
        "Order": [row.order for row in rows],
        "Products": [_text(found.orders[row.order]) for row in rows],
        "Part": [row.part or "" for row in rows],
        "Lot": [row.lot for row in rows],
        "Quantity": [number(row.quantity) for row in rows],
        "Substitute for": [row.substitute_for or "" for row in rows],
    }
    stdout.say()
    print_columns(columns, numeric=["Products", "Quantity"])


def _print_reach(found: "Trace") -> None:
    """First the orders to recall, and then those whose outputs may still lie in the plant."""
    ends = [path for path in found.paths if path[-1].order in found.orders]
    if ends:
        past = set(found.past)
        columns = {
            "Order": [path[-1].order for path in ends],
            "Products": [_text(found.orders[path[-1].order]) for path in ends],
            "When": ["past" if path[-1].order in past else "" for path in ends],
            "Path": list(map(_path, ends)),
        }
        stdout.say()
        print_columns(columns, numeric=["Products"])
    reached = {path[-1].order for path in ends}
    if makers := [order for order in found.orders if order not in reached]:
        stdout.say(f"That is the output of {listed('order', makers)}.")
    if others := [path for path in found.paths if path[-1].order not in found.orders]:
        orders = counted(len({path[-1].order for path in others}), "other order")
        stdout.say(f"\nBlock whatever is left of the output of {orders}.\n", "bold")
        columns = {
            "Order": [path[-1].order for path in others],
            "When": ["past" if path[-1].past else "" for path in others],
            "Path": list(map(_path, others)),
        }
        print_columns(columns, numeric=[])


def _print_inside(found: "Trace") -> None:
    """Each made lot is followed by what is inside it."""
    turn = {order: index for index, order in enumerate(found.orders)}
    paths = sorted(
        found.paths,
        key=lambda path: (turn[path[-1].order], [(s.part or "", s.lot) for s in reversed(path)]),
    )
    sources = set(found.sources)
    columns = {
        "Order": [path[-1].order for path in paths],
        "Part": [path[0].part or "" for path in paths],
        "Lot": [path[0].lot for path in paths],
        "Kind": ["source" if (p[0].part, p[0].lot) in sources else "made" for p in paths],
        "When": ["past" if path[0].past else "" for path in paths],
        "Through": [" > ".join(_lots_on(path)[1:]) for path in paths],
    }
    stdout.say()
    print_columns(columns, numeric=[])


def _path(steps: Sequence["Step"]) -> str:
    """For example `flour F1 > dough MIX-1 > BAKE-4`."""
    return " > ".join([*_lots_on(steps), steps[-1].order])


def _lots_on(steps: Sequence["Step"]) -> list[str]:
    """A made lot need not have its order's id."""
    names = [" ".join(filter(None, [step.part, step.lot])) for step in steps]
    for at, (before, step) in enumerate(pairwise(steps), 1):
        names[at] += "" if step.lot == before.order else f" (from {before.order})"
    return names


def _text(quantity: Decimal | None) -> str:
    return "" if quantity is None else number(quantity)
