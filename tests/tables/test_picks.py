import csv
import datetime
import json
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from bdp_opt import Allocation, InputError, Instance, Lot, Order, solve, write_result
from bdp_opt.picklists import workbook as workbook_writer
from bdp_opt.picklists.content import defused, restored
from bdp_opt.tables.plans import read_plan
from tests.oracles import day

ENDINGS = [".csv", ".xlsx", ".json"]
AWKWARD = [
    *("=1+1", "+1", "-1", "@SUM(A1)", "{=A1}", "\t=1", " =1", "a;=1", 'a;"=1', "a\n=1", "＝1"),
    *("'", "'=1", "''x", '="007"', "007", "1E5", "1.250", "MAR-1", "2027-01-01", "TRUE", "NA"),
    *(
        " padded ",
        "end ",
        " ",
        "a,b",
        'a"b',
        "a\r\nb",
        "a\n|b|c|\nd",
        "<r>x</r>",
        "<r><f>1</f></r>",
    ),
    *(
        "_x0041_",
        "_x0041_x0042_",
        "_x0041\x01",
        "\x01",
        "e\u0301",
        "a\xa0b",
        "\u200b",
        "Ã–l",
        "酵母",
        "Total",
        "lot",
        "http://a.b",
    ),
]


def plan_of(names, quantity=1):
    """Each name is a lot, its part, its location and its order."""
    lots = [Lot(name, quantity, part=name, locations=((name, quantity),)) for name in names]
    orders = [Order(name, quantity, part=name, product_quantity=7) for name in names]
    return solve(Instance(lots, orders), "fifo")


@pytest.fixture(scope="module")
def plant():
    lots = [
        Lot("F1", 9, part="flour", expiry=day(30), locations=(("R1", 4), ("R2", 5))),
        Lot("S1", "0.5", part="salt"),
        Lot("U1", 3, part="unused"),
    ]
    orders = [
        Order("late", 4, part="flour", date=day(9), product_quantity=40),
        Order("early", 2, part="flour", date=day(1), product_quantity=20),
        Order("early", "1.125", part="salt", date=day(1)),
        Order("stopped", 5, part="flour", date=day(12)),
    ]
    instance = Instance(lots, orders, units={"flour": "kg"}, notes=["A note."])
    return solve(instance, "fifo", buy={"salt": 1}, allow_shortage=True)


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def midnight(number):
    return datetime.datetime.combine(day(number), datetime.time())


def test_the_csv_lists_picks_by_order_date(plant, tmp_path):
    write_result(plant, tmp_path / "picks.csv")
    assert (tmp_path / "picks.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "order,date,part,lot,location,quantity,unit,expiry,source,product_quantity",
        "early,2027-01-02,flour,F1,R1,2,kg,2027-01-31,,20",
        "early,2027-01-02,salt,S1,,0.5,,,,20",
        "early,2027-01-02,salt,BUY-1,,0.625,,,purchased,20",
        "late,2027-01-10,flour,F1,R1,2,kg,2027-01-31,,40",
        "late,2027-01-10,flour,F1,R2,2,kg,2027-01-31,,40",
    ]


def test_the_workbook_accounts_for_all_stock(plant, tmp_path):
    write_result(plant, tmp_path / "picks.xlsx")
    book = sheets(tmp_path / "picks.xlsx")
    assert list(book) == ["Picks", "Summary", "Leftovers", "Shortages", "Purchases", "Notes"]
    assert book["Summary"][1:] == [
        ("flour", "kg", 9, 0, 6, 3, 2, 2, 2, "yes"),
        ("salt", None, 0.5, 1, 1.125, 0.375, 1, 2, 2, "yes"),
    ]
    assert [row[:6] for row in book["Leftovers"][1:]] == [
        ("flour", "F1", "R2", 5, 2, 3),
        ("salt", "BUY-1", None, 1, 0.625, 0.375),
        ("unused", "U1", None, 3, 0, 3),
    ]
    assert book["Shortages"][1:] == [("flour", "stopped", 2, "kg", midnight(12))]
    assert book["Purchases"][1:] == [("salt", "BUY-1", 1, midnight(1))]


