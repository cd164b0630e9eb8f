"""No column that bears on the plan goes unread in silence."""

import random

import pytest

from bdp_opt import InputError, ShortageError, read_tables, solve
from tests.tables.plants import random_plant
from tests.tables.reading import needs, stock, told, warned

JARS = "order,part,quantity,date\nW,jar,5,2027-03-10\n"


def _plan(instance):
    try:
        return solve(instance, "fefo").allocations
    except ShortageError as error:
        return error.shortages


@pytest.mark.parametrize("seed", range(25))
def test_a_column_under_an_unknown_header_never_changes_the_plan_in_silence(seed):
    tables = random_plant(seed)
    clean = read_tables(**tables)
    plan, word = _plan(clean), "".join(random.Random(seed).choices("bdgkqxz", k=6)).title()
    assert "planned without" not in told(clean)
    for kind, rows in tables.items():
        for header in rows[0]:
            renamed = [{word if h == header else h: v for h, v in row.items()} for row in rows]
            try:
                instance = read_tables(**tables | {kind: renamed})
            except InputError as error:
                assert f'"{word}"' in str(error), (kind, header)
            else:
                assert f'"{word}"' in warned(instance) or _plan(instance) == plan, (kind, header)


@pytest.mark.parametrize("header", ["Group Code", "Category", "id", "Store", "Source"])
def test_a_column_that_holds_the_ordered_parts_is_the_part(read, header):
    instance = read(f"{header},lot,quantity\njar,A,5\ntray,B,9\n", JARS)
    assert stock(instance) == {"jar/A": "5", "tray/B": "9"}
    assert f'--column lots.part="{header}"' in warned(instance)


def test_small_numbers_that_match_parts_are_asked_about(read, refusal):
    tables = "Zone,lot,quantity\n1,A,5\n2,B,9\n", "order,part,quantity\nW,2,5\n"
    assert '--column lots.part="Zone"' in refusal(*tables)
    assert stock(read(*tables, ignore_columns=["Zone"])) == {"2/A": "5", "2/B": "9"}


def test_a_firms_own_code_joins_tables_whose_names_do_not(read):
    lots = "Product,Corp code,lot,quantity\nGlass jar,jar,A,5\nTray,tray,B,9\n"
    assert stock(read(lots, JARS)) == {"jar/A": "5", "tray/B": "9"}


@pytest.mark.parametrize(
    ("orders", "bom"),
    [
        ("order,product,qty", "Makes it,Component,Quantity"),
        ("order,product,qty", "Makes it,Item,Quantity"),
        ("order,product,qty", "Product,Goes in,Quantity"),
        ("order,product,qty", "Item,Goes in,Quantity"),
        ("order,Makes it,qty", "Product,Component,Quantity"),
    ],
)
def test_the_sides_of_a_bom_are_found_by_their_names(read, orders, bom):
    lots = "part,lot,quantity\ntube,T,50\njar,J,50\nbalm,B,1\n"
    instance = read(
        lots, f"{orders}\nW,balm,10\n", f"{bom}\nbalm,tube,1\ncream,jar,1\nset,balm,2\n"
    )
    assert needs(instance) == {"tube/W": "10"}


def test_a_bom_with_no_known_side_is_read_unless_the_sides_could_be_swapped(read, refusal):
    tables = "part,lot,quantity\ntube,T,50\n", "order,product,qty\nW,balm,10\n"
    bom = "Makes it,Goes in,Quantity\nbalm,tube,1\ncream,jar,1\n"
    assert needs(read(*tables, bom)) == {"tube/W": "10"}
    assert '--column bom.product="Makes it"' in refusal(*tables, bom + "set,balm,2\n")


def test_parts_beside_an_orders_product_are_read_or_asked_about(read, refusal):
    lots, orders = "part,lot,qty\njar,A,9\nlid,B,9\n", "order,product,Goes in,qty\nW,jam,jar,4\n"
    bom = "product,part,qty\njam,jar,2\n"
    assert needs(read(lots, orders)) == {"jar/W": "4"}
    assert '"Goes in"' in warned(read(lots, orders, bom))
    assert '--column orders.part="Goes in"' in refusal(lots, orders + "W,jam,lid,4\n", bom)


def test_a_bom_id_is_found_by_its_values_on_either_side(read):
    lots = "part,lot,qty\nsugar,S,99\nstevia,T,99\n"
    for ours, theirs in (("Formula", "BOM"), ("BOM", "Formula")):
        orders = f"order,product,qty,{ours}\nW,jam,3,F-2\n"
        bom = f"{theirs},product,part,qty\nF-1,jam,sugar,2\nF-2,jam,stevia,1\n"
        assert needs(read(lots, orders, bom)) == {"stevia/W": "3"}


