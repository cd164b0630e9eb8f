import csv
import json
import tomllib
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from bdp_opt import Instance, Lot, Order, read_profile, read_result, write_instance
from bdp_opt.cli.app import app
from bdp_opt.solving import settlement
from tests.oracles import day

FILES = {
    "lots.csv": "part,lot,quantity\nglue,A,9\nglue,B,5\nseal,S1,4\nseal,S2,4\nring,R,20\n",
    "orders.csv": "order,part,quantity\nX,glue,5\nY,glue,7\nX,seal,7\n",
    "keep.csv": "order,lot,quantity\nX,A,2\n",
}
TABLES = "--lots lots.csv --orders orders.csv"

SEALS = Instance(
    [Lot("A1", 12, part="a"), Lot("B1", 30, part="b")],
    [Order("P", 20, part="a", substitutes=["b"]), Order("V", 12, part="a")],
)
MILK = Instance(
    [Lot("OLD", 4, expiry=day(4)), Lot("NEW", 30, expiry=day(99))],
    [Order("X", 10, date=day(0)), Order("Y", 10, date=day(9))],
)
TIGHT = Instance.from_quantities([6, 5], [6, 8, 4])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name, instance in {"seals": SEALS, "milk": MILK, "tight": TIGHT}.items():
        write_instance(instance, f"{name}.json")


def run(line, code=0):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False, env={"COLUMNS": "200"})
    assert done.exit_code == code, done.output
    return done


def solved(line):
    run(f"solve {line} -o result.json")
    return read_result("result.json")


@pytest.mark.parametrize("name", ["solve", "verify", "measure", "compare", "explain", "export"])
def test_each_command_that_reads_an_instance_has_the_flags_in_a_panel(name):
    panel = run(f"{name} --help").stdout.partition("The plant's rules")[2]
    flags = ["keep", "max-lots-per-order", "max-orders-per-lot", "max-waste", "no-substitutes"]
    assert [flag for flag in flags if f"--{flag}" not in panel] == []


def test_the_flags_give_tables_and_an_instance_file_the_same_rules():
    flags = "--keep keep.csv --max-lots-per-order 2 --max-orders-per-lot seal=1 --max-waste 5%"
    write_instance(solved(TABLES).instance, "plant.json")
    ruled = solved(f"{TABLES} {flags}").instance
    assert (ruled.max_lots_per_order, ruled.max_orders_per_lot) == ({"": 2}, {"seal": 1})
    assert (len(ruled.keep), float(ruled.max_waste)) == (1, 0.05)
    assert solved(f"plant.json {flags}").instance == ruled
    assert "Rules: 1 kept pick; at most 2 lots per order; " in run(f"solve {TABLES} {flags}").stdout


def test_a_typed_cap_goes_over_the_files_and_leaves_its_others():
    instance = solved(f"{TABLES} --max-lots-per-order 3 --max-lots-per-order glue=2").instance
    write_instance(instance, "plant.json")
    caps = solved("plant.json --max-lots-per-order glue=1").instance.max_lots_per_order
    assert caps == {"": 3, "glue": 1}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-lots-per-order glu=2", '--max-lots-per-order: no lot or order has the part "glu".'),
        ("--max-orders-per-lot 0", "--max-orders-per-lot: for every part: give a whole number"),
        ("--max-orders-per-lot glue=two", '--max-orders-per-lot: "glue": give a whole number'),
        ("--max-lots-per-order 1 --max-lots-per-order 2", 'both "1" and "2"'),
        ("--max-waste 5", "--max-waste: write 5% for a percentage"),
        ("--max-waste 150%", "--max-waste: give a share from 0 to 1"),
        ("--keep keep.csv -o keep.csv", "keep.csv: holds the picks to keep, and would be over"),
        ("--keep none.csv", "none.csv"),
    ],
)
def test_a_bad_flag_is_named(flags, message):
    assert message in run(f"solve {TABLES} {flags}", 2).stderr
    assert Path("keep.csv").read_text() == FILES["keep.csv"]


