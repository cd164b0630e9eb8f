"""The page in headless Chromium, against the real server.

Every test also fails on a console message, a dialog, or a request to anywhere else.
"""

import csv
import io
import json
import re
import tomllib
from pathlib import Path

import pytest

from tests.app.page import WAIT, Planner
from tests.app.plants import BAKERY, SHORT, cells, command, endless, workbook
from tests.app.served import eventually, serving
from tests.browser import chromium, expect
from tests.report.cases import HOSTILE

# The quantity that can be picked is under a header that means nothing to the reader.
MISREAD = {
    "lots": """\
part;lot;Qty;Pickable;location;status;expiry
yeast;Y1;9,5;1.250;WH/Stock;OK;03/04/2027
yeast;Y2;9,5;2.000;WH/Dock;OK;05/06/2027
yeast;Y3;9,5;3.000;WH/Stock;Z9;07/08/2027
yeast;Y4;9,5;750;WH/Stock;OK;01/09/2027
""",
    "orders": "order,part,quantity,date\nA,yeast,2000,2027-03-20\n",
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def app(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as app:
        yield app


@pytest.fixture
def visit(browser, app):
    contexts, events = [], []

    def note_foreign(request):
        if not request.url.startswith((app.address, "blob:")):
            events.append(request.url)

    def open_page(**device):
        contexts.append(browser.new_context(**device))
        page = contexts[-1].new_page()
        page.set_default_timeout(WAIT["timeout"])
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(event))
        page.on("request", note_foreign)
        page.goto(app.address)
        page.wait_for_selector("main > :visible")
        return Planner(page)

    open_page.events = events
    yield open_page
    for context in contexts:
        context.close()
    assert events == []


@pytest.fixture
def planner(visit):
    return visit()


def test_dropped_files_give_the_workbook_that_the_command_gives(planner, tmp_path):
    planner.check(BAKERY)
    planner.sees("#totals", "17 lots of 4 parts, 8 open orders and 10 BOM lines")
    planner.sees("#survey", 'left out (status "Quarantined"): 200 in lot "HON-0423"')
    planner.plan()
    planner.sees(".badges", "Proven best")
    command(tmp_path, BAKERY, "-o", "picks.xlsx")
    ours = planner.download("Download the pick list")
    assert cells(ours) == cells((tmp_path / "picks.xlsx").read_bytes())

    planner.page.get_by_label("Find a lot").fill("OAT-2703")
    holding = {row[0] for row in cells(ours)["Picks"] if "OAT-2703" in row}
    assert {*planner.page.locator("[data-side=plan] .order.lit span").all_inner_texts()} == holding


def answer_the_misread_plant(planner):
    planner.check(MISREAD)
    expect(planner.column("Stock", "Qty")).to_have_value("quantity")
    planner.sees(".question", 'the status "Z9" is unknown')
    expect(planner.page.get_by_role("button", name="Choose the rules")).to_be_disabled()
    planner.press("Leave out stock marked “Z9”")
    planner.press("Day first")
    planner.sees(".warnings", 'planned without "Pickable"')
    planner.column("Stock", "Pickable").select_option("quantity")
    planner.read()
    planner.column("Stock", "Qty").select_option("")
    planner.press("Decimal comma")
    planner.read()
    planner.page.get_by_label("WH/Dock").uncheck()
    planner.sees("#totals", "Found 2 lots")


def test_a_misread_column_is_put_right_and_the_command_takes_the_answers(planner, tmp_path):
    answer_the_misread_plant(planner)
    planner.plan(max_lots_per_order=2, max_waste=2.5)
    assert sorted(row[1::3] for row in planner.picks()) == [["Y1", "1,250"], ["Y4", "750"]]
    ours = planner.download("Download the pick list")
    planner.go("Rules")
    (tmp_path / "plant.toml").write_bytes(planner.download("Save the profile"))
    command(tmp_path, MISREAD, "--profile", "plant.toml", "-o", "picks.xlsx")
    assert cells(ours) == cells((tmp_path / "picks.xlsx").read_bytes())


def test_the_commands_profile_loads_and_is_saved_again_the_same(planner, tmp_path):
    flags = "--column quantity=Pickable --ignore-column Qty --status Z9=blocked --decimal ,"
    flags += " --date-format dmy --buy 2.5 --buy yeast=4 --max-waste 2.5% --seed 3 -t inf"
    command(tmp_path, MISREAD, *flags.split(), "--save-profile", "plant.toml")
    profile = (tmp_path / "plant.toml").read_text()
    planner.drop({**MISREAD, "plant.toml": f'bom = "masters/bom.csv"\n{profile}'})
    planner.sees(".alert.fault", 'did not use bom = "masters/bom.csv", as the app reads no path')
    planner.press("Check the tables")
    planner.sees("#totals", "Found 3 lots")
    planner.go("Rules")
    planner.sees("#other-rules", "Buy what is missing, for yeast: 4")
    expect(planner.page.locator("[name=max-waste]")).to_have_value("2.5")
    assert tomllib.loads(planner.download("Save the profile").decode()) == tomllib.loads(profile)


def test_yesterdays_answer_for_a_column_that_is_gone_can_be_forgotten(planner):
    planner.check({**BAKERY, "plant.toml": 'column = ["lots.quantity=On shelf"]'})
    planner.press("Forget that answer")
    planner.sees("#totals", "Found 17 lots")


def test_a_code_may_mean_one_thing_in_the_stock_and_another_in_the_orders(planner):
    lots, orders = "lot,quantity,status\nA,5,K1\n", "order,quantity,status\nX,5,K1\nY,5,\n"
    planner.check({"lots": lots, "orders": orders})
    planner.press("Leave out orders marked “K1”")
    planner.press("Use stock marked “K1”")
    planner.sees("#totals", "Found 1 lot of 1 part and 1 open order.")


def test_a_workbook_asks_which_sheet_holds_the_stock(planner):
    sheets = {
        "May": "lot,quantity\nM,5",
        "June": "lot,quantity\nJ,5",
        "Orders": "order,quantity\nX,5",
    }
    planner.check({"plant.xlsx": workbook(sheets)})
    planner.page.locator(".question select").select_option(label="June")
    planner.read()
    planner.plan()
    assert planner.picks() == [["X", "J", "5"]]


def test_a_file_that_is_not_placed_holds_the_planner_up(planner):
    planner.drop({**BAKERY, "odd.csv": "a,b\n1,2\n", "scan.pdf": "%PDF-1.4"})
    planner.sees(".alert", "scan.pdf: is a PDF file, not a table.")
    planner.sees("#file-list .actions", "Say what odd.csv holds, or remove it.")
    planner.page.get_by_label("What odd.csv holds").select_option("orders")
    planner.sees("#file-list .actions", "orders.csv and odd.csv each hold the orders.")
    expect(planner.page.locator("nav a[href]")).to_have_count(1)
    planner.press("Remove odd.csv")
    expect(planner.page.locator("#to-check")).to_be_enabled()


@pytest.mark.parametrize(
    ("way", "told", "picks"),
    [
        ("Buy and plan", "1 lot to buy", [["A", "Y1", "8"], ["B", "BUY-1", "7"]]),
        ("Leave orders out", "1 order left out", [["A", "Y1", "8"]]),
    ],
)
def test_a_shortage_offers_to_buy_or_to_leave_orders_out(planner, way, told, picks):
    planner.drop(SHORT)
    planner.plan()
    planner.sees("#failure h1", "Stock is short")
    expect(planner.page.locator(".shortages td")).to_have_text(
        ["yeast", "10", "5", "2027-01-02", "B", ""]
    )
    planner.page.get_by_label("Size of a lot to buy of yeast").fill("7.5")
    planner.press(way)
    planner.sees(".badges", told)
    assert planner.picks() == picks


def test_rules_that_no_plan_keeps_lead_to_their_control(planner):
    planner.drop(BAKERY)
    planner.plan(max_orders_per_lot=1)
    planner.sees(".question", "No plan keeps the rules")
    planner.page.get_by_role("button", name="Orders that share a lot").first.click()
    expect(planner.page.locator("[name=max-orders-per-lot]")).to_be_focused()


def test_a_search_survives_a_reload_and_a_stop_keeps_its_best_plan(planner, tmp_path):
    planner.drop(endless())
    planner.plan(time_limit=600)
    planner.page.wait_for_selector(".chart svg")
    planner.page.reload()
    planner.page.wait_for_selector(".chart svg")
    best = int(planner.page.locator(".best .figure").inner_text())
    planner.press("Stop and keep the best plan")
    planner.sees("#result", "this is the best plan found until then")
    expect(planner.page.locator(".badges")).not_to_contain_text("Proven")
    (tmp_path / "result.json").write_bytes(saved := planner.download("JSON"))
    assert json.loads(saved)["dispersion"] <= best
    command(tmp_path, endless(), "result.json", name="verify")


def test_a_killed_job_costs_neither_the_files_nor_the_last_plan(planner, app):
    planner.drop(endless())
    planner.plan(time_limit=0)
    picks = planner.picks()
    planner.plan(time_limit=600)
    planner.page.wait_for_selector("#running .chart svg")
    app.workers[0].kill()
    planner.sees("#failure", "signal 9")
    planner.press("Back to the last plan")
    assert planner.picks() == picks
    planner.plan(time_limit=0)
    planner.sees(".changes", "No pick changed.")


def test_a_kept_pick_stays_and_only_its_part_changes(planner):
    planner.drop(BAKERY)
    planner.plan()
    before = planner.picks()
    order, lot = next(row[:2] for row in before if row[1].startswith("HON"))
    planner.page.get_by_label(re.compile(f"Keep: {order} .* from {lot}")).check()
    form = planner.page.locator(".kept form")
    form.get_by_label("Order").fill("WO-1042")
    form.get_by_label("Part").select_option(label="oats")
    form.get_by_label("Lot").fill("OAT-2611")
    form.get_by_label("Quantity").fill("100.5")
    planner.press("Keep")
    planner.sees("#result .actions", "This plan is without your latest changes.")
    planner.press("Plan again")
    planner.sees(".changes", "The last plan had 27 lot-order pairs, and this one has")
    planner.sees(".facts", "2 kept picks")
    assert {*planner.page.locator(".changes td:nth-child(2)").all_inner_texts()} == {"oats"}
    expect(planner.page.locator("#result .actions")).not_to_contain_text("latest changes")
    rows = csv.DictReader(io.StringIO(planner.download("CSV").decode("utf-8-sig")))
    taken = {(row["order"], row["lot"]): float(row["quantity"]) for row in rows}
    assert taken["WO-1042", "OAT-2611"] >= 100.5
    assert {tuple(row[:2]) for row in before if not row[1].startswith("OAT")} <= taken.keys()


def test_another_tab_has_the_files_the_answers_the_plan_and_the_kept_picks(planner, visit, app):
    answer_the_misread_plant(planner)
    planner.plan(min_shelf_life=1)
    picks = planner.picks()
    planner.page.locator(".keep input").first.check()
    eventually(lambda: app.send("GET", "page/draft").json["content"]["kept"])
    other = visit()
    assert other.picks() == picks
    expect(other.page.locator(".keep input:checked")).to_have_count(1)
    other.go("Rules")
    expect(other.page.locator("[name=min-shelf-life]")).to_have_value("1")
    other.go("Check")
    other.sees("#totals", "Found 2 lots")


def test_a_stale_tab_catches_up_and_overwrites_nothing(planner, visit, app):
    planner.drop(BAKERY)
    planner.plan()
    planner.picks()
    eventually(lambda: app.send("GET", "page/draft").json["content"]["plan"])
    (stale := visit()).picks()
    planner.plan(min_shelf_life=3)
    planner.sees(".changes", "changed")
    eventually(lambda: not app.send("GET", "page/draft").json["content"]["job"])
    stale.go("Rules")
    stale.sees(".notice", "Another tab has changed")
    expect(stale.page.locator("[name=min-shelf-life]")).to_have_value("3")
    stale.press("Plan")
    stale.sees(".changes", "No pick changed.")


def test_a_tab_that_only_looks_costs_the_other_nothing(planner, visit, app):
    planner.drop(BAKERY)
    planner.go("Rules")
    eventually(lambda: app.send("GET", "page/draft").json["content"]["step"] == "rules")
    visit().go("Check")
    eventually(lambda: app.send("GET", "page/draft").json["content"]["step"] == "check")
    planner.page.fill("[name=max-lots-per-order]", "3")
    planner.press("Plan")
    planner.sees(".facts", "at most 3 lots per order")


def test_no_start_of_an_invalid_entry_becomes_a_rule(planner):
    planner.drop(BAKERY)
    planner.go("Rules")
    planner.page.locator("[name=max-waste]").press_sequentially("150")
    planner.go("Check")
    assert tomllib.loads(planner.download("Save the profile").decode()) == {"format": 1}


def test_own_files_take_the_place_of_an_example_and_of_its_rules(planner):
    planner.page.get_by_text("A sausage plant").click()
    planner.read()
    planner.check(SHORT)
    planner.sees("#totals", "Found 2 lots of 2 parts and 2 open orders.")
    assert tomllib.loads(planner.download("Save the profile").decode()) == {"format": 1}


def test_a_workbooks_bom_can_be_switched_off(planner):
    tables = {"Stock": SHORT["lots"], "Orders": SHORT["orders"], "BOM": BAKERY["bom"]}
    planner.drop({"plant.xlsx": workbook(tables)})
    planner.page.get_by_label("What plant.xlsx holds").select_option("lots orders")
    planner.press("Check the tables")
    planner.sees(".warnings", 'sheets that were not read: "BOM"')


def test_a_tick_is_whole_only_if_the_whole_pick_is_kept(planner):
    planner.drop(
        {"lots": "lot,quantity,location\nA,6,r1\nA,1,\n", "orders": "order,quantity\nW,7\n"}
    )
    planner.plan()
    planner.page.get_by_label("Keep: W takes 1 from A").check()
    expect(planner.page.locator(".keep :checked")).to_have_count(1)
    expect(planner.page.locator(".keep :indeterminate")).to_have_count(1)
    planner.page.emulate_media(media="print")
    expect(planner.page.get_by_text("Out of date")).to_be_visible()


def test_two_quick_answers_swap_two_columns(planner):
    planner.check(BAKERY)
    planner.page.route("**/survey", lambda _: None, times=1)  # The first reading never ends.
    planner.column("Stock", "available").select_option("expiry")
    planner.column("Stock", "expiry").select_option("available")
    planner.read()
    expect(planner.column("Stock", "available")).to_have_value("expiry")
    expect(planner.column("Stock", "expiry")).to_have_value("available")


def test_a_corrected_file_replaces_its_namesake_and_outdates_the_failure(planner):
    planner.drop({"export.csv": SHORT["lots"]})
    planner.drop({"export.csv": SHORT["orders"]})
    planner.plan()
    planner.sees("#failure h1", "Stock is short")
    planner.drop({"export.csv": SHORT["lots"].replace(",10", ",15")})
    expect(planner.page.locator(".files li")).to_have_count(2)
    planner.go("Plan")
    planner.sees("#failure", "Something has changed since the last try")
    planner.press("Plan again")
    assert planner.picks() == [["A", "Y1", "8"], ["B", "Y1", "7"]]


def test_another_method_gives_its_own_plan_and_a_table_of_picks_keeps_them(planner):
    planner.drop(BAKERY)
    planner.plan()
    planner.picks()
    planner.drop({"fefo.toml": 'method = "fefo"'})
    planner.sees(".badges li:first-child", "Out of date")
    expect(planner.page.locator(".badges .good:visible")).to_have_count(0)
    planner.press("Plan again")
    planner.sees("h1", "This plan uses 39 lot-order pairs")
    planner.drop({"picks.csv": planner.download("CSV"), "auto.toml": ""})
    planner.page.get_by_label("What picks.csv holds").select_option("keep")
    planner.press("Check the tables")
    planner.sees("[data-kind=keep]", "WO-1041")
    planner.plan()
    planner.sees(".facts", "kept picks")
    assert len(planner.picks()) == planner.page.locator(".keep :checked:disabled").count()


def test_hostile_ids_headers_and_file_names_stay_text(planner):
    def table(*rows):
        csv.writer(text := io.StringIO()).writerows(rows)
        return text.getvalue()

    names = [*HOSTILE, "=1+1", "`allow_shortage=True`"]
    part, name, status = HOSTILE[0], f"{HOSTILE[1]}.csv", "<i>`substitutes=True`"
    header = "lot", "part", "quantity", "location", "status", HOSTILE[1]
    lots = table(header, *((text, part, 2, text, status, f"{text}!") for text in names))
    orders = table(
        ("order", "part", "quantity"), *((text, text, 3) for text in [part, "__proto__"])
    )

    def stays_text(selector, text):
        planner.sees(selector, text)
        assert planner.page.locator("main :is(img, script, i, b:text-is('bold'))").count() == 0

    planner.drop({name: lots, "orders": orders})
    stays_text(".files", name)
    planner.press("Check the tables")
    stays_text(".question", f'{name}, row 2: the status "{status}" is unknown')
    planner.press(f"Use stock marked “{status}”")
    planner.read()
    planner.page.get_by_role("checkbox", name="__proto__").uncheck()
    stays_text("#answers", "Leave out stock marked “__proto__”")
    planner.plan()
    stays_text(".shortages", "__proto__")
    planner.press("Buy and plan")
    assert {row[0] for row in planner.picks()} == {part, "__proto__"}
    planner.page.locator(".keep input").first.check()
    stays_text(".kept", f"{part} takes")
    planner.press("Plan again")
    stays_text(".changes", "No pick changed.")


def test_the_keyboard_alone_leads_from_an_example_to_its_pick_list(planner):
    page = planner.page

    def tab_to(target):
        target.wait_for()
        for _ in range(200):
            if target.evaluate("target => target === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    def press(name):
        tab_to(page.get_by_role("button", name=name).and_(page.locator(":enabled")))
        page.keyboard.press("Enter")

    press("A cereal bakery")
    tab_to(menu := planner.column("Stock", "part"))
    for key in ("ArrowDown", "ArrowDown", "ArrowUp", "ArrowUp"):  # It passes over other fields.
        page.keyboard.press(key)
    expect(menu).to_have_value("part")
    tab_to(tick := page.get_by_role("checkbox", name="Quarantined"))
    page.keyboard.press("Space")
    planner.sees("#totals", "Found 18 lots")
    expect(tick).to_be_focused()
    expect(page.locator("#answers li")).to_have_count(1)
    press("Choose the rules")
    press("Plan")
    planner.sees(".badges", "Proven best")
    with page.expect_download() as started:
        press("Download the pick list")
    assert "Picks" in cells(started.value.path().read_bytes())


@pytest.mark.parametrize("width", [390, 820])
def test_on_a_touch_screen_every_step_fits_and_can_be_tapped(visit, width):
    planner = visit(viewport={"width": width, "height": 1180}, has_touch=True, is_mobile=True)

    def fits():
        assert planner.page.evaluate("document.documentElement.scrollWidth") <= width
        targets = planner.page.locator(":is(button:not(.link), select, nav a):visible")
        assert min(targets.evaluate_all("all => all.map(each => each.offsetHeight)")) >= 44

    fits()
    planner.page.get_by_text("A sausage plant").tap()
    planner.read()
    fits()
    planner.go("Rules")
    fits()
    planner.plan(time_limit=0)
    planner.picks()
    planner.sees(".facts", "several levels")
    fits()


def test_an_instance_in_json_shows_its_own_objective_for_as_long_as_it_is_there(planner):
    path = Path(__file__).parents[2] / "instances" / "levels" / "exposure-2-levels.json"
    planner.drop({path.name: path.read_bytes()})
    planner.go("Rules")
    expect(planner.page.get_by_label("Keep the expected recall small")).to_be_checked(**WAIT)
    expect(planner.page.locator("[name=multi-level]")).to_be_checked()
    planner.go("Files")
    planner.press(f"Remove {path.name}")
    planner.drop(BAKERY)
    planner.go("Rules")
    expect(planner.page.get_by_label("Mix as few lots as possible")).to_be_checked()


def test_the_page_says_when_the_app_has_stopped(planner, visit, app):
    planner.check(BAKERY)
    app.process.terminate()
    app.process.wait()
    planner.press("Save the profile")
    planner.sees(".alert", "The app has stopped.")
    assert all("ERR_CONNECTION_REFUSED" in event.text for event in visit.events)
    visit.events.clear()
