# ruff: noqa: E501
import datetime

import pytest

from bdp_opt import Order
from bdp_opt.core.instance import all_lots
from tests.tables.reading import kept, needs, outputs, told, warned

LOTS = "part,lot,qty\nflour,F,99\nham,H,99\n"
BOM = "product,part,qty\nloaf,dough,2\ndough,flour,0.5\n"
ORDERS = "order,product,qty\nMIX,dough,10\nBAKE,loaf,5\n"
LISTED = (
    "order,product,product quantity,part,quantity\nMIX,dough,10,flour,5\nBAKE,loaf,5,dough,10\n"
)
MADE = {"dough/MIX": "10", "loaf/BAKE": "5"}
NEEDED = {"flour/MIX": "5", "dough/BAKE": "10"}


@pytest.mark.parametrize(
    ("orders", "bom"),
    [
        (ORDERS, BOM),
        (LISTED, None),
        (LISTED.replace("BAKE,loaf,5,dough,10", "BAKE,loaf,5,,"), BOM),
        (
            "Reference,Product,Quantity To Produce,Components/Product,Components/To Consume\n"
            "MIX,dough,10,flour,2\n,,,flour,3\nBAKE,loaf,5,dough,10\n",
            None,
        ),
        (
            "Id,Production Item,Qty to Produce,Produced Qty,Raw Material Item,Required Qty,Consumed Qty\n"
            "MIX,dough,14,4,flour,7,2\nBAKE,loaf,5,0,dough,10,0\n",
            None,
        ),
    ],
)
def test_every_form_of_the_orders_makes_the_same_lots(read, orders, bom):
    instance = read(LOTS, orders, bom, multi_level=True)
    assert (outputs(instance), needs(instance)) == (MADE, NEEDED)


@pytest.mark.parametrize(
    ("lot", "finish"),
    [
        ("output lot", "finish date"),
        ("Lot/Serial Number", "End"),
        ("Batch", "Basic finish date"),
        ("lot_producing_id/name", "date_finished"),
        ("FG Batch", "Planned End Date"),
    ],
)
def test_an_order_may_name_its_lot_and_the_day_it_is_ready(read, lot, finish):
    orders = f"order,product,qty,start,{finish},{lot}\nMIX,dough,10,2027-03-01,2027-03-04,D7\nBAKE,loaf,5,2027-03-05,,\n"
    instance = read(LOTS, orders, BOM, multi_level=True)
    assert [(lot.id, lot.available.day) for lot in all_lots(instance)[2:]] == [
        ("D7", 4),
        ("BAKE", 5),
    ]
    assert not warned(instance)
    plain = Order("MIX", 10, product="dough", date=datetime.date(2027, 3, 1))
    assert read(LOTS, orders, BOM).orders[0] == plain


def test_what_heads_an_order_holds_though_that_line_is_met(read):
    orders = """
        order,product,product quantity,output lot,finish,part,quantity,withdrawn
        MIX,dough,10,D7,2027-03-04,ham,1,1
        ,,,,,flour,5,
        BAKE,loaf,5,,2027-03-05,dough,10,
        """
    (dough,) = read(LOTS, orders, multi_level=True).stock["dough"]
    assert (dough.id, dough.quantity, dough.available.day) == ("D7", 10, 4)


def test_one_level_points_to_the_flag_if_an_order_makes_what_another_needs(read):
    instance = read(LOTS, LISTED)
    assert not any(order.makes for order in instance.orders)
    assert 'order "MIX" makes "dough", which order "BAKE"' in told(instance)
    assert "--multi-level" in told(instance)
    assert "--multi-level" not in told(read(LOTS, LISTED.replace(",dough,10\n", ",ham,10\n")))


def test_only_a_product_that_is_needed_must_have_a_quantity(read, refusal):
    made = outputs(read(LOTS, LISTED.replace("loaf,5", "loaf,"), multi_level=True))
    assert made == {"dough/MIX": "10"}
    message = refusal(LOTS, LISTED.replace("dough,10,flour", "dough,,flour"), multi_level=True)
    assert 'orders.csv, row 2: order "MIX" makes "dough"' in message


