import datetime

import pytest

from tests.tables.reading import needs, stock, told


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, "1250.5")
            for text in ["1,250.5", "1.250,50", "1 250,5", "1'250.50", "1\u202f250,5"]
        ],
        *[
            (text, "1250000")
            for text in ["1.250.000", "1,250,000", "12,50,000", "1.25E+06", "1,25e6"]
        ],
        *[(text, "0.125") for text in ["0,125", ".125", "+0.125", "0.125 kg", "０．１２５"]],
        ("0.30000000000000004", "0.3"),
        ("0.123456789012345678", "0.123456789012345678"),
        ("123456789012345678", "123456789012345678"),
    ],
)
def test_a_number_with_one_reading_needs_no_flag(read, text, value):
    assert stock(read(f"lot;qty\nA;{text}\n")) == {"A": value}


@pytest.mark.parametrize(
    "text",
    ["about ten", "NaN", "inf", "1,2,3", "1 2", "1_000", "5%", "1e99", "10²", "--1", "2027-01-01"],
)
def test_what_is_not_a_quantity_is_refused_with_its_place(refusal, text):
    assert refusal(f"lot;qty\nA;5\nB;{text}\n").startswith('lots.csv, row 3, column "qty": ')


@pytest.mark.parametrize(
    "lots", ["lot;qty\nA;1.250\n", "lot\tqty\nA\t1,250\n", 'lot,qty\nA,"1,250"\n']
)
def test_a_number_with_two_readings_names_the_flag(read, refusal, lots):
    orders = "order,qty\nW,1\n"
    assert "--decimal" in refusal(lots, orders)
    assert {stock(read(lots, orders, decimal=mark))["A"] for mark in ".,"} == {"1.25", "1250"}


@pytest.mark.parametrize(
    ("lots", "orders", "value"),
    [
        ("lot;qty\nA;1.250\nB;0,5\n", "order,qty\nW,1.5\n", "1250"),
        ("lot;qty;value\nA;1.250;9.999,00\n", "order;qty\nW;1\n", "1250"),
        ("lot;qty\nA;1.250\n", "order;qty\nW;2,5\n", "1250"),
        ("lot;qty\nA;1.250\n", "order;qty\nW;2.5\n", "1.25"),
        ("lot,qty\nA,1.250\n", "order,qty\nW,1\n", "1.25"),
    ],
)
def test_the_rest_of_the_files_settles_the_decimal_mark(read, lots, orders, value):
    instance = read(lots, orders)
    assert stock(instance)["A"] == value
    assert f'read "1.250" as {value} ' in told(instance)


def test_a_plain_csv_file_says_nothing_of_another_files_mark(refusal):
    assert "--decimal" in refusal("lot;qty\nA;1.250\n", "order,qty\nW,2.5\n")


def test_a_number_that_is_left_out_either_way_is_not_asked_about(read):
    assert stock(read("lot;qty\nA;676.000-\nB;5\n", "order;qty\nW;1\n")) == {"B": "5"}


def test_the_flag_yields_to_a_table_only_if_another_needs_it(read, refusal):
    english = "order;qty\nV;1.125\nW;2.5\n"
    assert needs(read("lot;qty\nA;1.250\n", english, decimal=","))["V"] == "1.125"
    assert "--decimal" in refusal(orders=english, decimal=",")


@pytest.mark.parametrize(
    "text",
    [
        *["2027-03-14", "2027/3/14", "2027.03.14", "20270314", "14032027", "46460", "46460.5"],
        *["14.03.2027", "14.3.27", "14/03/27", "3/14/2027 11:59 PM", "2027-03-14T23:00:00+01:00"],
        *["14-Mar-27", "March 14th, 2027", "14. März 2027", "14 de marzo de 2027", "14MAR2027"],
        *["dimanche 14 mars 2027", "2027年3月14日", "27年3月14日"],
    ],
)
def test_a_date_with_one_reading_needs_no_flag(read, text):
    lots = read(f"lot;qty;expiry\nA;5;{text}\n", "order;qty;date\nW;1;2027-01-01\n").lots
    assert lots[0].expiry == datetime.date(2027, 3, 14)


@pytest.mark.parametrize("text", ["", "-", "n/a", "00.00.0000", "0000-00-00 00:00:00", "False"])
def test_a_missing_date_does_not_restrict(read, text):
    assert read(f"lot;qty;expiry\nA;5;{text}\n").lots[0].expiry is None


