import pytest

from tests.tables.reading import needs, stock, told

STOCK = "part,lot,qty\nbolt,A,99\nnut,B,99\nhinge,C,99\ngate,D,99\n"
BOM = "product,part,qty\ngate,hinge,2\n,bolt,1\nhinge,bolt,4\n"


def test_plain_orders_are_multiplied_by_the_parts_per_product(read):
    instance = read(orders="order,quantity\nW,2\n", parts_per_product="1.5", min_shelf_life=3)
    assert (needs(instance), instance.min_shelf_life) == ({"W": "3"}, 3)


@pytest.mark.parametrize("header", ["product", "item", "Material", "Artikel", "产品"])
def test_with_a_bom_an_item_is_a_product_and_a_subassembly_comes_from_stock(read, header):
    instance = read(STOCK, f"order,{header},qty\nW,gate,3\n", BOM)
    assert needs(instance) == {"hinge/W": "6", "bolt/W": "3"}


@pytest.mark.parametrize("header", ["product", "item", "part", "component"])
def test_without_a_bom_an_item_in_stock_is_a_part(read, header):
    assert needs(read(STOCK, f"order,{header},qty\nW,nut,3\n")) == {"nut/W": "3"}


def test_orders_that_name_parts_take_a_subassembly_whole(read):
    instance = read(STOCK, "order,part,qty\nW,hinge,3\n", BOM)
    assert needs(instance) == {"hinge/W": "3"}
    assert "bom.csv: not used" in told(instance)


def test_one_table_may_order_products_and_parts(read):
    instance = read(STOCK, "order,product,part,qty\nV,,nut,5\nW,gate,,1\nX,gate,nut,2\n", BOM)
    assert needs(instance) == {"nut/V": "5", "hinge/W": "2", "bolt/W": "1", "nut/X": "2"}


def test_products_without_a_bom_are_refused(refusal):
    assert "--bom" in refusal(STOCK, "order,product,qty\nW,door,3\n")
    assert "--bom" in refusal(STOCK, "order,product,quantity to produce\nW,gate,3\n")
    assert 'no lines for the ordered product "nut"' in refusal(
        STOCK, "order,product,qty\nV,gate,1\nW,nut,3\n", BOM
    )


def test_a_part_that_is_not_in_stock_is_still_needed(read):
    assert needs(read(STOCK, "order,part,qty\nW,rivet,3\n")) == {"rivet/W": "3"}


def test_a_table_need_not_name_the_only_part(read, refusal):
    assert needs(read("part,lot,qty\nx,A,5\n", "order,qty\nW,3\n")) == {"x/W": "3"}
    assert stock(read("lot,qty\nA,5\n", "order,part,qty\nW,x,3\n")) == {"x/A": "5"}
    assert "--column orders.part" in refusal(STOCK, "order,qty\nW,3\n")
    assert "--column lots.part" in refusal("lot,qty\nA,5\n", "order,part,qty\nW,x,3\nW,y,1\n")


def test_parts_are_joined_on_the_column_that_both_tables_have(read, refusal):
    lots = "item code,item name,lot,qty\nX1,bolt,A,5\nX2,nut,B,5\nX3,nut,C,5\n"
    assert needs(read(lots, "order,part,qty\nW,bolt,1\n")) == {"bolt/W": "1"}
    assert '"X2", "X3"' in refusal(lots, "order,part,qty\nW,nut,1\n")


def test_parts_with_different_codes_are_not_joined_by_their_name(read):
    instance = read(
        "item,item name,lot,qty\nX1,bolt,A,5\n", "order,item,item name,need\nW,X2,bolt,1\n"
    )
    assert (stock(instance), needs(instance)) == ({"X1/A": "5"}, {"X2/W": "1"})


def test_parts_spelled_almost_alike_stay_apart_with_a_warning(read):
    instance = read("part,lot,qty\n007,A,5\nBolt,B,5\n", "order,part,qty\nW,7,1\nW,bolt,1\n")
    assert needs(instance) == {"7/W": "1", "bolt/W": "1"}
    assert '"7" and "007", "bolt" and "Bolt"' in told(instance)


def test_a_part_typed_as_a_number_finds_its_zeros_again(read):
    instance = read("part,lot,qty\n007,A,5\n", [{"order": "W", "part": 7, "qty": 1}])
    assert needs(instance) == {"007/W": "1"}


@pytest.mark.parametrize(
    "status", ["Done", "cancelled", "storniert", "Terminé", "anulada", "已完成"]
)
def test_finished_orders_need_nothing(read, status):
    instance = read(orders=f"order,qty,status\nV,1,{status}\nW,2,Released\nX,3,\n")
    assert needs(instance) == {"W": "2", "X": "3"}
    assert 'order "V"' in told(instance)


def test_an_unknown_order_status_must_be_settled(read, refusal):
    orders = "order,qty,status\nW,2,Parked\n"
    assert '--status "Parked=closed"' in refusal(orders=orders)
    assert needs(read(orders=orders, statuses={"parked": "open"})) == {"W": "2"}
    assert needs(read(orders=orders, statuses={"parked": "closed"})) == {}


def test_withdrawn_quantities_are_subtracted_once(read):
    assert needs(read(orders="order,qty,issued\nV,5,2\nW,5,9\nX,5,\n")) == {"V": "3", "X": "5"}
    assert needs(read(orders="order,qty,issued,open qty\nV,5,2,3\n")) == {"V": "3"}


