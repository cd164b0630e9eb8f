import pytest

from bdp_opt import Instance, Lot, Order, generate, solve
from bdp_opt.core.parts import split_into_parts
from bdp_opt.heuristics.rules import best_fit
from bdp_opt.solving import rotation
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


def rotated_by_definition(problem, plan, most_tried):
    """Each lot looks through all the loads that are left, the largest and most urgent first."""
    lots, (available, expiry, _, _) = range(problem.lot_count), problem.dates
    picks = [plan.where(plan.lot == lot) for lot in lots]
    keys = [(own.quantity.sum(), -min(own.order, default=0), n) for n, own in enumerate(picks)]
    load_of = {lot: keys[lot] for lot in lots}
    turns = sorted(lots, key=lambda lot: (problem.purchased[lot], available[lot], expiry[lot]))
    for turn, lot in enumerate(turns):
        own = load_of[lot]
        others = sorted(turns[turn + 1 :], key=load_of.get, reverse=True)
        fitting = [
            n for n in others if own < load_of[n] and 0 < load_of[n][0] <= problem.supply[lot]
        ]
        for other in fitting[:most_tried]:
            if (
                problem.expiring[lot] == problem.expiring[other]
                and problem.may_serve(lot, picks[load_of[other][2]].order).all()
                and problem.may_serve(other, picks[own[2]].order).all()
            ):
                load_of[lot], load_of[other] = load_of[other], own
                break
    holder = {load[2]: lot for lot, load in load_of.items()}
    return [(holder[lot], order, quantity) for lot, order, quantity in plan.rows()]


@pytest.mark.parametrize("most_tried", [2, 100])
def test_each_lot_in_turn_takes_the_largest_load_that_suits_it(most_tried, monkeypatch):
    monkeypatch.setattr(rotation, "MOST_TRIED", most_tried)
    for seed in range(60):
        instance = generate(lots=30, orders=20, slack=1, dates=seed % 3 > 0, seed=seed)
        problem = split_into_parts(instance)[0].problem
        plan = best_fit(problem)
        expected = rotated_by_definition(problem, plan, most_tried)
        assert rotation.rotate(problem, plan).rows() == expected, seed
