import json
from dataclasses import replace

import pandas as pd
import pytest

from bdp_opt import InputError, Instance, Lot, Order, read_tables, solve, write_result
from bdp_opt.core.records import KeptPick
from bdp_opt.tables.plans import read_plan
from bdp_opt.tables.reader import with_picks
from tests.tables.reading import kept, told, warned, write_workbook

LOTS = "part,lot,qty,unit,Plant,SLoc\nx,A,9,kg,1,01\nx,A,4,kg,2,02\nx,B,5,kg,1,01\ny,A,5,kg,1,01\n"
ORDERS = "order,part,qty,status\nX,x,7,\nY,x,5,\nY,y,1,\nOLD,x,5,done\n"


@pytest.fixture
def keep(read, tmp_path):
    def read_with(text, orders=ORDERS, **options):
        (tmp_path / "keep.csv").write_text(text, encoding="utf-8")
        return read(LOTS, orders, keep="keep.csv", **options)

    return read_with


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        ("order,lot\nX,A\n", None),
        ("order,lot,quantity\nX,A,\n", None),
        ("Kommissioniert\n\nAuftrag;Material;Charge;Menge\nX;x;A;2,5\n", "2.5"),
        ("Work Order,Batch No,Qty,UOM\nX,A,2500,g\n", "2.5"),
        ("order,lot,qty\nX,A,2500 g\n", "2.5"),
        ("Build,Batch,Allocated Quantity\nX,A,2\n", "2"),
        ("Order,Lot,Required,Picked\nX,,,\n,A,7,2\n", "2"),
        ("Order,Product,Qty to Produce,Lot\nX,cake,3,A\n", None),
        ("order,lot,qty\nX,A,2\nX,B,0\nOLD,GONE,5\n", "2"),
    ],
)
def test_any_table_of_orders_and_lots_will_do(keep, text, quantity):
    assert kept(keep(text)) == [("A", "X", quantity)]


def test_a_table_of_only_headers_keeps_nothing_and_says_so(keep):
    instance = keep("order,lot,quantity\n")
    assert instance.keep == ()
    assert "keep.csv: lists no picks" in told(instance)


def test_a_file_with_nothing_in_it_is_refused(keep):
    with pytest.raises(InputError, match=r"keep\.csv: is empty"):
        keep("")


def test_several_tables_are_all_kept_and_a_pick_in_two_counts_once(read):
    first, second = b"order,lot,qty\nX,A,2\n", [{"order": "Y", "lot": "B", "qty": 3}]
    instance = read(LOTS, ORDERS, keep=[first, second, [("A", "X", 2)]])
    assert kept(instance) == [("A", "X", "2"), ("B", "Y", "3")]


def test_odoos_moves_say_how_much_and_from_where(keep):
    (pick,) = keep("Reference,Product,Lot/Serial Number,From,To,Done\nX,x,A,2/02,1/01,3\n").keep
    assert (pick.quantity, pick.location) == (3, "2/02")
    assert kept(keep("order,lot,Done\nX,A,yes\n")) == [("A", "X", None)]


def test_a_workbook_may_hold_its_own_picks_to_keep(tmp_path):
    sheets = {
        "Stock": [["lot", "qty"], ["A", 9], ["B", 9]],
        "Orders": [["order", "qty", "lot"], ["X", 5, None]],
        "Keep": [["order", "lot", "qty"], ["X", "B", 2]],
    }
    book = write_workbook(tmp_path / "w.xlsx", sheets)
    instance = read_tables(book, keep=book)
    assert (kept(instance), warned(instance)) == ([("B", "X", "2")], "")
    assert '"Keep" (to read it, give --keep ' in warned(read_tables(book))


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("B,5,Blocked,", 'row 3: status "Blocked"'),
        ("B,0,OK,", "row 3: none is left"),
        ("B,5,OK,5", "row 3: .*locked"),
    ],
)
def test_a_lot_that_cannot_be_kept_is_refused_with_the_reason(read, row, why):
    lots = f"lot,qty,status,blocked qty\nA,9,OK,\n{row}\n"
    with pytest.raises(
        InputError, match=f'row 2: lot "B" is not in the usable stock .lots.csv, {why}'
    ):
        read(lots, "order,qty\nX,5\n", keep=b"order,lot\nX,B\n")


