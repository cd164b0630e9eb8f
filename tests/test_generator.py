import csv
from fractions import Fraction
from math import ceil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt import InputError, generate
from bdp_opt.core.parts import split_into_parts
from bdp_opt.generator import PAPER_SIZES, paper_instance
from tests.oracles import allowed_pairs, max_flow, quantities

counts = st.integers(1, 12)
seeds = st.integers(0, 10**6)


@given(counts, counts, seeds, st.integers(1, 3), st.sampled_from([None, 0, 0.3]), st.booleans())
def test_every_instance_has_a_plan(lots, orders, seed, per_product, slack, dates):
    instance = generate(
        lots=lots, orders=orders, seed=seed, parts_per_product=per_product, slack=slack, dates=dates
    )
    supply, demand = quantities(instance)
    assert (len(supply), len(demand)) == (lots, orders)
    assert max_flow(supply, demand, allowed_pairs(instance)) == sum(demand)


@given(counts, counts, seeds, st.sampled_from(["0", "0.002", "0.05", "2"]))
def test_supply_exceeds_demand_by_exactly_the_slack(lots, orders, seed, slack):
    supply, demand = quantities(generate(lots=lots, orders=orders, seed=seed, slack=slack))
    assert sum(supply) == ceil(sum(demand) * (1 + Fraction(slack)))


@given(seeds, st.sampled_from([None, 0, 0.5]))
def test_sizes_stay_within_their_ranges(seed, slack):
    instance = generate(
        lots=20, orders=50, seed=seed, slack=slack, lot_sizes=(5, 40), order_sizes=(7, 9)
    )
    supply, demand = quantities(instance)
    assert min(supply) >= 5 and max(supply) <= 40
    assert set(demand) == {7, 8, 9}


def test_a_seed_always_names_the_same_instance():
    # Python's generator starts with 0.8444, 0.7580, 0.4206, 0.2589 and 0.5113 from the seed 0.
    assert quantities(generate(lots=3, orders=2)) == ([438, 403, 268], [203, 305])
    assert generate(lots=3, orders=2, seed=1) != generate(lots=3, orders=2)


def test_dates_keep_some_lots_from_some_orders():
    (part,) = split_into_parts(generate(lots=30, orders=30, dates=True))
    assert part.problem.is_dated


def test_the_papers_sizes_are_those_of_its_tables():
    path = Path(__file__).parents[1] / "heuristics" / "ren-wang-2024.csv"
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    assert list(PAPER_SIZES) == [(int(row["K"]), int(row["S"]), int(row["QD"])) for row in rows]


def test_the_papers_lots_grow_with_the_parts_per_product():
    for size in PAPER_SIZES:
        instance, scale = paper_instance(size), size.parts_per_product
        assert all(100 * scale <= lot.quantity <= 500 * scale for lot in instance.lots)
        assert all(100 <= order.quantity <= 500 for order in instance.orders)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lots": 0}, "number of lots"),
        ({"orders": 2.5}, "number of orders"),
        ({"seed": -1}, "seed"),
        ({"slack": -0.1}, "slack: -0.1 is negative"),
        ({"slack": float("nan")}, "not a finite number"),
        ({"order_sizes": (9, 3)}, "largest order size"),
        ({"lot_sizes": 5}, "must be a pair"),
        ({"lot_sizes": (1, 2)}, "hardly ever cover"),
        ({"lot_sizes": (1, 2), "slack": 0}, "cannot add up"),
    ],
)
def test_impossible_wishes_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**{"lots": 5, "orders": 5, **arguments})
