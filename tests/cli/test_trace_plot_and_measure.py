import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bdp_opt import compare, solve, write_instance, write_result
from bdp_opt.cli.app import app
from bdp_opt.files.json_text import write_json
from tests.report.cases import bakery, hostile, story

MY_PICKS = """lot,order,quantity
106T00003,109J00000,1
106T00004,109J00000,2
106T00003,109J00001,1
106T00002,109J00001,1
106T00003,109J00002,1
106T00002,109J00002,1
106T00004,109J00002,1
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(story().instance, "story.json")
    write_result(story(), "ours.json")
    write_result(solve(story().instance, "fifo"), "fifo.csv")
    write_result(bakery(), "bakery.json")
    Path("mine.csv").write_text(MY_PICKS, encoding="utf-8")


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_the_papers_bad_lot_recalls_two_orders_under_fifo_and_one_under_ours():
    under_fifo = run("trace fifo.csv --lot 106T00003").stdout
    assert under_fifo.startswith("Recall 2 orders, 5 products in all.")
    assert under_fifo.splitlines()[-1].split() == ["109J00001", "2", "106T00003", "2"]
    assert run("trace ours.json --lot 106T00003").stdout.startswith("Recall 1 order, 3 products")


def test_several_orders_are_traced_as_json():
    found = json.loads(run("trace bakery.json --order WO-1 --order WO-2 --json").stdout)
    assert (len(found["lots"]), found["product_quantity"]) == (3, 120)


def test_an_unused_lot_has_nothing_to_recall():
    assert (
        run("trace bakery.json --lot SPARE").stdout
        == 'Nothing to recall.\nNo order holds lot "SPARE".\n'
    )


def test_a_traced_id_is_not_markup():
    write_result(hostile(), "hostile.json")
    assert "[red]x[/red]" in run("trace hostile.json --lot [red]x[/red]").stdout


def test_a_users_own_pick_list_is_measured_with_its_losses():
    printed = run("measure story.json mine.csv").stdout
    assert "Worse than FIFO on worst-case recall (products): 8 against 5." in printed
    assert ["106T00003", "3", "8"] in [line.split() for line in printed.splitlines()]


def test_a_saved_result_is_measured_alone():
    found = json.loads(run("measure ours.json --json").stdout)
    assert (found["plan"]["worst_recall"], found["baseline"]["worst_recall"]) == (3, 5)
    assert {"lot": "106T00003", "orders": 2, "recall": 5} in found["baseline"]["lots"]


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        ("flow ours.json --lot 106T00003 --with-baseline", "a.png", b"\x89PNG"),
        ("recall bakery.json", "a.svg", b"<?xml"),
        ("convergence ours.json", "a.pdf", b"%PDF"),
        ("gaps compared.json", "a.svg", b"<?xml"),
    ],
)
def test_each_plot_is_saved(arguments, name, start):
    write_json("compared.json", compare(story().instance, ["fifo"], bound_method="fifo").to_dict())
    assert run(f"plot {arguments} -o {name}").exit_code == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("trace bakery.json --lot A", "--part"),
        ("trace bakery.json", "--lot"),
        ("trace story.json --lot A", "story.json: is not a plan"),
        ("trace missing.csv --lot A", "missing.csv"),
        ("measure mine.csv", "Name its instance"),
        ("plot gaps ours.json -o a.png", "ours.json: Gaps need a comparison"),
        ("plot flow ours.json -o a.gif", ".png"),
        ("plot flow mine.csv -o a.png", "solve -o"),
        ("plot flow story.json -o a.png", "solve -o"),
        ("plot recall ours.json --lot A -o a.png", "for flow"),
    ],
)
def test_bad_input_exits_2_and_says_why(line, message):
    outcome = run(line)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert not Path("a.png").exists()


@pytest.mark.parametrize("command", ["measure", "verify"])
def test_a_plan_is_read_with_the_flags_that_it_was_made_with(command):
    Path("lots.csv").write_text("lot;quantity\nA;1.250\n", encoding="utf-8")
    Path("orders.csv").write_text("order;quantity\nW;1.500\n", encoding="utf-8")
    Path("plan.csv").write_text("lot;order;quantity\nA;W;1.250\nBUY-1;W;250\n", encoding="utf-8")
    line = f"{command} --lots lots.csv --orders orders.csv plan.csv --decimal ,"
    assert run(f"{line} --buy 300").exit_code == 0
    assert run(line).exit_code != 0


def test_verify_lists_the_faults_of_an_edited_result():
    document = json.loads(Path("ours.json").read_text(encoding="utf-8"))
    del document["allocations"][0]
    Path("edited.json").write_text(json.dumps(document), encoding="utf-8")
    outcome = run("verify edited.json")
    assert outcome.exit_code == 1
    assert "109J00000" in outcome.stdout
