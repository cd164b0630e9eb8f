# ruff: noqa: E501
import random

import pytest

from bdp_opt import InputError, read_tables
from tests.tables.reading import needs, outputs, told, warned, write_workbook

LOTS = "part,lot,qty\nspoke,S,999\nbolt,B,999\nball,A,999\nwheel,W,1\n"
ORDERS = "order,product,qty\nX,bike,3\nY,wheel,6\nZ,hub,5\n"
NEEDED = {"wheel/X": "6", "bolt/X": "12", "spoke/Y": "180", "hub/Y": "6", "ball/Z": "40"}
TREE = [
    (1, "wheel", 2, 2),
    (2, "spoke", 30, 60),
    (2, "hub", 1, 2),
    (3, "ball", 8, 16),
    (1, "bolt", 4, 4),
]


def listing(header, row, *head):
    rows = (
        row.format(n=n, part=part, per=per, all=total, dots="." * n, gap="  " * n, marks="> " * n)
        for n, part, per, total in TREE
    )
    return "\n".join([header, *head, *rows]) + "\n"


@pytest.mark.parametrize(
    "bom",
    [
        listing("level,part,qty per", "{n},{part},{per}"),
        listing("level,part,qty per", "{n},{part},{per}", "0,bike,1"),
        listing("Finished good,Level,Component,Qty per", "bike,{n},{part},{per}"),
        listing("Level,Item,Extended qty", "{n},{part},{all}"),
        listing("BOM Level,Component,Quantity,Total Quantity", "{n},{part},{per},{all}"),
        listing("Explosion level,Component number,Comp. Qty (CUn)", "{dots}{n},{part},{all}"),
        listing("Product,Qty per", "{gap}{part},{per}", "bike,1"),
        listing("Qty per;Component", "{per};{gap}{part}"),
        listing(
            "BOM Name,Level,Product Reference,Qty per", ",{marks},{part},{per}", "bike,,bike,1"
        ),
        "Item No.,Part Number,Qty per\n1,wheel,2\n1.1,spoke,30\n1.2,hub,1\n1.2.1,ball,8\n2,bolt,4\n",
        "level,part,qty per\n0,bike,10\n1,wheel,20\n1.1,spoke,30\n1.2,hub,1\n1.2.1,ball,8\n2,bolt,40\n",
    ],
)
def test_every_form_of_an_exploded_bom_gives_the_same_needs(read, bom):
    assert needs(read(LOTS, ORDERS, bom, multi_level=True)) == NEEDED


def test_a_workbook_may_show_levels_by_spaces_or_as_numbers(read, tmp_path):
    indented = [["Component", "Qty per"], *([" " * 4 * n + part, per] for n, part, per, _ in TREE)]
    dotted = [
        ["Level", "Component", "Qty per"],
        *([0.1 if n == 1 else f"..{n}", *r[:2]] for n, *r in TREE),
    ]
    for rows in (indented, dotted):
        book = write_workbook(tmp_path / "bom.xlsx", {"BOM": rows})
        assert needs(read(LOTS, ORDERS, book, multi_level=True)) == NEEDED


@pytest.mark.parametrize(("reading", "field"), [("per-parent", "{per}"), ("cumulative", "{all}")])
def test_the_user_is_asked_only_if_the_answer_changes_a_need(read, refusal, reading, field):
    bom = listing("level,part,qty", "{n},{part}," + field)
    message = refusal(LOTS, ORDERS, bom, multi_level=True)
    assert 'bom.csv, row 2: the rows below "wheel" may count for one of it or for all 2' in message
    assert f"--bom-quantities {reading}" in message.replace('"', "")
    assert needs(read(LOTS, ORDERS, bom, multi_level=True, bom_quantities=reading)) == NEEDED
    only_bikes = read(LOTS, "order,product,qty\nX,bike,3\n", bom, multi_level=True)
    assert needs(only_bikes) == {"wheel/X": "6", "bolt/X": "12"}


def test_an_unknown_reading_is_refused(refusal):
    assert 'give "per-parent" or "cumulative"' in refusal(bom_quantities="total")


def test_on_one_level_subassemblies_point_to_the_flag(read, refusal):
    bom = listing("Finished good,Level,Component,Qty per", "bike,{n},{part},{per}")
    assert "give --multi-level" in refusal(LOTS, ORDERS, bom)
    indented = listing("Component,Qty per", "{gap}{part},{per}")
    assert "is indented" in warned(read(LOTS, "order,product,qty\nX,bike,3\n", indented))


