import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bdp_opt import Instance, generate, write_instance
from bdp_opt.cli.app import app


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(Instance.from_quantities([2, 3, 3], [3, 2, 3]), "paper.json")


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_an_outside_plan_gets_its_gap():
    Path("plan.csv").write_text("lot,order,quantity\nL1,O1,2\nL2,O1,1\nL2,O2,2\nL3,O3,3\n")
    done = run("verify paper.json plan.csv")
    assert done.exit_code == 0
    assert "No plan has fewer than 3: a gap of 25.00%." in done.stdout


def test_each_broken_rule_is_listed_and_the_exit_code_is_1():
    Path("plan.csv").write_text("lot,order,quantity\nL1,O1,3\nL2,O2,2\n")
    done = run("verify paper.json plan.csv --json")
    assert done.exit_code == 1
    assert json.loads(done.stdout)["faults"] == [
        'Lot "L1" gives 3, but holds 2.',
        'Order "O3" gets 0, but needs 3.',
    ]


def test_a_certificate_is_rechecked_and_a_tampered_one_fails():
    write_instance(generate(lots=30, orders=30, slack=0.01), "case.json")
    assert run("solve case.json -t 120 -o result.json --certificate proof.json").exit_code == 0
    done = run("verify case.json result.json --certificate proof.json")
    assert "Proven optimal" in done.stdout and "exact arithmetic" in done.stdout

    proof = json.loads(Path("proof.json").read_text())
    proof["parts"][0]["prices"]["lots"][0]["price"] += 1
    Path("proof.json").write_text(json.dumps(proof))
    done = run("verify result.json --certificate proof.json")
    assert done.exit_code == 1 and "certificate fails" in done.stdout


def test_a_last_step_by_search_is_named_as_a_claim():
    write_instance(Instance.from_quantities([5, 7, 9], [4, 6, 11]), "case.json")
    run("solve case.json -m milp -o result.json --certificate proof.json")
    done = run("verify case.json result.json --certificate proof.json")
    assert "bound of 4 was rechecked" in done.stdout and "claims a bound of 5" in done.stdout


def test_a_forged_bound_is_a_claim_and_proves_nothing():
    Path("plan.csv").write_text("lot,order,quantity\nL1,O1,2\nL2,O1,1\nL2,O2,2\nL3,O3,3\n")
    # The optimum is 3, and no solver ever said 4.
    proof = {"format": 1, "lower_bound": 4, "parts": [{"lower_bound": 4, "last_step": "search"}]}
    Path("proof.json").write_text(json.dumps(proof))
    said = run("verify paper.json plan.csv --certificate proof.json").stdout
    assert "No plan has fewer than 3" in said and "Proven optimal" not in said
    assert "claims a bound of 4, but holds no proof of it. That claim was not checked" in said
    assert "solver" not in said


def test_a_plan_with_purchases_is_checked_against_the_same_purchases():
    write_instance(Instance.from_quantities([4], [4, 10]), "short.json")
    run("solve short.json --buy 10 -o picks.csv")
    assert run("verify short.json picks.csv").exit_code == 1
    assert run("verify short.json picks.csv --buy 10").exit_code == 0


def test_the_verdict_leads_with_the_objective_and_says_what_a_certificate_leaves_open():
    write_instance(Instance.from_quantities([20, 5, 5], [10, 10]), "case.json")
    assert run("solve case.json -m fifo -o plan.csv --certificate proof.json").exit_code == 0
    done = run("verify case.json plan.csv --objective worst-recall --certificate proof.json")
    said = " ".join(done.stdout.split())
    assert said.startswith("The plan is valid, with a worst-case recall of 20 products.")
    assert "a gap of 50.00%" in said and "optimal" not in said and "counting alone" in said

    done = run("verify case.json plan.csv --max-recall 10")
    assert done.exit_code == 1 and "--max-recall allows 10" in done.stdout
