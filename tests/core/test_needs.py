"""From orders and a BOM to what is picked."""

import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import ceil

import pytest

from bdp_opt import (
    BomLine,
    InputError,
    Instance,
    Lot,
    Order,
    ShortageError,
    read_instance,
    solve,
    write_instance,
)
from bdp_opt.core import explosion
from bdp_opt.core.checker.needs import TrueNeeds
from tests.oracles import day
from tests.tables.reading import needs


def need_of(made, quantity, **fields):
    line = BomLine("p", "x", quantity, **fields)
    instance = Instance([], [Order("W", made, product="p")], bom=[line])
    assert TrueNeeds(instance).faults == []
    return needs(instance).get("x/W")


@pytest.mark.parametrize(
    ("made", "quantity", "fields", "expected"),
    [
        (25, 4, {"scrap_percent": 10}, "110"),
        (25, 4, {"scrap_percent": 7, "setup_quantity": 10, "multiple": 5}, "120"),
        (25, 4, {"multiple": 20}, "100"),
        (20, 4, {"yield_percent": 80}, "100"),
        (20, 3, {"fixed": True, "yield_percent": 80, "scrap_percent": 5}, "3"),
        (0, 3, {"fixed": True, "setup_quantity": 1}, None),
        (10, 2, {"usage_percent": 60}, "12"),
        (10, 2, {"usage_percent": 0, "setup_quantity": 5}, None),
        (10, 2, {"consumable": True}, None),
        (10, 1, {"base_quantity": 3}, "3.333334"),
    ],
)
def test_a_line_gives_the_need_worked_out_by_hand(made, quantity, fields, expected):
    assert need_of(made, quantity, **fields) == expected


def test_what_counts_once_an_order_is_not_repeated_for_its_lines():
    orders = [Order("W", 2, product="p"), Order("W", 3, product="p"), Order("V", 1, product="p")]
    bom = [BomLine("p", "x", 1, setup_quantity=10), BomLine("p", "y", 7, fixed=True)]
    found = needs(Instance([], orders, bom=bom))
    assert found == {"x/W": "15", "x/V": "11", "y/W": "7", "y/V": "7"}


def test_an_order_takes_its_own_bom_or_else_the_default():
    bom = [BomLine("jam", "sugar", 2), BomLine("jam", "stevia", 1, bom="light")]
    orders = [Order("V", 5, product="jam", bom="light"), Order("W", 5, product="jam")]
    assert needs(Instance([], orders, bom=bom)) == {"stevia/V": "5", "sugar/W": "10"}


LEGS = [
    BomLine("table", "top", 1),
    BomLine("table", "wood", 4, variants=["Legs: Oak", "Legs: Ash"]),
    BomLine("table", "brace", 1, variants=["Legs: Oak", "Size: Large"]),
    BomLine("table", "steel", 4, variants="Legs: Steel"),
]


@pytest.mark.parametrize(
    ("variant", "parts"),
    [
        (["Ash", "Large"], "top wood"),
        (["Legs: Oak", "Large"], "top wood brace"),
        (["oak", "Small"], "top wood"),
        ("Steel", "top steel"),
    ],
)
def test_a_line_holds_where_each_of_its_attributes_fits(variant, parts):
    instance = Instance([], [Order("W", 1, product="table", variant=variant)], bom=LEGS)
    assert list(instance.needs) == parts.split()


@pytest.mark.parametrize(
    ("order", "bom", "message"),
    [
        ({"product": "table"}, LEGS, "none is named"),
        ({"product": "table", "variant": ["Oak", "Steel"]}, LEGS, "two values"),
        ({"product": "table", "variant": "Oak", "bom": "B"}, LEGS, 'has no BOM "B"'),
        (
            {"product": "table", "variant": "Oak"},
            [*LEGS, BomLine("table", "veneer", 1, variants="Top: Oak")],
            'attributes "legs", "top"',
        ),
        ({"product": "p"}, [BomLine("p", "x", 1, bom=name) for name in "AB"], "no default BOM"),
        ({"product": "p"}, [BomLine("p", "k", 1, phantom=True)], 'no lines for the kit "k"'),
        (
            {"product": "p"},
            [BomLine(a, b, 1, phantom=True) for a, b in ("pk", "kj", "jk")],
            "contains itself: k > j > k",
        ),
        ({"product": "p"}, [BomLine("p", "x", 1, unit="l")], 'converted to "kg"'),
        ({"product": "p", "unit": "dozen"}, [BomLine("p", "x", 1)], "a base_unit"),
        ({"part": "y", "unit": "g"}, [], r'give units\["y"\]'),
    ],
)
def test_an_order_that_cannot_be_exploded_is_refused(order, bom, message):
    with pytest.raises(InputError, match=f'order "W": .*{message}'):
        Instance([], [Order("W", 1, **order)], bom=bom, units={"x": "kg"})


