import pytest

from tests.tables.reading import kept, needs, stock, told, warned

LOTS = 'Part ID,Part Name,Batch,Qty\na,Seal,A,5\nb,"Seal, red",B,5\nc,Ring,C,5\n'
ORDER = "order,product,qty\nW,p,2\n"


def substitutes(instance):
    lines = (*instance.bom, *instance.orders)
    return {line.part: "".join(line.substitutes) for line in lines if line.part}


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Substitute 1,Substitute 2", "b,c"),
        ("Substitute 1,Substitute 2", '"Seal, red",Ring'),
        ("Substitutes", '"b, c"'),
        ("Substitutes", '"Seal, red; Ring"'),
        ("Alternatives", "b | c"),
        ("Alternative item", "b / c"),
        ("Alternative 1,Alternative 2", "b,c"),
        ("Ersatzartikel 1,Ersatzartikel 2", "[b] Dichtung,c"),
        ("Substitute Item No.,Substitute Item Name,Substitutes", 'b,"Seal, red",c'),
    ],
)
@pytest.mark.parametrize("in_force", [False, True])
def test_a_line_names_its_substitutes(read, headers, cells, in_force):
    bom = f"product,part,qty,{headers}\np,a,1,{cells}\n"
    orders = f"order,part,qty,{headers}\nW,a,1,{cells}\n"
    for tables in ((ORDER, bom), (orders,)):
        instance = read(LOTS, *tables, substitutes=in_force)
        assert (substitutes(instance), instance.substitutes) == ({"a": "bc"}, in_force)
        assert warned(instance) == ""


def test_ticks_and_quantities_are_no_substitutes(read):
    bom = "product,part,qty,Substitutes,Substitute 1,Substitute 1 Qty\np,a,1,yes,b,2\n"
    instance = read(LOTS, ORDER, bom, substitutes=True)
    assert substitutes(instance) == {"a": "b"}
    assert '"Substitute 1 Qty" is not read' in warned(instance)


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Substitute for", "p,c,1,\np,a,2,\np,b,2,c\n", {"c": "", "a": ""}),
        ("Substitute for", "p,b,2,a\np,a,2,\np,c,,a\n", {"a": "bc"}),
        ("Is substitute", "p,c,1,no\np,a,2,no\np,b,2,yes\n", {"c": "", "a": "b"}),
        (
            "AltItemGroup,Usage probability",
            "p,a,2,1,100\np,b,2,1,0\np,c,1,,0\n",
            {"a": "b", "c": ""},
        ),
        ("AltItemGroup,Usage probability", "p,a,2,1,50\np,b,2,1,50\n", {"a": "b", "b": "a"}),
    ],
)
def test_a_line_may_be_only_a_substitute_if_it_is_one_for_one(read, header, rows, expected):
    tables = LOTS, ORDER, f"product,part,qty,{header}\n{rows}"
    instance = read(*tables, substitutes=True)
    assert substitutes(instance) == expected
    assert ("not one for one: row 4" in warned(instance)) == (not any(expected.values()))
    assert needs(instance) == needs(read(*tables))


def test_a_kit_has_none_but_its_contents_do(read):
    bom = "product,part,qty,Phantom item,Substitute\np,k,1,x,c\nk,a,1,,b\n"
    assert substitutes(read(LOTS, ORDER, bom, substitutes=True)) == {"k": "", "a": "b"}


@pytest.mark.parametrize(
    ("lots", "cell", "cause"),
    [
        ("part,lot,qty\na,A,5\nb,B,many\n", "b", "lots.csv, row 3"),
        ("part,lot,qty,status\na,A,5,\nb,B,5,Z9\n", "b", '"Z9" is unknown'),
        ("part;lot;qty\na;A;5\nb;B;1.250\n", "b", "--decimal"),
        ("part,lot,qty,unit\na,A,5,kg\nb,B,5,pcs\n", "b", "cannot stand in one for one"),
        ("part,lot,qty\na,A,5\n", "#N/A", 'row 2, column "Substitute"'),
        ("part,name,lot,qty\na,S,A,5\nb,R,B,5\nc,R,C,5\n", "R", 'names the parts "b", "c"'),
    ],
)
def test_only_substitutes_in_force_can_stop_the_reading(read, refusal, lots, cell, cause):
    orders = f"order,part,qty,Substitute\nW,a,1,{cell}\n"
    instance = read(lots, orders)
    assert warned(instance) == ""
    assert "only --substitutes uses" in told(instance)
    assert cause in refusal(lots, orders, substitutes=True)


def test_their_ids_are_matched_as_other_parts_are(read):
    lots = "part,lot,qty\na,A,5\n0000000042,B,5\nBolt,C,5\n"
    instance = read(lots, "order,part,qty,Substitutes\nW,a,1,42;bolt\n", substitutes=True)
    assert instance.orders[0].substitutes == ("0000000042", "bolt")
    assert '"bolt" and "Bolt"' in warned(instance)


def test_a_part_and_its_substitute_come_to_one_unit(read):
    lots = "part,lot,qty,unit\na,A,5,kg\nb,B,500,g\n"
    orders = "order,part,qty,unit,Substitute\nW,a,1,kg,b\nV,b,200,,\nU,c,300,g,b\n"
    instance = read(lots, orders, substitutes=True, keep=b"order,lot,qty\nV,B,100\n")
    assert stock(instance) == {"a/A": "5", "b/B": "0.5"}
    assert needs(instance) == {"a/W": "1", "b/V": "0.2", "c/U": "0.3"}
    assert kept(instance) == [("B", "V", "0.1")]
    assert stock(read(lots, orders))["b/B"] == "500"


def test_a_line_may_name_its_substitutes_lot_and_stock_may_be_reserved_as_one(read):
    lots = "part,lot,qty,Reserved for\na,A,5,\nb,B,5,\nb,C,2,V\n"
    orders = "order,part,qty,Substitute,Component lot\nW,a,1,b,B\nV,a,3,b,\n"
    picks = read(lots, orders, substitutes=True).keep
    assert [(p.lot, p.part, p.substitute_for) for p in picks] == [("B", "b", "a"), ("C", "b", "a")]
