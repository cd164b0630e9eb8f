import random
from collections import Counter
from itertools import product

import networkx as nx
import pytest

from bdp_opt import read_tables, solve
from tests.tables.reading import kept, needs, stock, told, warned

LINES = "Reference,Component,To Consume,Reserved\n"
QUANTS = "Product,Lot/Serial Number,Quantity,Reserved Quantity\n"
NAMED = "part,lot,qty,Reserved for\n"


@pytest.mark.parametrize(
    "lots",
    [
        QUANTS + "x,A,10,7\n",
        "Product,Lot,Available Quantity,Reserved Quantity\nx,A,3,7\n",
        "Product,Lot,Quantity,Available Quantity\nx,A,10,3\n",
        "Product,Lot,Quantity,Status\nx,A,3,OK\nx,A,7,Reserved\n",
        "Product,Lot,Quantity,Reserved\nx,A,3,no\nx,A,7,yes\n",
    ],
)
def test_an_order_gets_what_is_reserved_for_it_and_the_rest_stays_out(read, lots):
    instance = read(lots, LINES + "M,x,6,5\nN,x,1,0\n")
    assert (stock(instance), kept(instance)) == ({"x/A": "8"}, [("A", "M", "5")])
    assert 'left out (reserved): 2 in lot "A"' in told(instance)
    assert '5 in lot "A" of part "x" for order "M"' in told(instance)
    assert warned(instance) == ""


@pytest.mark.parametrize(
    "headers",
    [
        "Item Code (Items),Required Qty (Items),Stock Reserved Qty (Items)",
        "Item No.,Remaining Quantity,Reserved Quantity",
        "Part,Quantity,Allocated",
        "Components/Product,Components/To Consume,Components/Quantity",
        "Material,Bedarfsmenge,Reservierte Menge",
    ],
)
def test_each_erps_column_is_read(read, headers):
    assert kept(read(QUANTS + "x,A,4,4\n", f"Order,{headers}\nM,x,6,4\n")) == [("A", "M", "4")]


def test_it_is_in_the_unit_of_its_line_and_no_more_than_is_open(read):
    lots = "part,lot,qty,reserved,unit\nx,A,2,2,kg\n"
    instance = read(lots, "order,part,qty,withdrawn,reserved,unit\nM,x,900,400,900,g\n")
    assert (stock(instance), kept(instance)) == ({"x/A": "0.5"}, [("A", "M", "0.5")])


def test_stock_may_name_its_order(read):
    lots = NAMED + "x,A,4,M\nx,B,9,N\nx,C,5,SO-1\nx,D,5,DONE\nx,E,1,\n"
    orders = "order,product,qty,status\nM,p,5,\nN,p,5,\nDONE,p,5,closed\n"
    instance = read(lots, orders, "product,part,qty\np,x,1\n")
    assert stock(instance) == {"x/A": "4", "x/B": "5", "x/E": "1"}
    assert kept(instance) == [("A", "M", "4"), ("B", "N", "5")]
    assert 'does not need it, or may not use it): 4 in lot "B"' in warned(instance)


def test_a_row_with_an_amount_is_reserved_only_so_far_and_may_name_several_orders(read):
    lots = 'part,lot,qty,reserved,Reserved for\nx,A,10,5,"M, N"\n'
    instance = read(lots, "order,part,qty\nM,x,2\nN,x,3\n")
    assert (stock(instance), kept(instance)) == ({"x/A": "10"}, [("A", "M", "2"), ("A", "N", "3")])


def test_reserved_stock_that_is_blocked_or_expired_stays_out(read):
    lots = "part,lot,qty,reserved,status,expiry\nx,A,5,5,blocked,\nx,B,5,5,,2027-01-01\nx,C,5,0,,\n"
    instance = read(lots, "order,part,qty,reserved,date\nM,x,5,5,2027-03-01\n")
    assert (stock(instance), kept(instance)) == ({"x/C": "5"}, [])
    assert 'so free stock makes up for it: order "M"' in warned(instance)


def test_no_more_comes_back_than_is_there(read):
    instance = read(QUANTS + "x,A,5,8\n", LINES + "M,x,8,8\n")
    assert (stock(instance), kept(instance)) == ({"x/A": "5"}, [("A", "M", "5")])


