"""Replays a branch and bound, which shows that a pool of groups has no partition into so many.

A node's prices may be any numbers, since the groups of a partition share out exactly the members
and the slack that are left. With c for the least cost of a live group, call a group's cost less c
its *excess*. The excesses of w groups or more add up to at most the total less w x c: the *budget*.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import chain, starmap
from operator import and_, mul
from typing import NamedTuple, NewType

import numpy as np

from bdp_opt.certificates.arithmetic import (
    STEPS_PER_CALL,
    Effort,
    FalseCertificateError,
    Integers,
    Kind,
    bits_of,
    exact_type,
)

STEPS_PER_COVER = 5 * STEPS_PER_CALL

Signed = NewType("Signed", int)


class Node(NamedTuple):
    """The nodes come depth first. One with a `branch` has two children: with it, then without."""

    prices: Sequence[Signed] = ()  # by row, or none if all are 0
    slack: int = 0  # the price of all the slack at the root, of which a group pays its share
    branch: Sequence[int] = ()  # the rows of a group's members


class _State(NamedTuple):
    left: Integers  # the members of each row
    slack: int
    wanted: int  # groups
    live: Integers  # those of the pool that may still be used


class Pool:
    """Groups of the members that have these `sizes` by row, negative for orders, and `numbers`."""

    def __init__(
        self,
        sizes: Sequence[int],
        numbers: Sequence[int],
        groups: Iterable[Sequence[int]],
        effort: Effort,
    ) -> None:
        self._numbers, self._effort = numbers, effort
        self._slack = sum(size * number for size, number in zip(sizes, numbers, strict=True))
        self._places = {key: place for place, key in enumerate(dict.fromkeys(map(_key, groups)))}
        tallies = [Counter(rows) for rows in self._places]
        lengths = np.array([len(tally) for tally in tallies], np.intp)
        self._width = int(lengths.max(initial=0))
        effort.spend(50 * len(tallies) * self._width)
        # Short groups are padded with no copies of one more row, which has no members.
        is_real = np.arange(self._width) < lengths[:, None]
        self._rows, self._copies = np.full(is_real.shape, len(sizes)), np.zeros(is_real.shape, int)
        self._rows[is_real] = list(chain.from_iterable(tallies))
        self._copies[is_real] = list(chain.from_iterable(map(Counter.values, tallies)))
        self._members = self._copies.sum(axis=1)
        self._useful = np.arange(len(tallies))
        self._slacks = self._sums(sizes, exact_type(self._most(sizes)), self._useful)

    def drop_unions(self, smaller: Iterable[Sequence[int]]) -> None:
        """Drop each group that one of these splits in two. A best partition has no such group."""
        by_slack = self._slacks.argsort(kind="stable")
        rows, copies, slacks = self._rows[by_slack], self._copies[by_slack], self._slacks[by_slack]
        holding = cache(lambda row, number: bits_of(((rows == row) & (copies >= number)).any(1)))
        places, unions = by_slack.argsort().tolist(), 0
        for key in map(_key, smaller):
            self._effort.spend(STEPS_PER_CALL + len(rows) // 32)
            place = places[self._places[key]]
            first = int(slacks.searchsorted(slacks[place]))
            larger = reduce(and_, starmap(holding, Counter(key).items())) ^ (1 << place)
            unions |= larger >> first << first
        is_union = np.array(list(f"{unions:0{len(rows)}b}"[::-1])) == "1"
        self._useful = np.sort(by_slack[~is_union[: len(rows)]])

    def refute(self, groups: int, nodes: Iterable[Node]) -> None:
        """Raises an error unless the `nodes` rule out every partition into `groups` or more."""
        root = _State(np.array([*self._numbers, 0]), self._slack, groups, self._useful)
        states: list[_State | None] = [root]
        for node in nodes:
            if not states:
                raise FalseCertificateError("its tree has nodes that no branch leads to")
            if len(node.prices) not in (0, len(self._numbers)):
                raise FalseCertificateError("its tree does not have one price for each row")
            self._effort.earn(len(node.prices))
            states += self._children(states.pop(), node)
        if states:
            raise FalseCertificateError("its tree leaves a branch open")

    def _children(self, state: _State | None, node: Node) -> list[_State | None]:
        """The last comes first. A state of None is ruled out already."""
        if state is None:
            return [None, None] if node.branch else []
        state = self._fitting(state)
        excess, budget = self._excesses(state, node)
        state = state._replace(live=state.live[excess[state.live] <= budget])
        if not node.branch:
            self._cover(state, excess, budget)
            return []
        group = self._places.get(_key(node.branch), -1)
        others = state._replace(live=state.live[state.live != group])
        return [others, self._taking(state, group) if group in state.live else None]

    def _excesses(self, state: _State, node: Node) -> tuple[Integers, int]:
        """By group, though only for the live ones; and the budget."""
        whole = max(1, self._slack)  # Scaling by this keeps each share of the slack an integer.
        prices = [price * whole for price in node.prices] or [0] * len(self._numbers)
        dearest = self._most(prices) + node.slack * whole + whole
        kind = exact_type(dearest * max(1, sum(self._numbers)))
        self._effort.spend(STEPS_PER_COVER + self._rows.size, kind)
        costs = self._sums(prices, kind, state.live)
        costs += self._slacks[state.live].astype(kind) * node.slack
        if (least := min(costs.tolist(), default=0)) < 0:
            raise FalseCertificateError("its tree gives a group a negative cost")
        total = sum(map(mul, prices, state.left.tolist())) + node.slack * state.slack
        excess = np.zeros(len(self._rows), kind)
        excess[state.live] = costs - least
        return excess, max(-1, total - max(0, state.wanted) * least)

    def _cover(self, state: _State, excess: Integers, budget: int) -> None:
        """At a leaf, try every way to cover the members, from the row with the fewest groups."""
        shares = excess // self._members
        cheapest_first = state.live[excess[state.live].argsort(kind="stable")]
        stack = [iter([(state._replace(live=cheapest_first), budget)])]
        while stack:
            if (step := next(stack[-1], None)) is None:
                stack.pop()
            elif step[0].left.any():
                stack.append(self._covers(*step, excess, shares))
            elif step[0].wanted <= 0:
                raise FalseCertificateError("its tree overlooks a plan with fewer pairs")

    def _covers(
        self, state: _State, budget: int, excess: Integers, shares: Integers
    ) -> Iterator[tuple[_State, int]]:
        entries = len(state.live) * self._width + len(state.left)
        self._effort.spend(STEPS_PER_COVER + entries, excess.dtype)
        state = self._fitting(state._replace(live=state.live[excess[state.live] <= budget]))
        rows, present = self._rows[state.live], state.left.nonzero()[0]
        choices = np.bincount(rows.ravel(), minlength=len(state.left))
        scarcest = present[choices[present].argmin()]
        if not choices[scarcest]:
            return
        # Each member bears at least the least share of an excess that any of its groups gives it.
        least = np.full(len(state.left), budget, excess.dtype)
        np.minimum.at(least, rows.ravel(), shares[state.live].repeat(self._width))
        if state.left @ least > budget:
            return
        holds = (rows == scarcest).any(axis=1)
        live = np.append(state.live[holds], state.live[~holds])
        for place, group in enumerate(live[: choices[scarcest]].tolist()):
            # The groups before it are ruled out by now. It may itself be used again.
            rest = self._taking(state._replace(live=live[place:]), group)
            yield rest, budget - excess.item(group)

    def _fitting(self, state: _State) -> _State:
        live = state.live
        has_members = (self._copies[live] <= state.left[self._rows[live]]).all(axis=1)
        return state._replace(live=live[has_members & (self._slacks[live] <= state.slack)])

    def _taking(self, state: _State, group: int) -> _State:
        left = state.left.copy()
        left[self._rows[group]] -= self._copies[group]
        return _State(left, state.slack - self._slacks.item(group), state.wanted - 1, state.live)

    def _sums(self, by_row: Sequence[int], kind: Kind, groups: Integers) -> Integers:
        values = np.array([*by_row, 0], kind)
        return (values[self._rows[groups]] * self._copies[groups]).sum(axis=1)

    def _most(self, by_row: Sequence[int]) -> int:
        """No sum over any of the members is further from 0."""
        return sum(map(mul, map(abs, by_row), self._numbers))


def _key(rows: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted(rows))
