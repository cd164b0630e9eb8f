"""The checker under a plant's own rules, against worked cases and an exhaustive search."""

import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import combinations_with_replacement, product

import pytest
from scipy.optimize import linprog

from bdp_opt import Allocation, BomLine, Instance, Lot, Order
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.checker.simplex import Item, unplaced
from bdp_opt.core.records import KeptPick
from tests.oracles import day
from tests.rule_oracles import RULES, Plant
from tests.ruled_instances import ruled_instance


def pick(lot, order, quantity, location=None, part=None, substitute_for=None):
    return Allocation(lot, order, Decimal(quantity), part, location, substitute_for=substitute_for)


def faults(instance, *picks):
    return broken_rules(instance, [pick(*row) for row in picks])


SPREAD = [
    Lot("A", 60, locations=[("North/1", 10), ("North/2", 20), ("South", 30)]),
    Lot("B", 50, locations=[("Northwest", 50)]),
    Lot("C", 50),
]


@pytest.mark.parametrize(
    ("picks", "fault"),
    [
        ([("A", "W", 20, "South")], 'warehouse "North", but lot "A" is taken from "South".'),
        ([("B", "W", 20)], 'Order "W" draws from warehouse "North", but lot "B" has no stock'),
        ([("C", "W", 20, "North")], 'but lot "C" has no location.'),
    ],
)
def test_an_order_draws_only_from_its_warehouse(picks, fault):
    instance = Instance(SPREAD, [Order("W", 20, warehouse="North")])
    assert faults(instance, ("A", "W", 20)) == faults(instance, ("A", "W", 20, "North/2")) == []
    (found,) = faults(instance, *picks)
    assert fault in found


def test_picks_without_a_location_share_what_their_warehouse_holds():
    instance = Instance(SPREAD, [Order("W", 25, warehouse="North"), Order("X", 10)])
    assert faults(instance, ("A", "W", 25), ("A", "X", 10)) == []
    assert faults(instance, ("A", "W", 25), ("A", "X", 10, "North/1")) == [
        'Lot "A" holds 30 in locations "North/1", "North/2", but 35 must come from there.'
    ]


def test_each_line_of_a_need_gets_its_own_amount_from_its_own_warehouse():
    lines = [Order("W", 5, warehouse="North"), Order("W", 7, warehouse="South")]
    assert faults(Instance(SPREAD, lines), ("A", "W", 12)) == []
    assert faults(Instance(SPREAD, lines), ("A", "W", 6, "North/1"), ("A", "W", 6, "South")) == [
        'Order "W" gets 6 that can serve only its lines in "North", which need 5.'
    ]


def test_a_choice_that_suits_a_lot_may_not_suit_a_need():
    lots = [Lot("A", 2, locations=[("N", 1), ("S", 1)]), Lot("B", 9, locations=[("S", 9)])]
    lines = [Order(name, 1, warehouse=where) for name in "XY" for where in "NS"]
    plan = [(lot, order, 1) for lot in "AB" for order in "XY"]
    (found,) = faults(Instance(lots, lines), *plan)
    assert "no choice of locations" in found


@pytest.mark.parametrize(
    ("unit", "north", "south", "is_valid"),
    [
        ("kg", "0.333334", "0.333334", True),
        ("kg", "0.333337", "0.333331", False),
        ("pcs", "1", "0", True),
        ("pcs", "0", "1", False),
    ],
)
def test_shares_may_be_rounded_as_their_need_is_and_no_more(unit, north, south, is_valid):
    instance = Instance(
        [Lot("A", 8, part="x", locations=[("N", 4), ("S", 4)])],
        [Order("W", 1, product="p", warehouse=where) for where in "NS"],
        bom=[BomLine("p", "x", 1, base_quantity=3)],
        units={"x": unit},
    )
    plan = ("A", "W", north, "N", "x"), ("A", "W", south, "S", "x")
    assert (faults(instance, *plan) == []) == is_valid


