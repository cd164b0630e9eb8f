from collections import Counter
from dataclasses import replace

import pytest

from bdp_opt import Instance, Lot, Order, solve, verify
from bdp_opt.certificates.families import Plant
from bdp_opt.certificates.recheck import recheck
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.records import KeptPick
from tests.oracles import day
from tests.rule_oracles import RULES, fewest_pairs_under_rules
from tests.ruled_instances import ruled_instance

SEALS = Instance(
    [*(Lot(f"A{n}", 2, part="a") for n in range(3)), Lot("B", 9, part="b")],
    [Order("P", 6, part="a", substitutes=["b"]), Order("P", 3, part="b")],
)


def claiming(bounds, last_step):
    parts = [{"part": name, "lower_bound": n, "last_step": last_step} for name, n in bounds.items()]
    return {"format": 1, "lower_bound": sum(bounds.values()), "parts": parts}


@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), None], ids=str)
def test_no_claim_is_rechecked_to_more_than_the_optimum(rules):
    tight = Counter()
    for seed in range(40):
        instance = ruled_instance(seed, rules)
        if (fewest := fewest_pairs_under_rules(instance)) is not None:
            names = [part.name for part in split_into_parts(instance)]
            assert sorted(names) == sorted(each.name for each in Plant(instance).families())
            assert recheck(instance, claiming(dict.fromkeys(names, 99), "counting")).faults
            bound = recheck(instance, claiming(dict.fromkeys(names, 99), "search")).bound
            covering = sum(each.bound_by_covering() for each in Plant(instance).families())
            assert max(bound, covering) <= fewest, seed
            tight[covering == fewest] += 1
    assert tight[True] > tight[False]


def test_bounds_by_part_fail_once_substitutes_join_the_parts():
    by_part, joined = solve(SEALS), replace(SEALS, substitutes=True)
    assert verify(SEALS, by_part, certificate=by_part.certificate).lower_bound == 4
    (fault,) = verify(joined, by_part, certificate=by_part.certificate).faults
    assert 'have one bound, as "a + b"' in fault
    (fault,) = verify(joined, by_part, certificate=claiming({"a + b": 4}, "counting")).faults
    assert "it proves 1, not 4" in fault
    verdict = verify(joined, by_part, certificate=claiming({"a + b": 4}, "search"))
    assert (verdict.lower_bound, verdict.claimed_bound, verdict.optimal) == (1, 4, False)


def test_an_orders_own_shelf_life_decides_which_lots_count():
    lots = [Lot("OLD", 6, expiry=day(5)), Lot("N1", 3), Lot("N2", 3)]
    for own, proven in ((None, 2), (0, 1), (9, 2)):
        order = Order("W", 6, date=day(0), min_shelf_life=own)
        instance = Instance(lots, [order], min_shelf_life=0 if own else 9)
        assert bool(recheck(instance, claiming({None: 2}, "counting")).faults) == (proven < 2)


@pytest.mark.parametrize(
    ("line", "keep", "pairs"),
    [
        (Order("W", 6, warehouse="N"), [], 2),
        (Order("W", 6), [KeptPick("A", "W", 1)], 1),
        (Order("W", 6), [KeptPick("B", "W", 1)], 2),
    ],
)
def test_warehouses_and_kept_pairs_are_counted_without_a_search(line, keep, pairs):
    lots = [Lot("A", 9, locations=[("N", 4), ("S", 5)]), Lot("B", 3, locations=[("N", 3)])]
    result = solve(Instance(lots, [line], keep=keep))
    verdict = verify(result.instance, result, certificate=result.certificate)
    assert (verdict.lower_bound, verdict.optimal) == (pairs, True)
