import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from math import inf
from queue import SimpleQueue

import networkx as nx
import pytest

from bdp_opt import InputError, Instance, Lot, Order, generate, solve, verify
from bdp_opt.core.problem import Plan
from bdp_opt.heuristics import rules
from bdp_opt.solving import checked_result, kernels
from bdp_opt.solving.methods import METHODS
from tests.oracles import day

PAPER = Instance.from_quantities([2, 3, 3], [3, 2, 3])
HARD = generate(lots=150, orders=150, slack=0, order_sizes=(10**8, 10**9))


def as_parts(instances):
    return Instance(
        [replace(lot, part=f"P{i}") for i, one in enumerate(instances) for lot in one.lots],
        [replace(line, part=f"P{i}") for i, one in enumerate(instances) for line in one.orders],
    )


def test_the_result_has_the_documented_fields_as_plain_json():
    document = json.loads(
        json.dumps(solve(Instance.from_quantities(["3.3"], [3], "1.1")).to_dict())
    )
    assert document["allocations"] == [{"lot": "L1", "order": "O1", "quantity": 3.3}]
    expected = {"format": 1, "method": "auto", "status": "optimal", "gap": 0, "seed": 0}
    assert document.items() >= (expected | {"dispersion": 1, "lower_bound": 1}).items()


@pytest.mark.parametrize("method", METHODS)
def test_no_orders_is_an_empty_optimal_plan(method):
    result = solve(Instance.from_quantities([5], []), method)
    assert (result.allocations, result.status, result.gap) == ((), "optimal", 0)


@pytest.mark.parametrize("threads", [1, 4])
def test_totals_and_bounds_add_up_over_parts(threads):
    instances = [generate(lots=14, orders=14, slack=0.01, seed=seed) for seed in range(6)]
    result = solve(as_parts(instances), time_limit=inf, threads=threads)
    assert [part.dispersion for part in result.parts] == [solve(i).dispersion for i in instances]
    assert result.status == "optimal"


def test_the_history_only_ever_improves_and_ends_at_the_result():
    result = solve(generate(lots=40, orders=40, slack=0.005), time_limit=120)
    _, plans, bounds, _ = zip(*result.history, strict=True)
    assert list(plans) == sorted(plans, reverse=True) and list(bounds) == sorted(bounds)
    assert plans[0] > plans[-1] == result.dispersion == bounds[-1]


@pytest.mark.parametrize("method", ["auto", "partition", "regroup"])
def test_ctrl_c_keeps_the_best_plan(method):
    result = solve(
        HARD, method, time_limit=inf, progress=lambda _: signal.raise_signal(signal.SIGINT)
    )
    assert result.interrupted and not result.notes
    assert result.dispersion <= solve(HARD, "best-fit").dispersion


@pytest.mark.parametrize("method", ["auto", "partition", "regroup", "milp", "gavns"])
def test_another_thread_can_stop_a_solve_and_keep_the_best_plan(method):
    stop, seen = threading.Event(), SimpleQueue()
    settings = {"generations": 10**9} if method == "gavns" else None
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(
            solve, HARD, method, time_limit=inf, settings=settings, progress=seen.put, stop=stop
        )
        moment = seen.get(timeout=600)
        stop.set()
    result = solving.result()
    assert result.interrupted and not result.notes
    assert result.dispersion <= moment.dispersion


def test_a_solve_that_ends_by_itself_leaves_the_stop_for_the_next():
    stop = threading.Event()
    assert not solve(PAPER, stop=stop).interrupted and not stop.is_set()


def test_a_stop_does_not_wait_for_the_compiler(monkeypatch):
    stop, compiled = threading.Event(), threading.Event()
    monkeypatch.setattr(kernels, "_DONE", set())
    monkeypatch.setattr(kernels, "_load", lambda *_: stop.set() or compiled.wait())
    result = solve(HARD, stop=stop)
    compiled.set()
    assert result.interrupted
    assert result.dispersion <= solve(HARD, "best-fit").dispersion