def test_kits_that_share_kits_are_exploded_without_walking_every_path():
    bom = [BomLine(f"k{i}", f"k{i + 1}", 1, phantom=True) for i in range(40) for _ in range(2)]
    instance = Instance([], [Order("W", 1, product="k0")], bom=[*bom, BomLine("k40", "x", 1)])
    assert (needs(instance), TrueNeeds(instance).faults) == ({"x/W": str(2**40)}, [])


@pytest.mark.parametrize(
    ("quantity", "unit", "stocked", "expected"),
    [
        (700, "g", "kg", "0.7"),
        (2, "lb", "kg", "0.90718474"),
        ("1.5", "l", "ml", "1500"),
        (2, "Dozens", "Units", "24"),
        (18, "pcs", "dozen", "1.5"),
        ("17.2", "pcs", "dozen", "1.5"),
        ("0.1", "Stück", "EA", "1"),
        ("0.5", "drums", "Drum", "0.5"),
    ],
)
def test_a_need_is_in_the_unit_of_the_stock(quantity, unit, stocked, expected):
    instance = Instance([], [Order("W", quantity, part="x", unit=unit)], units={"x": stocked})
    assert (needs(instance), TrueNeeds(instance).faults) == ({"x/W": expected}, [])


def test_pieces_are_whole_unless_the_user_or_the_stock_splits_them():
    bom = [BomLine("p", "box", 1, base_quantity=3), BomLine("p", "box", 2, base_quantity=3)]
    orders = [Order("V", 1, product="p"), Order("W", "1.5", product="p")]
    instance = Instance([Lot("A", 9, part="box")], orders, bom=bom, units={"box": "pcs"})
    assert needs(instance) == {"box/V": "1", "box/W": "2"}
    assert "whole pieces" in solve(instance, "fifo").notes[0]
    assert needs(replace(instance, split_pieces=True))["box/W"] == "1.5"
    opened = replace(instance, lots=[Lot("A", "8.5", part="box")])
    assert needs(opened)["box/W"] == "1.5"
    assert solve(opened, "fifo").notes[0].startswith("Warning: ")


def _random_bom(rng):
    """Three levels of kits over three parts, which are stocked in kg, pieces and nothing named."""
    lines = []
    for level, product in enumerate("pkj"):
        for part in rng.choices("pkj"[level + 1 :] + "xyz", k=rng.randint(1, 4)):
            options = {
                "base_quantity": rng.choice([2, 3, 7]),
                "scrap_percent": rng.choice([5, "2.5"]),
                "yield_percent": rng.choice([80, 90]),
                "usage_percent": rng.choice([0, 40]),
                "setup_quantity": 3,
                "multiple": rng.choice([5, "0.5"]),
                "fixed": True,
                "consumable": rng.random() < 0.3,
                "unit": {"x": "g", "y": "dozen"}.get(part),
            }
            fields = {name: value for name, value in options.items() if rng.random() < 0.3}
            lines.append(BomLine(product, part, rng.randint(1, 9), phantom=part in "kj", **fields))
    return lines


def _walk(bom, product, made):
    for line in (line for line in bom if line.product == product):
        if line.consumable or line.usage_percent == 0:
            continue
        batches = made / Fraction(line.base_quantity)
        losses = (1 + Fraction(line.scrap_percent) / 100) / (Fraction(line.yield_percent) / 100)
        amount = Fraction(line.quantity * line.usage_percent) / 100
        amount = amount * (1 if line.fixed else batches * losses) + Fraction(line.setup_quantity)
        if line.multiple:
            amount += -amount % Fraction(line.multiple)
        if line.phantom:
            yield from _walk(bom, line.part, amount)
        else:
            yield line.part, amount * {"g": Fraction(1, 1000), "dozen": 12, None: 1}[line.unit]


