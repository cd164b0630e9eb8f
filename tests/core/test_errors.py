"""An error's data, and its way out in Python's terms and in the command's."""

import ast
import json
import pickle
import re
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import bdp_opt
from bdp_opt import InputError, Instance, Place, ShortageError, read_tables
from bdp_opt.cli.app import app
from bdp_opt.core.errors import ErrorKind, located
from bdp_opt.core.wording import Keyword, keywords_in
from bdp_opt.files.flags import with_flags
from tests import surface
from tests.tables.reading import write_workbook

LOTS, ORDERS = "lot,qty\nA,5000\n", "order,qty\nW,3\n"
DATED = "order,qty,date\nW,3,2027-03-20\n"
# By kind: the lots, the orders, the options, and then the field, the row and the column.
TABLE_CASES = {
    "unreadable-file": ('lot,qty\nA,5\n"B,6\nC,7\n', ORDERS, {}, "lots", 3, None),
    "limit": ("lot,qty\nA" + ",5" * 2001, ORDERS, {}, "lots", 2, None),
    "missing-table": ("", ORDERS, {}, "lots", None, None),
    "missing-column": ("lot,Zork\nA,5\n", ORDERS, {}, "lots.quantity", None, None),
    "ambiguous-column": ("lot,qty,Date\nA,5,2027-03-01", DATED, {}, "lots.available", None, "Date"),
    "ambiguous-number": ("lot;qty\nA;1.250\n", ORDERS, {}, "lots.quantity", 2, "qty"),
    "ambiguous-date": ("lot,qty,MHD\nA,5,03/04/2027\n", DATED, {}, "lots.expiry", 2, "MHD"),
    "unknown-status": ("lot,qty,Status\nA,5,\nB,5,Z9\n", ORDERS, {}, "lots.status", 3, "Status"),
    "bad-value": ("Stock list\n\nlot,qty\nA,ten\n", ORDERS, {}, "lots.quantity", 4, "qty"),
    "bad-argument": ("lot,qty\nA,1.250\nB,2.5\n", ORDERS, {"decimal": ","}, "decimal", None, None),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def error_of(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return caught.value


def data_of(error):
    return error.kind, error.field, error.place


def test_plain_text_makes_an_error_with_no_data():
    error = InputError("text")
    assert isinstance(error, ValueError)
    assert (str(error), *data_of(error)) == ("text", "other", None, None)
    assert {*TABLE_CASES, "other"} == set(get_args(ErrorKind))


@pytest.mark.parametrize("kind", TABLE_CASES)
def test_each_kind_has_its_field_and_place_and_keeps_them(kind):
    lots, orders, options, field, row, column = TABLE_CASES[kind]
    error = error_of(read_tables, written("a, row 9.csv", lots), orders.encode(), **options)
    assert data_of(error) == (kind, field, Place("a, row 9.csv", None, row, column))

    with pytest.raises(InputError) as caught, located("Monday", Place("b.toml"), "x", "limit"):
        raise pickle.loads(pickle.dumps(error))
    assert data_of(caught.value) == data_of(error)
    assert with_flags(caught.value) == f"Monday: {with_flags(error)}"


def test_a_place_in_a_workbook_has_its_sheet():
    sheets = {"Stock": [["lot", "qty"], ["A", 5]], "Orders": [["order", "qty"], [], ["W", "x"]]}
    error = error_of(read_tables, write_workbook(Path("plant.xlsx"), sheets))
    assert (error.field, error.place) == (
        "orders.quantity",
        Place("plant.xlsx", "Orders", 3, "qty"),
    )


def test_a_fault_in_the_bom_is_not_placed_in_the_order_that_led_to_it():
    orders = written("orders.csv", "order,product,qty\n\n\nW,p,1\n")
    bom = [{"product": "p", "part": "x", "quantity": 1, "Is Active": "no"}]
    assert error_of(read_tables, b"part,lot,qty\nx,A,5\n", orders, bom).place == Place(row=1)


def test_a_pick_list_has_fields_of_its_own():
    error = error_of(bdp_opt.trace, written("picks.csv", "lot,order,qty\nA,W,x\n"), lots="A")
    assert data_of(error) == ("bad-value", "plan.quantity", Place("picks.csv", None, 2, "qty"))


@pytest.mark.parametrize(
    ("name", "text", "kind", "row", "path"),
    [
        ("i.json", '{\n"lots": [,]}', "unreadable-file", 2, None),
        (
            "i.json",
            '{"lots": [{"id": "A", "quantity": "x"}], "orders": []}',
            "bad-value",
            None,
            ("lots", 0, "quantity"),
        ),
        (
            "i.json",
            '{"lots": [], "orders": [], "units": {"a.b": []}}',
            "bad-value",
            None,
            ("units", "a.b"),
        ),
        (
            "i.json",
            '{"lots": [{"id": "A", "quantity": 1}, {"id": "A", "quantity": 1}], "orders": []}',
            "bad-value",
            None,
            ("lots", 1),
        ),
        ("p.toml", "seed = 1\nmethod = auto\n", "unreadable-file", 2, None),
        ("p.toml", 'time_limit = "x"', "bad-value", None, ("time_limit",)),
        (
            "p.toml",
            "[column]\nlots.quantity = []",
            "bad-value",
            None,
            ("column", "lots", "quantity"),
        ),
        ("p.toml", 'buy = ["5", "yeast=x"]', "bad-value", None, ("buy", 1)),
        (
            "s.toml",
            'instances = []\nmethods = [{method = "ga", time_limit = "x"}]',
            "bad-value",
            None,
            ("methods", 0, "time_limit"),
        ),
        ("s.toml", "title = 1\ninstances = [", "unreadable-file", 2, None),
    ],
)
def test_a_place_in_a_document_has_its_line_or_its_path(name, text, kind, row, path):
    read = {"i": bdp_opt.read_instance, "p": bdp_opt.read_profile, "s": bdp_opt.run_study}[name[0]]
    error = error_of(read, written(name, text))
    assert (error.kind, error.place) == (kind, Place(name, row=row, path=path))


def test_the_way_out_is_python_that_settles_the_doubt():
    lots = written("lots.csv", 'lot,qty,Status\nA,5,"Z""9\\"\n')
    error = error_of(read_tables, lots, ORDERS.encode())
    ways = [eval(f"dict({way})") for way in re.findall("`(.*?)`", str(error))]
    assert [len(read_tables(lots, ORDERS.encode(), **way).lots) for way in ways] == [1, 0]
    assert with_flags(error).endswith('Give --status "Z"9\\=usable" or --status "Z"9\\=blocked".')


def test_a_shortage_names_keywords_in_python_and_flags_in_the_command():
    with pytest.raises(ShortageError) as caught:
        bdp_opt.solve(Instance.from_quantities([1], [2]))
    assert str(caught.value).endswith("Add stock, or use `buy=` or `allow_shortage=True`.")
    assert with_flags(caught.value).endswith("Add stock, or use --buy or --allow-shortage.")


def test_the_commands_files_speak_of_flags_and_pythons_notes_do_not():
    tables = written("lots.csv", "lot,qty,Zork\nA,5,b\nB,5,c\n"), written("orders.csv", ORDERS)
    assert '`ignore_columns=["Zork"]`' in read_tables(*tables).notes[-1]
    for line in ("solve -o a.json -o a.html", "compare -m fifo -o b.html"):
        line += " --lots lots.csv --orders orders.csv"
        assert '--ignore-column "Zork"' in CliRunner().invoke(app, line.split()).stderr
    assert '--ignore-column "Zork"' in json.loads(Path("a.json").read_bytes())["notes"][-1]
    for page in (Path(name).read_text("utf-8") for name in ("a.html", "b.html")):
        assert "--ignore-column" in page and "ignore_columns" not in page


def test_the_faults_of_a_compared_function_speak_of_flags(monkeypatch):
    source = "from bdp_opt import *\ndef plan(instance): solve(Instance.from_quantities([1], [2]))"
    monkeypatch.syspath_prepend(Path(written("goes_short.py", source)).resolve().parent)
    bdp_opt.write_instance(Instance.from_quantities([1], [1]), "i.json")
    done = CliRunner().invoke(app, ["compare", "i.json", "-m", "goes_short:plan", "--json"])
    assert "--buy or --allow-shortage" in done.stdout and "--buy or --allow-shortage" in done.stderr


def test_a_header_that_looks_like_a_flag_is_not_blamed_on_the_profile():
    written("lots.csv", "lot,--seed\nA,x\n"), written("orders.csv", ORDERS)
    line = ["solve", "--lots", "lots.csv", "--orders", "orders.csv", "--profile"]
    said = CliRunner().invoke(app, [*line, written("p.toml", "seed = 1")]).stderr
    assert '"--seed"' in said and "The profile" not in said


def test_no_text_outside_the_command_spells_one_of_its_flags():
    flags = {*re.findall(r"--[\w-]+", "\n".join(surface.present())), "-o", "-m", "-t", "-q"}
    root, found = Path(bdp_opt.__file__).parent, []
    for path in set(root.rglob("*.py")) - set(root.glob("cli/**/*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                words = re.findall(r"(?<![\w-])--?[a-z][\w-]*", node.value)
                found += [f"{path.name}:{node.lineno} {word}" for word in flags.intersection(words)]
    assert "--column" in flags and found == []


def test_errors_and_notes_are_plain_text():
    tables = written("lots.csv", "lot,qty,Zork\nA,5,b\nB,5,c\n"), written("orders.csv", ORDERS)
    result = bdp_opt.solve(read_tables(*tables), "fifo")
    error = error_of(read_tables, *tables, decimal="!")
    assert {type(text) for text in (*result.notes, str(error), *error.args)} == {str}


@given(st.text(), st.text())
def test_a_keyword_is_read_back_whatever_text_is_in_it(key, value):
    for keyword in (
        Keyword("columns", value, key),
        Keyword("columns", ..., key),
        Keyword("statuses", key=key),
        Keyword("ignore_columns", [value]),
        Keyword("decimal", value),
    ):
        assert keywords_in(f"Give {keyword}.") == [keyword]
    assert with_flags('The column "`zork=`" is blank.') == 'The column "`zork=`" is blank.'


def test_every_keyword_in_the_source_becomes_a_flag():
    sources = (path.read_text("utf-8") for path in Path(bdp_opt.__file__).parent.rglob("*.py"))
    found = re.findall(r"""(?:Keyword|bad_argument)\(\s*["'](\w+)""", "".join(sources))
    assert {with_flags(Keyword(name))[:2] for name in found} == {"--"}


@pytest.mark.parametrize("flag", ["--min-shelf-life=-1", "--parts-per-product=0"])
def test_a_bad_value_of_a_flag_is_blamed_on_the_flag(flag):
    written("lots.csv", LOTS), written("orders.csv", ORDERS)
    done = CliRunner().invoke(app, ["solve", "--lots", "lots.csv", "--orders", "orders.csv", flag])
    assert done.stderr.startswith(f"Error: {flag.partition('=')[0]}: ")