def test_rules_that_no_plan_meets_exit_3_and_are_named():
    for command in ("solve", "compare"):
        error = run(f"{command} {TABLES} --max-lots-per-order 1", 3).stderr
        assert 'order "X" with part "seal" within --max-lots-per-order' in error


def test_a_profile_keeps_the_rules_and_its_unknown_parts_are_passed_over():
    flags = "--max-lots-per-order 2 --max-lots-per-order glue=1 --max-waste 100% --substitutes"
    typed = solved(f"{TABLES} {flags} --save-profile p.toml").instance
    assert tomllib.loads(Path("p.toml").read_text())["max-waste"] == "100%"
    assert solved(f"{TABLES} --profile p.toml").instance == typed
    assert read_profile("p.toml").reading["max_lots_per_order"] == {None: 2, "glue": 1}

    Path("p.toml").write_text('keep = "keep.csv"\nmax-orders-per-lot = { gone = 1 }\n')
    assert solved(f"{TABLES} --profile p.toml --max-orders-per-lot glue=2").instance.keep
    run(f"solve {TABLES} --profile p.toml --max-orders-per-lot gone=2", 2)
    run(f"solve {TABLES} --profile p.toml -o keep.csv", 2)


def test_verify_holds_a_saved_result_to_typed_rules_and_speaks_of_flags():
    solved(TABLES)
    done = run("verify result.json --max-lots-per-order 1 --keep keep.csv --json", 1)
    assert json.loads(done.stdout)["faults"] == [
        'Order "X" takes 0 from lot "A" of part "glue", but --keep asks for 2.',
        'Order "X" takes 2 lots for part "seal", but --max-lots-per-order allows 1.',
    ]
    solved(f"{TABLES} --keep keep.csv")
    run("verify result.json --keep keep.csv")


def test_orders_left_out_for_a_cap_are_not_blamed_on_stock():
    write_instance(Instance.from_quantities([6, 5, 9], [10, 4]), "plant.json")
    done = run("solve plant.json --max-lots-per-order 1 --allow-shortage --json -o picks.xlsx")
    assert 'Not planned, to keep the plant\'s rules: order "O1".' in done.stderr
    assert list(load_workbook("picks.xlsx")["Shortages"].values) == [
        ("Order not planned", "Other cause"),
        ("O1", "The plant's rules; see Notes"),
    ]


def test_a_saved_result_is_not_settled_again_under_a_cap(monkeypatch):
    flags = "--max-lots-per-order 1 --allow-shortage"
    assert solved(f"tight.json {flags}").unplanned == ("O2",)
    run("measure tight.json result.json --max-lots-per-order 1", 2)
    monkeypatch.delattr(settlement.Stocktake, "is_settled")
    run(f"measure result.json {flags}")
    assert "as the result has them" in run(f"measure tight.json result.json {flags}").stderr
    with pytest.raises(AttributeError):
        run("measure tight.json result.json --max-lots-per-order 2 --allow-shortage")


def test_every_output_says_what_a_pick_stands_in_for():
    outputs = "-o picks.csv -o picks.xlsx -o result.json -o report.html"
    shown = run(f"solve seals.json --substitutes {outputs}").stdout
    assert "Substitute for" in shown and "substitutes, used in 1 pick." in shown
    with Path("picks.csv").open(encoding="utf-8-sig") as file:
        assert [(row[3], row[-1]) for row in csv.reader(file)] == [
            ("lot", "substitute_for"),
            ("B1", "a"),
            ("A1", ""),
        ]
    book = load_workbook("picks.xlsx")
    assert [row[-1] for row in book["Picks"].values] == ["Substitute for", "a", None]
    summary = [(row[0], row[3], row[-2]) for row in book["Summary"].values]
    assert summary[1:] == [("a", 12, None), ("b", 20, None), ("a + b", None, 2)]
    for plan in ("picks.csv", "picks.xlsx", "result.json"):
        assert "Proven optimal" in run(f"verify seals.json {plan} --substitutes").stdout
        assert "without --substitutes" in run(f"verify seals.json {plan}", 1).stdout
        traced = json.loads(run(f"trace {plan} --order P --part a --json").stdout)
        assert [row["substitute_for"] for row in traced["allocations"]] == ["a"]
    run("plot flow result.json --part b --with-baseline -o flow.svg")
    assert "b (substitute for a)" in Path("flow.svg").read_text()


