"""Pricing and enumeration of the groups that keep the dates.

A group is built as the sequence of picks that FEFO makes in it: orders by date, each from the lots
that expire first. Only a group that those picks connect matters, since any other could be split. So
an order can follow only while some lot has parts left that have not expired, which keeps the search
local in time. Each member has a row of its own here, numbered as in `Members`.

A step pays for holding its stock only up to the day of its order, so no step lowers the cost.
"""

from collections.abc import Generator
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.heuristics.groups import Members, may_serve
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.completion_bounds import (
    CompletionBounds,
    completion_bounds,
    cost_to_complete,
)
from bdp_opt.models.partition.enumeration import Enumeration
from bdp_opt.models.partition.pricing import TOLERANCE, Pricing

EFFORT = 20_000_000
"""Members looked at in one pricing, or for one order in an enumeration: some 50 ms."""

POOLED = 150
POOLING_EFFORT = 20 * EFFORT  # for all orders together
LEAST_DUAL = 0.06  # With less, too many long groups are cheap.
LIMIT_STEP = 0.02  # From order to order, the limit on the cost seeks that count.
LOWERINGS = 0.0, 0.1, 0.2, 0.4  # of that limit, for an order with far too many groups

UNOPENED = -1

_STEP = np.dtype(
    [
        ("order", np.int64),  # the one being served
        ("need", np.int64),  # what it still lacks; at 0, the next step adds another order
        ("balance", np.int64),
        ("cost", np.float64),
        ("next", np.int64),  # the first member not yet tried from here
        ("lot", np.int64),  # that of the pick that led here, or -1 if a new order did
        ("before", np.int64),  # what that lot had left until then
    ]
)


class DateIndex(NamedTuple):
    """For each order, by member number: where to look for its lots, and what later ones need."""

    first_lot: Ints
    end_lot: Ints
    earliest_end: Ints  # of this order and all after it


class Backtracking(NamedTuple):
    members: Members
    date_index: DateIndex
    dual: Floats  # of each member
    holding: Floats
    slack_dual: float
    completion: CompletionBounds
    slack: int
    improving: bool  # each group found must be cheaper than the last
    left: Ints  # in each lot
    path: NDArray[Any]
    buffer: Columns


class DatedPricer:
    def __init__(self, members: Members) -> None:
        self._members = members
        self._lots = lots = int((members.size > 0).sum())
        earliest_arrival = np.minimum.accumulate(members.start[:lots][::-1])[::-1]
        self._date_index = DateIndex(
            first_lot=np.searchsorted(members.end[:lots], members.end),
            end_lot=np.searchsorted(earliest_arrival, members.start, "right"),
            earliest_end=np.minimum.accumulate(members.end[::-1])[::-1].copy(),
        )

    def price(self, types: MemberTypes, duals: Duals) -> Pricing:
        """For each order, the cheapest group in which it comes first."""
        state = self._new_state(types, duals, 16 * len(types.size), improving=True)
        count, effort, whole = 0, EFFORT, True
        for order in range(self._lots, len(types.size)):
            # Move on from a hard order, so as to find columns for all of them.
            share = effort // min(8, len(types.size) - order)
            count, unspent = _depth_first(state, order, 1 - TOLERANCE, count, share)
            effort, whole = effort - share + unspent, whole and unspent >= 0
        columns = self._with_unused_lots(
            state.buffer.aggregated(count), types, duals, 1 - TOLERANCE
        )
        least = float(columns.costs(types, duals).min(initial=1)) - TOLERANCE
        return Pricing(columns, least if whole else 0.0)

    def enumerate(self, types: MemberTypes, duals: Duals, limit: float, most: int) -> Enumeration:
        """As `enumerate_groups`."""
        state, count = self._new_state(types, duals, most, improving=False), 0
        effort = 50 * EFFORT  # in all, so that `verify` can list them again
        for order in range(self._lots, len(types.size)):
            count, unspent = _depth_first(state, order, limit, count, EFFORT)
            effort -= EFFORT - unspent
            if min(unspent, effort) < 0:
                return None
            yield
        return self._with_unused_lots(state.buffer.aggregated(count), types, duals, limit)

    def cheapest(self, types: MemberTypes, duals: Duals) -> Generator[None, None, Columns]:
        """For each order, about `POOLED` of the cheapest groups in which it comes first."""
        duals = duals._replace(member=np.maximum(duals.member, LEAST_DUAL))
        state, limit, found = self._new_state(types, duals, 3 * POOLED, improving=False), 1.2, []
        effort = POOLING_EFFORT // (len(types.size) - self._lots)
        for order in range(self._lots, len(types.size)):
            for lowered in LOWERINGS:
                count, unspent = _depth_first(state, order, limit - lowered, 0, effort)
                if unspent >= 0:
                    break
            found.append(state.buffer.aggregated(count))
            limit += LIMIT_STEP if count < POOLED and not lowered else -LIMIT_STEP
            yield
        return self._with_unused_lots(Columns.joined(found), types, duals, inf)

    def _new_state(
        self, types: MemberTypes, duals: Duals, most: int, *, improving: bool
    ) -> Backtracking:
        return Backtracking(
            members=self._members,
            date_index=self._date_index,
            dual=duals.member,
            holding=np.zeros(len(types.size)) if duals.holding is None else duals.holding,
            slack_dual=duals.slack,
            completion=completion_bounds(types, duals, types.multiplicity > 0),
            slack=types.slack,
            improving=improving,
            left=np.full(self._lots, UNOPENED),
            path=np.empty(2 * len(types.size) + 2, _STEP),
            buffer=Columns.buffer(most, 16 * most + len(types.size)),
        )

    def _with_unused_lots(
        self, groups: Columns, types: MemberTypes, duals: Duals, limit: float
    ) -> Columns:
        unused = Columns.singletons(np.arange(self._lots))
        affordable = np.flatnonzero(unused.fit_in(types) & (unused.costs(types, duals) <= limit))
        return Columns.joined([groups, unused.take(affordable)])


