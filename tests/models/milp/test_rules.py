import logging
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bdp_opt import Instance, KeptPick, Lot, MilpSettings, Order, ShortageError, generate, solve
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.problem import Plan
from bdp_opt.core.search import Search
from bdp_opt.models.milp import feasibility
from bdp_opt.models.milp.data import Scaling
from bdp_opt.models.milp.feasibility import prove_no_plan
from bdp_opt.models.milp.flow import MaxFlow
from bdp_opt.models.milp.method import MILP, solve_with_cuts
from tests.oracles import day
from tests.rule_oracles import Plant, fewest_pairs_under_rules, ruled_instance

HUGE = 10**16


def fewest_pairs_by_the_model(instance, *, warm):
    """With no help from a picking rule. Each plan is checked, and each optimum proven."""
    allocations, pairs = [], 0
    for part in split_into_parts(instance):
        plans = []
        for problem in (piece.problem for piece in part.pieces):
            search = Search(pairs_in=problem.pairs_in)
            if prove_no_plan(problem, search):
                return None
            assert problem.is_within_limits(search.plan)
            search = search if warm else Search(pairs_in=problem.pairs_in)
            solve_with_cuts(Scaling.fitting(problem), search, MilpSettings())
            assert search.bound == search.dispersion
            plans.append(search.plan)
            pairs += search.bound
        allocations += part.allocations(part.joined(plans))
    assert broken_rules(instance, allocations) == []
    return pairs


def capped(supply, demand, **caps):
    return split_into_parts(replace(Instance.from_quantities(supply, demand), **caps))[0].problem


@pytest.mark.parametrize(
    ("rules", "top", "count"),
    [(None, None, 200), (None, HUGE, 40), (["max_waste", "substitutes", "keep"], HUGE, 60)],
)
def test_the_model_equals_exhaustive_search(rules, top, count):
    for seed in range(count):
        instance = ruled_instance(seed, rules, top=top)
        found = fewest_pairs_by_the_model(instance, warm=seed % 2)
        assert found == fewest_pairs_under_rules(instance), seed


def test_solve_proves_the_optimum_or_that_there_is_none():
    for seed in range(200, 260):
        instance = ruled_instance(seed)
        if fewest := fewest_pairs_under_rules(instance):
            result = solve(instance, "milp", time_limit=120)
            assert result.dispersion == result.lower_bound == fewest, seed
        else:
            with pytest.raises(ShortageError):
                solve(instance, "milp", time_limit=120)


@pytest.mark.parametrize(
    "options",
    [{"time_limit": 0}, {"settings": {"relax": True}}, {"settings": {"vhv": 1e19}}],
    ids=["no time", "relaxed", "one vhv"],
)
def test_a_weaker_run_still_brackets_the_optimum(options):
    for seed in range(260, 285):
        instance = ruled_instance(seed)
        if fewest := fewest_pairs_under_rules(instance):
            result = solve(instance, "milp", **options)
            assert result.lower_bound <= fewest <= result.dispersion, seed


def test_one_unit_of_waste_counts_though_rounding_hides_it():
    lots = [Lot("OLD", 1, expiry=day(1)), Lot("NEW", 2 * HUGE)]
    orders = [Order("X", HUGE, date=day(0)), Order("Y", HUGE - 7, date=day(2))]
    assert fewest_pairs_by_the_model(Instance(lots, orders, max_waste=0), warm=False) == 3


def test_a_kept_pair_counts_though_rounding_hides_it():
    lots = [Lot("A", 3), Lot("B", HUGE)]
    instance = Instance(lots, [Order("X", HUGE)], keep=[KeptPick("A", "X", 1)])
    assert fewest_pairs_by_the_model(instance, warm=False) == 2


