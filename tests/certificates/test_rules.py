"""What is rechecked under a plant's rules, and for the exposure."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from bdp_opt import Instance, KeptPick, Lot, Order, ShortageError, generate, solve, verify
from bdp_opt.certificates.recheck import recheck
from tests.certificates.proven import by_dated_prices
from tests.oracles import day
from tests.rule_oracles import fewest_pairs_under_rules
from tests.ruled_instances import ruled_instance


def checked(instance):
    result = solve(instance, time_limit=60, threads=1)
    return result, verify(instance, result, certificate=result.certificate)


def in_warehouses(**instances):
    lots, orders = [], []
    for name, instance in instances.items():
        lots += [
            Lot(name + lot.id, lot.quantity, locations=[(f"{name}/1", lot.quantity)])
            for lot in instance.lots
        ]
        orders += [Order(name + o.id, o.quantity, warehouse=name) for o in instance.orders]
    return Instance([*lots, Lot("FAR", 9999, locations=[("W", 9999)])], orders)


NORTH, SOUTH = (generate(lots=8, orders=8, slack=0.01, seed=seed) for seed in (0, 1))


def test_each_warehouse_has_a_proof_of_its_own():
    result, verdict = checked(in_warehouses(N=NORTH, S=SOUTH))
    assert verdict.lower_bound == solve(NORTH).dispersion + solve(SOUTH).dispersion
    assert verdict.lower_bound > solve(result.instance, "fefo").lower_bound


def test_a_warehouse_cannot_be_counted_twice_or_without_the_stock_that_it_reaches():
    result, _ = checked(in_warehouses(N=NORTH, S=SOUTH))
    (claim,) = result.certificate["parts"]
    twice = result.certificate | {"parts": [claim | {"pieces": claim["pieces"][:1] * 2}]}
    assert "no order draws from" in recheck(result.instance, twice).faults[0]
    lots = [*result.instance.lots, Lot("NEAR", 9999, locations=[("N/2", 9999)])]
    assert recheck(replace(result.instance, lots=lots), result.certificate).faults


def test_prices_hold_for_the_members_that_kept_picks_join():
    instance = Instance.from_quantities([5, 7, 9, 2], [4, 6, 11, 2])
    result, verdict = checked(replace(instance, keep=[KeptPick("L4", "O1", 1)]))
    assert result.certificate["parts"][0]["kept_pairs"] == 1
    assert verdict.lower_bound == fewest_pairs_under_rules(result.instance)
    assert "0 pairs are kept, not 1" in recheck(instance, result.certificate).faults[0]


def test_dated_prices_hold_beside_a_substitute_only_while_it_is_out_of_stock():
    def with_substitute(quantity):
        lots = [Lot("A", 5, part="a", expiry=day(1)), Lot("B", 3, part="a", expiry=day(9))]
        orders = [
            Order(name, size, part="a", date=day(due), substitutes=["b"])
            for name, size, due in [("X", 4, 0), ("Y", 2, 2), ("Z", 2, 1)]
        ]
        return Instance([*lots, Lot("A", quantity, part="b")], orders, substitutes=True)

    certificate = by_dated_prices(with_substitute(0))
    assert "dated_prices" in certificate["parts"][0]
    bound, _, faults, _ = recheck(with_substitute(0), certificate)
    assert not faults and bound == fewest_pairs_under_rules(with_substitute(0)) == 4
    assert "where substitutes join parts" in recheck(with_substitute(2), certificate).faults[0]


@pytest.mark.parametrize("rules", [["keep"], ["keep", "substitutes"], ["warehouses", "dates"]])
def test_what_is_rechecked_under_rules_never_passes_the_optimum(rules):
    whole = Counter()
    for seed in range(18):
        instance = ruled_instance(seed, rules)
        try:
            result = solve(instance, time_limit=0.05, threads=1)
        except ShortageError:
            continue
        verdict = verify(instance, result, certificate=result.certificate)
        assert verdict.valid and verdict.lower_bound <= fewest_pairs_under_rules(instance), seed
        whole[verdict.lower_bound >= result.lower_bound] += 1
    assert whole[True] > whole[False]


def test_the_bound_on_pairs_carries_over_to_the_exposure():
    rng, tight = random.Random(0), 0
    for _ in range(12):
        size, risk = rng.randint(5, 9), rng.randint(1, 3)
        lots = [Lot(f"L{n}", size + rng.randint(2, 3), risk=risk) for n in range(3)]
        instance = Instance(lots, [Order(f"O{n}", size) for n in range(3)] + [Order("X", 6)])
        by_pairs = solve(instance)
        instance = replace(instance, objective="exposure")
        verdict = verify(instance, by_pairs.allocations, certificate=by_pairs.certificate)
        assert verdict.objective.lower_bound <= solve(instance, time_limit=60).objective.value
        tight += verdict.objective.status == "optimal" and by_pairs.dispersion > 4
    assert tight
