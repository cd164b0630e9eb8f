import pytest

from bdp_opt import generate
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.heuristics.exhaustive import best_plan
from bdp_opt.heuristics.rules import fefo
from tests.oracles import optimum, optimum_by_groups, quantities, small_instance


def pairs_of_best_plan(instance):
    (part,) = split_into_parts(instance)
    plan = best_plan(part.problem, fefo(part.problem).dispersion)
    assert not broken_rules(instance, part.allocations(plan))
    return plan.dispersion


@pytest.mark.parametrize("huge", [False, True])
@pytest.mark.parametrize("dated", [False, True])
def test_the_best_plan_is_valid_and_optimal(dated, huge):
    for seed in range(60):
        instance = small_instance(seed, dated=dated, huge=huge)
        assert pairs_of_best_plan(instance) == optimum(instance), seed


@pytest.mark.parametrize("slack", [0, 0.02])
def test_it_is_optimal_at_its_largest_size(slack):
    instance = generate(lots=6, orders=8, slack=slack, order_sizes=(3, 30))
    assert pairs_of_best_plan(instance) == optimum_by_groups(*quantities(instance))
