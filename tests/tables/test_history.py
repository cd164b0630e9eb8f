# ruff: noqa: E501
from decimal import Decimal

import pytest

from bdp_opt import InputError, read_tables, solve, write_result
from bdp_opt.core.instance import lineage_of
from bdp_opt.core.records import PastPick
from bdp_opt.tables.reader import with_picks
from tests.tables.reading import told, warned, write_workbook

LOTS = "part,lot,qty\ndough,D7,10\nflour,F2,5\n"
ORDERS = "order,part,qty,product quantity\nX,dough,5,5\n"
FLOURS = {("flour", "F1"), ("flour", "F2")}


def inside(instance, part="dough", lot="D7"):
    return lineage_of(instance).past.inside((part, lot))


def taken(instance):
    return {(pick.order, pick.lot): pick.quantity for pick in instance.history}


@pytest.mark.parametrize(
    "text",
    [
        "order,part,lot,quantity\nD7,flour,F1,4\nD7,flour,F2,6\n",
        "order,part,lot,quantity\nD7,flour,F1,4\n,,F2,6\n",
        "Auftrag;Material;Charge;Menge\nD7;flour;F1;4-\nD7;flour;F2;6,0-\n",
        "order,product,output lot,part,lot,qty\nMIX,dough,D7,flour,F1,4\nMIX,,,flour,F2,6\n",
        "Reference,Product,Lot/Serial Number,Done\nD7,flour,F1,4\nD7,flour,F2,6\n",
        "order,part,lot,qty,unit\nD7,flour,F1,5,kg\nD7,flour,F1,-1000,g\nD7,flour,F2,6,kg\nD7,flour,F3,2,kg\nD7,flour,F3,-2,kg\n",
        "Material,Batch,Movement type,Order,Qty in unit of entry\nflour,F1,101,,50\nflour,F1,261,MIX,5-\nflour,F1,262,MIX,1\nflour,F2,261,MIX,6-\nflour,F2,311,,2-\ndough,D7,101,MIX,10\n",
        "Entry Type,Order No.,Item No.,Lot No.,Quantity\nPurchase,,flour,F1,50\nConsumption,MIX,flour,F1,-4\nConsumption,MIX,flour,F2,-6\nConsumption,MIX,water,,-3\nOutput,MIX,dough,D7,10\nSale,,dough,D7,-1\n",
        "Reference,Product,Lot/Serial Number,From,To,Done\nWH/IN/1,flour,F1,Partners/Vendors,WH/Stock,50\nMIX,flour,F1,WH/Stock,WH/Pre-Production,4\nMIX,flour,F1,WH/Pre-Production,Virtual Locations/Production,4\nMIX,flour,F2,WH/Stock,Virtual Locations/Production,6\nMIX,dough,D7,Virtual Locations/Production,WH/Stock,10\n",
    ],
)
def test_every_form_of_the_history_tells_what_is_inside_a_lot(read, text):
    instance = read(LOTS, ORDERS, history=text.encode())
    assert inside(instance) == FLOURS
    assert sorted(taken(instance).values()) == [4, 6]
    assert not warned(instance)


def test_an_order_and_a_lot_are_enough(read):
    assert inside(read(LOTS, ORDERS, history=b"order,lot\nD7,F2\n")) == {("flour", "F2")}


def test_a_lone_product_may_be_what_the_order_made(read):
    (pick,) = read(LOTS, ORDERS, history=b"order,product,lot\nD7,dough,F2\n").history
    assert (pick.product, pick.part) == ("dough", None)


def test_so_will_what_python_has_in_hand(read, tmp_path):
    book = write_workbook(tmp_path / "h.xlsx", {"H": [["Order", "Lot"], ["D7", "F2"]]})
    for source in ([{"order": "D7", "lot": "F2"}], [PastPick("F2", "D7")], [("F2", "D7")], book):
        assert taken(read(LOTS, ORDERS, history=source)) == {("D7", "F2"): None}


def test_a_pick_in_two_tables_counts_once_and_a_later_reversal_counts(read):
    one, two = (
        b"order,lot,qty\nD7,F2,6\nD7,F1,4\n",
        b"order,lot,qty\nD7,F2,6\nD7,F1,-4\nD7,F9,-1\nD7,F8,2\nD7,F7,2\n",
    )
    instance = read(LOTS, ORDERS, history=[one, two])
    assert taken(instance) == {("D7", "F2"): 6, ("D7", "F8"): 2, ("D7", "F7"): 2}
    assert 'reversals of more than was issued: lot "F9"' in warned(instance)
    assert taken(with_picks(instance, history=b"order,lot,qty\nD7,F2,6\n")) == taken(instance)


