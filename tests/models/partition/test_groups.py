"""Pricing and listing, against trying every subset of the members."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.groups import members_of
from bdp_opt.models.partition import pricing
from bdp_opt.models.partition.columns import Duals, MemberTypes
from bdp_opt.models.partition.dated_pricing import DatedPricer
from bdp_opt.models.partition.enumeration import at_once, enumerate_groups
from bdp_opt.models.partition.pricing import KnapsackPricer
from tests.oracles import max_flow, small_instance


def random_types(rng):
    while True:
        scale = rng.choice([1, 1, 1000, 10**16])
        sizes = {
            rng.choice([-1, 1]) * (rng.randint(1, 20) * rng.choice([1, scale]) + rng.randint(0, 2))
            for _ in range(6)
        }
        types = MemberTypes(np.array(sorted(sizes)), np.array([rng.randint(1, 3) for _ in sizes]))
        if types.slack >= 0:
            return types


def random_duals(rng, types):
    member = np.array([rng.choice([0, rng.random() / 4, rng.random()]) for _ in types.size])
    return Duals(member, rng.choice([1, 5 * rng.random() / np.abs(types.size).max()]))


def every_group(types, duals):
    """The cost of each group, by how many of each kind it has."""
    costs = {}
    for copies in product(*(range(multiplicity + 1) for multiplicity in types.multiplicity)):
        if any(copies) and 0 <= (slack := int(types.size @ copies)) <= types.slack:
            held = 0 if duals.holding is None else (duals.holding * types.size) @ copies
            costs[copies] = duals.member @ copies + duals.slack * slack + held
    return costs


def as_tuples(columns, types):
    groups = np.zeros((columns.width, len(types.size)), np.int64)
    groups[np.repeat(np.arange(columns.width), np.diff(columns.start)), columns.row] = (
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
        types = random_types(rng)
        duals = random_duals(rng, types)
        least = min(every_group(types, duals).values())
        columns, claimed, *_ = KnapsackPricer(Search())(types, duals)
        assert claimed <= least + 1e-12
        assert columns.have_members_in(types).all()
        assert (columns.sums(types.size) >= 0).all()
        if most_subsets > 8 and claimed and least < 0.999:
            assert columns.costs(types, duals).min() < 1


def test_listing_misses_only_groups_that_could_be_split():
    rng = random.Random(1)
    for _ in range(150):
        types = random_types(rng)
        duals, limit = random_duals(rng, types), 1 + rng.random()
        listed = as_tuples(at_once(enumerate_groups(types, duals, limit, 5000)), types)
        assert_lists_all_that_matter(listed, every_group(types, duals), limit)


def test_dated_pricing_and_listing_agree_with_a_max_flow_on_every_subset():
    for seed in range(80):
        (part,) = split_into_parts(small_instance(seed, most=4, dated=True))
        size, start, end, _ = members = members_of(part.problem)
        types = MemberTypes(size, np.ones_like(size))
        rng = random.Random(seed)
        rates = {day: rng.choice([0, rng.random() / size.max()]) for day in start.tolist()}
        holding = [sum(rate for day, rate in rates.items() if day > own) for own in start]
        duals = random_duals(rng, types)._replace(holding=np.array(holding, float))
        pairs = [
            (i, k)
            for i, k in product(range(len(size)), repeat=2)
            if size[i] > 0 > size[k] and start[i] <= start[k] and end[k] <= end[i]
        ]
        costs = {}
        for group, cost in every_group(types, duals).items():
            supply, demand = ((sign * size * group).clip(0).tolist() for sign in (1, -1))
            if max_flow(supply, demand, pairs) == sum(demand):
                costs[group] = cost
        groups, found = DatedPricer(members), []

        def enumeration(groups=groups, types=types, duals=duals, found=found):
            found.append((yield from groups.enumerate(types, duals, 2.0, 5000)))

        run_steps(enumeration(), Search())
        assert_lists_all_that_matter(as_tuples(found[0], types), costs, 2.0)
        least = min(1, *costs.values())
        assert least - 1e-6 <= groups.price(types, duals).least_cost <= least
