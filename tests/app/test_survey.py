"""What the page is told of a reading, and that each answer that it offers leads on."""

import json

import pytest

from bdp_opt import Conflict, NoPlanError
from bdp_opt.app.options import as_flags
from bdp_opt.app.protocol import Inputs, Upload
from bdp_opt.app.tasks.recognition import recognise
from bdp_opt.app.tasks.survey import survey
from bdp_opt.app.tasks.views import failure_view
from bdp_opt.tables.fields import FIELDS
from bdp_opt.tables.findings import Findings
from tests.app.plants import BAKERY, command, written

ORDERS = "order,quantity,date\nX,2,2027-03-20\n"
DOUBTS = {
    "number": {"lots": "lot;quantity\nA;2.500\n", "orders": "order;quantity\nX;2\n"},
    "date": {"lots": "lot,quantity,expiry\nA,5,03/04/2027\n", "orders": ORDERS},
    "status": {"lots": "lot,quantity,status\nA,5,Z9\n", "orders": ORDERS},
    "order's status": {"lots": "lot,quantity\nA,5\n", "orders": "order,quantity,status\nX,2,K7\n"},
    "two quantities": {"lots": "lot,OB QOH,Physical QOH\nA,5,6\n", "orders": ORDERS},
    "one header twice": {"lots": "lot,qty,qty\nA,5,6\n", "orders": ORDERS},
    "a bare date": {"lots": "lot,quantity,date\nA,5,2027-01-01\n", "orders": ORDERS},
    "no quantity": {"lots": "lot,Blip\nA,5\n", "orders": ORDERS},
    "scrap": {
        "lots": "part,lot,quantity\nbolt,A,50\n",
        "orders": "order,product,quantity\nX,gate,2\n",
        "bom": "product,part,quantity,Reject rate\ngate,bolt,4,5\n",
    },
    "parts in both tables": {
        "lots": "Stoff,lot,quantity\n1,A,5\n2,B,5\n",
        "orders": "order,Stoff,quantity\nX,1,2\nY,2,1\n",
    },
}


@pytest.fixture
def read(tmp_path):
    def surveyed(tables, options=()):
        uploads = {kind: Upload(p.name, p) for kind, p in written(tmp_path, tables).items()}
        return json.loads(json.dumps(survey(Inputs(uploads, {}, as_flags(dict(options))))))

    return surveyed


def offered(question):
    pieces = [piece for piece in question["message"] if isinstance(piece, dict)]
    return [
        way["answers"] for piece in pieces for way in piece.get("menu", [piece]) if "answers" in way
    ]


def as_options(answers):
    options = {}
    for each in answers:
        key, name, value = each["key"], each["name"], each["value"]
        options[key] = {**options.get(key, {}), name: value} if name else value
    return options


@pytest.mark.parametrize("doubt", DOUBTS)
def test_each_doubt_is_a_question_that_every_answer_settles_and_one_completes(read, doubt):
    question = read(DOUBTS[doubt])["question"]
    assert not question["isFault"]
    assert "`" not in json.dumps(question)
    after = [read(DOUBTS[doubt], as_options(answers)) for answers in offered(question)]
    assert len(after) >= 2
    assert all(each["question"] != question for each in after)
    assert any(each["totals"] for each in after)


def test_a_header_with_a_plus_can_be_added_to_a_field(read):
    tables = {"lots": "lot,quantity,Status,QA+QC\nA,5,ok,ok\nB,5,ok,blocked\n", "orders": ORDERS}
    (warning,) = [note for note in read(tables)["notes"] if note["isWarning"]]
    assert read(tables, as_options(offered(warning)[0]))["totals"].startswith("1 lot ")


def test_a_sheet_that_is_gone_can_be_forgotten(read):
    question = read(BAKERY, {"column": {"lots.sheet": "Tuesday"}})["question"]
    assert offered(question) == [[{"key": "column", "name": "lots.sheet"}]]


def test_ignoring_a_column_leaves_another_tables_column_of_that_name(read):
    tables = {"lots": "lot,quantity,Blip\nA,5,x\nB,5,y\n", "orders": "order,quantity,Blip\nX,2,z\n"}
    warnings = [note for note in read(tables)["notes"] if note["isWarning"]]
    assert [offered(note)[-1][0]["value"] for note in warnings] == ["lots.Blip", "orders.Blip"]