def test_a_lot_under_an_unknown_header_is_preferred_to_a_row_id(read, refusal):
    lots = "id,part,{},quantity\nq1,jar,L1,3\nq2,jar,L1,3\n"
    assert '--column lots.lot="x_batch_tag"' in refusal(lots.format("x_batch_tag"), JARS)
    orders = "order,part,quantity,batch\nW,jar,5,L1\n"
    assert stock(read(lots.format("Tag"), orders)) == {"jar/L1": "6"}
    assert '"Tag" (such as status, location, lot)' in warned(read(lots.format("Tag"), JARS))


@pytest.mark.parametrize(
    "dates",
    [
        "2027-03-01 2027-09-01",
        "02/2027 09/2027",
        "20270301 20270901",
        "46447 46813",
        "2027-03-01 n/a",
    ],
)
def test_dates_that_would_bar_a_lot_as_expiries_stop_the_reading(read, refusal, dates):
    lots = "part,lot,quantity,Good thru\njar,A,5,{}\njar,B,5,{}\n".format(*dates.split())
    assert '--column lots.expiry="Good thru"' in refusal(lots, JARS)
    assert warned(read(lots, JARS, ignore_columns=["lots.Good thru"])) == ""
    assert read(lots, JARS, columns={"lots.expiry": ""}).lots[0].expiry is None


@pytest.mark.parametrize("dates", ["2026-03-01 2026-09-01", "2028-03-01 2028-09-01"])
def test_other_dates_are_only_warned_of(read, dates):
    lots = "part,lot,quantity,Booked\njar,A,5,{}\njar,B,5,{}\n".format(*dates.split())
    assert '--column lots.expiry="Booked"' in warned(read(lots, JARS))


@pytest.mark.parametrize("header", ["Reserved for sales qty", "x_qty_on_hold", "QM Sperre 2"])
def test_a_header_that_speaks_of_held_stock_stops_the_reading(read, refusal, header):
    assert f'--ignore-column "{header}"' in refusal(f"part,lot,qty,{header}\njar,A,9,6\n", JARS)
    assert stock(read(f"part,lot,qty,{header}\njar,A,9,0\ntray,B,9,6\n", JARS))["jar/A"] == "9"


def test_columns_that_have_no_bearing_are_all_listed_and_none_is_warned_of(read):
    headers = ["", "Unit price", "Value blocked", "Supplier", "Supplier lot", "Created on", "Notes"]
    headers += ["company_id/name", "product_id/categ_id/name", "Colour", "Barcode", "Void col"]
    cells = "0,2.5,3,Acme,S-1,2027-04-01,on top,Us,Glass,red,4006381333931,"
    instance = read(f"{','.join(headers)},part,lot,quantity\n{cells},jar,A,5\n", JARS)
    assert warned(instance) == ""
    assert all(f'"{header or "#1"}"' in told(instance) for header in headers)


@pytest.mark.parametrize(
    ("header", "cell", "finding"),
    [("Bin", "North/R1", "no order is tied to them"), ("Reserved", "yes", 'without "Reserved"')],
)
def test_what_an_order_asks_for_and_the_plan_does_not_do_is_warned_of(read, header, cell, finding):
    lots = "part,lot,quantity,location\njar,A,5,North/R1\njar,B,5,South/R1\n"
    assert finding in warned(read(lots, f"order,part,quantity,{header}\nW,jar,5,{cell}\n"))


def test_variants_that_only_one_table_has_are_warned_of(read):
    lots = "part,Variant Code,lot,quantity\njar,RED,A,5\njar,BLUE,B,5\n"
    assert '"Variant Code" names variants' in warned(read(lots, JARS))


def test_an_ignored_column_is_as_if_it_were_not_there(read):
    lots = "lot,quantity,reserved,status\nA,5,2,Z9\n"
    instance = read(lots, ignore_columns=["RESERVED", "#4", "Gone"])
    assert stock(instance) == {"A": "5"}
    assert 'found no such column: "Gone"' in told(instance)


