"""What every peer is given, and the way back from its solution to a plan.

The model is that of `milp`: the paper's with M = min(lot, demand) and a plant's rules, or on
several levels the strengthened model of the genealogy. On one level it gains a cover inequality for
each order, and is spared (5) and (7), which no optimum needs. No quantity is rounded.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, isfinite
from typing import Self

import highspy
import numpy as np
from peer_solvers import Milp
from scipy.sparse import csr_array

from bdp_opt import Allocation, Instance
from bdp_opt.core import bounds, joint_bounds
from bdp_opt.core.arrays import Floats
from bdp_opt.core.instance import is_joint
from bdp_opt.core.joining import Joined, join
from bdp_opt.core.parts import Part
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import best_fit, fefo, fifo, lifo, offer_rules
from bdp_opt.models import highs
from bdp_opt.models.milp import matrix
from bdp_opt.models.milp.data import LARGEST_TRUSTED, ROUNDING, Scaling
from bdp_opt.models.milp.flow import MaxFlow
from bdp_opt.models.milp.formulation import Model
from bdp_opt.models.milp.joint_model import JointInput, Link
from bdp_opt.models.milp.joint_objective import Measure
from bdp_opt.models.milp.joint_size import path_count
from bdp_opt.models.milp.rule_data import lot_covers
from bdp_opt.models.milp.settings import MilpSettings
from bdp_opt.models.milp.solvers import SolverInput
from bdp_opt.solving.settlement import settle_shortages

LEAST_USE = 1e-3  # far above a tolerance, and far below one unit


@dataclass(frozen=True)
class Start:
    """The `search` holds the best plan of the picking rules, and the counting bound."""

    instance: Instance
    parts: Sequence[Part]
    joined: Joined | None  # where the genealogy counts
    search: Search

    @classmethod
    def by_rules(cls, instance: Instance) -> Self:
        """Where no rule keeps a cap, the plan is the one that `auto` starts from too."""
        feasible, searches = settle_shortages(instance, None, allow_shortage=False), []
        for piece in (piece for part in feasible.parts for piece in part.pieces):
            problem, plan = piece.problem, feasible.plans.get(piece)
            search = Search(plan=plan, pairs_in=problem.pairs_in)
            search.prove(bounds.counting_bound(problem))
            offer_rules(problem, search)
            searches.append(search)
        if not is_joint(instance):
            if len(searches) > 1:
                raise ValueError(f"{instance.name} falls into pieces, which only auto would see.")
            return cls(instance, feasible.parts, None, searches[0])

        joined = join(instance, feasible.parts)
        joint = joined.joint
        search = Search(plan=joint.joined(each.plan for each in searches), pairs_in=joint.value)
        for rule in (fefo, fifo, lifo, best_fit):
            search.offer(joint.joined(rule(piece.problem) for piece in joint.pieces))
        search.prove(joint_bounds.counting_bounds(joint, search.plan)[joint.objective])
        return cls(instance, feasible.parts, joined, search)

    @property
    def problems(self) -> list[Problem]:
        return [piece.problem for part in self.parts for piece in part.pieces]


@dataclass(frozen=True)
class PeerModel:
    start: Start
    milp: Milp
    links: Mapping[Link, int]  # the column that is positive if the lot serves the need
    solver: highspy.Highs  # holds the model, to complete a solution

    @classmethod
    def of(cls, start: Start) -> Self:
        model = _joint_model(start) if start.joined else _model_of_one_piece(start)
        solver, variables, columns = matrix.load(model, relax=False)
        lp, links = solver.getLp(), {}
        for key, variable in model.choices.items():
            if isinstance(key, Link) or not start.joined:
                links[key if start.joined else Link(0, *key)] = columns[id(variable)]

        rows, scale = _in_whole_numbers(lp)
        known = np.array([np.nan if each.value is None else each.value for each in variables])
        is_integer = np.array([each.is_integer() for each in variables])
        milp = Milp(
            costs=np.array(lp.col_cost_),
            lower=np.array(lp.col_lower_),
            upper=np.array(lp.col_upper_),
            is_integer=is_integer,
            rows=rows,
            row_lower=scale * lp.row_lower_,
            row_upper=scale * lp.row_upper_,
            start=_completed(solver, is_integer & ~np.isnan(known), known),
            least=start.search.bound,
            is_delicate=abs(rows.data).max() > LARGEST_TRUSTED,
        )
        if milp.start is None or milp.costs @ milp.start > start.search.dispersion:
            raise RuntimeError(f"The model of {start.instance.name} rejects the rules' plan.")
        return cls(start, milp, links, solver)

    def allocations(self, values: Floats) -> list[Allocation]:
        """Exact quantities for a solver's choices, so a leak costs the pairs that it hid."""
        watertight = _completed(self.solver, self.milp.is_integer, values)
        values, chosen = values if watertight is None else watertight, defaultdict(list)
        for link, column in self.links.items():
            if values[column] > LEAST_USE:
                chosen[link.piece].append((link.lot, link.need))
        plans: list[Plan] = []
        for index, problem in enumerate(self.start.problems):
            flow = MaxFlow.over(problem, chosen[index])
            plans.append(flow.completed() or flow.carried)
        each = iter(plans)
        return [
            pick
            for part in self.start.parts
            for pick in part.allocations(part.joined([next(each) for _ in part.pieces]))
        ]

    def in_objective(self, value: float) -> int:
        """A solver's value or bound, as the whole number that it proves. Counting is a floor."""
        units = max(self.milp.least, ceil(value - ROUNDING) if isfinite(value) else 0)
        joined = self.start.joined
        return ceil(joined.objective(units, units).value) if joined else units