def test_a_pick_list_without_substitutes_has_no_column_for_them():
    run(f"solve {TABLES} --substitutes -o picks.csv")
    assert "substitute" not in Path("picks.csv").read_text()


def test_a_purchase_says_where_it_is_needed():
    lots = [Lot("A", 5, locations=[("South", 5)])]
    write_instance(Instance(lots, [Order("W", 4, warehouse="North")]), "plant.json")
    done = run("solve plant.json --buy 10 -o picks.xlsx -o report.html")
    assert 'Buy 1 lot of 10 in "North".' in done.stdout
    assert "Buy 1 lot of 10 in &#34;North&#34;." in Path("report.html").read_text()
    assert [row[-1] for row in load_workbook("picks.xlsx")["Purchases"].values][1:] == ["North"]
    run("solve plant.json --allow-shortage -o picks.xlsx")
    assert [row[-1] for row in load_workbook("picks.xlsx")["Shortages"].values][1:] == ["North"]


def test_a_plan_that_wastes_more_than_fefo_names_the_limit():
    assert "use --max-waste" in run("solve milk.json -o report.html").stdout
    assert "use --max-waste" in Path("report.html").read_text()
    assert "is within --max-waste." in run("solve milk.json --max-waste 20%").stdout
    assert "--max-waste" not in run("solve milk.json --max-waste 0").stdout


def test_a_baseline_that_breaks_a_cap_says_so():
    done = run(f"solve {TABLES} --max-lots-per-order glue=1")
    assert "no account of caps, and here it breaks --max-lots-per-order in 1 case." in done.stdout


def test_compare_refuses_by_name_a_method_that_cannot_honour_a_rule():
    done = run(f"compare {TABLES} --max-lots-per-order glue=1 -m fifo,auto --seeds 1", 1)
    assert "fifo cannot honour caps on lots per order" in done.stderr


def test_each_table_to_keep_counts_and_a_profile_may_list_them():
    Path("more.csv").write_text("order,lot,quantity\nY,B,1\n")
    Path("plant.toml").write_text('keep = ["keep.csv", "more.csv"]\n')
    for flags in ("--keep keep.csv --keep more.csv", "--profile plant.toml"):
        assert [p.lot for p in solved(f"{TABLES} --method fifo {flags}").instance.keep] == [
            "A",
            "B",
        ]
    typed = solved(f"{TABLES} --method fifo --profile plant.toml --keep more.csv")
    assert [pick.lot for pick in typed.instance.keep] == ["B"]
    assert read_profile("plant.toml").tables["keep"] == [Path("keep.csv"), Path("more.csv")]


def test_two_caps_for_every_part_are_refused_in_plain_words():
    done = run(f"solve {TABLES} --max-lots-per-order 1 --max-lots-per-order 2", 2)
    assert 'gives every part both "1" and "2"' in done.output


def test_the_flags_of_the_recall_reach_tables_instance_files_and_profiles():
    Path("past.csv").write_text("order,part,lot,product quantity\nOLD,glue,A,3\n")
    flags = "--multi-level --objective exposure --max-recall 50 --history past.csv"
    write_instance(solved(f"{TABLES} --method fifo").instance, "plain.json")
    Path("plant.toml").write_text('history = "past.csv"\n')
    saving = flags.replace("--history past.csv", "--profile plant.toml --save-profile plant.toml")
    for given in (
        f"{TABLES} {flags}",
        f"plain.json {flags}",
        f"{TABLES} {saving}",
        f"{TABLES} --profile plant.toml",
    ):
        instance = solved(f"{given} --method milp").instance
        assert (instance.multi_level, instance.objective, instance.max_recall) == (
            True,
            "exposure",
            50,
        )
        assert [pick.order for pick in instance.history] == ["OLD"]
    assert 'Did you mean "exposure"' in run(f"solve {TABLES} --objective exposur", 2).output
    assert "overwrit" in run(f"solve {TABLES} --history past.csv -o past.csv", 2).output
