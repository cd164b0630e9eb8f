from math import inf

import pytest

from bdp_opt import Instance, Lot, Order, generate
from bdp_opt.core.checker import broken_rules, count_pairs
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.problem import Plan
from bdp_opt.heuristics.rules import best_fit, fefo, lifo
from bdp_opt.heuristics.waste import with_less_waste
from tests.oracles import day


@pytest.mark.parametrize("rule", [best_fit, lifo])
def test_waste_falls_and_no_pair_is_added(rule):
    excess_before = excess_after = 0
    for seed in range(8):
        instance = generate(lots=14, orders=18, slack=0.5, dates=True, seed=seed)
        (part,) = split_into_parts(instance)
        problem, old = part.problem, rule(part.problem)
        new = with_less_waste(problem, old, inf)
        assert not broken_rules(instance, part.allocations(new))
        assert count_pairs(part.allocations(new)) == new.dispersion <= old.dispersion
        assert problem.waste_in(new) <= problem.waste_in(old)
        least = problem.waste_in(fefo(problem))
        excess_before += problem.waste_in(old) - least
        excess_after += problem.waste_in(new) - least
    assert excess_after < excess_before / 2


def test_spare_stock_is_handed_on_through_a_whole_season():
    """Each lot can serve only its own week and the next, and only the last one keeps."""
    weeks = range(20)
    lots = [Lot(f"L{n}", 5, available=day(7 * n - 7), expiry=day(7 * n)) for n in weeks]
    lots.append(Lot("keeps", 5, available=day(7 * 19)))
    orders = [Order(f"O{n}", 5, date=day(7 * n)) for n in weeks]
    (part,) = split_into_parts(Instance(lots, orders))
    newest = Plan.from_rows([(n + 1, n, 5) for n in weeks])
    assert part.problem.waste_in(newest) == 5
    assert part.problem.waste_in(with_less_waste(part.problem, newest, inf)) == 0
    assert with_less_waste(part.problem, newest, deadline=0) is newest
