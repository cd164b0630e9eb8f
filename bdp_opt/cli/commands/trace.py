"""`bdp-opt trace`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from bdp_opt.cli import options
from bdp_opt.cli.console import print_columns, print_json, stdout
from bdp_opt.cli.options import argument, option
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import counted, listed, number

if TYPE_CHECKING:
    from bdp_opt.recall.trace import Trace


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
    if found.allocations:
        _print_pairs(found)
    used = {(row.part, row.lot) for row in found.allocations}
    if unused := [lot for name, lot in found.lots if (name, lot) not in used]:
        stdout.say(f"No order holds {listed('lot', unused)}.")


def _recall(found: "Trace") -> str:
    from bdp_opt.report.sentences import amount

    if not found.orders:
        return "Nothing to recall."
    made = found.product_quantity
    products = "" if made is None else f", {amount(made, 'product')} in all"
    return f"Recall {counted(len(found.orders), 'order')}{products}."


def _contents(found: "Trace") -> str:
    return f"{counted(len(found.lots), 'lot')} in {listed('order', list(found.orders))}."


def _print_pairs(found: "Trace") -> None:
    rows = found.allocations
    made = [found.orders[row.order] for row in rows]
    columns = {
        "Order": [row.order for row in rows],
        "Products": ["" if quantity is None else number(quantity) for quantity in made],
        "Part": [row.part or "" for row in rows],
        "Lot": [row.lot for row in rows],
        "Quantity": [number(row.quantity) for row in rows],
        "Substitute for": [row.substitute_for or "" for row in rows],
    }
    stdout.say()
    print_columns(columns, numeric=["Products", "Quantity"])
