import signal
import threading
from dataclasses import replace
from functools import partial

import pytest

from bdp_opt import InputError, Instance, Lot, Order, ShortageError, compare, generate, solve
from bdp_opt.core.result import PartResult
from tests.oracles import optimum, small_instance

EXAMPLE = Instance.from_quantities([2, 3, 3], [3, 2, 3], name="example")
BEST = [("L2", "O1", 3), ("L1", "O2", 2), ("L3", "O3", 3)]
FIFO = [("L1", "O1", 2), ("L2", "O1", 1), ("L2", "O2", 2), ("L3", "O3", 3)]

# The counting bound is 2 and the optimum is 3, so only an exact method can tell.
SUBTLE = Instance.from_quantities([6, 4, 1], [5, 5])

cheaply = partial(compare, bound_method="best-fit")


def lucky(instance, seed):
    return BEST if seed == 0 else FIFO


def test_figures_are_those_worked_out_by_hand():
    fifo, mine = cheaply(EXAMPLE, ["fifo", lucky], seeds=2).rows
    assert (fifo.runs, fifo.best, fifo.mean, fifo.lower_bound, fifo.gap) == (1, 4, 4, 3, 0.25)
    assert (mine.method, mine.runs, mine.best, mine.mean) == ("lucky", 2, 3, 3.5)
    assert (fifo.rpd, mine.rpd, mine.gap) == pytest.approx((100 / 3, 50 / 3, 1 / 7))
    assert fifo.proven


def test_the_bound_comes_from_auto_even_when_it_is_not_compared():
    comparison = compare(SUBTLE, ["fifo"])
    (row,) = comparison.rows
    assert (row.method, row.lower_bound, row.proven) == ("fifo", optimum(SUBTLE), True)
    assert comparison.cases[0].results["fifo"].status == "optimal"
    assert not cheaply(SUBTLE, ["fifo"]).rows[0].proven


def test_a_compared_exact_method_raises_the_bound_of_all():
    assert {row.lower_bound for row in cheaply(SUBTLE, "fifo,milp").rows} == {3}


def test_no_bound_exceeds_the_optimum_and_no_plan_beats_it():
    instances = {f"case {seed}": small_instance(seed) for seed in range(20)}
    for row in compare(instances, ["fifo", "best-fit"]).rows:
        assert row.lower_bound <= optimum(instances[row.instance]) <= row.best


def test_a_bound_that_a_function_claims_is_ignored():
    def boastful(instance):
        return replace(solve(instance, "fifo"), parts=(PartResult(None, 1, 4),))

    (row,) = cheaply(EXAMPLE, boastful).rows
    assert (row.best, row.lower_bound) == (4, 3)


def test_a_function_need_not_name_a_part_that_the_lot_tells():
    yeast = Instance([Lot("A", 2, part="yeast")], [Order("X", 2, part="yeast")])
    (run,) = cheaply(yeast, lambda instance: [("A", "X", 2)]).runs
    assert (run.dispersion, run.faults) == (1, ())


def test_a_function_gets_only_the_keywords_that_it_takes():
    calls = []

    def plain(instance):
        calls.append("plain")
        return BEST

    def full(instance, *, time_limit, seed, depth=0):
        calls.append((time_limit, seed, depth))
        return BEST

    cheaply(EXAMPLE, [plain, full], seeds=[7, 9], time_limit=2, settings={"full": {"depth": 4}})
    assert calls == ["plain", (2, 7, 4), (2, 9, 4)]


def test_a_broken_plan_is_reported_with_its_rules_and_has_no_figures():
    comparison = cheaply(EXAMPLE, {"greedy": lambda _: [("L1", "O1", 3)], "rule": "fifo"})
    assert 'Lot "L1" gives 3, but holds 2.' in comparison.runs[0].faults
    broken, rule = comparison.rows
    assert (broken.failed, broken.best, broken.gap) == (1, None, None)
    assert rule.rpd == 0
    assert comparison.misses(1) == (broken,)


def test_a_function_cannot_change_the_rules_that_it_is_checked_against():
    def forgetful(instance):
        instance.needs[None].clear()
        return []

    assert cheaply(EXAMPLE, forgetful).rows[0].failed


@pytest.mark.parametrize("error", [ZeroDivisionError("oops"), SystemExit("oops")])
def test_an_error_in_a_function_stops_nothing_else(error):
    def faulty(instance):
        raise error

    failed, fine = cheaply(EXAMPLE, [faulty, "fifo"]).runs
    assert failed.faults[0].startswith(f"{type(error).__name__}: oops (test_compare.py, line")
    assert fine.dispersion == 4


