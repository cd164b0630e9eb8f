import json
import subprocess
import sys
import tomllib
from dataclasses import FrozenInstanceError
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.main import get_command
from typer.testing import CliRunner

from bdp_opt import (
    InputError,
    Instance,
    Lot,
    Order,
    read_profile,
    read_tables,
    solve,
    write_instance,
)
from bdp_opt.cli.app import app
from bdp_opt.files.profiles import KEYS, read_flags, write_flags

FIXTURE = Path(__file__).parents[1] / "files/format-2/profile.toml"
TABLES = ("--lots", "stock.csv", "--orders", "orders.csv")
PLANT = """
lots = "stock.csv"
orders = "orders.csv"
method = "fifo"
time-limit = 0.1
column.lots.quantity = "Foo"
status.Z9 = "blocked"
"""


@pytest.fixture(autouse=True)
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stock.csv").write_text("lot,Foo,Bar,status\nA,5,50,OK\nB,7,70,Z9\n")
    Path("orders.csv").write_text("order,quantity\nX,4\n")
    Path("large.csv").write_text("order,quantity\nX,4\nY,4\n")
    Path("picks.csv").write_text("lot,order,quantity\nA,X,4\n")
    write_instance(Instance([Lot("J", 9)], [Order("K", 2)]), "instance.json")
    profile(PLANT)


def profile(text):
    Path("plant.toml").write_text(text, encoding="utf-8")
    return "plant.toml"


def run(*arguments, code=0, using="plant.toml"):
    flags = ["--profile", using] if using else []
    done = CliRunner().invoke(app, [*arguments, *flags], catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done


def solved(*arguments, **options):
    return json.loads(run("solve", "--json", *arguments, **options).stdout)


def stock(*arguments, **options):
    return {lot["id"]: lot["quantity"] for lot in solved(*arguments, **options)["instance"]["lots"]}


def saved(*arguments, to="new.toml", **options):
    run(*arguments, "--save-profile", to, **options)
    return tomllib.loads(Path(to).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "verify picks.csv",
        "measure picks.csv",
        "compare -m fifo --bound-method fifo",
        "explain --relaxation",
        "export -o model.lp",
    ],
)
def test_each_command_takes_its_keys_and_saves_the_others_too(command):
    profile(PLANT.replace("fifo", "milp") + "set.vhv = 100\nseed = 3\nbuy = 5")
    saved(*command.split())
    assert read_profile("new.toml") == read_profile("plant.toml")


def test_every_key_is_a_flag_of_solve():
    flags = {flag for each in get_command(app).commands["solve"].params for flag in each.opts}
    assert {f"--{name}" for name in KEYS} <= flags


def test_the_command_line_wins_even_with_a_default():
    profile(PLANT + "seed = 3")
    assert (solved()["seed"], solved("--seed", "0")["seed"]) == (3, 0)


@pytest.mark.parametrize("field", ["lots.quantity", "quantity", "LOTS.Quantity", "Quantity"])
def test_a_column_on_the_command_line_wins_and_the_statuses_stay(field):
    assert stock() == {"A": 5}
    assert stock("--column", f"{field}=Bar") == {"A": 50}


def test_repeatable_flags_merge_by_name():
    profile(PLANT + 'status.Q = "blocked"\nbuy = 5')
    assert stock("--status", "z9=usable") == {"A": 5, "B": 7}
    assert saved("solve", "--status", "z9=usable")["status"] == {"Q": "blocked", "z9": "usable"}
    assert stock("--orders", "large.csv", "--buy", "3") == {"A": 5, "BUY-1": 3}


def test_a_switch_can_be_turned_off():
    profile(PLANT + "allow_shortage = true")
    assert solved("--orders", "large.csv")["unplanned"] == ["Y"]
    run("solve", "--orders", "large.csv", "--no-allow-shortage", code=3)


def test_settings_go_with_their_method():
    profile('method = "milp"\nset = ["vhv=wrong"]')
    assert "vhv" in run("solve", "instance.json", "-m", "milp", code=2).stderr
    assert saved("solve", "instance.json", "-m", "fifo") == {"format": 1, "method": "fifo"}
    assert saved("export", "instance.json", "-o", "m.lp", "--set", "vhv=9")["set"] == {
        "vhv": "wrong"
    }


def test_an_instance_or_a_saved_result_passes_over_the_tables():
    assert stock("instance.json", "-o", "result.json") == {"J": 9}
    run("measure", "result.json")
    run("measure", "result.json", "--lots", "stock.csv", code=2)
    assert "is for tables" in run("solve", "instance.json", "--status", "Q=open", code=2).stderr
    assert "not both" in run("solve", "instance.json", "--lots", "stock.csv", code=2).stderr