def test_the_flag_for_another_veto_keeps_the_one_that_was_read(read, refusal):
    lots = "part,lot,qty,Blocked,x_hold\njar,A,9,yes,\njar,B,9,,yes\njar,C,9,,\n"
    assert '--column lots.blocked="Blocked+x_hold"' in refusal(lots, JARS)
    both = read(lots, JARS, columns={"lots.blocked": "Blocked+x_hold"})
    assert (stock(both), warned(both)) == ({"jar/C": "9"}, "")
    assert '"Blocked" is unread' in warned(read(lots, JARS, columns={"lots.blocked": "x_hold"}))


XY = "part,lot,quantity\nx,X,99\ny,Y,99\n"
TEN = "order,product,quantity\nW,p,10\n"


@pytest.mark.parametrize("header", ["Name", "Bezeichnung"])
def test_a_description_that_holds_the_ordered_product_is_the_boms_product(read, header):
    assert needs(read(XY, TEN, f"{header},Component,Quantity\np,x,1\nq,y,1\n")) == {"x/W": "10"}


@pytest.mark.parametrize("header", ["Description", "EAN", "Zork"])
def test_stock_is_not_taken_for_one_part_in_silence(read, header):
    lots = f"{header},lot,quantity\ntray,T,9\nlid,L,9\n"
    assert f'--column lots.part="{header}"' in warned(read(lots, JARS))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Plant", "1000,x", "2000,x"), ("Revision", "1,x", "2,y"), ("Size", "big,x", "small,y")],
)
def test_a_column_that_orders_share_with_a_bom_may_select_it(read, refusal, header, first, second):
    orders = f"order,product,quantity,{header}\nW,p,10,{second.split(',')[0]}\n"
    bom = f"product,{header},part,quantity\np,{first},2\np,{second},3\n"
    assert f'--column bom.version="{header}"' in refusal(XY, orders, bom)
    columns = {"bom.version": header, "orders.bom": header}
    assert list(needs(read(XY, orders, bom, columns=columns)).values()) == ["30"]


def test_a_column_that_orders_share_with_stock_is_warned_of(read):
    lots = "part,Revision,lot,quantity\njar,A,L1,9\njar,B,L2,9\n"
    assert '"Revision" differs' in warned(read(lots, "order,part,Revision,qty\nW,jar,B,5\n"))


def test_an_amount_that_equals_the_quantity_is_no_copy_of_it(read):
    assert '"Zork"' in warned(read("part,lot,quantity,Zork\njar,A,9,9\n", JARS))


def test_a_harmless_word_does_not_excuse_a_column_of_ticks(read):
    assert '"Line dropped"' in warned(read(XY, "order,part,qty,Line dropped\nW,x,1,yes\n"))


def test_the_status_of_an_invoice_closes_no_order(read):
    orders = "order,part,quantity,Invoice status\nV,x,1,Done\nW,y,1,Open\n"
    assert len(read(XY, orders).orders) == 2


def test_an_orders_date_under_an_unknown_header_stops_the_reading_if_it_would_bar_a_lot(refusal):
    lots, orders = "lot,qty,expiry\nA,9,2027-03-01\n", "order,qty,Zork\nW,5,2027-06-01\n"
    assert '--column orders.date="Zork"' in refusal(lots, orders)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Purchase UoM", "kg kg"),
        ("Received from", "Vendors Production"),
        ("Usage", "Production Samples"),
    ],
)
def test_words_for_units_and_places_under_another_kind_of_header_change_nothing(
    read, header, cells
):
    lots = "part,lot,qty,{}\njar,A,9,{}\njar,B,9,{}\n".format(header, *cells.split())
    instance = read(lots, "order,part,qty,unit\nW,jar,5,g\n")
    assert (len(instance.lots), needs(instance)) == (2, {"jar/W": "5"})


def test_kits_and_variants_are_found_by_their_values(read):
    bom = "product,part,qty,Zork,Blip\nT,k,1,,Legs: Oak\nT,y,1,,Legs: Ash\nk,x,2,Kit,\n"
    assert needs(read(XY, "order,product,qty\nW,T (Oak),3\n", bom)) == {"x/W": "6"}


def test_small_numbers_that_match_an_orders_bom_are_asked_about(refusal):
    orders, bom = "order,product,qty,BOM No\nW,p,1,2\n", "Zork,product,part,qty\n1,p,x,1\n2,p,y,1\n"
    assert '--column bom.version="Zork"' in refusal(XY, orders, bom)


def test_scrap_on_an_order_is_not_added_in_silence(read):
    instance = read(XY, "order,product,qty,Scrap %\nW,p,10,10\n", "product,part,qty\np,x,4\n")
    assert '"Scrap %" is not added' in warned(instance)
