"""The page in headless Chromium. Every test also fails on a console error or a request."""

from dataclasses import replace

import pytest

from bdp_opt import Allocation, Instance, Lot, Order, compare, generate, solve, trace
from bdp_opt.core.result import PartResult
from bdp_opt.picklists.content import pick_rows
from bdp_opt.report.page import render_report
from tests.browser import chromium, expect
from tests.report.cases import (
    HOSTILE,
    bakery,
    hostile,
    hostile_levels,
    mill,
    mill_with_a_past,
    one_big_lot,
    story,
)

BEFORE, AFTER = "[data-side=baseline]", "[data-side=plan]"


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(offline=True)


@pytest.fixture
def show(tab, tmp_path):
    path, events = tmp_path / "report.html", []

    def note(event):
        if getattr(event, "url", None) != path.as_uri():
            events.append(event)

    def open_report(subject, width=1200):
        path.write_text(render_report(subject), encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(path.as_uri())
        return tab

    kinds = ("console", "pageerror", "request")
    for kind in kinds:
        tab.on(kind, note)
    yield open_report
    for kind in kinds:
        tab.remove_listener(kind, note)
    assert events == []


def lit(page, side, kind="order"):
    return page.locator(f"{side} .{kind}.lit span")


def picks(page):
    return page.locator(".picks tbody tr:has(td)")


def test_the_papers_bad_lot_lights_two_orders_under_fifo_and_one_under_ours(show):
    page = show(story())
    page.locator(f"{AFTER} .lot", has_text="106T00002").click()
    expect(lit(page, AFTER)).to_have_text(["109J00001"])
    page.locator(f"{BEFORE} .lot", has_text="106T00003").click()
    expect(lit(page, BEFORE)).to_have_text(["109J00000", "109J00001"])
    expect(lit(page, AFTER)).to_have_count(1)
    expect(page.locator(".answer")).to_have_text(
        "Lot 106T00003 recalls 2 orders under FIFO and 1 order under this plan."
    )


def test_the_keyboard_alone_chooses_a_lot(show):
    page = show(story())
    page.get_by_label("Find a lot").focus()
    for key in ("Tab", "Tab", "Tab", "Home"):
        page.keyboard.press(key)
    expect(lit(page, BEFORE)).to_have_text(["109J00000"])
    page.keyboard.press("ArrowDown")
    expect(lit(page, BEFORE)).to_have_text(["109J00000", "109J00001"])
    active = page.locator(":focus").get_attribute("aria-activedescendant")
    expect(page.locator(f"#{active}")).to_contain_text("106T00003")


def test_a_loss_is_shown_with_the_lot_that_causes_it(show):
    page = show(one_big_lot())
    expect(page.locator(".losses")).to_contain_text("Worse than FIFO on worst-case recall")
    page.get_by_role("button", name="This plan's worst lot").click()
    expect(lit(page, AFTER)).to_have_count(3)
    expect(page.locator(f"{BEFORE} .recalled")).to_contain_text("Nothing to recall")


def test_a_long_list_of_orders_to_recall_opens_in_full(show):
    page = show(solve(Instance.from_quantities([30], [1] * 30), "fifo"))
    page.locator(AFTER).get_by_role("button", name="and 18 more").click()
    expect(page.locator(f"{AFTER} .recalled span")).to_have_count(30)


def test_finding_a_lot_goes_to_its_part(show):
    page = show(bakery())
    expect(page.locator(".answer")).to_contain_text("also used by 1 other part")
    page.get_by_label("Find a lot").fill("y2")
    expect(page.locator(".explorer option:checked")).to_have_text("yeast")
    expect(lit(page, AFTER)).to_have_text(["WO-2"])
    page.get_by_label("Find a lot").fill("nothing")
    expect(page.locator(".answer")).to_have_text("No lot has such a code.")
    expect(page.locator(".lit")).to_have_count(0)


def test_the_pick_list_is_searched_and_narrowed_by_part(show):
    page = show(bakery())
    expect(picks(page)).to_have_count(5)
    page.get_by_label("Search").fill("wo-1 SILO")
    page.keyboard.press("Enter")
    expect(picks(page).locator(".number")).to_have_text(["25 kg", "15 kg"])
    page.get_by_label("Search").fill("")
    page.locator(".picks select").select_option(label="yeast")
    expect(picks(page).locator(".number")).to_have_text(["0.8", "0.4"])


def test_ids_that_look_like_code_stay_text(show):
    page = show(hostile())
    expect(page.locator(f"{AFTER} .lot span")).to_have_text(HOSTILE)
    expect(page.locator(".notes li")).to_have_text(HOSTILE)
    expect(picks(page).locator("td:first-child")).to_have_text(HOSTILE)
    expect(page.locator(".answer")).to_contain_text(f"Lot {HOSTILE[0]} of {HOSTILE[0]}")
    assert page.title() == f"Recall report · {HOSTILE[0]}"
    assert page.locator("img, b:text-is('bold')").count() == 0


def test_a_phone_needs_no_sideways_scrolling(show):
    for subject in (
        hostile(),
        hostile_levels(),
        compare(hostile().instance, ["fifo"], bound_method="fifo"),
    ):
        page = show(subject, width=360)
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_paper_gets_every_pick_and_the_screen_a_page_of_them(show):
    result = solve(generate(lots=40, orders=40), "fifo")
    page = show(result)
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".pager span")).to_have_text(f"26 to 50 of {result.dispersion} picks")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(picks(page)).to_have_count(result.dispersion)
    expect(lit(page, BEFORE, "lot")).to_have_count(1)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(picks(page)).to_have_count(25)


