"""The public routes, as a script uses them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from bdp_opt import read_result, verify
from tests.app.plants import BAKERY, SHORT, cells, command, endless, written
from tests.app.served import eventually, serving

ROOT = Path(__file__).parents[2]


def fetch(app, job, name="result.json"):
    return app.send("GET", f"api/jobs/{job}/{name}")


def test_a_job_gives_the_files_that_the_command_writes(app, tmp_path):
    job = app.submit({"min-shelf-life": 2, "max-waste": 0.05, "buy": 12.5}, **BAKERY)
    assert app.poll(job)["state"] == "done"
    flags = "--min-shelf-life", 2, "--max-waste", "5%", "--buy", 12.5
    command(tmp_path, BAKERY, *flags, *("-o", "p.xlsx", "-o", "p.csv", "-o", "p.json"))
    assert cells(fetch(app, job, "picks.xlsx").content) == cells((tmp_path / "p.xlsx").read_bytes())
    assert fetch(app, job, "picks.csv").content == (tmp_path / "p.csv").read_bytes()
    timed = {"seconds": 0, "history": 0}
    assert fetch(app, job).json | timed == json.loads((tmp_path / "p.json").read_text()) | timed
    assert b"<title>Recall report" in fetch(app, job, "report.html").content


def test_the_example_client_fetches_a_pick_list(app, tmp_path):
    client = sys.executable, ROOT / "examples" / "submit_job.py", app.address
    tables = written(tmp_path, BAKERY).values()
    printed = subprocess.check_output([*client, *tables], cwd=tmp_path, text=True)
    assert printed.endswith("Wrote picks.xlsx: 27 pairs, optimal.\n")
    assert len(cells((tmp_path / "picks.xlsx").read_bytes())["Picks"]) > 27


def test_an_instance_in_json_is_planned_with_a_saved_result_kept(app):
    instance = app.upload("paper.json", (ROOT / "instances" / "section-3.1.json").read_bytes())

    def planned(options, **files):
        request = {"files": {"instance": instance, **files}, "options": options}
        app.poll(job := app.send("POST", "api/jobs", request).json["id"])
        return fetch(app, job)

    fifo = planned({"method": "fifo"})
    assert (fifo.json["dispersion"], planned({}).json["dispersion"]) == (4, 3)
    assert planned({}, keep=[app.upload("fifo.json", fifo.content)]).json["dispersion"] == 4


def test_a_stopped_job_keeps_its_best_plan(app, tmp_path):
    job = app.submit({"time-limit": "inf"}, **endless())
    seen = app.poll(job, lambda job: job["progress"])["progress"][-1]
    assert fetch(app, job).status == 409
    assert app.send("POST", f"api/jobs/{job}/stop").status == 200
    assert app.poll(job)["state"] == "done"
    (path := tmp_path / "result.json").write_bytes(fetch(app, job).content)
    result = read_result(path)
    assert result.interrupted
    assert verify(result.instance, result).valid
    assert seen["lower_bound"] <= result.lower_bound <= result.dispersion <= seen["value"]


def test_a_job_that_is_stopped_at_once_still_gives_a_plan(app):
    app.send("POST", f"api/jobs/{(job := app.submit({'time-limit': 600}, **endless()))}/stop")
    assert app.poll(job)["state"] == "done"
    assert fetch(app, job).json["interrupted"]


def test_a_job_says_when_it_waits_for_the_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with serving(tmp_path) as app:
        job = app.submit({"time-limit": 600}, **endless())
        assert app.poll(job, lambda job: job["stage"] == "compiling")["state"] == "running"


def test_a_killed_job_fails_alone(app):
    jobs = [app.submit({"time-limit": 600}, **endless()) for _ in range(2)]
    for job in jobs:
        app.poll(job, lambda job: job["progress"])
    app.workers[0].kill()

    def failed():
        return [job for job in jobs if app.send("GET", f"api/jobs/{job}").json["error"]]

    (killed,) = eventually(failed)
    assert app.poll(killed)["error"]["kind"] == "crash"
    assert "signal 9" in fetch(app, killed).json["detail"]
    (other,) = set(jobs) - {killed}
    app.send("POST", f"api/jobs/{other}/stop")
    assert app.poll(other)["state"] == "done"


def test_a_killed_spare_process_costs_no_job(app):
    for worker in eventually(lambda: app.workers):
        worker.kill()
    assert app.poll(app.submit(**BAKERY))["state"] == "done"


def test_deleting_a_running_job_ends_its_process_and_removes_its_files(app):
    app.poll(job := app.submit({"time-limit": 600}, **endless()), lambda job: job["progress"])
    worker = app.workers[0]
    assert app.send("DELETE", f"api/jobs/{job}").status == 204
    assert (worker.is_running(), app.send("GET", f"api/jobs/{job}").status) == (False, 404)
    assert not [path for path in app.stored if job in str(path)]


def test_a_bad_cell_is_named_by_file_row_and_column(app):
    job = app.poll(app.submit(lots="lot,Qty\nA,5\nB,ten\n", orders="order,quantity\nX,1\n"))
    assert (job["state"], job["error"]) == (
        "failed",
        {
            "kind": "bad-value",
            "message": 'stock.csv, row 3, column "Qty": "ten" is not a number.',
            "field": "lots.quantity",
            "file": "stock.csv",
            "sheet": None,
            "row": 3,
            "column": "Qty",
        },
    )


def test_a_bad_json_file_is_named_as_its_owner_names_it(app):
    files = {"instance": app.upload("mine.json", '{"lots": 3}')}
    error = app.poll(app.send("POST", "api/jobs", {"files": files}).json["id"])["error"]
    assert (error["file"], error["message"][:11]) == ("mine.json", "mine.json: ")


@pytest.mark.parametrize(
    ("tables", "options", "kind"),
    [(SHORT, {}, "shortage"), (BAKERY, {"max-orders-per-lot": 1}, "no-plan")],
)
def test_a_job_without_a_plan_says_why(app, tables, options, kind):
    assert app.poll(app.submit(options, **tables))["error"]["kind"] == kind


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"files": {}}, 'give either an "instance", or "lots"'),
        ({"files": {"instance": "x", "bom": "y"}}, 'give either an "instance", or "lots"'),
        ({"files": {"lots": "x", "stock": "y"}}, "body.files.stock: Extra inputs"),
        ({"files": {"lots": "x"}, "option": {}}, "body.option: Extra inputs"),
        ({"files": {"lots": "x"}, "options": {"max-wast": 0}}, 'Did you mean "max-waste"?'),
        ({"files": {"lots": "x"}, "options": {"time-limit": None}}, "time-limit: expected"),
        ({"files": {"lots": "x"}, "options": {"\ud800": 1}}, ""),
    ],
)
def test_a_request_that_is_not_understood_in_full_is_refused(app, request_, cause):
    reply = app.send("POST", "api/jobs", request_)
    assert (reply.status, cause in reply.json["detail"]) == (422, True)


def test_a_form_is_not_mistaken_for_the_file_in_it(app):
    form = {"Content-Type": "multipart/form-data; boundary=x"}
    assert app.send("POST", "api/files?name=a.csv", b"--x", form).status == 415


def test_the_openapi_document_has_the_public_routes_under_the_token(app):
    document = app.send("GET", "openapi.json").json
    assert document["servers"] == [{"url": app.root.rstrip("/")}]
    assert {path.split("/")[1] for path in document["paths"]} == {"api"}
    assert sum(map(len, document["paths"].values())) == 7
