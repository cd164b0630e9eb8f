"""Buying lots and leaving orders out under a plant's rules, against exhaustive search."""

import datetime
import random
from dataclasses import replace
from itertools import combinations_with_replacement

import pytest

from bdp_opt import (
    BomLine,
    Conflict,
    Instance,
    KeptPick,
    Lot,
    NoPlanError,
    Order,
    Shortage,
    ShortageError,
    solve,
)
from bdp_opt.solving.feasibility import Budget
from bdp_opt.solving.settlement import settle_shortages
from tests.oracles import day
from tests.rule_oracles import fewest_pairs_under_rules, ruled_instance


def without_plan(seeds, rules=None, **options):
    instances = ((seed, ruled_instance(seed, rules, **options)) for seed in seeds)
    return [(seed, each) for seed, each in instances if fewest_pairs_under_rules(each) is None]


def picks(result):
    return {(pick.lot, pick.order): pick.quantity for pick in result.allocations}


@pytest.mark.parametrize("caps", [[], ["max_lots_per_order"], ["max_orders_per_lot"]])
def test_each_order_is_accepted_that_fits_beside_the_earlier_ones(caps):
    cases = without_plan(range(200), ["shelf_life", "warehouses", "substitutes", *caps])
    assert len(cases) > 15
    for seed, instance in cases:
        dates = {}
        for line in instance.orders:
            date = line.date or datetime.date.max
            dates[line.id] = min(date, dates.get(line.id, date))
        accepted = []
        for order in sorted(dates, key=dates.get):
            lines = [line for line in instance.orders if line.id in (*accepted, order)]
            if fewest_pairs_under_rules(replace(instance, orders=lines)) is not None:
                accepted.append(order)
        result = solve(instance, allow_shortage=True)
        assert set(result.unplanned) == dates.keys() - set(accepted), seed


@pytest.mark.parametrize("caps", [[], ["max_lots_per_order"], ["max_orders_per_lot"]])
def test_no_fewer_lots_could_be_bought_in_any_warehouses(caps):
    cases = without_plan(range(250), ["dates", "warehouses", "keep", *caps], top=6, most_lots=3)
    bought = 0
    for seed, instance in cases:
        try:
            result = solve(instance, buy=4)
        except NoPlanError:
            assert caps, seed
            continue
        bought += 1
        places = {(line.part, line.warehouse) for line in instance.orders}
        for choice in combinations_with_replacement(places, len(result.purchases) - 1):
            lots = [
                Lot(f"B{n}", 4, part=part, locations=[(place, 4)] if place else [])
                for n, (part, place) in enumerate(choice)
            ]
            fewer = replace(instance, lots=[*instance.lots, *lots])
            assert fewest_pairs_under_rules(fewer) is None, seed
    assert bought > 10


@pytest.mark.parametrize("buy", [None, 5, {"a": 5}, {"b": 30}])
def test_allowing_shortage_always_ends_in_the_best_plan_for_what_is_left(buy):
    for seed, instance in without_plan(range(200), top=12, most_lots=4):
        if isinstance(buy, dict) and not buy.keys() <= instance.stock.keys():
            continue
        result = solve(instance, buy=buy, allow_shortage=True)
        assert result.unplanned or result.purchases, seed
        assert {lot.id for lot in result.purchases} <= {p.lot for p in result.allocations}, seed
        kept = [pick for pick in instance.keep if pick.order not in result.unplanned]
        assert list(result.instance.keep) == kept, seed
        if len(result.instance.lots) <= 7:
            assert result.dispersion == (fewest_pairs_under_rules(result.instance) or 0), seed


NORTH_IS_SHORT = Instance(
    [
        Lot("A", 30, part="resin", locations=[("North/1", 30)]),
        Lot("B", 90, part="resin", locations=[("South", 90)]),
    ],
    [Order("Any", 30, part="resin"), Order("W", 40, part="resin", warehouse="North")],
)


def test_a_shortage_says_where():
    with pytest.raises(ShortageError, match='"resin" is 10 short in "North"') as raised:
        solve(NORTH_IS_SHORT)
    assert raised.value.shortages == (Shortage("resin", 10, ("W",), warehouse="North"),)


def test_a_purchase_goes_where_it_is_needed():
    (lot,) = solve(NORTH_IS_SHORT, buy=25).purchases
    assert lot.locations == (("North", 25),)


