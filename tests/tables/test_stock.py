import datetime

import pytest

from tests.tables.reading import stock, told

ORDER = "order,quantity\nW,1\n"


def test_ids_stay_text(read):
    ids = ["007", "7", "1E5", "NA", "null", "MAR-1", "TRUE", "1.10", "#4", "A (1)", "=1+1"]
    instance = read("lot,quantity\n" + "".join(f"{name},{i}\n" for i, name in enumerate(ids, 1)))
    assert [lot.id for lot in instance.lots] == ids


def test_a_code_in_two_parts_is_two_lots(read):
    assert stock(read("part,lot,qty\nx,A,1\ny,A,2\nx,A,4\n")) == {"x/A": "5", "y/A": "2"}


def test_a_negative_location_is_made_up_by_the_others(read):
    (lot,) = read("lot,qty,bin\nA,70,R1\nA,-20,R2\nA,15,R3\nA,5,R1\n").lots
    assert (lot.quantity, lot.locations) == (70, (("R1", 70),))


def test_coarser_locations_are_named_only_where_they_differ(read):
    (lot,) = read("lot,qty,plant,warehouse,bin\nA,1,P,East,R1\nA,2,P,West,R1\n").lots
    assert lot.locations == (("East/R1", 1), ("West/R1", 2))


def test_a_lot_whose_rows_differ_keeps_the_safe_dates(read):
    instance = read(
        "lot,qty,available,expiry\nA,1,2027-01-01,2027-06-01\nA,1,2027-02-01,2027-07-01\nA,1,,\n"
    )
    dates = instance.lots[0].available, instance.lots[0].expiry
    assert dates == (datetime.date(2027, 2, 1), datetime.date(2027, 6, 1))
    assert "rows differ" in told(instance)


def test_negative_stock_is_left_out_and_named(read):
    instance = read("lot,qty\nMINUS,(4)\nB,11\nEMPTY,0\n")
    assert stock(instance) == {"B": "11"}
    assert 'left out (negative): -4 in lot "MINUS"' in told(instance)


def test_each_row_without_a_code_is_its_own_lot(read):
    instance = read("part,lot,qty\nx,A,5\nx,,5\nx,,10\n")
    assert stock(instance) == {"x/A": "5", "x/no code (row 3)": "5", "x/no code (row 4)": "10"}
    assert "its own lot: row 3, row 4" in told(instance)


def test_lot_codes_under_an_unknown_header_are_asked_for(read, refusal):
    lots = "tag,qty\nA,5\nA,2\n"
    assert "--column lots.lot" in refusal(lots)
    assert stock(read(lots, columns={"lot": "tag"})) == {"A": "7"}
    assert len(read(lots, columns={"lots.lot": ""}).lots) == 2


def test_blank_cells_continue_the_part_and_the_lot_above(read):
    instance = read("part,lot,qty,bin\nx,,,\n,A,5,R1\n,,2,R2\n,B,1,R1\ny,C,3,R1\n")
    assert stock(instance) == {"x/A": "7", "x/B": "1", "y/C": "3"}


@pytest.mark.parametrize(
    "status", ["Quarantined", "DAMAGED", "on-hold", "gesperrt", "Bloqué", "en cuarentena", "冻结"]
)
def test_blocked_stock_is_left_out_and_named(read, status):
    instance = read(f"lot,qty,status\nBAD,12,{status}\nG,7,OK\nH,1,\n", ORDER)
    assert stock(instance) == {"G": "7", "H": "1"}
    assert f'left out (status "{status}"): 12 in lot "BAD"' in told(instance)


def test_only_the_blocked_row_of_a_lot_is_left_out(read):
    assert stock(read("lot,qty,status\nA,12,Damaged\nA,7,OK\n")) == {"A": "7"}


@pytest.mark.parametrize("status", ["Z9", "10", "?", "#N/A"])
def test_an_unknown_status_must_be_settled(read, refusal, status):
    lots = f"lot,qty,status\nG,7,OK\nA,5,{status}\n"
    assert f'row 3: the status "{status}" is unknown. Give --status' in refusal(lots, ORDER)
    assert "A" in stock(read(lots, ORDER, statuses={status: "usable"}))
    assert "A" not in stock(read(lots, ORDER, statuses={status: "blocked"}))


