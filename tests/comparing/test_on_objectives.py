"""Outside heuristics on several levels, on other objectives and under a cap on recall."""

import json
from dataclasses import replace
from decimal import Decimal
from functools import partial

from bdp_opt import Instance, Lot, Order, compare, render_report, solve, verify
from bdp_opt.comparing.comparison import case_tables, full_table
from bdp_opt.core.objectives import Objective
from bdp_opt.files.json_text import to_json
from tests.level_instances import level_instance
from tests.level_oracles import optima, values_of

SPLIT = Instance(
    [Lot("B", 5, risk="0.01"), Lot("C", 5, risk="0.02"), Lot("A", 20)],
    [Order("X", 10), Order("Y", 10)],
    objective="worst-recall",
    name="split",
)
cheaply = partial(compare, bound_method="best-fit")


def one_lot(instance):
    return [("A", "X", 10), ("A", "Y", 10)]


def two_small(instance):
    return [("A", "X", 10), ("B", "Y", 5), ("C", "Y", 5)]


def in_turn(instance):
    """`stock` has the outputs too, so one loop serves any number of levels."""
    for part, needs in instance.needs.items():
        left = {lot.id: lot.quantity for lot in reversed(instance.stock[part])}
        for order, need, _, _ in needs:
            for lot in left:
                taken = min(need, left[lot])
                need, left[lot] = need - taken, left[lot] - taken
                yield lot, order, taken, part


def test_every_figure_agrees_with_exhaustive_search():
    for seed in range(40):
        instance = replace(level_instance(seed, rules=()), max_recall=None)
        if not (best := optima(instance)):
            continue
        comparison = cheaply(instance, [in_turn, "fifo"])
        (case,), row, run = comparison.cases, comparison.rows[0], comparison.runs[0]
        values = values_of(instance, case.results["in_turn"].allocations)
        assert (run.dispersion, run.value) == (values["dispersion"], values[row.objective]), seed
        assert row.lower_bound <= best[instance.objective].value <= row.best == run.value, seed
        assert (row.gap == 0) == (row.best == row.lower_bound), seed
        assert all(r.lower_bound <= best["dispersion"].value for r in case.results.values()), seed


def test_the_best_plan_is_that_of_the_objective_and_the_tables_say_so():
    comparison = cheaply(SPLIT, [one_lot, two_small])
    assert [(row.best, row.gap, row.rpd) for row in comparison.rows] == [(20, 0.5, 100), (10, 0, 0)]
    assert comparison.cases[0].best.dispersion == 3
    assert [row.method for row in comparison.misses(0.1)] == ["one_lot"]
    (table,) = case_tables(comparison)
    assert "judged on worst-recall" in table.to_latex() and "proven: 10 products" in table.note
    assert full_table(comparison).to_csv().splitlines()[1].endswith(",worst-recall")
    assert "<td>worst-recall</td>" in render_report(comparison)


def test_an_exposure_keeps_its_decimals():
    comparison = cheaply(replace(SPLIT, objective="exposure"), [two_small])
    assert comparison.rows[0].best == Decimal("10.3")
    document = json.loads(to_json(comparison.to_dict()))
    assert document["rows"][0]["best"] == document["runs"][0]["value"] == 10.3
    assert document["instances"][0]["objective"] == "exposure"
    assert next(case_tables(comparison)).cells[0][2:4] == ["10.3", "10.3"]


def test_a_plan_that_breaks_the_cap_fails_and_the_rest_share_one_bound():
    capped = replace(SPLIT, objective="dispersion", max_recall=10)
    comparison = compare(capped, [one_lot, two_small], time_limit=2, threads=1)
    assert 'Lot "A" reaches 20 products' in comparison.runs[0].faults[0]
    (case,) = comparison.cases
    assert case.results["two_small"].lower_bound == case.lower_bound <= 3
    assert not verify(capped, one_lot(capped))


def test_a_default_method_that_cannot_honour_an_instance_is_left_out():
    capped = replace(SPLIT, max_recall=10)
    comparison = compare(capped, seeds=2, time_limit=0.5, threads=1)
    assert comparison.methods == ("auto",) and not comparison.misses(1)
    assert [note.partition(": ")[0] for note in comparison.notes] == [
        "fifo is left out on split",
        "gavns is left out on split",
    ]
    assert compare(capped, "fifo", time_limit=0.5, threads=1).rows[0].failed


def test_verify_gives_the_gap_on_the_objective():
    verdict = verify(SPLIT, one_lot(SPLIT), time_limit=2, threads=1)
    assert verdict.objective == Objective("worst-recall", 20, 10) and verdict.best_value == 10
    assert (verdict.dispersion, verdict.best_known, verdict.optimal) == (2, 2, True)
    assert verdict.to_dict()["objective"]["gap"] == 0.5
    assert verify(SPLIT, solve(SPLIT, time_limit=2), time_limit=2).objective.status == "optimal"
