"""The LP over the groups known so far, kept warm in HiGHS: pack as many of them as will fit."""

import highspy
import numpy as np

from bdp_opt.core.problem import Flags, Floats, Ints
from bdp_opt.core.search import Search
from bdp_opt.models.highs import new_solver
from bdp_opt.models.partition.columns import Columns, Kinds, Prices

FIRST_SLICE, LONGEST_SLICE = 0.05, 0.4
"""Seconds between looks at the search. A callback would take the GIL at every pivot."""

_PRIMAL, _DUAL = 4, 1  # values of the option simplex_strategy
_LARGEST_COEFFICIENT = 1e4  # Capping a column's slack only relaxes the LP.


class Master:
    """One row for each kind, and a last one for the slack. Using nothing is always feasible."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds = kinds
        self.columns = Columns.room(0, 0)
        self._slack_unit = max(1.0, kinds.slack / max(1, kinds.number.sum()))
        self._keys = np.random.default_rng(0).integers(2**63, size=len(kinds.size))
        self._known: set[int] = set()
        self._solver = new_solver(presolve="off")
        self._rows = np.arange(len(kinds.size) + 1, dtype=np.int32)
        self._solver.addRows(len(self._rows), *self._row_bounds(), 0, [], [], [])
        self._strategy = _PRIMAL
        self._least_price = 0.0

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
        slack = np.minimum(new.sums(self.kinds.size) / self._slack_unit, _LARGEST_COEFFICIENT)
        rows = np.insert(new.kind, new.start[1:], len(self.kinds.size))
        values = np.insert(new.copies.astype(float), new.start[1:], slack)
        starts = new.start[:-1] + np.arange(new.width)
        zeros = np.zeros(new.width)
        self._solver.addCols(
            new.width, self._costs(new), zeros, zeros + np.inf, len(rows), starts, rows, values
        )

    def keep(self, chosen: Flags) -> None:
        gone = np.flatnonzero(~chosen)
        self._known.difference_update(self.columns.sums(self._keys)[gone].tolist())
        self._solver.deleteCols(len(gone), gone)
        self.columns = self.columns.take(np.flatnonzero(chosen))

    def restrict(self, kinds: Kinds, live: Ints) -> None:
        """From now on pack into these members, and with only these of the present columns."""
        self.kinds = kinds
        self._solver.changeRowsBounds(len(self._rows), self._rows, *self._row_bounds())
        lower, upper = np.zeros((2, self.columns.width))
        upper[live] = np.inf
        self._solver.changeColsBounds(len(upper), np.arange(len(upper)), lower, upper)
        self._strategy = _DUAL

    def set_least_price(self, price: float) -> None:
        """Keep every member's price at this or more, by paying as much for leaving it out."""
        self._least_price = price
        everything = np.arange(self.columns.width)
        self._solver.changeColsCost(len(everything), everything, self._costs(self.columns))

    def solve(self, search: Search) -> tuple[Floats, Prices] | None:
        """How much of each column to use, and the prices. None if HiGHS did not finish."""
        if not self.columns.width:
            return np.empty(0), Prices(np.zeros(len(self.kinds.size)), 0.0)
        solver, seconds = self._solver, FIRST_SLICE
        solver.setOptionValue("simplex_strategy", self._strategy)
        self._strategy = _PRIMAL
        while not search.over:
            solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
            solver.run()
            status = solver.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return self._solution()
            if status != highspy.HighsModelStatus.kTimeLimit:
                break
            seconds = min(2 * seconds, LONGEST_SLICE)  # A restart has its cost on a large LP.
        return None

    def _solution(self) -> tuple[Floats, Prices]:
        solution = self._solver.getSolution()
        duals = np.maximum(0, -np.array(solution.row_dual))
        # Where there is no slack, pricing it at 1 costs nothing and rules out every group with any.
        slack_price = float(duals[-1]) / self._slack_unit if self.kinds.slack else 1.0
        return np.array(solution.col_value), Prices(duals[:-1] + self._least_price, slack_price)

    def _costs(self, columns: Columns) -> Floats:
        return self._least_price * columns.sums(np.ones(len(self.kinds.size))) - 1

    def _row_bounds(self) -> tuple[Floats, Floats]:
        upper = np.append(self.kinds.number, self.kinds.slack / self._slack_unit)
        return np.full(len(upper), -np.inf), upper
