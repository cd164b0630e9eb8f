"""Hands a Pyomo model to HiGHS as a matrix.

Pyomo's own interfaces redirect the whole process's output while they solve, and keep the incumbent
to themselves until the end. Neither will do on a worker thread.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any, NamedTuple

import highspy
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from bdp_opt.core.errors import InputError
from bdp_opt.core.search import Search
from bdp_opt.models import highs
from bdp_opt.models.milp.formulation import Expression, Model

Status = highspy.HighsModelStatus

# Where quantities nearly tie, HiGHS 1.16 cuts off the optimum about once in a hundred cases, both
# through presolve's aggregator and through its default tolerance. The tests hold such cases.
_AGGREGATOR = 1 << 12
SAFE_OPTIONS = {
    "presolve_rule_off": _AGGREGATOR,
    "mip_feasibility_tolerance": 1e-9,
    "large_matrix_value": inf,
}


class HighsModel(NamedTuple):
    solver: highspy.Highs
    variables: Sequence[Any]  # one for each column
    columns: Mapping[int, int]  # by the id of the variable


def load(model: Model, *, relax: bool, threads: int = 1, **options: Any) -> HighsModel:
    variables = [each for each in model.component_data_objects(pyo.Var) if not each.fixed]
    columns = {id(variable): column for column, variable in enumerate(variables)}
    lp = highspy.HighsLp()
    _set_columns(lp, variables, relax)
    _set_rows(lp, model, columns)
    _set_objective(lp, model, columns)
    solver = highs.new_solver(threads=threads, **SAFE_OPTIONS, **options)
    if solver.passModel(lp) == highspy.HighsStatus.kError:
        raise InputError("HiGHS rejects the numbers in this model.")
    return HighsModel(solver, variables, columns)


def solve_in_place(model: Model, search: Search, *, relax: bool) -> Status:
    """Solve, and leave the best solution in the model's variables, or None in each."""
    loaded = load(model, relax=relax)
    status = highs.run(loaded.solver, search)
    values = solution(loaded.solver)
    for column, variable in enumerate(loaded.variables):
        variable.set_value(values and values[column], skip_validation=True)
    return status


def solution(solver: highspy.Highs) -> list[float] | None:
    found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return solver.getSolution().col_value if found else None


def linear(expression: Expression) -> Any:
    """The expression's `constant`, `linear_vars` and `linear_coefs`."""
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"HiGHS takes only linear expressions, not {expression}.")
    return terms


def _set_rows(lp: Any, model: Model, columns: Mapping[int, int]) -> None:
    lower, upper, starts, indices, values = [], [], [0], [], []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        row = linear(body)
        lower.append(-inf if low is None else low - row.constant)
        upper.append(inf if high is None else high - row.constant)
        indices += [columns[id(variable)] for variable in row.linear_vars]
        values += row.linear_coefs
        starts.append(len(indices))
    lp.num_row_, lp.row_lower_, lp.row_upper_ = len(lower), lower, upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = starts, indices, values


def _set_columns(lp: Any, variables: Sequence[Any], relax: bool) -> None:
    bounds = [variable.bounds for variable in variables]
    lp.num_col_ = len(variables)
    lp.col_lower_ = [-inf if low is None else low for low, _ in bounds]
    lp.col_upper_ = [inf if high is None else high for _, high in bounds]
    if not relax:
        whole, real = highspy.HighsVarType.kInteger, highspy.HighsVarType.kContinuous
        lp.integrality_ = [whole if variable.is_integer() else real for variable in variables]


def _set_objective(lp: Any, model: Model, columns: Mapping[int, int]) -> None:
    objective = active_objective(model)
    terms = linear(objective.expr)
    costs = [0.0] * len(columns)
    for variable, cost in zip(terms.linear_vars, terms.linear_coefs, strict=True):
        costs[columns[id(variable)]] = cost
    lp.col_cost_, lp.offset_ = costs, terms.constant
    if not objective.is_minimizing():
        lp.sense_ = highspy.ObjSense.kMaximize


def active_objective(model: Model) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"The model needs one active objective, but has {len(objectives)}.")
    return objectives[0]