def test_a_guess_matches_the_amounts_and_names_the_orders(read):
    instance = read(QUANTS + "x,A,9,3\nx,B,9,5\nx,C,9,4\n", LINES + "M,x,6,5\nN,x,6,3\n")
    assert kept(instance) == [("A", "N", "3"), ("B", "M", "5")]
    assert all(words in warned(instance) for words in ("assumed", 'order "M"', 'order "N"'))


def test_under_a_cap_a_guess_binds_no_order(read):
    lots, orders = QUANTS + "x,A,4,4\nx,B,10,4\n", LINES + "M,x,10,4\nN,x,4,4\n"
    instance = read(lots, orders, max_lots_per_order=1)
    assert (stock(instance), kept(instance)) == ({"x/A": "4", "x/B": "10"}, [])
    assert "left it to the plan" in warned(instance)
    instance = read(lots, LINES + "M,x,10,4\n", max_lots_per_order=1)
    assert stock(instance) == {"x/B": "10"}


def test_a_guess_does_not_give_two_orders_a_lot_that_cannot_be_shared(read):
    lots, orders = QUANTS + "x,A,8,8\nx,B,3,3\nx,C,3,3\n", LINES + "M,x,4,4\nN,x,4,4\n"
    result = solve(read(lots, orders, max_orders_per_lot=1))
    assert sorted(pick.lot for pick in result.allocations) == ["A", "B", "C"]


def test_a_line_a_row_of_stock_and_a_kept_pick_of_one_thing_count_once(read):
    lots = "part,lot,qty,reserved,Reserved for\nx,A,10,4,M\nx,B,10,4,\n"
    orders = "order,part,qty,reserved,lot\nM,x,4,4,A\nM,x,5,0,\n"
    instance = read(lots, orders, keep=b"order,lot,qty\nM,A,4\n")
    assert (stock(instance), kept(instance)) == ({"x/A": "10", "x/B": "6"}, [("A", "M", "4")])


def test_a_kept_lot_that_shows_as_reserved_is_taken_to_be_reserved_for_that_order(read):
    for options in (
        {"orders": "order,part,qty,lot\nM,x,4,A\n"},
        {"orders": "order,part,qty\nM,x,4\n", "keep": b"order,lot\nM,A\n"},
    ):
        instance = read(QUANTS + "x,A,10,10\n", **options)
        assert (stock(instance), kept(instance)) == ({"x/A": "4"}, [("A", "M", None)])
        assert "reserved in a kept lot" in warned(instance)


def test_but_not_where_the_order_lines_say_whose_it_is(read):
    orders, keep = LINES + "M,x,4,0\nN,x,3,3\n", b"order,lot\nM,A\n"
    assert stock(read(QUANTS + "x,A,10,6\n", orders, keep=keep)) == {"x/A": "7"}


def test_a_reservation_gives_way_to_a_kept_pick_if_another_lot_may_be_its_own(read):
    orders, keep = LINES + "M,x,4,4\nN,x,4,\n", b"order,lot\nN,A\n"
    instance = read(QUANTS + "x,A,4,4\nx,B,4,4\n", orders, keep=keep)
    assert kept(instance) == [("A", "N", None), ("B", "M", "4")]


def test_a_lines_reservation_goes_to_the_kept_lot_that_would_be_overdrawn_without_it(read):
    orders = LINES + "M,x,6,3\nN,x,3,0\n"
    picks = b"order,lot,qty\nM,A,3\nM,B,3\nN,B,3\n"
    assert stock(read(QUANTS + "x,A,6,3\nx,B,6,3\n", orders, keep=picks)) == {
        "x/A": "3",
        "x/B": "6",
    }


def test_lines_of_one_need_that_differ_in_their_substitutes_keep_their_reservation(read):
    orders = "order,part,qty,Substitute\nM,x,2,z\nM,x,2,\n"
    assert kept(read(NAMED + "x,A,3,M\n", orders, substitutes=True)) == [
        ("A", "M", "1"),
        ("A", "M", "2"),
    ]


