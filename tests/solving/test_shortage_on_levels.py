"""Buying lots and leaving orders out on several levels, against exhaustive search."""

import datetime
import random
from dataclasses import replace

import pytest

from bdp_opt import (
    BomLine,
    Instance,
    KeptPick,
    Lot,
    Order,
    PastPick,
    Shortage,
    ShortageError,
    generate,
    solve,
)
from bdp_opt.solving.settlement import settle_shortages
from tests.level_instances import level_instance
from tests.level_oracles import Works
from tests.oracles import day
from tests.rule_oracles import fewest_pairs_under_rules

BREAD = [BomLine("loaf", "dough", 1), BomLine("dough", "flour", 1)]


def bakery(flour, *orders, **rest):
    lots = [Lot("F1", flour, part="flour"), *rest.pop("lots", ())]
    return Instance(lots, orders, bom=BREAD, multi_level=True, **rest)


def dough(name, quantity=10, **rest):
    return Order(name, quantity, product="dough", **rest)


def loaf(name, quantity=10, **rest):
    return Order(name, quantity, product="loaf", **rest)


def picks(result):
    return {(pick.lot, pick.order): pick.quantity for pick in result.allocations}


def short_plant(seed, rules):
    """One lot of stock is cut down, and only picks of outputs are kept."""
    rng = random.Random(seed)
    instance = level_instance(seed, levels=2 + seed % 3, rules=rules, features=["by_products"])
    stock, lots = {(lot.part, lot.id) for lot in instance.lots}, list(instance.lots)
    lots.remove(rng.choice(lots))
    orders = rng.sample(instance.orders, len(instance.orders))
    keep = [pick for pick in instance.keep if (pick.part, pick.lot) not in stock]
    return replace(instance, lots=lots, orders=orders, keep=keep)


def in_turn(instance):
    """By date, each order straight after those that make something for it in time."""
    works, ids = Works(instance), list(dict.fromkeys(line.id for line in instance.orders))
    dates = {line.id: line.date or datetime.date.max for line in instance.orders}
    by_date = sorted(ids, key=dates.get)

    def makers(order, in_time=True):
        parts = {p for line in works.lines if line.id == order for p in works.parts_for(line)}
        lots = [lot for lot in works.lots if lot.part in parts]
        lots = [x for x in lots if not (in_time and x.available and x.available > dates[order])]
        return {maker for lot in lots for maker in works.makers.get((lot.part, lot.id), ())}

    def level(order):
        return max((level(maker) + 1 for maker in makers(order, in_time=False)), default=0)

    def below(order):
        return {order}.union(*map(below, makers(order)))

    queue = []
    for order in by_date:
        queue += sorted((o for o in by_date if o in below(order) - set(queue)), key=level)
    return queue


def has_a_plan(instance, orders, for_sale=()):
    lines = [line for line in instance.orders if line.id in orders]
    keep = [pick for pick in instance.keep if pick.order in orders]
    bought = [Lot(f"B{n}", 1000, part=part) for part in for_sale for n in range(len(orders))]
    rest = replace(instance, lots=[*instance.lots, *bought], orders=lines, keep=())
    made = {(lot.part, lot.id) for lot in Works(rest).lots}
    if any(pick.quantity != 0 and (pick.part, pick.lot) not in made for pick in keep):
        return False
    families = Works(replace(rest, keep=keep)).families()
    return all(fewest_pairs_under_rules(family) is not None for family in families)


def refused_by_the_rule(instance, for_sale=()):
    accepted, refused = [], []
    for order in in_turn(instance):
        (accepted if has_a_plan(instance, [*accepted, order], for_sale) else refused).append(order)
    return refused


