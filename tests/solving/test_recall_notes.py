from dataclasses import replace

import pytest

from bdp_opt import BomLine, Instance, Lot, Order, PastPick, ShortageError, solve
from bdp_opt.solving.recall_notes import notes_on_recall

BAKERY = Instance(
    [Lot("F1", 10, part="flour"), Lot("D0", 5, part="dough"), Lot("D1", 5, part="dough")],
    [Order("MIX", 10, product="dough"), Order("BAKE", 10, product="loaf")],
    bom=[BomLine("loaf", "dough", 1), BomLine("dough", "flour", 1)],
    multi_level=True,
)
MIXED = [PastPick("F0", name, 5, part="flour", product="dough") for name in ("D0", "D1")]
HINT = (
    'Order "MIX" makes "dough", which order "BAKE" needs. To plan with what orders make, give '
    "`multi_level=True`."
)


def notes(**changes):
    return list(notes_on_recall(replace(BAKERY, **changes), is_planned=True))


def shipped(quantity, lot="F1"):
    return PastPick(lot, "OLD", 1, part="flour", product="bun", product_quantity=quantity)


def test_levels_are_suggested_when_one_order_makes_what_another_needs():
    assert solve(replace(BAKERY, multi_level=False), "fifo").notes == (HINT,)
    assert notes(multi_level=False, orders=BAKERY.orders[1:]) == []


def test_a_shortage_of_what_an_order_makes_suggests_levels_once():
    with pytest.raises(ShortageError) as raised:
        solve(replace(BAKERY, multi_level=False, lots=BAKERY.lots[:1]), "fifo")
    assert HINT in str(raised.value)
    assert not hasattr(raised.value, "__notes__")


def test_levels_are_suggested_for_a_by_product():
    bom = [
        BomLine("loaf", "bran", 1),
        *BAKERY.bom[1:],
        BomLine("dough", "bran", 1, type="by-product"),
    ]
    assert notes(multi_level=False, bom=bom) == [HINT.replace('"dough"', '"bran"')]


def test_subassemblies_of_unknown_contents_are_counted():
    (note,) = notes()
    assert note.startswith("Of 2 lots of subassemblies in stock, 2 have no known contents")
    told, unknown = notes(history=MIXED[:1])
    assert told == 'The history tells what is inside the lot "D0".'
    assert '1 has no known contents (lot "D1")' in unknown and "`history=`" in unknown


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"history": [PastPick("W", "F1", 1, part="wheat")]},
            'Only the id suggests that the lot "F1"',
        ),
        ({"history": [shipped(None)]}, 'no product quantity for the order "OLD"'),
        ({"history": [PastPick("F1", "MIX", 1)]}, "use `keep=`"),
        ({"history": [shipped(50)], "max_recall": 20}, 'lot "F1" beyond `max_recall=` 20'),
        ({"orders": [Order("X", 1, part="dough")], "max_recall": 20}, "Recalls count orders"),
        (
            {"lots": [Lot("F1", 1, part="flour", risk=2), *BAKERY.lots[1:]]},
            '`objective="exposure"`',
        ),
        (
            {"lots": [Lot("D0", 1, part="dough", risk=2)], "objective": "exposure"},
            'risk of the lot "D0" is not used',
        ),
    ],
)
def test_each_doubt_has_one_note(changes, words):
    told, note = notes(**changes | {"history": [*MIXED, *changes.get("history", ())]})
    assert told.startswith("The history tells")
    assert words in note


def test_a_history_that_touches_nothing_is_a_warning():
    stock = BAKERY.lots[:1]
    (note,) = notes(lots=stock, history=[shipped(5, lot="elsewhere")])
    assert note.startswith("Warning: The history changes nothing")
    assert notes(lots=stock, history=[shipped(5)]) == []


@pytest.mark.parametrize(("risk", "is_warning"), [("0.02", True), (3, False)])
def test_a_source_that_is_gone_is_said_to_have_no_risk_of_its_own(risk, is_warning):
    lots = [Lot("F1", 10, part="flour", risk=risk), *BAKERY.lots[1:]]
    _, note = notes(lots=lots, history=MIXED, objective="exposure")
    assert 'for the lot "F0", which only the history knows' in note
    assert note.startswith("Warning: ") == is_warning
    listed = [*lots, Lot("F0", 0, part="flour", risk=risk)]
    assert len(notes(lots=listed, history=MIXED, objective="exposure")) == 1


def test_a_purchase_among_small_risks_is_a_warning():
    short = replace(BAKERY, lots=[Lot("F1", 5, part="flour", risk="0.02")], objective="exposure")
    note = 'Warning: Took a risk of 1, which is 100%, for the purchased lot "BUY-1".'
    assert note in solve(short, "fifo", buy={"flour": 10}).notes
