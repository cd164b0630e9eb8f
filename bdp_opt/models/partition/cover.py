"""Exact cover by depth-first search: use every member once, from a list of groups, on a budget.

What the groups of a full split cost beyond 1 each adds up to the ceiling less their number. So a
split with enough groups is one that keeps within a budget of such excess.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.compiled import kernel, subkernel
from bdp_opt.core.problem import Floats, Ints
from bdp_opt.models.partition.columns import Columns, Kinds

_LEVEL = np.dtype(
    [
        ("first", np.int64),  # its live columns are stack[first:end], those of `kind` in front
        ("end", np.int64),
        ("next", np.int64),
        ("last", np.int64),  # one past the columns to branch on
        ("budget", np.float64),
        ("slack", np.int64),
    ]
)


class Outcome(IntEnum):
    FOUND = 0
    IMPOSSIBLE = 1
    UNKNOWN = 2


class Table(NamedTuple):
    columns: Columns
    excess: Floats
    share: Floats  # of the excess, for each member of the column
    slack: Ints
    left: Ints  # by kind
    choices: Ints  # by kind: how many live columns hold it
    least_share: Floats  # by kind, among those
    stack: Ints


def cover(
    columns: Columns, kinds: Kinds, excess: Floats, budget: float, effort: int
) -> tuple[Outcome, Ints]:
    """Search for about `effort` steps. If a split is found, also return its columns."""
    members = columns.sums(np.ones_like(kinds.size))
    stack = np.empty(32 * columns.width + 4096, np.int64)
    stack[: columns.width] = np.argsort(excess, kind="stable")
    table = Table(
        columns=columns,
        excess=excess,
        share=excess / members,
        slack=columns.sums(kinds.size),
        left=kinds.number.copy(),
        choices=np.empty_like(kinds.number),
        least_share=np.empty(len(kinds.number)),
        stack=stack,
    )
    levels = np.zeros(kinds.number.sum() + 2, _LEVEL)
    # Level 0 only stands in as the parent of the first real level.
    levels[0] = 0, columns.width, 0, 0, budget, kinds.slack
    outcome, depth = _search(table, levels, effort)
    return Outcome(outcome), stack[levels["next"][1:depth] - 1]


@kernel
def _search(table: Table, levels: NDArray[Any], effort: int) -> tuple[int, int]:
    depth, source = 1, 0
    levels[1] = levels[0]
    while True:
        parent, level = levels[depth - 1], levels[depth]
        effort -= parent["end"] - source + len(table.left)
        if effort < 0 or 3 * parent["end"] - 2 * source > len(table.stack):
            return Outcome.UNKNOWN.value, depth
        if _open(table, level, source, parent["end"]):
            return Outcome.FOUND.value, depth
        while levels[depth]["next"] == levels[depth]["last"]:
            depth -= 1
            if not depth:
                return Outcome.IMPOSSIBLE.value, depth
            _use(table, table.stack[levels[depth]["next"] - 1], -1)
        # The columns before this one have been ruled out. It may itself be used again.
        source = levels[depth]["next"]
        column = table.stack[source]
        levels[depth]["next"] += 1
        _use(table, column, 1)
        levels[depth + 1]["budget"] = levels[depth]["budget"] - table.excess[column]
        levels[depth + 1]["slack"] = levels[depth]["slack"] - table.slack[column]
        depth += 1


@subkernel
def _open(table: Table, level: Any, source: int, first: int) -> bool:
    """Keep what fits of stack[source:first], and pick the branches. True if no member is left."""
    start, kinds, stack = table.columns.start, table.columns.kind, table.stack
    table.choices[:] = 0
    table.least_share[:] = np.inf
    end = first
    for column in stack[source:first]:
        if _fits(table, level, column):
            stack[end] = column
            end += 1
            for kind in kinds[start[column] : start[column + 1]]:
                table.choices[kind] += 1
                table.least_share[kind] = min(table.least_share[kind], table.share[column])
    scarcest, unavoidable = -1, 0.0
    for kind in range(len(table.left)):
        if table.left[kind]:
            unavoidable += table.left[kind] * table.least_share[kind]
            if scarcest < 0 or table.choices[kind] < table.choices[scarcest]:
                scarcest = kind
    level["first"], level["end"], level["next"], level["last"] = first, end, first, first
    if scarcest >= 0 and unavoidable <= level["budget"]:
        _bring_forward(table, level, scarcest)
    return scarcest < 0


@subkernel
def _fits(table: Table, level: Any, column: int) -> bool:
    if table.excess[column] > level["budget"] or table.slack[column] > level["slack"]:
        return False
    start, kind, copies = table.columns
    for entry in range(start[column], start[column + 1]):
        if copies[entry] > table.left[kind[entry]]:
            return False
    return True


@subkernel
def _bring_forward(table: Table, level: Any, wanted: int) -> None:
    """Move the columns that hold a kind to the front, keeping both parts in order."""
    start, kinds, stack = table.columns.start, table.columns.kind, table.stack
    aside = level["end"]
    for column in stack[level["first"] : level["end"]]:
        holds = False
        for kind in kinds[start[column] : start[column + 1]]:
            holds |= kind == wanted
        if holds:
            stack[level["last"]] = column
            level["last"] += 1
        else:
            stack[aside] = column
            aside += 1
    for place in range(aside - level["end"]):
        stack[level["last"] + place] = stack[level["end"] + place]


@subkernel
def _use(table: Table, column: int, times: int) -> None:
    start, kind, copies = table.columns
    for entry in range(start[column], start[column + 1]):
        table.left[kind[entry]] -= times * copies[entry]
