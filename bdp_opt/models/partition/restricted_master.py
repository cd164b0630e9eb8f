"""The restricted master problem: the set-packing LP over the columns so far, kept warm in HiGHS."""

import highspy
import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints
from bdp_opt.core.search import Search
from bdp_opt.models.highs import new_solver, run_and_reset
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes

FIRST_SLICE, LONGEST_SLICE = 0.05, 0.4
"""Seconds between looks at the search. A callback would take the GIL at every pivot."""

_PRIMAL, _DUAL = 4, 1  # values of the option simplex_strategy
_LARGEST_COEFFICIENT = 1e4  # Capping a column's slack only relaxes the LP.


class RestrictedMaster:
    """A row for each type of member, and a last one for the slack. y = 0 is always feasible."""

    def __init__(self, types: MemberTypes) -> None:
        self.types = types
        self.columns = Columns.buffer(0, 0)
        self._slack_unit = max(1.0, types.slack / max(1, types.members))
        self._keys = np.random.default_rng(0).integers(2**63, size=len(types.size))
        self._known: set[int] = set()
        self._solver = new_solver(presolve="off")
        self._rows = np.arange(len(types.size) + 1, dtype=np.int32)
        self._solver.addRows(len(self._rows), *self._row_bounds(), 0, [], [], [])
        self._strategy = _PRIMAL
        self._dual_floor = 0.0

    def add(self, columns: Columns) -> int:
        """Append those that are new, and return how many."""
        keys, firsts = np.unique(columns.sums(self._keys), return_index=True)
        new = firsts[[key not in self._known for key in keys.tolist()]]
        self._known.update(keys.tolist())
        self.append(columns.take(new))
        return len(new)

    def append(self, new: Columns) -> None:
        if not new.width:
            return
        self.columns = Columns.joined([self.columns, new])
        slack = np.minimum(new.sums(self.types.size) / self._slack_unit, _LARGEST_COEFFICIENT)
        indices = np.insert(new.row, new.start[1:], len(self.types.size))
        values = np.insert(new.copies.astype(float), new.start[1:], slack)
        starts = new.start[:-1] + np.arange(new.width)
        zeros = np.zeros(new.width)
        self._solver.addCols(
            new.width,
            self._costs(new),
            zeros,
            zeros + np.inf,
            len(indices),
            starts,
            indices,
            values,
        )

    def keep(self, chosen: Flags) -> None:
        gone = np.flatnonzero(~chosen)
        self._known.difference_update(self.columns.sums(self._keys)[gone].tolist())
        self._solver.deleteCols(len(gone), gone)
        self.columns = self.columns.take(np.flatnonzero(chosen))

    def restrict(self, types: MemberTypes, live: Ints) -> None:
        """Set the right-hand sides to these members, and fix all but the live columns at 0."""
        self.types = types
        self._solver.changeRowsBounds(len(self._rows), self._rows, *self._row_bounds())
        lower, upper = np.zeros((2, self.columns.width))
        upper[live] = np.inf
        self._solver.changeColsBounds(len(upper), np.arange(len(upper)), lower, upper)
        self._strategy = _DUAL

    def set_dual_floor(self, dual: float) -> None:
        """Bound each member's dual from below. In the primal, leaving one out earns as much."""
        self._dual_floor = dual
        everything = np.arange(self.columns.width)
        self._solver.changeColsCost(len(everything), everything, self._costs(self.columns))

    def solve(self, search: Search) -> tuple[Floats, Duals] | None:
        """The value of each column, and the duals. None if HiGHS did not finish."""
        if not self.columns.width:
            return np.empty(0), Duals(np.zeros(len(self.types.size)), 0.0)
        solver, seconds = self._solver, FIRST_SLICE
        solver.setOptionValue("simplex_strategy", self._strategy)
        self._strategy = _PRIMAL
        while not search.over:
            solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
            status = run_and_reset(solver)
            if status == highspy.HighsModelStatus.kOptimal:
                return self._solution()
            if status != highspy.HighsModelStatus.kTimeLimit:
                break
            seconds = min(2 * seconds, LONGEST_SLICE)  # A restart has its cost on a large LP.
        return None

    def _solution(self) -> tuple[Floats, Duals]:
        solution = self._solver.getSolution()
        values = np.maximum(0, -np.array(solution.row_dual))
        # Where there is no slack, a dual of 1 is free and rules out every group with any.
        slack_dual = float(values[-1]) / self._slack_unit if self.types.slack else 1.0
        member_duals = values[:-1] + self._dual_floor * self.types.is_member
        return np.array(solution.col_value), Duals(member_duals, slack_dual)

    def _costs(self, columns: Columns) -> Floats:
        return self._dual_floor * columns.sums(self.types.is_member) - 1

    def _row_bounds(self) -> tuple[Floats, Floats]:
        upper = np.append(self.types.multiplicity, self.types.slack / self._slack_unit)
        return np.full(len(upper), -np.inf), upper