def test_a_pick_that_its_order_may_not_take_is_refused_with_the_reason(refusal):
    lots = "part,lot,qty,warehouse\nx,N,9,North\nx,S,9,South\ny,Y,9,North\n"
    orders = "order,part,qty,warehouse\nX,x,5,North\n"
    assert 'draws only from "North", but lot "S" lies in location "South"' in refusal(
        lots, orders, keep=b"order,lot\nX,S\n"
    )
    assert 'order "X" does not need part "y"' in refusal(lots, orders, keep=b"order,lot\nX,Y\n")


UNCODED = "part,lot,qty,bin,expiry,received\nx,,9,A,2027-05-01,2026-01-01\n"


@pytest.mark.parametrize("flag", ["keep", "history"])
@pytest.mark.parametrize(
    ("ending", "old", "new", "difference"),
    [
        (".csv", ",A,", ",B,", 'lies in location "B"'),
        (".xlsx", "2027-05", "2027-06", "expires on 2027-06-01"),
        (".json", "2026-01", "2026-02", "arrived on 2026-02-01"),
    ],
)
def test_a_lot_named_after_its_row_must_be_the_same_stock(
    read, refusal, flag, ending, old, new, difference
):
    orders, picks = "order,part,qty\nX,x,5\n", {flag: f"picks{ending}"}
    write_result(solve(read(UNCODED, orders), method="fifo"), picks[flag])
    assert "took lots with no code for those in the same rows" in warned(
        read(UNCODED, orders, **picks)
    )
    assert f"other stock, which {difference}" in refusal(UNCODED.replace(old, new), orders, **picks)


def test_so_will_what_python_has_in_hand(read, tmp_path):
    rows = [{"order": "X", "lot": "A", "quantity": 2}]
    book = write_workbook(tmp_path / "k.xlsx", {"K": [["Order", "Lot", "Qty"], ["X", "A", 2]]})
    for source in (rows, pd.DataFrame(rows), [KeptPick("A", "X", 2)], [("A", "X", 2)], book):
        assert kept(read(LOTS, ORDERS, keep=source)) == [("A", "X", "2")]
    assert read(LOTS, ORDERS, keep=[]).keep == ()


def test_a_whole_need_takes_what_the_other_rows_leave(keep):
    assert [pick.lot for pick in keep("order,lot,qty\nX,A,\nX,B,2\n").keep] == ["B", "A"]


@pytest.mark.parametrize("location", ["2/02", "2", "02", "Site/2/02"])
def test_a_location_is_found_however_much_of_its_path_is_given(keep, location):
    (pick,) = keep(f"order,lot,qty,location\nX,A,2,{location}\n").keep
    assert "2/02".startswith(pick.location)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Z,A,1,,", 'order "Z" is not among the orders'),
        ("X,C,1,,", 'lot "C" is not in the usable stock'),
        ("X,B,6,,", 'lot "B" is kept, but it holds 5'),
        ("X,A,8,,", "more is kept"),
        ("Y,A,1,,", "Say which"),
        ("X,B,1,2/02,", 'no usable stock in "2/02"'),
        ("X,A,1,,l", 'the pick is in "l"'),
        ("X,A,-1,,", "negative"),
        ("X,A,some,,", "not a number"),
        ("X,,1,,", "the lot is blank"),
        ("X,#N/A,1,,", "spreadsheet's error"),
    ],
)
def test_an_error_names_the_file_and_the_row(keep, rows, cause):
    with pytest.raises(InputError, match=f"keep.csv, row 3.*{cause}") as caught:
        keep(f"order,lot,qty,location,unit\nY,B,0.5,,\n{rows}\n")
    assert (caught.value.place.file, caught.value.place.row) == ("keep.csv", 3)


