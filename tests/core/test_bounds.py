from itertools import accumulate

from bdp_opt import Instance, Lot, Order, generate
from bdp_opt.core import bounds
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.problem import Problem
from tests.oracles import day


def test_an_order_larger_than_any_lot_counts_for_several_pairs():
    assert bounds.cover_each_order(Problem.from_quantities([5, 4, 3, 3], [10, 5])) == 3 + 1


def test_only_lots_that_the_dates_allow_can_cover_an_order():
    lots = [Lot("BIG", 10, expiry=day(0)), Lot("A", 6), Lot("B", 4)]
    (part,) = split_into_parts(Instance(lots, [Order("X", 10, date=day(1))]))
    assert bounds.cover_each_order(part.problem) == 2


def test_every_lot_that_the_total_needs_makes_a_pair():
    assert bounds.cover_the_total(Problem.from_quantities([9, 1, 1, 1, 1], [6, 6])) == 4


def test_without_slack_only_equal_sizes_make_a_group_of_two():
    assert bounds.count_exact_matches(Problem.from_quantities([7, 4, 4, 4], [7, 5, 5, 2])) == 5
    assert bounds.count_exact_matches(Problem.from_quantities([7, 4, 4, 5], [7, 5, 5, 2])) == 0


def test_each_order_counts_the_largest_lots_in_time_however_many_it_takes(monkeypatch):
    monkeypatch.setattr(bounds, "FIRST_LOOK", 2)
    for seed in range(40):
        instance = generate(lots=60, orders=2 + seed, slack=0.1, dates=True, seed=seed)
        problem, expected = split_into_parts(instance)[0].problem, 0
        for wanted, allowed in zip(problem.demand, problem.allowed_pairs().T, strict=True):
            totals = accumulate(sorted(problem.supply[allowed], reverse=True))
            expected += next(count for count, total in enumerate(totals, 1) if total >= wanted)
        assert bounds.cover_each_order(problem) == expected, seed
