"""How the time limit is shared out, on a clock that only the test moves."""

import sys
import time

import pytest

from bdp_opt import generate, solve
from bdp_opt.core.search import Search
from bdp_opt.solving import driver, run
from bdp_opt.solving.clock import Clock
from bdp_opt.solving.last_resort import has_time_for_milp

LARGE = generate(lots=3000, orders=3000, slack=0.1, dates=True)


@pytest.fixture
def now(monkeypatch):
    moment = [100.0]
    monkeypatch.setattr(time, "perf_counter", lambda: moment[0])
    monkeypatch.setattr(time, "process_time", lambda: moment[0])
    return moment


def taking(seconds, now, function):
    def slow(*arguments):
        now[0] += seconds
        return function(*arguments)

    return slow


def test_the_search_ends_sooner_on_a_larger_plant_and_a_slower_machine(now):
    def seconds_to_search(rows, set_up):
        clock, started = Clock(30), now[0]
        now[0] += set_up
        clock.reserve([rows], breaks_ties=True)
        return clock.search_deadline - started

    small, large = seconds_to_search(100, 0.4), seconds_to_search(200_000, 0.4)
    assert 28 < small < 30 and seconds_to_search(200_000, 0.8) < large < small - 1


def test_a_pause_moves_every_deadline(now):
    clock = Clock(10)
    clock.reserve([50_000], breaks_ties=True)
    before = clock.rules_deadline, clock.search_deadline, clock.last_call
    with clock.paused():
        now[0] += 25
        assert clock.seconds == 0
    after = clock.rules_deadline, clock.search_deadline, clock.last_call
    assert after == pytest.approx([moment + 25 for moment in before])


def test_a_limit_that_one_plan_cannot_fit_gets_that_plan_and_a_note(now, monkeypatch):
    by_fefo = solve(LARGE, "fefo")
    monkeypatch.setattr(driver, "settle_shortages", taking(5, now, driver.settle_shortages))
    result = solve(LARGE, time_limit=1)
    assert result.allocations == by_fefo.allocations
    assert result.notes[-1].startswith("One plan and its check took 5.0 s")


def test_a_small_problem_skips_nothing_however_late(now, monkeypatch):
    instance = generate(lots=30, orders=30, slack=0.1)
    on_time = solve(instance, time_limit=0)
    monkeypatch.setattr(run, "History", taking(0.9, now, run.History))
    late = solve(instance, time_limit=0)
    assert (late.allocations, late.notes) == (on_time.allocations, ())
    assert late.dispersion < solve(instance, "fefo").dispersion


def test_pyomo_is_not_loaded_in_the_last_second(now, monkeypatch):
    monkeypatch.delitem(sys.modules, "pyomo.environ", raising=False)
    assert has_time_for_milp(Search(now[0] + 2)) and not has_time_for_milp(Search(now[0] + 1))
    monkeypatch.setitem(sys.modules, "pyomo.environ", object())
    assert has_time_for_milp(Search(now[0] + 1))
