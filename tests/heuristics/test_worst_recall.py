import random
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from bdp_opt import Instance, Lot, Order, measure_recall, solve
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.problem import Plan, Problem
from bdp_opt.heuristics.rules import best_fit, fefo, fifo, lifo
from bdp_opt.heuristics.worst_recall import reduce_recall
from bdp_opt.recall.exposure import order_sizes
from bdp_opt.solving.tie_breaking import recall_sizes
from tests.oracles import day, small_instance


def worst(plan, sizes):
    return max(sum(sizes[k] for i, k, _ in plan.rows() if i == lot) for lot in set(plan.lot))


def reduced(problem, plan):
    return reduce_recall(problem, plan, problem.demand.astype(float), inf)


def with_purchases(instance, rng):
    sources = ["stock", "stock", "purchased"]
    return replace(instance, lots=[replace(x, source=rng.choice(sources)) for x in instance.lots])


@pytest.mark.parametrize("kind", ["plain", "dated", "huge", "purchased"])
def test_the_plan_stays_valid_and_gets_no_worse(kind):
    gains = 0
    for seed in range(150):
        rng = random.Random(seed)
        instance = small_instance(seed, most=9, dated=kind == "dated", huge=kind == "huge")
        (part,) = split_into_parts(
            with_purchases(instance, rng) if kind == "purchased" else instance
        )
        problem = part.problem
        sizes = rng.choice([problem.demand * 1.0, np.array([rng.random() for _ in part.needs])])
        before = rng.choice([best_fit, fefo, fifo, lifo])(problem)

        after = reduce_recall(problem, before, sizes, inf)

        assert broken_rules(instance, list(part.allocations(after))) == []
        assert after.quantity.min() > 0
        assert len({row[:2] for row in after.rows()}) == after.dispersion <= before.dispersion
        assert after is before or worst(after, sizes) < worst(before, sizes)
        old, new = (problem.purchased[plan.lot] for plan in (before, after))
        assert set(after.lot[new]) <= set(before.lot[old])
        assert after.quantity[new].sum() <= before.quantity[old].sum()
        assert reduce_recall(problem, before, sizes, inf).rows() == after.rows()
        gains += after is not before
    assert gains > 20


def test_orders_are_spread_over_lots_with_room():
    problem = Problem.from_quantities([30, 30, 30], [10, 10, 10])
    assert sorted(reduced(problem, fifo(problem)).lot) == [0, 1, 2]


def test_solve_prefers_the_smaller_worst_case_among_optimal_plans():
    result = solve(Instance.from_quantities([30, 30, 30], [10, 10, 10]), "milp")
    assert (result.dispersion, measure_recall(result).plan.worst_recall) == (3, 10)


def test_full_lots_swap_orders():
    problem = Problem.from_quantities([10, 10], [5, 5, 5, 5])
    sizes = np.array([9.0, 9.0, 1.0, 1.0])
    assert worst(reduce_recall(problem, fifo(problem), sizes, inf), sizes) == 10


def test_a_small_order_is_split_rather_than_a_large_one():
    problem = Problem.from_quantities([10, 10], [8, 9, 3])
    assert worst(fifo(problem), problem.demand) == 17
    assert worst(reduced(problem, fifo(problem)), problem.demand) == 12


@pytest.mark.parametrize("spare", [{"source": "purchased"}, {"expiry": day(0)}])
def test_a_purchased_or_expired_lot_is_not_opened(spare):
    orders = [Order(name, 5, date=day(1)) for name in "XY"]
    (part,) = split_into_parts(Instance([Lot("A", 10), Lot("B", 10, **spare)], orders))
    plan = fifo(part.problem)
    assert reduced(part.problem, plan) is plan


def test_nothing_changes_after_the_deadline():
    problem = Problem.from_quantities([30, 30], [10, 10])
    plan = Plan.from_rows([(0, 0, 10), (0, 1, 10)])
    assert reduce_recall(problem, plan, np.ones(2), deadline=0) is plan


def test_a_plan_of_many_windows_is_improved_and_valid():
    rng = np.random.default_rng(0)
    problem = Problem.from_quantities(rng.integers(500, 3000, 600), rng.integers(100, 500, 2500))
    before = best_fit(problem)
    after = reduced(problem, before)
    assert (np.bincount(after.order, after.quantity) == problem.demand).all()
    assert (np.bincount(after.lot, after.quantity, 600) <= problem.supply).all()
    recalls = [np.bincount(plan.lot, problem.demand[plan.order]).max() for plan in (before, after)]
    assert recalls[1] < 0.9 * recalls[0]


@pytest.mark.parametrize(("made", "expected"), [(40, [70, 40]), (None, [1, 1])])
def test_sizes_are_product_quantities_only_if_every_order_has_one(made, expected):
    orders = [
        Order("X", 2, part="a", product_quantity=70),
        Order("Y", 3, part="a", product_quantity=made),
    ]
    instance = Instance([Lot("A", 9, part="a")], orders)
    assert (
        recall_sizes(order_sizes(instance), split_into_parts(instance)[0].needs).tolist()
        == expected
    )
