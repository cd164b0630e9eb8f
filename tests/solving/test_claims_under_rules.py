"""Random mixtures of a plant's rules against exhaustive search."""

from dataclasses import replace
from functools import cache
from itertools import combinations, islice

import pytest

from bdp_opt import InputError, NoPlanError, ShortageError, solve, verify
from bdp_opt.core.bounds import counting_bound
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.lns.search import improve
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.partition.method import steps
from tests.rule_oracles import fewest_pairs_under_rules, has_stock_enough, ruled_instance

BLOCKS, BLOCK = 8, 250


@cache
def case(seed):
    instance = ruled_instance(seed)
    return instance, fewest_pairs_under_rules(instance)


def with_plans(seeds):
    return [(seed, *case(seed)) for seed in seeds if case(seed)[1] is not None]


def pieces_of(instance):
    return [piece.problem for part in split_into_parts(instance) for piece in part.pieces]


@pytest.mark.parametrize("block", range(BLOCKS))
def test_auto_proves_the_optimum_or_that_there_is_no_plan(block):
    for seed in range(block * BLOCK, (block + 1) * BLOCK):
        instance, best = case(seed)
        try:
            result = solve(instance, time_limit=20, threads=1 + seed % 2)
            outcome = result.lower_bound, result.dispersion
        except NoPlanError as error:
            outcome = "rules" if all(conflict.proven for conflict in error.conflicts) else "open"
        except ShortageError:
            outcome = "stock"
        cause = "rules" if has_stock_enough(instance) else "stock"
        assert outcome == (cause if best is None else (best, best)), seed


def test_with_no_time_the_bound_is_still_valid():
    for seed, instance, best in with_plans(range(300)):
        result = solve(instance, time_limit=0)
        assert result.lower_bound <= best <= result.dispersion, seed


def test_column_generation_alone_never_passes_the_optimum_and_mostly_meets_it():
    """With no plan to stop at, a false bound has nowhere to hide."""
    cases, met = with_plans(range(500)), 0
    for seed, instance, best in cases:
        bound = 0
        for problem in pieces_of(instance):
            search = Search(bound=counting_bound(problem))
            run_steps(
                steps(replace(problem, rules=problem.explicit_rules), search, endless=False), search
            )
            bound += search.bound
        assert bound <= best, seed
        met += bound == best
    assert met > 0.9 * len(cases)


def test_ruin_and_recreate_alone_nearly_always_finds_the_optimum():
    cases, met = with_plans(range(400)), 0
    for seed, instance, best in cases:
        pairs = 0
        for problem in pieces_of(instance):
            search = Search(bound=counting_bound(problem), pairs_in=problem.pairs_in)
            run_steps(islice(improve(problem, search, seed, fefo(problem)), 20), search)
            assert search.plan is None or problem.is_within_limits(search.plan), seed
            pairs += search.dispersion
        assert pairs >= best, seed
        met += pairs == best
    assert met > 0.98 * len(cases)


def test_a_conflict_has_no_plan_by_itself_and_none_has_fewer_orders():
    seen = 0
    for seed in range(700):
        instance = ruled_instance(
            seed, ["dates", "warehouses", "max_lots_per_order", "max_orders_per_lot"]
        )
        if not has_stock_enough(instance) or fewest_pairs_under_rules(instance) is not None:
            continue
        with pytest.raises(NoPlanError) as raised:
            solve(instance)
        conflict = raised.value.conflicts[0]
        lifted = {"max_lots_per_order", "max_orders_per_lot"} - set(conflict.rules)
        lines = [line for line in instance.orders if line.part == conflict.part]

        def has_plan(orders, lines=lines, instance=instance, lifted=lifted):
            some = [line for line in lines if line.id in orders]
            alone = replace(instance, orders=some, **dict.fromkeys(lifted))
            return fewest_pairs_under_rules(alone) is not None

        assert not has_plan(conflict.orders), seed
        assert all(map(has_plan, combinations(conflict.orders, len(conflict.orders) - 1))), seed
        if (seen := seen + 1) == 60:
            return
    pytest.fail("Too few cases have a conflict.")


@pytest.mark.parametrize("method", ["fifo", "lifo", "fefo", "best-fit", "regroup", "partition"])
def test_any_other_method_keeps_a_rule_or_refuses_it_by_name(method):
    outcomes = set()
    for seed, instance, best in with_plans(range(150)):
        try:
            result = solve(instance, method, time_limit=0.02)
        except InputError as error:
            outcomes.add(str(error).split(" honour ")[0])
        else:
            assert result.lower_bound <= best <= result.dispersion, seed
            outcomes.add("planned")
    assert outcomes == {"planned", f"{method} cannot"}


def test_a_plan_under_rules_can_be_verified_and_started_from():
    for seed, instance, best in with_plans(range(200)):
        picks = solve(instance).allocations
        bare = [pick._replace(location=None) for pick in picks if seed % 2] or picks
        verdict = verify(instance, bare, time_limit=0)
        assert (verdict.faults, verdict.best_known) == ((), best), seed
