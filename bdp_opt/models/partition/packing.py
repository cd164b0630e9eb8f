"""Plans from the duals of the master problem: pack a pool of the groups that cost least."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from bdp_opt.core.arrays import starts_of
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

GROUPS_PER_MEMBER = 30, 100
"""The sizes of the pools, which are cooled in turn. The small one is quicker to search."""

COST_PER_MEMBER = 0.02  # Of two groups that cost about the same, the shorter is likelier to fit.

FIRST_SLICES, GROWTH = 10, 1.6  # of the first cooling, and from each to the next


class Tuning(NamedTuple):
    """A group is worth 1, less the price of the stock that it holds and a share of its members'."""

    member_share: float = 0.5
    hottest: float = 0.2
    coldest: float = 0.05
    least_penalty: float = 15.0  # in groups, for leaving a typical row of demand unmet


_TUNING = Tuning()


def pack_groups(
    members: Members, groups: Columns, duals: Duals, search: Search, lift: Callable[[Plan], Plan]
) -> Steps:
    """Without end. Groups and duals are by member, and `lift` makes a plan of theirs whole."""
    rows, rng = _rows_of(members), streams(search.seed, 1)[0]
    pools = _pools(members, groups, duals)
    for turn in count():
        packing, most = new_packing(rows, len(members.size)), 0
        for _ in cool(packing, pools[turn % len(pools)], rows, rng, turn):
            if most_groups(packing) > most:
                most, plan = most_groups(packing), plan_of(members, packing.best - REST)
                assert plan is not None
                search.offer(lift(plan))
            yield


def cool(
    packing: Packing, pool: Pool, rows: Rows, rng: Rng, turn: int, tuning: Tuning = _TUNING
) -> Iterator[float]:
    """Yield the share that is done. Each turn takes longer than the last."""
    penalty = least = tuning.least_penalty / float(rows.demand.mean())
    for share in np.linspace(0, 1, int(FIRST_SLICES * GROWTH**turn)).tolist():
        temperature = tuning.hottest * (tuning.coldest / tuning.hottest) ** share
        violation = anneal(packing, pool, rows, rng, Heat(temperature, penalty))
        penalty = min(1.2 * penalty, 1000 * least) if violation else max(least, penalty / 1.2)
        yield share


def pool_of(
    groups: Columns, types: MemberTypes, duals: Duals, tuning: Tuning = _TUNING, waste_unit: int = 0
) -> Pool:
    """With a row for each member. The groups that should be tried first come first."""
    is_member = types.is_member[groups.row]
    lowered = duals._replace(
        member=np.where(types.is_member, tuning.member_share, 1) * duals.member
    )
    return new_pool(
        starts=starts_of(is_member)[groups.start],
        members=groups.row[is_member],
        worth=1 - groups.costs(types, lowered),
        waste=groups.sums(~types.is_member) * waste_unit,
        count=types.members,
    )


def _pools(members: Members, groups: Columns, duals: Duals) -> list[Pool]:
    types = MemberTypes(members.size, np.ones_like(members.size))
    ranking = np.argsort(groups.costs(types, duals) + COST_PER_MEMBER * np.diff(groups.start))
    return [
        pool_of(groups.take(ranking[: per_member * types.members]), types, duals)
        for per_member in GROUPS_PER_MEMBER
    ]


def _rows_of(members: Members) -> Rows:
    lots, orders = np.flatnonzero(members.size > 0), np.flatnonzero(members.size < 0)
    size, start, end, _ = members
    allowed = covers(start[lots], end[lots], start[orders, None], end[orders, None])
    return Rows(size[lots], lots, np.zeros(len(lots), np.bool_), -size[orders], orders, allowed, 0)
