import pytest

from tests.tables.reading import kept, needs, warned

LOTS = "Material,Batch,Unrestricted,BUn\nglue,0001,10,kg\nglue,0002,10,kg\ntape,0001,10,m\n"
SAP = "Order,Material,Requirement quantity,Quantity withdrawn,Base Unit of Measure,Batch\n"


@pytest.mark.parametrize(
    ("lines", "picks"),
    [
        ("M,glue,6,0,kg,0001\nN,glue,2,0,kg,n/a\n", [("0001", "M", None)]),
        ("M,glue,6,2,kg,0001\nM,glue,1,0,kg,\n", [("0001", "M", "4")]),
        ("M,glue,500,0,g,0001\nM,glue,1,0,kg,0002\n", [("0001", "M", "0.5"), ("0002", "M", "1")]),
        ("M,glue,6,6,kg,GONE\nM,tape,1,0,m,\n", []),
        (
            "M,glue,0,0,kg,\nM,glue,3,0,kg,0001\nM,glue,3,0,kg,0002\n",
            [("0001", "M", "3"), ("0002", "M", "3")],
        ),
    ],
)
def test_a_line_keeps_what_is_open_of_it_from_its_lot(read, lines, picks):
    instance = read(LOTS, SAP + lines)
    assert (kept(instance), warned(instance)) == (picks, "")


def test_a_closed_line_keeps_nothing(read):
    assert not read(LOTS, "Order,Material,Qty,Batch,Status\nM,glue,1,GONE,TECO\n").keep


def test_a_lot_that_cannot_serve_its_line_names_the_row(refusal):
    assert 'orders.csv, row 2: lot "0009"' in refusal(LOTS, SAP + "M,glue,1,0,kg,0009\n")
    lines = "M,glue,6,0,kg,0001\nN,glue,6,0,kg,0001\n"
    assert 'orders.csv, row 3: 12 of lot "0001" is kept' in refusal(LOTS, SAP + lines)


@pytest.mark.parametrize(
    "orders",
    [
        "Reference,Product,Lot/Serial Number,Components/Product,Components/To Consume\n"
        "M,panel,0001,glue,1\n,,,tape,1\n",
        "Order,Material,Order quantity,Batch\nM,glue,1,0001\n",
        "Order,Product,Batch,Component,Required\nM,panel,0001,glue,1\n",
        "Order,Material,Required,Batch\nM,glue,1,0002\nM,tape,1,0002\n",
        "Order,Batch,Material,Required\nM,P-77,glue,1\n",
        "Order,Material,Required,Batch\nM,,,0001\n,glue,1,\n",
    ],
)
def test_the_lot_that_an_order_makes_is_no_pick(read, orders):
    assert not read(LOTS, orders).keep


def test_nor_is_it_where_the_stocks_header_is_named_for_every_table(read):
    orders = "Order,Product,Qty,Batch\nM,panel,1,0001\n"
    assert not read(LOTS, orders, "product,part,qty\npanel,glue,1\n", columns={"lot": "Batch"}).keep


@pytest.mark.parametrize("header", ["Components/Lot", "Batch No (Required Items)", "Component lot"])
def test_a_components_lot_is_told_from_the_orders_own(read, header):
    orders = f"Reference,Product,Lot,Component,Required,{header}\nM,panel,0001,glue,1,0002\n"
    instance = read(LOTS, orders)
    assert (kept(instance), warned(instance)) == ([("0002", "M", None)], "")


def test_a_lot_that_may_be_either_is_pointed_out_and_can_be_settled(read):
    orders = "Order,Product,Batch,Component,Required\nM,panel,0001,glue,1\n"
    assert 'took "Batch" for the lot that an order makes' in warned(read(LOTS, orders))
    instance = read(LOTS, orders, columns={"orders.lot": "Batch"})
    assert (kept(instance), warned(instance)) == ([("0001", "M", None)], "")


def test_a_lot_that_lost_its_zeros_in_a_spreadsheet_is_found(read):
    instance = read(LOTS, [{"order": "M", "part": "glue", "qty": 1, "lot": 2}])
    assert kept(instance) == [("0002", "M", None)]


@pytest.mark.parametrize(("head", "need"), [(7, "7"), (2, "9")])
def test_the_head_of_a_batch_split_is_its_total_or_what_has_no_batch(read, head, need):
    lines = f"M,glue,{head},,1\nM,glue,3,0001,2\nM,glue,4,0002,2\n"
    instance = read(LOTS, "Order,Material,Requirement quantity,Batch,Batch key\n" + lines)
    assert needs(instance) == {"glue/M": need}
    assert kept(instance) == [("0001", "M", "3"), ("0002", "M", "4")]


def test_without_the_batch_key_such_a_total_is_warned_of(read):
    lines = "M,glue,7,0,kg,\nM,glue,3,0,kg,0001\nM,glue,4,0,kg,0002\n"
    assert "may be the total of those below it: row 2" in warned(read(LOTS, SAP + lines))


@pytest.mark.parametrize("lines", ['M,glue,5,"0001,0002"\n', "M,glue,5,0001\n,,,0002\n"])
def test_several_lots_without_their_quantities_are_warned_of(read, lines):
    instance = read(LOTS, "Reference,Components/Product,Components/Demand,Components/Lot\n" + lines)
    assert not instance.keep
    assert "names several without their quantities: row 2" in warned(instance)


def test_lines_in_two_warehouses_each_keep_their_own(read):
    lots = "part,lot,warehouse,qty\nx,A,N,5\nx,A,S,5\nx,B,S,5\n"
    instance = read(lots, "order,part,qty,warehouse,lot\nW,x,2,S,A\nW,x,3,N,\n")
    assert [(pick.quantity, pick.location) for pick in instance.keep] == [(2, "S")]