def test_a_lines_own_shelf_life_replaces_the_instances():
    lots = [Lot("OLD", 9, expiry=day(10))]
    lines = [Order("X", 1, date=day(5), min_shelf_life=6), Order("X", 1, date=day(6))]
    assert faults(Instance(lots, lines), ("OLD", "X", 2)) == [
        f'Lot "OLD" expires on {day(10)}, too soon for order "X" on {day(5)}, '
        "whose shelf life in days is 6."
    ]
    easy = Order("X", 2, date=day(10), min_shelf_life=0)
    assert faults(Instance(lots, [easy], min_shelf_life=30), ("OLD", "X", 2)) == []


def test_kept_picks_add_up_and_may_grow():
    keep = [KeptPick("A", "W", 3, location="North"), KeptPick("A", "W", 4)]
    instance = Instance(SPREAD, [Order("W", 9)], keep=keep)
    assert faults(instance, ("A", "W", 9)) == []
    assert faults(instance, ("A", "W", 6), ("C", "W", 3)) == [
        'Order "W" takes 6 from lot "A", but `keep=` asks for 7.'
    ]
    (found,) = faults(instance, ("A", "W", 7, "South"), ("A", "W", 2, "North/1"))
    assert 'takes 2 from lot "A" in locations "North/1", "North/2"' in found


SEALS = Instance(
    [Lot("A1", 9, part="a"), Lot("B1", 9, part="b"), Lot("C1", 9, part="c")],
    [Order("P", 4, part="a", substitutes=["b"]), Order("P", 2, part="a")],
    substitutes=True,
)


@pytest.mark.parametrize(
    ("changes", "stand_in", "fault"),
    [
        ({}, ("B1", "P", 5, None, "b", "a"), 'lines with the substitute "b", which need 4.'),
        ({}, ("C1", "P", 4, None, "c", "a"), "but is no substitute for it."),
        ({"substitutes": False}, ("B1", "P", 4, None, "b", "a"), "without `substitutes=True`."),
        ({"max_lots_per_order": {"a": 1}}, ("B1", "P", 4, None, "b", "a"), "takes 2 lots for"),
    ],
)
def test_a_substitute_serves_only_the_lines_that_name_it(changes, stand_in, fault):
    assert faults(SEALS, ("B1", "P", 4, None, "b", "a"), ("A1", "P", 2, None, "a")) == []
    (found,) = faults(replace(SEALS, **changes), stand_in, ("A1", "P", 6 - stand_in[2], None, "a"))
    assert fault in found


def test_a_lot_serves_no_more_orders_than_its_cap():
    instance = Instance(SPREAD, [Order("X", 2), Order("Y", 2)], max_orders_per_lot=1)
    assert faults(instance, ("A", "X", 1, "South"), ("A", "X", 1, "North/1"), ("C", "Y", 2)) == []
    assert faults(instance, ("C", "X", 2), ("C", "Y", 2)) == [
        'Lot "C" serves 2 orders, but `max_orders_per_lot=` allows 1.'
    ]


def test_waste_is_held_against_fefos_and_a_share_of_the_demand():
    lots = [Lot("OLD", 14, expiry=day(4)), Lot("NEW", 30)]
    orders = [Order("X", 10, date=day(0)), Order("Y", 10, date=day(9))]
    instance = Instance(lots, orders, max_waste="0.1")
    assert faults(instance, ("OLD", "X", 8), ("NEW", "X", 2), ("NEW", "Y", 10)) == []
    assert faults(instance, ("OLD", "X", 7), ("NEW", "X", 3), ("NEW", "Y", 10)) == [
        "The plan leaves 7 to expire, where FEFO leaves 4 and `max_waste=` allows 6."
    ]


