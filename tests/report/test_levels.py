"""What is said and drawn of several levels and of other objectives."""

from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import pytest
from matplotlib.figure import Figure

from bdp_opt import (
    Instance,
    Objective,
    Progress,
    generate,
    measure_recall,
    plot_convergence,
    plot_flow,
    render_report,
    solve,
    trace,
)
from bdp_opt.cli.progress import describe_progress
from bdp_opt.cli.summary import print_summary
from bdp_opt.report.layered_layout import TRACK, lay_out_layers
from bdp_opt.report.levels import Levels, edges_of
from bdp_opt.report.plots.genealogy import MOST_IN_PART, genealogy_layout
from bdp_opt.report.sentences import result_headline, rules_in_force
from tests.report.cases import HOSTILE, hostile_levels, level_results, mill, mill_with_a_past


def with_bound(objective, bound):
    """FIFO's two pairs are the fewest, and its one lot recalls 20."""
    result = solve(Instance.from_quantities([20, 5, 5], [10, 10]), "fifo", objective=objective)
    assert result.status == "optimal"
    return replace(result, objective=Objective(objective, Decimal(20), Decimal(bound)))


def words_on(ax):
    return [ax.get_title("left"), *(text.get_text() for text in ax.texts)]


def test_no_proof_of_the_pairs_reads_as_one_of_the_objective(capsys):
    result = with_bound("worst-recall", 10)
    print_summary(result, saved=False)
    assert capsys.readouterr().out.splitlines()[:2] == [
        "A worst-case recall of 20 products, the same as FIFO.",
        "Not proven optimal: no plan has a worst-case recall below 10 (gap 50.00%).",
    ]
    assert "(at most 10 above the least possible)" in result_headline(
        result, measure_recall(result)
    )
    ax = plot_convergence(result, ax=Figure().subplots())
    assert ax.get_ylabel() == "Worst-case recall (products)"
    assert not any("proven" in words for words in words_on(ax))
    assert [line.get_ydata()[-1] for line in ax.lines] == [20, 10]


def test_a_proof_names_what_it_is_of(capsys):
    print_summary(with_bound("exposure", 20), saved=False)
    assert "Proven optimal: no plan has an exposure below 20." in capsys.readouterr().out


def test_on_several_levels_the_summary_counts_links_and_not_pairs(capsys):
    print_summary(solve(mill(), "fifo"), saved=False)
    first = capsys.readouterr().out.splitlines()[0]
    assert first == "3 links from source lots to finished orders, the same as FIFO."


def test_the_progress_line_follows_the_objective():
    moment = Progress(1, 7, 7, objective=Objective("exposure", Decimal("1250.0"), Decimal(1000)))
    assert describe_progress(moment) == "1.0 s  best exposure 1,250  bound 1,000  gap 20.00%"


def test_the_rules_include_the_cap_the_levels_and_the_history():
    result = solve(mill_with_a_past(), "fifo")
    assert rules_in_force(replace(result, instance=replace(result.instance, max_recall=20))) == (
        "Rules: no recall above 20 products; several levels, with 2 made lots picked; "
        "a history of 3 past picks."
    )


def test_every_line_leads_to_a_later_column_and_every_plant_has_a_page():
    for result in level_results(range(60)):
        levels = Levels(result.instance)
        for start, end, _ in edges_of(levels.graph_of(result.allocations)):
            assert levels.node(start).column < levels.node(end).column
        assert "If a lot turns out bad" in render_report(result)


def test_a_line_that_skips_a_column_passes_beside_its_nodes():
    rows, ways, height = lay_out_layers([["a"], ["b", "c"], ["d"]], ["ab", "ac", "bd", "ad"])
    _, track, _ = ways["a", "d"]
    assert height == 2 + TRACK
    assert all(abs(rows[track] - rows[node]) >= (1 + TRACK) / 2 for node in "bc")


def test_separate_chains_do_not_cross():
    rows, _, _ = lay_out_layers(["abc", "fde", "hig"], ["ad", "be", "cf", "dg", "eh", "fi"])
    first, second, third = (
        sorted(range(3), key=lambda n: rows[c[n]]) for c in ("abc", "def", "ghi")
    )
    assert first == second == third


@pytest.mark.parametrize("lot", ["F1", "F3", "GONE", "VAT"])
def test_the_picture_lights_the_orders_that_a_trace_finds(lot):
    result = solve(mill_with_a_past(), "fifo")
    layout = genealogy_layout(measure_recall(result), None, [lot], baseline=False)
    reached = {path[-1].order for path in trace(result, lots=lot).paths}
    assert {box.name for box in layout.boxes if box.is_lit} == {
        {"VAT": "D2"}.get(lot, lot),
        *reached,
    }


def test_of_a_large_plant_the_worst_lot_is_drawn_within_bounds():
    measures = measure_recall(solve(generate(levels=3, orders=600, seed=1), "fifo"))
    layout = genealogy_layout(measures, None, [], baseline=False)
    assert f"{measures.plan.worst_recall:,} products" in layout.subtitle
    for column in range(len(layout.titles)):
        rows = sorted(box.row for box in layout.boxes if box.column == column)
        assert len(rows) <= MOST_IN_PART
        assert all(below - above > 0.999 for above, below in pairwise(rows))


def test_ids_that_look_like_mathematics_are_drawn_as_text():
    figure = Figure((12, 4))
    ax = plot_flow(hostile_levels(), ax=figure.subplots())
    figure.draw_without_rendering()
    assert HOSTILE[3] in words_on(ax)
