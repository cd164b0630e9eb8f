"""The benchmark against general solvers: its cases, the model that they get, and its sums."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from bdp_opt import Instance, solve
from tests import level_oracles, oracles
from tests.rule_oracles import fewest_pairs_under_rules


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module


def least_on_levels(instance):
    return level_oracles.optimum(instance).value


@pytest.mark.parametrize(
    ("peer", "family", "orders", "optimum"),
    [
        ("HiGHS", "two-lots-an-order", 4, fewest_pairs_under_rules),
        ("HiGHS", "levels-exposure", 6, least_on_levels),
        ("CP-SAT", "levels-exposure", 6, least_on_levels),
        ("SCIP", "fine-no-slack", 4, oracles.optimum),
    ],
)
def test_a_peer_proves_the_exhaustive_optimum(benchmark, peer, family, orders, optimum):
    if not find_spec(benchmark("peer_solvers").PEERS[peer].package):
        pytest.skip("The peers extra is not installed.")
    start = benchmark("peer_cases").Case(family, orders).start()
    run = benchmark("peer_runs").Contest(family, start, 30, 2).run(peer)
    assert (run.value, run.bound, run.mishap) == (least := optimum(start.instance), least, "")


def test_no_picking_rule_settles_a_case(benchmark):
    cases = benchmark("peer_cases").CASES
    assert len(cases) >= 20
    for name, case in cases.items():
        if case.family != "two-lots-an-order":  # No rule keeps a cap.
            start = case.start()
            by_rule = solve(start.instance, "fefo").objective
            assert by_rule.lower_bound < by_rule.value, name


def test_a_case_that_a_rule_settles_is_refused(benchmark, monkeypatch):
    easy = Instance.from_quantities([5, 3], [3, 5])
    monkeypatch.setitem(benchmark("peer_cases").FAMILIES, "paper", lambda orders, seed: easy)
    with pytest.raises(SystemExit, match="A picking rule settles paper-20"):
        benchmark("peers").main(["--case", "paper-20", "--no-run"])


@pytest.mark.parametrize("seed", range(5))
def test_a_season_has_a_plan_and_its_spare_share(benchmark, seed):
    season = benchmark("seasons").season(40, orders_per_lot=4, spare=0.1, seed=seed)
    supply, demand = oracles.quantities(season)
    assert len(supply) == 10
    assert sum(supply) == pytest.approx(1.1 * sum(demand), abs=1)
    assert oracles.max_flow(supply, demand, oracles.allowed_pairs(season)) == sum(demand)


def test_only_what_is_not_stored_is_run(benchmark, monkeypatch, tmp_path):
    runs, results, done = benchmark("peer_runs"), tmp_path / "runs.jsonl", []

    def run(contest, contestant):
        done.append((contestant, contest.limit))
        return runs.Run(runs.version_of(contestant), 30, 20, 1, 1)

    def main(*flags):
        benchmark("peers").main(["--case", "paper-20", "--results", str(results), *flags])

    monkeypatch.setattr(runs.Contest, "run", run)
    main("--only", "HiGHS")
    results.write_text(results.read_text() + '{"case": "cut sh')
    main("--only", "auto", "HiGHS")
    main("--only", "auto", "HiGHS")
    main("--only", "auto", "--time-limit", "5")
    monkeypatch.setattr(benchmark("peers"), "version_of", lambda _: "a later one")
    main("--only", "auto")
    assert done == [("HiGHS", 60), ("auto", 60), ("auto", 5), ("auto", 60)]


def test_time_outs_count_as_the_limit_and_every_loss_is_listed(benchmark, capsys):
    tables, runs = benchmark("peer_tables"), benchmark("peer_runs")
    outcomes = {
        "won": [(5, 5, 0.1), (6, 4, 11)],
        "lost": [(7, 5, 10), (6, 6, 2.5)],
        "false": [(5, 4, 12), (6, 6, 1)],
    }
    tables.print_tables(
        [
            tables.Row(case, 10, {"auto": runs.Run("", *ours, 1), "SCIP": runs.Run("", *theirs, 1)})
            for case, (ours, theirs) in outcomes.items()
        ]
    )
    printed, losses = capsys.readouterr().out.split("Every loss of `auto`:")
    assert "| SCIP | 2 / 0 / 1 | 2 / 0 / 1 | 1 / 1 / 1 | 2.9x over 3 | 100.0x over 1 |" in printed
    assert "6 / 6 / 1.000 (false bound)" in printed
    assert losses.strip() == (
        "- lost, to SCIP in plan, bound, time to a proof: 7 / 5 / 10.000 against **6 / 6 / 2.500**"
    )
