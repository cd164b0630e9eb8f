from dataclasses import replace
from itertools import count

import pyomo.environ as pyo
import pytest

from bdp_opt import InputError, Instance, Lot, Order, PastPick, build_model, verify
from bdp_opt.core.instance import is_joint
from bdp_opt.core.objectives import OBJECTIVES
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.models.milp.matrix import Status, solve_in_place
from bdp_opt.solving.shortage import find_shortages
from tests.level_instances import level_instance
from tests.level_oracles import optimum, values_of

TWO_PARTS = Instance(
    [Lot("A", 4, part="a"), Lot("B", 4, part="b")],
    [Order("X", 4, part="a"), Order("X", 4, part="b")],
    objective="exposure",
)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(10))
def test_the_model_that_people_read_equals_exhaustive_search(seed, objective):
    drawn = (level_instance(n, objective) for n in count(seed, 1000))
    instance = next(i for i in drawn if is_joint(i) and not find_shortages(split_into_parts(i)))
    model, best = build_model(instance), optimum(instance)
    status = solve_in_place(model, Search(), relax=False)
    assert status == (Status.kOptimal if best else Status.kInfeasible)
    if best:
        named = model.component(objective.replace("-", "_"))
        assert pyo.value(named) == pytest.approx(float(best.value))
        assert verify(instance, model.allocations()).valid
        assert values_of(instance, model.allocations())[objective] == best.value


def test_a_source_that_the_past_has_taken_beyond_the_cap_grows_no_further():
    instance = Instance(
        [Lot("OLD", 9), Lot("A", 2), Lot("B", 2)],
        [Order("X", 4)],
        history=[PastPick("OLD", "SHIPPED", 50)],
        max_recall=10,
    )
    model = build_model(instance)
    solve_in_place(model, Search(), relax=False)
    assert {pick.lot for pick in model.allocations()} == {"A", "B"}


def test_parts_that_the_objective_joins_have_no_model_of_their_own():
    with pytest.raises(InputError, match=r"objective.*all share one"):
        build_model(TWO_PARTS, part="a")
    assert list(build_model(TWO_PARTS).parts) == ["a", "b"]
    assert build_model(replace(TWO_PARTS, objective="dispersion"), part="a").part == "a"
