import pytest

from tests.tables.reading import told, warned

SITES = "part,lot,Warehouse,Bin,qty\nx,N,North,A-1,5\nx,S,South,A-1,5\nx,T,South,A-2,5\n"
SAP = """
    Material,Plant,Storage Location,Batch,Unrestricted
    x,1000,0001,A,5
    x,1000,0002,B,5
    x,0001,1000,C,5
    x,2000,0001,D,5
"""
ODOO = "Product,Location,Lot/Serial Number,Quantity\nx,WH/Stock/Shelf 1,A,5\nx,WH2/Stock,B,5\n"
BOM = "product,part,qty\np,x,1\n"


def warehouses(instance):
    return [order.warehouse for order in instance.orders]


def line(headers, cells):
    return f"order,part,qty,{headers}\nW,x,1,{cells}\n"


@pytest.mark.parametrize(
    "header",
    [
        *("Warehouse", "Plant", "Source Warehouse", "Source Location", "Components Location"),
        *("Location Code", "Storage Location", "location_src_id/complete_name", "Lagerort"),
        *("Source Warehouse (Required Items)", "Entrepôt source", "Almacén", "发料仓库"),
    ],
)
def test_an_order_draws_from_the_warehouse_that_it_names(read, header):
    instance = read(SITES, line(header, "South") + "V,x,1,\n")
    assert warehouses(instance) == ["South", None]
    assert warned(instance) == ""


@pytest.mark.parametrize(
    "header",
    [
        *("Target Warehouse", "Work-in-Progress Warehouse", "Finished Products Location"),
        *("Warehouse (Target)", "location_dest_id/name", "Scrap Warehouse", "Ziellager"),
    ],
)
def test_where_things_go_is_not_where_they_come_from(read, header):
    instance = read(SITES, line(header, "South"))
    assert (warehouses(instance), warned(instance)) == ([None], "")


@pytest.mark.parametrize(
    ("lots", "headers", "cells", "path"),
    [
        (SITES, "Warehouse", " SOUTH ", "South"),
        (SITES, "Warehouse", "-", None),
        (ODOO, "Warehouse", "WH/Stock/", "WH/Stock"),
        (SITES, "Location", "south / a-2", "South/A-2"),
        (SITES, "Warehouse,Source Warehouse", "North,South", "South"),
        (SAP, "Plant,Storage Location", "1000,1", "1000/0001"),
        (SAP, "Storage Location,Plant", "1000,0001", "0001/1000"),
        (SAP, "Plant,Storage Location", "1000,", "1000"),
        (SAP, "Storage Location", "2", "1000/0002"),
        (SAP, "Storage Location", "1000", "0001/1000"),
        (SAP, "Plant", "1", "0001"),
        (SAP, "Location", "2000/0001", "2000/0001"),
        (ODOO, "Components Location", "WH/Stock", "WH/Stock"),
        (ODOO, "Warehouse", "WH2", "WH2"),
        (ODOO, "Source Location", "Shelf 1", "WH/Stock/Shelf 1"),
        ("part,lot,Plant,SLoc,qty\nx,A,10,1,5\nx,B,10,2,5\n", "Plant,SLoc", "10,2", "2"),
        ("part,lot,Plant,SLoc,qty\nx,A,10,1,5\nx,B,10,2,5\n", "Plant", "10", None),
        ("part,lot,Zone,Bin,qty\nx,A,Cold,1,5\nx,B,Dry,1,5\n", "Location", "Dry", "Dry"),
        ("part,lot,Warehouse Name,Bin,qty\nx,A,N,1,5\nx,B,S,1,5\n", "Warehouse", "S", "S"),
    ],
)
def test_a_warehouse_becomes_the_start_of_the_stocks_paths(read, lots, headers, cells, path):
    instance = read(lots, line(headers, cells))
    assert (warehouses(instance), warned(instance)) == ([path], "")
    paths = [f"{name}/" for lot in instance.lots for name, _ in lot.locations]
    assert path is None or any(name.startswith(f"{path}/") for name in paths)


def test_the_warehouse_is_found_beside_a_location_that_the_user_names(read):
    instance = read(SITES, line("Warehouse", "North"), columns={"lots.location": "Bin"})
    assert warehouses(instance) == ["North"]
    assert instance.lots[0].locations == (("North/A-1", 5),)


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ("order,Warehouse,part,qty\nW,North,x,1\n,,y,1\nV,,x,1\n,,y,1\n", "NN--"),
        ("order,Warehouse,part,qty\nW,North,,\nW,,x,1\nW,South,y,1\nV,,x,1\n", "NS-"),
        ("order,Warehouse,part,qty\nW,North,x,1\nW,,y,1\n", "N-"),
        ("order,Warehouse,part,qty\nW,North,x,1\n,South,y,1\n,,z,1\n", "NS-"),
        ("ID,Item Code (Items),Qty (Items),Source Warehouse (Items)\nW,x,1,North\n,y,1,\n", "N-"),
        (
            "ID,Source Warehouse,Item Code (Items),Qty (Items),Source Warehouse (Items)\n"
            "W,North,x,1,South\n,,y,1,\n",
            "SN",
        ),
    ],
)
def test_an_orders_warehouse_holds_for_its_lines_but_a_lines_only_for_itself(
    read, orders, expected
):
    assert "".join((name or "-")[0] for name in warehouses(read(SITES, orders))) == expected