def test_an_order_with_nothing_left_to_pick_is_warned_of(read):
    orders = "order,product,product quantity,part,quantity,withdrawn\nMIX,dough,10,flour,5,5\nBAKE,loaf,5,dough,10,\n"
    assert '"dough" of order "MIX"' in warned(read(LOTS, orders, multi_level=True))


def test_an_order_of_nothing_but_a_kit_still_makes_its_product(read):
    bom = "product,BoM Type,part,qty\nblend,Kit,flour,1\n"
    instance = read(LOTS, LISTED.replace("flour", "blend"), bom, multi_level=True)
    assert (outputs(instance)["dough/MIX"], needs(instance)) == ("10", NEEDED)


@pytest.mark.parametrize(
    ("lots", "orders", "bom", "made"),
    [
        (
            "",
            "order,product,qty,unit\nMIX,dough,2,kg\nBAKE,loaf,4,\n",
            "dough,flour,1,kg,kg\n",
            "2",
        ),
        (
            "dough,D,1,g\n",
            "order,product,qty,unit\nMIX,dough,2,kg\nBAKE,loaf,4,\n",
            "dough,flour,1,kg,kg\n",
            "2000",
        ),
        (
            "dough,D,1,g\n",
            "order,product,qty\nMIX,dough,2\nBAKE,loaf,4\n",
            "dough,flour,1,kg,kg\n",
            "2000",
        ),
        (
            "dough,D,1,g\n",
            "order,product,product quantity,unit,part,component quantity,component unit\nMIX,dough,2,kg,flour,2,kg\nBAKE,loaf,4,pcs,dough,2,kg\n",
            None,
            "2000",
        ),
    ],
)
def test_an_output_is_counted_in_the_unit_that_it_is_needed_in(read, lots, orders, bom, made):
    lots = "part,lot,qty,unit\nflour,F,9,kg\n" + lots
    bom = bom and "product,part,qty,component unit,bom_id/uom\nloaf,dough,500,g,\n" + bom
    instance = read(lots, orders, bom, multi_level=True)
    assert outputs(instance)["dough/MIX"] == needs(instance)["dough/BAKE"] == made
    assert needs(instance)["flour/MIX"] == "2"


@pytest.mark.parametrize(
    ("orders", "bom", "part"),
    [
        (
            "Reference,Product,Quantity\nMIX,[D1] Dough,10\nBAKE,[L1] Loaf,5\n",
            "Product,BoM Lines/Component,BoM Lines/Quantity\nLoaf,[D1] Dough,2\nDough,flour,0.5\n",
            "[D1] Dough",
        ),
        (
            "order,product,qty\nMIX,000000004711,10\nBAKE,loaf,5\n",
            "parent,part,qty\nloaf,4711,2\n000000004711,flour,0.5\n",
            "4711",
        ),
        (
            "order,product,qty\nMIX,Dough,10\nBAKE,Loaf,5\n",
            "Parent Name,Part IPN,Part Name,Quantity\nLoaf,D1,Dough,2\nDough,flour,Flour,0.5\n",
            "D1",
        ),
    ],
)
def test_a_product_is_found_under_the_name_that_it_has_as_a_part(read, orders, bom, part):
    instance = read(LOTS, orders, bom, multi_level=True)
    assert outputs(instance)[f"{part}/MIX"] == needs(instance)[f"{part}/BAKE"] == "10"


def test_a_kept_pick_or_a_line_may_name_an_output(read):
    picks = b"order,product,lot\nBAKE,loaf,MIX\n"
    assert kept(read(LOTS, ORDERS, BOM, multi_level=True, keep=picks)) == [("MIX", "BAKE", None)]
    orders = "order,product,product quantity,part,quantity,lot\nMIX,dough,10,flour,5,\nBAKE,loaf,5,dough,10,MIX\n"
    instance = read(LOTS, orders, multi_level=True)
    assert (kept(instance), outputs(instance)) == ([("MIX", "BAKE", None)], MADE)


