import random

import pytest

from bdp_opt import Instance, Lot, Order, solve
from bdp_opt.core.parts import split_into_parts
from bdp_opt.heuristics.rules import serve_by_expiry
from tests.oracles import PICKING_RULES, day, max_flow, small_instance


def picks(instance, method):
    return {(row.lot, row.order): row.quantity for row in solve(instance, method).allocations}


def test_the_papers_example_gives_four_pairs_by_fifo_and_lifo_and_three_at_best():
    instance = Instance.from_quantities([2, 3, 3], [3, 2, 3])
    assert [solve(instance, method).dispersion for method in ("fifo", "lifo", "auto")] == [4, 4, 3]


def test_each_rule_starts_from_the_lot_that_its_name_says():
    lots = [
        Lot("FITS", 5, available=day(2), expiry=day(30)),
        Lot("NEWEST", 9, available=day(4), expiry=day(40)),
        Lot("OLDEST", 9, available=day(1), expiry=day(50)),
        Lot("EXPIRING", 9, available=day(3), expiry=day(20)),
    ]
    instance = Instance(lots, [Order("X", 4, date=day(10))])
    chosen = {rule: solve(instance, rule).allocations[0].lot for rule in PICKING_RULES}
    assert chosen == {"best-fit": "FITS", "fefo": "EXPIRING", "fifo": "OLDEST", "lifo": "NEWEST"}


def test_a_rule_that_would_let_a_needed_lot_expire_gives_way_to_fefo():
    lots = [Lot("KEEPS", 5), Lot("EXPIRES", 5, expiry=day(1))]
    instance = Instance(lots, [Order("X", 5, date=day(0)), Order("Y", 5, date=day(2))])
    assert picks(instance, "fifo") == {("EXPIRES", "X"): 5, ("KEEPS", "Y"): 5}


@pytest.mark.parametrize("rule", PICKING_RULES)
def test_a_rule_finds_a_plan_whenever_there_is_one(rule):
    for seed in range(150):
        instance = small_instance(seed, most=7, dated=True)
        result = solve(instance, rule)
        assert not result.notes
        assert result.dispersion < len(instance.lots) + len(instance.orders)


def test_fefo_meets_as_much_as_a_max_flow_also_for_orders_with_a_range_of_dates():
    rng = random.Random(0)

    def maybe():
        return day(rng.randrange(9)) if rng.random() < 0.8 else None

    for _ in range(300):
        lots = [
            Lot(f"L{i}", rng.randint(1, 9), available=maybe(), expiry=maybe()) for i in range(6)
        ]
        lines = [Order(f"O{rng.randrange(5)}", rng.randint(1, 5), date=maybe()) for _ in range(7)]
        orders = sorted({line.id for line in lines})
        pairs = [
            (i, k)
            for i, lot in enumerate(lots)
            for k, order in enumerate(orders)
            if all(
                (lot.available or line.date) <= line.date <= (lot.expiry or line.date)
                for line in lines
                if line.id == order and line.date
            )
        ]
        demand = [sum(int(line.quantity) for line in lines if line.id == order) for order in orders]
        (part,) = split_into_parts(Instance(lots, lines))
        met = serve_by_expiry(part.problem).plan.quantity.sum()
        assert met == max_flow([int(lot.quantity) for lot in lots], demand, pairs)
