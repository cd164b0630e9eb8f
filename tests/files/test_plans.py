from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from bdp_opt import Allocation, InputError, Instance, Lot, Order, solve
from bdp_opt.files.plans import as_allocations

INSTANCE = Instance([Lot("7", "0.1")], [Order("X", "0.1")])
ROW = Allocation("7", "X", Decimal("0.1"))


@pytest.mark.parametrize(
    "plan",
    [
        [ROW],
        [("7", "X", 0.1)],
        [[np.int64(7), "X", np.float64(0.1)]],
        iter([("7", "X", "0.1")]),
        [(INSTANCE.lots[0], INSTANCE.orders[0], Decimal("0.1"))],
        [{"lot": 7, "order": "X", "quantity": 0.1, "part": None}],
        {("7", "X"): 0.1},
        pd.DataFrame({"lot": ["7"], "order": ["X"], "quantity": [0.1], "location": [np.nan]}),
        solve(INSTANCE, "fifo"),
        solve(INSTANCE, "fifo").to_dict(),
    ],
    ids=lambda plan: type(plan).__name__,
)
def test_every_natural_form_gives_the_same_allocations(plan):
    assert as_allocations(plan) == (ROW,)


def test_a_lot_object_brings_its_part():
    assert as_allocations([(Lot("A", 1, part="yeast"), "X", 1)])[0].part == "yeast"


def test_a_negative_quantity_is_left_for_the_checker():
    assert as_allocations([("A", "X", -2)])[0].quantity == -2


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (None, "not None"),
        ("plan.json", "not 'plan.json'"),
        ({"A": {"X": 1}}, "expected .lot, order, quantity. tuples"),
        ([("A", "X")], "a row is"),
        ([("A", "X", 1), ("A", "X", "ten")], r'\[1\].quantity: "ten" is not a number'),
        ([("A", "X", float("inf"))], "not a finite number"),
        ([("A", "X", "--2")], "is negative"),
        ([{"lot": "A", "order": "X", "qty": 1}], 'Unknown field "qty"'),
    ],
)
def test_what_is_no_plan_is_refused_with_its_place(plan, message):
    with pytest.raises(InputError, match=message):
        as_allocations(plan)
