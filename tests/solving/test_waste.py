"""A tie in pairs goes to the plan that wastes less, and then to the one with fewer substitutes."""

from dataclasses import replace
from itertools import combinations

import pytest

from bdp_opt import Instance, Lot, Order, generate, measure_recall, solve
from tests.oracles import allowed_pairs, max_flow, quantities, small_instance


def waste(result):
    return sum(measure_recall(result).plan.left_to_expire.values())


def least_waste(instance, pairs):
    """Over every set of so many pairs that can meet the orders."""
    supply, demand = quantities(instance)
    dates = [order.date for order in instance.orders if order.date]
    expiring = [
        held if dates and lot.expiry and min(dates) <= lot.expiry <= max(dates) else 0
        for lot, held in zip(instance.lots, supply, strict=True)
    ]
    return sum(expiring) - max(
        max_flow(expiring, demand, chosen)
        for chosen in combinations(allowed_pairs(instance), pairs)
        if len({order for _, order in chosen}) == len(demand)
        and max_flow(supply, demand, chosen) == sum(demand)
    )


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_of_the_best_plans_the_least_wasteful_is_chosen(method):
    wasteful = 0
    for seed in range(400 if method == "auto" else 100):
        instance = small_instance(seed, most=4, dated=True)
        result = solve(instance, method, time_limit=60)
        if waste(result):
            assert waste(result) == least_waste(instance, result.dispersion), seed
            wasteful += 1
    assert wasteful > 5


def test_with_no_extra_waste_allowed_a_season_wastes_what_fefo_does():
    season = generate(lots=40, orders=60, slack=0.05, dates=True, seed=3)
    by_fefo = solve(season, "fefo")
    result = solve(replace(season, max_waste=0), time_limit=0.5)
    assert waste(result) == waste(by_fefo) < waste(solve(season, time_limit=0.5))
    assert result.dispersion < by_fefo.dispersion


def test_a_substitute_is_used_only_where_it_saves_a_pair():
    lots = [Lot("B", 8, part="b"), Lot("A1", 20, part="a"), Lot("A2", 5, part="a")]
    lots.append(Lot("B2", 22, part="b"))
    orders = [Order("X", 8, part="a", substitutes="b"), Order("Y", 22, part="a", substitutes="b")]
    result = solve(Instance(lots, orders, substitutes=True))
    assert {pick.order: pick.lot for pick in result.allocations} == {"X": "A1", "Y": "B2"}
