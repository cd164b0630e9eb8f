"""Pick lists of several levels."""

import csv
from collections import Counter
from dataclasses import replace

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from bdp_opt import read_tables, solve, trace, verify, write_instance, write_result
from bdp_opt.cli.app import app
from bdp_opt.picklists.content import pick_rows
from bdp_opt.tables.plans import read_plan
from tests.oracles import day
from tests.report.cases import bakery, level_results, mill


def workbook(result, tmp_path):
    write_result(result, tmp_path / "picks.xlsx")
    return load_workbook(tmp_path / "picks.xlsx")


def test_no_order_comes_before_one_whose_output_it_takes():
    for result in level_results(range(60)):
        done = set()
        for pick in pick_rows(result):
            assert pick.source != "made" or pick.made_by in done
            done.add(pick.order)


def test_an_order_with_no_date_does_not_hold_up_those_that_it_supplies():
    dates = {"X": day(2), "Y": day(5), "D3": day(3)}
    instance = mill()
    dated = replace(instance, orders=[replace(o, date=dates.get(o.id)) for o in instance.orders])
    turn = dict.fromkeys(pick.order for pick in pick_rows(solve(dated, "fifo")))
    assert list(turn) == ["D1", "X", "D3", "D2", "Y"]


def test_only_a_list_of_several_levels_has_their_columns(tmp_path):
    def rows(result):
        write_result(result, tmp_path / "picks.csv")
        return list(csv.reader((tmp_path / "picks.csv").read_text("utf-8-sig").splitlines()))

    assert rows(bakery())[0][-1] == "product_quantity"
    header, *_, last = rows(solve(mill(), "fifo"))
    assert header[-4:] == ["product", "output_lot", "made_by", "finished"]
    assert last == [
        "Y",
        "",
        "dough",
        "VAT",
        "",
        "10",
        "",
        "",
        "made",
        "12",
        "",
        "loaf",
        "Y",
        "D2",
        "yes",
    ]


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_a_list_is_read_back_to_verify_to_start_from_and_to_keep(tmp_path, ending):
    result, path = solve(mill(), "lifo"), tmp_path / f"picks{ending}"
    write_result(result, path)
    picks = read_plan(path).allocations
    assert Counter(picks) == Counter(result.allocations)
    assert verify(mill(), picks, time_limit=0).dispersion == result.dispersion
    assert solve(mill(), start=picks, time_limit=0).dispersion <= result.dispersion
    write_instance(mill(), plant := tmp_path / "plant.json")
    again = ["solve", plant, "-m", "fifo", "--keep", path, "-o", tmp_path / "again.csv"]
    assert CliRunner().invoke(app, list(map(str, again))).exit_code == 0
    assert Counter(read_plan(tmp_path / "again.csv").allocations) == Counter(picks)


def test_the_summary_has_each_part_and_the_leftovers_each_unused_output(tmp_path):
    book = workbook(solve(mill(), "fifo"), tmp_path)
    assert [row[:8] for row in book["Summary"].values] == [
        (
            "Part",
            "In stock",
            "Purchased",
            "Made",
            "Picked",
            "Left over",
            "Orders",
            "Source-order links",
        ),
        ("dough", 0, 0, 21, 16, 5, 2, None),
        ("flour", 30, 0, 0, 21, 9, 3, None),
        ("all parts", None, None, None, None, None, None, 3),
    ]
    assert list(book["Leftovers"].values)[1:] == [
        ("flour", "F3", 10, 1, 9, None),
        ("dough", "D3", 5, 0, 5, "D3"),
    ]


def test_the_workbook_leads_with_the_objective_beside_the_rule(tmp_path):
    result = solve(mill(objective="exposure"), "fifo")
    book = workbook(result, tmp_path)
    assert list(book["Objective"].values)[1] == (
        "Exposure",
        28,
        28,
        result.objective.lower_bound,
        "no",
    )
    assert book["Picks"].oddHeader.right.text.startswith("Exposure: 28 (lower bound")


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_a_list_tells_the_next_run_what_is_inside_its_outputs(tmp_path, ending):
    write_result(solve(mill(), "fifo"), path := tmp_path / f"picks{ending}")
    lots = [{"part": "dough", "lot": "D3", "quantity": 5}]
    orders = [{"order": "Z", "part": "dough", "quantity": 5, "product quantity": 5}]
    result = solve(read_tables(lots, orders, history=path), "fifo")
    assert trace(result, lots="F2").orders == {"Y": 12, "Z": 5}