def _model_of_one_piece(start: Start) -> Model:
    (problem,) = start.problems
    scaling = _exactly(problem)
    data = scaling.data(MilpSettings())._replace(least_take=0)
    covers, takes = lot_covers(problem, problem.explicit_rules), scaling.takes(start.search.plan)
    model = SolverInput(data, covers, takes, relax=False, solver="highs").model()
    model.eq5_stock_used_only_if_taken.deactivate()
    model.eq7_purchased_used_only_if_taken.deactivate()
    return model


def _joint_model(start: Start) -> Model:
    joint = start.joined.joint
    return JointInput(
        measure=Measure(joint, past=0, step=1),
        scalings=[_exactly(problem) for problem in start.problems],
        settings=MilpSettings(),
        paths=path_count(joint),
        start=start.search.plan,
    ).model()


def _exactly(problem: Problem) -> Scaling:
    fitting = Scaling.fitting(problem)
    return fitting if fitting.exact else Scaling(problem, 1, exact=True)


def _in_whole_numbers(lp: highspy.HighsLp) -> tuple[csr_array, Floats]:
    """The rows, and what each was multiplied by. One that has `taken` / M is multiplied by M."""
    stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    entries = stored.value_, stored.index_, stored.start_
    by_row = stored.format_ == highspy.MatrixFormat.kRowwise
    rows = csr_array(entries, shape) if by_row else csr_array(entries, shape[::-1]).T.tocsr()
    row_of, scale = np.repeat(np.arange(shape[0]), np.diff(rows.indptr)), np.ones(shape[0])
    np.maximum.at(scale, row_of, np.rint(1 / abs(rows.data)))
    scaled = rows.data * scale[row_of]
    rows.data = np.rint(scaled)
    if abs(scaled - rows.data).max() > 1e-6:
        raise RuntimeError("The model has a fraction that CP-SAT cannot take.")
    return rows, scale


def _completed(solver: highspy.Highs, is_fixed: np.ndarray, values: Floats) -> Floats | None:
    """A solution with these values in the fixed columns. The rest is a flow, so it is whole."""
    lp, columns = solver.getLp(), np.flatnonzero(is_fixed).astype(np.int32)
    lower, upper = np.array(lp.col_lower_)[columns], np.array(lp.col_upper_)[columns]
    fixed = np.rint(values[columns])
    solver.changeColsBounds(len(columns), columns, fixed, fixed)
    highs.run_and_reset(solver)
    solution = matrix.solution(solver)
    solver.changeColsBounds(len(columns), columns, lower, upper)
    return None if solution is None else np.rint(solution)