def test_a_method_that_refuses_an_instance_says_why():
    (run,) = cheaply(generate(lots=9, orders=9, dates=True), "gavns", seeds=1).runs
    assert "cannot honour dates" in run.faults[0]


def test_ctrl_c_keeps_the_finished_runs():
    def impatient(instance, seed):
        if seed == 2:
            raise KeyboardInterrupt
        return BEST

    comparison = cheaply([EXAMPLE, SUBTLE], ["fifo", impatient], seeds=5)
    assert comparison.interrupted
    assert [(row.method, row.runs) for row in comparison.rows] == [("fifo", 1), ("impatient", 2)]


@pytest.mark.parametrize("by_ctrl_c", [False, True])
def test_a_function_may_stop_its_own_solve_but_not_swallow_ctrl_c(by_ctrl_c):
    def hurried(instance):
        stop = threading.Event()
        end = (lambda _: signal.raise_signal(signal.SIGINT)) if by_ctrl_c else lambda _: stop.set()
        return solve(instance, "regroup", time_limit=600, progress=end, stop=stop)

    hard = generate(lots=60, orders=60, slack=0, order_sizes=(10**8, 10**9))
    comparison = cheaply(hard, [hurried, "fifo"])
    assert comparison.interrupted == by_ctrl_c
    assert comparison.methods == (() if by_ctrl_c else ("hurried", "fifo"))


def test_only_heuristics_are_held_to_the_gap_when_there_are_any():
    comparison = cheaply(EXAMPLE, ["fifo", lucky], seeds=1)
    assert [row.method for row in comparison.misses(0.24)] == ["fifo"]
    assert not comparison.misses(0.25)
    assert not replace(comparison, exact=frozenset({"fifo"})).misses(0)
    assert replace(comparison, exact=frozenset({"fifo", "lucky"})).misses(0)


def test_namesakes_are_kept_apart():
    rows = cheaply([EXAMPLE, EXAMPLE], [lambda _: BEST, lambda _: FIFO]).rows
    assert len({(row.instance, row.method) for row in rows}) == 4


def test_no_orders_is_no_gap():
    (row,) = cheaply(Instance.from_quantities([1], []), "fifo").rows
    assert (row.best, row.gap, row.rpd, row.proven) == (0, 0, 0, True)


def test_too_little_stock_is_raised_before_any_run():
    with pytest.raises(ShortageError):
        cheaply([EXAMPLE, Instance.from_quantities([1], [2])], lambda _: pytest.fail("ran"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "fifi"}, 'Did you mean "fifo"'),
        ({"methods": []}, "at least one method"),
        ({"methods": [3]}, "a name or a function"),
        ({"methods": "no_such_module:plan"}, "No module named"),
        ({"methods": "mine.py:plan"}, 'without ".py"'),
        ({"methods": lambda lots, orders: []}, "cannot be called with an instance"),
        ({"methods": lucky, "settings": {"lucky": {"depth": 1}}}, "depth"),
        ({"settings": {"lifo": {}}}, 'Unknown method "lifo"'),
        ({"settings": {"fifo": {"depth": 1}}}, 'fifo: Unknown setting "depth"'),
        ({"seeds": 0}, "Seeds must be"),
        ({"seeds": [1, -1]}, "Seeds must be"),
        ({"time_limit": -1}, "time limit"),
        ({"bound_method": "mine:plan"}, "Unknown method"),
        ({"instances": []}, "at least one instance"),
        ({"instances": [None]}, "Expected an Instance"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        cheaply(**{"instances": EXAMPLE, "methods": "fifo", **arguments})


def test_a_users_plan_with_substitutes_is_bounded_by_family():
    lots = [Lot("A1", 3, part="a"), Lot("A2", 3, part="a"), Lot("B1", 9, part="b")]
    orders = [Order("P", 6, part="a", substitutes=["b"]), Order("P", 3, part="b")]
    methods = {
        "own": lambda _: [("A1", "P", 3), ("A2", "P", 3), ("B1", "P", 3)],
        "pooled": lambda _: [("B1", "P", 9)],
    }
    comparison = compare(Instance(lots, orders, substitutes=True), methods, bound_method="fifo")
    assert [(row.best, row.lower_bound) for row in comparison.rows] == [(3, 1), (1, 1)]
    assert comparison.cases[0].results["own"].parts == (PartResult("a + b", 3, 1),)