def test_a_method_that_is_stopped_before_it_has_a_plan_says_so():
    (stop := threading.Event()).set()
    result = solve(PAPER, stop=stop)
    assert result.interrupted and "FEFO stands in" in result.notes[0]
    assert result.dispersion == 4


def test_ctrl_c_while_the_plan_is_being_checked_does_not_lose_it(monkeypatch):
    monkeypatch.setattr(
        checked_result.Inspection,
        "broken_rules",
        lambda _: signal.raise_signal(signal.SIGINT) or [],
    )
    result = solve(PAPER)
    assert (result.interrupted, result.dispersion) == (True, 3)


def test_a_bad_plan_from_a_method_is_never_returned(monkeypatch):
    monkeypatch.setattr(
        rules.FIFO, "rule", lambda _: Plan.from_rows([(0, 0, 3), (1, 1, 2), (2, 2, 3)])
    )
    with pytest.raises(RuntimeError, match='Lot "L1" gives 3, but holds 2'):
        solve(PAPER, "fifo")


def test_a_start_is_kept_unless_it_is_beaten():
    instance = generate(lots=30, orders=30, slack=0)
    best = solve(instance, time_limit=120)
    assert solve(instance, time_limit=0).dispersion > best.dispersion
    assert solve(instance, start=best, time_limit=0).dispersion == best.dispersion


def test_a_start_may_split_whole_parts():
    half = Decimal("0.5")
    start = [("L1", "O1", 1 + half), ("L2", "O1", 1 + half)]
    result = solve(Instance.from_quantities([2, 2], [3]), start=start, time_limit=0)
    assert sorted(row.quantity for row in result.allocations) == [1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "gavsn"}, 'Did you mean "gavns"'),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"stop": True}, "threading.Event"),
        ({"threads": 0}, "threads"),
        ({"settings": {"effort": 1}}, 'Unknown setting "effort"'),
        ({"start": [("L1", "O1", 3)]}, "not valid"),
        ({"start": [], "method": "fifo"}, "cannot start from a plan"),
    ],
)
def test_a_bad_argument_is_explained(arguments, message):
    with pytest.raises(InputError, match=message) as caught:
        solve(PAPER, **arguments)
    assert (caught.value.field, caught.value.kind) == (next(iter(arguments)), "bad-argument")


def test_a_method_that_cannot_honour_dates_says_so():
    instance = Instance([Lot("A", 1, expiry=day(0)), Lot("B", 1)], [Order("X", 1, date=day(1))])
    with pytest.raises(InputError, match="gavns cannot honour dates"):
        solve(instance, "gavns")


def test_picks_name_each_location_and_the_graph_joins_them():
    lot = Lot("A", 115, locations=[("R1", 70), ("R2", 45)])
    result = solve(Instance([lot, Lot("B", 80)], [Order("W", 100)]))
    assert [(row.location, row.quantity) for row in result.allocations] == [("R1", 70), ("R2", 30)]
    assert list(result.to_graph().edges(data="quantity")) == [
        (("lot", None, "A"), ("order", "W"), 100)
    ]


def test_an_optimal_plan_is_a_forest():
    result = solve(generate(lots=30, orders=30, slack=0.01), time_limit=120)
    assert nx.is_forest(result.to_graph())
    assert result.to_graph().number_of_edges() == result.dispersion


def test_verify_gives_an_outside_plan_its_gap():
    verdict = verify(PAPER, [("L1", "O1", 2), ("L2", "O1", 1), ("L2", "O2", 2), ("L3", "O3", 3)])
    assert (verdict.valid, verdict.optimal, verdict.gap, verdict.best_known) == (
        True,
        False,
        0.25,
        3,
    )


def test_verify_lists_every_broken_rule_and_gives_no_gap():
    verdict = verify(PAPER, [("L1", "O1", 3), ("L9", "O2", 2)])
    assert (len(verdict.faults), verdict.gap, bool(verdict)) == (3, None, False)


def test_the_parts_of_one_instance_are_never_taken_for_those_of_another():
    for size in range(2, 30):  # Each may well lie where the last one did.
        result = solve(Instance.from_quantities([size, 1], [size]), "fifo")
        assert [row.quantity for row in result.allocations] == [size]
