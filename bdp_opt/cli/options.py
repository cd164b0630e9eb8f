"""Options that several commands share, and the checks of their values."""

import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bdp_opt.cli.console import print_notes
from bdp_opt.core.errors import InputError, located
from bdp_opt.core.wording import Keyword

if TYPE_CHECKING:
    from bdp_opt.core.instance import Instance

SEARCH = "Search"
OUTPUT = "Output"
SHORT_STOCK = "When stock is short"


def option(usage: str, text: str, panel: str | None = None, **more: Any) -> Any:
    """`usage` has the flags and then what the help calls their value, as in "--output, -o FILE"."""
    *aliases, last = usage.split(", ")
    flag, _, metavar = last.partition(" ")
    return Option(*aliases, flag, metavar=metavar or None, help=text, rich_help_panel=panel, **more)


def argument(name: str, text: str) -> Any:
    return Argument(metavar=name, help=text, show_default=False)


def method_names() -> list[str]:
    """For shell completion."""
    from bdp_opt.solving.methods import METHODS

    return list(METHODS)


Method = Annotated[
    str,
    option(
        "--method, -m NAME",
        "auto, partition, regroup, milp, gavns, fifo, lifo, fefo, best-fit, "
        "abc, fep, ga, imode or ofa.",
        SEARCH,
        autocompletion=method_names,
    ),
]
TimeLimit = Annotated[
    float,
    option("--time-limit, -t SECONDS", "How long a run may take, for all parts together.", SEARCH),
]
Seed = Annotated[int, option("--seed N", "Seed of the random choices.", SEARCH)]
Threads = Annotated[
    int | None, option("--threads N", "How many cores to use.", SEARCH, show_default="all")
]
Settings = Annotated[
    list[str] | None,
    option("--set NAME=VALUE", "One of the method's own settings. Repeatable.", SEARCH),
]
Json = Annotated[bool, option("--json", "Print JSON in place of the summary.", OUTPUT)]
Outputs = Annotated[
    list[Path] | None,
    option(
        "--output, -o FILE",
        "Save to this file, in the form that its ending names. Repeatable.",
        OUTPUT,
    ),
]
Quiet = Annotated[bool, option("--quiet, -q", "Print only results, warnings and errors.")]


def assignments(
    name: str, given: Iterable[str] | None, *, may_be_blank: bool = False
) -> dict[str, str]:
    """The NAME=VALUE pairs of a repeatable flag, which is `name` in Python."""
    flag, values = Keyword(name), dict[str, str]()
    for text in given or ():
        key, sign, value = (piece.strip() for piece in text.partition("="))
        if not (key and sign and (value or may_be_blank)):
            raise InputError(f'{flag} takes NAME=VALUE, not "{text}".')
        if values.setdefault(key, value) != value:
            raise InputError(f'{flag} gives "{key}" both "{values[key]}" and "{value}".')
    return values


def parse_share(flag: str, text: str) -> Decimal:
    from bdp_opt.files.schema import share

    with located(flag):
        return share(text)


def check_outputs(
    outputs: Iterable[Path | None] | None,
    *,
    endings: Collection[str],
    inputs: Iterable[Path | None] = (),
) -> None:
    """Refuse an output that is an input, has none of the `endings` or cannot be written.

    Call it before the work starts, so that a slip costs neither data nor time.
    """
    protected = [path for path in inputs if path]
    for output in filter(None, outputs or ()):
        with located(output):
            if any(is_same_file(output, path) for path in protected):
                raise InputError("is also an input, and would be overwritten. Choose another name.")
            if output.suffix.lower() not in endings:
                raise InputError(f"the name must end in {' or '.join(endings)}.")
            _check_writable(Path(os.path.realpath(output)))


def is_same_file(one: Path, other: Path) -> bool:
    """Also through links, and where the file system ignores case."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _check_writable(path: Path) -> None:
    try:
        if not path.parent.is_dir():
            raise InputError(f"the folder {path.parent} does not exist.")
        if path.exists():
            if not path.is_file():
                raise InputError("is not an ordinary file. Choose another name.")
            path.open("ab").close()  # On Windows this fails while Excel has the file open.
        TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.") from None


@dataclass(frozen=True)
class ShortageOptions:
    buy: Annotated[
        list[str] | None,
        option(
            "--buy SIZE",
            "Add the fewest lots of this size that close the shortage. "
            "PART=SIZE does so for one part. Repeatable.",
            SHORT_STOCK,
        ),
    ] = None
    allow_shortage: Annotated[
        bool,
        option(
            "--allow-shortage/--no-allow-shortage",
            "Plan each order that can still be met, by date, and list the others.",
            SHORT_STOCK,
            show_default=False,
        ),
    ] = False
    from_profile: frozenset[str] = frozenset()

    def lot_sizes(self, instance: "Instance") -> dict[str | None, str]:
        """By part, with None for every other. A profile may name parts that today lacks."""
        sizes: dict[str | None, str] = {}
        for text in self.buy or ():
            part, _, size = (piece.strip() for piece in text.rpartition("="))
            if sizes.setdefault(part or None, size) != size:
                raise InputError(f"--buy {text} contradicts an earlier --buy. Give each size once.")
        return {
            part: size
            for part, size in sizes.items()
            if part in instance.needs or f"buy={part}" not in self.from_profile
        }

    def settled(self, instance: "Instance", saved: "Instance | None") -> "Instance":
        """With the lots that `solve` would buy, and without the orders that it would leave out.

        Under caps that takes a search, which need not end alike twice. So a `saved` result's own
        instance stands, if these flags allow what it added and what it left out.
        """
        from bdp_opt.solving.settlement import settle_shortages

        if not (self.buy or self.allow_shortage):
            return instance
        is_capped = instance.max_lots_per_order or instance.max_orders_per_lot
        if saved and is_capped and (alike := self._settled_like(saved, instance)):
            print_notes(["Purchases and unplanned orders are taken as the result has them."])
            return alike
        return settle_shortages(instance, self.lot_sizes(instance), self.allow_shortage).instance

    def _settled_like(self, saved: "Instance", instance: "Instance") -> "Instance | None":
        from bdp_opt.core.records import Lot
        from bdp_opt.solving.leaving_out import without_orders
        from bdp_opt.solving.purchases import lot_sizes

        sizes = lot_sizes(instance, self.lot_sizes(instance))
        bought = (
            Lot(lot.id, lot.quantity, part=lot.part, source="purchased", locations=lot.locations)
            for lot in saved.lots[len(instance.lots) :]
            if lot.quantity == sizes.get(lot.part)
        )
        refused = {line.id for line in instance.orders} - {line.id for line in saved.orders}
        try:
            rest = without_orders(instance, refused) if self.allow_shortage else instance
            alike = replace(rest, lots=(*rest.lots, *bought))
        except InputError:  # For example, it keeps a pick of an output that is no longer made.
            return None
        names = {each.name for each in fields(saved) if each.compare}
        names -= {"name", "objective", "max_recall"}  # which do not bear on what is settled
        return (
            alike if all(getattr(saved, name) == getattr(alike, name) for name in names) else None
        )
