"""Files of format 3 must open whole in every later release. Never edit those in format-3."""

import copy
import json
import pickle
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from bdp_opt import (
    Allocation,
    BomLine,
    InputError,
    Instance,
    Lot,
    Order,
    read_instance,
    read_profile,
    read_result,
    verify,
    write_instance,
    write_result,
)
from bdp_opt.core.checker import broken_rules
from bdp_opt.core.records import KeptPick
from bdp_opt.files.plans import allocations_for, as_allocations
from bdp_opt.tables.plans import read_plan
from tests.oracles import day

STORED = Path(__file__).with_name("format-3")

INSTANCE = Instance(
    [
        Lot("A1", 12, part="seal-a", locations=[("North/1", 8), ("South", 4)], expiry=day(40)),
        Lot("B1", 30, part="seal-b", locations=[("North/2", 30)]),
        Lot("G1", 3, part="glue", locations=[("North/1", 3)], expiry=day(2)),
    ],
    [
        Order("P", 10, product="pump", date=day(0), warehouse="North", min_shelf_life=30),
        Order("V", 4, part="seal-a", substitutes=["seal-b"], date=day(5)),
        Order("W", 2, part="glue", warehouse="South", date=day(1)),
        Order("Z", 5, part="oil", warehouse="South"),
    ],
    bom=[BomLine("pump", "seal-a", 2, substitutes=["seal-b"])],
    keep=[
        KeptPick("A1", "V", location="South"),
        KeptPick("B1", "P", 5, part="seal-b", substitute_for="seal-a"),
    ],
    max_lots_per_order=2,
    max_orders_per_lot={None: 3, "seal-b": 1},
    max_waste="0.05",
    substitutes=True,
)


def test_an_instance_opens_whole_and_is_written_as_it_was(tmp_path):
    assert read_instance(STORED / "instance.json") == INSTANCE
    write_instance(INSTANCE, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (STORED / "instance.json").read_text()


def test_a_result_opens_whole_and_only_gains_its_objective(tmp_path):
    result = read_result(STORED / "result.json")
    assert [row.substitute_for for row in result.allocations if row.lot == "B1"] == ["seal-a"]
    assert [lot.locations for lot in result.purchases] == [(("South", 5),)]
    assert [(each.part, each.warehouse) for each in result.shortages] == [("oil", "South")]
    write_result(result, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again.pop("objective")["name"] == "dispersion"
    assert again == json.loads((STORED / "result.json").read_text())


def test_a_pick_list_a_certificate_and_a_profile_open():
    instance, plan = read_result(STORED / "result.json").instance, read_plan(STORED / "picks.csv")
    assert broken_rules(instance, plan.allocations) == []
    assert verify(instance, plan, certificate=STORED / "certificate.json").optimal
    reading = read_profile(STORED / "profile.toml").reading
    assert replace(INSTANCE, **reading) == INSTANCE and len(reading) == 4


@pytest.mark.parametrize(
    ("caps", "message"),
    [
        (0, "max_lots_per_order: give a whole number from 1 up"),
        ({"x": "2"}, r'max_lots_per_order\["x"\]: expected a whole number'),
        ([2], "max_lots_per_order: expected a whole number"),
    ],
)
def test_a_bad_cap_is_named(caps, message, tmp_path):
    document = {"format": 3, "lots": [], "orders": [], "max_lots_per_order": caps}
    (tmp_path / "plant.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_instance(tmp_path / "plant.json")


PICKS = [
    Allocation("B1", "P", Decimal(6), "b", substitute_for="a"),
    Allocation("B1", "P", Decimal(3), "b"),
]


@pytest.mark.parametrize(
    "carry",
    [
        copy.deepcopy,
        lambda rows: list(map(copy.copy, rows)),
        lambda rows: pickle.loads(pickle.dumps(rows)),
        lambda rows: [row._replace(location=None) for row in rows],
        lambda rows: as_allocations([row._asdict() for row in rows]),
        lambda rows: as_allocations(pd.DataFrame([row._asdict() for row in rows])),
    ],
)
def test_a_pick_keeps_what_it_stands_in_for(carry):
    assert list(map(repr, carry(PICKS))) == list(map(repr, PICKS))


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ([("B1", "P", 9)], [(3, None), (6, "a")]),
        ([("B1", "P", 7), ("A1", "P", 2)], [(3, None), (4, "a"), (2, None)]),
        ([("B1", "P", 6), ("C1", "P", 3)], [(6, "a"), (3, "b")]),
    ],
)
def test_a_plan_need_not_say_what_its_picks_stand_in_for(plan, expected):
    instance = Instance(
        [Lot(f"{part.upper()}1", 9, part=part) for part in "abc"],
        [Order("P", 6, part="a", substitutes="b"), Order("P", 3, part="b", substitutes="c")],
        substitutes=True,
    )
    rows = allocations_for(instance, plan)
    assert [(row.quantity, row.substitute_for) for row in rows] == expected
    assert broken_rules(instance, rows) == []
