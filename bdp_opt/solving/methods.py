"""The table of methods. To add one, write a `Method` and give it a line here."""

from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from typing import Any

from bdp_opt.core.errors import argument_error
from bdp_opt.core.method import Method
from bdp_opt.core.wording import unknown

_HOMES = {
    "auto": "solving.auto:AUTO",
    "partition": "models.partition.method:PARTITION",
    "regroup": "heuristics.regroup.method:REGROUP",
    "milp": "models.milp.method:MILP",
    "gavns": "heuristics.gavns.method:GAVNS",
    "fifo": "heuristics.rules:FIFO",
    "lifo": "heuristics.rules:LIFO",
    "fefo": "heuristics.rules:FEFO",
    "best-fit": "heuristics.rules:BEST_FIT",
    "abc": "heuristics.baselines.abc_ga_ofa:ABC",
    "fep": "heuristics.baselines.fep:FEP",
    "ga": "heuristics.baselines.abc_ga_ofa:GA",
    "imode": "heuristics.baselines.imode:IMODE",
    "ofa": "heuristics.baselines.abc_ga_ofa:OFA",
}


class _Methods(Mapping[str, Method[Any]]):
    """A method is imported when it is looked up, so that it costs nothing until it is chosen."""

    def __getitem__(self, name: str) -> Method[Any]:
        return resolve_name(f"bdp_opt.{_HOMES[name]}")

    def __contains__(self, name: object) -> bool:
        return name in _HOMES

    def __iter__(self) -> Iterator[str]:
        return iter(_HOMES)

    def __len__(self) -> int:
        return len(_HOMES)


METHODS = _Methods()


def find_method(name: str) -> Method[Any]:
    if name not in METHODS:
        raise argument_error("method", unknown("method", name, METHODS))
    return METHODS[name]
