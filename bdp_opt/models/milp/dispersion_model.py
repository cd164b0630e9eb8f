"""The model for people to read, extend, export and solve themselves."""

import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, localcontext
from math import inf
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from bdp_opt.core.errors import InputError, argument_error
from bdp_opt.core.instance import Instance
from bdp_opt.core.parts import Part, split_into_parts
from bdp_opt.core.quantities import EXACT, ROUNDED_PLACES, from_units
from bdp_opt.core.result import Allocation
from bdp_opt.core.search import Search
from bdp_opt.core.settings import build_settings
from bdp_opt.core.wording import Keyword, listed, unknown
from bdp_opt.files.disk import replacing
from bdp_opt.models.milp.data import check_model, model_data
from bdp_opt.models.milp.formulation import Model, formulate
from bdp_opt.models.milp.matrix import Status, active_objective, solve_in_place
from bdp_opt.models.milp.named_rules import NamedRules, named_rules
from bdp_opt.models.milp.rule_constraints import add_rules
from bdp_opt.models.milp.settings import MilpSettings

LONGEST_ID = 60  # LP files allow names of 255 characters


class DispersionModel(pyo.ConcreteModel):  # type: ignore[misc]
    """A Pyomo model of one `part`, indexed by the instance's ids.

    `used` and `taken` map each (lot, order) that the dates allow to its two variables. `supply` and
    `demand` map `lots` and `orders` to their quantities. All quantities count in `unit`, which is 1
    unless the instance has decimals. Lots of two parts that share an id are named "id:part".
    """

    part: str | None
    unit: Decimal
    _rules: NamedRules | None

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
        variables = self.drawn if self._rules else self.taken
        if any(taken.value is None for taken in variables.values()):
            raise InputError("The model holds no solution. Solve it first.")
        amounts = {
            pair: from_units(round(taken.value * 10**ROUNDED_PLACES), ROUNDED_PLACES)
            for pair, taken in variables.items()
        }
        plain = (Allocation(lot, order, q, self.part) for (lot, order), q in amounts.items())
        with localcontext(EXACT):
            picks = self._rules.allocations(amounts) if self._rules else plain
            return [p._replace(quantity=p.quantity * self.unit) for p in picks if p.quantity]


def build_model(
    instance: Instance,
    *,
    part: str | None = None,
    settings: MilpSettings | Mapping[str, Any] | None = None,
) -> DispersionModel:
    """The paper's model of one `part` of the `instance`. Name the part only if there are several.

    Each of a plant's own rules is a constraint in it. Parts that substitutes join have one model,
    and any of them names it. Of the `settings`, `vhv` and `printed` shape the model. The others
    concern solving it.
    """
    chosen, options = choose_part(instance, part), build_settings(MilpSettings, settings)
    check_model(chosen.problem, options)
    rules = named_rules(instance, chosen)
    lots = rules.row_lots if rules else [lot.id for lot in chosen.lots]
    data = model_data(chosen.problem, options, lots, [need.order for need in chosen.needs])
    model = DispersionModel(name="batch_dispersion")
    model.part, model.unit, model._rules = chosen.name, from_units(1, chosen.places), rules
    if rules is None:
        return formulate(model, data)
    formulate(model, data._replace(pairs=rules.pairs()))
    add_rules(model, rules.data())
    return model


def choose_part(instance: Instance, name: str | None) -> Part:
    parts = split_into_parts(instance)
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
        if index is not None:
            ids = index if isinstance(index, tuple) else (index,)
            label += f"({','.join(_plain(str(each)) for each in ids)})"
        self._seen[label.lower()] += 1
        copies = self._seen[label.lower()]
        return label if copies == 1 else f"{label}_{copies}"


def write_model(model: Model, path: Path) -> None:
    """As free MPS if the name ends in .mps, and otherwise as LP."""
    is_mps = path.suffix.lower() == ".mps"
    kind = ProblemFormat.mps if is_mps else ProblemFormat.cpxlp
    with replacing(path) as scratch:
        # Markers, because not every reader of MPS knows a binary column by its bounds alone.
        model.write(str(scratch), kind, io_options={"labeler": Labeler()}, int_marker=is_mps)


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "_", name)[:LONGEST_ID]
