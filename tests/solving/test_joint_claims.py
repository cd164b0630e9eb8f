"""`auto` on several levels and each objective, against exhaustive search."""

import threading
from dataclasses import replace
from decimal import Decimal

import pytest

from bdp_opt import Instance, Lot, NoPlanError, Order, ShortageError, generate, solve
from bdp_opt.core.instance import is_joint
from bdp_opt.core.joining import join
from bdp_opt.core.joint_bounds import counting_bounds
from bdp_opt.core.joint_problem import IMPOSSIBLE
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.lagrangian import method as lagrangian
from tests.level_instances import level_instance
from tests.level_oracles import OBJECTIVES, keeps_the_cap, optima, values_of


def pairs(result):
    return len({(row.part, row.lot, row.order) for row in result.allocations})


def holds(result, best, seed):
    objective, values = result.objective, values_of(result.instance, result.allocations)
    assert keeps_the_cap(result.instance, result.allocations), seed
    assert (values["dispersion"], values[objective.name]) == (result.dispersion, objective.value)
    assert objective.lower_bound <= best[objective.name].value <= objective.value, seed
    assert result.lower_bound <= best["dispersion"].value, seed


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_small_plants_are_proven_at_the_optimum_with_the_fewest_picks(first):
    spare_picks = 0
    for seed in range(first, first + 100):
        instance = level_instance(seed)
        if (best := optima(instance)) is None:
            with pytest.raises(ShortageError) as raised:
                solve(instance)
            assert all(each.proven for each in getattr(raised.value, "conflicts", ())), seed
            continue
        result = solve(instance, seed=seed, threads=1 + seed % 2)
        holds(result, best, seed)
        assert result.objective.status == "optimal", seed
        spare_picks += pairs(result) - best[instance.objective].picks
    assert spare_picks <= 1  # Ties are broken by a search, which proves nothing.


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_early_stop_makes_no_false_claim(objective):
    stopped = threading.Event()
    stopped.set()
    for seed in range(1000, 1100):
        instance = level_instance(seed, objective)
        if (best := optima(instance)) is None:
            continue
        try:
            holds(solve(instance, time_limit=0, stop=stopped if seed % 2 else None), best, seed)
        except NoPlanError as error:
            assert not any(conflict.proven for conflict in error.conflicts), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_relaxation_alone_is_valid_and_often_above_counting(objective, monkeypatch):
    monkeypatch.setattr(
        lagrangian, "ROUNDS", [(5, 20, 0.5, False), (64, 30, 0.5, False), (64, 40, 1, True)]
    )
    gains = 0
    for seed in range(2000, 2250):
        instance = level_instance(seed, objective)
        if not is_joint(instance) or optima(replace(instance, max_recall=None)) is None:
            continue
        joined, best = join(instance, split_into_parts(instance)), optima(instance)
        joint = joined.joint
        plan = joint.joined(fefo(piece.problem) for piece in joint.pieces)
        search = Search(
            plan=plan,
            pairs_in=joint.value,
            bound=(least := counting_bounds(joint, plan)[joint.objective]),
        )
        list(lagrangian.steps(joint, search))
        gains += search.bound > least
        if best:
            assert search.bound < IMPOSSIBLE, seed
            assert joined.objective(0, search.bound).lower_bound <= best[objective].value, seed
    assert gains >= 10


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_plant_beats_fifo_and_planning_by_level(objective):
    plant = replace(generate(levels=3, orders=120, dates=True), objective=objective)
    ours = solve(plant, time_limit=1).objective.value
    assert ours < solve(plant, "fifo").objective.value
    assert ours <= solve(plant, "regroup", time_limit=0.2).objective.value


def test_a_method_that_plans_by_level_says_so():
    result = solve(generate(levels=2, orders=20), "best-fit")
    assert any("each level alone" in note for note in result.notes)


def test_progress_follows_the_objective_and_the_dispersion():
    result = solve(generate(levels=2, orders=40), objective="exposure", time_limit=0.3)
    values = [moment.objective.value for moment in result.history]
    assert values == sorted(values, reverse=True)
    assert result.history[-1].objective == result.objective
    assert result.history[-1][1:3] == (result.dispersion, result.lower_bound)


def test_risks_and_sizes_count_exactly():
    lots = [Lot("doubtful", 5, part="p", risk="0.3"), Lot("trusted", 5, part="p", risk="0.01")]
    sizes = {"big": "100.5", "small": "0.25"}
    orders = [Order(name, 5, part="p", product_quantity=size) for name, size in sizes.items()]
    result = solve(Instance(lots, orders), objective="exposure")
    assert result.objective.value == result.objective.lower_bound == Decimal("1.08")


def test_a_cap_below_one_order_names_that_order():
    with pytest.raises(NoPlanError) as raised:
        solve(replace(Instance.from_quantities([20, 20], [4, 12, 5]), max_recall=10))
    [conflict] = raised.value.conflicts
    assert (conflict.rules, conflict.orders, conflict.proven) == (("max_recall",), ("O2",), True)


def test_a_cap_that_one_part_cannot_keep_names_the_part_and_its_orders():
    lots = [Lot("S", 99, part="salt"), *(Lot(f"F{n}", 9, part="flour") for n in range(3))]
    orders = [Order(name, 1, part="salt", product_quantity=6) for name in "XY"]
    orders += [Order(name, 5, part="flour", product_quantity=6) for name in "XYZ"]
    with pytest.raises(NoPlanError) as raised:
        solve(Instance(lots, orders, max_recall=10))
    [conflict] = raised.value.conflicts
    assert (conflict.part, conflict.orders, conflict.proven) == ("salt", ("X", "Y"), True)


def test_where_orders_weigh_alike_the_proof_of_the_pairs_proves_the_exposure():
    drawn = generate(lots=40, orders=40, slack=0)
    lots = [replace(lot, part="p", risk=2) for lot in drawn.lots]
    orders = [replace(order, part="p", product_quantity=5) for order in drawn.orders]
    result = solve(Instance(lots, orders), objective="exposure", time_limit=60)
    assert result.objective.lower_bound == result.objective.value == 10 * solve(drawn).dispersion