@pytest.mark.parametrize(
    "rules",
    [
        [],
        ["dates"],
        ["dates", "warehouses", "substitutes", "keep"],
        ["dates", "max_lots_per_order", "max_orders_per_lot", "keep"],
    ],
)
def test_each_order_is_accepted_that_fits_beside_those_before_it(rules):
    carried = 0
    for seed in range(40):
        instance = short_plant(seed, rules)
        settled = settle_shortages(instance, None, allow_shortage=True)
        assert list(settled.unplanned) == refused_by_the_rule(instance), seed
        named = {order for shortage in settled.shortages for order in shortage.orders}
        for order in set(settled.unplanned) - named:
            assert any(f'"{order}"' in note for note in settled.notes), seed
        carried += any(note.startswith("Without the") for note in settled.notes)
    assert carried > 5


@pytest.mark.parametrize("rules", [["dates", "substitutes"], ["max_lots_per_order"]])
def test_a_made_part_that_is_for_sale_stops_no_order_and_each_purchase_is_needed(rules):
    bought = 0
    for seed in range(25):
        instance = short_plant(seed, rules)
        settled = settle_shortages(instance, {"m1": 1000}, allow_shortage=True)
        assert list(settled.unplanned) == refused_by_the_rule(instance, ["m1"]), seed
        planned = {line.id for line in settled.instance.orders}
        assert has_a_plan(settled.instance, planned), seed
        if settled.purchases:
            bought += 1
            fewer = replace(settled.instance, lots=settled.instance.lots[:-1])
            assert not has_a_plan(fewer, planned), seed
    assert bought >= 3


def test_under_a_limit_on_waste_no_fewer_orders_are_planned_than_by_the_rule():
    for seed in range(30):
        instance = short_plant(seed, ["max_waste", "max_lots_per_order", "max_orders_per_lot"])
        settled = settle_shortages(instance, None, allow_shortage=True)
        assert has_a_plan(instance, {line.id for line in settled.instance.orders}), seed
        assert len(settled.unplanned) <= len(refused_by_the_rule(instance)), seed


def test_every_order_that_a_large_plant_leaves_out_is_explained():
    plant = generate(levels=3, orders=400, dates=True)
    lots = [lot for n, lot in enumerate(plant.lots) if n % 10]
    result = solve(replace(plant, lots=lots), "fefo", allow_shortage=True)
    assert {each.part[:3] for each in result.shortages} == {"raw", "sub"}
    assert {order for each in result.shortages for order in each.orders} == set(result.unplanned)


def test_a_cap_that_the_rest_can_keep_leaves_out_no_more_orders():
    plant = generate(levels=3, orders=300, dates=True)
    short = replace(plant, lots=[lot for n, lot in enumerate(plant.lots) if n % 10])
    free = settle_shortages(short, None, allow_shortage=True)
    capped = settle_shortages(replace(short, max_lots_per_order=3), None, allow_shortage=True)
    assert free.unplanned and capped.unplanned == free.unplanned


SHORT_OF_FLOUR = bakery(10, loaf("X"), loaf("Y"), dough("D1"), dough("D2"))
STOPPED = 'Without the "dough" that order "D2" would make, order "Y" cannot be met.'


def test_an_order_that_is_left_out_takes_with_it_those_that_needed_its_output():
    result = solve(SHORT_OF_FLOUR, "fifo", allow_shortage=True)
    assert picks(result) == {("F1", "D1"): 10, ("D1", "X"): 10}
    assert result.shortages == (Shortage("flour", 10, ("D2",)), Shortage("dough", 10, ("Y",)))
    assert STOPPED in result.notes


def test_a_shortage_says_what_it_stops_further_up():
    with pytest.raises(ShortageError) as raised:
        solve(SHORT_OF_FLOUR, "fifo")
    assert raised.value.shortages == (Shortage("flour", 10, ("D2",)),)
    assert STOPPED in str(raised.value)


def test_buying_the_raw_part_saves_all_and_buying_the_made_one_saves_those_above():
    raw = solve(SHORT_OF_FLOUR, "fifo", buy=10, allow_shortage=True)
    assert ([lot.part for lot in raw.purchases], raw.unplanned) == (["flour"], ())
    made = solve(SHORT_OF_FLOUR, "fifo", buy={"dough": 10}, allow_shortage=True)
    assert ([lot.part for lot in made.purchases], made.unplanned) == (["dough"], ("D2",))