@pytest.mark.parametrize("header", ["Grabbed", "Remaining", "Delivered"])
def test_an_unused_column_of_numbers_is_not_taken_for_nothing(keep, header):
    assert f'"{header}" may say how much' in warned(keep(f"order,lot,{header}\nX,A,2\n"))


def test_a_purchase_that_is_not_in_stock_is_skipped_with_a_warning(keep):
    instance = keep("order,lot,qty\nX,BUY-1,2\n")
    assert not instance.keep
    assert '"BUY-1" for order "X"' in warned(instance)


def test_what_has_been_withdrawn_since_comes_off_the_picks(keep):
    orders = "order,part,qty,withdrawn\nX,x,7,4\nX,y,1,1\n"
    instance = keep("order,part,lot,qty\nX,x,A,4\nX,x,GONE,3\nX,y,A,1\n", orders)
    assert kept(instance) == [("A", "X", "3")]
    assert "already withdrawn off the kept picks" in warned(instance)


def test_a_pick_that_only_one_reading_allows_asks_for_the_reading(read, refusal):
    tables, picks = ("lot;qty\nA;1.250\n", "order;qty\nX;900\n"), b"order,lot,qty\nX,A,5\n"
    assert "--decimal" in refusal(*tables, keep=picks)
    assert kept(read(*tables, keep=picks, decimal=",")) == [("A", "X", "5")]
    assert "more is kept" in refusal(*tables, keep=b"order,lot,qty\nX,A,5000\n")


def test_the_other_tables_tell_its_decimal_mark(read):
    instance = read(
        "lot;qty\nA;2000,5\n", "order;qty\nX;1500\n", keep=b"order;lot;qty\nX;A;1.250\n"
    )
    assert kept(instance) == [("A", "X", "1250")]


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".json"])
def test_yesterdays_plan_is_kept_but_for_the_orders_that_are_gone(tmp_path, ending):
    lots = [{"part": "=x", "lot": name, "qty": 6, "bin": "@1"} for name in ("-A", "=B", "007")]
    orders = [{"order": name, "part": "=x", "qty": 4.5} for name in ("+1", "'2", "3", "4")]
    yesterday = solve(read_tables(lots, orders[:3]))
    write_result(yesterday, path := tmp_path / f"picks{ending}")
    expected = {tuple(pick) for pick in yesterday.allocations if pick.order != "3"}
    today = [*orders[:2], orders[3]]
    for instance in (
        read_tables(lots, today, keep=path),
        read_tables(lots, today, keep=yesterday),
        with_picks(read_tables(lots, today), path),
    ):
        assert {(p.lot, p.order, p.quantity, p.part, p.location) for p in instance.keep} == expected
        assert 'are no longer listed: order "3"' in told(instance)


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".json"])
def test_a_substitutes_pick_is_read_back_as_one(tmp_path, ending):
    lots = [Lot("A", 2, part="a"), Lot("B", 9, part="b")]
    instance = Instance(lots, [Order("X", 11, part="a", substitutes=["b"])], substitutes=True)
    write_result(solve(instance), path := tmp_path / f"picks{ending}")
    for picks in (read_plan(path).allocations, with_picks(instance, path).keep):
        assert {pick.lot: pick.substitute_for for pick in picks} == {"A": None, "B": "a"}
    with pytest.raises(InputError, match="substitutes"):
        with_picks(replace(instance, substitutes=False), path)


def test_a_pick_that_the_instance_keeps_already_counts_once():
    instance = Instance([Lot("A", 9)], [Order("X", 7)], keep=[KeptPick("A", "X", 5)])
    assert sum(p.quantity for p in with_picks(instance, b"order,lot,qty\nX,A,4\n").keep) == 5


def test_a_bad_pick_in_json_is_named(tmp_path):
    (path := tmp_path / "k.json").write_text(
        json.dumps([{"lot": "A", "order": "Z", "quantity": 1}])
    )
    with pytest.raises(InputError, match=r'k.json, allocations\[0\]: order "Z"'):
        with_picks(Instance([Lot("A", 9)], [Order("X", 7)]), path)