def test_an_order_for_a_product_takes_all_its_parts_from_its_warehouse(read):
    assert warehouses(read(SITES, "order,product,qty,Plant\nW,p,1,North\n", BOM)) == ["North"]
    instance = read(SAP, "order,product,qty,Storage Location\nW,p,1,0002\n", BOM)
    assert warehouses(instance) == ["1000/0002"]
    assert "if its product goes there" in warned(instance)


@pytest.mark.parametrize(
    ("lots", "headers", "cells", "path"),
    [
        (SITES, "Warehouse", "East", "East"),
        (ODOO, "Source Location", "WH3/Stock", "WH3/Stock"),
        (SAP, "Plant,Storage Location", "2000,0002", "2000/0002"),
        ("part,lot,Plant,SLoc,qty\nx,A,10,1,5\nx,B,10,2,5\n", "Plant,SLoc", "20,2", "20/2"),
    ],
)
def test_a_warehouse_with_no_stock_stays_and_is_pointed_out(read, lots, headers, cells, path):
    instance = read(lots, line(headers, cells))
    assert warehouses(instance) == [path]
    assert f'where lots.csv has nothing: "{path}"' in warned(instance)


@pytest.mark.parametrize(
    ("lots", "headers", "cells", "path"),
    [
        ("part,lot,qty\nx,A,5\n", "Plant", "1000", None),
        ("part,lot,Bin,qty\nx,A,R1,5\n", "Plant", "1000", None),
        ("part,lot,SLoc,qty\nx,A,1,5\nx,B,2,5\n", "Plant,SLoc", "1000,2", "2"),
    ],
)
def test_stock_that_names_no_such_places_serves_all_with_a_warning(
    read, lots, headers, cells, path
):
    instance = read(lots, line(headers, cells))
    assert warehouses(instance) == [path]
    assert 'planned without "Plant", as lots.csv names no such places' in warned(instance)


def test_a_location_that_two_plants_have_is_asked_about_unless_its_order_is_closed(read, refusal):
    message = refusal(SAP, line("Storage Location", "0001"))
    assert 'row 2, column "Storage Location"' in message
    assert '"1000/0001", "2000/0001"' in message
    assert "--ignore-column" in message
    assert not read(SAP, line("Storage Location,Status", "0001,Done")).orders


def test_the_rule_can_be_turned_off_or_read_from_other_columns(read):
    orders = line("Warehouse", "North")
    for off in ({"ignore_columns": ["orders.Warehouse"]}, {"columns": {"warehouse": ""}}):
        instance = read(SITES, orders, **off)
        assert (warehouses(instance), warned(instance)) == ([None], "")
    instance = read(SITES, line("Hall,Rack", "South,A-2"), columns={"warehouse": "Hall+Rack"})
    assert warehouses(instance) == ["South/A-2"]
    assert 'warehouse from "Hall" and "Rack"' in told(instance)


def test_stock_with_no_location_among_other_stock_is_pointed_out(read):
    instance = read(SITES + "x,U,,,5\n", line("Warehouse", "North"))
    assert "serves only the orders that name no warehouse: row 5" in warned(instance)


def test_a_warehouse_on_a_bom_line_is_not_passed_over_in_silence(read):
    bom = "Item,Item Code (Items),Qty (Items),Source Warehouse (Items)\np,x,1,North\n"
    instance = read(SITES, "order,product,qty\nW,p,1\n", bom)
    assert '"Source Warehouse (Items)" names locations, but a line draws' in warned(instance)


def test_a_bom_for_each_plant_is_still_asked_about(refusal):
    bom = "product,Plant,part,qty\np,North,x,1\np,South,x,2\n"
    orders = "order,product,qty,Plant\nW,p,1,North\n"
    assert "may tell a product's BOMs apart" in refusal(SITES, orders, bom)


@pytest.mark.parametrize(("asked", "found"), [("W11", "W11"), ("w1.1", "W1-1"), ("W 1 1", "W1-1")])
def test_punctuation_keeps_digits_apart(read, asked, found):
    lots = "lot,qty,warehouse\nA,9,W1-1\nB,9,Hall\n"
    assert read(lots, f"order,qty,warehouse\nX,5,{asked}\n").orders[0].warehouse == found