@pytest.mark.parametrize("seed", range(150))
def test_needs_are_those_of_a_walk_down_the_bom_also_from_a_file(seed, tmp_path):
    rng = random.Random(seed)
    bom, made = _random_bom(rng), [rng.randint(1, 20) for _ in range(rng.randint(1, 2))]
    orders = [Order("W", quantity, product="p") for quantity in made]
    instance = Instance([], orders, bom=bom, units={"x": "kg", "y": "pcs"})
    for part in "xyz":
        true = sum(amount for name, amount in _walk(bom, "p", sum(made)) if name == part)
        found = sum(Fraction(need.quantity) for need in instance.needs.get(part, ()))
        assert found == ceil(true) if part == "y" else 0 <= found - true < Fraction(1, 10**6)
    assert TrueNeeds(instance).faults == []
    write_instance(instance, tmp_path / "plant.json")
    assert read_instance(tmp_path / "plant.json") == instance


def test_the_checker_does_not_approve_a_wrong_explosion(monkeypatch):
    monkeypatch.setattr(explosion, "_factor", lambda *_: Fraction(1))
    orders = [Order("W", 5, part="x", unit="g")]
    with pytest.raises(RuntimeError, match=r'need 5 of "x", but needs 0\.005'):
        solve(Instance([Lot("A", 9, part="x")], orders, units={"x": "kg"}), "fifo")


def _has_exact_plan(lots, orders):
    """Hall's condition, on the needs as fractions."""
    return all(
        sum(Fraction(order.quantity) for order in some) / 3
        <= sum(
            lot.quantity
            for lot in lots
            if any(lot.available <= order.date <= lot.expiry for order in some)
        )
        for size in range(len(orders) + 1)
        for some in combinations(orders, size)
    )


@pytest.mark.parametrize("seed", range(300))
def test_rounding_invents_no_shortage_and_refuses_no_order(seed):
    rng = random.Random(seed)
    lots = [
        Lot(f"L{i}", 1, part="x", available=day(start), expiry=day(rng.randint(start, 4)))
        for i, start in enumerate([1, *rng.choices([1, 2, 3], k=2)])
    ]
    days = sorted(rng.choices([1, 2, 3], k=6))
    orders = [
        Order(f"W{i}", rng.randint(1, 2), product="p", date=day(d)) for i, d in enumerate(days)
    ]
    instance = Instance(lots, orders, bom=[BomLine("p", "x", 1, base_quantity=3)])
    accepted = []
    for order in orders:
        accepted += [order] * _has_exact_plan(lots, [*accepted, order])
    result = solve(instance, "fefo", allow_shortage=True)
    assert list(result.instance.orders) == accepted
    if accepted != orders:
        with pytest.raises(ShortageError):
            solve(instance, "fefo")


def test_thirds_are_rounded_up_where_stock_allows_and_otherwise_add_up():
    orders = [Order(name, 1, product="p") for name in "UVW"]
    plenty = Instance([Lot("A", 2, part="x")], orders, bom=[BomLine("p", "x", 1, base_quantity=3)])
    assert set(needs(plenty).values()) == {"0.333334"}
    tight = replace(plenty, lots=[Lot("A", 1, part="x")])
    assert sum(row.quantity for row in solve(tight, "fifo").allocations) == 1
    assert len(solve(replace(plenty, lots=[]), "fifo", buy=1).purchases) == 1
    with pytest.raises(ShortageError) as caught:
        solve(replace(plenty, lots=[Lot("A", "0.999999", part="x")]), "fifo")
    assert caught.value.shortages[0].amount == Decimal("0.000001")


def test_the_notes_say_what_was_rounded_and_where_a_variant_may_be_misspelt():
    orders = [Order(name, 10, product="p") for name in "UVW"]
    lots, bom = (
        [Lot("A", 10, part="x"), Lot("B", 1, part="x")],
        [BomLine("p", "x", 1, base_quantity=3)],
    )
    rounded, tiny = solve(Instance(lots, orders, bom=bom), "fifo").notes
    assert "for the rounded needs" in rounded
    assert tiny.startswith("Warning: ")
    table = Instance(
        [Lot("T", 1, part="top")], [Order("W", 1, product="table", variant="Oka")], bom=LEGS
    )
    assert 'the variant "Oka" has no legs' in solve(table, "fifo").notes[0]


def test_a_shortage_says_that_pieces_were_rounded_up():
    orders = [Order(name, "0.25", part="x") for name in "VW"]
    with pytest.raises(ShortageError) as caught:
        solve(Instance([Lot("A", 1, part="x")], orders, units={"x": "pcs"}), "fifo")
    assert "`split_pieces=True`" in caught.value.__notes__[0]
