from decimal import Decimal

import numpy as np
import pytest

from bdp_opt import BomLine, InputError, Instance, Lot, Order, solve
from tests.oracles import day


def needs(instance):
    return {
        (part, need.order): need.quantity for part, rows in instance.needs.items() for need in rows
    }


def test_quantities_may_be_any_kind_of_number_and_stay_exact():
    instance = Instance.from_quantities(
        [0.1, "0.2", np.int64(3), np.float64(0.5)], [Decimal("0.3")]
    )
    assert [str(lot.quantity) for lot in instance.lots] == ["0.1", "0.2", "3", "0.5"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (-1, "is negative"),
        (float("nan"), "not a finite number"),
        (float("inf"), "not a finite number"),
        (10**18, "too large"),
        ("1e-30", "decimal places"),
        ("ten", "not a number"),
        (True, "not a number"),
        (None, "not a number"),
    ],
)
def test_a_bad_quantity_is_refused_with_its_place(bad, cause):
    with pytest.raises(InputError, match=rf"orders\[1\]: .*{cause}"):
        Instance.from_quantities([1], [1, bad])


def test_a_total_that_would_overflow_is_refused():
    with pytest.raises(InputError, match="lots are too large"):
        solve(Instance.from_quantities([9 * 10**17] * 6, [1]), "fifo")


def test_an_order_needs_its_quantity_times_the_parts_per_product():
    assert needs(Instance.from_quantities([9], [3, 0], "1.1")) == {(None, "O1"): Decimal("3.3")}


def test_a_bom_is_divided_by_its_base_quantity_and_an_endless_share_is_rounded_up():
    bom = [BomLine("bar", "oats", 5, base_quantity=8), BomLine("bar", "salt", 1, base_quantity=3)]
    instance = Instance([], [Order("A", 1, product="bar")], bom=bom)
    assert needs(instance) == {("oats", "A"): Decimal("0.625"), ("salt", "A"): Decimal("0.333334")}


def test_lines_of_one_order_for_one_part_are_one_need_between_their_dates():
    lines = [Order("A", 2, date=day(5)), Order("A", 3), Order("A", 4, date=day(1))]
    assert Instance([], lines).needs[None] == [("A", 9, day(1), day(5))]


def test_a_lot_code_may_recur_across_parts_but_not_within_one():
    assert len(Instance([Lot("A", 1, part="x"), Lot("A", 1, part="y")], []).lots) == 2
    with pytest.raises(InputError, match=r"lots\[1\].*already that of lots\[0\]"):
        Instance([Lot("A", 1), Lot("A", 2)], [])


def test_a_product_must_be_in_the_bom():
    with pytest.raises(InputError, match='no lines for product "bar"'):
        Instance([], [Order("A", 1, product="bar")])


def test_locations_must_add_up_to_the_lot():
    with pytest.raises(InputError, match="has 5, but its locations hold 4"):
        Lot("A", 5, locations=[("R1", 1), ("R2", 3)])
