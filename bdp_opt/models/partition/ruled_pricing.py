"""Pricing under a plant's rules: a depth-first search of the connected sets of members.

A set that is short grows by a member that may serve what is short. One that is not grows by one
that it may serve, or by one whose stock it might save from waste: a group that held neither would
fall into two. Each branch bars its member from those after it, so no set is met twice.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import Floats, Ints
from bdp_opt.core.bits import NONE, WORD, Words, bit, lowest_one
from bdp_opt.core.compiled import inlined, kernel
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.completion_bounds import (
    CompletionBounds,
    completion_bounds,
    cost_to_complete,
)
from bdp_opt.models.partition.enumeration import Enumeration
from bdp_opt.models.partition.pricing import TOLERANCE, Pricing
from bdp_opt.models.partition.ruled_groups import (
    FEASIBLE,
    OVER_CAPS,
    GroupRows,
    RuledMembers,
    test_group,
)

EFFORTS = 1_000_000, 8_000_000, 60_000_000
"""Members looked at in one pricing. It tries the next only if it has found few columns."""

ENUMERATION_EFFORT = 300_000_000  # of which one root gets a sixteenth

WASTE_STEPS = 1_000  # in the largest lot. The master counts waste in these, rounded down.

# When a member is a root. Each group is found from its first member, so under a limit on waste
# those with stock that keeps come first. Lots alone come last.
_FIRST, _PERISHABLE, _LAST = range(3)


class Tree(NamedTuple):
    ruled: RuledMembers
    duals: Duals
    completion: CompletionBounds
    limit: float  # on the cost of a group
    best_only: bool  # each group found overwrites the last, and the next must be cheaper still
    slack: int
    waste_unit: int
    most_waste_steps: int
    most_lots: int  # in a group; 1 if no order may have more
    most_orders: int
    group: Ints  # This and the next four have an entry for each depth.
    balance: Ints
    cost: Floats
    branches: Words  # the members yet to try
    free: Words  # the members that are neither in the group nor barred
    rows: GroupRows
    buffer: Columns


class RuledPricer:
    """The master has a row for each member, and a last one for the waste."""

    def __init__(self, ruled: RuledMembers) -> None:
        self.ruled, members = ruled, ruled.members
        self.waste_unit = 1 + int(ruled.supply.max(initial=0)) // WASTE_STEPS
        counts = np.append(np.ones(len(members), np.int64), ruled.most_waste // self.waste_unit)
        self.types = MemberTypes(np.append(members["size"], 0), counts, resources=1)
        has_demand = np.diff(ruled.demand_starts) > 0
        self._turns = np.where(has_demand, _FIRST, _LAST)
        if ruled.may_waste.any():
            owners = np.repeat(np.arange(len(members)), np.diff(ruled.supply_starts))
            self._turns[has_demand] = _PERISHABLE
            self._turns[owners[~ruled.may_waste]] = _FIRST
        self._roots = np.argsort(self._turns, kind="stable")

    def __call__(self, types: MemberTypes, duals: Duals) -> Pricing:
        """For each member, the cheapest group in which it comes first."""
        tree = self._new_tree(types, duals)
        stages = list(self._stages(tree, types))
        for effort in EFFORTS:
            count, is_whole = 0, True
            for own, members, roots in stages:
                count, is_done = _price(own, members, roots, count, effort)
                is_whole &= is_done
            if is_whole or count > types.members // 16:
                break
        columns = tree.buffer.first(count)
        least = float(columns.costs(types, duals).min(initial=1)) - TOLERANCE
        return Pricing(columns, least if is_whole else 0.0)

    def enumerate(self, duals: Duals, limit: float, most: int) -> Enumeration:
        """The groups that cost no more than `limit`. None if they are too many, or too hard."""
        buffer, count = Columns.buffer(most, 8 * most), 0
        tree = self._new_tree(self.types, duals)._replace(
            limit=limit, best_only=False, buffer=buffer
        )
        for own, members, roots in self._stages(tree, self.types):
            for done in range(roots):
                count, is_done = _price(own, members[done:], 1, count, ENUMERATION_EFFORT)
                if not is_done:
                    return None
                yield
        return buffer.first(count)

    def _stages(self, tree: Tree, types: MemberTypes) -> Iterator[tuple[Tree, Ints, int]]:
        """Each has the members that its groups may hold, and how many of the first are roots."""
        members = self._roots
        is_perishable = self._turns[members] == _PERISHABLE
        turn = int(is_perishable.argmax()) if is_perishable.any() else len(members)
        yield tree, members, turn
        if len(rest := members[turn:]):
            completion = self._completion_if_perishable(types, tree.duals, rest)
            yield tree._replace(completion=completion), rest, len(rest)

    def _completion_if_perishable(
        self, types: MemberTypes, duals: Duals, members: Ints
    ) -> CompletionBounds:
        """All that a group of these has left over is waste, which is scarcer and dearer."""
        unit, usable = self.waste_unit, np.isin(np.arange(len(types.size)), members)
        completion = completion_bounds(
            types,
            duals._replace(slack=duals.slack + duals.member[-1] / unit),
            usable,
            most_slack=(int(types.multiplicity[-1]) + 1) * unit - 1,
        )
        rounding = duals.member[-1] * (unit - 1) / unit
        return completion._replace(cost=(completion.cost - rounding).clip(0))

    def _new_tree(self, types: MemberTypes, duals: Duals) -> Tree:
        ruled, members = self.ruled, self.ruled.members
        count, words = len(members), len(ruled.wasting)
        is_leaf = (
            members["lots_allowed"] == members["orders"],
            (members["orders_allowed"] == members["lots"]),
        )
        return Tree(
            ruled=ruled,
            duals=duals,
            completion=completion_bounds(types, duals, types.is_member),
            limit=1 - TOLERANCE,
            best_only=True,
            slack=types.slack,
            waste_unit=self.waste_unit,
            most_waste_steps=int(types.multiplicity[-1]),
            most_lots=1 if is_leaf[0].all() else int(members["lots"].sum()),
            most_orders=1 if is_leaf[1].all() else int(members["orders"].sum()),
            group=np.empty(count + 1, np.int64),
            balance=np.zeros(count + 1, np.int64),
            cost=np.zeros(count + 1),
            branches=np.empty((count + 1, words), np.uint64),
            free=np.empty((count + 1, words), np.uint64),
            rows=GroupRows(*np.empty((3, len(ruled.supply) + len(ruled.demand)), np.int64)),
            buffer=Columns.buffer(count, count * (count + 1)),
        )


@kernel
def _price(tree: Tree, members: Ints, roots: int, count: int, effort: int) -> tuple[int, bool]:
    """Search from each of the first so many members, and write columns after the first `count`.

    Return the new count, and whether the search was complete.
    """
    is_whole = True
    tree.free[0] = NONE
    for member in members:
        tree.free[0, member // WORD] |= bit(member)
    for root in members[:roots]:
        share = effort // 16  # Move on from a hard root, so as to find columns for all of them.
        tree.free[0, root // WORD] &= ~bit(root)
        count, unspent = _search(tree, root, count, share)
        effort = max(0, effort - share + unspent)
        is_whole &= unspent >= 0
    return count, is_whole


@inlined
def _search(tree: Tree, root: int, count: int, effort: int) -> tuple[int, int]:
    """Return the new count of columns, and the effort left, which is negative on giving up."""
    limit, slot, depth, member = tree.limit, count, 0, root
    while True:
        tree.group[depth] = member
        depth += 1
        tree.balance[depth] = tree.balance[depth - 1] + tree.ruled.members[member]["size"]
        tree.cost[depth] = tree.cost[depth - 1] + tree.duals.member[member]
        verdict, waste = test_group(tree.ruled, tree.group[:depth], tree.rows)
        steps, balance = waste // tree.waste_unit, tree.balance[depth]
        if verdict == FEASIBLE and balance <= tree.slack and steps <= tree.most_waste_steps:
            cost = tree.cost[depth] + tree.duals.slack * balance + tree.duals.member[-1] * steps
            if cost <= limit:
                if not _write(tree, slot, depth, steps):
                    return count, -1
                count = slot + 1
                limit, slot = (cost - TOLERANCE, slot) if tree.best_only else (limit, count)
        _find_branches(tree, depth, verdict)
        effort -= 8 * depth + _prune(tree, depth, limit)
        member = _next_branch(tree, depth)
        while member < 0 and depth > 1:
            depth -= 1
            member = _next_branch(tree, depth)
        if member < 0 or effort < 0:
            return count, max(0, effort) if member < 0 else -1


@inlined
def _find_branches(tree: Tree, depth: int, verdict: int) -> None:
    ruled, branches, place = tree.ruled, tree.branches[depth], 0
    branches[:] = NONE
    for member in tree.group[:depth]:
        for row in range(ruled.demand_starts[member], ruled.demand_starts[member + 1]):
            if verdict == FEASIBLE:
                for word in range(len(branches)):
                    branches[word] |= ruled.suppliers[row, word] & ruled.wasting[word]
            elif verdict == OVER_CAPS or verdict >> place & 1:
                for word in range(len(branches)):
                    branches[word] |= ruled.suppliers[row, word]
            place += 1
        if verdict <= FEASIBLE:
            for word in range(len(branches)):
                branches[word] |= ruled.customers[member, word]
    for word in range(len(branches)):
        tree.free[depth, word] = tree.free[depth - 1, word]
        branches[word] &= tree.free[depth, word]


@inlined
def _prune(tree: Tree, depth: int, limit: float) -> int:
    """Bar the branches that cost too much from the whole subtree. Return how many there were."""
    members, budget, count = tree.ruled.members, limit - tree.cost[depth], 0
    lots, orders = tree.most_lots, tree.most_orders
    for member in tree.group[:depth]:
        lots, orders = lots - members[member]["lots"], orders - members[member]["orders"]
    for word in range(tree.branches.shape[1]):
        bits, barred = tree.branches[depth, word], NONE
        while bits:
            member = word * WORD + lowest_one(bits)
            bits &= ~bit(member)
            own = members[member]
            rest = cost_to_complete(tree.completion, tree.balance[depth] + own["size"])
            if (
                tree.duals.member[member] + rest > budget
                or own["lots"] > lots
                or own["orders"] > orders
            ):
                barred |= bit(member)
            count += 1
        tree.branches[depth, word] &= ~barred
        tree.free[depth, word] &= ~barred
    return count


@inlined
def _next_branch(tree: Tree, depth: int) -> int:
    for word in range(tree.branches.shape[1]):
        if tree.branches[depth, word]:
            member = word * WORD + lowest_one(tree.branches[depth, word])
            tree.branches[depth, word] &= ~bit(member)
            tree.free[depth, word] &= ~bit(member)
            return member
    return -1


@inlined
def _write(tree: Tree, slot: int, depth: int, waste_steps: int) -> bool:
    """Write the group as a column, if there is room."""
    buffer, end = tree.buffer, tree.buffer.start[slot]
    if slot + 1 == len(buffer.start) or end + depth >= len(buffer.row):
        return False
    for member in tree.group[:depth]:
        buffer.row[end], buffer.copies[end], end = member, 1, end + 1
    buffer.row[end], buffer.copies[end] = len(tree.ruled.members), waste_steps
    buffer.start[slot + 1] = end + (waste_steps > 0)
    return True
