"""`bdp-opt generate`."""

from pathlib import Path
from typing import Annotated, Any

from bdp_opt.cli import options
from bdp_opt.cli.console import print_json, print_notes
from bdp_opt.cli.options import check_outputs, option, parse_share
from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import counted
from bdp_opt.files.disk import made_folder

Sizes = tuple[int, int] | None


def command(
    lots: Annotated[int | None, option("--lots N", "How many lots.")] = None,
    orders: Annotated[int | None, option("--orders N", "How many orders, on all levels.")] = None,
    parts_per_product: Annotated[
        int | None, option("--parts-per-product N", "The paper's QD.", show_default="1")
    ] = None,
    slack: Annotated[
        str | None, option("--slack SHARE", "Supply above demand: 2%, 0.02, or 0 for none.")
    ] = None,
    lot_sizes: Annotated[
        Sizes, option("--lot-sizes LOW HIGH", "In parts.", show_default="to suit the orders")
    ] = None,
    order_sizes: Annotated[
        Sizes, option("--order-sizes LOW HIGH", "In products.", show_default="100 500")
    ] = None,
    dates: Annotated[bool, option("--dates", "Add dates that leave a plan.")] = False,
    levels: Annotated[
        int | None,
        option("--levels N", "Make a plant whose orders feed each other.", show_default="1"),
    ] = None,
    disassembly: Annotated[
        bool, option("--disassembly", "The lowest of several levels also yields by-products.")
    ] = False,
    paper: Annotated[
        bool, option("--paper", "Write the paper's 30 sizes into the folder that -o names.")
    ] = False,
    seed: options.Seed = 0,
    output: Annotated[
        Path | None,
        option("--output, -o FILE", "Where to save it.", show_default="standard output"),
    ] = None,
) -> None:
    """Make a random instance. A seed gives the same one on every system.

    Example:
      bdp-opt generate --lots 200 --orders 200 --slack 2% --seed 1 -o plant.json
      bdp-opt generate --levels 3 --orders 60 --dates -o levels.json
      bdp-opt generate --paper -o suite
    """
    from bdp_opt.core.documents import instance_document
    from bdp_opt.files.json_files import write_instance
    from bdp_opt.generator import generate

    given: dict[str, Any] = {
        "lots": lots,
        "orders": orders,
        "parts_per_product": parts_per_product,
        "slack": None if slack is None else parse_share("--slack", slack),
        "lot_sizes": lot_sizes,
        "order_sizes": order_sizes,
        "dates": dates or None,
        "levels": levels,
        "disassembly": disassembly or None,
    }
    shape = {name: value for name, value in given.items() if value is not None}
    if paper:
        if shape:
            flag = next(iter(shape)).replace("_", "-")
            raise InputError(f"--paper fixes the sizes, so it takes no --{flag}.")
        _write_paper(output, seed)
        return
    if orders is None or (lots is None and levels is None):
        raise InputError("Give --lots and --orders, or --levels and --orders, or --paper.")
    check_outputs([output], endings=[".json"])
    instance = generate(seed=seed, **shape)
    if output is None:
        print_json(instance_document(instance))
    else:
        write_instance(instance, output)
        made = f"{counted(len(instance.lots), 'lot')} and {counted(orders, 'order')}"
        print_notes([f"Wrote {made} to {output}."])


def _write_paper(folder: Path | None, seed: int) -> None:
    from bdp_opt.files.json_files import write_instance
    from bdp_opt.generator import PAPER_SIZES, paper_instance

    if folder is None:
        raise InputError("--paper writes 30 files. Name their folder with -o.")
    instances = [paper_instance(size, seed) for size in PAPER_SIZES]
    made_folder(folder)
    for instance in instances:
        write_instance(instance, folder / f"{instance.name}.json")
    print_notes([f"Wrote {counted(len(instances), 'instance')} to {folder}."])
