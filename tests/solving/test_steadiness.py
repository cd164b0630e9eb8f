"""Planning again changes no pick for nothing, and costs nothing in the plan or its bound."""

import random
from dataclasses import replace
from datetime import date

import pytest

from bdp_opt import Instance, KeptPick, Lot, Order, solve, verify
from bdp_opt.solving.steadiness import steadied

PARTS = "abc"


def plant(seed):
    rng = random.Random(seed)
    lots = [Lot(f"L{at}", rng.randint(4, 9), part=part) for part in PARTS for at in range(5)]
    orders = [Order(f"O{at}", rng.randint(1, 4), part=part) for part in PARTS for at in range(4)]
    return Instance(lots, orders)


def picks(result, part):
    return {pick for pick in result.allocations if pick.part == part}


def pairs(result):
    return {each.part: each.dispersion for each in result.parts}


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(("first", "second"), [("lifo", "best-fit"), ("best-fit", "fifo")])
def test_each_part_keeps_its_picks_unless_the_new_ones_are_better(seed, first, second):
    earlier, fresh = (solve(plant(seed), method) for method in (first, second))
    result = steadied(fresh, replace(earlier, method=second))
    for part in PARTS:
        better = fresh if pairs(fresh)[part] < pairs(earlier)[part] else earlier
        assert picks(result, part) == picks(better, part)
    verdict = verify(result.instance, result.allocations)
    assert (verdict.valid, verdict.dispersion) == (True, result.dispersion)
    assert result.lower_bound == fresh.lower_bound
    assert result.history[-1].dispersion == result.dispersion


@pytest.mark.parametrize("seed", range(25))
def test_only_the_parts_that_were_touched_change(seed):
    instance = plant(seed)
    earlier = solve(instance)
    unused = {f"L{at}" for at in range(5)} - {p.lot for p in picks(earlier, "a") if p.order == "O0"}
    keep = [KeptPick(min(unused), "O0", part="a"), min(picks(earlier, "c"))]
    lots = [replace(lot, quantity=4) if lot.part == "b" else lot for lot in instance.lots]
    fresh = solve(replace(instance, lots=lots[::-1] if seed % 2 else lots, keep=keep))
    result = steadied(fresh, earlier)
    assert verify(result.instance, result.allocations).valid
    assert [picks(result, part) for part in "abc"] == [
        *(picks(fresh, part) for part in "ab"),
        picks(earlier, "c"),
    ]


def test_earlier_picks_that_break_a_new_rule_do_not_come_back():
    lots = [Lot("A", 4, locations=[("near", 2), ("far", 2)])]
    earlier = solve(instance := Instance(lots, [Order("X", 2)]))
    (other,) = {"near", "far"} - {earlier.allocations[0].location}
    fresh = solve(replace(instance, keep=[KeptPick("A", "X", location=other)]))
    assert steadied(fresh, earlier) is fresh


@pytest.mark.parametrize("rule", [{"min_shelf_life": 30}, {"keep": [KeptPick("B", "X")]}])
def test_the_waste_that_a_rule_forced_goes_when_the_rule_does(rule):
    lots = [Lot("A", 9, expiry=date(2027, 3, 5)), Lot("B", 9, expiry=date(2028, 1, 1))]
    orders = [Order("X", 5, date=date(2027, 3, 1)), Order("Y", 4, date=date(2027, 4, 1))]
    earlier, fresh = solve(Instance(lots, orders, **rule)), solve(Instance(lots, orders))
    assert earlier.dispersion == fresh.dispersion
    assert {pick.lot for pick in steadied(fresh, earlier).allocations} == {"A", "B"}
