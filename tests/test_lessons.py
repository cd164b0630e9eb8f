"""Each lesson runs, draws, and prints what its prose says that it will."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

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
        "lowers the dispersion to 6",
        "Answer: the bound is 6",
    ],
    "5_your_own.py": [
        "23 pairs, at least 21",
        "Free: 4 pairs. At most 2 orders a lot: 5 pairs.",
        "The capped plan is valid: True",
        "Answer: 6 pairs",
    ],
}


@pytest.mark.parametrize("lesson", sorted(path.name for path in LESSONS.glob("*.py")))
def test_a_lesson_shows_what_it_says(lesson, capsys, monkeypatch, tmp_path):
    pictures = []

    def show():
        pyplot.gcf().canvas.draw()
        pictures.append(np.asarray(pyplot.gcf().canvas.buffer_rgba()))
        pyplot.close("all")

    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", show)
    monkeypatch.chdir(tmp_path)
    with np.errstate():  # so that a lesson's own setting ends with it
        runpy.run_path(str(LESSONS / lesson))

    printed = capsys.readouterr().out
    assert [line for line in EXPECTED[lesson] if line not in printed] == []
    assert pictures
    assert all(picture.min() < 128 for picture in pictures)
