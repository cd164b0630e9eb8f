import pytest

from bdp_opt import Instance, Lot, Order, solve
from tests.oracles import allowed_pairs, day, small_instance


def used(lots, *orders, method="auto"):
    return {row.order: row.lot for row in solve(Instance(lots, orders), method).allocations}


@pytest.mark.parametrize("method", ["auto", "regroup", "partition", "milp"])
def test_stock_goes_before_a_purchased_lot_that_fits_better(method):
    lots = [Lot("BOUGHT", 4, source="purchased"), Lot("STOCK", 9)]
    assert used(lots, Order("X", 4), method=method) == {"X": "STOCK"}


def test_the_older_lot_goes_first_by_arrival_or_else_by_expiry():
    assert used(
        [Lot("NEW", 4, available=day(2)), Lot("OLD", 9, available=day(1))], Order("X", 4)
    ) == {"X": "OLD"}
    assert used([Lot("NEW", 4, expiry=day(9)), Lot("OLD", 9, expiry=day(5))], Order("X", 4)) == {
        "X": "OLD"
    }


def test_of_two_lots_in_use_the_older_is_drawn_down_further():
    lots = [Lot("NEW", 10, available=day(2)), Lot("OLD", 10, available=day(1))]
    assert used(lots, Order("X", 3), Order("Y", 9)) == {"X": "NEW", "Y": "OLD"}


def test_no_unused_lot_could_replace_a_younger_one_without_more_waste():
    for seed in range(200):
        instance = small_instance(seed, most=6, dated=True)
        allowed, loads = set(allowed_pairs(instance)), {}
        for row in solve(instance, "regroup", time_limit=0).allocations:
            loads.setdefault(int(row.lot[1:]), []).append(row)
        arrival = [lot.available or day(-99) for lot in instance.lots]
        dates = [order.date for order in instance.orders if order.date]
        expires = [
            bool(dates and lot.expiry and min(dates) <= lot.expiry <= max(dates))
            for lot in instance.lots
        ]
        for spare in set(range(len(arrival))) - set(loads):
            for lot, rows in loads.items():
                assert not (
                    arrival[spare] < arrival[lot]
                    and expires[spare] >= expires[lot]
                    and sum(row.quantity for row in rows) <= instance.lots[spare].quantity
                    and all((spare, int(row.order[1:])) in allowed for row in rows)
                ), seed