@kernel
def _depth_first(
    state: Backtracking, first: int, limit: float, count: int, effort: int
) -> tuple[int, int]:
    """Depth first. Return the new count of groups and the effort left, negative on giving up."""
    path, depth = state.path, 0
    state.left[:] = UNOPENED
    path[0]["order"], path[0]["balance"], path[0]["cost"] = first, 0, 0.0
    _add_order(state, path[0], first)
    while depth >= 0 and effort >= 0:
        step = path[depth]
        started = step["next"]
        member = (
            _next_lot(state, depth, limit) if step["need"] else _next_order(state, depth, limit)
        )
        effort -= step["next"] - started + depth + 4
        if member < 0:
            if step["lot"] >= 0:
                state.left[step["lot"]] = step["before"]
            depth -= 1
            continue
        depth += 1
        path[depth] = step
        step = path[depth]
        if member < len(state.left):
            _pick(state, step, member)
        else:
            _add_order(state, step, member)
        cost = step["cost"] + (state.slack_dual + state.holding[step["order"]]) * step["balance"]
        if not step["need"] and step["balance"] <= state.slack and cost <= limit:
            if not _write(state, depth, count):
                return count, -1
            count += 1
            limit = cost - TOLERANCE if state.improving else limit
    return count, effort


@inlined
def _add_order(state: Backtracking, step: Any, order: int) -> None:
    step["cost"] += _cost_of_waiting(state, step, order) + state.dual[order]
    step["order"], step["need"], step["lot"] = order, -state.members.size[order], -1
    step["balance"] -= step["need"]
    step["next"] = state.date_index.first_lot[order]


@inlined
def _pick(state: Backtracking, step: Any, lot: int) -> None:
    step["lot"], step["before"] = lot, state.left[lot]
    if state.left[lot] == UNOPENED:
        state.left[lot] = state.members.size[lot]
        step["balance"] += state.left[lot]
        step["cost"] += _cost_of_opening(state, step, lot)
    taken = min(step["need"], state.left[lot])
    state.left[lot] -= taken
    step["need"] -= taken
    step["next"] = lot + 1 if step["need"] else step["order"] + 1


@inlined
def _cost_of_opening(state: Backtracking, step: Any, lot: int) -> float:
    held = state.holding[lot] - state.holding[step["order"]]
    return state.dual[lot] + held * state.members.size[lot]


@inlined
def _cost_of_waiting(state: Backtracking, step: Any, order: int) -> float:
    return (state.holding[step["order"]] - state.holding[order]) * step["balance"]


@inlined
def _next_lot(state: Backtracking, depth: int, limit: float) -> int:
    """A new lot that FEFO would take now, or else the open one that it would; or -1."""
    step = state.path[depth]
    order, budget = step["order"], limit - step["cost"]
    end = state.date_index.end_lot[order]
    for lot in range(step["next"], end):
        if state.left[lot] and may_serve(state.members, lot, order):
            if state.left[lot] != UNOPENED:
                step["next"] = end
                return lot
            rest = cost_to_complete(state.completion, step["balance"] + state.members.size[lot])
            cost = _cost_of_opening(state, step, lot) + rest
            if cost <= budget and not _was_passed_over(state, depth, lot):
                step["next"] = lot + 1
                return lot
    step["next"] = max(end, step["next"])
    return -1


@inlined
def _was_passed_over(state: Backtracking, depth: int, lot: int) -> bool:
    """Whether FEFO would have opened this lot earlier, had it been in the group."""
    for step in state.path[: depth + 1]:
        if step["lot"] > lot and may_serve(state.members, lot, step["order"]):
            return True
    return False


@inlined
def _next_order(state: Backtracking, depth: int, limit: float) -> int:
    step, last_open = state.path[depth], -1
    for earlier in state.path[: depth + 1]:
        if earlier["lot"] > last_open and state.left[earlier["lot"]] > 0:
            last_open = earlier["lot"]
    order, budget = step["next"], limit - step["cost"]
    while last_open >= 0 and order < len(state.members.size):
        waiting = _cost_of_waiting(state, step, order)
        if waiting > budget or state.date_index.earliest_end[order] > state.members.end[last_open]:
            break
        step["next"] = order + 1
        rest = cost_to_complete(state.completion, step["balance"] + state.members.size[order])
        if waiting + state.dual[order] + rest <= budget:
            return order
        order += 1
    return -1


@inlined
def _write(state: Backtracking, depth: int, slot: int) -> bool:
    """Write the path's members as a column, if there is room."""
    buffer = state.buffer
    if slot + 1 == len(buffer.start) or buffer.start[slot] + depth >= len(buffer.row):
        return False
    end = buffer.start[slot]
    for step in state.path[: depth + 1]:
        if step["lot"] < 0 or step["before"] == UNOPENED:
            buffer.row[end] = step["order"] if step["lot"] < 0 else step["lot"]
            end += 1
    buffer.start[slot + 1] = end
    return True