def test_a_shortage_that_a_substitute_would_close_says_so():
    instance = Instance(
        [Lot("A", 5, part="a"), Lot("B", 9, part="b")], [Order("X", 8, part="a", substitutes="b")]
    )
    with pytest.raises(ShortageError) as raised:
        solve(instance)
    assert raised.value.__notes__ == [
        'Substitutes would close the shortage of the part "a": use `substitutes=True`.'
    ]


def test_a_substitute_is_bought_if_the_part_itself_is_not_for_sale():
    instance = Instance([], [Order("X", 8, part="a", substitutes="b")], substitutes=True)
    result = solve(instance, buy={"b": 10})
    assert [(p.part, p.substitute_for, p.quantity) for p in result.allocations] == [("b", "a", 8)]


def test_what_is_kept_for_an_order_that_is_left_out_goes_to_no_other():
    instance = Instance(
        [Lot("A", 10), Lot("B", 4)],
        [Order("X", 20), Order("Y", 10), Order("Z", 8)],
        keep=[KeptPick("A", "X", 6)],
    )
    result = solve(instance, allow_shortage=True)
    assert result.unplanned == ("X", "Y")
    assert picks(result) == {("A", "Z"): 4, ("B", "Z"): 4}
    assert any('unplanned order "X" stay set aside' in note for note in result.notes)


def test_a_cap_and_the_limit_on_waste_are_named_together_if_only_both_conflict():
    instance = Instance(
        [Lot("OLD", 4, expiry=day(5)), Lot("NEW", 30)],
        [Order("X", 10, date=day(1)), Order("Y", 10, date=day(20))],
        max_waste=0,
        max_lots_per_order=1,
        max_orders_per_lot=5,
    )
    with pytest.raises(NoPlanError) as raised:
        solve(instance)
    assert raised.value.conflicts == (Conflict(None, ("max_lots_per_order", "max_waste"), ("X",)),)


UNSHARED = Instance(
    [Lot("A", 10, expiry=day(20)), *(Lot(f"B{n}", 20) for n in range(5))],
    [
        *(Order(f"W{n}", 6, date=day(n)) for n in (1, 2)),
        *(Order(f"W{n}", 15, date=day(60 + n)) for n in (3, 4, 5)),
    ],
    max_waste=0,
    max_orders_per_lot=1,
)


def test_a_conflict_with_the_limit_on_waste_names_the_lot_and_only_the_orders_that_may_take_it():
    with pytest.raises(NoPlanError, match='Too much of lot "A" would expire') as raised:
        solve(UNSHARED)
    (conflict,) = raised.value.conflicts
    assert (conflict.orders, conflict.expiring) == (("W1", "W2"), ("A",))
    assert conflict.limits == {"max_orders_per_lot": "1", "max_waste": "0"}


def test_late_orders_are_not_left_out_for_the_waste_of_early_ones():
    assert solve(UNSHARED, allow_shortage=True).unplanned == ("W2",)


def test_an_order_is_not_left_out_for_waste_that_only_an_unplanned_one_would_bring():
    instance = Instance(
        [Lot("OLD", 4, expiry=day(5)), Lot("NEW", 30)],
        [Order("X", 10, date=day(1)), Order("Y", 10, date=day(20))],
        max_waste=0,
        max_lots_per_order=1,
    )
    assert solve(instance, allow_shortage=True).unplanned == ("Y",)


def test_most_orders_are_planned_under_a_limit_on_waste_even_with_no_time():
    rng = random.Random(0)
    lots = [Lot(f"L{n}", rng.randint(20, 100), expiry=day(rng.randint(10, 120))) for n in range(60)]
    orders = [Order(f"W{n}", rng.randint(10, 70), date=day(rng.randint(0, 70))) for n in range(60)]
    instance = Instance(lots, orders, max_waste=0, max_lots_per_order=1)
    settled = settle_shortages(instance, None, True, Budget(0))
    assert 0 < len(settled.unplanned) < 30
    assert all(piece.problem.is_within_limits(plan) for piece, plan in settled.plans.items())


