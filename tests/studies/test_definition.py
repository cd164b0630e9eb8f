from dataclasses import replace
from pathlib import Path

import pytest

from bdp_opt import InputError, Instance, write_instance
from bdp_opt.studies import tasks
from bdp_opt.studies.definition import read_definition

SHIPPED = Path(__file__).parents[2] / "heuristics"
BASE = """
instances = [{ lots = 5, orders = 4, name = "a" }]
seeds = [0]
time_limit = 5
methods = [{ method = "gavns", label = "g", settings = { population = 100 } }]
"""


def read(folder, text, **options):
    (folder / "trial.toml").write_text(text)
    return read_definition(folder / "trial.toml", **options)


def keys(study):
    return {task.key for task in tasks.schedule(study).compared}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("orders = 4", "orders = 4, seed = 1"),
        ("[0]", "[1]"),
        ("time_limit = 5", "time_limit = 6"),
        ("population = 100", "population = 50"),
        ('"gavns"', '"ga"'),
    ],
)
def test_a_changed_run_has_another_key(tmp_path, old, new):
    assert keys(read(tmp_path, BASE)).isdisjoint(keys(read(tmp_path, BASE.replace(old, new))))


@pytest.mark.parametrize(
    ("old", "new"), [('"a"', '"b"'), ('"g"', '"h"'), ("population = 100", ""), ("= 5\n", "= 5.0\n")]
)
def test_names_and_spelt_out_defaults_do_not_change_a_key(tmp_path, old, new):
    assert keys(read(tmp_path, BASE)) == keys(read(tmp_path, BASE.replace(old, new)))


def test_each_of_a_plants_rules_changes_a_key(tmp_path):
    plain = Instance.from_quantities([4, 5], [3, 3])
    rules = {"keep": [("L1", "O1")], "max_lots_per_order": 1, "max_orders_per_lot": 1}
    found = set()
    for change in [
        {},
        {"max_waste": 0},
        {"substitutes": True},
        *({k: v} for k, v in rules.items()),
    ]:
        write_instance(replace(plain, **change), tmp_path / "plant.json")
        found |= keys(read(tmp_path, 'instances = ["plant.json"]\nseeds = [0]\nmethods = ["auto"]'))
    assert len(found) == 6


def test_another_release_has_other_keys(tmp_path, monkeypatch):
    before = keys(read(tmp_path, BASE))
    monkeypatch.setattr(tasks, "__version__", "99")
    assert before.isdisjoint(keys(read(tmp_path, BASE)))


def test_an_edit_to_a_users_module_renews_only_its_own_runs(lab):
    before = keys(read_definition(lab.define()))
    lab.module.write_text(lab.module.read_text() + "# better now")
    assert len(before & keys(read_definition(lab.define()))) == 2  # those of fifo


def test_a_worker_with_other_code_refuses_the_run(lab):
    task = tasks.schedule(read_definition(lab.define())).compared[1]
    assert tasks.perform(task).dispersion
    for other in (task.code._replace(version="0.9"), task.code._replace(digest="0")):
        assert "another version" in tasks.perform(task._replace(code=other)).faults[0]


def test_a_grid_gives_every_combination(tmp_path):
    grid = 'grid = { memory = ["none", "late"], population = [10, 20] }'
    study = read(tmp_path, BASE.replace("settings = { population = 100 }", grid))
    assert [(entry.label, entry.settings["population"]) for entry in study.entries] == [
        ("g memory=none population=10", 10),
        ("g memory=none population=20", 20),
        ("g memory=late population=10", 10),
        ("g memory=late population=20", 20),
    ]


def test_quick_settings_reach_only_the_methods_that_have_them(tmp_path):
    text = BASE.replace("methods = [", 'methods = ["fifo", ')
    text += "[quick]\ntime_limit = 1\nsettings = { generations = 7 }"
    fifo, gavns = read(tmp_path, text, quick=True).entries
    assert (fifo.settings, gavns.settings["generations"], gavns.time_limit) == ({}, 7, 1)
    assert read(tmp_path, text).entries[1].settings["generations"] == 500


@pytest.mark.parametrize(
    ("name", "instances", "methods"),
    [("shares", 15, 6), ("memory", 12, 3), ("rivals", 30, 6), ("ours", 30, 11)],
)
def test_the_shipped_studies_have_the_papers_shape(name, instances, methods):
    study = read_definition(SHIPPED / f"{name}.toml")
    assert (len(study.instances), len(study.entries), len(study.seeds)) == (instances, methods, 10)
    assert {entry.settings.get("generations", 500) for entry in study.entries} == {500}
    assert len(read_definition(SHIPPED / f"{name}.toml", quick=True).seeds) < 10


def test_our_study_shares_the_runs_of_the_six_way_comparison():
    rivals, ours = (read_definition(SHIPPED / name) for name in ("rivals.toml", "ours.toml"))
    assert keys(rivals) < keys(ours)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "seed", 'Did you mean "seeds"'),
        ("[0]", "[0", "not valid TOML"),
        ("[0]", '"ten"', "seeds: Seeds must be"),
        ("= 5\n", "= inf\n", "time_limit: expected a finite number"),
        ("population", "populaton", 'gavns: Unknown setting "populaton"'),
        ("100", "2027-01-01", r'methods\[0\].settings\["population"\]: a setting cannot be'),
        ("settings = { population = 100 }", "grid = { population = [] }", "no values"),
        ("methods = [", 'methods = ["fifo", "fifo", ', 'two have the label "fifo"'),
        ("instances = [", 'instances = ["none/*.json", ', r"instances\[0\]: no file matches"),
        ("lots = 5", "lots = 0", r"instances\[0\]: The number of lots"),
        ("seeds", 'claim = { text = "t", best = "x" }\nseeds', 'claim.best: Unknown label "x"'),
        ("seeds", 'bound = { method = "mine:plan" }\nseeds', "bound.method: Unknown method"),
        ("seeds", "quick.settings.depth = 1\nseeds", 'quick.settings: Unknown setting "depth"'),
        ("seeds", "format = 2\nseeds", "has format 2"),
    ],
)
def test_a_faulty_definition_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"trial\.toml: .*{message}"):
        read(tmp_path, BASE.replace(old, new), quick=True)
