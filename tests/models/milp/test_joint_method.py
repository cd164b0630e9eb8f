import random
import threading
from dataclasses import replace
from decimal import Decimal
from itertools import count

import pytest

from bdp_opt import InputError, Instance, Lot, MilpSettings, NoPlanError, Order, solve
from bdp_opt.core.instance import is_joint
from bdp_opt.core.joining import join
from bdp_opt.core.joint_problem import IMPOSSIBLE
from bdp_opt.core.objectives import OBJECTIVES
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.heuristics.rules import fifo
from bdp_opt.models.milp import joint_method
from bdp_opt.models.milp.ancestry import ancestries
from bdp_opt.models.milp.joint_size import is_worth_bounding, is_worth_trying, path_count
from bdp_opt.models.milp.method import MILP
from tests.level_instances import level_instance
from tests.level_oracles import optimum

FINISHED = "end"


def joint_instance(seed, objective=None, **traits):
    """One that has a plan, though perhaps none within its cap on recall."""
    drawn = (level_instance(n, objective, **traits) for n in count(seed, 1000))
    return next(i for i in drawn if is_joint(i) and optimum(replace(i, max_recall=None)))


def any_plan(problem):
    """Within the caps, and no better than it has to be."""
    search = Search(bound=problem.lot_count * problem.order_count, pairs_in=problem.pairs_in)
    MILP.run(problem, search, MilpSettings())
    return search.plan


def started(instance):
    """With no bound."""
    joined = join(instance, split_into_parts(instance))
    joint = joined.joint
    start = joint.joined([any_plan(piece.problem) for piece in joint.pieces])
    return joined, Search(plan=start, pairs_in=joint.value)


def searched(instance, **settings):
    joined, search = started(instance)
    MILP.run_jointly(joined.joint, search, MilpSettings(**settings))
    return joined, search


def assert_exact(instance, **settings):
    assert_optimal(instance, *searched(instance, **settings))


def assert_optimal(instance, joined, search):
    if best := optimum(instance):
        found = joined.objective(search.dispersion, search.bound)
        assert found.value == found.lower_bound == best.value
    else:
        assert search.bound >= IMPOSSIBLE


def only_bounding(joined, search):
    return joint_method.JointMilp(
        joined.joint, search, MilpSettings(), trusts_bounds=True, only_bounds=True
    )


def with_near_ties(instance, seed):
    """Sizes and risks that differ only in digits that a solver's tolerances cannot see."""
    rng = random.Random(seed)
    sizes = {
        line.id: rng.choice([1, 1, 2]) * 10**9 + rng.randint(-2, 2) for line in instance.orders
    }
    orders = [
        replace(line, product_quantity=sizes[line.id])
        if line.makes in (FINISHED, None) and line.product_quantity
        else line
        for line in instance.orders
    ]
    lots = [replace(lot, risk=1 + Decimal(rng.randint(0, 2)) / 10**6) for lot in instance.lots]
    return replace(instance, lots=lots, orders=orders)


def chain(lots, doughs, loaves, **terms):
    """Flour goes into doughs, and doughs into loaves."""
    return Instance(
        [Lot(f"F{n}", size, part="flour") for n, size in enumerate(lots)],
        [
            Order(f"{made}{n}", size, part=part, makes=made, product_quantity=size)
            for part, made, sizes in [("flour", "dough", doughs), ("dough", "loaf", loaves)]
            for n, size in enumerate(sizes)
        ],
        multi_level=True,
        **terms,
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_it_equals_exhaustive_search(seed, objective):
    assert_exact(joint_instance(seed, objective), warm_start=seed % 4 > 0)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(8))
def test_it_is_exact_under_a_cut_off_from_the_start(seed, objective, monkeypatch):
    monkeypatch.setattr(joint_method, "_is_wide", lambda *_: seed % 4 < 2)
    joined, search = started(instance := joint_instance(seed, objective))
    milp = only_bounding(joined, search)
    if seed % 2:
        milp.glance(600)
    else:
        milp.run({})
    assert_optimal(instance, joined, search)


@pytest.mark.parametrize("most_in_process", [0, 1000])
def test_the_classes_bound_a_plant_that_is_too_large_to_solve_whole(most_in_process, monkeypatch):
    monkeypatch.setattr("bdp_opt.models.milp.joint_model.MOST_PATHS_IN_PROCESS", most_in_process)
    one = chain([9, 11], [3, 4, 7, 6], [10, 9])
    salt = [replace(lot, id=f"S{lot.id}", part="salt") for lot in one.lots]
    salted = [replace(line, part="salt") for line in one.orders if line.part == "flour"]
    instance = replace(one, lots=[*one.lots, *salt], orders=[*one.orders, *salted])
    real, runs = joint_method.run_solver, []
    monkeypatch.setattr(joint_method, "MOST_PATHS_WORTH_TRYING", 0)
    monkeypatch.setattr(joint_method, "FIRST_PASS_SHARE", -1)
    monkeypatch.setattr(joint_method, "run_solver", lambda *a: runs.append(a[0]) or real(*a))
    joined, search = started(instance)
    only_bounding(joined, search).run({})
    assert [len(given.alone.sources) for given in runs] == [2, 2]
    assert search.bound == 2 * optimum(one).value


