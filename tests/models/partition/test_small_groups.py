"""The list of small groups and its master, against trying every subset of the members."""

import random
from itertools import combinations, islice

import numpy as np
import pytest

from bdp_opt import Instance, generate, solve, verify
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.rules import fifo
from bdp_opt.models.partition import relaxations, small_groups
from bdp_opt.models.partition.columns import Duals, MemberTypes
from bdp_opt.models.partition.dual_bound import new_master, solve_root
from bdp_opt.models.partition.small_groups import ListPricer, list_small_groups
from bdp_opt.solving.certificate import Proven, certificate, claim_for
from tests.oracles import optimum_by_groups


def nearly_balanced(seed, most=6):
    rng = random.Random(seed)
    top, scale = rng.choice([8, 40, 300]), rng.choice([1, 1, 10**15])
    supply, demand = ([rng.randint(1, top) for _ in range(rng.randint(2, most))] for _ in range(2))
    spare = sum(supply) - sum(demand) - rng.choice([0, 0, 2, 20])
    (demand if spare > 0 else supply)[0] += abs(spare)
    return [scale * size for size in supply], [scale * size for size in demand]


def every_group(sizes, most_slack):
    """Several lots without an order are several groups."""
    return {
        members
        for count in range(1, len(sizes) + 1)
        for members in combinations(range(len(sizes)), count)
        if 0 <= sum(sizes[member] for member in members) <= most_slack
        and (count == 1 or any(sizes[member] < 0 for member in members))
    }


@pytest.fixture(params=[(10**6, 40), (12, 40), (10**6, 2)], ids=["all", "few", "little slack"])
def room(request, monkeypatch):
    monkeypatch.setattr(small_groups, "MOST_GROUPS", request.param[0])
    monkeypatch.setattr(small_groups, "SLACK_SHARES", request.param[1])


@pytest.mark.usefixtures("room")
def test_the_list_has_every_group_up_to_its_size_and_prices_bound_all_others():
    for seed in range(60):
        supply, demand = nearly_balanced(seed, most=5)
        sizes, rng = [*supply, *(-size for size in demand)], random.Random(seed)
        rng.shuffle(sizes)
        groups = list_small_groups(np.array(sizes), Search())
        listed = [tuple(sorted(group)) for sets in groups.by_size for group in sets.tolist()]
        wanted = every_group(sizes, groups.most_slack)
        assert sorted(listed) == sorted(g for g in wanted if len(g) <= len(groups.by_size)), seed

        types = MemberTypes(np.array(sizes), np.ones(len(sizes), np.int64))
        duals = Duals(np.array([rng.uniform(0.1, 0.4) for _ in sizes]), rng.random() / max(sizes))
        least = min(
            sum(duals.member[member] + duals.slack * sizes[member] for member in group)
            for group in every_group(sizes, types.slack)
        )
        pricer = ListPricer(groups, types.size, np.arange(len(sizes)))
        assert pricer(types, duals).least_cost <= least + 1e-9, seed


@pytest.mark.usefixtures("room")
def test_its_master_gives_bounds_that_are_valid_and_rechecked_and_plans_that_are_valid():
    tried = 0
    for seed in range(60):
        supply, demand = nearly_balanced(seed)
        instance = Instance.from_quantities(supply, demand)
        (part,) = split_into_parts(instance)
        search = Search(plan=fifo(part.problem))
        exact = relaxations.without_dates(part.problem, 1, search)
        listed = (exact.types.size < 0).any() and (
            relaxations.with_small_groups(part.problem, exact, search)
        )
        if not listed:
            continue
        tried, master = tried + 1, new_master(listed)

        def steps(listed=listed, master=master, search=search):
            root = yield from solve_root(listed, master, search)
            heuristic = yield from listed.heuristic(root.dual_bound.duals, search)
            yield from islice(heuristic(0), 2)

        run_steps(steps(), search)
        assert search.bound <= optimum_by_groups(supply, demand) <= search.dispersion, seed
        plan = list(part.allocations(search.plan))
        assert broken_rules(instance, plan) == []
        proof = certificate([claim_for(part, [Proven(search.bound, search.proof)])])
        assert verify(instance, plan, certificate=proof).lower_bound >= search.bound, seed
    assert tried > 20


def test_exact_weights_in_grams_are_proven_and_rechecked():
    instance = generate(lots=22, orders=22, slack=0, order_sizes=(100_000, 500_000), seed=2)
    result = solve(instance, time_limit=120)
    assert result.status == "optimal"
    assert verify(instance, result, certificate=result.certificate).optimal
