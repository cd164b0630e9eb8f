"""The master with dates and the packing of its groups, against exhaustive search."""

from itertools import islice

import pytest

from bdp_opt import Instance, Lot, Order, generate
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.threads import run_steps
from bdp_opt.heuristics.rules import fefo
from bdp_opt.models.partition.dual_bound import new_master, solve_root
from bdp_opt.models.partition.packing import FIRST_SLICES
from bdp_opt.models.partition.relaxations import with_dates
from benchmarks.seasons import season
from tests.oracles import day, optimum, small_instance


def bound_and_pack(problem, slices, **changes):
    relaxation, search = with_dates(problem)._replace(**changes), Search(plan=fefo(problem))

    def steps():
        root = yield from solve_root(relaxation, new_master(relaxation), search)
        heuristic = yield from relaxation.heuristic(root.dual_bound.duals, search)
        yield from islice(heuristic(0), slices)

    run_steps(steps(), search)
    return search


@pytest.mark.parametrize("huge", [False, True])
def test_the_bound_is_valid_and_packing_reaches_the_optimum(huge):
    for seed in range(120):
        instance = small_instance(seed, dated=True, huge=huge)
        (part,) = split_into_parts(instance)
        search = bound_and_pack(part.problem, 3)
        assert search.bound <= optimum(instance) == search.dispersion, seed
        assert broken_rules(instance, list(part.allocations(search.plan))) == []


def test_a_group_may_not_hold_stock_that_earlier_orders_cannot_do_without():
    """A and Z are equal, and so are B and Y. But X needs both lots, and nothing else is there."""
    instance = Instance(
        [
            Lot("A", 5, available=day(0)),
            Lot("B", 6, available=day(0)),
            Lot("C", 8, available=day(1)),
        ],
        [Order("X", 8, date=day(0)), Order("Y", 6, date=day(1)), Order("Z", 5, date=day(1))],
    )
    (part,) = split_into_parts(instance)
    assert bound_and_pack(part.problem, 0).bound == optimum(instance) == 5
    assert bound_and_pack(part.problem, 0, periods=None).bound == 4


def test_packing_comes_close_to_the_bound_where_stock_is_scarce():
    instance = generate(lots=60, orders=60, slack=0.005, dates=True)
    (part,) = split_into_parts(instance)
    search = bound_and_pack(part.problem, 60)
    assert search.bound <= search.dispersion <= 1.04 * search.bound
    assert broken_rules(instance, list(part.allocations(search.plan))) == []


def test_no_cooling_is_trapped_by_groups_that_the_rest_cannot_do_without():
    """Pricing gives up here, so the master's duals make some such groups look cheap."""
    (part,) = split_into_parts(season(200, orders_per_lot=2, spare=0.01, days=180))
    relaxation, search = with_dates(part.problem), Search(plan=fefo(part.problem))

    def steps():
        yield from solve_root(relaxation, master := new_master(relaxation), search)
        _, duals = master.solve(search)
        for seed in range(8):
            own = Search(plan=search.plan)
            heuristic = yield from relaxation.heuristic(duals, own)
            yield from islice(heuristic(seed), FIRST_SLICES)
            assert search.bound <= own.dispersion <= 1.2 * search.bound, seed

    list(steps())
