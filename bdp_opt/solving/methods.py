"""The table of methods. To add one, write its module and give it a line here.

A method's module has `run(problem, search, settings)`. It may also have `prepare(settings)`, which
loads or compiles all that it needs before the clock starts; `check(problem, settings)`, which
refuses a problem at once by raising `InputError`; and `begin(problem, search)`, which gives every
part a quick plan before any part is given time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from types import SimpleNamespace
from typing import Any

from bdp_opt.core.errors import InputError
from bdp_opt.core.wording import unknown


@dataclass(frozen=True)
class Method:
    """Code is named, not imported, so that a method costs nothing until it is chosen."""

    summary: str
    code: str
    settings: str = "core.settings:NoSettings"
    compiled: bool = False  # runs Numba kernels
    seeded: bool = False  # its plan depends on the seed
    exact: bool = False  # raises the bound above the cheap one
    honours_dates: bool = True
    for_planning: bool = False  # can start from a plan, and has its ties settled by `polish`

    def load(self) -> Any:
        code = resolve_name(f"bdp_opt.{self.code}")
        return _as_method(code) if callable(code) else code

    def load_settings(self) -> type:
        return resolve_name(f"bdp_opt.{self.settings}")


def _as_method(rule: Callable[[Any], Any]) -> Any:
    return SimpleNamespace(run=lambda problem, search, _settings: search.offer(rule(problem)))


def _rule(function: str, summary: str) -> Method:
    return Method(summary, f"heuristics.rules:{function}")


def _evolutionary(code: str, settings: str, summary: str) -> Method:
    code, settings = f"heuristics.{code}", f"heuristics.{settings}"
    return Method(summary, code, settings, compiled=True, seeded=True, honours_dates=False)


def _rival(name: str, summary: str) -> Method:
    return _evolutionary(f"baselines.{name}", f"baselines.settings:{name.title()}Settings", summary)


METHODS = {
    "auto": Method(
        "Rules, then regroup and partition side by side, until plan and bound meet.",
        "solving.auto",
        compiled=True,
        seeded=True,
        exact=True,
        for_planning=True,
    ),
    "partition": Method(
        "Exact: column generation over groups of lots and orders.",
        "models.partition.method",
        compiled=True,
        exact=True,
        for_planning=True,
    ),
    "regroup": Method(
        "Local search over groups of lots and orders.",
        "heuristics.regroup.method",
        compiled=True,
        seeded=True,
        for_planning=True,
    ),
    "milp": Method(
        "Exact: the paper's model in Pyomo, solved by HiGHS.",
        "models.milp.method",
        "models.milp.settings:MilpSettings",
        exact=True,
        for_planning=True,
    ),
    "gavns": _evolutionary(
        "gavns.method",
        "gavns.settings:GavnsSettings",
        "The paper's genetic algorithm with variable neighbourhood search.",
    ),
    "fifo": _rule("fifo", "First in, first out."),
    "lifo": _rule("lifo", "Last in, first out."),
    "fefo": _rule("fefo", "First expired, first out."),
    "best-fit": _rule("best_fit", "The smallest lot that covers each order."),
    "abc": _rival("abc", "Artificial bee colony, one of the paper's rivals."),
    "fep": _rival("fep", "Fast evolutionary programming, one of the paper's rivals."),
    "ga": _rival("ga", "A plain genetic algorithm, one of the paper's rivals."),
    "imode": _rival("imode", "Multi-operator differential evolution, one of the paper's rivals."),
    "ofa": _rival("ofa", "Optimal foraging, one of the paper's rivals."),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]
