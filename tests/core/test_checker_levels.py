import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import pytest

from bdp_opt import Allocation, BomLine, InputError, Instance, Lot, Order
from bdp_opt.core.checker import broken_rules, objective_values
from bdp_opt.core.checker.genealogy import TrueGenealogy
from bdp_opt.core.checker.needs import TrueNeeds
from bdp_opt.core.checker.outputs import true_outputs
from bdp_opt.core.genealogy import Genealogy
from bdp_opt.core.instance import all_lots, lineage_of
from bdp_opt.core.records import KeptPick, PastPick
from tests.level_instances import level_instance
from tests.level_oracles import OBJECTIVES, keeps_the_cap, values_of
from tests.oracles import day


def values_in(genealogy):
    return {name: getattr(genealogy, name.replace("-", "_")) for name in OBJECTIVES}


def any_plan(instance, rng):
    """Each need from lots of its part, whatever they hold and whatever the rules."""
    return [
        Allocation(lot.id, need.order, need.quantity / len(lots), part)
        for part, needs in instance.needs.items()
        for need in needs
        for lots in [rng.choices(instance.stock[part], k=rng.choice([1, 1, 2]))]
        for lot in lots
    ]


def pick(lot, order, quantity, part):
    return Allocation(lot, order, Decimal(quantity), part)


def test_the_values_and_the_cap_agree_with_the_oracle_and_with_the_product():
    outcomes = Counter()
    for seed in range(200):
        instance = level_instance(seed)
        plan = any_plan(instance, random.Random(seed))
        values, genealogy = objective_values(instance, plan), Genealogy(instance, plan)
        assert values == values_of(instance, plan), seed
        assert values == values_in(genealogy), seed
        faults = broken_rules(instance, plan)
        is_over = any("max_recall" in fault for fault in faults)
        assert is_over != keeps_the_cap(instance, plan), seed
        assert not any("is taken to" in fault for fault in faults), seed
        outcomes["over" if is_over else "broken" if faults else "valid"] += 1
    assert min(outcomes[name] for name in ("over", "broken", "valid")) >= 5


def test_what_past_orders_say_of_being_finished_counts_as_in_the_oracle():
    changed = 0
    for seed in range(150):
        plain, rng = level_instance(seed), random.Random(seed)
        said = {pick.order: rng.choice([None, True, False]) for pick in plain.history}
        history = [replace(pick, finished=said[pick.order]) for pick in plain.history]
        bom = [*plain.bom, *[BomLine("unordered", "end", 1)] * (seed % 2)]
        instance, plan = replace(plain, history=history, bom=bom), any_plan(plain, rng)
        values, genealogy = objective_values(instance, plan), Genealogy(instance, plan)
        assert values == values_of(instance, plan), seed
        assert values == values_in(genealogy), seed
        changed += values != values_of(plain, plan)
    assert changed >= 5


def tangled_history(rng):
    """Ids recur among lots, past orders and open ones, and any field may be blank."""
    names, parts = list("ABCDEF"), rng.choice([["p", "q", "r"], ["p", "q", "r"], [None]])

    def maybe(*values):
        return rng.choice([None, rng.choice(values)])

    lots = [
        Lot(name, 9, part=part, risk=rng.randint(0, 3), source=maybe("purchased") or "stock")
        for part in parts
        for name in rng.sample(names, 2)
    ]
    orders = [
        Order(
            name,
            rng.choice([0, 1, 2]),
            part=(part := rng.choice(parts[:2])),
            product_quantity=rng.choice([None, 2, 3, 5, 7]),
            makes=part and maybe("q", "r"),
        )
        for name in rng.sample([*names, "X", "Y", "Z"], 3)
    ]
    history = [
        PastPick(
            rng.choice([*names, "G"]),
            rng.choice([*names, "X", "Y"]),
            maybe(0, 1, 4),
            part=rng.choice([None, *parts * 3]),
            product=maybe("q", "r", "end"),
            product_quantity=maybe(10, 20),
            output_lot=rng.choice([None] * 12 + names),
            finished=maybe(None, True, False),
        )
        for _ in range(rng.randint(1, 6))
    ]
    bom = [BomLine("q", "r", 1, type="by-product")] * rng.randint(0, 1)
    bom += [BomLine("unordered", rng.choice(["r", "end"]), 1)] * rng.randint(0, 1)
    return Instance(lots, orders, bom=bom, history=history, multi_level=rng.random() < 0.5)


