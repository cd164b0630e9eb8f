"""Plans from the duals of the master problem: pack a pool of the groups that cost least."""

from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import count
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from bdp_opt.core.arrays import Ints, renumbered, starts_of
from bdp_opt.core.eligibility import covers
from bdp_opt.core.problem import Plan
from bdp_opt.core.rng import Rng, streams
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.heuristics.groups import Members, plan_of
from bdp_opt.models.partition.columns import Columns, Duals, MemberTypes
from bdp_opt.models.partition.pool_annealing import (
    REST,
    Heat,
    Packing,
    Pool,
    Rows,
    anneal,
    most_groups,
    new_packing,
    new_pool,
)
from bdp_opt.models.partition.small_groups import list_small_groups

Heuristic: TypeAlias = Callable[[int], Steps]
"""It searches without end from a seed. Several threads may run one at once."""

Lift: TypeAlias = Callable[[Plan], Plan]
"""It makes a plan for the whole problem from one for some of its members."""

GROUPS_PER_MEMBER = 30, 100
"""The sizes of the pools, which are cooled in turn. The small one is quicker to search."""

COST_PER_MEMBER = 0.02  # Of two groups that cost about the same, the shorter is likelier to fit.

FIRST_SLICES, GROWTH = 10, 1.6  # of the first cooling, and from each to the next

DUAL_IN_THE_REST = 0.15  # Its members have no master of their own.


class Tuning(NamedTuple):
    """A group is worth 1, less the price of the stock that it holds and a share of its members'."""

    member_share: float = 0.5
    hottest: float = 0.2
    coldest: float = 0.05
    least_penalty: float = 15.0  # in groups, for leaving a typical row of demand unmet


class Packer:
    """Cools packings of some pools, which are all for the same members."""

    def __init__(self, pools: list[Pool], rows: Rows, tuning: Tuning) -> None:
        self._pools, self._rows, self._tuning = pools, rows, tuning

    def cool(self, turn: int, rng: Rng, search: Search) -> Iterator[tuple[Packing, bool]]:
        """Yield the packing and whether it is cold. Each turn takes longer, if there is time."""
        pool, rows, tuning = self._pools[turn % len(self._pools)], self._rows, self._tuning
        packing = new_packing(rows, len(pool.member_starts) - 1)
        penalty = least = tuning.least_penalty * len(rows.demand) / max(1, int(rows.demand.sum()))
        seconds = search.seconds_left
        for share in np.linspace(0, 1, int(FIRST_SLICES * GROWTH**turn)).tolist():
            by_clock = 1.2 * (1 - search.seconds_left / seconds) if 0 < seconds < inf else 0
            temperature = tuning.hottest * (tuning.coldest / tuning.hottest) ** max(share, by_clock)
            violation = anneal(packing, pool, rows, rng, Heat(temperature, penalty))
            penalty = min(1.2 * penalty, 1000 * least) if violation else max(least, penalty / 1.2)
            yield packing, max(share, by_clock) >= 1
            if by_clock >= 1:
                return


def pool_of(
    groups: Columns, types: MemberTypes, duals: Duals, tuning: Tuning, waste_unit: int = 0
) -> Pool:
    """With a row for each member. The groups that should be tried first come first."""
    is_member = types.is_member[groups.row]
    shares = np.where(types.is_member, tuning.member_share, 1)
    return new_pool(
        starts=starts_of(is_member)[groups.start],
        members=groups.row[is_member],
        worth=1 - groups.costs(types, duals._replace(member=shares * duals.member)),
        waste=groups.sums(~types.is_member) * waste_unit,
        count=types.members,
    )


def packing_heuristic(
    members: Members,
    groups: Columns,
    duals: Duals,
    search: Search,
    lift: Lift = lambda plan: plan,
    *,
    is_dated: bool,
) -> Heuristic:
    """Groups and duals are by member."""
    packer = _packer(members, groups, duals, GROUPS_PER_MEMBER)

    def offer(labels: Ints) -> None:
        plan = plan_of(members, renumbered(labels))
        assert plan is not None
        search.offer(lift(plan))

    def run(seed: int) -> Steps:
        rng, most = streams(seed, 1)[0], 0
        for turn in count():
            for packing, is_cold in packer.cool(turn, rng, search):
                if most_groups(packing) > most:
                    most = most_groups(packing)
                    offer(packing.best)
                if is_cold and not is_dated:
                    offer((yield from _split_rest(members, packing.best, duals, rng, search)))
                yield

    return run


def _split_rest(
    members: Members, labels: Ints, duals: Duals, rng: Rng, search: Search
) -> Generator[None, None, Ints]:
    """Without dates. The rest are few, so larger groups of them can be listed than of all."""
    labels, rest = labels.copy(), np.flatnonzero(labels == REST)
    while (members.size[rest] < 0).sum() > 1 and not search.over:
        few = Members(*(column[rest] for column in members))
        groups = list_small_groups(few.size, search).columns
        if not groups.width:
            break
        flat = duals._replace(member=np.full(len(rest), DUAL_IN_THE_REST))
        for packing, _ in _packer(few, groups, flat, GROUPS_PER_MEMBER[:1]).cool(0, rng, search):
            best = packing.best
            yield
        is_packed = best != REST
        if not is_packed.any():
            break
        labels[rest[is_packed]] = labels.max() + 1 + best[is_packed]
        rest = rest[~is_packed]
    return labels


def _packer(members: Members, groups: Columns, duals: Duals, pool_sizes: Sequence[int]) -> Packer:
    size, start, end, _ = members
    types, tuning = MemberTypes(size, np.ones_like(size)), Tuning()
    ranking = np.argsort(groups.costs(types, duals) + COST_PER_MEMBER * np.diff(groups.start))
    pools = [
        pool_of(groups.take(ranking[: per_member * len(size)]), types, duals, tuning)
        for per_member in pool_sizes
    ]
    lots, orders = np.flatnonzero(size > 0), np.flatnonzero(size < 0)
    allowed = covers(start[lots], end[lots], start[orders, None], end[orders, None])
    may_waste = np.zeros(len(lots), np.bool_)
    return Packer(
        pools, Rows(size[lots], lots, may_waste, -size[orders], orders, allowed, 0), tuning
    )
