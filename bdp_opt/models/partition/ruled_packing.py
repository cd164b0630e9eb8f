"""Plans from the master problem under a plant's rules: enumerate cheap groups, and pack them."""

from collections.abc import Generator
from dataclasses import replace
from itertools import count, cycle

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
from bdp_opt.models.partition.pool_search import Pool, advance, new_pool, new_pool_search
from bdp_opt.models.partition.ruled_pricing import RuledPricer

EXCESSES = 0.04, 0.09, 0.15, 0.22, 0.3
"""Each makes a pool, of the groups that cost at most so much more than 1."""

LEAST_DUAL = 0.13  # With less, there are too many long groups.
MOST_GROUPS = 100_000
GROUPS_PER_MEMBER = 20  # A pool with more is the last. It and the one before are used.

EXCESS_WEIGHT = 2.0  # A group is worth 1, less this times its excess.
HOTTEST, COLDEST = 0.3, 0.1

SLICE = 200_000  # effort between looks at the clock
FIRST_SLICES, GROWTH = 8, 1.7  # of the first cooling, and from each to the next


def pack_groups(problem: Problem, pricer: RuledPricer, duals: Duals, search: Search) -> Steps:
    """Without end, unless even the smallest pool is too large. It cools with each pool in turn."""
    pools = yield from _pools(pricer, duals)
    if not pools:
        return
    blocks, rng = contracted(problem), streams(search.seed, 1)[0]
    state, unjoined = new_pool_search(problem, pricer.ruled), blocks.kept_pairs + len(blocks.sizes)
    for turn, pool in zip(count(), cycle(pools)):
        most, best, is_new = 0, state.packing.labels, False
        temperatures = np.linspace(HOTTEST, COLDEST, int(FIRST_SLICES * GROWTH**turn)).tolist()
        for temperature in temperatures:
            while (groups := advance(state, pool, rng, SLICE, temperature, most + 1)) > most:
                most, best, is_new = groups, state.packing.labels.copy(), True
            yield
            # The rest may fall into several groups, so the best of each cooling is worth a try.
            if is_new and (unjoined - most < search.dispersion or temperature == temperatures[-1]):
                outline, is_new = _flow_within(problem, blocks, best), False
                yield from polish(problem, search, outline, search.seed + turn)


def _pools(pricer: RuledPricer, duals: Duals) -> Generator[None, None, list[Pool]]:
    types, pools = pricer.types, []
    duals = duals._replace(member=np.maximum(duals.member, LEAST_DUAL * types.is_member))
    for excess in EXCESSES:
        columns = yield from pricer.enumerate(duals, 1 + excess, MOST_GROUPS)
        if columns is None:
            break
        if columns.width:
            columns = columns.take(np.argsort(columns.costs(types, duals), kind="stable"))
            worth = 1 - EXCESS_WEIGHT * (columns.costs(types, duals) - 1)
            pools.append(new_pool(columns, types, worth, pricer.waste_unit))
        if columns.width > GROUPS_PER_MEMBER * types.members:
            break
    return pools[-2:]


def _flow_within(problem: Problem, blocks: Contraction, labels: Ints) -> Plan:
    """FEFO within each group. It may break caps, and where a group was misjudged it falls short."""
    inside = labels[blocks.order_blocks, None] == labels[blocks.lot_blocks]
    orders, lots = (inside & problem.allowed_pairs().T).nonzero()
    lengths = np.bincount(orders, minlength=problem.order_count)
    reach = Reach(np.arange(problem.order_count), starts_of(lengths), lots.copy())
    return serve_by_expiry(
        replace(problem, rules=replace(problem.explicit_rules, reach=reach))
    ).plan
