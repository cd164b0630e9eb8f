"""Files of format 4 must open whole in every later release. Never edit those in format-4."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from bdp_opt import (
    BomLine,
    InputError,
    Instance,
    Lot,
    Order,
    read_instance,
    read_result,
    solve,
    verify,
    write_instance,
    write_result,
)
from bdp_opt.core.objectives import Objective
from bdp_opt.core.records import PastPick
from bdp_opt.files.plans import allocations_for
from tests.files.test_format_1 import keeps, loaded
from tests.level_instances import level_instance
from tests.level_oracles import optimum
from tests.oracles import day

STORED = Path(__file__).with_name("format-4")

INSTANCE = Instance(
    [
        Lot("H1", 30, part="ham", risk="0.25"),
        Lot("H2", 30, part="ham"),
        Lot("OLD", 5, part="fat"),
    ],
    [
        Order("C1", 20, product="lean", date=day(0), finish=day(1)),
        Order("C2", 30, part="ham", makes="lean", product_quantity=20, output_lot="K7"),
        Order("C2", 5, part="fat", type="by-product"),
        Order("X", 10, product="sausage", date=day(2)),
        Order("Y", 10, product="sausage", date=day(2)),
    ],
    bom=[
        BomLine("lean", "ham", 3, base_quantity=2),
        BomLine("lean", "fat", 1, base_quantity=2, type="by-product"),
        BomLine("sausage", "lean", 2),
        BomLine("sausage", "fat", 1),
    ],
    multi_level=True,
    history=[
        PastPick("H2", "C0", 15, part="ham", product="lean", output_lot="OLD", finished=False),
        PastPick("OLD", "W", part="lean", product="sausage", product_quantity="2.5", finished=True),
    ],
    objective="exposure",
    max_recall=25,
)


def test_an_instance_opens_whole_and_is_written_as_it_was(tmp_path):
    assert read_instance(STORED / "instance.json") == INSTANCE
    write_instance(INSTANCE, tmp_path / "again.json")
    assert loaded(tmp_path / "again.json") == loaded(STORED / "instance.json")


def test_a_result_opens_whole_with_its_objective(tmp_path):
    result = read_result(STORED / "result.json")
    assert result.objective == result.history[-1].objective
    assert result.objective.value == optimum(INSTANCE).value == 15
    write_result(result, tmp_path / "again.json")
    assert keeps(loaded(tmp_path / "again.json"), loaded(STORED / "result.json"))


def test_a_certificate_still_proves_its_bound():
    plan = read_result(STORED / "result.json")
    verdict = verify(INSTANCE, plan, certificate=STORED / "certificate.json")
    assert (verdict.faults, verdict.lower_bound, verdict.optimal) == ((), 2, True)


def test_any_instance_and_result_reads_back_the_same(tmp_path):
    for seed in range(40):
        instance = level_instance(seed, rules=())
        write_instance(instance, tmp_path / "instance.json")
        assert read_instance(tmp_path / "instance.json") == instance, seed
        result = solve(replace(instance, max_recall=None), "fifo", buy=5)
        write_result(result, tmp_path / "result.json")
        again = read_result(tmp_path / "result.json")
        assert again == result, seed
        assert [m.objective for m in again.history] == [m.objective for m in result.history], seed


def test_an_exposure_keeps_more_digits_than_a_quantity_has(tmp_path):
    instance = Instance([Lot("A", 1, risk="3e-12")], [Order("X", "7e-12")], objective="exposure")
    write_result(solve(instance, "fifo"), tmp_path / "result.json")
    figure = Decimal("21e-24")
    assert read_result(tmp_path / "result.json").objective == Objective("exposure", figure, figure)


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda file: file["objective"].update(value=14, lower_bound=14), "objective does not fit"),
        (lambda file: file["objective"].update(lower_bound=16), "objective does not fit"),
        (lambda file: file["objective"].update(name="dispersion"), "objective does not fit"),
        (lambda file: file["objective"].update(name="exposur"), 'Did you mean "exposure"'),
        (lambda file: file["objective"].update(value=[]), "objective.value: expected a number"),
        (lambda file: file.pop("objective"), "objective does not fit"),
        (lambda file: file["parts"][0].update(dispersion=7), "dispersion or its bound"),
        (lambda file: file["instance"].update(max_recall=12), "max_recall"),
    ],
)
def test_a_result_that_was_tampered_with_is_refused(tmp_path, edit, said):
    document = json.loads((STORED / "result.json").read_bytes())
    edit(document)
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=said):
        read_result(tmp_path / "edited.json")


def test_a_plan_need_name_an_output_s_part_only_if_its_order_could_take_two():
    orders = [*INSTANCE.orders, Order("Z", 1, part="fat")]
    instance = replace(INSTANCE, orders=orders, max_recall=None)
    plan = [("C1", "Z", 1), ("C1", "X", 10)]
    assert [row.part for row in allocations_for(instance, plan)] == ["fat", None]
    assert "Say which one it is of." in verify(instance, plan).faults[0]


def test_a_result_is_not_mistaken_for_an_instance():
    with pytest.raises(InputError, match="is a result, not an instance"):
        read_instance(STORED / "result.json")
