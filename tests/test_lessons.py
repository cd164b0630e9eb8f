"""Each lesson runs, draws, and prints what its prose says that it will."""

import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib import pyplot

from bdp_opt import Instance, Lot, Order, generate, verify
from bdp_opt.core.parts import split_into_parts
from bdp_opt.core.search import Search
from bdp_opt.core.settings import NoSettings
from bdp_opt.heuristics.groups import labels_of, members_of
from bdp_opt.heuristics.rules import fifo
from bdp_opt.models.partition.method import PARTITION
from tests.oracles import day, optimum

LESSONS = Path(__file__).parents[1] / "models"
EXPECTED = {
    "1_the_model.py": [
        "4 pairs, and a recall of ['109J00000', '109J00001']",
        "With (2): the objective is 0",
        "With (2), (3) and (6): the objective is 3",
        "gives 0 to 109J00000, and x = 1",
        "with (5): the objective is 5",
        "All equations: 4",
        "Without eq4_purchased_lot_suffices: 2",
        "Without eq7_purchased_used_only_if_taken: 4",
        "Answer: 4",
    ],
    "2_big_m.py": [
        "The solver's optimum: 0 pairs",
        "status='optimal', dispersion=6",
        "really 1, as printed 2",
        "really 1, as printed no plan",
        "Answer: the solver claims 1, and it is 2",
    ],
    "3_groups.py": [
        "6 pairs, so the triples exist",
        "7 pairs, so the triples do not exist",
        "Group LP    8.00   8.00   9.00   9.00   8.00",
        "Optimum     8.00   8.00   9.00   9.00   8.00",
        "Answer: 2 pairs",
    ],
    "4_gavns.py": [
        "10000 01110 11000 00010 00001  8 ones",
        "RS                     00100 00011 11001 01110 00110  11 ones",
        "Left as it is: 011001 with quantities [[0, 2, 1], [0, 0, 3]]",
        "lowers the dispersion to 6",
        "Answer: the bound is 6",
    ],
    "5_your_own.py": [
        "23 pairs, at least 21",
        "Free: 4 pairs. At most 2 orders a lot: 5 pairs.",
        "The capped plan is valid: True",
        "Answer: 6 pairs",
    ],
    "6_several_levels.py": [
        "First in, first out: dispersion 4",
        "Fewest picks: 12 picks, dispersion 4",
        "Jointly: 13 picks, dispersion 3",
        "With the covers: 3.00",
        "Answer: 130",
        "With a cap of 29: No plan",
    ],
}


@pytest.fixture
def pictures(monkeypatch, tmp_path):
    shown = []

    def show():
        pyplot.gcf().canvas.draw()
        shown.append(np.asarray(pyplot.gcf().canvas.buffer_rgba()))
        pyplot.close("all")

    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", show)
    monkeypatch.chdir(tmp_path)
    with np.errstate():  # so that a lesson's own setting ends with it
        yield shown


@pytest.mark.parametrize("lesson", sorted(path.name for path in LESSONS.glob("*.py")))
def test_a_lesson_shows_what_it_says(lesson, capsys, pictures):
    runpy.run_path(str(LESSONS / lesson))
    printed = capsys.readouterr().out
    assert [line for line in EXPECTED[lesson] if line not in printed] == []
    assert pictures
    assert all(picture.min() < 128 for picture in pictures)


@pytest.mark.usefixtures("pictures")
def test_the_recipes_for_a_constraint_hold_where_dates_leave_pairs_out():
    lesson = runpy.run_path(str(LESSONS / "5_your_own.py"))
    lots = [Lot("A", 9), Lot("B", 2, expiry=day(1)), Lot("C", 1), Lot("gone", 3, expiry=day(0))]
    instance = Instance(lots, [Order(f"O{n}", 3, date=day(n)) for n in (1, 2, 3)])
    for model in lesson["capped"](instance, 2), lesson["using_up"](instance, ["B"]):
        pyo.SolverFactory("highs").solve(model)
        assert verify(instance, model.allocations()).valid and len(model.allocations()) == 4


@pytest.mark.usefixtures("pictures")
def test_the_lesson_and_the_solver_count_the_same_groups():
    lesson = runpy.run_path(str(LESSONS / "3_groups.py"))
    for seed in range(10):
        instance = generate(lots=5, orders=4, slack=0.4, seed=seed)
        model = lesson["group_model"](instance, pyo.Binary)
        assert round(lesson["fewest_pairs"](model)) == optimum(instance)
        (part,) = split_into_parts(instance)
        search = Search(plan=fifo(part.problem))
        PARTITION.run(part.problem, search, NoSettings())
        groups = labels_of(members_of(part.problem), search.plan).max() + 1
        assert round(pyo.value(model.group_count)) == groups