@pytest.mark.parametrize(
    ("lots", "orders", "bom", "message"),
    [
        ("dough,MIX,1\n", ORDERS, BOM, 'orders.csv, row 2: order "MIX" would make lot "MIX"'),
        (
            "",
            "order,product,qty,date,finish\nMIX,dough,1,2027-03-02,2027-03-01\n",
            BOM,
            'orders.csv, row 2: order "MIX" finishes on',
        ),
        (
            "",
            "order,product,qty,date,finish\nMIX,dough,1,2027-03-02,soon\n",
            BOM,
            'row 2, column "finish"',
        ),
        (
            "",
            "order,product,qty,output lot\nMIX,dough,1,A\nMIX,dough,2,B\n",
            BOM,
            'row 2: order "MIX": it names two lots',
        ),
        ("", ORDERS, BOM + "dough,loaf,1\n", "bom.csv, row 4: the BOM contains itself"),
        (
            "",
            ORDERS,
            BOM + "dough,starter,1\nstarter,dough,1\n",
            "bom.csv, row 5: the BOM contains itself",
        ),
        ("", LISTED + "MIX,dough,10,loaf,1\n", None, "orders.csv: the BOM contains itself"),
    ],
)
def test_a_fault_in_an_output_names_its_file_and_row(refusal, lots, orders, bom, message):
    assert message in refusal(LOTS + lots, orders, bom, multi_level=True)


def test_dates_that_only_one_reading_allows_ask_for_the_reading(refusal):
    orders = "order,product,qty,date,finish\nMIX,dough,1,02/03/2027,01/04/2027\n"
    assert "--date-format" in refusal(LOTS, orders, BOM, multi_level=True)


CUT = "order,product,qty\nCUT,lean,20\n"
CUT_LINES = "order,product,product quantity,part,quantity,{}\nCUT,lean,20,ham,30,{}\nCUT,lean,20,fat,{}\nCUT,lean,20,bone,{}\n"
MARKED = [
    (
        CUT,
        "product,base qty,part,qty,type\nlean,2,ham,3,component\nlean,2,fat,1,by-product\nlean,2,bone,0.5,Co-Product\n",
    ),
    (CUT, "parent,part,qty,Co-product\nlean,ham,1.5,\nlean,fat,0.5-,X\nlean,bone,0.25-,X\n"),
    (
        CUT,
        "parent,part,qty,Line type\nlean,ham,1.5,Item\nlean,fat,0.5,By-product\nlean,bone,0.25,By-product\n",
    ),
    (CUT_LINES.format("type", "component", "10,by-product", "5,by-product"), None),
    (CUT_LINES.format("Co-product", "", "-10,X", "5,X"), None),
]
BESIDE = [
    (
        CUT,
        "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity,By-products/By-product,By-products/Quantity\nlean,2,ham,3,fat,1\n,,,,bone,0.5\n",
    ),
    (
        CUT,
        "product_tmpl_id,product_qty,bom_line_ids/product_id,bom_line_ids/product_qty,byproduct_ids/product_id,byproduct_ids/product_qty\nlean,2,ham,3,fat,1\n,,,,bone,0.5\n",
    ),
    (
        CUT,
        "ID,Item,Quantity,Item Code (Items),Qty (Items),Item Name (Scrap Items),Item Code (Scrap Items),Qty (Scrap Items)\nB1,lean,2,ham,3,Fat,fat,1\n,,,,,Bone,bone,0.5\n",
    ),
    (
        CUT,
        "product,part,qty,by-product,by-product qty\nlean,ham,1,fat,0.5\nlean,ham,0.3,fat,0.5\nlean,ham,0.2,bone,0.25\n",
    ),
    (
        "Reference,Product,Quantity To Produce,Components/Product,Components/To Consume,By-Products/Product,By-Products/To Produce\nCUT,lean,20,ham,30,fat,10\n,,,,,bone,5\n",
        None,
    ),
]
NEGATIVE = [
    (CUT, "parent,part,qty\nlean,ham,1.5\nlean,fat,0.5-\nlean,bone,-0.25\n"),
    (CUT_LINES.format("withdrawn", "", "12-,2-", "-5,"), None),
]


