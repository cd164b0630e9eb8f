import csv
from datetime import date
from fractions import Fraction
from math import ceil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt import InputError, generate
from bdp_opt.core.instance import lineage_of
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
        ({"lots": None}, "needs the number of lots"),
        ({"levels": 6}, "number of orders"),
        ({"disassembly": True}, "2 or more"),
        ({"levels": 2, "lot_sizes": (1, 2)}, "follows from the BOM"),
        ({"levels": 2, "lots": 1}, "needs as many lots"),
        ({"lot_sizes": (1, 2)}, "hardly ever cover"),
        ({"lot_sizes": (1, 2), "slack": 0}, "cannot add up"),
    ],
)
def test_impossible_wishes_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**{"lots": 5, "orders": 5, **arguments})


def plant(levels, more, **arguments):
    return generate(levels=levels, orders=levels + more, **arguments)


depths, extras = st.integers(2, 5), st.integers(0, 60)


@given(depths, extras, seeds, st.sampled_from([0, 0.03]), st.booleans(), st.booleans())
def test_every_plant_has_a_plan_and_the_levels_asked_for(levels, more, seed, slack, dates, cuts):
    instance = plant(levels, more, seed=seed, slack=slack, dates=dates, disassembly=cuts)
    assert len(instance.orders) == levels + more
    assert max(lineage_of(instance).level.values()) == levels - 1
    finished = {order.id for order in instance.orders if order.product.startswith("product")}
    assert set(lineage_of(instance).finished) == finished
    assert any(line.type == "by-product" for line in instance.bom) == cuts
    for part, needs in instance.needs.items():
        left = {lot: lot.quantity for lot in instance.stock[part]}
        for need in sorted(needs, key=lambda need: need.first or date.max):
            wanted = need.quantity
            for lot in sorted(left, key=lambda lot: lot.expiry or date.max):
                if not dates or lot.available <= need.first <= (lot.expiry or date.max):
                    taken = min(wanted, left[lot])
                    left[lot], wanted = left[lot] - taken, wanted - taken
            assert wanted == 0


def test_each_part_of_a_plant_has_a_little_slack_and_lots_that_hold_a_few_needs():
    instance = generate(levels=4, orders=600)
    for part, needs in instance.needs.items():
        lots = instance.stock[part]
        assert sum(lot.quantity for lot in lots) == ceil(
            Fraction(sum(need.quantity for need in needs)) * Fraction(103, 100)
        )
        assert 2 <= len(needs) / len(lots) <= 6


def test_a_raw_part_recurs_on_every_level():
    users = {line.product for line in plant(3, 20).bom if line.part == "raw-1"}
    assert {product.split("-")[0] for product in users} == {"sub1", "sub2", "product"}


def test_a_plant_has_the_lots_asked_for():
    assert len(plant(3, 20, lots=17).lots) == 17