def test_cells_have_the_format_of_their_kind_and_a_line_parts_the_orders(plant, tmp_path):
    write_result(plant, tmp_path / "picks.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "picks.xlsx", read_only=True)["Picks"]
    formats = [sheet[place].number_format for place in ("A2", "B2", "F2", "F4")]
    assert formats == ["@", "yyyy-mm-dd", "#,##0", "#,##0.000"]
    assert [row[0].border.top.style for row in sheet["A2:A6"]] == [None, None, None, "thin", None]
    assert sheet.calculate_dimension() == "A1:J6"


def test_every_sheet_prints_one_page_wide_with_its_header_on_each(plant, tmp_path):
    write_result(plant, tmp_path / "picks.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "picks.xlsx"):
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.print_title_rows == "$1:$1"


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_plan_comes_back_with_its_product_quantities(plant, tmp_path, ending):
    write_result(plant, tmp_path / f"plan{ending}")
    picks = read_plan(tmp_path / f"plan{ending}")
    assert Counter(picks.allocations) == Counter(plant.allocations)
    assert picks.product_quantities == {"early": 20, "late": 40}


@pytest.mark.parametrize("ending", ENDINGS)
def test_awkward_ids_come_back_unchanged(tmp_path, ending):
    result = plan_of(AWKWARD)
    write_result(result, tmp_path / f"plan{ending}")
    assert read_plan(tmp_path / f"plan{ending}").allocations == result.allocations


@settings(max_examples=15)
@given(
    st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1), unique=True),
    st.sampled_from(ENDINGS),
)
@example(names=["\x19", "\x19\x19"], ending=".csv")  # as many control codes as a binary file
@example(names=[";".join(["lot", "order", "quantity"] * 5)], ending=".csv")  # like a header
def test_any_ids_come_back_unchanged(tmp_path_factory, names, ending):
    result, path = plan_of(names), tmp_path_factory.mktemp("ids") / f"plan{ending}"
    write_result(result, path)
    assert read_plan(path).allocations == result.allocations


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("quantity", ["1.125", "123456789012345678", "1234.5678901234", "1e-18"])
def test_quantities_come_back_exactly(tmp_path, ending, quantity):
    write_result(plan_of(["A"], quantity), tmp_path / f"plan{ending}")
    assert read_plan(tmp_path / f"plan{ending}").allocations[0].quantity == Decimal(quantity)


