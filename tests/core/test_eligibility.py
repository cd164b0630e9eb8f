"""The one definition of which lot may serve which order, against the dates themselves."""

import numpy as np
import pytest

from bdp_opt import InputError, Instance, Lot, Order, solve
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.problem import Problem, Restriction
from bdp_opt.heuristics.groups import may_serve, members_of
from bdp_opt.solving.methods import METHODS
from tests.oracles import allowed_pairs, day, small_instance


def test_arrays_and_kernels_allow_the_pairs_that_the_dates_do():
    for seed in range(300):
        instance = small_instance(seed, dated=True)
        (part,) = split_into_parts(instance)
        problem, members = part.problem, members_of(part.problem)
        allowed = {(instance.lots[i].id, instance.orders[k].id) for i, k in allowed_pairs(instance)}
        expected = [[(lot.id, need.order) in allowed for need in part.needs] for lot in part.lots]
        assert problem.allowed_pairs().tolist() == expected, seed
        assert problem.is_restricted == (not np.all(expected)), seed
        for lot in range(problem.lot_count):
            for order in range(problem.lot_count, len(members.size)):
                wanted = expected[members.origin[lot]][members.origin[order]]
                assert may_serve(members, lot, order) == wanted, seed


def test_dates_that_forbid_no_pair_restrict_nothing():
    instance = Instance([Lot("A", 1, expiry=day(1))], [Order("X", 1, date=day(1))])
    assert split_into_parts(instance)[0].problem.restrictions == frozenset()
    assert solve(instance, "gavns").status == "optimal"


@pytest.mark.parametrize("method", METHODS)
def test_a_restriction_that_a_method_does_not_declare_is_refused_by_name(method, monkeypatch):
    assert METHODS[method].supports <= set(Restriction)
    monkeypatch.setattr(Problem, "restrictions", frozenset({"moon phases"}))
    with pytest.raises(InputError, match=f"{method} cannot honour moon phases"):
        solve(Instance.from_quantities([2], [1]), method)
