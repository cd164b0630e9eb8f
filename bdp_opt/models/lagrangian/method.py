"""Raises the bound of a joint problem, class by class, by a subgradient method."""

from collections import Counter
from collections.abc import Generator
from math import ceil
from typing import NamedTuple

import numpy as np

from bdp_opt.core.joint_problem import IMPOSSIBLE, JointProblem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.models.lagrangian.classes import SourceClass, classes_of
from bdp_opt.models.lagrangian.recall_bound import recall_bounds
from bdp_opt.models.lagrangian.relaxation import Relaxation


class Round(NamedTuple):
    cells: int  # of the grid
    iterations: int
    longest_step: float
    reserves: bool = False


ROUNDS = Round(96, 100, 0.3), Round(256, 500, 0.2), Round(256, 400, 0.4, True), Round(256, 500, 1.5)
"""The last suits a class with few lots."""

SHORTEST_STEP = 0.01  # as a share of the longest
MOMENTUM, MEMORY = 0.8, 0.98


def steps(
    joint: JointProblem, search: Search, floors: Counter[frozenset[int]] | None = None
) -> Steps:
    """The search has a plan, which tells where there is most to gain.

    `floors` gets the least that each set of sources adds to the dispersion or the exposure.
    """
    if joint.objective == "worst-recall" or joint.max_recall is not None:
        yield from _bound_recall(joint, search)
    if joint.objective != "worst-recall":
        yield from _bound_sum(joint, search, Counter() if floors is None else floors)


def _bound_sum(joint: JointProblem, search: Search, floors: Counter[frozenset[int]]) -> Steps:
    past = int(joint.risk @ joint.recalled) if joint.objective == "exposure" else 0
    bounds = Counter[SourceClass]()

    def prove(source_class: SourceClass, bound: int) -> None:
        gain = max(0, bound - bounds[source_class])
        bounds[source_class] += gain
        floors[source_class.kin] += source_class.factor * gain
        search.prove(past + floors.total())

    for each in classes_of(joint, search.plan):
        prove(each, int(each.weights @ each.floors))
        yield
    for cells, iterations, longest, reserves in ROUNDS:
        assert search.plan
        orders, sources, _ = joint.reached(search.plan)
        counts = {each: each.counts(orders, sources) for each in bounds}
        gaps = {each: int(each.weights @ counts[each]) - bounds[each] for each in bounds}
        for each in sorted(bounds, key=lambda each: -each.factor * gaps[each]):
            if gaps[each] > 0 and (each.is_on_several_levels or not reserves):
                relaxation = Relaxation(each, int(counts[each].max()) + 1, cells, reserves=reserves)
                prove(each, ceil((yield from ascend(relaxation, iterations, longest))))


def _bound_recall(joint: JointProblem, search: Search) -> Steps:
    for _, least in recall_bounds(joint, search.plan):
        if joint.max_recall is not None and least > joint.max_recall:
            search.prove(IMPOSSIBLE)
        elif joint.objective == "worst-recall":
            search.prove(least)
        yield


def ascend(relaxation: Relaxation, iterations: int, longest: float) -> Generator[None, None, float]:
    """Return the best bound on the way. Each multiplier's step is scaled by its own, as in Adam."""
    multipliers, gradient, best = relaxation.multipliers, relaxation.gradient, 0.0
    mean, square = np.zeros((2, len(gradient)))
    for done, length in enumerate(
        np.geomspace(longest, longest * SHORTEST_STEP, iterations).tolist()
    ):
        best = max(best, relaxation.evaluate())
        mean += (1 - MOMENTUM) * (gradient - mean)
        square += max(1 - MEMORY, 1 / (done + 1)) * (gradient * gradient - square)
        multipliers += length * relaxation.steps * mean / (np.sqrt(square) + 1e-12)
        np.maximum(multipliers, 0, out=multipliers)
        if not done % 16:
            yield
    return best