@pytest.mark.parametrize(("size", "is_worth"), [(5, True), (40, True), (100, False)])
def test_classes_are_bounded_in_larger_plants_than_are_solved_whole(size, is_worth):
    instance = chain([1] * size, [1] * size, [1] * size)
    joint = join(instance, split_into_parts(instance)).joint
    assert (is_worth_trying(joint), is_worth_bounding(joint)) == (size == 5, is_worth)


@pytest.mark.parametrize("seed", range(8))
def test_quantities_beyond_the_solvers_range_are_rounded_and_cut(seed):
    assert_exact(joint_instance(seed, top=10**9))


@pytest.mark.parametrize("objective", ["exposure", "worst-recall"])
@pytest.mark.parametrize("seed", range(5))
def test_near_ties_in_the_objective_are_told_apart(seed, objective):
    instance = joint_instance(seed, objective, rules=(), features=["by_products", "past_recalls"])
    assert_exact(with_near_ties(instance, seed))


@pytest.mark.parametrize("short", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_cap_is_kept_to_the_last_digit(seed, short):
    instance = with_near_ties(joint_instance(seed, "dispersion", rules=(), features=()), seed)
    assert_exact(replace(instance, max_recall=optimum(instance, "worst-recall").value - short))


def test_a_lot_that_is_one_short_in_a_billion_is_not_taken_for_enough():
    assert_exact(chain([10**9 - 1, 10**9 + 1], [10**9, 10**9], [10**9, 10**9]))


@pytest.mark.parametrize("settings", [{"vhv": 50}, {"vhv": 1e12}, {"solver": "appsi_highs"}])
def test_the_settings_do_not_change_the_optimum(settings):
    assert_exact(chain([10, 10], [3, 3, 7, 7], [10, 10], objective="exposure"), **settings)


def test_the_relaxation_is_logged_and_is_a_bound(caplog):
    instance = chain([9, 11], [3, 3, 7, 7], [10, 10])
    _, search = searched(instance, relax=True)
    assert 2 <= search.bound <= optimum(instance).value
    assert "The LP relaxation's value is" in caplog.text


def test_a_source_must_cover_all_that_the_makers_above_an_order_take():
    # The loaf is smaller than either lot, but its dough is larger.
    instance = chain([6, 6], [10], [1])
    (flour,) = ancestries(join(instance, split_into_parts(instance)).joint)
    assert [inside.fewest for inside in flour.of_order.values()] == [2, 2]


def test_solve_says_that_no_plan_keeps_the_cap():
    with pytest.raises(NoPlanError) as raised:
        solve(chain([11, 9], [3, 3, 7, 7], [10, 10], max_recall=19), "milp", time_limit=120)
    assert all(conflict.proven for conflict in raised.value.conflicts)


def test_a_stop_ends_it_with_a_valid_bound(monkeypatch):
    instance = chain([9, 11], [3, 4, 7, 6], [10, 9], objective="exposure")
    joined, stop = join(instance, split_into_parts(instance)), threading.Event()
    real, runs = joint_method.run_solver, []
    monkeypatch.setattr(joint_method, "run_solver", lambda *a: runs.append(stop.set()) or real(*a))
    start = joined.joint.joined([fifo(piece.problem) for piece in joined.joint.pieces])
    search = Search(plan=start, pairs_in=joined.joint.value, stop=stop)
    MILP.run_jointly(joined.joint, search, MilpSettings())
    found = joined.objective(search.dispersion, search.bound)
    assert len(runs) == 1
    assert found.lower_bound <= optimum(instance).value <= found.value


def test_a_larger_model_is_built_in_another_process(monkeypatch):
    monkeypatch.setattr("bdp_opt.models.milp.joint_model.MOST_PATHS_IN_PROCESS", 0)
    assert_exact(chain([10, 10], [3, 7, 3, 7], [7, 7, 6]), warm_start=False)


def test_a_model_too_large_to_build_is_refused_with_the_method_to_use():
    instance = chain([1] * 100, [1] * 100, [1] * 100)
    joint = join(instance, split_into_parts(instance)).joint
    assert path_count(joint) == 100 * 100 + 100 * 100 * 100
    assert not is_worth_trying(joint)
    with pytest.raises(InputError, match="method auto"):
        MILP.run_jointly(joint, Search(), MilpSettings())
