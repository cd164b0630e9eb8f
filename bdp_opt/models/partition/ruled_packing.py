"""Plans from the master problem under a plant's rules: enumerate cheap groups, and pack them."""

from collections.abc import Generator
from dataclasses import replace
from itertools import count

import numpy as np

from bdp_opt.core.arrays import Ints, starts_of
from bdp_opt.core.contraction import Contraction, contracted
from bdp_opt.core.plant_rules import Reach
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.core.rng import streams
from bdp_opt.core.search import Search
from bdp_opt.core.threads import Steps
from bdp_opt.heuristics.lns.search import polish
from bdp_opt.heuristics.rules import serve_by_expiry
from bdp_opt.models.partition.columns import Duals
from bdp_opt.models.partition.packing import Heuristic, Packer, Tuning, pool_of
from bdp_opt.models.partition.pool_annealing import Pool, Rows, most_groups
from bdp_opt.models.partition.ruled_groups import RuledMembers
from bdp_opt.models.partition.ruled_pricing import RuledPricer

EXCESSES = 0.04, 0.09, 0.15, 0.22, 0.3
"""Each makes a pool, of the groups that cost at most so much more than 1."""

LEAST_DUAL = 0.13  # With less, there are too many long groups.
MOST_GROUPS = 100_000
GROUPS_PER_MEMBER = 20  # A pool with more is the last. It and the one before are used.

TUNING = Tuning(member_share=0.67, hottest=0.1, coldest=0.035, least_penalty=60.0)
"""These duals put no price on holding stock, so those of the members count for more."""


def ruled_heuristic(
    problem: Problem, pricer: RuledPricer, duals: Duals, search: Search
) -> Generator[None, None, Heuristic | None]:
    """None if even the smallest pool is too large."""
    pools = yield from _pools(pricer, duals)
    packer, blocks = Packer(pools, _rows_of(problem, pricer.ruled), TUNING), contracted(problem)
    unjoined = blocks.kept_pairs + len(blocks.sizes)

    def run(seed: int) -> Steps:
        rng = streams(seed, 1)[0]
        for turn in count():
            tried = 0
            for packing, is_cold in packer.cool(turn, rng, search):
                yield
                groups = most_groups(packing)
                # The rest may fall into several groups, so the best of a cooling is worth a try.
                if groups > tried and (is_cold or unjoined - groups < search.dispersion):
                    outline, tried = _flow_within(problem, blocks, packing.best), groups
                    yield from polish(problem, search, outline, seed + turn)

    return run if pools else None


def _pools(pricer: RuledPricer, duals: Duals) -> Generator[None, None, list[Pool]]:
    types, pools = pricer.types, []
    duals = duals._replace(member=np.maximum(duals.member, LEAST_DUAL * types.is_member))
    for excess in EXCESSES:
        columns = yield from pricer.enumerate(duals, 1 + excess, MOST_GROUPS)
        if columns is None:
            break
        if columns.width:
            columns = columns.take(np.argsort(columns.costs(types, duals), kind="stable"))
            pools.append(pool_of(columns, types, duals, TUNING, pricer.waste_unit))
        if columns.width > GROUPS_PER_MEMBER * types.members:
            break
    return pools[-2:]


def _rows_of(problem: Problem, ruled: RuledMembers) -> Rows:
    lots = np.argsort(problem.dates.expiry[ruled.lots], kind="stable")
    orders = np.argsort(ruled.orders)
    givers, takers = (
        np.repeat(np.arange(len(ruled.members)), np.diff(starts))
        for starts in (ruled.supply_starts, ruled.demand_starts)
    )
    return Rows(
        supply=ruled.supply[lots],
        givers=givers[lots],
        may_waste=ruled.may_waste[lots],
        demand=ruled.demand[orders],
        takers=takers[orders],
        allowed=np.ascontiguousarray(ruled.allowed[lots][:, orders].T),
        most_waste=ruled.most_waste,
    )


def _flow_within(problem: Problem, blocks: Contraction, labels: Ints) -> Plan:
    """FEFO within each group. It may break caps, and where a group was misjudged it falls short."""
    inside = labels[blocks.order_blocks, None] == labels[blocks.lot_blocks]
    orders, lots = (inside & problem.allowed_pairs().T).nonzero()
    lengths = np.bincount(orders, minlength=problem.order_count)
    reach = Reach(np.arange(problem.order_count), starts_of(lengths), lots.copy())
    return serve_by_expiry(
        replace(problem, rules=replace(problem.explicit_rules, reach=reach))
    ).plan