def test_rounded_totals_are_known_again_and_the_finest_counts(read):
    bom = "level,part,qty\n0,bike,1\n1,hub,1\n2,ball,0.333\n0,cart,1\n1,hub,30\n2,ball,10\n"
    instance = read(LOTS, "order,product,qty\nZ,hub,6\n", bom, multi_level=True)
    assert needs(instance) == {"ball/Z": "2"}
    assert 'its quantities are cumulative, as rows 3 and 6 show for "hub"' in told(instance)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "1,wheel,1\n2,hub,2\n3,ball,8\n1,hub,3\n2,ball,9\n",
            'row 5: "hub" has other contents here than below row 3',
        ),
        ("1,hub,1\n2,wheel,1\n3,hub,1\n", "row 4: the BOM contains itself"),
        ("1,wheel,1\n2,hub,1\n3,hub,1\n", "row 4: the BOM contains itself: hub > hub"),
        ("1,wheel,1\n2,hub,1\n", 'has no lines for the ordered product "hub"'),
        ("1,bolt,1\n", 'has no row for the ordered products "bike", "wheel", "hub"'),
        ("1,wheel,1\nlow,hub,1\n", 'row 3, column "level": "low" is not a level'),
    ],
)
def test_a_list_that_cannot_be_used_is_refused_with_its_row(refusal, rows, message):
    assert message in refusal(LOTS, ORDERS, "level,part,qty\n" + rows, multi_level=True)


def test_erpnexts_explorer_is_refused_where_its_quantities_are_neither(refusal):
    bom = listing("BOM Level,Item Code,Qty,Standard Description", "{n},{part},{all},")
    assert "Export the list of BOMs" in refusal(
        LOTS, ORDERS, bom, multi_level=True, bom_quantities="cumulative"
    )


def test_a_subassembly_may_have_a_base_quantity_and_a_by_product(read):
    bom = "level,part,qty per,base qty\n1,hub,2,\n2,ball,80,10\n2,swarf,-5,10\n1,bolt,1,\n"
    instance = read(LOTS, "order,product,qty\nZ,hub,4\n", bom, multi_level=True)
    assert (needs(instance), outputs(instance)) == (
        {"ball/Z": "32"},
        {"hub/Z": "4", "swarf/Z": "2"},
    )


def random_bom(rng):
    """Items with higher numbers go into those with lower ones, and most are used several times."""
    return {
        f"i{n}": {
            f"i{m}": rng.randint(1, 4) for m in rng.sample(range(n + 1, 9), rng.randint(1, 3))
        }
        for n in range(6)
    }


def explode(bom, item, level=1, taken=1):
    for part, per in bom.get(item, {}).items():
        yield {"parent": item, "level": level, "part": part, "per": per, "all": per * taken}
        yield from explode(bom, part, level + 1, per * taken)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("columns", "field"),
    [
        (["level", "part"], "per"),
        (["level", "part"], "all"),
        (["level", "parent", "part"], "per"),
        (["level", "parent", "part"], "all"),
        (["parent", "part"], "per"),
    ],
)
def test_an_explosion_gives_back_the_bom_that_it_came_from(seed, columns, field):
    bom = random_bom(random.Random(seed))
    rows = list(explode(bom, "i0"))
    table = [{name: row[name] for name in columns} | {"qty": row[field]} for row in rows]
    made = sorted({row["parent"] for row in rows})
    orders = [{"order": item, "product": item, "qty": 5} for item in made]
    lots = [{"part": f"i{n}", "lot": "L", "qty": 1} for n in range(1, 9)]
    try:
        instance = read_tables(lots, orders, table, multi_level=True)
        is_open = "--bom-quantities" in warned(instance)
    except InputError as error:
        is_open = error.kind == "ambiguous-column"
    if is_open:
        uses = {(row["part"], row[field]) for row in rows if row["part"] in bom}
        assert len(uses) == len(dict(uses)), "two uses of one subassembly would have told"
        reading = {"per": "per-parent", "all": "cumulative"}[field]
        instance = read_tables(lots, orders, table, multi_level=True, bom_quantities=reading)
    assert needs(instance) == {
        f"{part}/{item}": str(5 * per) for item in made for part, per in bom[item].items()
    }


@pytest.mark.parametrize("product", ["", "bike,"])
def test_a_blank_level_does_not_take_lines_from_their_parents(refusal, product):
    head = [] if product else ["0,bike,1"]
    header = "product," * bool(product) + "level,part,qty per"
    bom = listing(header, product + "{n},{part},{per}", *head) + f"{product},nut,1\n"
    assert 'column "level": the level is blank' in refusal(LOTS, ORDERS, bom, multi_level=True)


def test_a_list_that_is_headed_by_its_product_points_to_the_flag_too(refusal):
    bom = listing("level,part,qty per", "{n},{part},{per}", "0,bike,1")
    message = refusal(LOTS, ORDERS, bom)
    assert '"wheel", "hub" only inside others' in message and "give --multi-level" in message


def test_totals_are_not_passed_over_in_silence_where_there_are_no_levels(read):
    orders, bom = "order,product,qty\nX,bike,3\n", "product,part,qty\nbike,bolt,4\n"
    instance = read(LOTS, orders, bom, multi_level=True, bom_quantities="cumulative")
    assert "has no column of levels" in warned(instance)