def test_an_order_may_deliver_a_week_after_it_took_its_parts(read):
    header = "Material,Batch,MvT,Order,Quantity\n"
    weeks = [header + "flour,F1,261,MIX,4\nflour,F2,261,MIX,6\n", header + "dough,D7,101,MIX,10\n"]
    assert inside(read(LOTS, ORDERS, history=[week.encode() for week in weeks])) == FLOURS


def test_what_a_lot_has_gone_into_is_counted(read):
    history = b"order,part,lot,product,product quantity\nOLD,dough,D7,loaf,30\nOLD,salt,S,,\n"
    assert lineage_of(read(LOTS, ORDERS, history=history)).recalled == {("dough", "D7"): 30}


def test_each_lot_that_an_order_made_holds_what_it_took(read):
    lots = LOTS + "dough,D8,5\ncrust,D7,1\ncrumb,C,1\n"
    ledger = (
        "Material,Batch,MvT,Order,Quantity\ncrust,D7,531,MIX,1\nflour,F1,261,MIX,4\nflour,F2,261,MIX,6\n"
        "dough,D7,101,MIX,10\ndough,D8,101,MIX,5\ncrumb,C,531,MIX,1\ndough,D9,101,MIX,2\ndough,D9,102,MIX,2\n"
    )
    instance = read(lots, ORDERS, history=ledger.encode())
    for lot in (("dough", "D7"), ("dough", "D8"), ("crust", "D7"), ("crumb", "C")):
        assert inside(instance, *lot) == FLOURS
    assert lineage_of(instance).past.size("MIX") == 15


CUTTING = "product,part,qty,type\nlean,ham,2,\nlean,fat,1,by-product\nsausage,fat,1,\n"


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".json"])
def test_last_weeks_plan_tells_what_is_inside_its_leftovers(read, ending):
    orders = "order,product,qty,output lot\nCUT,lean,5,=L7\nFILL,sausage,2,\n"
    last = solve(read("part,lot,qty\nham,H,10\n", orders, CUTTING, multi_level=True), method="fifo")
    write_result(last, path := f"last{ending}")
    today = "part,lot,qty\nlean,=L7,5\nfat,=L7,3\n", "order,part,qty,product quantity\nX,fat,1,1\n"
    for instance in (
        read(*today, history=path),
        read(*today, history=[last, path]),
        with_picks(read(*today), history=path),
    ):
        assert inside(instance, "fat", "=L7") == inside(instance, "lean", "=L7") == {("ham", "H")}
        assert lineage_of(instance).recalled == {("ham", "H"): 2}
        assert taken(instance) == {("CUT", "H"): 10, ("FILL", "=L7"): 2}


def test_the_bom_tells_the_by_products_of_a_past_order(read):
    tables = "part,lot,qty\nfat,CUT,3\n", "order,product,qty\nX,sausage,1\n"
    history = b"order,product,part,lot\nCUT,lean,ham,H\n"
    assert inside(read(*tables, CUTTING, history=history), "fat", "CUT") == {("ham", "H")}
    unlinked = read(*tables, "product,part,qty\nsausage,fat,1\n", history=history)
    assert 'lot "CUT" of "fat" (not "lean")' in warned(unlinked)


def test_rows_that_tell_nothing_are_pointed_out(read):
    ledger = b"Order,Batch,MvT,Quantity\nD7,F2,261.0,1\nD7,F1,Z61,1\n"
    instance = read(LOTS, ORDERS, history=ledger)
    assert taken(instance) == {("D7", "F2"): 1}
    assert 'neither an issue nor an output: "Z61"' in warned(instance)
    assert "lists no picks" in told(read(LOTS, ORDERS, history=b"order,lot\n"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("B,F2,some,", "not a number"),
        ("B,F2,1,-1", "the product quantity is negative"),
        ("A,F2,1,7", "another product quantity"),
        ("B,D7,1,", "has no product quantity"),
        ("B,#N/A,1,", "spreadsheet's error"),
    ],
)
def test_an_error_names_the_file_and_the_row(read, tmp_path, rows, cause):
    (tmp_path / "h.csv").write_text(f"order,lot,qty,product quantity\nA,F1,1,5\n{rows}\n")
    with pytest.raises(InputError, match=f"h.csv, row 3.*{cause}") as caught:
        read(LOTS, ORDERS, history="h.csv", objective="worst-recall")
    assert (caught.value.place.file, caught.value.place.row) == ("h.csv", 3)


@pytest.mark.parametrize(
    ("header", "cells", "risks"),
    [
        ("risk", ("10", "", "0"), ("10", "1", "0")),
        ("Risk score", ("2%", "0.5 %", "100%"), ("0.02", "0.005", "1")),
        ("Risk (%)", ("2", "0.5", "3%"), ("0.02", "0.005", "0.03")),
    ],
)
def test_a_risk_is_a_number_or_a_percentage(header, cells, risks):
    lots = [{"lot": f"L{n}", "qty": 5, header: cell} for n, cell in enumerate(cells)]
    instance = read_tables(lots, [{"order": "X", "qty": 1}], objective="exposure")
    assert [lot.risk for lot in instance.lots] == list(map(Decimal, risks))
    assert not warned(instance)


