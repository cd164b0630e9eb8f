"""The model for people to read, extend, export and solve themselves."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal, localcontext
from math import inf
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from bdp_opt.core.errors import InputError, argument_error
from bdp_opt.core.instance import Instance, is_joint, lineage_of
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.past import Key
from bdp_opt.core.quantities import EXACT, ONE, ROUNDED_PLACES, from_units
from bdp_opt.core.result import Allocation
from bdp_opt.core.search import Search
from bdp_opt.core.settings import build_settings
from bdp_opt.core.wording import Keyword, listed, unknown
from bdp_opt.files.disk import replacing
from bdp_opt.models.milp.data import check_model, model_data
from bdp_opt.models.milp.formulation import Model, constrain_the_picks, count_the_pairs
from bdp_opt.models.milp.genealogy_constraints import add_genealogy
from bdp_opt.models.milp.genealogy_data import named_genealogy
from bdp_opt.models.milp.joint_size import check_size
from bdp_opt.models.milp.matrix import Status, active_objective, solve_in_place
from bdp_opt.models.milp.named_rules import named_rules
from bdp_opt.models.milp.naming import short_names
from bdp_opt.models.milp.rule_constraints import add_rules
from bdp_opt.models.milp.settings import MilpSettings

LONGEST_ID = 60  # LP files allow names of 255 characters


class DispersionModel(pyo.ConcreteModel):  # type: ignore[misc]
    """A Pyomo model of one `part`, indexed by the instance's ids.

    `used` and `taken` map each (lot, order) that the dates allow to its two variables. `supply` and
    `demand` map `lots` and `orders` to their quantities. All quantities count in `unit`, which is 1
    unless the instance has decimals. Lots of two parts that share an id are named "id:part".

    Where levels, a history, the objective or a cap on recall join the parts, `part` is None. Each
    then has a block in `parts`, with its own `lots`, `orders`, `supply`, `demand` and `unit`.
    `used` and `taken` have the pairs of all, and `holds` is 1 for each (source, order) so joined.
    """

    part: str | None
    unit: Decimal

    def relaxation(self) -> float:
        """Solve the LP relaxation into the variables. Return its value, infinite if it has none."""
        status = solve_in_place(self, Search(), relax=True)
        if status == Status.kInfeasible:
            return inf
        if status != Status.kOptimal:
            raise InputError(f"HiGHS cannot solve this relaxation: it ends with {status.name}.")
        return pyo.value(active_objective(self))

    def allocations(self) -> list[Allocation]:
        """What a solver left in `taken`, to a millionth of a unit. `verify` says if it is valid."""
        return [pick for block in blocks_of(self) for pick in _picks_in(block)]


def build_model(
    instance: Instance,
    *,
    part: str | None = None,
    settings: MilpSettings | Mapping[str, Any] | None = None,
) -> DispersionModel:
    """The paper's model of one `part` of the `instance`. Name the part only if there are several.

    Each of a plant's own rules is a constraint in it. Parts that substitutes join have one model,
    and any of them names it. With several levels, a history of what is inside the stock, another
    objective or a cap on recall, there is one model of all parts, and none is to be named. Of the
    `settings`, `vhv` and `printed` shape the model. The others concern solving it.
    """
    parts, options = modelled_parts(instance, part), build_settings(MilpSettings, settings)
    for each in parts:
        check_model(each.problem, options)
    model = DispersionModel(name="batch_dispersion")
    if is_joint(instance):
        _fill_jointly(model, instance, parts, options)
    else:
        _fill(model, instance, parts[0], _lot_names(parts), options)
        count_the_pairs(model)
    return model


def blocks_of(model: Model) -> list[Model]:
    """One for each part. The model of a single part is its own."""
    return list(model.parts.values()) if has_genealogy(model) else [model]


def has_genealogy(model: Model) -> bool:
    return model.component("holds") is not None


def modelled_parts(instance: Instance, name: str | None) -> list[Part]:
    """The one that is named, or all if they cannot be planned apart."""
    parts = split_into_parts(instance)
    if len(parts) < 2 or not is_joint(instance):
        return [_choose(parts, name)]
    if name is not None:
        raise argument_error(
            "part",
            f"With {_what_joins(instance)}, a part has no model of its own: all share one. "
            f"Leave out {Keyword('part')}.",
        )
    return parts


def _what_joins(instance: Instance) -> Keyword:
    if instance.objective != "dispersion":
        return Keyword("objective", instance.objective)
    if instance.max_recall is not None:
        return Keyword("max_recall")
    return Keyword("multi_level", True) if instance.multi_level else Keyword("history")


def _fill(
    block: Model, instance: Instance, part: Part, names: Mapping[Key, str], settings: MilpSettings
) -> None:
    """With the variables and the constraints of one part."""
    rules, lots = named_rules(instance, part, names), [names[k.part, k.id] for k in part.lots]
    data = model_data(part.problem, settings, lots, [need.order for need in part.needs])
    block.part, block.unit = part.name, from_units(1, part.places)
    block._rules, block._ids = rules, {names[lot.part, lot.id]: lot.id for lot in part.lots}
    constrain_the_picks(block, data._replace(pairs=rules.pairs()) if rules else data)
    if rules:
        add_rules(block, rules.data())


def _fill_jointly(
    model: Model, instance: Instance, parts: Sequence[Part], settings: MilpSettings
) -> None:
    check_size(sum(each.problem.lot_count * each.problem.order_count for each in parts))
    names = _lot_names(parts, lineage_of(instance).risks)
    model.parts = pyo.Block([part.name or "" for part in parts])
    model.part, model.unit, model.used, model.taken = None, ONE, {}, {}
    for part, block in zip(parts, model.parts.values(), strict=True):
        _fill(block, instance, part, names, settings)
        model.used |= block.used
        model.taken |= block.taken
    genealogy = named_genealogy(instance, names, list(model.used))
    check_size(genealogy.paths.size())
    add_genealogy(model, genealogy)


def _lot_names(parts: Iterable[Part], sources: Iterable[Key] = ()) -> dict[Key, str]:
    lots = [(lot.part, lot.id) for part in parts for lot in part.lots]
    return short_names({(part, name): (name, part) for part, name in (*lots, *sources)})


def _picks_in(block: Model) -> list[Allocation]:
    variables = block.drawn if block._rules else block.taken
    if any(taken.value is None for taken in variables.values()):
        raise InputError("The model holds no solution. Solve it first.")
    amounts = {
        pair: from_units(round(taken.value * 10**ROUNDED_PLACES), ROUNDED_PLACES)
        for pair, taken in variables.items()
    }
    plain = (Allocation(block._ids[lot], o, q, block.part) for (lot, o), q in amounts.items())
    with localcontext(EXACT):
        picks = block._rules.allocations(amounts) if block._rules else plain
        return [p._replace(quantity=p.quantity * block.unit) for p in picks if p.quantity]


def _choose(parts: Sequence[Part], name: str | None) -> Part:
    for part in parts:
        if name in (part.name, *part.members):
            return part
    names = [member for part in parts for member in part.members if member is not None]
    if not parts:
        raise InputError("No order needs anything, so there is no model.")
    if name is not None:
        raise argument_error("part", unknown("part", name, names))
    if len(parts) > 1:
        way = f"Choose one of {listed('part', names)} with {Keyword('part')}."
        raise argument_error("part", f"Each part has its own model. {way}")
    return parts[0]


class Labeler:
    """Names such as `stock_used(L1,O2)`. Ids are cut down to what all readers take, yet differ."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def __call__(self, component: Any) -> str:
        label, index = component.parent_component().local_name, component.index()
        ids = () if index is None else index if isinstance(index, tuple) else (index,)
        block = component.parent_block()  # None for the writer's own variable, a constant
        if block is not None and block.index():
            ids = (block.index(), *ids)
        if ids:
            label += f"({','.join(_plain(str(each)) for each in ids)})"
        self._seen[label.lower()] += 1
        copies = self._seen[label.lower()]
        return label if copies == 1 else f"{label}_{copies}"


def write_model(model: Model, path: Path) -> None:
    """As free MPS if the name ends in .mps, and otherwise as LP."""
    is_mps = path.suffix.lower() == ".mps"
    kind = ProblemFormat.mps if is_mps else ProblemFormat.cpxlp
    with replacing(path) as scratch, _allowing_a_constant_objective():
        # Markers, because not every reader of MPS knows a binary column by its bounds alone.
        model.write(str(scratch), kind, io_options={"labeler": Labeler()}, int_marker=is_mps)


@contextmanager
def _allowing_a_constant_objective() -> Iterator[None]:
    """As where all risks are 0. Pyomo writes a valid file, but logs a warning."""

    def matters(record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith("Constant objective")

    log = logging.getLogger("pyomo.core")
    log.addFilter(matters)
    try:
        yield
    finally:
        log.removeFilter(matters)


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "_", name)[:LONGEST_ID]
