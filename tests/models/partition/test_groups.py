"""Pricing and listing, against trying every subset of the members."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import finish
from bdp_opt.heuristics.groups import members_of
from bdp_opt.models.partition import pricing
from bdp_opt.models.partition.columns import Kinds, Prices
from bdp_opt.models.partition.dated import DatedGroups
from bdp_opt.models.partition.enumeration import at_once, enumerate_groups
from bdp_opt.models.partition.pricing import Knapsacks
from tests.oracles import max_flow, small_instance


def random_kinds(rng):
    while True:
        scale = rng.choice([1, 1, 1000, 10**16])
        sizes = {
            rng.choice([-1, 1]) * (rng.randint(1, 20) * rng.choice([1, scale]) + rng.randint(0, 2))
            for _ in range(6)
        }
        kinds = Kinds(np.array(sorted(sizes)), np.array([rng.randint(1, 3) for _ in sizes]))
        if kinds.slack >= 0:
            return kinds


def random_prices(rng, kinds):
    member = np.array([rng.choice([0, rng.random() / 4, rng.random()]) for _ in kinds.size])
    return Prices(member, rng.choice([1, 5 * rng.random() / np.abs(kinds.size).max()]))


def every_group(kinds, prices):
    """The cost of each group, by how many of each kind it has."""
    costs = {}
    for copies in product(*(range(number + 1) for number in kinds.number)):
        if any(copies) and 0 <= (slack := int(kinds.size @ copies)) <= kinds.slack:
            costs[copies] = prices.member @ copies + prices.slack * slack
    return costs


def as_tuples(columns, kinds):
    groups = np.zeros((columns.width, len(kinds.size)), np.int64)
    groups[np.repeat(np.arange(columns.width), np.diff(columns.start)), columns.kind] = (
        columns.copies
    )
    return [tuple(group) for group in groups.tolist()]


def assert_lists_all_that_matter(listed, costs, limit):
    assert max(Counter(listed).values(), default=1) == 1
    assert all(costs[group] <= limit + 1e-9 for group in listed)
    for group in costs.keys() - set(listed):
        rests = (tuple(np.subtract(group, part).tolist()) for part in costs)
        assert costs[group] > limit - 1e-9 or any(rest in costs for rest in rests), group


@pytest.mark.parametrize("most_subsets", [pricing.MOST_SUBSETS, 8])
def test_no_group_costs_less_than_pricing_says_even_with_little_room(most_subsets, monkeypatch):
    monkeypatch.setattr(pricing, "MOST_SUBSETS", most_subsets)
    rng = random.Random(0)
    for _ in range(250):
        kinds = random_kinds(rng)
        prices = random_prices(rng, kinds)
        least = min(every_group(kinds, prices).values())
        columns, claimed, _ = Knapsacks(Search())(kinds, prices)
        assert claimed <= least + 1e-12
        assert columns.have_members_in(kinds).all()
        assert (columns.sums(kinds.size) >= 0).all()
        if most_subsets > 8 and claimed and least < 0.999:
            assert columns.costs(kinds, prices).min() < 1


def test_listing_misses_only_groups_that_could_be_split():
    rng = random.Random(1)
    for _ in range(150):
        kinds = random_kinds(rng)
        prices, limit = random_prices(rng, kinds), 1 + rng.random()
        listed = as_tuples(at_once(enumerate_groups(kinds, prices, limit, 5000)), kinds)
        assert_lists_all_that_matter(listed, every_group(kinds, prices), limit)


def test_dated_pricing_and_listing_agree_with_a_max_flow_on_every_subset():
    for seed in range(80):
        (part,) = split_into_parts(small_instance(seed, most=4, dated=True))
        size, start, end, _ = members = members_of(part.problem)
        kinds = Kinds(size, np.ones_like(size))
        prices = random_prices(random.Random(seed), kinds)
        pairs = [
            (i, k)
            for i, k in product(range(len(size)), repeat=2)
            if size[i] > 0 > size[k] and start[i] <= start[k] and end[k] <= end[i]
        ]
        costs = {}
        for group, cost in every_group(kinds, prices).items():
            supply, demand = ((sign * size * group).clip(0).tolist() for sign in (1, -1))
            if max_flow(supply, demand, pairs) == sum(demand):
                costs[group] = cost
        groups, found = DatedGroups(members), []

        def listing(groups=groups, kinds=kinds, prices=prices, found=found):
            found.append((yield from groups.enumerate(kinds, prices, 2.0, 5000)))

        finish(listing(), Search())
        assert_lists_all_that_matter(as_tuples(found[0], kinds), costs, 2.0)
        least = min(1, *costs.values())
        assert least - 1e-6 <= groups.price(kinds, prices).least_cost <= least