def test_the_preview_has_the_files_own_rows_and_the_one_at_fault(read):
    rows = "".join(f"L{row},{'ten' if row == 40 else 5},x\n" for row in range(4, 50))
    tables = {"lots": f"Stock on Monday\n\nlot,Qty,Note\n{rows}", "orders": ORDERS}
    found = read(tables, {"ignore-column": ["Note"]})
    stock = found["tables"][0]
    assert found["question"]["isFault"]
    assert stock["fault"] == {"row": 40, "column": "Qty"}
    assert [number for number, _ in stock["rows"]] == [4, 5, 6, 7, 8, 40]
    assert stock["rows"][-1] == [40, ["L40", "ten", "x"]]
    assert [[*column["fields"]] for column in stock["columns"]] == [["lot"], ["quantity"], []]


def test_the_ticks_are_of_just_the_stock_that_is_planned(read):
    places = ["WH/Stock", "WH/Returns", "WH/Quarantine", "WH/Production/Line 1", "Shed/A", "Shed/B"]
    lots = "lot,quantity,location\n" + "".join(f"{name},5,{name}\n" for name in places)
    statuses = {"Shed": "blocked", "Shed/B": "usable", "Production": "usable"}
    found = read({"lots": lots, "orders": ORDERS}, {"status": statuses})
    unticked = {name for name, _, verdict in found["values"][0]["values"] if verdict == "blocked"}
    cases = [case for note in found["notes"] if note["isOmission"] for (case,) in note["cases"]]
    assert unticked == {"WH/Quarantine", "Shed/A"}
    assert sorted(cases) == sorted(f'5 in lot "{name}"' for name in unticked)


def test_all_that_is_left_out_is_listed_and_not_only_a_few(read):
    lots = "lot,quantity,status\nA,5,OK\n" + "".join(f"B{at},1,Blocked\n" for at in range(30))
    (note,) = [n for n in read({"lots": lots, "orders": ORDERS})["notes"] if n["isOmission"]]
    assert (note["count"], note["cases"][-1]) == (30, ['1 in lot "B29"'])


def test_lots_that_are_in_date_for_no_order_are_listed_as_left_out(read):
    rows = ["OLD,5,,2027-03-19", "LAST,5,2027-03-20,2027-03-20", "LATE,5,2027-03-21,", "ANY,5,,"]
    lots = "\n".join(["lot,quantity,available,expiry", *rows])
    notes = read({"lots": lots, "orders": ORDERS})["notes"]
    assert [n["cases"] for n in notes if n["isOmission"]] == [[['lot "OLD"']], [['lot "LATE"']]]


@pytest.mark.parametrize("kind", FIELDS)
@pytest.mark.parametrize("name", ["export.csv", "stock.csv"])
def test_a_table_is_known_by_its_headers_even_under_a_misleading_name(tmp_path, kind, name):
    assert recognise(Upload(name, without_ending(tmp_path, BAKERY[kind]))) == {"kinds": [kind]}


def test_order_lines_that_name_their_lots_are_not_taken_for_stock(tmp_path):
    lines = without_ending(tmp_path, "Order,Material,Required,Batch\nX,bolt,2,A\n")
    assert recognise(Upload("export.csv", lines)) == {"kinds": ["orders"]}


def test_a_pick_list_is_not_taken_for_the_stock_or_the_orders(tmp_path):
    command(tmp_path, BAKERY, "-o", "picks.csv", "-o", "picks.xlsx")
    for name in ("picks.csv", "picks.xlsx"):
        path = (tmp_path / name).rename(tmp_path / "upload")
        assert recognise(Upload(name, path)) == {"kinds": []}


def test_a_time_out_is_not_called_a_proof_that_there_is_no_plan():
    def title(proven):
        conflict = Conflict("a", ("max_lots_per_order",), ("X",), proven)
        return failure_view(NoPlanError([conflict]), None, Findings())["question"]["title"]

    assert title(proven=True) == "No plan keeps the rules"
    assert title(proven=False) == "The time ran out before a plan was found"


def without_ending(folder, text):
    (path := folder / "upload").write_text(text)
    return path
