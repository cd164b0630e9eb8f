"""Raises the bound of a joint problem, class by class, by a subgradient method."""

from collections.abc import Generator
from dataclasses import replace
from math import ceil

import numpy as np

from bdp_opt.core.joint_problem import IMPOSSIBLE, JointProblem
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.models.lagrangian.classes import SourceClass, classes_of
from bdp_opt.models.lagrangian.recall_bound import least_worst_recall
from bdp_opt.models.lagrangian.relaxation import Relaxation

ROUNDS = (128, 1, 150), (256, 1, 600)
"""The cells of the grid, the periods and the iterations of each."""

LONGEST_STEP, SHORTEST_STEP = 0.1, 0.002
MOMENTUM, MEMORY = 0.8, 0.98
ROUNDING = 1e-7  # of the total weight, and far above the error of the sums


def steps(joint: JointProblem, search: Search) -> Steps:
    """The search has a plan, which tells where there is most to gain."""
    if joint.objective == "worst-recall" or joint.max_recall is not None:
        yield from _bound_recall(joint, search)
    if joint.objective != "worst-recall":
        yield from _bound_sum(joint, search)


def _bound_sum(joint: JointProblem, search: Search) -> Steps:
    base = int(joint.risk @ joint.recalled) if joint.objective == "exposure" else 0
    bounds: dict[SourceClass, int] = {}

    def prove(source_class: SourceClass, bound: int) -> None:
        bounds[source_class] = max(bound, bounds.get(source_class, 0))
        search.prove(base + sum(each.factor * own for each, own in bounds.items()))

    for each in classes_of(joint, search.plan):
        prove(each, int(each.weights @ each.floors))
        yield
    for cells, periods, iterations in ROUNDS:
        assert search.plan
        orders, sources, _ = joint.reached(search.plan)
        values = {each: each.value(orders, sources) for each in bounds}
        for each in sorted(bounds, key=lambda each: each.factor * (bounds[each] - values[each])):
            if bounds[each] < values[each]:
                relaxation = Relaxation(each, cells, periods)
                bound = yield from _ascend(relaxation, iterations)
                prove(each, ceil(bound - ROUNDING * each.weights.sum()))


def _bound_recall(joint: JointProblem, search: Search) -> Steps:
    least = int(joint.recalled.max(initial=0)) if joint.max_recall is None else 0
    # What the past has taken beyond the cap may give nothing more, and so it is as good as at it.
    capped = (
        joint
        if joint.max_recall is None
        else replace(joint, recalled=joint.recalled.clip(max=joint.max_recall))
    )
    for each in classes_of(replace(capped, objective="worst-recall"), search.plan):
        least = max(least, int(joint.size[each.floors > 0].max(initial=0)))
        least = least_worst_recall(each, int(each.weights @ each.floors), least)
        if joint.max_recall is not None and least > joint.max_recall:
            search.prove(IMPOSSIBLE)
        elif joint.objective == "worst-recall":
            search.prove(least)
        yield


def _ascend(relaxation: Relaxation, iterations: int) -> Generator[None, None, float]:
    """Return the best bound on the way. Each multiplier's step is scaled by its own, as in Adam."""
    multipliers, gradient, best = relaxation.multipliers, relaxation.gradient, 0.0
    mean, square = np.zeros((2, len(gradient)))
    for done, length in enumerate(np.geomspace(LONGEST_STEP, SHORTEST_STEP, iterations).tolist()):
        best = max(best, relaxation.evaluate())
        mean += (1 - MOMENTUM) * (gradient - mean)
        square += max(1 - MEMORY, 1 / (done + 1)) * (gradient * gradient - square)
        multipliers += length * relaxation.steps * mean / (np.sqrt(square) + 1e-12)
        np.maximum(multipliers, 0, out=multipliers)
        if not done % 16:
            yield
    return best