@pytest.mark.parametrize("cell", ["high", "-1", "#N/A"])
def test_a_risk_that_cannot_be_read_stops_only_the_exposure(read, refusal, cell):
    tables = f"lot,qty,risk\nA,5,3\nB,5,{cell}\n", "order,qty\nX,1\n"
    assert 'lots.csv, row 3, column "risk"' in refusal(*tables, objective="exposure")
    instance = read(*tables, objective="worst-recall")
    assert [lot.risk for lot in instance.lots] == [1, 1]
    assert 'passed over "risk"' in told(instance)


def test_a_lot_has_the_highest_risk_of_its_rows_and_a_blank_one_is_pointed_out(read):
    lots = "lot,bin,qty,risk\nA,1,5,1%\nA,2,5,3%\nB,1,5,\n"
    instance = read(lots, "order,qty\nX,1\n", objective="exposure")
    assert [lot.risk for lot in instance.lots] == [Decimal("0.03"), 1]
    assert "took a blank risk for 1, which is more than any that is given: row 4" in warned(
        instance
    )


def test_a_blocked_lot_keeps_its_risk_inside_others(read):
    lots = "part,lot,qty,status,risk\ndough,D7,10,OK,\nflour,F1,5,Blocked,9\nflour,F3,5,Blocked,7\n"
    instance = read(lots, ORDERS, history=b"order,part,lot\nD7,flour,F1\n", objective="exposure")
    assert lineage_of(instance).risks == {("flour", "F1"): 9}
    assert solve(instance, method="fifo").objective.value == 9 * 5


ROUX = "part,lot,qty\nflour,F1,10\ndough,D0,5\n", "order,product,qty\nR,roux,10\n"
ONLY_ROUX = "product,part,qty\nroux,flour,1\n"
WITH_LOAF = ONLY_ROUX + "loaf,dough,1\n"
OLD = "order,product,product quantity,output lot,part,lot,Finished\nOLD,dough,100,D0,flour,F1,{}\n"


@pytest.mark.parametrize(
    ("bom", "said", "recalled"),
    [
        (ONLY_ROUX, "no", 0),
        (ONLY_ROUX, "", 100),
        (ONLY_ROUX, "2027-01-05", 100),
        (WITH_LOAF, "", 0),
        (WITH_LOAF, "Yes", 100),
    ],
)
def test_a_past_order_is_finished_as_its_row_says_or_else_by_the_bom(read, bom, said, recalled):
    instance = read(*ROUX, bom, history=OLD.format(said).encode())
    assert lineage_of(instance).recalled.get(("flour", "F1"), 0) == recalled


def test_what_was_finished_is_not_once_an_order_may_take_it(read):
    orders = "order,product,qty\nX,loaf,5\n"
    assert not lineage_of(
        read(ROUX[0], orders, WITH_LOAF, history=OLD.format("yes").encode())
    ).shipped


def test_finished_is_yes_or_no_and_the_same_for_a_whole_order(refusal):
    assert 'not "maybe"' in refusal(*ROUX, ONLY_ROUX, history=OLD.format("maybe").encode())
    both = OLD.format("no") + "OLD,dough,100,D0,flour,F2,yes\n"
    assert "opposite further up" in refusal(*ROUX, ONLY_ROUX, history=both.encode())


@pytest.mark.parametrize("name", ["week.csv", "week.xlsx", "week.json"])
def test_an_earlier_plan_tells_which_of_its_orders_were_finished(read, name):
    orders, bom = "order,product,qty\nD,dough,8\nX,loaf,5\n", WITH_LOAF + "dough,flour,1\n"
    write_result(solve(read(ROUX[0], orders, bom, multi_level=True), "fifo"), name)
    history = read(*ROUX, ONLY_ROUX, history=name).history
    assert {pick.order: pick.finished for pick in history} == {"D": False, "X": True}


def test_an_order_that_made_two_lots_is_one_order_to_recall(read):
    history = b"order,product,output lot,part,lot\nP,pie,P1,flour,F1\nP,pie,P2,flour,F1\n"
    instance = read(ROUX[0], "order,part,qty\nR,flour,1\n", history=history)
    assert lineage_of(instance).recalled == {("flour", "F1"): 1}


def test_a_lot_whose_contents_are_known_needs_no_risk(read):
    lots = "part,lot,qty,risk\ndough,D7,10,\nflour,F2,5,5%\ndough,D8,1,\n"
    instance = read(lots, ORDERS, history=b"order,lot\nD7,F2\n", objective="exposure")
    assert "more than any that is given: row 4." in warned(instance)