@pytest.mark.parametrize("separator", ",;\t")
def test_no_csv_cell_is_a_formula_whichever_separator_is_expected(tmp_path, separator):
    write_result(plan_of(AWKWARD), tmp_path / "picks.csv")
    with (tmp_path / "picks.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]


@settings(max_examples=500)
@given(st.text("'\" ;\t\n=-a"))
def test_defusing_can_always_be_undone(text):
    assert restored(defused(text)) == text


def test_no_workbook_cell_is_a_formula_or_a_link(tmp_path):
    write_result(plan_of(AWKWARD), tmp_path / "picks.xlsx")
    book = openpyxl.load_workbook(tmp_path / "picks.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)


def test_picks_that_one_sheet_cannot_hold_go_on_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_writer, "MAX_ROWS", 2)
    result = plan_of("ABCDE")
    write_result(result, tmp_path / "picks.xlsx")
    assert list(sheets(tmp_path / "picks.xlsx"))[:4] == ["Picks", "Picks 2", "Picks 3", "Summary"]
    assert read_plan(tmp_path / "picks.xlsx").allocations == result.allocations


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    path = tmp_path / "picks.xlsx"
    path.write_bytes(b"old")
    with pytest.raises(InputError, match="too long for a cell"):
        write_result(plan_of(["x" * 40_000]), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_an_unknown_ending_is_refused(plant, tmp_path):
    with pytest.raises(InputError, match="must end in"):
        write_result(plant, tmp_path / "picks.pdf")


@pytest.mark.parametrize("wrap", [list, lambda rows: {"allocations": rows}])
def test_bare_json_is_read_without_being_judged(tmp_path, wrap):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(wrap([{"lot": 7, "order": "X", "quantity": -1.5}])), "utf-8")
    assert read_plan(path) == ((Allocation("7", "X", Decimal("-1.5")),), {}, None, None)


def read(tmp_path, text, **options):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    return read_plan(tmp_path / "plan.csv", **options)


@pytest.mark.parametrize(
    "text",
    [
        "lot,order,part,quantity\n007,X,oil,1250.5\nB,X,oil,-2\n",
        "Entnahmen\n\nAuftrag;Material;Charge;Menge\nX;oil; 007 ;1.250,50\nX;oil;B;2-\n",
        'Work Order,Item Code,Batch No,Qty\nX,oil,007,"1,250.5"\n,,B,-2\nTotal,,,1248.5\n',
        "Order,Component,Lot,Quantity\nX,,,\n,oil,007,1250.5\n,,B,-2\n",
        "Order,Product,Component,Lot,Required,Picked\nX,cake,oil,007,9,1250.5\nX,cake,oil,B,9,-2\n",
    ],
)
def test_an_outside_table_is_read_as_people_write_it(tmp_path, text):
    assert read(tmp_path, text).allocations == (
        Allocation("007", "X", Decimal("1250.5"), "oil"),
        Allocation("B", "X", Decimal(-2), "oil"),
    )


def test_a_product_quantity_counts_once_for_its_order(tmp_path):
    text = "Order,Product,Qty to Produce,Lot,Qty\nX,cake,40,,\n,,,A,1\n,,,B,2\nY,pie,,B,2\n"
    picks = read(tmp_path, text)
    assert picks.product_quantities == {"X": 40}
    assert {row.part for row in picks.allocations} == {None}


def test_our_csv_saved_again_by_a_german_spreadsheet_reads_the_same(tmp_path):
    result = plan_of(["-A", "B"], "2.5")
    write_result(result, tmp_path / "picks.csv")
    text = (tmp_path / "picks.csv").read_text("utf-8-sig").replace(",", ";").replace(".", ",")
    assert read(tmp_path, text).allocations == result.allocations


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("order,quantity\nX,1\n", "no column holds the lot"),
        ("lot,order,quantity\nA,X,1\nB,X,many\n", 'row 3, column "quantity": "many"'),
        ("lot,order,quantity\nA,X,1\nB,,5\nC,X,1\n", 'row 3, column "order": the order is blank'),
        ("lot,order,quantity\nA,X,\nB,X,1\n", "the quantity is blank"),
        ("lot;order;quantity\nA;X;1.250\n", "may be 1.25 or 1250"),
        ("lot,batch,order,quantity\nA,B,X,1\n", "may each hold the lot"),
        ("lot,order,quantity,product quantity\nA,X,1,5\nB,X,1,6\n", "another product quantity"),
    ],
)
def test_a_table_that_is_no_plan_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"plan.csv.*{cause}"):
        read(tmp_path, text)


def test_a_guessed_code_page_is_told(tmp_path, caplog):
    path = tmp_path / "picks.csv"
    write_result(plan_of(["Öl"]), path)
    path.write_bytes(path.read_text("utf-8-sig").encode("cp1252"))
    assert read_plan(path).allocations[0].lot == "Öl"
    assert "read as cp1252" in caplog.text


def test_the_decimal_mark_can_be_given(tmp_path):
    picks = read(tmp_path, "lot;order;quantity\nA;X;1.250\n", decimal=",")
    assert picks.allocations[0].quantity == 1250


def test_the_plan_is_found_among_other_sheets_unless_two_could_be_it(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Lot", "Quantity"])
    for row in (["Lot", "Order", "Quantity"], ["A", 10, 2.5]):
        (book["Plan"] if "Plan" in book else book.create_sheet("Plan")).append(row)
    book.save(path)
    assert read_plan(path).allocations == (Allocation("A", "10", Decimal("2.5")),)
    book.copy_worksheet(book["Plan"])
    book.save(path)
    with pytest.raises(InputError, match='Name the right one "Picks"'):
        read_plan(path)
