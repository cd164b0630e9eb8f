import random
from itertools import islice

import numpy as np
import pytest

from bdp_opt import Instance, Lot, Order, generate, solve
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.problem import Plan
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.regroup.annealing import Annealer
from bdp_opt.heuristics.regroup.decomposition import cut
from bdp_opt.heuristics.regroup.method import workers
from bdp_opt.heuristics.regroup.spreading import fefo_with_reserves
from bdp_opt.heuristics.rules import fefo
from tests.oracles import day, optimum, small_instance


def faults(instance, part, plan):
    return broken_rules(instance, list(part.allocations(plan)))


@pytest.mark.parametrize("kind", [{}, {"dated": True}, {"huge": True}], ids=str)
def test_a_few_short_walks_reach_the_optimum_of_a_small_problem(kind):
    for seed in range(150):
        instance = small_instance(seed, **kind)
        (part,) = split_into_parts(instance)
        search = Search(plan=fefo(part.problem), bound=optimum(instance))
        for _ in islice(workers(part.problem, search, 1)[0], 100):
            if search.proven:
                break
        assert search.dispersion == search.bound, seed
        assert faults(instance, part, search.plan) == []


def test_a_seed_repeats_its_walk():
    (part,) = split_into_parts(generate(lots=60, orders=60, slack=0.01))
    annealers = [Annealer(part.problem, fefo(part.problem), seed) for seed in (1, 1, 2)]
    for annealer in annealers:
        annealer.advance(5_000, 0)
    first, again, other = (annealer.plan.rows() for annealer in annealers)
    assert first == again != other


@pytest.mark.parametrize("dates", [False, True])
def test_shards_can_each_be_replanned_without_overdrawing_a_lot(dates):
    for seed in range(20):
        instance = generate(lots=50, orders=70, slack=0.2, dates=dates, seed=seed)
        (part,) = split_into_parts(instance)
        fixed, shards = cut(part.problem, fefo(part.problem), 9, np.random.default_rng(seed))
        assert max(shard.part.problem.order_count for shard in shards) <= 9
        plans = [shard.part.lift(fefo(shard.part.problem)) for shard in shards]
        assert faults(instance, part, Plan.joined([fixed, *plans])) == []


@pytest.mark.parametrize("threads", [1, 3])
def test_a_large_problem_with_a_planted_plan_is_solved_shard_by_shard(threads):
    rng = random.Random(0)
    loads = [[rng.randint(100, 500) for _ in range(rng.randint(1, 4))] for _ in range(600)]
    orders = [order for load in loads for order in load]
    instance = Instance.from_quantities([sum(load) + 6 for load in loads], orders)
    assert solve(instance, "best-fit").dispersion > len(orders)
    assert solve(instance, "regroup", time_limit=120, threads=threads).dispersion == len(orders)


@pytest.mark.parametrize("huge", [False, True])
def test_holding_back_reserves_always_leaves_a_valid_plan(huge):
    for seed in range(300):
        instance = small_instance(seed, most=8, dated=True, huge=huge)
        (part,) = split_into_parts(instance)
        assert faults(instance, part, fefo_with_reserves(part.problem)) == [], seed


def test_reserves_spread_the_slack_that_fefo_leaves_in_the_last_lots():
    lots = [Lot(f"L{n}", 100, available=day(n - 1)) for n in range(10)]
    orders = [Order(f"O{n}", 90, date=day(n)) for n in range(10)]
    (part,) = split_into_parts(Instance(lots, orders))
    plan = fefo_with_reserves(part.problem)
    assert np.bincount(plan.lot, plan.quantity).max() <= 91


def test_a_long_season_is_planned_window_by_window():
    instance = generate(lots=2000, orders=2000, slack=0.1, dates=True)
    (part,) = split_into_parts(instance)
    search = Search(plan=fefo(part.problem), bound=2000)
    run_steps(islice(workers(part.problem, search, 1)[0], 20), search)
    assert search.dispersion <= 2020
    assert faults(instance, part, search.plan) == []
