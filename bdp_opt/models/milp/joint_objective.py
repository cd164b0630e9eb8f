"""The objective and the cap of a joint problem, in numbers that a solver can be believed on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import ceil
from typing import NamedTuple, Self, TypeAlias

import pyomo.environ as pyo

from bdp_opt.core.joint_problem import JointProblem
from bdp_opt.models.milp.data import LARGEST_TRUSTED, ROUNDING
from bdp_opt.models.milp.formulation import Expression, Model

DIGIT = 1_000  # the base in which a sum with larger numbers is written out

Terms: TypeAlias = Sequence[tuple[int, Expression]]  # binaries, each after its weight


class Measure(NamedTuple):
    """The objective is what the past has fixed, and then what a plan adds. That counts in steps.

    Each weight is rounded down to whole steps, so a bound stays valid.
    """

    joint: JointProblem
    past: int
    step: int

    @classmethod
    def fitting(cls, joint: JointProblem) -> Self:
        past, largest = 0, 1
        if joint.objective == "exposure":
            past = int(joint.risk @ joint.recalled)
            largest = int(joint.risk.max(initial=0)) * int(joint.size.max())
        elif joint.objective == "worst-recall":
            past, largest = int(joint.recalled.max(initial=0)), int(joint.size.max())
        return cls(joint, past, max(1, -(-largest // LARGEST_TRUSTED)))

    @property
    def is_a_sum(self) -> bool:
        return self.joint.objective != "worst-recall"

    def weight(self, source: int, order: int) -> int:
        """What the pair adds to the objective, or else to the source's recall."""
        joint = self.joint
        if joint.objective == "dispersion":
            return int(joint.is_finished[order])
        return int(joint.size[order]) * (int(joint.risk[source]) if self.is_a_sum else 1)

    def added_by(self, held: Iterable[tuple[int, int]]) -> int:
        """By these pairs of a source and an order."""
        added: defaultdict[int, int] = defaultdict(int)
        for source, order in held:
            added[source] += self.weight(source, order)
        if self.is_a_sum:
            return sum(added.values())
        recalls = (int(self.joint.recalled[source]) + own for source, own in added.items())
        return max([self.past, *recalls]) - self.past

    def proven_by(self, bound: float) -> int:
        """The least that a plan adds, from a solver's bound."""
        return self.step * ceil(bound - ROUNDING)


def minimise(model: Model, measure: Measure, least: int) -> None:
    """Every plan is known to add the `least`."""
    if measure.is_a_sum:
        model.added = pyo.Objective(expr=in_steps(weighted(model, measure), measure.step))
        return
    model.largest_recall = pyo.Var(domain=pyo.Integers, bounds=(least // measure.step, None))
    model.added = pyo.Objective(expr=model.largest_recall)
    recalls = _recalls(model, measure.joint)

    @model.Constraint(list(recalls))
    def no_recall_is_larger(model: Model, source: int) -> Expression:
        behind = measure.past - int(measure.joint.recalled[source])
        if sum(size for size, _ in recalls[source]) <= behind:
            return pyo.Constraint.Skip
        growth = in_steps(recalls[source], measure.step)
        return growth + -behind // measure.step <= model.largest_recall


def limit(model: Model, measure: Measure, most: int | None) -> None:
    """Keep to the cap on recall, and add no more to the objective than the `most`, if given."""
    joint = measure.joint
    model.limits, model.carries = pyo.ConstraintList(), pyo.VarList(domain=pyo.NonNegativeIntegers)
    allowed = joint.most_recall
    if most is not None and measure.is_a_sum:
        _at_most(model, weighted(model, measure), most)
    elif most is not None:
        allowed = allowed.clip(max=measure.past + most)
    for source, terms in _recalls(model, joint).items():
        _at_most(model, terms, int(allowed[source] - joint.recalled[source]))


def weighted(model: Model, measure: Measure, sources: frozenset[int] | None = None) -> Terms:
    pairs = (pair for pair in model.holds if sources is None or pair[0] in sources)
    return [(weight, model.holds[pair]) for pair in pairs if (weight := measure.weight(*pair))]


def in_steps(terms: Terms, step: int) -> Expression:
    return pyo.quicksum(weight // step * held for weight, held in terms)


def _recalls(model: Model, joint: JointProblem) -> dict[int, Terms]:
    recalls, sizes = defaultdict(list), joint.size.tolist()
    for (source, order), held in model.holds.items():
        if sizes[order]:
            recalls[source].append((sizes[order], held))
    return dict(recalls)


def _at_most(model: Model, terms: Terms, most: int) -> None:
    """Exactly so, however large the weights: they are added up digit by digit, as on paper."""
    if sum(weight for weight, _ in terms) <= most:
        return
    carried = 0
    while max(weight for weight, _ in terms) > LARGEST_TRUSTED:
        carry, digits = model.carries.add(), pyo.quicksum(w % DIGIT * held for w, held in terms)
        model.limits.add(carried + digits <= most % DIGIT + DIGIT * carry)
        terms, most, carried = [(w // DIGIT, held) for w, held in terms], most // DIGIT, carry
    model.limits.add(carried + in_steps(terms, 1) <= most)