@pytest.mark.parametrize(("orders", "bom"), MARKED + BESIDE + NEGATIVE)
def test_by_products_come_out_in_every_form(read, orders, bom):
    instance = read(LOTS, orders, bom, multi_level=True)
    assert outputs(instance) == {"lean/CUT": "20", "fat/CUT": "10", "bone/CUT": "5"}
    assert needs(instance) == {"ham/CUT": "30"}


@pytest.mark.parametrize(("orders", "bom"), MARKED + BESIDE)
def test_on_one_level_a_by_product_is_left_out(read, orders, bom):
    instance = read(LOTS, orders, bom)
    assert needs(instance) == {"ham/CUT": "30"}
    assert {line.type for line in (*instance.orders, *instance.bom)} == {"component"}


@pytest.mark.parametrize(("orders", "bom"), NEGATIVE)
def test_on_one_level_a_negative_quantity_is_refused(refusal, orders, bom):
    assert "is negative. If the line is a by-product, give --multi-level" in refusal(
        LOTS, orders, bom
    )


def test_an_items_category_does_not_make_its_line_a_by_product(read):
    bom = "parent,part,qty,Item group\nlean,ham,1,By-product\n"
    assert needs(read(LOTS, CUT, bom, multi_level=True)) == {"ham/CUT": "20"}


def test_a_by_products_line_may_name_its_own_lot(read):
    orders = CUT_LINES.format(
        "type,Component lot", "component,H", "10,by-product,F7", "5,by-product,"
    )
    instance = read(LOTS, orders, multi_level=True)
    assert outputs(instance).keys() == {"lean/CUT", "fat/F7", "bone/CUT"}
    assert kept(instance) == [("H", "CUT", None)]


def test_a_by_product_among_an_orders_products_counts_once(read):
    orders = "order,product,qty,type\nCUT,lean,20,\nCUT,fat,9,by-product\nCUT,skin,3,by-product\n"
    instance = read(LOTS, orders, MARKED[0][1], multi_level=True)
    assert outputs(instance) == {
        "lean/CUT": "20",
        "fat/CUT": "10",
        "bone/CUT": "5",
        "skin/CUT": "3",
    }
    assert "its order's BOM gives too: row 3" in warned(instance)


@pytest.mark.parametrize(
    ("word", "is_doubtful"), [("output", True), ("byprodukt", True), ("product", False)]
)
def test_a_type_that_looks_like_a_by_products_is_a_warning(read, word, is_doubtful):
    bom = f"product,part,qty,type\nlean,ham,1.5,component\nlean,fat,0.3,{word}\n"
    instance = read(LOTS, CUT, bom, multi_level=True)
    assert (f'took "{word}" for a component' in warned(instance)) == is_doubtful


def test_an_order_for_a_product_and_its_subassembly_is_not_blamed_on_the_bom(refusal):
    orders = "order,product,qty\nSO,dough,10\nSO,loaf,5\n"
    message = refusal(LOTS, orders, BOM, multi_level=True)
    assert 'order "SO" both makes and needs "dough"' in message


def test_an_order_with_no_unit_that_counts_in_a_bom_lines_is_pointed_out(read):
    lots, bom = (
        "part,lot,qty,unit\nflour,F,9,kg\n",
        "product,part,qty,unit\nloaf,dough,500,g\ndough,flour,1,kg\n",
    )
    orders = "order,product,qty,unit\nD,dough,10,{}\nX,loaf,1,\n"
    bare, named = (read(lots, orders.format(unit), bom, multi_level=True) for unit in ("", "kg"))
    assert any('"dough" with no unit to be in "g", as in bom.csv, row 2' in n for n in bare.notes)
    assert not any("with no unit" in note for note in named.notes)
