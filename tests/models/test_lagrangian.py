"""The Lagrangian bound on plants too large for exhaustive search, but with a known plan."""

import random
from itertools import combinations_with_replacement
from math import ceil

import numpy as np
import pytest

from bdp_opt import BomLine, Instance, Lot, Order
from bdp_opt.core.joining import join
from bdp_opt.core.parts import split_into_parts
from bdp_opt.models.lagrangian.classes import classes_of
from bdp_opt.models.lagrangian.cutting import price_bundles
from bdp_opt.models.lagrangian.method import ascend
from bdp_opt.models.lagrangian.relaxation import Relaxation
from tests.oracles import day


def bound(instance, *, top=4, cells=64, reserves=False):
    """Of a plant whose only raw part is flour."""
    [flour], found = classes_of(join(instance, split_into_parts(instance)).joint), []

    def steps():
        relaxation = Relaxation(flour, top, cells, reserves=reserves)
        found.append((yield from ascend(relaxation, 300, 0.5)))

    list(steps())
    return ceil(found[0])


def plant(lots, orders, **recipes):
    bom = [BomLine(made, *line) for made, lines in recipes.items() for line in lines.items()]
    stock = [Lot(f"F{index}", size, part="flour") for index, size in enumerate(lots)]
    lines = [
        Order(f"W{index}", size, product=product, date=day(*date) if date else None)
        for index, (product, size, *date) in enumerate(orders)
    ]
    return Instance(stock, lines, bom=bom, multi_level=True)


@pytest.mark.parametrize("reserves", [False, True])
def test_it_never_exceeds_a_planted_plan_that_leaves_nothing_over(reserves):
    for seed in range(12):
        rng = random.Random(seed)
        dusted, kneaded = rng.randint(0, 2), rng.randint(1, 2)
        lots, orders, pairs = [], [], 0
        for _ in range(rng.randint(3, 8)):  # Each starter has lots that only it and its takers use.
            doughs = [[rng.randint(1, 30) for _ in range(rng.randint(1, 3))] for _ in range(3)]
            whole, pieces = sum(map(sum, doughs)), rng.choice([1, 1, 2, 3])
            orders += [("starter", whole), *(("dough", sum(loaves)) for loaves in doughs)]
            orders += [("loaf", size) for loaves in doughs for size in loaves]
            flour = whole * (2 + kneaded + dusted)
            lots += [(flour + index) // pieces for index in range(pieces)]
            pairs += pieces * sum(map(len, doughs))
        recipes = {
            "starter": {"flour": 2},
            "dough": {"starter": 1, "flour": kneaded},
            "loaf": {"dough": 1, "flour": dusted},
        }
        cells = rng.choice([16, 64, 2000 if seed == 0 else 128])
        assert bound(plant(lots, orders, **recipes), cells=cells, reserves=reserves) <= pairs, seed


def test_a_lot_that_holds_the_dough_but_not_the_dusting_needs_reserves_to_be_seen():
    orders = [("dough", 10)] * 3 + [("loaf", 5)] * 6
    bakery = plant([10] * 6, orders, dough={"flour": 1}, loaf={"dough": 1, "flour": 1})
    assert bound(bakery) == 6
    assert 6 < bound(bakery, reserves=True) <= 12


def test_remnants_that_must_be_used_reach_all_that_a_batch_made_to_order_feeds():
    orders = [("dough", 9000, today) for today in range(3)]
    orders += [
        ("loaf", 9000 // loaves, today)
        for today, loaves in enumerate([4, 5, 9])
        for _ in range(loaves)
    ]
    bakery = plant([27_000 - 3, 1, 1, 1], orders, dough={"flour": 1}, loaf={"dough": 1})
    assert bound(bakery, top=5) == 18 + 3 * 4  # All three go into the day of four loaves.


def test_a_bundle_costs_no_more_than_any_picks_from_different_lots():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        lots = np.sort(rng.integers(1, 7, 4))[::-1].copy()
        prices, costs = np.append(0, rng.random(lots[0])), np.zeros((5, 25))
        price_bundles(prices, lots, costs)
        for count in (1, 2, 3, 4):
            for picks in combinations_with_replacement(range(lots[0], -1, -1), count):
                if (picks <= lots[:count]).all():
                    assert costs[count, sum(picks)] <= prices[list(picks)].sum() + 1e-12
        assert np.isinf(costs[2, lots[:2].sum() + 1 :]).all()