def test_an_order_may_head_its_lines(read):
    instance = read(STOCK, "order,date,part,qty\nW,2027-01-05,,\n,,bolt,2\n,,nut,3\n")
    assert needs(instance) == {"bolt/W": "2", "nut/W": "3"}
    assert {str(order.date) for order in instance.orders} == {"2027-01-05"}


@pytest.mark.parametrize(
    "bom",
    [
        "product,base quantity,part,qty\ngate,10,bolt,5\n,,nut,20\n",
        "product,base quantity,part,qty\ngate,10,bolt,5\ngate,,nut,20\n",
        "Material;Basismenge;Komponente;Menge\ngate;10;;\n;;bolt;5\n;;nut;20\n",
        "parent,item,qty per\ngate,bolt,0.25\ngate,nut,2\ngate,bolt,0.25\n",
        "level,item,qty\n0,gate,10\n1,bolt,5\n1,nut,20\n2,washer,1\n",
        "part,qty\nbolt,0.5\nnut,2\n",
        "id,product,part,qty\n1,gate,bolt,0.5\n2,gate,nut,2\n",
    ],
)
def test_the_forms_of_one_bom_agree(read, bom):
    assert needs(read(STOCK, "order,product,qty\nW,gate,4\n", bom)) == {"bolt/W": "2", "nut/W": "8"}


@pytest.mark.parametrize(
    "bom",
    [
        "product,version,part,qty\ngate,1,bolt,1\ngate,2,bolt,2\n",
        "product,part,qty\ngate,bolt,1\n,nut,1\ngate,bolt,2\n",
        "reference,product,quantity,BoM Lines/Component,BoM Lines/Quantity\n"
        "old,gate,1,bolt,1\nnew,gate,1,bolt,2\n",
    ],
)
def test_two_boms_of_a_product_are_not_added_up_unasked(read, refusal, bom):
    orders = "order,product,qty\nW,gate,1\n"
    assert "Keep the one in use" in refusal(STOCK, orders, bom)
    assert needs(read(STOCK, orders, bom, columns={"bom.version": ""}))["bolt/W"] == "3"


@pytest.mark.parametrize(
    ("orders", "bom", "message"),
    [
        ("order,part,qty\nW,bolt,-1\n", None, 'orders.csv, row 2, column "qty": "-1" is negative.'),
        ("order,part,qty\nW,bolt,\n", None, 'row 2, column "qty": the quantity is blank.'),
        ("order,part,qty\n,bolt,1\n", None, 'row 2, column "order": the order is blank.'),
        ("order,part,qty\nV,nut,2\nW,,1\n", None, 'row 3, column "part": the part is blank.'),
        ("order,product,qty\nW,gate,1\n", "product,part,qty\ngate,bolt,\n", "bom.csv, row 2"),
        ("order,product,qty\nW,gate,1\n", "product,base,part,qty\ngate,0,bolt,1\n", "is 0"),
    ],
)
def test_a_faulty_line_is_refused_with_its_place(refusal, orders, bom, message):
    assert message in refusal(STOCK, orders, bom)


def test_a_list_by_part_may_name_each_part_once(read):
    instance = read(STOCK, "part,order,qty\nbolt,V,1\n,W,2\nnut,W,3\n")
    assert needs(instance) == {"bolt/V": "1", "bolt/W": "2", "nut/W": "3"}


@pytest.mark.parametrize("bom", [None, BOM, "product,part,qty\n"])
def test_no_orders_is_an_instance(read, bom):
    instance = read(STOCK, "order,product,qty\n", bom)
    assert (len(instance.lots), instance.orders) == (4, ())


def test_orders_count_products_when_there_are_parts_per_product(read):
    instance = read("lot,qty,unit\nA,9,kg\n", "order,qty,unit\nW,2,pcs\n", parts_per_product=3)
    assert needs(instance) == {"W": "6"}


def test_parts_under_an_unknown_header_are_not_pooled_unasked(read, refusal):
    tables = "Stoff,lot,qty\na,A,5\nb,B,5\n", "order,Stoff,qty\nW,a,1\n"
    assert '--column lots.part="Stoff"' in refusal(*tables)
    assert needs(read(*tables, columns={"part": "Stoff"})) == {"a/W": "1"}
    assert needs(read(*tables, columns={"lots.part": ""})) == {"W": "1"}


def test_a_tick_that_cancels_an_order_cancels_all_its_lines(read):
    orders = "order,cancelled,part,qty\nV,yes,bolt,1\n,,nut,1\nW,,nut,2\n"
    assert needs(read(STOCK, orders)) == {"nut/W": "2"}


def test_every_column_may_be_named_by_the_user(read):
    named = {
        "lots": ["part", "lot", "quantity", "reserved", "status", "location", "expiry", "unit"],
        "orders": ["order", "product", "quantity", "withdrawn", "date"],
        "bom": ["product", "part", "quantity", "base_quantity", "unit"],
    }
    columns = {
        f"{kind}.{name}": "abcdefgh"[i] for kind in named for i, name in enumerate(named[kind])
    }
    instance = read(
        "a,b,c,d,e,f,g,h\nx,A,9,2,OK,R1,2027-05-01,kg\nx,B,9,0,Lost,R1,,kg\n",
        "a,b,c,d,e\nW,gate,5,1,2027-01-01\n",
        "a,b,c,d,e\ngate,x,3,2,kg\n",
        columns=columns,
    )
    assert (stock(instance), needs(instance)) == ({"x/A": "7"}, {"x/W": "6"})
    assert "Did not use" not in told(instance)