@pytest.mark.parametrize(
    ("sizes", "bought"),
    [({"a": 5, "b": 20}, "b"), ({"b": 5, "c": 20}, "c"), ({"a": 10, "b": 20}, "a")],
)
def test_another_part_is_bought_only_if_the_first_choice_cannot_keep_the_cap(sizes, bought):
    instance = Instance(
        [Lot("A", 1, part="a"), Lot("B", 1, part="b")],
        [Order("X", 10, part="a", substitutes=["b", "c"])],
        substitutes=True,
        max_lots_per_order=1,
    )
    assert [lot.part for lot in solve(instance, buy=sizes).purchases] == [bought]


def test_stock_goes_to_the_order_for_which_nothing_can_be_bought():
    orders = [Order("X", 5, part="a", substitutes="b"), Order("Y", 5, part="a")]
    result = solve(Instance([Lot("A", 5, part="a")], orders, substitutes=True), buy={"b": 5})
    assert picks(result) == {("BUY-1", "X"): 5, ("A", "Y"): 5}


@pytest.mark.parametrize(
    ("buy", "advice"),
    [
        (None, "Relax a rule, or use `buy=` or `allow_shortage=True`."),
        (25, "Relax a rule, give `buy=` a larger size, or use `allow_shortage=True`."),
    ],
)
def test_a_conflict_gives_the_cap_and_advises_only_what_was_not_tried(buy, advice):
    with pytest.raises(NoPlanError) as raised:
        solve(
            Instance([Lot("A", 30), Lot("B", 25)], [Order("X", 40)], max_lots_per_order=1), buy=buy
        )
    conflict = 'No plan serves order "X" within `max_lots_per_order=` 1.'
    assert str(raised.value).splitlines() == [conflict, advice]


def test_nothing_is_advised_that_does_not_act_on_the_cap_on_recall():
    error = NoPlanError([Conflict(None, ("max_recall",), ("X",))])
    assert str(error).splitlines()[-1] == "Raise `max_recall=`."


@pytest.mark.parametrize(("spare", "helps"), [(50, True), (14, False)])
def test_a_conflict_that_a_substitute_would_resolve_says_so(spare, helps):
    lots = [Lot("A", 10, part="a"), Lot("A2", 10, part="a"), Lot("B", spare, part="b")]
    with pytest.raises(NoPlanError) as raised:
        solve(Instance(lots, [Order("X", 15, part="a", substitutes="b")], max_lots_per_order=1))
    hint = 'Substitutes would give the part "a" a plan: use `substitutes=True`.'
    assert (hint in getattr(raised.value, "__notes__", ())) == helps


def test_a_few_orders_in_conflict_are_found_among_many():
    lots = [Lot(f"L{n}", 10) for n in range(60)] + [Lot("BIG", 100)]
    orders = [Order(f"O{n}", 3 + n % 5) for n in range(60)] + [Order("X", 60), Order("Y", 50)]
    with pytest.raises(NoPlanError, match='orders "X", "Y" within `max_lots_per_order=`'):
        solve(Instance(lots, orders, max_lots_per_order=1))


def test_running_out_of_time_is_not_taken_for_a_proof():
    """Forty orders in twenty lots, of which only a search could show that they do not fit."""
    lots = [Lot(f"L{n}", 1001) for n in range(20)]
    orders = [Order(f"O{n}", 2 * (200 + n)) for n in range(20)]
    orders += [Order(f"P{n}", 1000 - 2 * (200 + n) + 2 * (n == 0)) for n in range(20)]
    with pytest.raises(NoPlanError, match="time ran out with neither a plan") as raised:
        solve(Instance(lots, orders, max_lots_per_order=1), time_limit=0)
    assert not raised.value.conflicts[0].proven
    with pytest.raises(NoPlanError, match="No plan serves"):
        solve(Instance(lots, orders, max_lots_per_order=1), time_limit=5)


def test_thirds_use_up_a_warehouse_exactly_and_stay_as_they_were_picked():
    instance = Instance(
        [
            Lot("A", 10, part="p", locations=[("N", 10)]),
            Lot("B", 99, part="p", locations=[("S", 99)]),
        ],
        [Order(name, 10, product="x", warehouse="N") for name in "XYZ"],
        bom=[BomLine("x", "p", 1, base_quantity=3)],
    )
    first = solve(instance)
    assert sum(picks(first).values()) == 10
    more = [*instance.lots, Lot("C", 5, part="p", locations=[("N", 5)])]
    assert picks(solve(replace(instance, lots=more, keep=first))) == picks(first)