@pytest.mark.parametrize("text", ["02/2028", "2028-02", "Feb 2028"])
def test_a_lot_that_expires_in_a_month_lasts_through_it(read, text):
    assert read(f"lot;qty;expiry\nA;5;{text}\n").lots[0].expiry == datetime.date(2028, 2, 29)


@pytest.mark.parametrize("text", ["soon", "31/02/2027", "2027-13-01", "12", "?"])
def test_what_is_not_a_date_is_refused_with_its_place(refusal, text):
    assert refusal(f"lot;qty;expiry\nA;5;{text}\n").startswith('lots.csv, row 2, column "expiry"')


def dated(expiry, date):
    return f"lot,qty,expiry\nA,5,{expiry}\n", f"order,qty,date\nW,5,{date}\n"


def test_dates_with_two_readings_name_the_flag(read, refusal):
    tables = dated("03/04/2027", "04/03/2027")
    assert "--date-format dmy for 2027-04-03, or --date-format mdy for" in refusal(*tables)
    for form, month in {"dmy": 4, "mdy": 3, "%m/%d/%Y": 3}.items():
        assert read(*tables, date_format=form).lots[0].expiry.month == month


def test_dates_that_give_one_plan_either_way_are_not_asked_about(read, refusal):
    tables = dated("03/04/2027", "01/01/2027")
    assert "day first" in told(read(*tables))
    assert "--date-format" in refusal(*tables, min_shelf_life=63)
    assert read(*tables, min_shelf_life=62).lots


def test_the_sequence_of_orders_counts_as_a_difference(refusal):
    assert "--date-format" in refusal(orders="order,qty,date\nV,1,01/02/2027\nW,1,02/01/2027\n")


@pytest.mark.parametrize(
    ("expiry", "date", "month"),
    [("03/04/2027", "03/25/2027", 3), ("03/04/2027", "25/03/2027", 4), ("03.04.27", "04.03.27", 4)],
)
def test_the_rest_of_the_files_settles_the_order_of_a_date(read, expiry, date, month):
    assert read(*dated(expiry, date)).lots[0].expiry.month == month


def test_a_pattern_reads_what_nothing_else_does(read):
    instance = read(*dated("2027 day 32", "2027-01-01"), date_format="%Y day %j")
    assert instance.lots[0].expiry == datetime.date(2027, 2, 1)


@pytest.mark.parametrize(
    ("encoding", "part"),
    [
        *[(encoding, "Öl süß") for encoding in ["cp1252", "cp850", "mac_roman", "utf-16-be"]],
        *[("cp1250", "Śruba"), ("cp1251", "Болт"), ("gbk", "螺栓"), ("cp932", "ボルト")],
    ],
)
def test_the_code_page_is_the_one_under_which_ids_match(read, encoding, part):
    lots = f"part,lot,qty\n{part},A,5\n".encode(encoding)
    assert stock(read(lots, f"order,part,qty\nW,{part},1\n")) == {f"{part}/A": "5"}


@pytest.mark.parametrize(
    ("encoding", "header", "lot"),
    [("cp850", "Lot;Quantité", "É1"), ("gbk", "批号;数量", "甲1"), ("big5", "批號;數量", "甲1")],
)
def test_headers_show_the_code_page(read, encoding, header, lot):
    assert stock(read(f"{header}\n{lot};5\n".encode(encoding))) == {lot: "5"}


def test_a_guessed_code_page_is_told_and_can_be_overruled(read):
    lots = "lot,qty\nČ1,5\n".encode("cp1250")
    assert "read as cp1252 (if names look wrong, use --encoding)" in told(read(lots))
    instance = read(lots, "order,qty\nŽ,1\n", encoding="cp1250")
    assert (stock(instance), needs(instance)) == ({"Č1": "5"}, {"Ž": "1"})


def test_composed_and_decomposed_letters_are_one_id(read):
    instance = read("part,lot,qty\nO\u0308l,A,5\n", "order,part,qty\nW,\u200bÖl\xa0,1\n")
    assert (stock(instance), needs(instance)) == ({"Öl/A": "5"}, {"Öl/W": "1"})


@pytest.mark.parametrize(
    ("encoding", "lot"),
    [
        ("cp1252", "ÄÖÜ"),
        ("cp850", "Größe"),
        ("cp1251", "Партия"),
        ("gbk", "甲乙"),
        ("cp932", "ロット"),
    ],
)
def test_without_evidence_the_code_page_is_the_one_that_looks_natural(read, encoding, lot):
    assert stock(read(f"lot,qty\n{lot},5\n".encode(encoding))) == {lot: "5"}
