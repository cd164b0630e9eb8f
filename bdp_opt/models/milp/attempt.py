"""One solver run: what goes into it, what comes out, and the model in between."""

from collections.abc import Callable, Collection, Mapping, Sequence
from math import inf
from typing import NamedTuple

import pyomo.environ as pyo

from bdp_opt.models.milp.data import Data, Pair
from bdp_opt.models.milp.formulation import Model, formulate


class Attempt(NamedTuple):
    data: Data
    cuts: Sequence[Collection[Pair]]
    start: Mapping[Pair, float]  # what each pair of a known plan takes; empty for a cold start
    relax: bool
    solver: str

    @property
    def least_use(self) -> float:
        """A pair is chosen if its `used` is above this."""
        return 0 if self.relax else 0.5

    def model(self) -> Model:
        """The model with its cuts, and with the start in its variables."""
        model = formulate(pyo.ConcreteModel(), self.data)
        model.cuts = pyo.ConstraintList()
        for cut in self.cuts:
            model.cuts.add(pyo.quicksum(model.used[pair] for pair in sorted(cut)) >= 1)
        for pair in model.used if self.start else ():
            model.used[pair].set_value(int(pair in self.start), skip_validation=True)
            model.taken[pair].set_value(self.start.get(pair, 0), skip_validation=True)
        return model


class Answer(NamedTuple):
    """What a solver claims, which may yet be wrong within its tolerances."""

    chosen: list[Pair] | None = None
    bound: float = -inf
    infeasible: bool = False


Report = Callable[[Answer], None]