def test_chosen_lots_carry_a_plan_or_break_cuts_that_every_plan_keeps():
    cut_off = 0
    for seed in range(150):
        instance = ruled_instance(seed, ["warehouses", "keep", "substitutes", "max_waste"])
        part, *others = split_into_parts(instance)
        if others:
            continue
        plant, rng, rules = Plant(instance), random.Random(seed), part.problem.explicit_rules
        lots = dict(zip(rules.lot.tolist(), [(a.part, a.id) for a in part.lots], strict=True))
        needs = dict(zip(rules.need.tolist(), [(a.part, a.order) for a in part.needs], strict=True))

        def can_serve(pairs, plant=plant, lots=lots, needs=needs):
            chosen = {needs[n]: {lots[i] for i, k in pairs if k == n} for n in needs}
            return all(plant.kept_lots[n] <= chosen[n] for n in chosen) and plant.can_serve(chosen)

        everything = set(product(lots, needs))
        chosen = [pair for pair in sorted(everything) if rng.random() < 0.8]
        flow = MaxFlow.over(part.problem, chosen)
        assert can_serve(chosen) == (not flow.cuts()) == (not flow.unmet.any()), seed
        for cut in flow.cuts():
            cut_off += 1
            assert cut.isdisjoint(chosen), seed
            assert not can_serve(everything - cut), seed
        if plan := flow.completed():
            assert broken_rules(instance, list(part.allocations(plan))) == [], seed
    assert cut_off > 30


def test_a_ruled_model_goes_to_another_process_and_logs_nothing(monkeypatch, caplog):
    monkeypatch.setattr("bdp_opt.models.milp.solvers.MOST_PAIRS_IN_PROCESS", 0)
    caplog.set_level(logging.DEBUG, "bdp_opt")
    problem = capped([5000, 600, 600], [1300, 1200], max_orders_per_lot=1)
    search = Search(pairs_in=problem.pairs_in)
    MILP.run(problem, search, MilpSettings(warm_start=False))
    assert (search.dispersion, search.bound, caplog.text) == (3, 3, "")


@pytest.mark.parametrize("by_flow", [True, False])
def test_a_lack_of_stock_is_a_proof_however_small(monkeypatch, by_flow):
    if not by_flow:
        monkeypatch.setattr(feasibility, "MOST_PAIRS_IN_PROCESS", 0)
    assert prove_no_plan(capped([HUGE, HUGE], [HUGE, HUGE + 1], max_lots_per_order=1), Search())
    assert prove_no_plan(capped([HUGE, HUGE], [HUGE, HUGE + 1]), Search())
    assert prove_no_plan(capped([], [1]), Search())


def test_nothing_is_proven_without_time_or_of_too_large_a_model():
    problem, stopped = capped([9, 2, 2, 2], [9, 6], max_lots_per_order=2), Search()
    stopped.stop.set()
    assert prove_no_plan(problem, Search())
    assert not prove_no_plan(problem, stopped)
    assert not prove_no_plan(problem, Search(deadline=0))
    assert not prove_no_plan(capped([1] * 600, [2] * 600, max_lots_per_order=1), Search())


def test_a_plan_from_another_thread_ends_the_search_for_a_proof(monkeypatch):
    problem, search = capped([5000, 600, 600], [1300, 1200], max_orders_per_lot=1), Search()

    def solve_while_another_finds_a_plan(_scaling, own, _settings):
        assert not own.over
        search.offer(Plan.from_rows([(0, 0, 1300), (1, 1, 600), (2, 1, 600)]))
        assert own.over
        return False

    monkeypatch.setattr(feasibility, "MOST_PAIRS_IN_PROCESS", 0)
    monkeypatch.setattr(feasibility, "solve_with_cuts", solve_while_another_finds_a_plan)
    assert not prove_no_plan(problem, search)
    assert search.dispersion == 3


def test_the_first_plan_ends_the_search_for_a_proof():
    # With no slack, proving the optimum would take HiGHS hours.
    (part,) = split_into_parts(replace(generate(lots=25, orders=25, slack=0), max_lots_per_order=3))
    search = Search(pairs_in=part.problem.pairs_in)
    assert not prove_no_plan(part.problem, search)
    assert np.bincount(search.plan.order).max() <= 3
    assert search.bound == 0
