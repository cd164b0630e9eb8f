from decimal import Decimal

import pytest

from bdp_opt import Allocation, Instance, Lot, Order
from bdp_opt.core.checker import broken_rules, count_pairs
from tests.oracles import day

INSTANCE = Instance(
    [
        Lot("A", 5, locations=[("R1", 2), ("R2", 3)]),
        Lot("LATE", 9, available=day(6)),
        Lot("OLD", 9, expiry=day(6)),
        Lot("JUST", 9, available=day(5), expiry=day(7)),
    ],
    [Order("X", 4, date=day(5)), Order("Y", 2)],
    min_shelf_life=2,
)


def rows(*picks):
    return [Allocation(lot, order, Decimal(q), None, *rest) for lot, order, q, *rest in picks]


def test_dates_hold_through_their_last_day_and_a_blank_one_does_not_restrict():
    assert broken_rules(INSTANCE, rows(("JUST", "X", 4), ("OLD", "Y", 1), ("LATE", "Y", 1))) == []


def test_picks_from_several_locations_are_one_pair():
    plan = rows(("A", "X", 2, "R1"), ("A", "X", 2, "R2"), ("OLD", "Y", 2), ("LATE", "Y", 0))
    assert broken_rules(INSTANCE, plan) == []
    assert count_pairs(plan) == 2


@pytest.mark.parametrize(
    ("picks", "fault"),
    [
        ([("A", "X", 4), ("A", "Y", 2)], 'Lot "A" gives 6, but holds 5.'),
        ([("A", "X", 4), ("OLD", "Y", 1)], 'Order "Y" gets 1, but needs 2.'),
        ([("A", "X", 4), ("OLD", "Y", 3)], 'Order "Y" gets 3, but needs 2.'),
        ([("A", "X", 4, "R2"), ("OLD", "Y", 2)], 'gives 4 from "R2", which holds 3'),
        ([("LATE", "X", 4), ("A", "Y", 2)], "too late"),
        ([("OLD", "X", 4), ("A", "Y", 2)], "too soon"),
        ([("B", "X", 4), ("A", "Y", 2)], 'Lot "B" does not exist.'),
        ([("A", "X", 4), ("OLD", "Y", 2), ("OLD", "Z", 1)], 'Order "Z" does not exist'),
        ([("A", "X", 4), ("OLD", "Y", 3), ("A", "Y", -1)], "a negative quantity"),
        ([("A", "X", 4), ("OLD", "Y", "2." + "0" * 40 + "1")], "but needs 2."),
    ],
)
def test_each_broken_rule_gets_one_sentence(picks, fault):
    (found,) = broken_rules(INSTANCE, rows(*picks))
    assert fault in found
