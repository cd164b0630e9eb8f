"""The checker's three searches for cheap groups, against trying every subset of the members."""

import random
from collections import Counter
from itertools import product
from operator import mul

import pytest

from bdp_opt.certificates import dated_costs, dated_listing, listing
from bdp_opt.certificates.arithmetic import Effort
from bdp_opt.certificates.dated_costs import DatedMember, PricedDates
from bdp_opt.certificates.dated_listing import dated_groups_within
from bdp_opt.certificates.knapsacks import all_groups_reach
from bdp_opt.certificates.listing import groups_within
from bdp_opt.certificates.sizes import PricedSizes, SizeClass

SCALES = 1, 1, 1000, 10**16, 10**30  # The last two leave the range of int64.


def random_size(rng, scale):
    return rng.randint(1, 12) * rng.choice([1, scale, scale]) + rng.randint(0, 2)


def random_sizes(rng):
    while True:
        scale, cost = rng.choice(SCALES), 20 * rng.choice(SCALES)
        lots, orders = (
            [
                SizeClass(size, rng.randint(1, 3), rng.choice([0, 1, 1, 1]) * rng.randint(0, cost))
                for size in {random_size(rng, scale) for _ in range(3)}
            ]
            for _ in range(2)
        )
        spare = PricedSizes(lots, orders, 0).slack - rng.randint(0, 2)
        if spare > 0 and rng.random() < 0.5:
            orders.append(SizeClass(spare, 1, rng.randint(0, cost)))
        members = PricedSizes(lots, orders, rng.choice([0, 1, cost // scale // 4, cost]))
        if members.slack >= 0:
            return members, cost


def costs_by_size(members, most_slack):
    rows = [*members.lots, *members.orders]
    sizes = [lot.size for lot in members.lots] + [-order.size for order in members.orders]
    for copies in product(*(range(row.number + 1) for row in rows)):
        if any(copies) and 0 <= (slack := sum(map(mul, copies, sizes))) <= most_slack:
            cost = sum(n * row.price for n, row in zip(copies, rows, strict=True))
            group = tuple(Counter(dict(enumerate(copies))).elements())
            yield group, cost + slack * members.slack_price


@pytest.mark.parametrize("cells", [listing.MOST_CELLS, 5])
def test_meeting_in_the_middle_lists_each_group_within_the_limit_once(cells, monkeypatch):
    monkeypatch.setattr(listing, "MOST_CELLS", cells)
    monkeypatch.setattr(listing, "BATCH", 7)
    rng, found = random.Random(cells), 0
    for _ in range(80):
        members, cost = random_sizes(rng)
        costs = sorted(costs_by_size(members, members.slack))
        limit = max(0, rng.choice([2 * cost, rng.choice(costs)[1] - rng.randint(0, 1)]))
        listed = [(tuple(sorted(g.rows)), g.cost) for g in groups_within(members, limit, Effort())]
        assert sorted(listed) == [(group, cost) for group, cost in costs if cost <= limit]
        found += len(listed)
    assert found > 1000


def test_the_knapsacks_pass_the_least_cost_of_a_group_and_nothing_higher():
    rng = random.Random(0)
    for _ in range(100):
        members, _ = random_sizes(rng)
        least = min(cost for _, cost in costs_by_size(members, members.supply))
        assert not least or all_groups_reach(members, least, members.supply, Effort())
        assert not all_groups_reach(members, least + 1, rng.randint(0, members.supply), Effort())


def random_dates(rng):
    scale, cost = rng.choice(SCALES), rng.choice(SCALES)
    falls = [rng.choice([0, rng.randint(0, 2 * cost // scale + 1)]) for _ in range(5)]

    def member(start, end):
        price = rng.randint(0, 20 * cost)
        return DatedMember(random_size(rng, scale), start, end, price, sum(falls[start:]))

    while True:
        lots = [member(rng.randint(0, 3), rng.randint(2, 8)) for _ in range(rng.randint(2, 5))]
        orders = [member(day, day + rng.choice([0, 0, 3])) for day in rng.choices(range(5), k=4)]
        lots.sort(key=lambda lot: lot.end)
        orders.sort(key=lambda order: order.start)
        members = PricedDates(lots, orders, rng.choice([0, 1, cost // scale]))
        if members.slack >= 0:
            return members


def subsets(rows):
    return [
        frozenset(row for row, is_in in zip(rows, flags, strict=True) if is_in)
        for flags in product([0, 1], repeat=len(rows))
    ]


def costs_with_dates(members):
    """A group meets Hall's condition: any of its orders can reach enough of its lots."""
    rows, first = [*members.lots, *members.orders], len(members.lots)
    size = [row.size if n < first else -row.size for n, row in enumerate(rows)]

    def may_serve(lot, order):
        return rows[lot].start <= rows[order].start and rows[order].end <= rows[lot].end

    for lots in subsets(range(first)):
        short = []
        for orders in subsets(range(first, len(rows))):
            reached = {lot for lot in lots if any(may_serve(lot, order) for order in orders)}
            if sum(size[n] for n in reached | orders) < 0:
                short.append(orders)
            elif lots and not any(some <= orders for some in short):
                slack = sum(size[n] for n in lots | orders)
                cost = sum(rows[n].price + size[n] * rows[n].holding for n in lots | orders)
                if slack <= members.slack:
                    yield lots | orders, cost + slack * members.slack_price


@pytest.mark.parametrize("cells", [dated_costs.MOST_CELLS, 5])
def test_the_walk_with_dates_misses_only_groups_that_can_be_split(cells, monkeypatch):
    monkeypatch.setattr(dated_costs, "MOST_CELLS", cells)
    if cells == 5:  # Everything else is coarse too.
        monkeypatch.setattr(dated_costs, "COST_BITS", 5)
        monkeypatch.setattr(dated_costs, "BALANCE_BITS", 3)
        monkeypatch.setattr(dated_listing, "BATCH", 20)
    rng, found = random.Random(cells), 0
    for _ in range(150):
        members = random_dates(rng)
        costs = dict(costs_with_dates(members))
        limit = rng.choice([0, *costs.values()])
        groups = list(dated_groups_within(members, limit, Effort()))
        listed = {frozenset(group.rows): group.cost for group in groups}
        assert len(listed) == len(groups)
        assert all(costs[group] == cost <= limit for group, cost in listed.items())
        for group in costs.keys() - listed.keys():
            assert costs[group] > limit or any(group - p in costs for p in costs if p < group)
        found += len(listed)
    assert found > 500
