"""What bears on a plan's rightness reaches the planner, whichever output they look at."""

import json
import subprocess
import sys

import openpyxl

from bdp_opt import Allocation, Conflict
from bdp_opt.files.flags import with_flags
from bdp_opt.report.sentences import locations_drawn_from


def _solve(folder, *flags):
    (folder / "lots.csv").write_text("lot,qty,bin,Zork\nA,5,Odd corner,1.5\nB,5,R1,2\n")
    (folder / "orders.csv").write_text("order,qty\nW,8\n")
    command = ["solve", "-m", "fifo", "--lots", "lots.csv", "--orders", "orders.csv", *flags]
    return subprocess.run(
        [sys.executable, "-m", "bdp_opt", *command], cwd=folder, capture_output=True, text=True
    )


def test_a_warning_survives_quiet_and_is_in_every_output(tmp_path):
    done = _solve(tmp_path, "--quiet", "-o", "r.json", "-o", "r.xlsx", "-o", "r.html")
    (warning,) = done.stderr.splitlines()
    assert warning.startswith('Warning: lots.csv: planned without "Zork"')
    assert "see the 1 warning above" in done.stdout
    assert "Picked from Odd corner, R1." in done.stdout
    assert warning in json.loads((tmp_path / "r.json").read_text())["notes"]
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["Notes"]["A2"].value == warning
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Zork" in page.partition('<div class="caution">')[2].partition("</div>")[0]
    assert "Picked from Odd corner, R1." in page


def test_a_profile_settles_a_warning_for_good(tmp_path):
    _solve(tmp_path, "--ignore-column", "Zork", "--save-profile", "plant.toml")
    done = _solve(tmp_path, "--quiet", "--profile", "plant.toml")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_profile_may_give_a_size_to_buy_for_a_part_that_is_not_needed_today(tmp_path):
    (tmp_path / "plant.toml").write_text('buy = ["yeast=5"]\n')
    assert _solve(tmp_path, "--profile", "plant.toml").returncode == 0
    assert _solve(tmp_path, "--buy", "yeast=5").returncode == 2


def test_a_strange_location_is_not_lost_among_many():
    names = [f"{a}{b}-{n}" for a in "ABCDEF" for b in "ABCDEF" for n in range(1, 12)]
    line = locations_drawn_from(Allocation("L", "W", 1, None, n) for n in [*names, "Yard skip"])
    assert line.startswith("Picked from Yard skip, AA-1 to AA-11 (11 locations), ")
    assert line.endswith(" and 77 more.")


def test_a_conflict_on_recall_reads_well_in_python_and_in_the_command():
    conflict = Conflict(None, ("max_recall",), ("X",), limits={"max_recall": "10"})
    start = 'No plan serves order "X" and keeps every recall to 10 or less, as '
    assert str(conflict) == start + "`max_recall=` asks."
    assert with_flags(conflict) == start + "--max-recall asks."
