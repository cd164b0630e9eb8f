"""No false bound and no false "optimal", against exhaustive search."""

import random
from itertools import islice

import pytest

from bdp_opt import solve, verify
from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.partition.method import steps
from bdp_opt.solving.methods import METHODS
from tests.oracles import PICKING_RULES, optimum, small_instance

KINDS = {
    "plain": {},
    "huge": {"huge": True},
    "dated": {"dated": True},
    "dated and huge": {"dated": True, "huge": True},
}


@pytest.mark.parametrize("kind", KINDS)
def test_auto_is_right_whether_it_ends_or_is_stopped_at_random(kind):
    rng = random.Random(kind)
    for seed in range(600):
        instance = small_instance(seed, **KINDS[kind])
        limit = rng.choice([0, rng.uniform(0, 0.02), 60])
        result = solve(instance, time_limit=limit, seed=seed, threads=rng.choice([1, 2, 3]))
        assert result.lower_bound <= optimum(instance) <= result.dispersion, seed
        assert result.status == "optimal" or limit < 60, seed
        verdict = verify(instance, result, certificate=result.certificate)
        assert verdict.valid and verdict.lower_bound >= result.lower_bound, seed


@pytest.mark.parametrize("kind", KINDS)
def test_partition_has_a_plan_and_a_valid_bound_at_every_pause(kind):
    for seed in range(1000, 1250):
        instance = small_instance(seed, **KINDS[kind])
        (part,) = split_into_parts(instance)
        best = optimum(instance)
        search = Search(
            plan=fefo(part.problem)
        )  # No counting bound, so that it must do all the work.
        for _ in islice(steps(part.problem, search), 500):
            assert search.bound <= best <= search.dispersion, seed
            if search.proven:
                break
        assert counting_bound(part.problem) <= best
        assert broken_rules(instance, list(part.allocations(search.plan))) == []


@pytest.mark.parametrize("method", METHODS)
def test_every_method_brackets_the_optimum(method):
    for seed in range(25):
        instance = small_instance(seed, dated="dates" in METHODS[method].supports and seed % 2)
        result = solve(instance, method, time_limit=0.02, seed=seed)
        assert 0 < result.lower_bound <= optimum(instance) <= result.dispersion, seed
        assert (result.status == "optimal") == (result.dispersion == result.lower_bound)


def test_auto_is_never_worse_than_a_rule_even_with_no_time():
    for seed in range(200):
        instance = small_instance(seed, most=12, dated=seed % 2)
        best_rule = min(solve(instance, rule).dispersion for rule in PICKING_RULES)
        assert solve(instance, time_limit=0).dispersion <= best_rule, seed
