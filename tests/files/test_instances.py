import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bdp_opt import (
    BomLine,
    InputError,
    Instance,
    Lot,
    Order,
    read_instance,
    read_result,
    write_instance,
)
from bdp_opt.core.quantities import total
from bdp_opt.files import json_text

STORED = Path(__file__).with_name("format-1")

names = st.text(st.characters(codec="utf-8"), min_size=1, max_size=5)
quantities = st.builds("{}e-{}".format, st.integers(1, 10**17), st.integers(0, 18)).map(Decimal)
dates = st.none() | st.dates()


@st.composite
def lots(draw):
    held = draw(st.dictionaries(names, quantities, max_size=2))
    return Lot(
        draw(names),
        total(held.values()) if held else draw(quantities),
        part=draw(st.none() | names),
        source=draw(st.sampled_from(["stock", "purchased"])),
        available=draw(dates),
        expiry=draw(dates),
        locations=tuple(held.items()),
    )


@st.composite
def instances(draw):
    lines = st.builds(BomLine, names, names, quantities, base_quantity=quantities)
    bom = draw(st.lists(lines, max_size=2))
    products = st.sampled_from([None, *(line.product for line in bom)])
    orders = st.builds(Order, names, quantities, product=products, date=dates) | st.builds(
        Order, names, quantities, part=names, product_quantity=quantities
    )
    return Instance(
        draw(st.lists(lots(), max_size=3, unique_by=lambda lot: (lot.part, lot.id))),
        draw(st.lists(orders, max_size=3)),
        bom=bom,
        parts_per_product=draw(quantities),
        min_shelf_life=draw(st.integers(0, 99)),
        name=draw(st.none() | names),
        units=draw(st.dictionaries(names, names, max_size=2)),
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("files") / "given.json"


def refusal(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as caught:
        read_instance(path)
    assert str(caught.value).startswith(str(path))
    return str(caught.value)


@given(instances())
def test_any_instance_reads_back_the_same(path, instance):
    write_instance(instance, path)
    assert read_instance(path) == instance
    written = json.loads(path.read_bytes(), parse_float=Decimal)["lots"]
    assert [lot["quantity"] for lot in written] == [lot.quantity for lot in instance.lots]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_typed_in_an_editor_opens(path, encoding):
    text = '{"lots": [{"id": 7, "quantity": "0.1", "part": "é", "expiry": null}],\r\n"orders": []}'
    path.write_bytes(text.encode(encoding))
    assert read_instance(path) == Instance([Lot("7", "0.1", part="é")], [])


def test_a_whole_number_may_have_a_decimal_point(path):
    path.write_text('{"min_shelf_life": 3.0, "lots": [], "orders": []}')
    assert read_instance(path) == Instance([], [], min_shelf_life=3)


@pytest.mark.parametrize(
    ("quantity", "cause"),
    [
        ("-1", "is negative"),
        ("NaN", "not a finite number"),
        ("-Infinity", "not a finite number"),
        ("1e18", "too large"),
        ("1e999999", "too large"),
        ("1e-19", "more than 18 decimal places"),
        ('"ten"', "not a number"),
        ("true", "not a number"),
        ("[1]", "not a number"),
    ],
)
def test_a_bad_quantity_is_refused_with_its_place(path, quantity, cause):
    orders = f'[{{"id": "X", "quantity": 1}}, {{"id": "Y", "quantity": {quantity}}}]'
    message = refusal(path, f'{{"lots": [], "orders": {orders}}}')
    assert "orders[1].quantity: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"id": "A"}, 'lots[0]: the field "quantity" is missing'),
        ({"id": "A", "quantty": 1}, 'Did you mean "quantity"?'),
        ({"id": 1.5, "quantity": 1}, "lots[0].id: expected text"),
        ({"id": "\ud800", "quantity": 1}, "half of a Unicode character"),
        ({"id": "A", "quantity": 1, "expiry": "2027-02-30"}, "lots[0].expiry: "),
        ({"id": "A", "quantity": 1, "locations": {"B 1": -1}}, 'lots[0].locations["B 1"]: -1'),
        ({"id": "A", "quantity": 1, "locations": {"B": 2}}, "its locations hold 2"),
        (5, "lots[0]: expected an object"),
    ],
)
def test_a_bad_lot_is_refused_with_its_place(path, fields, said):
    assert said in refusal(path, json.dumps({"lots": [fields], "orders": []}))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "is empty"),
        ("lots", "not valid JSON"),
        ('{"format": "1", "lots": [], "orders": []}', "without quotes"),
        ('{"min_shelf_life": 2.5, "lots": [], "orders": []}', "expected a whole number"),
        ('{"lots": [],\n"orders": [}', "line 2 column 12"),
        ("[]", "expected a JSON object"),
        ('{"lots": {}, "orders": []}', "lots: expected a list"),
        ('{"lots": [], "lots": []}', 'the key "lots" twice'),
        ('{"format": 5, "lots": [], "orders": []}', "has format 5"),
        (b'{\n"name": "B\xe4ckerei"}', "line 2 is not UTF-8"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param('{"lots": ' + "9" * 5_000 + "}", "too many digits", id="long"),
        ('{"lots": 1e99999999999999999999}', "too many digits"),
    ],
)
def test_a_malformed_file_is_refused(path, content, said):
    assert said in refusal(path, content)


def test_a_file_that_is_absent_or_too_large_is_refused(path, monkeypatch):
    with pytest.raises(InputError, match=r"absent\.json: cannot be read"):
        read_instance(path.with_name("absent.json"))
    monkeypatch.setattr(json_text, "MAX_BYTES", 10)
    assert "larger than the limit" in refusal(path, '{"lots": [], "orders": []}')


def places(document):
    """Each container in the document, with each of its keys."""
    if isinstance(document, dict | list):
        for key in document if isinstance(document, dict) else range(len(document)):
            yield document, key
            yield from places(document[key])


@pytest.mark.parametrize("read", [read_instance, read_result])
def test_no_wrong_value_in_any_place_gives_a_traceback(path, read):
    name = read.__name__.removeprefix("read_")
    document, refused = json.loads((STORED / f"{name}.json").read_bytes()), 0
    for container, key in list(places(document)):
        right = container[key]
        for wrong in (None, -1, 10**400, float("nan"), "", True, [[]], {"": {}}):
            container[key] = wrong
            path.write_text(json.dumps(document))
            try:
                read(path)
            except InputError as error:
                assert str(error).startswith(str(path))
                refused += 1
        container[key] = right
    assert refused