def test_a_tangled_history_is_read_as_the_product_reads_it():
    tried = 0
    for seed in range(1200):
        with suppress(InputError):
            instance = tangled_history(rng := random.Random(seed))
            plan, needs = any_plan(instance, rng), TrueNeeds(instance)
            genealogy = Genealogy(instance, plan)
            expected = values_in(genealogy)
            assert objective_values(instance, plan) == expected, seed
            own = TrueGenealogy(instance, needs, true_outputs(instance, needs))
            assert own.is_nested == lineage_of(instance).is_nested, seed
            tried += 1
    assert tried > 400


def awkward_outputs(rng):
    def some(**choices):
        return {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.3}

    def terms():
        return some(date=[day(1), day(2)], finish=[day(2), day(4)], warehouse="NS", output_lot="KL")

    def amounts():
        return some(
            base_quantity=[3, 7],
            yield_percent=[90],
            scrap_percent=[5],
            usage_percent=[0, 50],
            setup_quantity=["0.5"],
            multiple=["0.25"],
            fixed=[True],
        )

    bom = [
        BomLine("lean", "ham", 3),
        BomLine("lean", "fat", 100, type="by-product", **amounts(), **some(unit=["g"])),
        BomLine("lean", "trim", 1, phantom=True, **amounts()),
        BomLine("trim", "bone", 5, type="by-product", **amounts()),
        BomLine("trim", "fat", 1, type="by-product", **amounts()),
    ]
    lines = [
        lambda name: Order(name, rng.randint(0, 9), product="lean", **terms(), **some(unit=["g"])),
        lambda name: Order(name, 2, part="ham", makes="bone", product_quantity="2.5", **terms()),
        lambda name: Order(name, "1.3", part="bone", type="by-product", **terms()),
        lambda name: Order(name, 1, part="ham", **terms()),
    ]
    return Instance(
        [Lot("B", rng.choice([1, 1, "0.3"]), part="bone")],
        [rng.choice(lines)(rng.choice("XY")) for _ in range(rng.randint(1, 4))],
        bom=bom,
        units={"lean": "kg", "fat": "kg", "bone": rng.choice(["pcs", "dozen", "kg"])},
        multi_level=True,
        **some(parts_per_product=[2], split_pieces=[True]),
    )


def test_outputs_are_rounded_dated_and_placed_as_the_product_does():
    tried = 0
    for seed in range(400):
        with suppress(InputError):
            instance = awkward_outputs(random.Random(seed))
            outputs = true_outputs(instance, TrueNeeds(instance))
            assert set(outputs.values()) == set(lineage_of(instance).outputs), seed
            tried += 1
    assert tried > 300


BAKERY = Instance(
    [Lot("F1", 10, part="flour"), Lot("F2", 10, part="flour")],
    [
        Order("D1", 10, product="dough", date=day(0), finish=day(2)),
        Order("D2", 10, product="dough", date=day(0)),
        Order("X", 10, product="loaf", date=day(1)),
        Order("Y", 10, product="loaf", date=day(2)),
    ],
    bom=[BomLine("loaf", "dough", 1), BomLine("dough", "flour", 1)],
    multi_level=True,
)
MIXING = [pick("F1", "D1", 10, "flour"), pick("F2", "D2", 10, "flour")]
PLAN = [*MIXING, pick("D2", "X", 10, "dough"), pick("D1", "Y", 10, "dough")]