def test_a_comparison_shows_each_instances_best_plan(show):
    instances = {"story": story().instance, "bakery": bakery().instance}
    page = show(compare(instances, ["fifo", "best-fit"], bound_method="fifo"))
    expect(page.locator(".standings tbody th")).to_have_text(["best-fit", "fifo"])
    expect(page.locator(".answer:visible")).to_contain_text("106T00003")
    page.locator("#instance").select_option(label="bakery")
    expect(page.locator(".answer:visible")).to_contain_text("flour")


def test_an_empty_plan_says_so(show):
    page = show(solve(Instance([], []), "fifo"))
    expect(page.locator("h1")).to_have_text("There is nothing to plan.")


def test_of_100_000_picks_only_those_in_view_are_drawn(show):
    count = 100_000
    instance = Instance.from_quantities([10] * (count // 10), [1] * count)
    rows = [
        Allocation(f"L{k // 10 + 1}", order.id, order.quantity)
        for k, order in enumerate(instance.orders)
    ]
    parts = [PartResult(None, count, count)]
    page = show(replace(story(), instance=instance, allocations=rows, parts=parts))
    page.locator(f"{AFTER} .viewport").press("End")
    expect(lit(page, BEFORE, "lot")).to_have_text(["L10000"])
    expect(lit(page, AFTER)).to_have_count(10)
    page.get_by_label("Search").fill("O99999")
    expect(picks(page)).to_have_count(1)
    assert page.locator("*").count() < 1_500


def test_a_part_that_only_one_plan_uses_can_be_shown_and_its_picks_say_what_for(show):
    lots = [Lot("A1", 3, part="a"), Lot("A2", 3, part="a"), Lot("B1", 6, part="b")]
    order = Order("P", 6, part="a", substitutes=["b"])
    page = show(solve(Instance(lots, [order], substitutes=True)))
    expect(picks(page).locator("td")).to_have_text(["b", "P", "B1", "6", "a"])
    page.locator(".explorer select").select_option(label="b")
    expect(lit(page, AFTER)).to_have_text(["P"])
    expect(lit(page, BEFORE)).to_have_count(0)


def nodes(page, look):
    """The names of the genealogy's nodes that have this look."""
    return sorted(page.locator(f".genealogy .node.{look}:not(.rest) span").all_text_contents())


def test_a_lot_lights_all_that_it_reaches_and_an_order_all_that_is_inside(show):
    page = show(solve(mill(), "fifo"))
    page.get_by_role("option", name="F2").click()
    assert nodes(page, "lit") == ["D2", "D3", "F2", "Y"]
    expect(page.locator(".recalled b")).to_have_text("Recall 1 finished order, 12 products")
    page.get_by_role("option", name="Y loaf").click()
    assert nodes(page, "inside") == ["D1", "D2", "F1", "F2"]
    expect(page.locator(".answer")).to_contain_text("Order Y of loaf holds 2 source lots")


def test_the_keyboard_alone_goes_through_the_levels(show):
    page = show(solve(mill(), "fifo"))
    page.get_by_label("Find a lot or an order").fill("f3")
    for key in ("Tab", "Tab", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    active = page.locator(":focus").get_attribute("aria-activedescendant")
    expect(page.locator(f"#{active}")).to_contain_text("D3")
    seen = set()
    for key in ("Home", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
        seen.update(nodes(page, "chosen"))
    assert seen == {"D1", "D2", "D3"}


def test_the_genealogy_adds_past_orders_exactly_and_shows_the_baseline_too(show):
    page = show(solve(mill_with_a_past(), "best-fit"))
    page.get_by_label("Find a lot or an order").fill("gone")
    expect(page.locator(".answer")).to_have_text(
        "Lot GONE of flour recalls 6.5 products under FIFO and 14.5 products under this plan."
    )
    assert (nodes(page, "past"), nodes(page, "lit")) == (
        ["OLD", "SOLD"],
        ["GONE", "OLD", "SOLD", "Y"],
    )
    page.get_by_label("Show").select_option(label="FIFO")
    assert nodes(page, "lit") == ["GONE", "OLD", "SOLD", "X"]
    page.get_by_label("Find a lot or an order").fill("nothing")
    expect(page.locator(".answer")).to_have_text("No lot or order has such a code.")
    assert nodes(page, "lit") == []


def test_a_by_product_lights_only_its_own_takers(show):
    orders = [
        Order("CUT", 3, part="ham", makes="lean", product_quantity=2),
        Order("CUT", 1, part="fat", type="by-product"),
        Order("STEAK", 2, part="lean"),
        Order("LARD", 1, part="fat"),
    ]
    page = show(solve(Instance([Lot("H", 3, part="ham")], orders, multi_level=True), "fifo"))
    page.get_by_label("Find a lot or an order").fill("fat cut")
    assert (nodes(page, "lit"), nodes(page, "inside")) == (["CUT", "LARD"], ["H"])


def test_ids_that_look_like_code_stay_text_on_every_level(show):
    page = show(hostile_levels())
    page.get_by_label("Find a lot or an order").fill(f"{HOSTILE[1]}!")
    assert nodes(page, "inside") == sorted(2 * HOSTILE)
    assert page.locator("img, b:text-is('bold')").count() == 0


def test_a_large_genealogy_is_drawn_in_part_and_counted_in_full(show):
    result = solve(generate(levels=4, orders=1500, seed=1), "fifo")
    page = show(result)
    page.locator(".genealogy .viewport").press("PageDown")
    lot, part, _ = page.locator(".chosen > *").all_text_contents()
    found = trace(result, lots=lot, part=part)
    expect(page.locator(".recalled b")).to_have_text(
        f"Recall {len(found.orders):,} finished orders, {found.product_quantity:,} products"
    )
    assert page.locator(".node.rest").count() > 0
    assert page.locator("*").count() < 1_500


def test_paper_gets_every_level_within_its_width(show):
    page = show(solve(generate(levels=6, orders=30, seed=1), "fifo"), width=700)
    page.emulate_media(media="print")
    hidden = page.locator(".viewport").evaluate("view => view.scrollWidth - view.clientWidth")
    page.emulate_media(media="screen")
    assert hidden == 0


def test_the_pick_list_of_several_levels_is_in_working_order(show):
    result = solve(generate(levels=3, orders=7, dates=True, seed=1), "fifo")
    rows = [row.split("\t")[:3] for row in picks(show(result)).all_inner_texts()]
    expected = [[pick.order, pick.part, pick.lot] for pick in pick_rows(result)]
    assert [row[0] for row in rows] == [row[0] for row in expected[:25]]
    assert all(row in expected for row in rows)