def test_an_unknown_status_of_a_part_that_is_not_needed_only_blocks(read):
    instance = read("part,lot,qty,status\nx,A,5,OK\ny,B,5,Z9\n", "order,part,qty\nW,x,1\n")
    assert stock(instance) == {"x/A": "5"}
    assert 'lot "B"' in told(instance)


def test_a_code_of_both_tables_takes_a_meaning_for_each(read, refusal):
    tables = "lot,quantity,status\nA,5,K1\n", "order,quantity,status\nX,5,K1\nY,5,\n"
    instance = read(*tables, statuses={"K1": "usable + Closed"})
    assert ([lot.id for lot in instance.lots], [o.id for o in instance.orders]) == (["A"], ["Y"])
    assert 'not "usable+blocked"' in refusal(*tables, statuses={"K1": "usable+blocked"})


@pytest.mark.parametrize(
    ("given", "left"), [("A-1-12", ["Y"]), ("a 11/2", ["X"]), ("A112", []), ("A-1", ["X", "Y"])]
)
def test_bins_that_differ_only_in_where_their_figures_are_parted_stay_apart(read, given, left):
    lots = "lot,quantity,location\nX,5,A-1-12\nY,5,A-11-2\n"
    instance = read(lots, "order,quantity\nO,1\n", statuses={given: "blocked"})
    assert [lot.id for lot in instance.lots] == left


def test_grades_that_differ_only_in_their_sign_stay_apart(read, refusal):
    tables = "lot,quantity,status\nX,5,A+\nY,5,A-\nZ,5,=\n", "order,quantity\nO,1\n"
    assert '"A-" is unknown' in refusal(*tables, statuses={"a+": "usable"})
    statuses = {"A+": "usable", "A-": "blocked", "\N{FULLWIDTH EQUALS SIGN}": "usable"}
    assert [lot.id for lot in read(*tables, statuses=statuses).lots] == ["X", "Z"]


def test_every_status_column_has_a_veto(read):
    assert stock(read("lot,qty,status,QC status\nA,1,OK,Rejected\nB,2,OK,Passed\n")) == {"B": "2"}


@pytest.mark.parametrize(
    ("header", "first", "second", "expected"),
    [
        ("reserved", "4", "", {"A": "6", "B": "10"}),
        ("reserved", "yes", "no", {"B": "10"}),
        ("reserved", "12", "0", {"B": "10"}),
        ("blocked", "X", "", {"B": "10"}),
        ("blocked", "1", "0", {"B": "10"}),
        ("blocked", "3", "0", {"A": "7", "B": "10"}),
        ("blocked qty", "1", "0", {"A": "9", "B": "10"}),
        ("Menge gesperrt", "1", "0", {"A": "9", "B": "10"}),
        ("stock committed", "1", "0", {"A": "9", "B": "10"}),
        ("available", "4", "10", {"A": "4", "B": "10"}),
        ("available", "no", "yes", {"B": "10"}),
        ("available", "46400", "", {"A": "10", "B": "10"}),
        ("location", "WH/Quarantine", "WH/Stock", {"B": "10"}),
    ],
)
def test_other_columns_hold_stock_back(read, header, first, second, expected):
    assert stock(read(f"lot,qty,{header}\nA,10,{first}\nB,10,{second}\n")) == expected


def test_reservations_are_not_taken_twice_from_a_free_quantity(read):
    assert stock(read("lot,available qty,reserved\nA,6,4\n")) == {"A": "6"}
    lots = "lot,qty,available qty,reserved\nA,10,6,4\n"
    assert stock(read(lots, columns={"lots.quantity": "available qty"})) == {"A": "6"}


def test_a_bare_date_is_asked_about_only_if_orders_have_dates(read, refusal):
    lots = "lot,qty,date\nA,5,2027-01-01\n"
    assert read(lots, ORDER).lots[0].available == datetime.date(2027, 1, 1)
    dated = "order,qty,date\nW,1,2027-02-01\n"
    assert '--column lots.expiry="date"' in refusal(lots, dated)
    assert read(lots, dated, columns={"expiry": "date"}).lots[0].available is None


