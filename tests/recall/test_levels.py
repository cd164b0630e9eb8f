"""Measures and traces through several levels and a history."""

from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import pytest
from typer.testing import CliRunner

from bdp_opt import (
    InputError,
    Instance,
    Lot,
    Order,
    PastPick,
    measure_recall,
    solve,
    trace,
    write_result,
)
from bdp_opt.cli.app import app
from bdp_opt.core.instance import lineage_of
from tests.level_oracles import recall_sizes, values_of
from tests.report.cases import level_results, mill, mill_with_a_past


@pytest.fixture(scope="module")
def results():
    found = list(level_results(range(80)))
    assert len(found) > 50
    return found


def routes(found):
    return {(*(step.lot for step in path), path[-1].order) for path in found.paths}


def test_both_plans_measure_as_the_oracle_does(results):
    for result in results:
        measures = measure_recall(result)
        for plan in (measures.plan, measures.baseline):
            assert values_of(result.instance, plan.allocations) == {
                "dispersion": plan.dispersion,
                "exposure": plan.exposure,
                "worst-recall": plan.worst_recall,
            }
        assert measures.to_dict()["plan"]["dispersion"] == result.dispersion


def test_the_expected_recall_does_not_fall_when_more_lots_are_opened():
    instance = Instance.from_quantities([4, 2, 2], [2, 2])
    few, many = (
        measure_recall(instance, [("L1", "O1", 2), (lot, "O2", 2)]).plan for lot in ("L1", "L2")
    )
    assert (few.average_recall, many.average_recall) == (4, 2)
    assert few.expected_recall == many.expected_recall == Decimal(4) / 3


def test_the_expected_recall_weighs_the_lots_that_could_be_used_by_their_risk():
    lots = [Lot("A", 5, part="p", risk=3), Lot("B", 5, part="p"), Lot("C", 5, part="q", risk=9)]
    instance = Instance(lots, [Order("X", 5, part="p", product_quantity=100)])
    assert measure_recall(instance, [("A", "X", 5)]).plan.expected_recall == 75


def test_it_is_said_when_the_baseline_breaks_the_cap_on_recall():
    instance = Instance.from_quantities([20, 5, 5], [10, 10])
    plan = [("L1", "O1", 10), ("L2", "O2", 5), ("L3", "O2", 5)]
    [remark] = measure_recall(replace(instance, max_recall=10), plan).remarks
    assert "max_recall" in remark
    assert "1 lot beyond" in remark
    assert measure_recall(replace(instance, max_recall=20), plan).remarks == ()


def test_an_order_that_needs_nothing_more_passes_on_what_it_has_taken():
    orders = [
        Order("MIX", 0, part="flour", makes="dough", product_quantity=5),
        Order("X", 5, part="dough", product_quantity=7),
    ]
    history = [PastPick("F1", "MIX", 5, part="flour")]
    instance = Instance([], orders, multi_level=True, history=history)
    plan = measure_recall(instance, [("MIX", "X", 5, "dough")]).plan
    assert plan.recall_sizes == {("flour", "F1"): 7}


def test_a_trace_recalls_what_the_oracle_does_and_agrees_both_ways(results):
    for result in (r for r in results if lineage_of(r.instance).unit == "product"):
        for (part, lot), size in recall_sizes(result.instance, result.allocations).items():
            found = trace(result, lots=lot, part=part)
            assert found.product_quantity == size
            for order in found.orders:
                assert (part, lot) in trace(result, orders=order).sources


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_a_pick_list_alone_traces_as_its_result_does(results, tmp_path, ending):
    path = tmp_path / f"picks{ending}"
    for result in [r for r in results if r.instance.multi_level and not r.instance.history][:5]:
        write_result(result, path)
        for lot, order, _, part, _ in (result.allocations[0], result.allocations[-1]):
            for ids in ({"lots": lot, "part": part}, {"orders": order}):
                listed, whole = trace(path, **ids), trace(result, **ids)
                assert (listed.orders, {*listed.allocations}) == (
                    whole.orders,
                    {*whole.allocations},
                )
                assert {*listed.sources} == {*whole.sources}


