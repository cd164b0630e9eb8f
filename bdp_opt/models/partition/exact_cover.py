"""Exact cover by depth-first search: choose columns that hold every member once, on a budget.

A column's *excess* is minus its reduced cost at feasible duals. The excesses of a partition add up
to the dual bound less its number of groups. So it has enough groups if they keep within a budget.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.models.partition.columns import Columns, MemberTypes

_LEVEL = np.dtype(
    [
        ("first", np.int64),  # its live columns are stack[first:end], those to branch on in front
        ("end", np.int64),
        ("next", np.int64),
        ("last", np.int64),  # one past the columns to branch on
        ("budget", np.float64),
        ("slack", np.int64),
    ]
)


class CoverStatus(IntEnum):
    FOUND = 0
    IMPOSSIBLE = 1
    UNKNOWN = 2


class CoverState(NamedTuple):
    columns: Columns
    excess: Floats
    share: Floats  # of the excess, for each member of the column
    slack: Ints
    left: Ints  # by row
    choices: Ints  # by row: how many live columns hold it
    least_share: Floats  # by row, among those
    stack: Ints


def exact_cover(
    columns: Columns, types: MemberTypes, excess: Floats, budget: float, effort: int
) -> tuple[CoverStatus, Ints]:
    """Search for about `effort` steps. If a partition is found, also return its columns."""
    members = columns.sums(np.ones_like(types.size))
    stack = np.empty(32 * columns.width + 4096, np.int64)
    stack[: columns.width] = np.argsort(excess, kind="stable")
    state = CoverState(
        columns=columns,
        excess=excess,
        share=excess / members,
        slack=columns.sums(types.size),
        left=types.multiplicity.copy(),
        choices=np.empty_like(types.multiplicity),
        least_share=np.empty(len(types.multiplicity)),
        stack=stack,
    )
    levels = np.zeros(types.multiplicity.sum() + 2, _LEVEL)
    # Level 0 only stands in as the parent of the first real level.
    levels[0] = 0, columns.width, 0, 0, budget, types.slack
    outcome, depth = _search(state, levels, effort)
    return CoverStatus(outcome), stack[levels["next"][1:depth] - 1]


@kernel
def _search(state: CoverState, levels: NDArray[Any], effort: int) -> tuple[int, int]:
    depth, source = 1, 0
    levels[1] = levels[0]
    while True:
        parent, level = levels[depth - 1], levels[depth]
        effort -= parent["end"] - source + len(state.left)
        if effort < 0 or 3 * parent["end"] - 2 * source > len(state.stack):
            return CoverStatus.UNKNOWN.value, depth
        if _open(state, level, source, parent["end"]):
            return CoverStatus.FOUND.value, depth
        while levels[depth]["next"] == levels[depth]["last"]:
            depth -= 1
            if not depth:
                return CoverStatus.IMPOSSIBLE.value, depth
            _use(state, state.stack[levels[depth]["next"] - 1], -1)
        # The columns before this one have been ruled out. It may itself be used again.
        source = levels[depth]["next"]
        column = state.stack[source]
        levels[depth]["next"] += 1
        _use(state, column, 1)
        levels[depth + 1]["budget"] = levels[depth]["budget"] - state.excess[column]
        levels[depth + 1]["slack"] = levels[depth]["slack"] - state.slack[column]
        depth += 1


@subkernel
def _open(state: CoverState, level: Any, source: int, first: int) -> bool:
    """Keep what fits of stack[source:first], and pick the branches. True if no member is left."""
    start, rows, stack = state.columns.start, state.columns.row, state.stack
    state.choices[:] = 0
    state.least_share[:] = np.inf
    end = first
    for column in stack[source:first]:
        if _fits(state, level, column):
            stack[end] = column
            end += 1
            for row in rows[start[column] : start[column + 1]]:
                state.choices[row] += 1
                state.least_share[row] = min(state.least_share[row], state.share[column])
    scarcest, unavoidable = -1, 0.0
    for row in range(len(state.left)):
        if state.left[row]:
            unavoidable += state.left[row] * state.least_share[row]
            if scarcest < 0 or state.choices[row] < state.choices[scarcest]:
                scarcest = row
    level["first"], level["end"], level["next"], level["last"] = first, end, first, first
    if scarcest >= 0 and unavoidable <= level["budget"]:
        _bring_forward(state, level, scarcest)
    return scarcest < 0


@subkernel
def _fits(state: CoverState, level: Any, column: int) -> bool:
    if state.excess[column] > level["budget"] or state.slack[column] > level["slack"]:
        return False
    start, row, copies = state.columns
    for entry in range(start[column], start[column + 1]):
        if copies[entry] > state.left[row[entry]]:
            return False
    return True


@subkernel
def _bring_forward(state: CoverState, level: Any, wanted: int) -> None:
    """Move the columns that hold a row to the front, keeping both parts in order."""
    start, rows, stack = state.columns.start, state.columns.row, state.stack
    aside = level["end"]
    for column in stack[level["first"] : level["end"]]:
        holds = False
        for row in rows[start[column] : start[column + 1]]:
            holds |= row == wanted
        if holds:
            stack[level["last"]] = column
            level["last"] += 1
        else:
            stack[aside] = column
            aside += 1
    for place in range(aside - level["end"]):
        stack[level["last"] + place] = stack[level["end"] + place]


@subkernel
def _use(state: CoverState, column: int, times: int) -> None:
    start, row, copies = state.columns
    for entry in range(start[column], start[column + 1]):
        state.left[row[entry]] -= times * copies[entry]
