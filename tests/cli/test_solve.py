import json
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import bdp_opt
from bdp_opt import Instance, Lot, Order, outputs, read_result, write_instance
from bdp_opt.cli.app import app
from tests.oracles import day

TABLES = ["--lots", "lots.csv", "--orders", "orders.csv"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Holds the example of the paper's section 3.1, as an instance file and as tables."""
    monkeypatch.chdir(tmp_path)
    write_instance(Instance.from_quantities([2, 3, 3], [3, 2, 3]), "paper.json")
    write_tables("lot,quantity\nL1,2\nL2,3\nL3,3\n", "order,quantity\nO1,3\nO2,2\nO3,3\n")


def write_tables(lots, orders):
    Path("lots.csv").write_text(lots, encoding="utf-8")
    Path("orders.csv").write_text(orders, encoding="utf-8")


def solve(*arguments, method="best-fit"):
    return CliRunner().invoke(
        app, ["solve", "--method", method, *arguments], catch_exceptions=False
    )


def summary(instance, *arguments, **options):
    write_instance(instance, "case.json")
    return solve("case.json", *arguments, **options).stdout


@pytest.mark.parametrize("source", [["paper.json"], TABLES])
def test_the_summary_leads_with_the_gain_over_fifo_and_the_proof(source):
    lines = solve(*source).stdout.splitlines()
    assert lines[:2] == ["3 lot-order pairs, 1 fewer than FIFO's 4 (-25.0%).", "Proven optimal."]
    assert ["O2", "L1", "2"] in [line.split() for line in lines]


def test_a_plan_that_is_worse_and_unproven_is_called_so():
    text = summary(Instance.from_quantities([9, 1, 2], [9]), method="lifo")
    assert "3 lot-order pairs, 2 more than FIFO's 1" in text
    assert "Not proven optimal: no plan has fewer than 1" in text


def test_a_larger_recall_than_the_baselines_is_said_plainly():
    text = summary(Instance.from_quantities([3, 3, 3, 3, 10], [5, 4]), method="lifo")
    assert "2 fewer than FIFO's 4" in text
    assert "Worse than FIFO on average recall" in text


def test_with_expiry_dates_the_baseline_is_fefo():
    instance = Instance([Lot("A", 5, expiry=day(9))], [Order("X", 5, date=day(1))])
    assert "the same as FEFO" in summary(instance)


def test_a_long_plan_is_not_printed():
    text = summary(Instance.from_quantities([1] * 300, [1] * 300))
    assert len(text.splitlines()) < 15
    assert "-o picks.xlsx" in text


def test_no_orders_is_an_empty_plan():
    assert (
        summary(Instance.from_quantities([1], []), "-o", "p.xlsx") == "There is nothing to plan.\n"
    )


def test_ids_are_never_markup_or_control_codes():
    text = summary(Instance([Lot("[bold]A[/x]:smile:", 5)], [Order("\x1b[2JX", 5)]))
    assert "[bold]A[/x]:smile:" in text
    assert r"\x1b[2JX" in text


def test_json_alone_goes_to_standard_output():
    done = solve("paper.json", "--json", "-o", "picks.csv")
    assert json.loads(done.stdout)["dispersion"] == 3
    assert "picks.csv" in done.stderr


def test_every_output_is_written():
    names = ["picks.csv", "picks.XLSX", "result.json", "report.html"]
    assert solve("paper.json", *(f"--output={name}" for name in names)).exit_code == 0
    assert all(Path(name).stat().st_size for name in names)
    assert read_result("result.json").dispersion == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "lots.csv"], "also an input"),
        (["-o", "./folder/../orders.csv"], "also an input"),
        (["-o", "linked.csv"], "also an input"),
        (["--start", "old.csv", "-o", "old.csv"], "also an input"),
        (["-o", "picks.pdf"], "must end in .csv or .xlsx"),
        (["-o", "absent/picks.csv"], "does not exist"),
        (["-o", "folder.csv"], "not an ordinary file"),
        (["-o", "a.json", "--certificate", "a.json"], "a file of their own"),
    ],
)
def test_a_bad_output_is_refused_before_anything_is_read(flags, cause):
    write_tables("unreadable", "unreadable")
    Path("folder").mkdir()
    Path("folder.csv").mkdir()
    os.link("lots.csv", "linked.csv")
    done = solve(*TABLES, *flags)
    assert done.exit_code == 2
    assert cause in done.stderr
    assert Path("lots.csv").read_text(encoding="utf-8") == "unreadable"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "--lots and --orders"),
        (["paper.json", *TABLES], "not both"),
        (["paper.json", "--date-format", "dmy"], "--date-format is for tables"),
        (["paper.json", "--set", "population"], "NAME=VALUE"),
        (["paper.json", "--set", "population=5"], 'Unknown setting "population"'),
        (["paper.json", "--time-limit", "nan"], "time limit"),
        (["paper.json", "--parts-per-product", "two"], '--parts-per-product: "two"'),
        (["paper.json", "--buy", "1", "--buy", "2"], "contradicts"),
        (["paper.json", "--buy", "yeast"], "not a number"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, cause):
    done = solve(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_flags_override_an_instance_file():
    write_instance(Instance([Lot("A", 5, expiry=day(9))], [Order("X", 2, date=day(0))]), "a.json")
    assert solve("a.json", "--min-shelf-life", "9", "--parts-per-product", "2.5").exit_code == 0
    assert solve("a.json", "--min-shelf-life", "10").exit_code == 3
    assert solve("a.json", "--parts-per-product", "2.6").exit_code == 3


def test_a_shortage_exits_3_after_saying_which_stock_was_left_out():
    write_tables("lot,quantity,status\nBAD,9,Blocked\nA,4,OK\n", "order,quantity\nW,10\n")
    done = solve(*TABLES, "--json", "-o", "picks.csv")
    assert (done.exit_code, done.stdout) == (3, "")
    assert "BAD" in done.stderr
    assert '6 short (order "W")' in done.stderr
    assert not Path("picks.csv").exists()


def test_purchases_and_unplanned_orders_are_listed_with_or_without_json():
    write_tables("part,lot,quantity\na=b,A,1\n", "order,part,quantity\nX,a=b,6\nY,c,1\n")
    flags = [*TABLES, "--buy", "a=b=2.5", "--allow-shortage"]
    for text in (solve(*flags).stdout, solve(*flags, "--json").stderr):
        assert '2 lots of 2.5 for part "a=b"' in text
        assert 'Not planned, for lack of stock: order "Y"' in text


def test_a_start_is_kept_when_there_is_no_time_to_do_better():
    # No rule finds these pairs: 5 + 4 and 8 + 2 + 2, against 9 and 12.
    write_instance(Instance.from_quantities([12, 9], [5, 8, 2, 4, 2]), "case.json")
    rows = "L2,O1,5", "L1,O2,8", "L1,O3,2", "L2,O4,4", "L1,O5,2"
    Path("old.csv").write_text("\n".join(["lot,order,quantity", *rows]), encoding="utf-8")
    done = solve("case.json", "--start", "old.csv", "--time-limit", "0", "--json", method="milp")
    assert json.loads(done.stdout)["dispersion"] == 5


def test_a_start_that_breaks_a_rule_is_refused():
    Path("old.csv").write_text("lot,order,quantity\nL1,O1,3\n", encoding="utf-8")
    done = solve("paper.json", "--start", "old.csv", method="milp")
    assert done.exit_code == 2
    assert 'Lot "L1" gives 3, but holds 2' in done.stderr


def test_the_saved_certificate_is_the_results():
    assert solve("paper.json", "--certificate", "proof.json").exit_code == 0
    expected = bdp_opt.solve(bdp_opt.read_instance("paper.json"), "best-fit").certificate
    assert json.loads(Path("proof.json").read_text(encoding="utf-8")) == expected


@pytest.mark.parametrize(("presses", "is_written"), [(1, True), (2, False)])
def test_it_takes_two_ctrl_c_to_give_up_a_finished_plan(monkeypatch, request, presses, is_written):
    def interrupted_write(result, path):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        path.touch()

    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    monkeypatch.setattr(outputs, "write_result", interrupted_write)
    assert solve("paper.json", "-o", "picks.csv").exit_code == 130
    assert Path("picks.csv").exists() == is_written


@pytest.mark.parametrize("flag", ["lots.expiry=", "expiry="])
def test_a_column_can_be_ignored(flag):
    write_tables("lot,qty,expiry\nA,5,2020-01-01\n", "order,qty,date\nW,5,2027-01-01\n")
    assert solve(*TABLES).exit_code == 3
    assert solve(*TABLES, "--column", flag).exit_code == 0


def read_until(terminal, word):
    shown = b""
    while word not in shown:
        shown += os.read(terminal, 4096)
    return shown


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan():
    rng = random.Random(0)
    lots, orders = ([rng.randint(10**6, 10**7) for _ in range(count)] for count in (40, 60))
    lots.append(sum(orders) - sum(lots))
    write_instance(Instance.from_quantities(lots, orders), "hard.json")
    command = [sys.executable, "-m", "bdp_opt", "solve", "hard.json", "--method", "milp"]
    terminal, stderr = os.openpty()
    with subprocess.Popen(
        [*command, "--time-limit", "60", "-o", "best.json"],
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"TERM": "xterm"},
        # A test run in the background would hand down "ignore Ctrl-C".
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(stderr)
        shown = read_until(terminal, b"gap")
        process.send_signal(signal.SIGINT)
        read_until(terminal, b"Wrote")
        printed = process.communicate()[0]
    os.close(terminal)
    assert b"best" in shown
    assert b"bound" in shown
    assert process.returncode == 130
    assert b"lot-order pairs" in printed
    assert read_result("best.json").interrupted
