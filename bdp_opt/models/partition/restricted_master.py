"""The restricted master problem: the set-packing LP over the columns so far, kept warm in HiGHS."""

import highspy
import numpy as np

from bdp_opt.core.arrays import Flags, Floats, Ints, starts_of, totals
from bdp_opt.core.search import Search
from bdp_opt.models.highs import new_solver, run_and_reset
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes

FIRST_SLICE, LONGEST_SLICE = 0.05, 0.4
"""Seconds between looks at the search. A callback would take the GIL at every pivot."""

_PRIMAL, _DUAL = 4, 1  # values of the option simplex_strategy
_LARGEST_COEFFICIENT = 1e4  # Capping a column's slack only relaxes the LP.


class RestrictedMaster:
    """A row for each type of member, and one for the stock in each period. y = 0 is feasible.

    The stock rows keep the members that are in no column from running short: what those have left
    at the end of a period is carried to the next, and cannot be negative. `periods` says when each
    type arrives or is needed. Without them there is one period, whose row limits the slack.
    """

    def __init__(self, types: MemberTypes, periods: Ints | None = None) -> None:
        self.types = types
        self.columns = Columns.buffer(0, 0)
        self._periods = np.zeros_like(types.size) if periods is None else periods
        self._is_dated = periods is not None
        self._carries = int(self._periods.max(initial=0))  # the LP's first columns
        typical = types.supply if self._is_dated else types.slack
        self._stock_unit = max(1.0, typical / max(1, types.members))
        self._keys = np.random.default_rng(0).integers(2**63, size=len(types.size))
        self._known: set[int] = set()
        self._solver = new_solver(presolve="off")
        self._rows = np.arange(len(types.size) + self._carries + 1, dtype=np.int32)
        self._solver.addRows(len(self._rows), *self._row_bounds(), 0, [], [], [])
        carries = np.arange(self._carries)
        rows = len(types.size) + np.column_stack([carries, carries + 1]).ravel()
        signs = np.tile([1.0, -1.0], len(carries))
        self._add_to_lp(np.zeros(len(carries)), 2 * carries, rows, signs)
        self._strategy = _PRIMAL
        self._dual_floor = self._slack_floor = 0.0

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
        owners, periods, stock = self._stock_entries(new)
        indices = np.insert(new.row, new.start[owners + 1], len(self.types.size) + periods)
        values = np.insert(new.copies.astype(float), new.start[owners + 1], stock)
        starts = new.start + starts_of(np.bincount(owners))
        self._add_to_lp(self._costs(new), starts[:-1], indices, values)

    def keep(self, chosen: Flags) -> None:
        gone = np.flatnonzero(~chosen)
        self._known.difference_update(self.columns.sums(self._keys)[gone].tolist())
        self._solver.deleteCols(len(gone), self._carries + gone)
        self.columns = self.columns.take(np.flatnonzero(chosen))

    def restrict(self, types: MemberTypes, live: Ints) -> None:
        """Set the right-hand sides to these members, and fix all but the live columns at 0."""
        self.types = types
        self._solver.changeRowsBounds(len(self._rows), self._rows, *self._row_bounds())
        lower, upper = np.zeros((2, self.columns.width))
        upper[live] = np.inf
        self._solver.changeColsBounds(len(upper), self._places, lower, upper)
        self._strategy = _DUAL

    def set_dual_floor(self, member: float, slack: float = 0.0) -> None:
        """Bound the duals from below. In the primal, whatever is left out earns as much."""
        self._dual_floor, self._slack_floor = member, slack
        self._solver.changeColsCost(self.columns.width, self._places, self._costs(self.columns))

    def solve(self, search: Search) -> tuple[Floats, Duals] | None:
        """The value of each column, and the duals. None if HiGHS did not finish."""
        if not self.columns.width:
            return np.empty(0), self._duals(np.zeros(len(self._rows)))
        solver, seconds = self._solver, FIRST_SLICE
        solver.setOptionValue("simplex_strategy", self._strategy)
        self._strategy = _PRIMAL
        while not search.over:
            solver.setOptionValue("time_limit", solver.getRunTime() + seconds)
            status = run_and_reset(solver)
            if status == highspy.HighsModelStatus.kOptimal:
                solution = solver.getSolution()
                usage = np.array(solution.col_value[self._carries :])
                return usage, self._duals(np.maximum(0, -np.array(solution.row_dual)))
            if status != highspy.HighsModelStatus.kTimeLimit:
                break
            seconds = min(2 * seconds, LONGEST_SLICE)  # A restart has its cost on a large LP.
        return None

    @property
    def _places(self) -> Ints:
        """Those of the groups among the LP's columns."""
        return self._carries + np.arange(self.columns.width)

    def _stock_entries(self, columns: Columns) -> tuple[Ints, Ints, Floats]:
        """A column, a period, and what that column's lots bring then, less what its orders take."""
        if not self._is_dated:
            slack = columns.sums(self.types.size) / self._stock_unit
            owners = np.arange(columns.width)
            return owners, np.zeros_like(owners), np.minimum(slack, _LARGEST_COEFFICIENT)
        owners = np.repeat(np.arange(columns.width), np.diff(columns.start))
        stride = self._carries + 1
        keys, entry = np.unique(owners * stride + self._periods[columns.row], return_inverse=True)
        net = totals(entry, self.types.size[columns.row] * columns.copies, len(keys))
        return keys // stride, keys % stride, net / self._stock_unit

    def _add_to_lp(self, costs: Floats, starts: Ints, rows: Ints, values: Floats) -> None:
        zeros = np.zeros(len(costs))
        self._solver.addCols(
            len(costs), costs, zeros, zeros + np.inf, len(rows), starts, rows, values
        )

    def _duals(self, by_row: Floats) -> Duals:
        members, stock = np.split(by_row, [len(self.types.size)])
        # Stock can wait, so it is worth no less sooner. This mends what the tolerances let slip.
        rates = np.maximum.accumulate(stock[::-1])[::-1] / self._stock_unit
        return Duals(
            member=members + self._dual_floor * self.types.is_member,
            # Where there is no slack, a dual of 1 is free and rules out every group with any.
            slack=float(rates[-1]) + self._slack_floor if self.types.slack else 1.0,
            holding=(rates - rates[-1])[self._periods] if self._is_dated else None,
        )

    def _costs(self, columns: Columns) -> Floats:
        members, slack = columns.sums(self.types.is_member), columns.sums(self.types.size)
        return self._dual_floor * members + self._slack_floor * slack - 1

    def _row_bounds(self) -> tuple[Floats, Floats]:
        types = self.types
        net = totals(self._periods, types.size * types.multiplicity, self._carries + 1)
        upper: Floats = np.append(types.multiplicity, net / self._stock_unit)
        return np.full(len(upper), -np.inf), upper