def test_a_workbook_passes_over_the_paths_but_not_the_columns():
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in {"lots": ["lot Foo", "W 8"], "orders": ["order quantity", "V 1"]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split())
    book.save("book.xlsx")
    assert [tuple(pick.values())[:2] for pick in solved("book.xlsx")["allocations"]] == [("W", "V")]


def test_the_new_reading_flags_reach_the_library_only_when_given(monkeypatch):
    calls = []

    def reader(*_tables, **keywords):
        calls.append({name: keywords.get(name) for name in ("ignore_columns", "split_pieces")})
        return Instance([Lot("A", 1)], [Order("X", 1)])

    monkeypatch.setattr("bdp_opt.tables.reader.read_tables", reader)
    run("solve")
    profile(PLANT + 'ignore-column = ["Bar"]\nsplit-pieces = true')
    run("solve")
    run("solve", "--ignore-column", "lots.Baz", "--no-split-pieces")
    assert [tuple(call.values()) for call in calls] == [
        (None, None),
        (["Bar"], True),
        (["Bar", "lots.Baz"], False),
    ]
    assert "is for tables" in run("solve", "instance.json", "--ignore-column", "A", code=2).stderr


def test_an_error_about_a_flag_points_to_the_profile():
    profile(PLANT.replace("Foo", "Gone"))
    assert "plant.toml sets --column" in run("solve", code=2).stderr


def test_only_what_was_given_is_saved_and_not_the_tables():
    flags = ["--column", "quantity=Foo", "--status", "Z9=blocked", "-m", "fifo", "--seed", "0"]
    assert saved("solve", *TABLES, *flags, using=None) == {
        "format": 1,
        "method": "fifo",
        "seed": 0,
        "column": {"quantity": "Foo"},
        "status": {"Z9": "blocked"},
    }
    assert stock(*TABLES, using="new.toml") == {"A": 5}


def test_a_profile_saved_elsewhere_leads_to_the_same_tables():
    Path("other").mkdir()
    assert saved("solve", to="other/new.toml")["lots"] == "../stock.csv"
    assert stock(using="other/new.toml") == {"A": 5}


def test_a_profile_is_updated_in_place_also_when_stock_is_short():
    now = saved("solve", "--orders", "large.csv", "--seed", "4", to="plant.toml", code=3)
    assert (now["seed"], now["orders"]) == (4, "orders.csv")


@pytest.mark.parametrize("flags", ["--column quantity=Gone", "-m fiffo", "--set a=1", "--buy 0"])
def test_a_refused_flag_is_not_saved(flags):
    run("solve", *flags.split(), "--save-profile", "plant.toml", code=2)
    assert Path("plant.toml").read_text() == PLANT


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--save-profile new.txt", "must end in .toml"),
        ("--save-profile absent/new.toml", "does not exist"),
        ("--save-profile stock.csv", "is also an input"),
        ("--save-profile a.toml --start a.toml", "is also an input"),
        ("-o stock.csv", "is also an input"),
        ("-o plant.toml", "is also an input"),
    ],
)
def test_outputs_are_checked_before_the_work(flags, cause):
    assert cause in run("solve", "--orders", "absent.csv", *flags.split(), code=2).stderr


def test_help_loads_nothing_for_profiles():
    script = "import sys, bdp_opt.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"tomllib", "tomli_w", "bdp_opt.files.profiles"} & set(loaded)


def test_python_takes_a_profile_as_keyword_arguments():
    plant = read_profile(profile(PLANT + "buy = 3"))
    instance = read_tables("stock.csv", "large.csv", **plant.reading)
    assert [lot.quantity for lot in solve(instance, **plant.planning).purchases] == [3]
    assert read_tables(**plant.tables, **plant.reading).lots == instance.lots
    with pytest.raises(FrozenInstanceError):
        plant.reading = {}


