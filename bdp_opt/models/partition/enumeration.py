"""Column enumeration: list every group whose reduced cost lets it be part of a better plan.

Each group is built in one canonical order: lots in a fixed sequence, orders in a fixed sequence,
and a lot whenever the balance so far is negative, else an order. The balance then stays within the
size of one member, so a small table of completion bounds can prune the search.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.completion_bounds import (
    CompletionBounds,
    completion_bounds,
    cost_to_complete,
)

Enumeration: TypeAlias = Generator[None, None, Columns | None]
"""It pauses every few milliseconds, and ends with the groups, or None if there are too many."""

SLICE = 2_000_000  # members looked at
MOST_SLICES = 5_000  # so that `verify` can list the groups again
LOW_DUAL = 0.2
DEEPEST = 4096  # members in a group
_FULL = -1

_STEP = np.dtype(
    [
        ("cost", np.float64),
        ("balance", np.int64),
        ("lot", np.int64),  # the last lot so far, which is where the next may start
        ("order", np.int64),
        ("tried", np.int64),  # the member that follows, in the branch being walked
    ]
)


class SortedTypes(NamedTuple):
    """The types that are present: lots by rising dual, then orders by rising dual."""

    row: Ints
    size: Ints
    dual: Floats
    left: Ints
    lots: int
    slack: int
    slack_dual: float
    completion: tuple[CompletionBounds, ...]  # by whether lots, and orders, of low dual can come


def enumerate_groups(types: MemberTypes, duals: Duals, limit: float, most: int) -> Enumeration:
    """All groups that cost up to `limit`, but for some that could be split further."""
    sorted_types = _sorted_types(types, duals)
    buffer, path = Columns.buffer(most, 16 * most), np.empty(DEEPEST, _STEP)
    path[0] = 0.0, 0, 0, sorted_types.lots, -1
    count = depth = 0
    for _ in range(MOST_SLICES):
        count, depth = _depth_first(sorted_types, limit, buffer, count, path, depth)
        if count == _FULL:
            return None
        if depth < 0:
            return buffer.aggregated(count)
        yield
    return None


def at_once(enumeration: Enumeration) -> Columns | None:
    """The groups, if they can be listed without a pause."""
    try:
        next(enumeration)
    except StopIteration as end:
        return end.value
    return None


def _sorted_types(types: MemberTypes, duals: Duals) -> SortedTypes:
    present, is_lot, is_high = types.multiplicity > 0, types.size > 0, duals.member >= LOW_DUAL
    row = np.lexsort((duals.member, ~is_lot))
    row = row[present[row]]
    return SortedTypes(
        row=row,
        size=types.size[row],
        dual=duals.member[row],
        left=types.multiplicity[row],
        lots=int(is_lot[row].sum()),
        slack=types.slack,
        slack_dual=duals.slack,
        # Low duals weaken a completion bound. They come first, so the search soon passes them.
        completion=tuple(
            completion_bounds(types, duals, present & (is_high | may_be_low))
            for may_be_low in (True, is_lot, ~is_lot, False)
        ),
    )


@kernel
def _depth_first(
    sorted_types: SortedTypes,
    limit: float,
    buffer: Columns,
    count: int,
    path: NDArray[Any],
    depth: int,
) -> tuple[int, int]:
    """Go on depth first for a slice, listing groups' members. Return the new count and depth."""
    effort = 0
    while depth >= 0 and effort < SLICE:
        step = path[depth]
        wants_lot = depth == 0 or step["balance"] < 0
        start = step["lot"] if wants_lot else step["order"]
        if step["tried"] >= 0:
            sorted_types.left[step["tried"]] += 1
            start = step["tried"] + 1
        end = sorted_types.lots if wants_lot else len(sorted_types.size)
        member, looked_at = _next_member(sorted_types, step, start, end, limit)
        effort += looked_at
        if member < 0:
            depth -= 1
            continue
        step["tried"] = member
        sorted_types.left[member] -= 1
        cost = step["cost"] + sorted_types.dual[member]
        balance = step["balance"] + sorted_types.size[member]
        written = buffer.start[count]
        if (
            depth + 1 == len(path)
            or count + 1 == len(buffer.start)
            or written + depth >= len(buffer.row)
        ):
            return _FULL, depth
        if 0 <= balance <= sorted_types.slack and cost + sorted_types.slack_dual * balance <= limit:
            for place in range(depth + 1):
                buffer.row[written + place] = sorted_types.row[path[place]["tried"]]
            count += 1
            buffer.start[count] = written + depth + 1
        if balance:  # Whatever follows a balanced group would be a group of its own.
            depth += 1
            path[depth] = step
            path[depth]["cost"], path[depth]["balance"], path[depth]["tried"] = cost, balance, -1
            if wants_lot:
                path[depth]["lot"] = member
            else:
                path[depth]["order"] = member
    return count, depth


@inlined
def _next_member(
    sorted_types: SortedTypes, step: Any, start: int, end: int, limit: float
) -> tuple[int, int]:
    """The first member in a range that leaves the group affordable, or -1; and the steps taken."""
    budget = limit - step["cost"]
    for member in range(start, end):
        if sorted_types.dual[member] > budget:
            return -1, member - start + 1
        lot, order = (
            (member, step["order"]) if member < sorted_types.lots else (step["lot"], member)
        )
        completion = sorted_types.completion[
            2 * _has_high_dual(sorted_types, lot) + _has_high_dual(sorted_types, order)
        ]
        rest = cost_to_complete(completion, step["balance"] + sorted_types.size[member])
        if sorted_types.dual[member] + rest <= budget and sorted_types.left[member]:
            return member, member - start + 1
    return -1, end - start + 1


@inlined
def _has_high_dual(sorted_types: SortedTypes, member: int) -> int:
    return int(member < len(sorted_types.dual) and sorted_types.dual[member] >= LOW_DUAL)