@pytest.fixture(params=[None, ".json", ".csv", ".xlsx", "saved again"])
def plan(request, tmp_path):
    result = solve(mill(), "fifo")
    if request.param is None:
        return result
    if request.param == "saved again":
        write_result(result, path := tmp_path / "plan.csv")
        path.write_text(path.read_text("utf-8").replace(",", ";"), "utf-8")
    else:
        write_result(result, path := tmp_path / f"plan{request.param}")
    return path


def test_a_source_leads_to_each_finished_order_once(plan):
    found = trace(plan, lots="F1")
    assert (found.orders, found.product_quantity) == ({"X": 4, "Y": 12}, 16)
    assert routes(found) == {("F1", "D1"), ("F1", "D2"), ("F1", "D1", "X"), ("F1", "D1", "Y")}


def test_a_made_lot_is_traced_by_its_own_id(plan):
    assert routes(trace(plan, lots="VAT")) == {("VAT", "Y")}
    assert trace(plan, lots="X").orders == {"X": 4}


def test_an_order_whose_output_nobody_takes_is_not_a_finished_one(plan):
    found = trace(plan, lots="F3")
    assert (found.orders, routes(found)) == ({}, {("F3", "D3")})


def test_an_order_leads_down_to_its_sources(plan):
    assert trace(plan, orders="Y").sources == (("flour", "F1"), ("flour", "F2"))
    assert routes(trace(plan, orders="Y", part="flour")) == {("F1", "D1", "Y"), ("F2", "VAT", "Y")}


def test_each_step_of_a_path_makes_the_lot_of_the_next(results):
    for result in (r for r in results if not r.instance.history):
        graph = result.to_graph()
        for path in trace(result, orders={row.order for row in result.allocations}).paths:
            nodes = [n for s in path for n in (("lot", s.part, s.lot), ("order", s.order))]
            assert all(graph.has_edge(*pair) for pair in pairwise(nodes))


def test_a_lot_that_is_gone_is_traced_through_the_history():
    found = trace(solve(mill_with_a_past(), "fifo"), lots="GONE")
    assert (found.orders, found.past) == ({"SOLD": Decimal("2.5"), "X": 4}, ("SOLD",))
    assert [[step["past"] for step in path] for path in found.to_dict()["paths"]] == [
        [True],
        [True, True],
        [True, False],
    ]


def test_a_pick_list_owns_up_to_the_history_that_it_lacks(tmp_path, caplog):
    write_result(solve(mill_with_a_past(), "fifo"), path := tmp_path / "picks.csv")
    trace(path, lots="F1")
    assert 'inside lot "OLD"' in caplog.text


def test_a_pick_list_with_two_makers_of_one_lot_is_refused(tmp_path):
    write_result(solve(mill(), "fifo"), path := tmp_path / "picks.csv")
    path.write_text(path.read_text("utf-8").replace("loaf,Y,D1", "loaf,Y,D3"), "utf-8")
    with pytest.raises(InputError, match=r'picks.csv, row \d.*"D1" of part "dough" is made by'):
        trace(path, lots="F1")


def test_the_command_prints_each_path(tmp_path):
    write_result(solve(mill_with_a_past(), "fifo"), path := tmp_path / "result.json")

    def printed(*flags):
        return " ".join(CliRunner().invoke(app, ["trace", str(path), *flags]).output.split())

    onward = printed("--lot", "F1")
    assert "Recall 3 finished orders, 18.5 products in all. That includes 1 past order." in onward
    assert "SOLD 2.5 past flour F1 > dough OLD > SOLD" in onward
    assert "the output of 3 other orders" in onward
    assert "Y flour F2 source dough VAT (from D2)" in printed("--order", "Y")
    assert "No finished order to recall." in printed("--lot", "F3")
