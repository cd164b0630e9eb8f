"""A small or easy problem needs no compiler. Each test starts a process that has loaded nothing."""

import json
import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

from bdp_opt import generate, solve
from bdp_opt.core.compiled import TooSlowError
from bdp_opt.solving.auto import AUTO
from tests.oracles import optimum, optimum_by_groups, quantities

ROOT = Path(__file__).parents[2]
HEAVY = {"numba", "highspy", "pyomo", "scipy", "matplotlib", "python_calamine"}
TABLES = "--lots stock.csv --orders orders.csv --bom bom.csv"

AT_THE_END = """
import json, sys, threading
for thread in threading.enumerate():
    if thread is not threading.main_thread():
        thread.join(10)
print(json.dumps([list(sys.modules), threading.active_count(), globals().get("answer")]))
"""


@pytest.fixture
def afresh(tmp_path):
    """Run a script. Return the heavy libraries that it loaded, and its variable `answer`."""

    def run(script):
        output = subprocess.check_output(
            [sys.executable, "-W", "error::RuntimeWarning", "-c", dedent(script) + AT_THE_END],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path)},
            text=True,
        )
        modules, threads, answer = json.loads(output.splitlines()[-1])
        assert threads == 1
        return HEAVY & set(modules), answer

    return run


@pytest.mark.parametrize(
    "flags", ["", "--max-lots-per-order 2", "--min-shelf-life 70 --allow-shortage"]
)
def test_the_example_is_proven_and_reported_without_a_heavy_library(afresh, flags):
    loaded, status = afresh(f"""
        import json
        from bdp_opt.cli.app import app
        for line in "example .", "solve {TABLES} {flags} -o a.xlsx -o a.html -o a.json":
            app(line.split(), standalone_mode=False)
        answer = json.load(open("a.json"))["status"]
    """)
    assert (loaded, status) == (set(), "optimal")


def test_an_easy_problem_of_any_size_ends_with_the_picking_rules(afresh):
    assert afresh("""
        from bdp_opt import generate, solve
        answer = solve(generate(lots=1500, orders=500, slack=3, dates=True)).status
    """) == (set(), "optimal")


def test_small_problems_get_a_certified_optimum_without_numba(afresh):
    shapes = [(2, 2, False), (5, 6, False), (4, 4, True), (7, 8, False)]
    loaded, answers = afresh(f"""
        from bdp_opt import generate, solve, verify
        answer = []
        for lots, orders, dates in {shapes}:
            instance = generate(lots=lots, orders=orders, slack=0, dates=dates)
            result = solve(instance, time_limit=60)
            verdict = verify(instance, result, certificate=result.certificate)
            answer.append([result.dispersion, verdict.lower_bound])
    """)
    assert loaded == {"highspy"}
    for (lots, orders, dates), answer in zip(shapes, answers, strict=True):
        instance = generate(lots=lots, orders=orders, slack=0, dates=dates)
        best = optimum(instance) if dates else optimum_by_groups(*quantities(instance))
        assert answer == [best, best]


def test_a_small_recall_objective_is_proven_without_numba(afresh):
    loaded, status = afresh("""
        from bdp_opt import Instance, solve
        instance = Instance.from_quantities([4, 4, 7], [3, 5, 2, 5])
        answer = solve(instance, objective="worst-recall", time_limit=60).objective.status
    """)
    assert "numba" not in loaded and status == "optimal"


def test_a_part_that_is_still_open_asks_for_the_compiler_with_the_clock_paused(afresh):
    _, (asked, seconds) = afresh("""
        import time
        from bdp_opt import generate, solve
        from bdp_opt.solving import kernels

        def load_for_an_hour(method, loaders):
            asked.append(method)
            time.perf_counter = lambda clock=time.perf_counter: clock() + 3600
            raise KeyboardInterrupt

        asked, kernels._load = [], load_for_an_hour
        result = solve(generate(lots=15, orders=15, slack=0), time_limit=60)
        answer = asked, result.seconds
    """)
    assert asked == ["auto"] and seconds < 3600


def test_a_small_problem_that_is_hard_for_the_interpreter_is_compiled_for(monkeypatch):
    instance, stages = generate(lots=9, orders=9, slack=0), []

    def too_slow(*_):
        stages.append("small")
        raise TooSlowError

    monkeypatch.setattr(AUTO, "run_small", too_slow)
    assert solve(instance, time_limit=60).status == "optimal"
    assert stages == ["small"]
