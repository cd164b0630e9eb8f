from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from typer.testing import CliRunner

from bdp_opt import (
    Conflict,
    InputError,
    Instance,
    NoPlanError,
    plot_tradeoff,
    solve,
    write_instance,
)
from bdp_opt.cli.app import app
from bdp_opt.report import tradeoff
from bdp_opt.report.plots.tradeoff import draw_tradeoff
from bdp_opt.report.tradeoff import find_tradeoff
from tests.level_oracles import optimum, values_of
from tests.report.cases import mill

# Such small cases are proven at once.
QUICK = {"time_limit": 5, "threads": 1}


exactly = partial(solve, method="milp")


@pytest.fixture(autouse=True)
def exact_runs(monkeypatch):
    """What is tested is the choice of runs, and not the search."""
    monkeypatch.setattr(tradeoff, "solve", exactly)


def one_lot_or_three():
    return Instance.from_quantities([20, 5, 5], [10, 10])


def test_each_point_is_a_plan_within_its_cap_and_its_bound_is_valid():
    instance = Instance.from_quantities([12, 2, 2, 2, 2], [4, 4, 4])
    found = find_tradeoff(instance, **QUICK)
    assert found.least_recall <= optimum(instance, "worst-recall").value
    assert [(p.worst_recall, p.dispersion) for p in (found.points[0], found.points[-1])] == [
        (4, 5),
        (12, 3),
    ]
    for point in found.points:
        values = values_of(instance, point.allocations)
        assert (values["worst-recall"], values["dispersion"]) == (
            point.worst_recall,
            point.dispersion,
        )
        assert point.cap is None or point.worst_recall <= point.cap
        assert point.lower_bound <= optimum(replace(instance, max_recall=point.cap)).value


def test_a_cap_that_cannot_be_kept_is_told_from_one_that_ran_out_of_time(monkeypatch):
    def giving_up(instance, **arguments):
        if instance.max_recall == 12:
            raise NoPlanError([Conflict(None, ("max_recall",), (), proven=False)])
        return exactly(instance, **arguments)

    monkeypatch.setattr(tradeoff, "solve", giving_up)
    ax = plot_tradeoff(one_lot_or_three(), caps=[5, 12], ax=Figure().subplots(), **QUICK)
    labels = ax.get_legend_handles_labels()[1]
    assert {"Cap of 5: no plan exists", "Cap of 12: no plan found in time"} <= {*labels}


def test_an_empty_instance_is_refused():
    with pytest.raises(InputError, match="nothing to plan"):
        plot_tradeoff(Instance([], []))


def test_the_command_lists_the_runs_and_draws_them(tmp_path):
    write_instance(one_lot_or_three(), path := tmp_path / "plant.json")

    def run(kind, *flags):
        return CliRunner().invoke(app, ["plot", kind, str(path), "-o", f"{path}.svg", *flags])

    done = run("tradeoff", "--max-recall", "10")
    assert [line.split()[:3] for line in done.stdout.splitlines()[2:]] == [
        ["10", "10", "3"],
        ["none", "20", "2"],
    ]
    assert "From 20 down to 10 products" in (tmp_path / "plant.json.svg").read_text("utf-8")
    assert "are for tradeoff" in run("flow", "--max-recall", "10").stderr
    assert "--max-recall" in run("tradeoff", "--max-recall", "ten").stderr


def test_points_that_lie_close_together_all_have_labels_that_do_not_touch():
    found = find_tradeoff(mill(), **QUICK)
    first = found.points[0]
    points = [first._replace(worst_recall=Decimal(99 + n), dispersion=40 - n) for n in range(3)]
    ax = draw_tradeoff(Figure().subplots(), found._replace(points=points))
    FigureCanvasAgg(ax.figure).draw()
    boxes = [
        text.get_window_extent() for text in ax.texts if text.get_text() == f"{first.picks} picks"
    ]
    assert len(boxes) == 3
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