def test_purchased_lots_are_marked(read):
    lots = read("lot,qty,source\nA,1,stock\nB,1,Purchased\n").lots
    assert [lot.source for lot in lots] == ["stock", "purchased"]


@pytest.mark.parametrize(
    ("lots", "orders"),
    [
        ("part,lot,qty,unit\nx,A,1,kg\nx,B,1,l\n", "order,part,qty\nW,x,1\n"),
        ("part,lot,qty,unit\nx,A,1,kg\n", "order,part,qty,uom\nW,x,1,l\n"),
        ("lot,Quantity (kg)\nA,1\n", "order,qty\nW,1 l\n"),
    ],
)
def test_units_of_different_dimensions_are_an_error(refusal, lots, orders):
    message = refusal(lots, orders)
    assert all(word in message for word in ('"kg"', '"l"', "lots.csv, row"))


def test_spellings_of_one_unit_agree(read):
    instance = read("part,lot,qty,unit\nx,A,1,Stück\nx,B,1,EA\n", "order,part,qty\nW,x,2 pcs\n")
    assert list(instance.units) == ["x"]


def test_many_findings_make_few_lines(read):
    rows = "".join(
        f"p{i},{'' if i % 2 else i},{i - 500},{'Lost' if i % 3 else ''}\n" for i in range(3000)
    )
    notes = read("part,lot,qty,status\n" + rows).notes
    assert len(notes) < 8
    assert max(map(len, notes)) < 400


def test_statuses_count_under_any_header(read):
    assert stock(read("lot,qty,Prüfentscheid\nA,1,gesperrt\nB,2,frei\n")) == {"B": "2"}


@pytest.mark.parametrize(
    "lots",
    [
        "status,part,lot,qty\nBlocked,x,A,1\n,,B,2\nOK,x,C,3\n",
        "part,lot,qty,bin,status\nx,A,1,R1,Blocked\n,,2,R2,\n,C,3,R1,\n",
    ],
)
def test_a_row_that_continues_blocked_stock_is_blocked(read, lots):
    assert stock(read(lots)) == {"x/C": "3"}


def test_a_part_with_a_count_in_its_name_is_not_a_heading(read):
    assert len(read("part,lot,qty\nbolt (1),,5\nnut,A,3\n").lots) == 2


def test_a_removal_date_counts_if_it_comes_first(read):
    lots = "lot,qty,expiry,removal date\nA,1,2027-03-20,2027-03-05\nB,1,2027-03-20,2027-04-01\n"
    days = [lot.expiry.day for lot in read(lots + "C,1,,2027-03-07\nD,1,2027-03-08,\n").lots]
    assert days == [5, 20, 7, 8]


def test_a_quantity_named_by_flag_is_not_assumed_to_include_blocked_stock(read, refusal):
    named, lots = {"lots.quantity": "Frei"}, "lot,bin,Frei,Blocked\nA,R1,100,{}\nA,R2,0,{}\n"
    assert stock(read(lots.format(0, 40), ORDER, columns=named)) == {"A": "100"}
    assert stock(read(lots.format(30, 40), ORDER, columns=named)) == {"A": "100"}
    assert '--column lots.blocked="Blocked"' in refusal(lots.format(30, 0), ORDER, columns=named)
    for blocked, left in (("Blocked", "70"), ("", "100")):
        columns = named | {"lots.blocked": blocked}
        assert stock(read(lots.format(30, 0), ORDER, columns=columns)) == {"A": left}


def test_a_blank_date_falls_back_on_the_next_best_column(read):
    instance = read(
        "lot,qty,Expiry date,Best before\nA,1,2027-05-09,2027-05-01\nB,1,,2027-05-02\n",
        "order,qty,Start date,Due date,Order date\nU,1,2027-01-03,2027-01-09,\n"
        "V,1,,2027-01-04,\nW,1,,,2026-01-05\n",
    )
    assert [lot.expiry.day for lot in instance.lots] == [9, 2]
    assert [order.date and order.date.day for order in instance.orders] == [3, 4, None]
