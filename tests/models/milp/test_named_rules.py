from dataclasses import replace
from decimal import Decimal
from math import inf

import pyomo.environ as pyo
import pytest

from bdp_opt import InputError, Instance, KeptPick, Lot, Order, build_model, verify
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.models.milp.matrix import Status, solve_in_place
from bdp_opt.models.milp.naming import short_names
from tests.oracles import day
from tests.rule_oracles import fewest_pairs_under_rules, ruled_instance

SEALS = Instance(
    [Lot("1", "1.2", part="a"), Lot("1", 2, part="b"), Lot("1", 1, part="c")],
    [
        Order("P", 2, part="a", substitutes="b"),
        Order("V", "1.2", part="a"),
        Order("V", 1, part="c"),
    ],
    substitutes=True,
)


def fewest_pairs(model):
    is_solved = solve_in_place(model, Search(), relax=False) == Status.kOptimal
    return round(pyo.value(model.eq1_dispersion)) if is_solved else inf


@pytest.mark.parametrize("rules", [None, ["warehouses", "keep", "substitutes"]])
def test_the_model_as_it_is_shown_gives_a_valid_optimal_plan(rules):
    for seed in range(100):
        instance = ruled_instance(seed, rules, top=[4, 12, 100][seed % 3])
        models = [build_model(instance, part=p.members[-1]) for p in split_into_parts(instance)]
        pairs = sum(map(fewest_pairs, models))
        assert pairs == (fewest_pairs_under_rules(instance) or inf), seed
        if pairs < inf:
            verdict = verify(instance, [pick for model in models for pick in model.allocations()])
            assert (verdict.valid, verdict.dispersion) == (True, pairs), seed


@pytest.mark.parametrize(
    ("rule", "constraint"),
    [
        ("warehouses", "warehouses"),
        ("keep", "kept_picks"),
        ("shelf_life", "shelf_life_by_order"),
        ("max_lots_per_order", "max_lots_per_order"),
        ("max_orders_per_lot", "max_orders_per_lot"),
        ("max_waste", "max_waste"),
        ("substitutes", "substitutes"),
    ],
)
def test_each_rule_lies_in_the_constraint_of_its_name(rule, constraint):
    def binds(seed):
        instance = ruled_instance(seed, [rule], top=12)
        model = build_model(instance, part=instance.orders[0].part)
        if model.component(constraint) is None:
            return False
        with_it = fewest_pairs(model)
        model.component(constraint).deactivate()
        return fewest_pairs(model) < with_it

    assert any(map(binds, range(200)))


def test_a_rule_that_makes_no_difference_is_still_there():
    instance = Instance(
        [Lot("A", 9, expiry=day(0), locations=[("North", 9)])],
        [Order("X", 4, date=day(0), warehouse="North")],
        max_lots_per_order=5,
        max_orders_per_lot=5,
        max_waste=1,
    )
    assert split_into_parts(instance)[0].problem.rules is None
    model = build_model(instance)
    for name in ("warehouses", "max_lots_per_order", "max_orders_per_lot", "max_waste"):
        assert len(model.component(name)) == 1, name


def test_a_pick_kept_at_one_location_is_not_there_for_others():
    lots = [
        Lot("A", 9, locations=[("N/1", 3), ("N/2", 3), ("S", 3)]),
        Lot("B", 1, locations=[("N/1", 1)]),
    ]
    orders = [Order("X", 2), Order("Y", 3, warehouse="N/1"), Order("Z", 2, warehouse="N/2")]
    instance = Instance(lots, orders, keep=[KeptPick("A", "X", 2, location="N")])
    model = build_model(instance)
    assert fewest_pairs(model) == 4
    assert verify(instance, model.allocations()).valid


@pytest.mark.parametrize("name", ["a", "b", "a + b"])
def test_any_part_of_a_family_names_its_model(name):
    model = build_model(SEALS, part=name)
    assert (model.part, model.supply) == ("a + b", {"1:a": 12, "1:b": 20})
    assert fewest_pairs(model) == 2
    picks = {pick.order: (*pick, pick.substitute_for) for pick in model.allocations()}
    assert picks == {
        "P": ("1", "P", 2, "b", None, "a"),
        "V": ("1", "V", Decimal("1.2"), "a", None, None),
    }


def test_a_clone_has_a_solution_of_its_own():
    model = build_model(SEALS, part="a")
    clone = model.clone()
    assert fewest_pairs(clone) == len(clone.allocations()) == 2
    with pytest.raises(InputError, match="Solve it first"):
        model.allocations()


def test_one_family_needs_no_name_and_several_are_listed_by_their_parts():
    assert build_model(replace(SEALS, orders=SEALS.orders[:2])).part == "a + b"
    with pytest.raises(InputError, match='parts "a", "b", "c"'):
        build_model(SEALS)


def test_names_say_no_more_than_they_must_and_never_clash():
    words = [("X", "a", "N"), ("X", "a", "S"), ("X:N", "a", "N"), ("Y", "a", None), ("Y", "b", "S")]
    names = short_names(dict(enumerate(words)))
    assert list(names.values()) == ["X:N'", "X:S", "X:N", "Y:a", "Y:b"]
