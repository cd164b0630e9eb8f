from collections import Counter
from dataclasses import replace

import pytest

from bdp_opt import BomLine, Instance, Lot, Order, solve, verify
from bdp_opt.certificates.families import Plant
from bdp_opt.certificates.unavoidable import bound_by_contents
from bdp_opt.core.objectives import Objective
from tests.level_instances import level_instance
from tests.level_oracles import optima

# Any plan has 8 picks or more, and the best has a dispersion of 2.
BAKERY = Instance(
    [Lot("F1", 10, part="flour"), Lot("F2", 10, part="flour")],
    [
        *(Order(f"D{n}", size, product="dough") for n, size in enumerate([3, 7, 3, 7])),
        *(Order(name, 10, product="loaf") for name in "XY"),
    ],
    bom=[BomLine("loaf", "dough", 1), BomLine("dough", "flour", 1)],
    multi_level=True,
)
PLAN = solve(BAKERY, "fifo").allocations


def certificate(*claims):
    parts = [dict(zip(("part", "lower_bound", "last_step"), c, strict=True)) for c in claims]
    return {"format": 1, "lower_bound": sum(claim[1] for claim in claims), "parts": parts}


def test_no_bound_is_above_the_optimum_and_many_meet_it():
    met = Counter()
    for seed in range(250):
        plant = Plant(instance := level_instance(seed))
        for name, best in (optima(instance) or {}).items():
            bound = bound_by_contents(plant, name)
            assert bound <= best.value, (seed, name)
            met[name] += bound == best.value
    assert min(met.values()) >= 30


def test_our_own_certificate_passes():
    for seed in range(40):
        instance = replace(level_instance(seed, rules=()), max_recall=None)
        result = solve(instance, "fifo", buy=5)
        assert verify(result.instance, result, certificate=result.certificate).faults == (), seed


def test_a_search_is_only_claimed():
    mixed = [*PLAN[:4], ("D0", "X", 3), ("D3", "X", 7), ("D1", "Y", 7), ("D2", "Y", 3)]
    verdict = verify(BAKERY, mixed, certificate=certificate(("all parts", 4, "search")))
    assert (verdict.dispersion, verdict.lower_bound, verdict.claimed_bound) == (4, 2, 4)


@pytest.mark.parametrize(
    ("claims", "said"),
    [
        ([("dough", 1, "counting"), ("flour", 1, "counting")], "bounds each part alone"),
        ([("all parts", 3, "counting")], "it proves 2, not 3"),
        ([("all parts", 3, "search")], "claims 3 pairs at least, but the plan has 2"),
    ],
)
def test_a_false_certificate_fails(claims, said):
    verdict = verify(BAKERY, PLAN, certificate=certificate(*claims))
    assert said in verdict.faults[0]
    assert verdict.lower_bound is verdict.objective is None


def test_a_certificate_gives_another_objective_only_what_counting_shows():
    lots = [Lot("A", 20), Lot("B", 5), Lot("C", 5)]
    instance = Instance(lots, [Order("X", 10), Order("Y", 10)], objective="worst-recall")
    plan = [("A", "X", 10), ("A", "Y", 10)]
    verdict = verify(instance, plan, certificate=certificate((None, 2, "counting")))
    assert verdict.optimal and verdict.objective == Objective("worst-recall", 20, 10)


def test_a_chain_may_be_deeper_than_the_stack():
    orders = [
        Order(f"O{n}", 1, part=f"p{n}", makes=f"p{n + 1}", product_quantity=1) for n in range(1500)
    ]
    instance = Instance([Lot("L", 1, part="p0")], orders, multi_level=True)
    assert bound_by_contents(Plant(instance), "dispersion") == 1