@pytest.mark.parametrize(
    ("changes", "baking", "fault"),
    [
        (
            {},
            ("D1", "D2"),
            'Lot "D1" of part "dough" arrives on 2027-01-03, too late for order "X"',
        ),
        ({}, ("D2", "D2"), 'Lot "D2" of part "dough" gives 20, but holds 10.'),
        ({}, ("D2", "X"), 'Lot "X" of part "dough" does not exist.'),
        ({"multi_level": False}, ("D2", "D1"), 'Lot "D2" of part "dough" does not exist.'),
        (
            {"keep": [KeptPick("D2", "Y", 1)]},
            ("D2", "D1"),
            'Order "Y" takes 0 from lot "D2" of part "dough", but `keep=` asks for 1.',
        ),
        (
            {"max_recall": "9.5"},
            ("D2", "D1"),
            'Lot "F1" of part "flour" reaches 10 products, but `max_recall=` allows 9.5.',
        ),
        (
            {"max_recall": 12, "history": [PastPick("F2", "OLD", product_quantity=30)]},
            ("D2", "D1"),
            'Lot "F2" of part "flour" reaches 40 products, 30 of them in the history, but',
        ),
    ],
)
def test_a_spoiled_plan_is_told_what_it_breaks(changes, baking, fault):
    assert broken_rules(BAKERY, PLAN) == []
    plan = [*MIXING, *(pick(lot, o, 10, "dough") for lot, o in zip(baking, "XY", strict=True))]
    assert broken_rules(replace(BAKERY, **changes), plan)[0].startswith(fault)


def test_a_source_that_the_past_took_beyond_the_cap_is_no_fault():
    lots, past = (
        [*BAKERY.lots, Lot("F3", 1, part="flour")],
        PastPick("F3", "O", product_quantity=99),
    )
    instance = replace(BAKERY, lots=lots, history=[past], max_recall=10)
    assert broken_rules(instance, PLAN) == []
    assert objective_values(instance, PLAN) == {
        "dispersion": 2,
        "exposure": 119,
        "worst-recall": 99,
    }


def test_an_output_that_the_instance_gets_wrong_is_not_approved():
    instance = replace(BAKERY)
    first, *others = instance._outputs
    vars(instance).pop("stock", None)
    vars(instance)["_outputs"] = [first._replace(lot=replace(first.lot, available=None)), *others]
    assert all_lots(instance) != all_lots(BAKERY)
    assert broken_rules(instance, PLAN) == [
        'Lot "D1" of part "dough" is taken to be 10, but is 10 from 2027-01-03.'
    ]


def test_a_listed_by_product_is_not_there_before_its_order_is_done():
    cutting = Order("C", 3, part="ham", date=day(1), finish=day(3), warehouse="N")
    instance = Instance(
        [], [cutting, Order("C", 1, part="fat", type="by-product")], multi_level=True
    )
    (fat,) = instance.stock["fat"]
    assert (fat.available, fat.locations) == (day(3), (("N", 1),))


def test_an_order_that_has_all_its_picks_still_passes_them_on_or_is_recalled():
    orders = [
        Order("MIX", 0, part="flour", makes="dough", product_quantity=5),
        Order("DONE", 0, part="flour", product_quantity=7),
        Order("X", 5, part="dough", product_quantity=3),
    ]
    history = [PastPick("F", order, part="flour") for order in ("MIX", "DONE")]
    instance = Instance([], orders, history=history, multi_level=True)
    plan = [pick("MIX", "X", 5, "dough")]
    assert objective_values(instance, plan) == {"dispersion": 1, "exposure": 10, "worst-recall": 10}
    assert Genealogy(instance, plan).exposure == 10


def test_a_plan_that_feeds_an_order_its_own_output_is_only_broken():
    plan = [*PLAN, pick("D1", "D1", 1, "dough")]
    assert 'Order "D1" does not exist or needs nothing of part "dough".' in broken_rules(
        replace(BAKERY, max_recall=10), plan
    )


def test_a_chain_may_be_deeper_than_the_stack():
    depth = 3000
    orders = [
        Order(f"O{n}", 1, part=f"p{n}", makes=f"p{n + 1}", product_quantity=1) for n in range(depth)
    ]
    instance = Instance([Lot("O-1", 1, part="p0")], orders, multi_level=True, max_recall=1)
    plan = [pick(f"O{n - 1}", f"O{n}", 1, f"p{n}") for n in range(depth)]
    assert broken_rules(instance, plan) == []
    assert set(objective_values(instance, plan).values()) == {1}