def test_the_stored_sample_opens_whole():
    plant = read_profile(FIXTURE)
    assert plant.tables == {
        "lots": FIXTURE.parent / "exports/stock.csv",
        "orders": FIXTURE.parent / "exports/orders.csv",
        "bom": FIXTURE.parent / "bom.csv",
    }
    assert plant.reading == {
        "parts_per_product": Decimal("2.5"),
        "min_shelf_life": 3,
        "split_pieces": True,
        "ignore_columns": ["lots.Prüfer"],
        "decimal": ",",
        "date_format": "dmy",
        "encoding": "cp1252",
        "columns": {"lots.quantity": "Frei verfügbar", "lots.expiry": ""},
        "statuses": {"Z9": "blocked"},
    }
    assert plant.planning == {
        "buy": {None: 500, "yeast": Decimal("12.5")},
        "allow_shortage": True,
        "method": "gavns",
        "time_limit": 1.5,
        "seed": 7,
        "threads": 2,
        "settings": {"population": 50},
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_notepads_files_read_the_same(encoding):
    Path("plant.toml").write_text(FIXTURE.read_text("utf-8"), encoding, newline="\r\n")
    assert read_flags("plant.toml") == read_flags(FIXTURE)


@pytest.mark.parametrize(
    "text",
    [
        '[column]\nlots.quantity = "a=b"\nexpiry = ""',
        '[columns]\n"lots.quantity" = "a=b"\nexpiry = ""',
        'column = ["lots.quantity = a=b", "expiry="]',
    ],
)
def test_pairs_are_a_table_or_a_list(text):
    assert read_flags(profile(text)) == {"column": {"lots.quantity": "a=b", "expiry": ""}}


def test_decimals_stay_exact():
    profile(PLANT + "buy = 3.000000000000000001")
    saved("solve")
    assert read_profile("new.toml").planning["buy"] == {None: Decimal("3.000000000000000001")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time-limt = 3", 'Unknown key "time-limt". Did you mean "time-limit"'),
        ('seed = "3"', "seed: expected a number without quotes"),
        ("seed =\N{NO-BREAK SPACE}3", "line 1.*no-break spaces"),
        ("seed = true", "seed: expected a whole number"),
        ("time-limit = nan", "time-limit: expected a finite number"),
        ('allow-shortage = "no"', "allow-shortage: expected true or false"),
        ('column = ["quantity"]', "column: expected NAME=VALUE"),
        ("column.expiry = false", 'column: "expiry": expected text'),
        ('status."a=b" = "open"', "cannot be the NAME"),
        ('status = ["Z=open", "Z=closed"]', 'both "open" and "closed"'),
        ('buy.oats = "lots"', 'buy: "oats": "lots" is not a number'),
        ("time-limit = 1\ntime_limit = 2", 'again as "time_limit"'),
        ("format = 2\nnew-key = 1", "has format 2"),
        ("format = true", "format: expected a whole number"),
        ("seed = 1\nmethod = fifo\n", "line 2.*quotes"),
        ('seed = 1\nmethod = "fifo', "line 2"),
        (r'lots = "C:\data\stock.csv"', "line 1.*single quotes"),
        (r'lots = "exports\new.csv"', "lots: .*single quotes"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(text, cause):
    with pytest.raises(InputError, match=rf"^plant\.toml: .*{cause}"):
        read_profile(profile(text))


def test_an_unreadable_profile_is_an_input_error():
    assert "absent.toml: cannot be read" in run("solve", using="absent.toml", code=2).stderr
    Path("plant.toml").write_text('seed = 1\nstatus.Z = "ü"', "cp1252")
    assert "line 2 is not UTF-8" in run("solve", code=2).stderr


TEXT = st.text(st.sampled_from("\"'\\.=#[], \t\n\0\x7fü酵😀") | st.characters(codec="utf-8"))
WORD = TEXT.map(str.strip).filter(bool)
NAME = TEXT.map(lambda text: text.replace("=", "").strip()).filter(bool)
QUANTITY = st.integers(0, 10**36 - 1).map(lambda units: Decimal(f"{units}e-18"))
FLAGS = {
    "parts-per-product": QUANTITY,
    "column": st.dictionaries(NAME, TEXT.map(str.strip)),
    "ignore-column": st.lists(TEXT),
    "date-format": TEXT,
    "status": st.dictionaries(NAME, WORD),
    "buy": st.dictionaries(st.none() | WORD, QUANTITY),
    "allow-shortage": st.booleans(),
    "time-limit": st.floats(min_value=0),
    "seed": st.integers(min_value=0),
    "set": st.dictionaries(NAME, WORD | st.booleans() | st.integers() | QUANTITY),
}


@given(flags=st.fixed_dictionaries({}, optional=FLAGS))
def test_what_is_written_reads_back(tmp_path_factory, flags):
    path = tmp_path_factory.getbasetemp() / "round-trip.toml"
    write_flags(flags, path, path)
    assert read_flags(path) == flags