def test_stock_that_shows_only_what_is_free_does_not_make_the_order_short(read):
    instance = read("part,lot,Available Quantity\nx,A,2\n", LINES + "M,x,6,4\n")
    assert needs(instance) == {"x/M": "2"}
    assert "planned no picks for what is reserved" in warned(instance)


def test_stock_that_shows_no_reservations_is_all_there(read):
    instance = read("part,lot,On hand\nx,A,6\n", LINES + "M,x,6,4\n")
    assert (needs(instance), kept(instance), warned(instance)) == ({"x/M": "6"}, [], "")


def may_serve(lot, order):
    return order["warehouse"] in ("", lot["warehouse"]) and lot["expiry"] >= order["date"]


def most_served(lots, orders, shares):
    """With these shares of the reserved stock, by (lot, order), and the free stock for all."""
    graph, got = nx.DiGraph(), Counter()
    for (_, order), amount in shares.items():
        got[order] += amount
    for lot, order in product(lots, orders):
        graph.add_edge("stock", lot["lot"], capacity=lot["qty"] - lot["reserved"])
        graph.add_edge(order["order"], "need", capacity=order["qty"] - got[order["order"]])
        if may_serve(lot, order):
            graph.add_edge(lot["lot"], order["order"])
    return got.total() + nx.maximum_flow_value(graph, "stock", "need")


def all_assignments(lots, orders):
    """Each reserved piece goes to an order that may use it, or to none."""
    pieces = [
        [None, *((lot["lot"], order["order"]) for order in orders if may_serve(lot, order))]
        for lot in lots
        for _ in range(lot["reserved"])
    ]
    for choice in {tuple(sorted(filter(None, choice))) for choice in product(*pieces)}:
        got = Counter(order for _, order in choice)
        if all(got[order["order"]] <= order["reserved"] for order in orders):
            yield Counter(choice)


@pytest.mark.parametrize("seed", range(4))
def test_no_other_assignment_serves_more(seed):
    rng = random.Random(seed)

    def row(name, index, day, places):
        quantity = rng.randint(1, 3)
        return {
            name: f"{name}{index}",
            "qty": quantity,
            "reserved": rng.randint(0, min(quantity, 2)),
            "warehouse": rng.choice(places),
            day: f"2027-0{rng.randint(1, 2) + (name == 'lot') * rng.randint(0, 1)}-15",
        }

    for _ in range(25):
        lots = [row("lot", i, "expiry", ["N", "S"]) for i in range(3)]
        orders = [row("order", i, "date", ["N", "S", "", ""]) for i in range(3)]
        instance = read_tables(lots, orders)
        ours = Counter({(pick.lot, pick.order): int(pick.quantity) for pick in instance.keep})
        others = list(all_assignments(lots, orders))
        assert ours in others
        assert ours.total() == max(other.total() for other in others)
        assert most_served(lots, orders, ours) == max(most_served(lots, orders, o) for o in others)
        free = sum(lot["qty"] - lot["reserved"] for lot in lots)
        assert sum(lot.quantity for lot in instance.lots) == free + ours.total()


def test_no_assumption_ends_in_an_error_or_in_stock_that_is_not_there():
    rng = random.Random(0)
    for _ in range(150):
        lots = [
            {
                "part": rng.choice("ab"),
                "lot": rng.choice("ABC"),
                "location": rng.choice(["N/1", "N/2", "S/1", ""]),
                "qty": rng.choice([-1, 3, 5, 8]),
                "reserved": rng.choice([0, 2, 5, 9]),
                "Reserved for": rng.choice(["", "", "V", "W", "SO-1"]),
            }
            for _ in range(8)
        ]
        orders = [
            {
                "order": rng.choice("VW"),
                "part": rng.choice("ab"),
                "qty": rng.randint(1, 4),
                "warehouse": rng.choice(["", "N", "S", "N/1"]),
                "reserved": rng.choice(["", 0, 1, 3]),
                "substitute": rng.choice(["", "b"]),
            }
            for _ in range(5)
        ]
        for lot in read_tables(lots, orders, substitutes=True).lots:
            rows = (row for row in lots if (row["part"], row["lot"]) == (lot.part, lot.id))
            assert lot.quantity <= sum(row["qty"] for row in rows)