def _obeys(plant, rows):
    """Whether any way of giving each unit a shelf and a share keeps every rule."""
    rows = [row for row in rows if row.quantity]
    needs = [(row.substitute_for or row.part, row.order) for row in rows]
    lots = [(row.part, row.lot) for row in rows]
    served = Counter(need for need, _ in set(zip(needs, lots, strict=True)))
    caps = plant.instance.max_lots_per_order
    if any(n > caps.get(part, caps.get("", n)) for (part, _), n in served.items()):
        return False
    if not plant.lots_are_within_caps({((r.part, r.lot), r.order) for r in rows}):
        return False
    for part, least in plant.least_used.items():
        used = (r.quantity for r in rows if r.part == part and (part, r.lot) in plant.expiring)
        if sum(used) < least:
            return False
    ways = [
        combinations_with_replacement(
            [
                (shelf, share)
                for shelf, share in plant.routes
                if (shelf.lot, share.need) == (lot, need) and row.location in (None, shelf.location)
            ],
            int(row.quantity),
        )
        for row, lot, need in zip(rows, lots, needs, strict=True)
    ]
    return any(_fits(plant, sum(way, ())) for way in product(*ways))


def _fits(plant, units):
    return (
        Counter(share for _, share in units) == plant.shares
        and Counter(shelf for shelf, _ in units) <= Counter(plant.shelves)
        and any(_keeps(units, way) for way in plant.ways_to_keep)
    )


def _keeps(units, kept):
    """Hall's condition: each set of kept picks has enough units to choose from."""
    return all(
        sum(any(shelf in k.shelves and share in k.shares for k in some) for shelf, share in units)
        >= sum(k.quantity for k in some)
        for chosen in product([False, True], repeat=len(kept))
        if (some := [k for k, is_in in zip(kept, chosen, strict=True) if is_in])
    )


def _random_plan(plant, rng):
    """Mostly valid unit by unit, with a slip now and then."""
    left, rows = Counter(plant.shelves), Counter()
    kept = [k for k in rng.choice(plant.ways_to_keep or [()]) for _ in range(k.quantity)]
    for share, amount in plant.shares.items():
        for _ in range(amount):
            usable = [shelf for shelf, other in plant.routes if other == share and left[shelf] > 0]
            if duty := next((k for k in kept if share in k.shares and rng.random() < 0.95), None):
                kept.remove(duty)
                usable = [shelf for shelf in duty.shelves if left[shelf] > 0]
            if not usable or rng.random() < 0.04:
                usable = list(plant.shelves)
            shelf = usable[0] if rng.random() < 0.5 else rng.choice(usable)
            left[shelf] -= 1
            rows[shelf, share.need] += 1
    hidden = rng.choice([0, 0.5, 1])
    return [
        pick(lot, order, quantity, (rng.random() >= hidden and where) or None, part, needed)
        for (((part, lot), where), (needed, order)), quantity in rows.items()
    ]


@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), None, "spread"], ids=str)
def test_the_checker_agrees_with_an_exhaustive_search(rules):
    verdicts = Counter()
    for seed in range(100):
        mixed = ["warehouses", *RULES[seed % 5 :: 3]] if rules == "spread" else rules
        instance, rng = ruled_instance(seed, mixed, top=3), random.Random(seed)
        if sum(line.quantity for line in instance.orders) > 14:
            continue
        plant = Plant(instance)
        for _ in range(6 if plant.shelves else 0):
            rows = _random_plan(plant, rng)
            found = broken_rules(instance, rows)
            assert (not found) == _obeys(plant, rows), (seed, rows, found)
            verdicts[not found] += 1
    assert min(verdicts[True], verdicts[False]) > 30


@pytest.mark.parametrize("seed", range(5))
def test_the_simplex_places_all_exactly_when_a_solver_does(seed):
    rng, verdicts = random.Random(seed), Counter()
    for _ in range(30):
        room = {limit: Decimal(rng.randint(2, 9)) for limit in range(7)}
        items = [
            Item(Decimal(rng.randint(1, 4)), [rng.sample(range(7), 3) for _ in range(3)])
            for _ in range(4)
        ]
        ways = [(index, way) for index, item in enumerate(items) for way in item.ways]
        matrix = [[index == own for own, _ in ways] for index in range(4)]
        matrix += [[limit in way for _, way in ways] for limit in room]
        bounds = [*(item.quantity for item in items), *room.values()]
        most = -linprog([-1] * len(ways), matrix, list(map(float, bounds))).fun
        fits = most > float(sum(bounds[:4])) - 1e-7
        assert (unplaced(items, room) == []) == fits
        verdicts[fits] += 1
    assert len(verdicts) == 2
