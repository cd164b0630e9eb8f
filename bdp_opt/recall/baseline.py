"""Today's practice: the plan that FIFO or FEFO makes from the same stock."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Literal, TypeAlias

from bdp_opt.core.checker.caps import exceeded_caps
from bdp_opt.core.instance import Instance, lineage_of
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.past import Key
from bdp_opt.core.problem import Plan
from bdp_opt.core.quantities import ZERO, from_units
from bdp_opt.core.result import Allocation
from bdp_opt.core.wording import Keyword, counted, keywords_in
from bdp_opt.heuristics.rules import fefo, fifo

_Pick: TypeAlias = tuple[str, str, str | None, str | None]  # a lot, an order, and the part of each


BASELINES = {"FIFO": fifo, "FEFO": fefo}


def baseline_of(instance: Instance) -> Literal["FIFO", "FEFO"]:
    return "FEFO" if any(lot.expiry for lot in instance.lots) else "FIFO"


def picks_by_rule(instance: Instance, rule: str) -> Iterator[Allocation]:
    """Without locations, which nobody will pick from and which would double the time."""
    exact, picking_rule = cache(from_units), BASELINES[rule]
    for part in split_into_parts(instance):
        for (lot, order, own, needed), units in _picks(part, picking_rule(part.problem)):
            other = None if needed == own else needed
            yield Allocation(lot, order, exact(units, part.places), own, substitute_for=other)


def _picks(part: Part, plan: Plan) -> Iterable[tuple[_Pick, int]]:
    """Under rules a lot or a need may have several rows, whose picks are added up."""
    sums: dict[_Pick, int] = {}
    for supply, demand, units in plan.rows():
        lot, need = part.lots[supply], part.needs[demand]
        pick = lot.id, need.order, lot.part, need.part
        sums[pick] = sums.get(pick, 0) + units
    return sums.items()


def caps_broken(instance: Instance, picks: Sequence[Allocation], rule: str) -> Iterator[str]:
    faults = Counter(keywords_in(fault)[-1] for fault in exceeded_caps(instance, picks))
    if faults:
        caps = " and ".join(f"{cap} in {counted(count, 'case')}" for cap, count in faults.items())
        yield f"{rule} takes no account of caps, and here it breaks {caps}."


def cap_on_recall_broken(
    instance: Instance, recall_sizes: Mapping[Key, Decimal], rule: str
) -> Iterator[str]:
    """A lot that the past has taken beyond the cap breaks it only by going further."""
    if (cap := instance.max_recall) is None:
        return
    before = lineage_of(instance).recalled
    if over := sum(size > max(cap, before.get(lot, ZERO)) for lot, size in recall_sizes.items()):
        flag, lots = Keyword("max_recall"), counted(over, "lot")
        yield f"{rule} takes no account of {flag}, and here it takes {lots} beyond it."
