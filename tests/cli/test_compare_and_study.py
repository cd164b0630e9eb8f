import csv
import json
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bdp_opt import generate, read_instance
from bdp_opt.cli.app import app

INSTANCES = Path(__file__).parents[2] / "instances"
COMPARE = ["compare", str(INSTANCES / "section-3.1.json"), "--bound-method", "best-fit"]

MINE = """
from bdp_opt import solve

def chatty(instance, rule="fifo", depth=0):
    print("thinking", depth + 1)
    return solve(instance, rule)

def broken(instance):
    return []

def impatient(instance):
    raise KeyboardInterrupt
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my_heuristics.py").write_text(MINE)


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_compare_prints_and_saves_the_same_figures():
    done = run(*COMPARE, "-m", "fifo,best-fit", "-o", "c.json", "-o", "c.csv", "-o", "c.html")
    assert done.exit_code == 0
    assert "25.00%" in done.stdout and "The optimum is proven: 3 pairs" in done.stdout
    saved = json.loads(Path("c.json").read_text())["rows"]
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    assert [row["gap"] for row in saved] == [float(row["gap"]) for row in rows] == [0.25, 0]
    assert "best-fit" in Path("c.html").read_text(encoding="utf-8")


def test_what_a_users_function_prints_stays_out_of_the_json():
    settings = [
        "--set",
        "my_heuristics:chatty.rule=best-fit",
        "--set",
        "my_heuristics:chatty.depth=1",
    ]
    done = run(*COMPARE, "-m", "my_heuristics:chatty", *settings, "--json")
    assert json.loads(done.stdout)["rows"][0]["best"] == 3
    assert "thinking 2" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["-m", "fifo", "--max-gap", "25%"], 0, ""),
        (["-m", "fifo", "--max-gap", "0.2"], 1, "its gap is 25.00%, above 20.00%"),
        (["-m", "fifo", "--max-gap", "5"], 2, "write 5% for a percentage"),
        (["-m", "my_heuristics:broken"], 1, 'Order "109J00000" gets 0, but needs 3.'),
        (["-m", "my_heuristics:missing"], 2, "has no attribute 'missing'"),
        (["--seeds", "many"], 2, "--seeds takes a count"),
        (["--set", "population=5"], 2, "gavns.population=5"),
        (["-o", "c.txt"], 2, "must end in"),
    ],
)
def test_compare_exits_with_the_code_for_what_happened(arguments, code, message):
    done = run(*COMPARE, *arguments)
    assert done.exit_code == code
    assert message in done.stderr


def test_an_interrupted_comparison_is_still_saved():
    done = run(*COMPARE, "-m", "fifo,my_heuristics:impatient", "-o", "c.json")
    saved = json.loads(Path("c.json").read_text())
    assert (done.exit_code, saved["interrupted"], len(saved["runs"])) == (130, True, 1)


def test_a_study_with_a_failed_run_says_why_and_exits_1():
    Path("trial.toml").write_text(
        'instances = [{ lots = 4, orders = 3 }]\nbound.method = "best-fit"\n'
        'methods = ["fifo", "my_heuristics:broken"]'
    )
    done = run("study", "trial.toml", "--workers", "1", "-o", "out")
    assert done.exit_code == 1
    assert "Done: 2 of 3 runs. Failed: 1." in done.stdout
    assert "my_heuristics:broken failed on 3x4" in done.stderr
    assert "1 of 2 methods" in Path("out/trial/README.md").read_text(encoding="utf-8")


def test_generate_gives_what_the_function_gives():
    flags = ["generate", "--lots", "6", "--orders", "5", "--slack", "2%", "--seed", "3", "--dates"]
    flags += ["--order-sizes", "10", "20", "--parts-per-product", "2"]
    assert run(*flags, "-o", "made.json").exit_code == 0
    assert run(*flags).stdout == Path("made.json").read_text()
    assert read_instance("made.json") == generate(
        lots=6, orders=5, slack=0.02, seed=3, dates=True, order_sizes=(10, 20), parts_per_product=2
    )


def test_generate_writes_the_papers_suite():
    assert run("generate", "--paper", "-o", "new/suite").exit_code == 0
    made, shipped = (
        {path.name: path.read_text() for path in folder.iterdir()}
        for folder in (Path("new/suite"), INSTANCES / "paper")
    )
    assert made == shipped


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--lots", "3"], "Give --lots and --orders"),
        (["--lots", "3", "--orders", "3", "--disassembly"], "--disassembly: it needs --levels"),
        (["--levels", "2", "--orders", "4", "--lot-sizes", "1", "2"], "--lot-sizes: on several"),
        (["--paper"], "Name their folder"),
        (["--paper", "--slack", "0", "-o", "x"], "takes no --slack"),
        (["--paper", "-o", "my_heuristics.py"], "cannot be made into a folder"),
    ],
)
def test_generate_refuses_what_it_cannot_do(arguments, message):
    done = run("generate", *arguments)
    assert done.exit_code == 2
    assert message in done.stderr


def test_repeated_methods_add_up():
    done = run(*COMPARE, "-m", "fifo,lifo", "-m", "fefo", "--seeds", "1", "--json")
    assert [row["method"] for row in json.loads(done.stdout)["rows"]] == ["fifo", "lifo", "fefo"]


def test_a_file_that_a_later_flag_replaces_is_pointed_out():
    Path("lots.csv").write_text("lot,quantity\nA,5\n")
    Path("orders.csv").write_text("order,quantity\nX,5\n")
    flags = "--lots lots.csv --orders orders.csv -m fifo -m lifo --bound-method fifo -q"
    assert run("compare", *flags.split()).stderr == ""
    done = run("compare", "--lots", "other.csv", *flags.split())
    assert done.stderr == "Warning: --lots takes one file, so only the last is used: lots.csv.\n"