@pytest.mark.parametrize(("made", "is_late"), [(10, True), (0, False)])
def test_a_shortage_says_if_the_part_is_made_too_late(made, is_late):
    instance = bakery(10, dough("MIX", made, date=day(1), finish=day(4)), loaf("X", date=day(2)))
    with pytest.raises(ShortageError, match='Part "dough" is 10 short') as raised:
        solve(instance, "fifo")
    late = f'"MIX" makes part "dough" only on {day(4)}, too late for order "X" on {day(2)}.'
    assert (late in str(raised.value)) == is_late


def test_an_order_whose_output_nobody_is_left_to_take_counts_as_finished():
    result = solve(bakery(10, dough("D"), loaf("X", 11)), "fifo", allow_shortage=True)
    assert (result.unplanned, result.dispersion) == (("X",), 1)
    assert any('order "D", so it counts as finished' in note for note in result.notes)


def test_a_pick_kept_from_an_output_lapses_with_its_order():
    instance = bakery(10, dough("D"), loaf("X", 11), loaf("Y"), keep=[KeptPick("D", "X", 6)])
    result = solve(instance, "fifo", allow_shortage=True)
    assert picks(result) == {("F1", "D"): 10, ("D", "Y"): 10}
    assert any('unplanned order "X" lapse' in note for note in result.notes)


def test_the_past_picks_of_an_order_that_is_left_out_are_not_taken_for_shipped_goods():
    past = PastPick("F1", "X", 1, part="flour")
    instance = bakery(10, dough("D"), loaf("X", 11), loaf("Y"), history=[past])
    result = solve(instance, "fifo", objective="worst-recall", allow_shortage=True)
    assert (result.unplanned, result.objective.value) == (("X",), 10)


def test_a_purchase_takes_no_id_of_an_output_or_of_the_history():
    past = PastPick("BUY-2", "OLD", 1, part="dough", product_quantity=1)
    instance = bakery(10, dough("D", output_lot="BUY-1"), loaf("X", 11), history=[past])
    assert [lot.id for lot in solve(instance, "fifo", buy=5).purchases] == ["BUY-3"]


@pytest.mark.parametrize("size", [100, None])
def test_a_past_subassembly_is_not_recalled_as_shipped_once_its_takers_are_left_out(size):
    instance = Instance(
        [Lot("F1", 10, part="flour"), Lot("OLD", 5, part="dough")],
        [Order("X", 50, product="loaf"), Order("R", 10, product="roux")],
        bom=[*BREAD, BomLine("roux", "flour", 1)],
        multi_level=True,
        history=[PastPick("F1", "OLD", part="flour", product="dough", product_quantity=size)],
        objective="worst-recall",
        max_recall=10,
    )
    assert solve(instance, allow_shortage=True, time_limit=0).objective.value == 10


def test_a_shortage_in_a_warehouse_names_an_order_that_makes_the_part_outside_it():
    def message(place):
        lots = [Lot("F1", 9, part="flour", locations=[(place or "A", 9)])]
        orders = [dough("D", 9, warehouse=place), loaf("X", warehouse="A")]
        with pytest.raises(ShortageError) as caught:
            solve(Instance(lots, orders, bom=BREAD, multi_level=True), "fifo")
        return str(caught.value)

    assert 'Order "D" makes part "dough" and names no warehouse, but order "X"' in message(None)
    assert 'makes part "dough" in "B", but order "X" draws only from "A".' in message("B")
    assert "makes part" not in message("A/1")


def test_a_shortage_has_its_unit():
    with pytest.raises(ShortageError, match='Part "flour" is 4 kg short'):
        solve(bakery(6, dough("D"), units={"flour": "kg"}), "fifo")
