import pytest

from tests.tables.reading import warned

LOTS = "lot,qty,expiry\nA,5,2027-06-20\n"


def orders(cell, header="min shelf life", date="2027-03-01"):
    return f"order,qty,date,{header}\nV,1,2027-03-01,\nW,1,{date},{cell}\n"


@pytest.mark.parametrize(
    "header",
    ["Min. shelf life (days)", "min_shelf_life", "Minimum Remaining Shelf Life", "Restlaufzeit"],
)
def test_an_order_has_its_own_shelf_life_and_a_blank_leaves_the_instances(read, header):
    instance = read(LOTS, orders(90, header), min_shelf_life=7)
    assert [order.min_shelf_life for order in instance.orders] == [None, 90]
    assert warned(instance) == ""


@pytest.mark.parametrize(
    ("cell", "days"),
    [("0", 0), ("90.0", 90), ("90 days", 90), ("90d", 90), ("n/a", None), ("-", None)],
)
def test_days_are_read_as_people_write_them(read, cell, days):
    assert read(LOTS, orders(cell)).orders[1].min_shelf_life == days


@pytest.mark.parametrize("cell", ["-3", "2.5", "3 months", "3 m", "75%", "#N/A", "2027-05-01"])
def test_a_cell_that_is_no_number_of_days_names_its_row(refusal, cell):
    assert 'orders.csv, row 3, column "min shelf life"' in refusal(LOTS, orders(cell))


def test_a_column_that_may_not_be_in_days_is_refused(refusal):
    assert "must count days" in refusal(LOTS, orders(3, "Min shelf life (months)"))
    assert "orders.min_shelf_life" in refusal(LOTS, orders(3, "Customer min shelf life"))


def test_a_shelf_life_needs_a_date(refusal):
    assert 'row 3, column "min shelf life": a shelf life counts' in refusal(
        LOTS, orders(9, date="")
    )


def test_it_holds_for_the_rows_that_continue_its_order(read):
    text = "order,date,min shelf life,part,qty\nW,2027-03-01,30,x,1\n,,,y,1\nV,2027-03-01,,x,1\n"
    assert [o.min_shelf_life for o in read("part,lot,qty\nx,A,5\n", text).orders] == [30, 30, None]


def test_a_date_is_asked_about_where_only_an_orders_shelf_life_makes_it_matter(read, refusal):
    text = "order,qty,date,min shelf life\nW,1,03/04/2027,{}\n"
    assert read(LOTS, text.format(10)).orders
    assert "--date-format" in refusal(LOTS, text.format(90))
