from dataclasses import replace

import pytest

from bdp_opt import BomLine, InputError, Instance, KeptPick, Lot, Order, Place, solve
from tests.oracles import day
from tests.rule_oracles import fewest_pairs_under_rules, ruled_instance

PLANT = Instance(
    [
        Lot("A", 9, part="a", locations=[("N/1", 4), ("S", 5)]),
        Lot("OLD", 9, part="a", expiry=day(3)),
        Lot("A2", 9, part="a"),
        Lot("B", 9, part="b"),
    ],
    [
        Order("X", 12, part="a", date=day(5), substitutes="b"),
        Order("Y", 6, part="a", warehouse="N"),
    ],
)


@pytest.mark.parametrize(
    ("picks", "rules", "cause"),
    [
        ([("Z", "X", 1)], {}, 'keep[0]: lot "Z" is not in the usable stock.'),
        ([("A", "Q", 1)], {}, 'order "Q" is not among'),
        ([("A", "X", 10)], {}, '10 of lot "A" is kept, but it holds 9.'),
        ([("A", "X", 6), ("A", "Y", 4)], {}, 'keep[1]: 10 of lot "A" is kept'),
        ([("A", "Y", 5)], {}, 'it holds 4 in location "N/1"'),
        ([("A", "Y", 1, "a", "S")], {}, 'draws only from "N", but lot "A" lies in location "S"'),
        ([("A", "X", 1, "a", "W")], {}, 'no usable stock in "W"'),
        ([("A", "X", 7), ("A2", "X", 7)], {}, 'keep[1]: more is kept for order "X" than the 12'),
        ([("OLD", "X", 1)], {}, "expires on 2027-01-04, too soon"),
        ([("B", "X", 1)], {}, "`substitutes=True` be given"),
        ([("A", "X", 1), ("A2", "X", 1)], {"max_lots_per_order": 1}, 'keep[1]: order "X" keeps 2'),
        ([("A", "X", 1), ("A", "Y", 1)], {"max_orders_per_lot": {"a": 1}}, "kept for 2 orders"),
    ],
)
def test_a_pick_that_cannot_stay_is_refused_with_its_cause(picks, rules, cause):
    with pytest.raises(InputError) as raised:
        replace(PLANT, keep=picks, **rules)
    assert cause in str(raised.value)


def test_the_refusal_names_where_the_pick_was_read():
    place = Place("keep.xlsx", "Picks", 7)
    with pytest.raises(InputError, match=r'keep\.xlsx, sheet "Picks", row 7: lot "Z"') as raised:
        replace(PLANT, keep=[KeptPick("Z", "X", place=place)])
    assert raised.value.place == place


def test_any_whole_plan_can_be_kept_and_then_nothing_moves():
    for seed in range(400):
        instance = ruled_instance(seed)
        if fewest_pairs_under_rules(instance) is not None:
            first = solve(instance, time_limit=0)
            again = solve(replace(instance, keep=first, max_waste=None), time_limit=0)
            assert sorted(map(repr, again.allocations)) == sorted(map(repr, first.allocations))
            assert again.status == "optimal", seed


def test_whole_pieces_are_shared_among_warehouses_by_the_exact_amounts():
    instance = Instance(
        [Lot("A", 2, part="x", locations=[("N", 1), ("S", 1)])],
        [
            Order("O", n, product="p", warehouse=w)
            for n, w in zip([1, 1, 1, 3], "NNNS", strict=True)
        ],
        bom=[BomLine("p", "x", 1, base_quantity=3)],
        units={"x": "pcs"},
    )
    assert [(p.location, p.quantity) for p in solve(instance).allocations] == [("N", 1), ("S", 1)]
